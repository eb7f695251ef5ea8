//! `auto` on two-way links: one round an iteration, whatever is lost.
//!
//! Each end of a link keeps a flow F, and the allotment is the sum of the flows. An end sends
//! m = F + 2γwλ, and its next flow is half the difference of the two ends' m.

use smallvec::smallvec;

use super::{Channel, Exchange, Point, chunk, halve_flows};
use crate::exchange::Memory;
use crate::math::{ByLink, Numbers, add_scaled, copy};
use crate::network::Seat;
use crate::poll::Parcel;

#[derive(Debug)]
pub(crate) struct Flows {
    /// 2w for each link, where w = 1/√((1 + one end's degree)(1 + the other's)) in the base graph.
    pulls: ByLink<f64>,
    /// γ for each row, and the stamp that stands for them.
    gains: Numbers,
    stamp: u64,
    /// Each neighbour's last m. It stands in for a missing one: holding F instead diverges.
    heard: ByLink<f64>,
    /// The stamp that each of those was made under. With other gains it would bias the flow.
    heard_stamps: ByLink<Option<u64>>,
    due: bool,
}

impl Flows {
    /// Both ends must weigh a link alike, so `base_degree` counts dead links too.
    pub fn new(seat: &Seat, base_degree: usize, rows: usize) -> Self {
        let degree = seat.receivers.len();
        let pull = |other: usize| 2.0 / ((base_degree as f64 + 1.0) * (other as f64 + 1.0)).sqrt();
        Self {
            pulls: seat.receivers.iter().map(|&(_, other)| pull(other)).collect(),
            gains: smallvec![0.0; rows],
            stamp: 0,
            heard: smallvec![0.0; degree * rows],
            heard_stamps: smallvec![None; degree],
            due: false,
        }
    }

    pub fn pulls(&self) -> &[f64] {
        &self.pulls
    }

    // This and the next are compiled once more for a single row, where the loops would cost several
    // times as much as what they do.
    #[inline(always)]
    fn write_messages(&self, rows: usize, now: &Point, to: &[Channel], parcels: &mut [Parcel]) {
        let (gains, price, flows) = (&self.gains[..rows], &now.price[..rows], &now.parts[..]);
        for &Channel { position, slot, .. } in to {
            let values = message(&flows[chunk(slot, rows)], self.pulls[slot], gains, price);
            parcels[position].fill(self.stamp, values);
        }
    }

    #[inline(always)]
    fn write_flows(&self, rows: usize, now: &Point, parts: &mut [f64], ahead: &mut [f64]) {
        let (gains, price, flows) = (&self.gains[..rows], &now.price[..rows], &now.parts[..]);
        let (heard, ahead) = (&self.heard[..], &mut ahead[..rows]);
        ahead.fill(0.0);
        for (slot, (&pull, &stamp)) in self.pulls.iter().zip(&self.heard_stamps).enumerate() {
            let (flow, next) = (&flows[chunk(slot, rows)], &mut parts[chunk(slot, rows)]);
            if stamp != Some(self.stamp) {
                next.copy_from_slice(flow);
                add_scaled(ahead, 1.0, flow);
                continue;
            }
            let ends = message(flow, pull, gains, price).zip(&heard[chunk(slot, rows)]);
            let rows = next.iter_mut().zip(&mut *ahead).zip(flow).zip(ends);
            for (((next, ahead), flow), (own, other)) in rows {
                *next = (own - other) / 2.0;
                *ahead += own - other - flow;
            }
        }
    }
}

/// m.
fn message(flow: &[f64], pull: f64, gains: &[f64], price: &[f64]) -> impl Iterator<Item = f64> {
    let rows = flow.iter().zip(gains.iter().zip(price));
    rows.map(move |(flow, (gain, price))| flow + pull * gain * price)
}

impl Exchange for Flows {
    fn width(&self) -> usize {
        self.gains.len()
    }

    fn parts(&self) -> usize {
        self.pulls.len()
    }

    fn send(&mut self, now: &Point, channels: &[Channel], parcels: &mut [Parcel]) {
        match self.width() {
            1 => self.write_messages(1, now, channels, parcels),
            rows => self.write_messages(rows, now, channels, parcels),
        }
        self.due = true;
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        copy(&parcel.values, &mut self.heard[chunk(slot, self.gains.len())]);
        self.heard_stamps[slot] = Some(parcel.stamp);
    }

    fn finish(&mut self, _ticks: u64, now: &Point, parts: &mut [f64], ahead: &mut [f64]) -> bool {
        match self.width() {
            _ if !self.due => {}
            1 => self.write_flows(1, now, parts, ahead),
            rows => self.write_flows(rows, now, parts, ahead),
        }
        std::mem::take(&mut self.due)
    }

    fn marks(&self, parts: &[f64], marks: &mut [f64]) {
        halve_flows(parts, marks);
    }

    fn remember(&self, seat: &Seat, latest: &Point, memory: &mut Memory) {
        memory.sent = Memory::links(&seat.senders, &latest.parts);
    }

    fn recall(&mut self, seat: &Seat, memory: &Memory, parts: &mut [f64]) {
        Memory::recall_links(&memory.sent, &seat.senders, parts);
    }

    fn set_gains(&mut self, gains: &[f64], stamp: u64) {
        self.gains.copy_from_slice(gains);
        self.stamp = stamp;
    }
}
