//! A fleet's certificate authority.

use rcgen::{
    BasicConstraints, CertificateParams, DnType, Error, ExtendedKeyUsagePurpose, IsCa, Issuer,
    KeyPair, KeyUsagePurpose,
};
use time::{Duration, OffsetDateTime};

use crate::Identity;

/// X.509 allows a common name no more.
const COMMON_NAME_CHARACTERS: usize = 64;

/// A certificate and its private key, as PEM.
#[allow(missing_docs)]
pub struct Issued {
    pub certificate: String,
    pub key: String,
}

/// Signs the certificates of one fleet.
pub struct Authority(Issuer<'static, KeyPair>);

impl Authority {
    /// A new authority's own certificate, which does not expire, and its key.
    pub fn found() -> Result<Issued, Error> {
        let key = KeyPair::generate()?;
        Ok(Issued { certificate: own_terms().self_signed(&key)?.pem(), key: key.serialize_pem() })
    }

    /// The authority with this key.
    pub fn with_key(pem: &str) -> Result<Self, Error> {
        Ok(Self(Issuer::new(own_terms(), KeyPair::from_pem(pem)?)))
    }

    /// A new key, and a certificate that lets it both call and be called as `holder`.
    pub fn issue(&self, holder: &Identity, days: u16) -> Result<Issued, Error> {
        let key = KeyPair::generate()?.serialize_pem();
        Ok(Issued { certificate: self.certify(holder, days, &key)?, key })
    }

    /// Such a certificate for this key.
    pub fn certify(&self, holder: &Identity, days: u16, key: &str) -> Result<String, Error> {
        let mut terms = terms(&holder.to_string());
        terms.subject_alt_names = vec![rcgen::SanType::DnsName(holder.dns_name.parse()?)];
        terms.not_after = OffsetDateTime::now_utc() + Duration::days(days.into());
        terms.is_ca = IsCa::ExplicitNoCa;
        terms.use_authority_key_identifier_extension = true;
        terms.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        terms.extended_key_usages =
            vec![ExtendedKeyUsagePurpose::ServerAuth, ExtendedKeyUsagePurpose::ClientAuth];
        Ok(terms.signed_by(&KeyPair::from_pem(key)?, &self.0)?.pem())
    }
}

fn own_terms() -> CertificateParams {
    let mut terms = terms("dpda authority");
    terms.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    terms.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    terms
}

/// The common name is for people to read. Nothing checks it.
fn terms(common_name: &str) -> CertificateParams {
    let mut terms = CertificateParams::default();
    let shortened: String = common_name.chars().take(COMMON_NAME_CHARACTERS).collect();
    terms.distinguished_name.push(DnType::CommonName, shortened);
    // A device without a battery wakes with its clock in the past.
    terms.not_before = OffsetDateTime::UNIX_EPOCH;
    terms
}
