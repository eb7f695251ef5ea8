//! The messages between agents, and the polls that ride on them: max-consensus with exact
//! termination.

mod headcount;
mod marks;
mod message;
mod polls;
mod tally;

pub(crate) use marks::{Marks, Net};
pub use message::{Gossip, Message, Outbox, Parcel, Poll, Refusal};
pub(crate) use polls::Polls;
pub(crate) use tally::{Extremes, Row, Tally};

#[cfg(test)]
mod tests;
