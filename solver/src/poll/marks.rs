//! What an agent books to its links when a poll opens: a consistent snapshot of the flows.
//!
//! Every amount that one agent subtracts, another adds. So over the fleet the net amounts come to
//! exactly 0, whatever they are and whatever was lost, and the largest of `own − net` bounds the
//! mean of `own`. A mark holds an amount for each row of the allotment, and then one of cost.

use crate::math::{ByLink, Numbers, add_scaled, copy};
use crate::network::Seat;

#[derive(Debug)]
pub(crate) struct Marks {
    rows: usize,
    receivers: usize,
    /// The allotment booked to each receiver, one after another.
    pub allotments: ByLink<f64>,
    /// The cost booked to each of them alike.
    pub cost: f64,
    /// This poll's mark from each sender, and whether it has come.
    received: Vec<f64>,
    arrived: ByLink<bool>,
    awaited: usize,
    /// û.
    net: Numbers,
}

/// The marks that an agent has sent, less those that it has received.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Net<'a> {
    /// û.
    pub allotment: &'a [f64],
    pub cost: f64,
    /// The sum of the sizes of the amounts that make up `cost`.
    pub turnover: f64,
}

impl Marks {
    pub fn new(seat: &Seat, rows: usize) -> Self {
        let (receivers, senders) = (seat.receivers.len(), seat.senders.len());
        Self {
            rows,
            receivers,
            allotments: ByLink::from_elem(0.0, receivers * rows),
            cost: 0.0,
            received: vec![0.0; senders * (rows + 1)],
            arrived: ByLink::from_elem(false, senders),
            awaited: senders,
            net: Numbers::from_elem(0.0, rows),
        }
    }

    /// How many numbers a mark has.
    pub fn width(&self) -> usize {
        self.rows + 1
    }

    /// What each gets if the agent shares something equally between itself and its receivers.
    pub fn equal_part(&self) -> f64 {
        1.0 / (self.receivers + 1) as f64
    }

    /// Writes the mark for the receiver at this position among the seat's.
    pub fn write(&self, slot: usize, mark: &mut [f64]) {
        copy(&self.allotments[slot * self.rows..][..self.rows], &mut mark[..self.rows]);
        mark[self.rows] = self.cost;
    }

    /// Takes the first mark of this poll from the sender at this position.
    pub fn receive(&mut self, slot: usize, mark: &[f64]) {
        let width = self.width();
        if self.awaited > 0 && mark.len() == width && !self.arrived[slot] {
            self.received[slot * width..][..width].copy_from_slice(mark);
            self.arrived[slot] = true;
            self.awaited -= 1;
        }
    }

    /// Whether every sender's has come.
    pub fn are_in(&self) -> bool {
        self.awaited == 0
    }

    /// A new poll has opened.
    pub fn await_anew(&mut self) {
        self.arrived.fill(false);
        self.awaited = self.arrived.len();
    }

    /// Once they are in.
    pub fn net(&mut self) -> Net<'_> {
        self.net.fill(0.0);
        let sent = self.allotments.chunks(self.rows.max(1));
        sent.for_each(|allotment| add_scaled(&mut self.net, 1.0, allotment));
        let mut cost = self.receivers as f64 * self.cost;
        let mut turnover = cost.abs();
        for mark in self.received.chunks(self.rows + 1) {
            add_scaled(&mut self.net, -1.0, mark);
            cost -= mark[self.rows];
            turnover += mark[self.rows].abs();
        }
        Net { allotment: &self.net, cost, turnover }
    }
}
