//! `dpda deploy`: a folder for each daemon with its part of the problem and its keys, and the files
//! that start them.

mod compose;
mod devices;
mod kubernetes;
mod systemd;
mod yaml;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use dpda_model::{Overrides, Part, ProblemFile, printable};
use dpda_proto::{Identity, label};

use crate::exit::{Ending, Failure};
use crate::files::{self, Readers};
use crate::keys::{self, DEFAULT_DAYS, Signer};
use crate::output;
use devices::Devices;

const PROBLEM_FILE: &str = "problem.toml";
const PORT: u16 = 7420;
/// The user and group of the image that deploy/Dockerfile builds.
const IMAGE_USER: u32 = 65532;

#[derive(clap::Subcommand)]
pub enum Platform {
    /// One container for each daemon, on one machine
    Compose(ContainerArgs),
    /// One hardened unit for each daemon, on machines that you list
    Systemd(systemd::Args),
    /// One StatefulSet, Service and Secret for each daemon
    Kubernetes(ContainerArgs),
}

#[derive(clap::Args)]
pub struct BundleArgs {
    /// The problem file, with every agent's model
    problem: PathBuf,
    /// A new or empty folder. Default: PROBLEM-PLATFORM, here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Let every agent tell the orchestrator its variables, and show what it uses on the page
    #[arg(long)]
    publish: bool,
    #[command(flatten)]
    devices: devices::Args,
}

#[derive(clap::Args)]
pub struct ContainerArgs {
    #[command(flatten)]
    bundle: BundleArgs,
    /// The image that deploy/Dockerfile builds
    #[arg(long, default_value = "dpda", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    image: String,
}

impl ContainerArgs {
    /// No registry has the image, so a bundle is of no use until the user has built it.
    fn advice(&self, start: &str) -> String {
        format!(
            "It needs the image {}, which deploy/Dockerfile in dpda's source builds.\n\
             In that folder, start the fleet with: {start}",
            printable(&self.image)
        )
    }
}

pub fn execute(platform: &Platform) -> Ending {
    let (bundle, advice) = match platform {
        Platform::Compose(args) => compose::write(args)?,
        Platform::Systemd(args) => systemd::write(args)?,
        Platform::Kubernetes(args) => kubernetes::write(args)?,
    };
    let advice = advice + &bundle.devices.advice();
    let root = printable(&bundle.root.display().to_string());
    output::print(&format!("Wrote {root}, which holds private keys and models.\n{advice}\n"))?;
    Ok(ExitCode::SUCCESS)
}

struct Bundle {
    root: PathBuf,
    /// The orchestrator, and then the agents.
    daemons: Vec<Daemon>,
    publish: bool,
    devices: Devices,
}

struct Daemon {
    /// None for the orchestrator.
    agent: Option<String>,
    /// Fit to be part of a host name, a path or a unit's name.
    service: String,
    /// Within the bundle.
    folder: PathBuf,
    part: Part,
}

/// Where a daemon finds things once it is deployed.
struct Site<'a> {
    folder: &'a str,
    state: &'a str,
    listen: String,
    advertise: String,
    orchestrator: String,
    /// Where an agent listens for its device.
    device: Option<SocketAddr>,
}

impl Site<'_> {
    /// In a container that the others reach at `host`.
    fn container(host: &str, orchestrator: &str, devices: &Devices) -> Self {
        Self {
            folder: "/part",
            state: "/state",
            listen: format!("0.0.0.0:{PORT}"),
            advertise: format!("{host}:{PORT}"),
            orchestrator: format!("{orchestrator}:{PORT}"),
            device: contained_device_port(devices).map(|port| (Ipv4Addr::UNSPECIFIED, port).into()),
        }
    }
}

/// Alone in its container, an agent needs only to keep clear of its own port.
fn contained_device_port(devices: &Devices) -> Option<u16> {
    devices.http.map(|http| http.port() + u16::from(http.port() == PORT))
}

impl Bundle {
    /// Checks and splits the problem, and writes nothing yet.
    fn plan(args: &BundleArgs, platform: &str) -> Result<Self, Failure> {
        let file = ProblemFile::open(&args.problem, &Overrides::default())?;
        file.problem()?.validate().map_err(|error| file.explain(error))?;
        crate::fallbacks::check(&file)?;
        let stem = args.problem.file_stem().unwrap_or_default().display();
        let root = args.out.clone().unwrap_or_else(|| format!("{stem}-{platform}").into());
        // An empty path is the present folder.
        let root = if root.as_os_str().is_empty() { ".".into() } else { root };
        if files::has_content(&root) || root.is_file() {
            return Err(Failure::bad_input(format_args!(
                "{} is in use; name a new or empty folder with --out",
                root.display()
            )));
        }
        let devices = Devices::plan(&args.devices, platform != "systemd")?;
        let agents = file.public().agents.iter().map(|name| Some(name.as_str()));
        let daemons = [None].into_iter().chain(agents).map(|agent| Daemon::new(&file, agent));
        Ok(Self {
            root,
            daemons: daemons.collect::<Result<_, _>>()?,
            publish: args.publish,
            devices,
        })
    }

    /// Writes the authority, the operator's keys, and each daemon's folder.
    fn write_parts(&self) -> Result<(), Failure> {
        self.write(".gitignore", "*\n")?;
        let signer = Signer::found(&self.root.join(keys::AUTHORITY))?;
        signer.issue(&Identity::operator(), DEFAULT_DAYS, &self.root.join(keys::OPERATOR))?;
        for Daemon { agent, folder, part, .. } in &self.daemons {
            let holder = agent.as_deref().map_or_else(Identity::orchestrator, Identity::agent);
            signer.issue(&holder, DEFAULT_DAYS, &self.root.join(folder))?;
            self.write(folder.join(PROBLEM_FILE), &part.problem)?;
            part.tables.iter().try_for_each(|(name, text)| self.write(folder.join(name), text))?;
            if agent.is_some() {
                self.devices
                    .files()?
                    .iter()
                    .try_for_each(|(name, text)| self.write(folder.join(name), text))?;
            }
        }
        Ok(())
    }

    fn write(&self, path: impl AsRef<Path>, text: &str) -> Result<(), Failure> {
        files::create(&self.root.join(path), text, Readers::Owner)
    }

    /// All that a daemon is told.
    fn variables(&self, daemon: &Daemon, site: Site<'_>) -> Vec<(&'static str, String)> {
        let mut variables = vec![
            ("DPDA_PROBLEM", format!("{}/{PROBLEM_FILE}", site.folder)),
            ("DPDA_TLS", site.folder.to_owned()),
            ("DPDA_STATE", site.state.to_owned()),
            ("DPDA_LISTEN", site.listen),
        ];
        if let Some(name) = &daemon.agent {
            variables.extend([
                ("DPDA_NAME", name.clone()),
                ("DPDA_ADVERTISE", site.advertise),
                ("DPDA_ORCHESTRATOR", site.orchestrator),
                ("DPDA_PUBLISH", self.publish.to_string()),
            ]);
            variables.extend(self.devices.variables(site.folder, site.device));
        }
        variables
    }
}

impl Daemon {
    fn new(file: &ProblemFile, agent: Option<&str>) -> Result<Self, Failure> {
        let (service, folder) = match agent {
            Some(name) if name.contains('\0') => {
                let cause = format!("no process can be told the name `{name}`; remove its NUL");
                return Err(Failure::bad_input(cause));
            }
            Some(name) => (format!("agent-{}", label(name)), keys::agent_folder(name)),
            None => ("orchestrator".to_owned(), keys::ORCHESTRATOR.into()),
        };
        Ok(Self { agent: agent.map(str::to_owned), service, folder, part: file.part(agent)? })
    }

    fn command(&self) -> &'static str {
        if self.agent.is_some() { "agent" } else { "orchestrator" }
    }
}
