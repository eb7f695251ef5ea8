//! What every call must show before it is served: who makes it, and the protocol's version.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;
use tonic::{Request, Status, Streaming};

use crate::tls::{Keys, KeysError};
use crate::{Expiry, Identity, Malformed, v1};

/// The version of the protocol. It rises when daemons of two versions cannot solve together.
pub const PROTOCOL: u32 = 2;

const SECRET_KEY: &str = "authorization";
const FIRST_MESSAGE_TIMEOUT: Duration = Duration::from_secs(60);

/// What a party shows on its calls, and asks of its callers. The default is nothing, and admits
/// everyone.
#[derive(Clone, Default)]
pub struct Trust {
    /// What the processes of one run know, and other users of the machine do not.
    pub(crate) secret: Option<AsciiMetadataValue>,
    pub(crate) keys: Option<Arc<Keys>>,
}

impl Trust {
    /// Admits those who know the secret with this text.
    pub fn secret(text: &str) -> Result<Self, Malformed> {
        let mut value = AsciiMetadataValue::try_from(format!("Bearer {text}"))
            .map_err(|_| Malformed("the secret is not printable"))?;
        value.set_sensitive(true);
        Ok(Self { secret: Some(value), keys: None })
    }

    /// Mutual TLS, with the keys in this folder.
    pub fn tls(folder: &Path) -> Result<Self, KeysError> {
        Ok(Self { secret: None, keys: Some(Arc::new(Keys::read(folder, None)?)) })
    }

    /// The same, for keys that should be those of `expected`. An agent's certificate holds only a
    /// digest of its name, and messages about it then have the name.
    pub fn tls_as(expected: &Identity, folder: &Path) -> Result<Self, KeysError> {
        Ok(Self { secret: None, keys: Some(Arc::new(Keys::read(folder, Some(expected))?)) })
    }

    /// Whom this party's certificate names, under TLS.
    pub fn holder(&self) -> Option<&Identity> {
        self.keys.as_ref().map(|keys| &keys.holder)
    }

    /// When this party's certificate expires, or its authority's if that is sooner, under TLS.
    pub fn expiry(&self) -> Option<Expiry> {
        self.keys.as_ref().map(|keys| keys.expiry)
    }

    /// Logs the [`Self::expiry`], and its warnings as time passes. Under TLS it never returns.
    pub async fn remind(self) {
        if let Some(keys) = self.keys {
            keys.expiry.remind(&keys.holder).await;
        }
    }

    /// A request with this message or stream that shows the secret.
    pub fn request<T>(&self, content: T) -> Request<T> {
        let mut request = Request::new(content);
        if let Some(secret) = &self.secret {
            request.metadata_mut().insert(SECRET_KEY, secret.clone());
        }
        request
    }

    /// Who makes this request, if it shows the secret or the certificate that is asked for.
    pub fn caller<T>(&self, request: &Request<T>) -> Result<Caller, Status> {
        if let Some(secret) = &self.secret {
            let shown = request.metadata().get(SECRET_KEY).map_or(&[][..], |text| text.as_bytes());
            if !bool::from(shown.ct_eq(secret.as_bytes())) {
                return Err(Status::unauthenticated("this run is private"));
            }
        }
        if self.keys.is_none() {
            return Ok(Caller { holder: None, expiry: None });
        }
        let chain = request.peer_certs().unwrap_or_default();
        let holder = chain.first().and_then(Identity::of_certificate);
        let nameless = || Status::unauthenticated("the caller's certificate names no one party");
        Ok(Caller { holder: Some(holder.ok_or_else(nameless)?), expiry: Expiry::of_chain(&chain) })
    }

    /// Returns the [`Self::caller`] of a stream, its first message, and the rest of it.
    pub async fn admit<T>(
        &self,
        request: Request<Streaming<T>>,
    ) -> Result<(Caller, T, Streaming<T>), Status> {
        let caller = self.caller(&request)?;
        let mut stream = request.into_inner();
        let first = tokio::time::timeout(FIRST_MESSAGE_TIMEOUT, stream.message())
            .await
            .map_err(|_| Status::deadline_exceeded("the first message did not come"))??
            .ok_or(Malformed("the stream is empty"))?;
        Ok((caller, first, stream))
    }
}

impl fmt::Debug for Trust {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Trust").field("holder", &self.holder()).finish_non_exhaustive()
    }
}

/// Who makes a call. Without TLS nobody can tell, and the caller is taken at its word.
#[derive(Debug)]
#[must_use = "a call is served only after `must_be`"]
pub struct Caller {
    holder: Option<Identity>,
    expiry: Option<Expiry>,
}

impl Caller {
    /// When the certificate that it shows expires, under TLS.
    pub fn expiry(&self) -> Option<Expiry> {
        self.expiry
    }

    /// Refuses the call unless one of these makes it.
    pub fn must_be(&self, allowed: &[Identity]) -> Result<(), Status> {
        if self.holder.as_ref().is_none_or(|caller| allowed.contains(caller)) {
            return Ok(());
        }
        let allowed: Vec<_> = allowed.iter().map(Identity::to_string).collect();
        Err(Status::permission_denied(format!(
            "the caller's certificate is not that of {}",
            allowed.join(" or ")
        )))
    }
}

/// Why there is no [`random_token`].
#[derive(Debug, thiserror::Error)]
#[error("the system gives no random numbers: {0}")]
pub struct NoRandomness(getrandom::Error);

/// 128 random bits as text.
pub fn random_token() -> Result<String, NoRandomness> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(NoRandomness)?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

impl v1::Hello {
    /// From the agent with this name.
    pub fn new(name: &str) -> Self {
        Self { protocol: PROTOCOL, name: name.to_owned() }
    }

    /// Returns the hello if there is one, and it is of this version of the protocol.
    pub fn checked(hello: Option<Self>) -> Result<Self, Status> {
        let hello = hello.ok_or(Malformed("the first message has no hello"))?;
        if hello.protocol == PROTOCOL {
            return Ok(hello);
        }
        Err(Status::failed_precondition(format!(
            "the caller speaks protocol {}, and the callee {PROTOCOL}; use one version of dpda",
            hello.protocol
        )))
    }
}
