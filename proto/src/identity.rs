//! Who a party is, as its certificate says it.

use std::fmt;

use ring::digest::{SHA256, digest};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

/// Reserved, so that no real host has a name in it.
const DOMAIN: &str = "dpda.invalid";

/// An agent, the orchestrator or an operator.
///
/// A certificate holds it as a DNS name, which any TLS library can check. An agent's name may be
/// any text, so its DNS name holds the name's digest, under a label that only agents have.
#[derive(Clone, Debug)]
pub struct Identity {
    pub(crate) dns_name: String,
    words: String,
}

impl Identity {
    /// The agent with this name.
    pub fn agent(name: &str) -> Self {
        let digest = name_digest(name);
        // A label has at most 63 characters.
        let (first, second) = digest.split_at(digest.len() / 2);
        Self::new(format!("{first}.{second}.agent.{DOMAIN}"), format!("agent `{name}`"))
    }

    /// The orchestrator.
    pub fn orchestrator() -> Self {
        Self::new(format!("orchestrator.{DOMAIN}"), "the orchestrator".to_owned())
    }

    /// Whoever runs the fleet.
    pub fn operator() -> Self {
        Self::new(format!("operator.{DOMAIN}"), "an operator".to_owned())
    }

    /// Whether this certificate, in PEM, names it. Nothing else of the certificate is checked.
    pub fn holds(&self, certificate: &str) -> bool {
        CertificateDer::from_pem_slice(certificate.as_bytes())
            .is_ok_and(|certificate| Self::of_certificate(&certificate).as_ref() == Some(self))
    }

    /// Whoever calls from this address.
    pub(crate) fn caller(from: std::net::IpAddr) -> Self {
        Self::new(String::new(), format!("the caller at {from}"))
    }

    /// Whoever is at the other end of a connection.
    pub(crate) fn peer() -> Self {
        Self::new(String::new(), "the other party".to_owned())
    }

    /// The holder of this certificate, unless it names nobody or more than one.
    pub(crate) fn of_certificate(certificate: &CertificateDer) -> Option<Self> {
        let certificate = webpki::EndEntityCert::try_from(certificate).ok()?;
        let [name] = certificate.valid_dns_names().collect::<Vec<_>>()[..] else { return None };
        let known = [Self::orchestrator(), Self::operator()];
        let agent = || Self::new(name.to_owned(), "an agent".to_owned());
        Some(known.into_iter().find(|known| known.dns_name == name).unwrap_or_else(agent))
    }

    fn new(dns_name: String, words: String) -> Self {
        Self { dns_name, words }
    }
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.dns_name == other.dns_name
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.words)
    }
}

/// The SHA-256 of an agent's name, in hexadecimal.
pub fn name_digest(name: &str) -> String {
    digest(&SHA256, name.as_bytes()).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}
