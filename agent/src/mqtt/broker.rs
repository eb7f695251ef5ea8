//! How an agent reaches its broker, and why it does not.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use dpda_dashboard::http::is_loopback;
use dpda_proto::label;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{ConnectReturnCode, DisconnectReasonCode, LastWill};
use rumqttc::v5::{ConnectionError, MqttOptions, StateError};
use rumqttc::{NetworkOptions, TlsConfiguration, TlsError, Transport};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{CertificateError, ClientConfig, RootCertStore};

use super::topics::Topics;
use super::url::BrokerUrl;

/// The broker sends the will after half as much again of silence.
const KEEP_ALIVE: Duration = Duration::from_secs(10);
/// The broker withholds a larger message. One that is merely too large is refused and counted.
const MOST_PACKET_BYTES: u32 = 32 << 20;
/// The client reserves memory for each.
const MOST_IN_FLIGHT: u16 = 8;

/// An MQTT broker, and what the agent shows it.
pub struct Broker {
    pub(super) url: BrokerUrl,
    /// What Home Assistant's topics begin with.
    pub(super) discovery: Option<String>,
    password: Option<String>,
    tls: Option<Arc<ClientConfig>>,
}

impl Broker {
    /// Under TLS it trusts the certificates in the file `authority`, or else the system's.
    pub fn new(
        url: BrokerUrl,
        password: Option<String>,
        authority: Option<&Path>,
        discovery: Option<String>,
    ) -> Result<Self, String> {
        if !url.has_tls() && authority.is_some() {
            return Err("--mqtt-ca is for TLS; begin the URL with mqtts://".to_owned());
        } else if !url.has_tls() && password.is_some() && !is_loopback(&url.host) {
            tracing::warn!(
                "the broker's password crosses the network as it is; mqtts:// encrypts it"
            );
        }
        let tls = url.has_tls().then(|| trusting(roots(authority)?)).transpose()?;
        Ok(Self { url, discovery, password, tls })
    }

    pub(super) fn options(&self, agent: &str, topics: &Topics) -> MqttOptions {
        let BrokerUrl { host, port, user, .. } = &self.url;
        let (mut options, mut network) =
            (MqttOptions::new(&topics.id, host, *port), NetworkOptions::new());
        network.set_tcp_nodelay(true);
        options
            .set_network_options(network)
            .set_keep_alive(KEEP_ALIVE)
            .set_max_packet_size(Some(MOST_PACKET_BYTES))
            .set_outgoing_inflight_upper_limit(MOST_IN_FLIGHT)
            .set_last_will(LastWill::new(
                &topics.available,
                "offline",
                QoS::AtLeastOnce,
                true,
                None,
            ));
        if user.is_some() || self.password.is_some() {
            let user = user.clone().unwrap_or_else(|| label(agent));
            options.set_credentials(user, self.password.clone().unwrap_or_default());
        }
        if let Some(tls) = &self.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls.clone())));
        }
        options
    }
}

impl std::fmt::Debug for Broker {
    /// Without the password.
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.url.fmt(formatter)
    }
}

fn roots(authority: Option<&Path>) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    let Some(path) = authority else {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        let lack = "this system has no certificates to check the broker by; give --mqtt-ca FILE";
        return if roots.is_empty() { Err(lack.to_owned()) } else { Ok(roots) };
    };
    let pem =
        std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem);
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem).flatten());
    let lack = || format!("{} holds no certificate in PEM", path.display());
    if roots.is_empty() { Err(lack()) } else { Ok(roots) }
}

#[allow(deprecated, reason = "gRPC uses ring too, whose key exchange is only classical")]
fn trusting(roots: RootCertStore) -> Result<Arc<ClientConfig>, String> {
    let config =
        ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let config = config.with_safe_default_protocol_versions().map_err(|error| error.to_string())?;
    Ok(config.with_root_certificates(roots).with_no_client_auth().into())
}

/// Why a connection failed, and what may mend that. None if the broker has just hung up.
pub fn explain(error: &ConnectionError) -> Option<String> {
    use ConnectReturnCode as Code;
    use ConnectionError::{ConnectionRefused, Io, MqttState, Timeout, Tls};
    let cause = match error {
        Timeout(_) | MqttState(StateError::AwaitPingResp) => "it does not answer",
        ConnectionRefused(Code::BadUserNamePassword | Code::NotAuthorized) => {
            "it refuses the user or the password"
        }
        ConnectionRefused(Code::RefusedProtocolVersion | Code::UnsupportedProtocolVersion) => {
            "it does not speak MQTT 5"
        }
        MqttState(StateError::ServerDisconnect {
            reason_code: DisconnectReasonCode::SessionTakenOver,
            ..
        }) => "another agent of the same name has taken its place there",
        MqttState(StateError::OutgoingPacketTooLarge { .. }) => {
            "it allows no message as large as this set-point"
        }
        MqttState(
            StateError::ConnectionAborted | StateError::Deserialization(_) | StateError::Io(_),
        ) => return None,
        Tls(TlsError::Io(error)) => match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(fault)) => distrust(fault),
            _ => return Some(format!("TLS failed: {error}")),
        },
        Io(error) => return Some(error.to_string()),
        other => return Some(other.to_string()),
    };
    Some(cause.to_owned())
}

fn distrust(fault: &CertificateError) -> &'static str {
    use CertificateError as Fault;
    match fault {
        Fault::Expired | Fault::ExpiredContext { .. } => "its certificate has expired",
        Fault::NotValidYet | Fault::NotValidYetContext { .. } => {
            "its certificate is not valid yet by this machine's clock"
        }
        Fault::NotValidForName | Fault::NotValidForNameContext { .. } => {
            "its certificate does not list the URL's host as a subject alternative name"
        }
        Fault::UnknownIssuer | Fault::BadSignature => {
            "its certificate is from an unknown authority, which --mqtt-ca can name"
        }
        _ => "its certificate is unfit: it must be of version 3, and not itself an authority",
    }
}
