//! How the agents of a bundle meet their devices: at a broker, over HTTP, or both.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use dpda_agent::BrokerUrl;
use dpda_proto::random_token;

use crate::exit::Failure;
use crate::flags::BrokerFlags;
use crate::secret;

const PASSWORD_FILE: &str = "mqtt-password";
const AUTHORITY_FILE: &str = "mqtt-ca.pem";
const TOKEN_FILE: &str = "device-token";

#[derive(clap::Args)]
#[group(id = "devices")]
pub struct Args {
    #[command(flatten)]
    broker: BrokerFlags,
    /// Let every agent serve its device over HTTP. Those on one host take the next ports, on its
    /// loopback unless IP says otherwise
    #[arg(long, value_name = "[IP:]PORT", value_parser = socket)]
    device_http: Option<SocketAddr>,
    /// Let every agent wait for its device's POST /confirm
    #[arg(long, requires = "device_http")]
    device_confirms: bool,
}

fn socket(text: &str) -> Result<SocketAddr, &'static str> {
    let socket = text.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    (socket.or_else(|_| text.parse::<SocketAddr>()).ok().filter(|socket| socket.port() > 0)).ok_or(
        "give a port from 1 to 65535, such as 8080, or with an address, such as 0.0.0.0:8080",
    )
}

/// What all agents have in common.
pub struct Devices {
    /// Where the first agent of a host is to be reached.
    pub http: Option<SocketAddr>,
    has_tokens: bool,
    is_contained: bool,
    settings: Vec<(&'static str, String)>,
    /// Each with the variable that names it, its name, and its text.
    files: Vec<(&'static str, &'static str, String)>,
}

impl Devices {
    /// Refuses what an agent would. In a container, an agent must listen beyond its own loopback.
    pub fn plan(args: &Args, is_contained: bool) -> Result<Self, Failure> {
        let (http, mut settings, mut files) = (args.device_http, Vec::new(), Vec::new());
        let BrokerFlags { mqtt, mqtt_password_file, mqtt_ca, mqtt_discovery } = &args.broker;
        let lacks_authority = |url: &BrokerUrl| is_contained && url.has_tls() && mqtt_ca.is_none();
        if mqtt.as_ref().and_then(|url| url.parse().ok()).as_ref().is_some_and(lacks_authority) {
            return Err(Failure::bad_input(
                "the image has no certificates to check the broker by; give --mqtt-ca FILE",
            ));
        }
        args.broker.open()?;
        let password = mqtt_password_file.as_deref().map(secret::read).transpose()?;
        files.extend(password.map(|it| ("DPDA_MQTT_PASSWORD_FILE", PASSWORD_FILE, it + "\n")));
        let authority = mqtt_ca.as_deref().map(certificates).transpose()?;
        files.extend(authority.map(|it| ("DPDA_MQTT_CA", AUTHORITY_FILE, it)));
        settings.extend(mqtt.clone().map(|it| ("DPDA_MQTT", it)));
        settings.extend(mqtt_discovery.clone().map(|it| ("DPDA_MQTT_DISCOVERY", it)));
        settings.extend(args.device_confirms.then(|| ("DPDA_DEVICE_CONFIRMS", "true".to_owned())));
        let has_tokens = http.is_some_and(|http| is_contained || !http.ip().is_loopback());
        Ok(Self { http, has_tokens, is_contained, settings, files })
    }

    /// The names and texts of one agent's files. Each call makes another token.
    pub fn files(&self) -> Result<Vec<(&'static str, String)>, Failure> {
        let token = self.has_tokens.then(random_token).transpose().map_err(Failure::running)?;
        let shared = self.files.iter().map(|(_, name, text)| (*name, text.clone()));
        Ok(shared.chain(token.map(|token| (TOKEN_FILE, token + "\n"))).collect())
    }

    /// How much the files add to an agent's folder, but for its token.
    pub fn bytes(&self) -> usize {
        self.files.iter().map(|(.., text)| text.len()).sum()
    }

    /// For an agent that has its files in this folder, and serves its device at `listen`.
    pub fn variables(
        &self,
        folder: &str,
        listen: Option<SocketAddr>,
    ) -> Vec<(&'static str, String)> {
        let shared = self.files.iter().map(|&(variable, name, _)| (variable, name));
        let files = shared.chain(self.has_tokens.then_some(("DPDA_DEVICE_TOKEN_FILE", TOKEN_FILE)));
        (self.settings.iter().cloned())
            .chain(listen.map(|listen| ("DPDA_DEVICE_HTTP", listen.to_string())))
            .chain(files.map(|(variable, name)| (variable, format!("{folder}/{name}"))))
            .collect()
    }

    /// Takes the next address for a device on a host, of whose ports these are taken.
    pub fn take_port(&self, taken: &mut BTreeSet<u16>) -> Result<Option<SocketAddr>, Failure> {
        let Some(first) = self.http else { return Ok(None) };
        let lack = "--device-http leaves too few ports for the agents; begin with a lower one";
        let port = (first.port()..=u16::MAX).find(|port| taken.insert(*port));
        Ok(Some((first.ip(), port.ok_or_else(|| Failure::bad_input(lack))?).into()))
    }

    /// Lines that follow the platform's own advice.
    pub fn advice(&self) -> String {
        let mut advice = String::new();
        if self.has_tokens {
            advice += &format!("\nEach device must bear the token in its agent's {TOKEN_FILE}.");
        }
        if self.is_contained && self.settings.iter().any(|(name, _)| *name == "DPDA_MQTT") {
            advice +=
                "\nThe agents call the broker from their containers, where localhost is their own.";
        }
        advice
    }
}

/// The text of a file that is to go to every agent, and so must hold no key.
fn certificates(path: &Path) -> Result<String, Failure> {
    let refuse = |cause: &str| Failure::bad_input(format_args!("{}: {cause}", path.display()));
    match std::fs::read_to_string(path).map_err(|error| refuse(&error.to_string()))? {
        text if text.contains("PRIVATE KEY-----") => {
            Err(refuse("this holds a private key; give a file with the certificate alone"))
        }
        text => Ok(text),
    }
}
