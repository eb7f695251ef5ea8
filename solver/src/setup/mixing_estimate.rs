//! Measures how fast the network mixes.
//!
//! The agents average arbitrary numbers with DPDA-D's own operator, and poll the range of their
//! estimates. If it shrinks by α a round, the paper's q = ⌈3 log_{1/α}(k + 1)⌉ keeps the sum of the
//! averaging errors finite.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::exchange::{Channel, Gossiping};
use crate::network::Seat;
use crate::poll::{Extremes, Marks, Parcel, Tally};
use crate::run::Task;

/// By the time that the range has shrunk this much, the slowest mode sets the pace.
const SHRINKAGE: f64 = 1e-6;
/// The paper's 2 + c, with c = 1.
const SAFETY: f64 = 3.0;

#[derive(Debug)]
pub(crate) struct MixingEstimate {
    gossiping: Gossiping,
    /// The first poll's tick and range.
    first: Option<(f64, f64)>,
}

impl MixingEstimate {
    pub fn new(seat: &Seat) -> Self {
        let mut gossiping = Gossiping::new(seat, 1);
        let number = ChaCha8Rng::seed_from_u64(seat.index as u64).random();
        gossiping.start([number].into_iter(), 1.0);
        Self { gossiping, first: None }
    }

    /// The rate α and the c of q = ⌈c ln(k + 1)⌉, once they are known.
    pub fn conclude(&mut self, tally: &Tally) -> Option<(f64, f64)> {
        let range = tally.mixing().estimate.spread();
        let &mut (start, first_range) = self.first.get_or_insert((tally.header().tick, range));
        (range <= SHRINKAGE * first_range).then(|| {
            let shrinkage = crate::math::ratio(range, first_range).max(f64::EPSILON);
            let decay = -shrinkage.ln() / (tally.header().tick - start).max(1.0);
            ((-decay).exp(), SAFETY / decay)
        })
    }
}

impl Task for MixingEstimate {
    fn width(&self) -> Option<usize> {
        Some(self.gossiping.width())
    }

    fn send(&mut self, channels: &[Channel], parcels: &mut [Parcel]) {
        self.gossiping.send(0, channels, parcels);
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        self.gossiping.receive(slot, &parcel.values);
    }

    fn answer(&mut self, answers: &mut Tally, _marks: &mut Marks) -> bool {
        let estimate: f64 = self.gossiping.average().sum();
        answers.mixing_mut().estimate = Extremes::of(estimate);
        false
    }
}
