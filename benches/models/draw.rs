//! Seeded data, as the text of a problem file.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Draw(ChaCha8Rng);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn list(&mut self, length: usize, low: f64, high: f64) -> String {
        format!("{:.4?}", (0..length).map(|_| self.between(low, high)).collect::<Vec<_>>())
    }

    /// `shape(hour of the day)` in slots of this many hours, each off by up to `noise` of itself.
    pub fn series(
        &mut self,
        slots: usize,
        hours: f64,
        noise: f64,
        shape: fn(f64) -> f64,
    ) -> String {
        let value = |slot| shape(slot as f64 * hours % 24.0) * (1.0 + self.between(-noise, noise));
        format!("{:.4?}", (0..slots).map(value).collect::<Vec<_>>())
    }

    /// The tables of agents named `name0`, `name1`, ….
    pub fn agents(
        &mut self,
        name: &str,
        count: usize,
        mut table: impl FnMut(&mut Self, usize) -> String,
    ) -> String {
        (0..count).map(|at| format!("[agents.{name}{at}]\n{}\n", table(self, at))).collect()
    }
}

/// 1 at this hour, and next to 0 two widths away.
fn peak(hour: f64, at: f64, width: f64) -> f64 {
    (-((hour - at) / width).powi(2)).exp()
}

/// In euros per kWh.
pub fn tariff(hour: f64) -> f64 {
    0.21 + 0.08 * peak(hour, 8.0, 1.5) - 0.06 * peak(hour, 13.0, 2.5) + 0.15 * peak(hour, 19.0, 2.0)
}

/// A household's load, in kW.
pub fn habit(hour: f64) -> f64 {
    0.5 + 0.7 * peak(hour, 7.5, 1.2) + 1.4 * peak(hour, 19.0, 2.2)
}

/// What solar panels give, as a part of their rating.
pub fn sun(hour: f64) -> f64 {
    (-(TAU * hour / 24.0).cos()).max(0.0).powi(2)
}

/// A grid's demand, as a part of its peak.
pub fn demand(hour: f64) -> f64 {
    0.58 + 0.27 * peak(hour, 10.0, 3.5) + 0.41 * peak(hour, 18.5, 3.0)
}

/// A winter day, in °C.
pub fn frost(hour: f64) -> f64 {
    1.0 - 4.0 * (TAU * (hour - 3.0) / 24.0).cos()
}
