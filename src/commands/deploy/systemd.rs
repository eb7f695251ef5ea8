//! A bundle for machines that run systemd.

use std::collections::{BTreeSet, HashMap};
use std::net::SocketAddr;

use dpda_proto::{Address, label};

use super::{Bundle, BundleArgs, Daemon, PORT, Site};
use crate::exit::{BAD_INPUT, Failure};

/// A user's name has at most 31 characters, of which `dpda-` takes five.
const USER_CHARACTERS: usize = 26;

#[derive(clap::Args)]
#[group(id = "systemd")]
pub struct Args {
    #[command(flatten)]
    bundle: BundleArgs,
    /// The orchestrator's host, and then each agent's, in the order of the file. Hosts may repeat
    #[arg(long, value_name = "HOST,…", required = true, value_delimiter = ',', value_parser = host)]
    hosts: Vec<String>,
}

fn host(text: &str) -> Result<String, &'static str> {
    let address = format!("{text}:{PORT}").parse::<Address>();
    address.map(|_| text.to_owned()).map_err(|_| "a host is such as node3, 10.0.0.3 or [fd00::3]")
}

pub fn write(Args { bundle, hosts }: &Args) -> Result<(Bundle, String), Failure> {
    let bundle = Bundle::plan(bundle, "systemd")?;
    if hosts.len() != bundle.daemons.len() {
        return Err(Failure::bad_input(format_args!(
            "--hosts lists {}, and needs {}: one for the orchestrator, and one for each agent",
            hosts.len(),
            bundle.daemons.len()
        )));
    }
    let ports = ports(&bundle, hosts)?;
    bundle.write_parts()?;
    let mut advice =
        "Copy each folder to its host, and follow the first lines of its unit:".to_owned();
    for ((daemon, host), (port, device)) in bundle.daemons.iter().zip(hosts).zip(ports) {
        let service = &daemon.service;
        let site = Site {
            folder: &format!("/etc/dpda/{service}"),
            state: &format!("/var/lib/dpda/{service}"),
            listen: format!("{}:{port}", if host.starts_with('[') { "[::]" } else { "0.0.0.0" }),
            advertise: format!("{host}:{port}"),
            orchestrator: format!("{}:{PORT}", hosts[0]),
            device,
        };
        let path = daemon.folder.join(format!("dpda-{service}.service"));
        bundle.write(path, &unit(&bundle, daemon, site))?;
        advice += &format!("\n  {} to {host}, port {port}", daemon.folder.display());
        if let Some(device) = device {
            let seen_from = if device.ip().is_unspecified() {
                format!("{host}:{}", device.port())
            } else {
                device.to_string()
            };
            advice += &format!("; there it serves its device at http://{seen_from}/");
        }
    }
    Ok((bundle, advice))
}

/// Each daemon's own port, and where an agent serves its device. No two of one host are the same.
fn ports(bundle: &Bundle, hosts: &[String]) -> Result<Vec<(u16, Option<SocketAddr>)>, Failure> {
    let (mut taken, mut ports) = (HashMap::<_, BTreeSet<u16>>::new(), Vec::new());
    for host in hosts {
        let taken = taken.entry(host.to_ascii_lowercase()).or_default();
        let lack = || Failure::bad_input(format_args!("{host} has too few ports for its daemons"));
        let port = taken.last().map_or(Some(PORT), |last| last.checked_add(1)).ok_or_else(lack)?;
        taken.insert(port);
        ports.push((port, None));
    }
    for (host, (_, device)) in hosts.iter().zip(&mut ports).skip(1) {
        *device = bundle.devices.take_port(taken.entry(host.to_ascii_lowercase()).or_default())?;
    }
    Ok(ports)
}

/// Each daemon has a user of its own, so that two on one host cannot read each other's files.
fn user(daemon: &Daemon) -> String {
    daemon.agent.as_deref().map(label).map_or("dpda".to_owned(), |label| {
        format!("dpda-{}", &label[label.len().saturating_sub(USER_CHARACTERS)..])
    })
}

/// For use within double quotes.
fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '%' => "%%".to_owned(),
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.to_string(),
        _ if character.is_alphanumeric() => character.to_string(),
        _ => character.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect(),
    };
    text.chars().map(escape).collect()
}

fn unit(bundle: &Bundle, daemon: &Daemon, site: Site<'_>) -> String {
    let (service, command) = (&daemon.service, daemon.command());
    let (user, folder) = (user(daemon), site.folder);
    let variables: String = (bundle.variables(daemon, site).iter())
        .map(|(name, value)| format!("Environment=\"{name}={}\"\n", escaped(value)))
        .collect();
    format!(
        "\
# With dpda in /usr/local/bin, run as root in this folder:
#   useradd --system --user-group {user}
#   install -D --owner={user} --mode=400 --target-directory={folder} *
#   install --mode=644 dpda-{service}.service /etc/systemd/system
#   systemctl enable --now dpda-{service}

[Unit]
Description=dpda {service}
Wants=network-online.target
After=network-online.target time-sync.target
StartLimitIntervalSec=0

[Service]
Type=exec
ExecStart=/usr/local/bin/dpda {command}
{variables}\
Restart=always
RestartSec=2
# Bad input, or another process has taken this agent's name and would lose it again at each restart.
RestartPreventExitStatus={BAD_INPUT}
User={user}
StateDirectory=dpda/{service}
StateDirectoryMode=0750
UMask=0027

CapabilityBoundingSet=
LockPersonality=yes
MemoryDenyWriteExecute=yes
NoNewPrivileges=yes
PrivateDevices=yes
PrivateTmp=yes
PrivateUsers=yes
ProtectClock=yes
ProtectControlGroups=yes
ProtectHome=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
ProtectSystem=strict
RemoveIPC=yes
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallErrorNumber=EPERM
SystemCallFilter=@system-service
SystemCallFilter=~@privileged @resources

[Install]
WantedBy=multi-user.target
"
    )
}
