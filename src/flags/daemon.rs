//! The flags of both daemons, and what they open: state, keys and ports.

use std::path::PathBuf;

use dpda_dashboard::{Inquiries, Site};
use dpda_orchestrator::Notice;
use dpda_proto::{Address, Identity, ListenError, Listener, Malformed, Store, Trust, random_token};
use tokio::sync::mpsc::{self, Sender};
use tracing::instrument::WithSubscriber;
use tracing::subscriber::NoSubscriber;

use crate::exit::Failure;
use crate::{keys, output, supervision};

/// What both daemons take.
#[derive(clap::Args)]
pub struct DaemonFlags {
    /// Keep the daemon's state in this folder, and resume from it. An agent writes setpoint.json there
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Exit after one solve, with the code of its status
    #[arg(long)]
    pub once: bool,
    /// Use mutual TLS, with this daemon's folder from `dpda certs`
    #[arg(long, value_name = "DIR", conflicts_with = "supervised")]
    tls: Option<PathBuf>,
    /// Allow listening beyond loopback without TLS
    #[arg(long)]
    insecure: bool,
    /// Serve /metrics over plain HTTP, and on the orchestrator the status page at /. A port alone
    /// is on loopback. Anyone who can reach the address can read them
    #[arg(long, value_name = "[HOST:]PORT", value_parser = loopback_by_default)]
    http: Option<Address>,
    /// The form of the log on stderr
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// Be a child of `dpda run`, which speaks on stdin
    #[arg(long, hide = true)]
    pub supervised: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

impl DaemonFlags {
    pub fn store(&self) -> Result<Store, Failure> {
        self.state.as_deref().map_or(Ok(Store::default()), Store::open).map_err(Failure::bad_input)
    }

    /// The daemon's keys, which must be those of `own`, or else the secret of its parent.
    pub fn trust(&self, own: &Identity, notices: Option<Sender<Notice>>) -> Result<Trust, Failure> {
        match &self.tls {
            Some(folder) => {
                let trust = keys::trust_as(own, folder)?;
                tokio::spawn(trust.clone().remind());
                Ok(trust)
            }
            None => supervision::attach(self.supervised, notices),
        }
    }

    /// The server that `--http` asks for, and its requests. That of a `dpda run` has a secret URL.
    pub async fn site(&self, title: String) -> Result<(Option<Site>, Inquiries), Failure> {
        let Some(address) = &self.http else { return Ok((None, mpsc::channel(1).1)) };
        // The log's `listening on` is for the address of gRPC.
        let bound = Listener::bind(address, true).with_subscriber(NoSubscriber::new()).await;
        let secret = self.supervised.then(random_token).transpose().map_err(Failure::running)?;
        let (site, viewers) =
            Site::open(bound.map_err(Failure::running)?, title, secret.as_deref());
        match secret {
            Some(_) => output::tell(&format!("dashboard: {}", site.url())),
            None => tracing::info!("serving {}", site.url()),
        }
        Ok((Some(site), viewers))
    }

    pub async fn listen(&self, address: &Address) -> Result<Listener, Failure> {
        Listener::bind(address, self.tls.is_some() || self.insecure).await.map_err(|error| {
            match error {
                ListenError::BeyondLoopback(_) => Failure::bad_input(error),
                ListenError::Io(..) => Failure::running(error),
            }
        })
    }
}

pub fn loopback_by_default(text: &str) -> Result<Address, Malformed> {
    text.parse::<u16>().map_or_else(|_| text.parse(), |port| format!("127.0.0.1:{port}").parse())
}
