//! One party's keys, read from its folder.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;
use tonic::transport::{self, Certificate, ClientTlsConfig};

use crate::expiry::{self, date};
use crate::{Expiry, Identity};

/// The authority's certificate, in a party's folder.
pub const AUTHORITY_FILE: &str = "ca.pem";
/// The party's certificate.
pub const CERTIFICATE_FILE: &str = "cert.pem";
/// The party's private key.
pub const KEY_FILE: &str = "key.pem";

pub(crate) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(30);

/// Why a folder of keys cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {cause}", path.display())]
pub struct KeysError {
    path: PathBuf,
    cause: String,
    is_early: bool,
}

impl KeysError {
    /// Whether the keys will do once the clock is set, or has gone on.
    pub fn is_early(&self) -> bool {
        self.is_early
    }
}

/// Why a certificate does not hold yet.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Early(String);

pub(crate) struct Keys {
    pub holder: Identity,
    pub expiry: Expiry,
    pub acceptor: TlsAcceptor,
    client: ClientTlsConfig,
}

impl Keys {
    /// Reads the three files, and checks that they belong together.
    pub fn read(folder: &Path, expected: Option<&Identity>) -> Result<Self, KeysError> {
        let blame = |file| {
            move |error: Box<dyn Error>| KeysError {
                path: folder.join(file),
                cause: error.source().unwrap_or(&*error).to_string(),
                is_early: error.is::<Early>(),
            }
        };
        let read = |file| std::fs::read(folder.join(file)).map_err(Into::into).map_err(blame(file));
        let (authority, certificate) = (read(AUTHORITY_FILE)?, read(CERTIFICATE_FILE)?);
        let roots = roots(&authority).map_err(blame(AUTHORITY_FILE))?;
        let (holder, expiry) =
            vouched(&certificate, &roots, expected).map_err(blame(CERTIFICATE_FILE))?;

        let key = read(KEY_FILE)?;
        let acceptor = acceptor(roots.store, &certificate, &key).map_err(blame(KEY_FILE))?;
        let client = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(authority))
            .identity(transport::Identity::from_pem(certificate, key))
            .timeout(HANDSHAKE_TIMEOUT);
        Ok(Self { holder, expiry, acceptor, client })
    }

    /// Accepts only this callee, at whatever host.
    pub fn calling(&self, callee: &Identity) -> ClientTlsConfig {
        self.client.clone().domain_name(&callee.dns_name)
    }

    /// Why `callee` may have hung up after the handshake. Under TLS 1.3 it judges the caller's
    /// certificate only then, and its alert is mostly lost with the connection.
    pub fn suspicion(&self, callee: &Identity) -> String {
        let (Self { holder, expiry, .. }, now) = (self, expiry::now());
        if expiry.has_passed() {
            return expiry.with_remedy(holder, now);
        }
        format!(
            "{callee} hung up; if it still runs, it has another authority, or by its clock the \
             certificate of {holder} is not valid. That lasts until {}, and this machine's clock \
             says {}; set the clock that is wrong",
            date(expiry.unix_seconds()),
            date(now)
        )
    }
}

/// Takes only callers for whom one of these authorities vouches.
#[allow(deprecated, reason = "tonic calls with ring, whose key exchange is only classical")]
fn acceptor(
    roots: RootCertStore,
    certificate: &[u8],
    key: &[u8],
) -> Result<TlsAcceptor, Box<dyn Error>> {
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let callers = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(callers.build()?)
        .with_single_cert(certificates(certificate)?, PrivateKeyDer::from_pem_slice(key)?)?;
    config.alpn_protocols = vec![b"h2".into()];
    Ok(Arc::new(config).into())
}

/// The certificates in a file, of which there must be one at least.
fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, Box<dyn Error>> {
    let all: Vec<_> = CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>()?;
    if all.is_empty() { Err("it holds no certificate".into()) } else { Ok(all) }
}

/// The authorities that a party trusts, and the certificate of each.
struct Roots {
    store: RootCertStore,
    certificates: Vec<CertificateDer<'static>>,
}

fn roots(pem: &[u8]) -> Result<Roots, Box<dyn Error>> {
    let (mut store, certificates) = (RootCertStore::empty(), certificates(pem)?);
    certificates.iter().try_for_each(|certificate| store.add(certificate.clone()))?;
    Ok(Roots { store, certificates })
}

/// Whom a certificate names, and until when, if one of these authorities vouches for it now. As in
/// a handshake, the dates of that authority's own certificate refuse nobody.
fn vouched(
    pem: &[u8],
    roots: &Roots,
    expected: Option<&Identity>,
) -> Result<(Identity, Expiry), Box<dyn Error>> {
    let chain = certificates(pem)?;
    let (own, intermediates) = (webpki::EndEntityCert::try_from(&chain[0])?, &chain[1..]);
    let holder = Identity::of_certificate(&chain[0]).ok_or("it must hold exactly one DNS name")?;
    let holder = expected.filter(|expected| **expected == holder).cloned().unwrap_or(holder);
    let (algorithms, usage) = (webpki::ALL_VERIFICATION_ALGS, webpki::KeyUsage::client_auth());
    let (anchors, now) = (&roots.store.roots, UnixTime::now());
    let expiry = |chain: &[_]| Expiry::of_chain(chain).ok_or("its dates cannot be read");
    match own.verify_for_usage(algorithms, anchors, intermediates, now, usage, None, None) {
        Ok(path) => {
            // An authority that was renewed may be listed with both its certificates.
            let listed = anchors.iter().zip(&roots.certificates);
            let expiries = (listed.filter(|(anchor, _)| *anchor == path.anchor()))
                .map(|(_, root)| expiry(&[&chain[..], std::slice::from_ref(root)].concat()));
            Ok((holder, expiries.flatten().max().map_or_else(|| expiry(&chain), Ok)?))
        }
        Err(webpki::Error::CertExpired { .. }) => {
            Err(expiry(&chain)?.with_remedy(&holder, expiry::now()).into())
        }
        Err(webpki::Error::CertNotValidYet { not_before, .. }) => {
            Err(Early(expiry::too_early(&holder, seconds(&not_before))).into())
        }
        Err(error) => Err(format!("{AUTHORITY_FILE} does not vouch for it ({error})").into()),
    }
}

fn seconds(time: &UnixTime) -> i64 {
    time.as_secs().try_into().unwrap_or(i64::MAX)
}

/// The failure of TLS that this error comes from, if it does.
pub(crate) fn failure<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a rustls::Error> {
    let mut causes = std::iter::successors(Some(error), |&error| error.source());
    causes.find_map(|cause| cause.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref())
}

/// Why a handshake with `peer` failed.
pub(crate) fn in_words(failure: &rustls::Error, peer: &Identity) -> String {
    use rustls::CertificateError::{
        BadSignature, ExpiredContext, NotValidForNameContext, NotValidYetContext, UnknownIssuer,
    };
    use rustls::Error::{InvalidCertificate, InvalidMessage};

    match failure {
        InvalidCertificate(NotValidForNameContext { .. }) => "its certificate is another's".into(),
        InvalidCertificate(UnknownIssuer | BadSignature) => {
            "its certificate is from another authority".into()
        }
        InvalidCertificate(ExpiredContext { time, not_after }) => {
            Expiry::at(seconds(not_after)).with_remedy(peer, seconds(time))
        }
        InvalidCertificate(NotValidYetContext { not_before, .. }) => {
            expiry::too_early(peer, seconds(not_before))
        }
        InvalidMessage(_) => "it does not speak TLS".into(),
        other => other.to_string(),
    }
}
