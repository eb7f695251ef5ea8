//! What the agents of `auto` begin with.

use super::mixing_rounds::MixingRounds;
use super::weights::Weights;
use crate::judge::Scales;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    pub weights: Weights,
    /// Only one-way links need it.
    pub mixing: MixingRounds,
    /// Two agents have the same stamp only if their weights and scales are the same. It rises with
    /// each change.
    pub stamp: u64,
}

impl Parameters {
    /// For a cold start.
    pub fn first(scales: &Scales) -> Self {
        Self { weights: Weights::first(scales), mixing: MixingRounds::FIRST, stamp: 0 }
    }
}
