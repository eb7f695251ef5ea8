//! The seeded numbers that tests draw.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Affine;

pub(crate) struct Numbers(ChaCha8Rng);

impl Numbers {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..=high)
    }

    pub fn vector(&mut self, length: usize, low: f64, high: f64) -> Vec<f64> {
        (0..length).map(|_| self.between(low, high)).collect()
    }

    /// From 10⁻ᵈ to 10ᵈ.
    pub fn size(&mut self, decades: f64) -> f64 {
        10.0_f64.powf(self.between(-decades, decades))
    }

    /// Of either sign and any size within the decades, and now and then 0.
    pub fn wild(&mut self, decades: f64) -> f64 {
        self.size(decades) * [0.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0][self.0.random_range(0..7)]
    }

    /// Three terms over the first `entries` indices, and a constant.
    pub fn affine(&mut self, entries: usize) -> Affine {
        let terms = (0..3).map(|_| (self.0.random_range(0..entries), self.between(-1.0, 1.0)));
        Affine { terms: terms.collect(), constant: self.between(-1.0, 1.0) }
    }
}
