//! The folder that holds a fleet's authority, and a folder of keys for each party.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use dpda_proto::{
    AUTHORITY_FILE, Authority, CERTIFICATE_FILE, Identity, KEY_FILE, KeysError, Trust, label,
};

use crate::exit::Failure;
use crate::files::{self, Readers};

/// How long a certificate lasts unless the user says otherwise.
pub const DEFAULT_DAYS: u16 = 3650;

pub const AUTHORITY: &str = "authority";
pub const OPERATOR: &str = "operator";
pub const ORCHESTRATOR: &str = "orchestrator";

/// An authority with its key at hand.
pub struct Signer {
    authority: Authority,
    certificate: String,
}

/// Where an agent's keys go, beside the other three folders.
pub fn agent_folder(name: &str) -> PathBuf {
    Path::new("agents").join(label(name))
}

impl Signer {
    /// Makes a new authority in this folder.
    pub fn found(folder: &Path) -> Result<Self, Failure> {
        let issued = Authority::found().map_err(Failure::because("cannot make an authority"))?;
        files::create(&folder.join(KEY_FILE), issued.key, Readers::Owner)?;
        files::create(&folder.join(AUTHORITY_FILE), issued.certificate, Readers::All)?;
        Self::open(folder)
    }

    pub fn open(folder: &Path) -> Result<Self, Failure> {
        let key = folder.join(KEY_FILE);
        let authority = Authority::with_key(&read(&key)?).map_err(unusable(&key))?;
        Ok(Self { authority, certificate: read(&folder.join(AUTHORITY_FILE))? })
    }

    /// Writes the three files that `--tls` reads.
    pub fn issue(&self, holder: &Identity, days: u16, folder: &Path) -> Result<(), Failure> {
        let issued = (self.authority.issue(holder, days))
            .map_err(Failure::because(format_args!("cannot certify {holder}")))?;
        files::create(&folder.join(KEY_FILE), issued.key, Readers::Owner)?;
        files::create(&folder.join(AUTHORITY_FILE), &self.certificate, Readers::All)?;
        files::create(&folder.join(CERTIFICATE_FILE), issued.certificate, Readers::All)?;
        self.check(holder, folder)
    }

    /// Replaces the certificate in this folder, and keeps its key, so that no secret need travel.
    pub fn renew(&self, holder: &Identity, days: u16, folder: &Path) -> Result<(), Failure> {
        self.check_authority(folder)?;
        let (key, path) = (folder.join(KEY_FILE), folder.join(CERTIFICATE_FILE));
        if !holder.holds(&read(&path)?) {
            return Err(not_of(holder, folder));
        }
        let renewed = self.authority.certify(holder, days, &read(&key)?).map_err(unusable(&key))?;
        files::replace(&path, renewed, Readers::All)?;
        self.check(holder, folder)
    }

    /// The folder must hold valid keys of `holder`, from this authority.
    pub fn check(&self, holder: &Identity, folder: &Path) -> Result<(), Failure> {
        warn_of_expiry(&trust_as(holder, folder)?);
        self.check_authority(folder)
    }

    fn check_authority(&self, folder: &Path) -> Result<(), Failure> {
        if read(&folder.join(AUTHORITY_FILE))?.contains(&self.certificate) {
            return Ok(());
        }
        Err(Failure::bad_input(format_args!(
            "the keys in {} are from another authority; remove them to get new ones",
            folder.display()
        )))
    }
}

/// Reads the keys in this folder, if there is one.
pub fn trust(folder: Option<&Path>) -> Result<Trust, Failure> {
    folder.map_or(Ok(Trust::default()), Trust::tls).map_err(refusal)
}

/// Reads the keys in this folder, which must be those of `holder`.
pub fn trust_as(holder: &Identity, folder: &Path) -> Result<Trust, Failure> {
    let trust = Trust::tls_as(holder, folder).map_err(refusal)?;
    if trust.holder() == Some(holder) { Ok(trust) } else { Err(not_of(holder, folder)) }
}

/// For a command that ends soon. A daemon has [`Trust::remind`].
pub fn warn_of_expiry(trust: &Trust) {
    if let Some(warning) = trust.expiry().and_then(|expiry| expiry.warning(trust.holder()?)) {
        tracing::warn!("{warning}");
    }
}

/// A device may start before its clock is set, and is then worth starting again.
fn refusal(error: KeysError) -> Failure {
    if error.is_early() { Failure::running(error) } else { Failure::bad_input(error) }
}

fn not_of(holder: &Identity, folder: &Path) -> Failure {
    let folder = folder.display();
    Failure::bad_input(format_args!("the certificate in {folder} is not that of {holder}"))
}

fn read(path: &Path) -> Result<String, Failure> {
    std::fs::read_to_string(path).map_err(unusable(path))
}

fn unusable<E: Display>(path: &Path) -> impl FnOnce(E) -> Failure {
    move |cause| Failure::bad_input(format_args!("cannot use {}: {cause}", path.display()))
}
