//! What agents say to each other.

use std::ops::Range;

use crate::math::{Depth, Numbers, prefetch};

/// Agreement without a centre: the maxima of the numbers that the agents heard so far put in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Poll {
    /// Polls count from 1, and 0 stands for none.
    pub number: u64,
    /// Bit i % 64 of word i / 64 is set once agent i has contributed. Empty if the poll counts hops.
    pub heard: Vec<u64>,
    /// With that set: no agent in it is more than this many links from the sender. Without: every
    /// agent fewer than this many links from the sender has contributed.
    pub hops: u32,
    /// The largest contribution so far, by question. Infinities occur, but never NaN.
    pub maxima: Vec<f64>,
}

/// The part of a tick's messages that is the same for every receiver.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Gossip {
    /// The sender's [attempt](crate::driver::Agent::attempt). All else in the message belongs to it.
    pub attempt: u64,
    /// While an attempt opens: the links that it does without, as sender and receiver, in order.
    pub dead_links: Vec<(usize, usize)>,
    /// The poll under way.
    pub current: Poll,
    /// The maxima of the poll before it, for those who have not yet seen it end. Empty if all have.
    pub finished: Vec<f64>,
}

/// The part of a message that is for one receiver.
#[derive(Clone, Debug, Default, PartialEq)]
// It fills one cache line.
#[repr(align(64))]
pub struct Parcel {
    /// The poll after which the sender last started over. Values of another generation are void.
    pub generation: u64,
    /// What the values belong to within that generation: an iteration, or a weight.
    pub stamp: u64,
    /// Prices and allotments, as the method combines them. Empty while the sender has none.
    pub values: Numbers,
    /// The allotment, and then the cost, that the sender books to this link in its current poll.
    /// Empty on a dead link, and once the receiver is known to have it.
    pub mark: Numbers,
}

/// One message on one link in one tick.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    /// The part for every receiver.
    pub gossip: &'a Gossip,
    /// The part for this one.
    pub parcel: &'a Parcel,
}

/// The messages of one agent in one tick. Keep it between ticks, and it reuses its memory.
#[derive(Clone, Debug, Default)]
pub struct Outbox {
    pub(crate) gossip: Gossip,
    pub(crate) parcels: Vec<Parcel>,
}

impl Parcel {
    pub(crate) fn resize(&mut self, values: usize, mark: usize) {
        for (list, length) in [(&mut self.values, values), (&mut self.mark, mark)] {
            if list.len() != length {
                list.resize(length, 0.0);
            }
        }
    }

    /// Writes over the values, whose number stays as it is.
    pub(crate) fn fill(&mut self, stamp: u64, values: impl Iterator<Item = f64>) {
        self.stamp = stamp;
        self.values.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    }
}

impl Outbox {
    /// One message for each of the tick's outgoing links, in their order. Any after those are stale.
    pub fn messages(&self) -> impl Iterator<Item = Message<'_>> {
        (0..self.parcels.len()).map(|position| self.message(position))
    }

    pub(crate) fn message(&self, position: usize) -> Message<'_> {
        Message { gossip: &self.gossip, parcel: &self.parcels[position] }
    }

    /// The messages at those of these positions that it has.
    pub(crate) fn prefetch(&self, depth: Depth, positions: Range<usize>) {
        let parcels = || self.parcels.iter().take(positions.end).skip(positions.start);
        match depth {
            Depth::Itself => prefetch(self),
            Depth::Near => {
                let Poll { heard, hops, maxima, .. } = &self.gossip.current;
                // Nobody reads the maxima of a poll that counts nobody yet.
                if *hops > 0 || !heard.is_empty() {
                    prefetch(&maxima[..]);
                    prefetch(&heard[..]);
                }
                parcels().for_each(prefetch);
            }
            Depth::Far => {
                let apart = parcels().filter(|parcel| parcel.values.spilled());
                apart.for_each(|parcel| prefetch(&parcel.values[..]));
            }
        }
    }
}

/// Why a message was refused. A refused message changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The tick does not name the sender.
    #[error("the sender is not a neighbour in this tick")]
    NotANeighbour,
    /// The sender has been heard in this tick already.
    #[error("it repeats a message of this tick")]
    Repeated,
    /// A list has the wrong length.
    #[error("it does not have the size of this problem")]
    WrongSize,
    /// It holds a NaN, or an infinity where none belongs.
    #[error("it holds a number that is not finite")]
    NotFinite,
    /// Its attempt is one that no fleet reaches.
    #[error("it is from too far ahead")]
    FarAhead,
}
