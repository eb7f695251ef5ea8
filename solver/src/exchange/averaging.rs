//! DPDA-D: average c = u/γ + λ over q rounds, scale the average a into the ball, and set
//! u⁺ = γ(c − a).

use super::{Channel, Exchange, Point, chunk};
use crate::math::{add_scaled, scale, shrink_into_ball};
use crate::network::Seat;
use crate::poll::Parcel;

/// The paper's averaging operator: Metropolis mixing on two-way links, and push-sum on one-way
/// links. Both move a mass and a weight, whose ratio tends to the weighted average.
///
/// A parcel carries the running total pushed along its link, so the next makes up for a lost one.
#[derive(Debug)]
pub(crate) struct Gossiping {
    directed: bool,
    /// The mass, and then the weight.
    held: Vec<f64>,
    sent: Vec<f64>,
    received: Vec<f64>,
}

impl Gossiping {
    pub fn new(seat: &Seat, length: usize) -> Self {
        Self {
            directed: seat.directed,
            held: vec![0.0; length + 1],
            sent: vec![0.0; seat.receivers.len() * (length + 1)],
            received: vec![0.0; seat.senders.len() * (length + 1)],
        }
    }

    pub fn width(&self) -> usize {
        self.held.len()
    }

    pub fn start(&mut self, mass: impl Iterator<Item = f64>, weight: f64) {
        self.held.clear();
        self.held.extend(mass.chain([weight]));
        self.sent.fill(0.0);
        self.received.fill(0.0);
    }

    pub fn send(&mut self, stamp: u64, channels: &[Channel], parcels: &mut [Parcel]) {
        let mut kept = 1.0;
        for channel in channels {
            let degree = if self.directed { 0 } else { channel.degree }.max(channels.len());
            let part = 1.0 / (degree as f64 + 1.0);
            let sent = &mut self.sent[chunk(channel.slot, self.held.len())];
            add_scaled(sent, part, &self.held);
            parcels[channel.position].fill(stamp, sent.iter().copied());
            kept -= part;
        }
        // Push-sum can drain a weight away while nothing comes in. Then there is nothing to give.
        if self.held[self.held.len() - 1] > 1e-200 {
            scale(&mut self.held, kept);
        }
    }

    pub fn receive(&mut self, slot: usize, totals: &[f64]) {
        let received = &mut self.received[chunk(slot, self.held.len())];
        for (held, (before, total)) in self.held.iter_mut().zip(received.iter_mut().zip(totals)) {
            *held += total - std::mem::replace(before, *total);
        }
    }

    pub fn average(&self) -> impl Iterator<Item = f64> {
        let (mass, weight) = self.held.split_at(self.held.len() - 1);
        mass.iter().map(|mass| mass / weight[0])
    }
}

/// q: the number of rounds in iteration k.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rounds {
    Log(f64),
    Root(f64),
}

impl Rounds {
    fn at(self, iteration: u64) -> u64 {
        let k = iteration as f64;
        let rounds = match self {
            Self::Log(c) => c * (k + 1.0).ln(),
            // An exact root, such as that of 27, may come out a hair too large.
            Self::Root(p) => k.powf(p.recip()) * (1.0 - 1e-14),
        };
        (rounds.ceil() as u64).max(iteration.min(1))
    }
}

#[derive(Debug)]
pub(crate) struct Averaging {
    gossiping: Gossiping,
    gamma: f64,
    radius: f64,
    rounds: Rounds,
    iteration: u64,
    /// The tick on which this iteration ends. Every agent counts the same.
    due: u64,
    started: bool,
}

impl Averaging {
    pub fn new(
        seat: &Seat,
        rows: usize,
        gamma: f64,
        radius: f64,
        rounds: Rounds,
        start: u64,
    ) -> Self {
        Self {
            gossiping: Gossiping::new(seat, rows),
            gamma,
            radius,
            rounds,
            iteration: 0,
            due: start,
            started: false,
        }
    }

    /// Mixes γc and γ, so that each agent may have a γ of its own.
    fn start_once(&mut self, now: &Point) {
        if !std::mem::replace(&mut self.started, true) {
            let mass = now.parts.iter().zip(&now.price).map(|(u, price)| u + self.gamma * price);
            self.gossiping.start(mass, self.gamma);
        }
    }
}

impl Exchange for Averaging {
    fn width(&self) -> usize {
        self.gossiping.width()
    }

    fn parts(&self) -> usize {
        1
    }

    fn send(&mut self, now: &Point, channels: &[Channel], parcels: &mut [Parcel]) {
        self.start_once(now);
        self.gossiping.send(self.iteration, channels, parcels);
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        if parcel.stamp == self.iteration {
            self.gossiping.receive(slot, &parcel.values);
        }
    }

    fn finish(&mut self, ticks: u64, now: &Point, parts: &mut [f64], ahead: &mut [f64]) -> bool {
        if ticks < self.due {
            return false;
        }
        self.start_once(now);
        let average = ahead;
        average.iter_mut().zip(self.gossiping.average()).for_each(|(slot, value)| *slot = value);
        shrink_into_ball(average, self.radius);
        for (row, ahead) in average.iter_mut().enumerate() {
            let change = self.gamma * (now.price[row] - *ahead);
            parts[row] = now.parts[row] + change;
            *ahead = parts[row] + change;
        }
        self.iteration += 1;
        self.due = self.due.saturating_add(self.rounds.at(self.iteration));
        self.started = false;
        true
    }

    /// No link accounts for this allotment. The judge settles the marks instead.
    fn marks(&self, _parts: &[f64], _marks: &mut [f64]) {}
}
