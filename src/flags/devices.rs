//! The flags that connect an agent to its device.

use std::path::{Path, PathBuf};

use dpda_agent::{Broker, BrokerUrl, DeviceHttp, Outlets, topic_prefix};
use dpda_proto::{Address, ListenError, Listener};
use tracing::instrument::WithSubscriber;
use tracing::subscriber::NoSubscriber;

use super::daemon::loopback_by_default;
use crate::exit::Failure;
use crate::secret;

const LEAST_TOKEN_CHARACTERS: usize = 16;

#[derive(clap::Args)]
#[command(next_help_heading = "The device")]
pub struct DeviceFlags {
    /// Serve GET /setpoint and POST /data over plain HTTP. A port alone is on loopback
    #[arg(long, value_name = "[HOST:]PORT", value_parser = loopback_by_default)]
    device_http: Option<Address>,
    /// The token that each of those requests must bear. It is needed beyond loopback
    #[arg(long, value_name = "FILE", requires = "device_http")]
    device_token_file: Option<PathBuf>,
    /// Under a hard limit, hand on what the device gives up only once it has sent POST /confirm
    #[arg(long, requires = "device_http")]
    device_confirms: bool,
    #[command(flatten)]
    broker: BrokerFlags,
}

#[derive(clap::Args)]
pub struct BrokerFlags {
    /// Publish set-points and take private values at this broker, such as mqtt://host or, with TLS,
    /// mqtts://user@host:8883
    // It is text here, since the parser's refusal would repeat a password that it holds.
    #[arg(long, value_name = "URL")]
    pub mqtt: Option<String>,
    /// The broker's password. The user is by default the agent's label
    #[arg(long, value_name = "FILE", requires = "mqtt")]
    pub mqtt_password_file: Option<PathBuf>,
    /// The authority of the broker's certificate, in PEM. Default: those of the system
    #[arg(long, value_name = "FILE", requires = "mqtt")]
    pub mqtt_ca: Option<PathBuf>,
    /// What Home Assistant's discovery topics begin with, or `off`. Default: homeassistant
    #[arg(long, value_name = "PREFIX", requires = "mqtt", value_parser = topic_prefix)]
    pub mqtt_discovery: Option<String>,
}

impl DeviceFlags {
    pub async fn open(&self) -> Result<Outlets, Failure> {
        Ok(Outlets { broker: self.broker.open()?, http: self.http().await? })
    }

    async fn http(&self) -> Result<Option<DeviceHttp>, Failure> {
        let Some(address) = &self.device_http else { return Ok(None) };
        let token = self.device_token_file.as_deref().map(token).transpose()?;
        // The log's `listening on` is for the address of gRPC.
        let bound = Listener::bind(address, token.is_some()).with_subscriber(NoSubscriber::new());
        let listener = bound.await.map_err(|error| match error {
            ListenError::BeyondLoopback(_) => Failure::bad_input(format_args!(
                "{address} is beyond loopback, where anyone on the network could change this \
                 agent's data; add --device-token-file FILE"
            )),
            error => Failure::running(error),
        })?;
        tracing::info!("the device is served at http://{}/", listener.address());
        Ok(Some(DeviceHttp { listener, token, confirms: self.device_confirms }))
    }
}

impl BrokerFlags {
    /// Checks the flags and reads their files. It does not connect.
    pub fn open(&self) -> Result<Option<Broker>, Failure> {
        let Some(url) = &self.mqtt else { return Ok(None) };
        let url = url.parse::<BrokerUrl>();
        let url = url.map_err(|cause| Failure::bad_input(format_args!("--mqtt: {cause}")))?;
        let password = self.mqtt_password_file.as_deref().map(secret::read).transpose()?;
        let prefix = self.mqtt_discovery.as_deref().unwrap_or("homeassistant");
        let discovery = (prefix != "off").then(|| prefix.to_owned());
        let broker = Broker::new(url, password, self.mqtt_ca.as_deref(), discovery);
        broker.map(Some).map_err(Failure::bad_input)
    }
}

fn token(path: &Path) -> Result<String, Failure> {
    let token = secret::read(path)?.trim().to_owned();
    if token.len() >= LEAST_TOKEN_CHARACTERS && token.bytes().all(|it| it.is_ascii_graphic()) {
        return Ok(token);
    }
    Err(Failure::bad_input(format_args!(
        "{}: a token has at least {LEAST_TOKEN_CHARACTERS} ASCII characters and no space; \
         `openssl rand -hex 16` makes one",
        path.display()
    )))
}
