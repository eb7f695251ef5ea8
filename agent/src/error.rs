//! The errors that end the daemon.

use dpda_model::Diagnostic;
use dpda_proto::StoreError;

/// Why an agent cannot start or go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Its folder is of no use.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// Its model cannot be read.
    #[error(transparent)]
    Model(#[from] Diagnostic),
    /// Its folder is another's.
    #[error("the saved state is that of agent `{0}`; give each agent a --state of its own")]
    ForeignState(String),
    /// It got no seat, or lost it to another process.
    #[error("the orchestrator refused this agent: {0}")]
    Refused(String),
    /// Its session broke, and it was to exit after one solve.
    #[error("lost the orchestrator: {0}")]
    Lost(String),
}
