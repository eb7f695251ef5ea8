//! The gRPC protocol of the two daemons: its messages, their conversion to and from the solver's
//! types, how a stream is opened and admitted, and how such messages are kept on disk.
//!
//! This crate is internal to the `dpda` command. What stays compatible is `dpda/v1/*.proto`.

mod address;
mod admission;
mod authority;
mod convert;
mod discovery;
mod expiry;
mod handshakes;
mod identity;
mod label;
mod limits;
mod listener;
mod roster;
mod rounding;
mod store;
mod tls;
mod transport;

pub use address::Address;
pub use admission::{Caller, NoRandomness, PROTOCOL, Trust, random_token};
pub use authority::Authority;
pub use convert::{Batch, Malformed, Packer};
pub use discovery::{check_health, discovery};
pub use expiry::Expiry;
pub use identity::Identity;
pub use label::label;
pub use limits::{LAST_TICK, MOST_TICKS_AHEAD, Sizes};
pub use listener::{ListenError, Listener};
pub use roster::roster_digest;
pub use store::{Store, StoreError};
pub use tls::{AUTHORITY_FILE, CERTIFICATE_FILE, KEY_FILE, KeysError};
pub use transport::describe;

/// The code generated from `dpda/v1/*.proto`. `cargo test --test generated` renews it.
#[allow(missing_docs, clippy::large_enum_variant)]
pub mod v1 {
    include!("generated/dpda.v1.rs");
}
