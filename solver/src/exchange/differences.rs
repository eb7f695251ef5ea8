//! DPDA-S: u⁺ = u + γ Σ (λ − the neighbour's λ), in one round.
//!
//! This equals the printed form, whose running sum of prices grows without bound and loses digits.
//! An agent waits for a lost price. Its neighbour may then be one iteration ahead, so a parcel
//! carries the last two prices.

use super::{Channel, Exchange, Point, chunk, halve_flows};
use crate::poll::Parcel;

#[derive(Debug)]
pub(crate) struct Differences {
    rows: usize,
    gamma: f64,
    iteration: u64,
    previous_price: Vec<f64>,
    /// Each neighbour's price of this iteration, and whether it has come.
    prices: Vec<f64>,
    heard: Vec<bool>,
    due: bool,
}

impl Differences {
    pub fn new(degree: usize, rows: usize, gamma: f64) -> Self {
        Self {
            rows,
            gamma,
            iteration: 0,
            previous_price: vec![0.0; rows],
            prices: vec![0.0; degree * rows],
            heard: vec![false; degree],
            due: false,
        }
    }
}

impl Exchange for Differences {
    fn width(&self) -> usize {
        2 * self.rows
    }

    fn parts(&self) -> usize {
        self.heard.len()
    }

    fn send(&mut self, now: &Point, channels: &[Channel], parcels: &mut [Parcel]) {
        for channel in channels {
            parcels[channel.position]
                .fill(self.iteration, now.price.iter().chain(&self.previous_price).copied());
        }
        self.due = true;
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        if let Some(lead @ (0 | 1)) = parcel.stamp.checked_sub(self.iteration) {
            let price = &parcel.values[chunk(lead as usize, self.rows)];
            self.prices[chunk(slot, self.rows)].copy_from_slice(price);
            self.heard[slot] = true;
        }
    }

    fn finish(&mut self, _ticks: u64, now: &Point, parts: &mut [f64], ahead: &mut [f64]) -> bool {
        if !std::mem::take(&mut self.due) || self.heard.contains(&false) {
            return false;
        }
        ahead.fill(0.0);
        for (at, next) in parts.iter_mut().enumerate() {
            let change = self.gamma * (now.price[at % self.rows] - self.prices[at]);
            *next = now.parts[at] + change;
            ahead[at % self.rows] += *next + change;
        }
        self.previous_price.copy_from_slice(&now.price);
        self.heard.fill(false);
        self.iteration += 1;
        true
    }

    fn marks(&self, parts: &[f64], marks: &mut [f64]) {
        halve_flows(parts, marks);
    }
}
