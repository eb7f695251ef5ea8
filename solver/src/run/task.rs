//! What an agent is busy with between two agreed changes of stage.

use crate::exchange::Channel;
use crate::poll::{Marks, Net, Parcel, Tally};

pub(crate) trait Task {
    /// How many values a parcel carries, once the task has any to swap.
    fn width(&self) -> Option<usize> {
        None
    }

    /// Fills each channel's parcel, which has room for that many.
    fn send(&mut self, _channels: &[Channel], _parcels: &mut [Parcel]) {}

    /// Takes a parcel of the right width from the sender at this position among the seat's.
    fn receive(&mut self, _slot: usize, _parcel: &Parcel) {}

    /// Does one iteration, if one is due after this many ticks.
    fn iterate(&mut self, _ticks: u64) -> bool {
        false
    }

    /// Answers a new poll and writes its marks. Returns whether some answers must wait for û.
    fn answer(&mut self, answers: &mut Tally, marks: &mut Marks) -> bool;

    /// Gives the answers that depend on û.
    fn complete(&mut self, _net: Net<'_>, _answers: &mut Tally) {}
}

/// A task that only puts some answers to a poll.
#[derive(Debug)]
pub(crate) struct Announcement(Tally);

impl Announcement {
    /// With the answers that `write` gives, for a coupling with this many rows.
    pub fn new(rows: usize, write: impl FnOnce(&mut Tally)) -> Self {
        let mut answers = Tally::new(rows);
        write(&mut answers);
        Self(answers)
    }
}

impl Task for Announcement {
    fn answer(&mut self, answers: &mut Tally, _marks: &mut Marks) -> bool {
        answers.clone_from(&self.0);
        false
    }
}

/// What a finished poll leads to.
#[derive(Debug)]
pub(crate) enum Transition<T> {
    CarryOn,
    /// The agents start over, so what they sent before is void.
    StartOver,
    End(T),
}

impl<T> Transition<T> {
    /// What follows if this is an end.
    pub fn then<U>(self, next: impl FnOnce(T) -> Transition<U>) -> Transition<U> {
        match self {
            Self::CarryOn => Transition::CarryOn,
            Self::StartOver => Transition::StartOver,
            Self::End(end) => next(end),
        }
    }
}
