//! What neighbours swap in one iteration. This is the only part of the step that differs by method.

mod averaging;
mod debts;
mod differences;
mod flows;
mod memory;

use std::fmt::Debug;

pub(crate) use averaging::{Averaging, Gossiping, Rounds};
pub(crate) use debts::Debts;
pub(crate) use differences::Differences;
pub(crate) use flows::Flows;
pub use memory::Memory;

use crate::math::{ByLink, Numbers};
use crate::network::Seat;
use crate::poll::Parcel;

/// The state of the iteration, z.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub x: Numbers,
    /// λ, the agent's estimate of the prices: the paper's −y.
    pub price: Numbers,
    /// The allotment u, which is the paper's −v, in one or more parts that add up to it.
    pub parts: ByLink<f64>,
    /// For an exact step with a share in a curved cone: by row, what fills g up to the allotment.
    pub slack: Vec<f64>,
}

/// A link on which the agent sends in this tick.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    /// Its position among the tick's links, and so that of its parcel.
    pub position: usize,
    /// Its position among the seat's receivers.
    pub slot: usize,
    /// The receiver's number of receivers in this tick.
    pub degree: usize,
}

pub(crate) trait Exchange: Debug + Send {
    /// How many values a parcel carries.
    fn width(&self) -> usize;

    /// How many parts the allotment is kept in.
    fn parts(&self) -> usize;

    /// Writes the stamp and the values of each channel's parcel.
    fn send(&mut self, now: &Point, channels: &[Channel], parcels: &mut [Parcel]);

    /// Takes a parcel of the right width from the sender at this position among the seat's.
    fn receive(&mut self, slot: usize, parcel: &Parcel);

    /// If an iteration is due after this many ticks, writes the parts of the next allotment u⁺,
    /// and what the price's step is to take for the allotment, u⁺ + e.
    fn finish(&mut self, ticks: u64, now: &Point, parts: &mut [f64], ahead: &mut [f64]) -> bool;

    /// Writes, for each receiver, the part of the allotment in `parts` that its link accounts
    /// for. An agent's marks, less those that it receives, come to its allotment in the limit, and
    /// over all agents to exactly 0 at any time.
    fn marks(&self, parts: &[f64], marks: &mut [f64]);

    /// Notes what the links account for in `latest`.
    fn remember(&self, _seat: &Seat, _latest: &Point, _memory: &mut Memory) {}

    /// Takes that up again, and writes the parts of the allotment that follow from it.
    fn recall(&mut self, _seat: &Seat, _memory: &Memory, _parts: &mut [f64]) {}

    /// Sets q, where the agents choose it.
    fn set_rounds(&mut self, _rounds: u64) {}

    /// Sets γ for each row, and the stamp that stands for it.
    fn set_gains(&mut self, _gains: &[f64], _stamp: u64) {}
}

/// The vectors of one length that lie one after another in a list.
fn chunks(list: &[f64], length: usize) -> impl Iterator<Item = &[f64]> {
    list.chunks_exact(length.max(1))
}

fn chunk(slot: usize, length: usize) -> std::ops::Range<usize> {
    slot * length..(slot + 1) * length
}

/// The marks of an allotment that is kept as one flow for each two-way link.
fn halve_flows(flows: &[f64], marks: &mut [f64]) {
    marks.iter_mut().zip(flows).for_each(|(mark, flow)| *mark = flow / 2.0);
}

#[cfg(test)]
mod tests;
