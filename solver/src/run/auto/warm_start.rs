//! Takes up `auto` where an earlier solve left it.
//!
//! Each agent recalls its own point. The weights must be the same for all, so they come through
//! the poll on sizes, and so do the prices for an agent that remembers none.
//!
//! On two-way links the agents do not wait for that poll. They take a *head start* with the scales
//! and weights that they remember, in which a link moves only if both its ends remember the same.

use super::mixing_rounds::MixingRounds;
use super::parameters::Parameters;
use super::weights::Weights;
use crate::exchange::Memory;
use crate::judge::Scales;
use crate::math::positive_or;
use crate::poll::{Extremes, Tally};
use crate::step::Stepper;

/// A head start counts if its scales and weights prove to be within this factor of the agreed ones.
const MOST_MISTAKEN: f64 = 10.0;

#[derive(Debug, Default)]
pub(crate) struct WarmStart {
    pub memory: Memory,
    has_price: bool,
}

impl WarmStart {
    /// Moves the stepper to the remembered point.
    pub fn new(memory: &Memory, stepper: &mut Stepper) -> Self {
        let Stepper { now, latest, local, usage, .. } = stepper;
        Memory::recall(&memory.point, &mut now.x);
        local.separable.clamp(&mut now.x);
        local.usage(&now.x, usage);
        let has_price = Memory::recall(&memory.price, &mut now.price);
        latest.clone_from(now);
        Self { has_price, memory: memory.clone() }
    }

    /// The parameters for a head start, if the memory has all that one takes.
    pub fn head_start(&self) -> Option<Parameters> {
        let Memory { price, factors, weight, allotment_weight, .. } = &self.memory;
        let sane = self.remembered().all(|number| (1e-100..1e100).contains(&number));
        (self.has_price && factors.len() == price.len() && sane).then(|| Parameters {
            weights: Weights { variables: *weight, allotment: *allotment_weight },
            mixing: MixingRounds::FIRST,
            stamp: self.stamp(),
        })
    }

    /// Stands for the weights and scales of a head start, and is no count of their changes.
    fn stamp(&self) -> u64 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix =
            |hash: u64, number: f64| (hash.rotate_left(5) ^ number.to_bits()).wrapping_mul(ODD);
        self.remembered().fold(0, mix) | 1 << 63
    }

    /// Whether the memory was near enough to what the agents have now agreed on.
    pub fn foresaw(&self, Parameters { weights, .. }: Parameters, scales: &Scales) -> bool {
        let agreed = [weights.variables, weights.allotment].into_iter();
        (agreed.chain(scales.factors.iter().copied()).zip(self.remembered()))
            .all(|(agreed, remembered)| (agreed / remembered).ln().abs() < MOST_MISTAKEN.ln())
    }

    pub fn answer(&self, answers: &mut Tally) {
        if self.has_price {
            answers.sizes_mut().weight = positive_or(self.memory.weight, 0.0);
            answers.sizes_mut().allotment_weight = positive_or(self.memory.allotment_weight, 0.0);
            answers.sizes_mut().mixing_rounds = self.memory.rounds as f64;
            let rows = answers.rows_mut().iter_mut().zip(&self.memory.price);
            rows.for_each(|(row, &price)| row.price = Extremes::of(price));
        }
    }

    /// The weights and the q to begin with.
    pub fn conclude(&self, tally: &Tally, scales: &Scales, stepper: &mut Stepper) -> Parameters {
        let sizes = tally.sizes();
        if sizes.weight <= 0.0 || sizes.allotment_weight <= 0.0 {
            return Parameters::first(scales);
        }
        if !self.has_price {
            tally.middle_price(&mut stepper.latest.price);
        }
        let weights = Weights::recalled(sizes.weight, sizes.allotment_weight, scales);
        Parameters { weights, mixing: MixingRounds::recalled(sizes.mixing_rounds), stamp: 0 }
    }

    fn remembered(&self) -> impl Iterator<Item = f64> {
        let Memory { weight, allotment_weight, factors, .. } = &self.memory;
        [*weight, *allotment_weight].into_iter().chain(factors.iter().copied())
    }
}
