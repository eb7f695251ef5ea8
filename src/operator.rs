//! An operator's call to a daemon.

use std::path::PathBuf;
use std::time::Duration;

use dpda_proto::{Address, Identity};
use tonic::transport::Channel;
use tonic::{Code, Request, Response, Status};

use crate::exit::Failure;
use crate::keys;

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
pub struct OperatorFlags {
    /// Use mutual TLS, with the operator's folder from `dpda certs`
    #[arg(long, value_name = "DIR")]
    tls: Option<PathBuf>,
}

impl OperatorFlags {
    /// Whom a call to an agent must reach.
    pub fn agent(&self, name: Option<&str>) -> Result<Identity, Failure> {
        if self.tls.is_some() && name.is_none() {
            return Err(Failure::bad_input("under TLS, say which agent this is with --name NAME"));
        }
        Ok(Identity::agent(name.unwrap_or_default()))
    }

    /// Makes the call once.
    pub async fn call<Q, A, F: Future<Output = Result<Response<A>, Status>>>(
        &self,
        address: &Address,
        callee: &Identity,
        question: Q,
        call: impl FnOnce(Channel, Request<Q>) -> F,
    ) -> Result<A, Failure> {
        let trust = keys::trust(self.tls.as_deref())?;
        keys::warn_of_expiry(&trust);
        let answer = async { call(trust.channel(address, callee)?, trust.request(question)).await };
        let silent =
            |_| Err(Status::deadline_exceeded("no answer came, and it may yet take effect"));
        match tokio::time::timeout(PATIENCE, answer).await.unwrap_or_else(silent) {
            Ok(response) => Ok(response.into_inner()),
            Err(status) if status.code() == Code::InvalidArgument => {
                Err(Failure::relayed(status.message()))
            }
            Err(status) if status.code() == Code::Unimplemented => {
                Err(Failure::bad_input(format_args!("another kind of daemon listens at {address}")))
            }
            Err(status) => Err(Failure::running(format_args!(
                "the call to {address} failed: {}",
                trust.explain(&status, callee)
            ))),
        }
    }
}
