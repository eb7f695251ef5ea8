//! Bounds on the agents' mean cost, which the cost's error is relative to.
//!
//! The least and the largest cost are poor bounds: one agent that pays nothing would make a fleet
//! of N find its cost N times more exactly than was asked. So in each poll the agents pass parts of
//! their costs on through the marks. That keeps the sum, and brings each agent's part near the mean.

use crate::math::LARGEST;
use crate::poll::{Extremes, Marks, Net, Tally};

/// Far more than rounding can do to a sum, as a part of its terms.
const ROUNDING: f64 = 1e-12;

#[derive(Debug, Default)]
pub(super) struct MeanCost {
    /// The agent's part in the last poll.
    part: f64,
}

impl MeanCost {
    pub fn pass_on(&self, marks: &mut Marks) {
        if self.part.abs() < LARGEST {
            marks.cost += marks.equal_part() * self.part;
        }
    }

    pub fn complete(&mut self, cost: f64, net: Net<'_>, answers: &mut Tally) {
        self.part = cost - net.cost;
        let rounding = ROUNDING * net.turnover;
        answers.progress_mut().snapshot.cost_part =
            Extremes { most: self.part + rounding, negated_least: rounding - self.part };
    }
}
