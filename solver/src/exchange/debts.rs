//! `auto` on one-way links: q rounds an iteration.
//!
//! The agents average their prices, and each raises its allotment by a part of e = γ(λ − average).
//! Nobody can agree to give that up, so it is a debt, which is passed on along the links and paid by
//! whoever ends up holding it. Parcels carry running totals of debt, so none is ever lost.

use super::{Channel, Exchange, Point, chunk, chunks};
use crate::exchange::Memory;
use crate::math::{add_scaled, scale};
use crate::network::Seat;
use crate::poll::Parcel;
use crate::tuning::{CLAIMED, KEPT};

#[derive(Debug)]
pub(crate) struct Debts {
    rows: usize,
    /// q. Iterations end on the ticks that it divides.
    rounds: u64,
    gains: Vec<f64>,
    /// Push-sum of the price: the mass, and then the weight. What is lost of it is simply lost.
    held: Vec<f64>,
    /// The debt that is still moving.
    debt: Vec<f64>,
    sent: Vec<f64>,
    received: Vec<f64>,
    /// Whether this iteration has had a round.
    started: bool,
}

impl Debts {
    pub fn new(seat: &Seat, rows: usize, rounds: u64) -> Self {
        Self {
            rows,
            rounds,
            gains: vec![0.0; rows],
            held: vec![0.0; rows + 1],
            debt: vec![0.0; rows],
            sent: vec![0.0; seat.receivers.len() * rows],
            received: vec![0.0; seat.senders.len() * rows],
            started: false,
        }
    }

    /// Adds `factor` times the allotment that is paid for: the debt passed on, less that taken in.
    fn add_booked(sent: &[f64], received: &[f64], factor: f64, sum: &mut [f64]) {
        let rows = sum.len();
        chunks(sent, rows).for_each(|sent| add_scaled(sum, factor, sent));
        chunks(received, rows).for_each(|received| add_scaled(sum, -factor, received));
    }
}

impl Exchange for Debts {
    fn width(&self) -> usize {
        2 * self.rows + 1
    }

    fn parts(&self) -> usize {
        1
    }

    fn send(&mut self, now: &Point, channels: &[Channel], parcels: &mut [Parcel]) {
        if !std::mem::replace(&mut self.started, true) {
            self.held[..self.rows].copy_from_slice(&now.price);
            self.held[self.rows] = 1.0;
            self.debt.copy_from_slice(&now.parts);
            Self::add_booked(&self.sent, &self.received, -1.0, &mut self.debt);
        }
        let part = 1.0 / (channels.len() as f64 + KEPT.get());
        for channel in channels {
            let sent = &mut self.sent[chunk(channel.slot, self.rows)];
            add_scaled(sent, part, &self.debt);
            parcels[channel.position]
                .fill(0, self.held.iter().map(|held| part * held).chain(sent.iter().copied()));
        }
        // With nothing coming in for hundreds of rounds, the weight would underflow.
        if self.held[self.rows] > 1e-200 {
            scale(&mut self.held, KEPT.get() * part);
        }
        scale(&mut self.debt, KEPT.get() * part);
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        let (share, totals) = parcel.values.split_at(self.rows + 1);
        add_scaled(&mut self.held, 1.0, share);
        let received = &mut self.received[chunk(slot, self.rows)];
        for (debt, (before, total)) in self.debt.iter_mut().zip(received.iter_mut().zip(totals)) {
            *debt += total - std::mem::replace(before, *total);
        }
    }

    fn finish(&mut self, ticks: u64, now: &Point, parts: &mut [f64], ahead: &mut [f64]) -> bool {
        if !ticks.is_multiple_of(self.rounds) || !std::mem::take(&mut self.started) {
            return false;
        }
        parts.fill(0.0);
        Self::add_booked(&self.sent, &self.received, 1.0, parts);
        for row in 0..self.rows {
            let excess = self.gains[row] * (now.price[row] - self.held[row] / self.held[self.rows]);
            parts[row] += CLAIMED.get() * excess;
            ahead[row] = parts[row] + excess;
        }
        true
    }

    fn marks(&self, _parts: &[f64], marks: &mut [f64]) {
        marks.copy_from_slice(&self.sent);
    }

    fn set_rounds(&mut self, rounds: u64) {
        self.rounds = rounds;
    }

    fn remember(&self, seat: &Seat, _latest: &Point, memory: &mut Memory) {
        memory.sent = Memory::links(&seat.receiver_indices(), &self.sent);
        memory.received = Memory::links(&seat.senders, &self.received);
    }

    /// Where the two ends remember differently, the first parcel books the difference as debt.
    fn recall(&mut self, seat: &Seat, memory: &Memory, parts: &mut [f64]) {
        Memory::recall_links(&memory.sent, &seat.receiver_indices(), &mut self.sent);
        Memory::recall_links(&memory.received, &seat.senders, &mut self.received);
        Self::add_booked(&self.sent, &self.received, 1.0, parts);
    }

    fn set_gains(&mut self, gains: &[f64], _stamp: u64) {
        self.gains.copy_from_slice(gains);
    }
}
