//! Conversions between the protocol's messages and the solver's types.
//!
//! What goes out converts with `From`. What comes in is checked on the way, so that nothing a peer
//! sends can break what the solver takes for granted.

mod account;
mod batch;
mod memory;
mod message;
mod notice;
mod outcome;
mod seat;
mod settings;
mod status;

pub use batch::Batch;
pub use message::Packer;

/// What is wrong with something that a peer sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

impl From<Malformed> for tonic::Status {
    fn from(malformed: Malformed) -> Self {
        Self::invalid_argument(malformed.0)
    }
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed(otherwise)) }
}

/// An enum's number on the wire, by a table of its values in the solver and in the protocol.
fn encode<T: PartialEq, W: Into<i32> + Copy>(table: &[(T, W)], value: T) -> i32 {
    table.iter().find(|pair| pair.0 == value).map_or(0, |pair| pair.1.into())
}

/// The inverse of [`encode`].
fn decode<T: Copy, W: Into<i32> + Copy>(table: &[(T, W)], number: i32) -> Option<T> {
    table.iter().find(|pair| pair.1.into() == number).map(|pair| pair.0)
}
