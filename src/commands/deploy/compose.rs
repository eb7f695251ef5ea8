//! A bundle for Docker Compose.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::os::unix::fs::MetadataExt;

use super::yaml::unexpanded;
use super::{Bundle, ContainerArgs, Daemon, IMAGE_USER, PORT, Site};
use crate::exit::Failure;
use crate::{files, keys};

const PAGE_PORT: u16 = 7421;
const START: &str = "docker compose up --detach";

pub fn write(args: &ContainerArgs) -> Result<(Bundle, String), Failure> {
    let bundle = Bundle::plan(&args.bundle, "compose")?;
    let (mut taken, mut published) = (BTreeSet::from([PAGE_PORT]), vec![None]);
    for _ in &bundle.daemons[1..] {
        published.push(bundle.devices.take_port(&mut taken)?);
    }
    bundle.write_parts()?;
    let daemons = || bundle.daemons.iter().zip(published.iter().copied());
    let (image, user) = (unexpanded(&args.image), user(&bundle)?);
    let services: String = daemons().map(|(daemon, at)| service(&bundle, daemon, at)).collect();
    let volumes: String =
        bundle.daemons.iter().map(|daemon| format!("  {}-state:\n", daemon.service)).collect();
    let operator = keys::OPERATOR;
    let text = format!(
        r#"x-container: &container
  image: {image}
  user: "{user}"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-daemon: &daemon
  <<: *container
  restart: unless-stopped
  healthcheck:
    test: [CMD, /dpda, health, "127.0.0.1:{PORT}"]
    interval: 10s

services:{services}
  # docker compose run --rm operator status --orchestrator orchestrator:{PORT}
  operator:
    <<: *container
    profiles: [operator]
    environment:
      DPDA_TLS: /part
    volumes: ["./{operator}:/part:ro"]

volumes:
{volumes}"#
    );
    bundle.write("docker-compose.yml", &text)?;
    let line = |(daemon, at): (&Daemon, Option<_>)| {
        Some(format!("\n  {} serves its device at http://{}/", daemon.service, at?))
    };
    let advice = args.advice(START) + &daemons().filter_map(line).collect::<String>();
    Ok((bundle, advice))
}

/// Only its owner can read a part, so the containers run as that user. Root gives the parts away.
fn user(bundle: &Bundle) -> Result<String, Failure> {
    let operator = bundle.root.join(keys::OPERATOR);
    let owner = operator.metadata().map_err(Failure::because("cannot read the bundle"))?;
    if owner.uid() != 0 {
        return Ok(format!("{}:{}", owner.uid(), owner.gid()));
    }
    let folders = bundle.daemons.iter().map(|daemon| bundle.root.join(&daemon.folder));
    folders.chain([operator]).try_for_each(|folder| files::give(&folder, IMAGE_USER))?;
    Ok(format!("{IMAGE_USER}:{IMAGE_USER}"))
}

/// An agent's port for its device is `published` at this address of the host.
fn service(bundle: &Bundle, daemon: &Daemon, published: Option<SocketAddr>) -> String {
    let (service, command, folder) = (&daemon.service, daemon.command(), daemon.folder.display());
    let site = Site::container(service, &bundle.daemons[0].service, &bundle.devices);
    let device = published
        .zip(site.device)
        .map(|(outer, inner)| format!("    ports: [\"{outer}:{}\"]\n", inner.port()));
    let variables: String = (bundle.variables(daemon, site).iter())
        .map(|(name, value)| format!("      {name}: {}\n", unexpanded(value)))
        .collect();
    let (page, ports) = match daemon.agent {
        Some(_) => (String::new(), device.unwrap_or_default()),
        None => (
            format!(r#", "--http=0.0.0.0:{PAGE_PORT}""#),
            format!("    ports: [\"127.0.0.1:${{DPDA_PAGE_PORT-{PAGE_PORT}}}:{PAGE_PORT}\"]\n"),
        ),
    };
    format!(
        r#"
  {service}:
    <<: *daemon
    command: [{command}{page}]
{ports}    volumes: ["./{folder}:/part:ro", "{service}-state:/state"]
    environment:
{variables}"#
    )
}
