//! A sharper estimate for DPDA-D.
//!
//! Its inexact averages shake each agent's price and allotment long after the fleet's cost and
//! totals have settled, and the usual bounds multiply the worst of that by N. So the agents keep one
//! snapshot for several polls. In each, they pass parts of g − û on through the marks, which evens
//! out what only the shaking caused. They also measure the duality gap at one common price, where
//! a curved cost makes it the square of the disagreement.

use std::sync::Arc;

use super::{DualFunction, ErrorBounds, Scales, Snapshot};
use crate::Model;
use crate::local::Goal;
use crate::math::{add_scaled, all_finite, dot};
use crate::poll::Marks;
use crate::problem::Coupling;

/// A snapshot is kept while each poll shrinks the error's bound below this part of the last.
const PROGRESS: f64 = 0.98;
/// Enough for the dual function's steps to grow to their longest, since its first may be far too short.
const DESCENT_STEPS: usize = 60;

/// What the next poll does. It follows from the polls alone, so all agents measure at one price.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    NewSnapshot,
    /// Evens out g − û, until the constraints are seen to hold.
    Settling,
    Measuring,
    /// Evens it out further, until the gap is seen to be closed.
    Closing,
}

#[derive(Debug)]
pub(super) struct Settling {
    model: Arc<Model>,
    dual_function: Option<DualFunction>,
    stage: Stage,
    /// The last poll's error.
    error: f64,
    /// The common price, and by how much the agent could lower `cost + priceᵀg`.
    price: Vec<f64>,
    regret: f64,
}

impl Settling {
    pub fn new(model: Arc<Model>, coupling: &Coupling) -> Self {
        let price = vec![0.0; coupling.rows];
        Self {
            model,
            dual_function: None,
            stage: Stage::NewSnapshot,
            error: 0.0,
            price,
            regret: 0.0,
        }
    }

    pub fn keeps_snapshot(&self) -> bool {
        self.stage != Stage::NewSnapshot
    }

    /// Shares the last poll's g − û equally between the agent and its receivers.
    pub fn pass_on(snapshot: &Snapshot, marks: &mut Marks) {
        let (rows, part) = (snapshot.slack.len().max(1), marks.equal_part());
        if all_finite(&snapshot.slack) {
            marks
                .allotments
                .chunks_mut(rows)
                .for_each(|mark| add_scaled(mark, part, &snapshot.slack));
        }
    }

    /// The first poll on a snapshot finds the common price, and a later one measures at it.
    pub fn prepare(
        &mut self,
        snapshot: &Snapshot,
        price: &[f64],
        coupling: &Coupling,
        scales: &Scales,
        reach: f64,
    ) {
        if self.stage == Stage::NewSnapshot {
            self.regret = f64::INFINITY;
        } else if self.stage == Stage::Measuring {
            self.price.copy_from_slice(price);
            let dual_function = self.dual_function.get_or_insert_with(|| {
                DualFunction::new(&self.model, coupling, Goal::Optimum, &scales.factors)
            });
            dual_function.aim(price, &snapshot.point.x, scales.distance / scales.slope);
            let here = snapshot.cost + dot(price, &snapshot.usage);
            for _ in 0..DESCENT_STEPS {
                let (value, gap) = dual_function.descend(coupling, reach);
                self.regret = self.regret.min((here - value).abs() + gap.cautious);
                if gap.cautious <= 0.1 * (here - value).abs() {
                    break;
                }
            }
        }
    }

    /// The agent's part of the duality gap at the common price.
    pub fn gap(&self, snapshot: &Snapshot) -> f64 {
        self.regret + snapshot.complementarity(&self.price)
    }

    pub fn review(&mut self, bounds: &ErrorBounds, tolerance: f64) {
        let settling = matches!(self.stage, Stage::NewSnapshot | Stage::Settling);
        let error = if settling { bounds.infeasibility() } else { bounds.error() };
        let progresses = error < PROGRESS * std::mem::replace(&mut self.error, error);
        self.stage = match self.stage {
            _ if settling && error <= tolerance => Stage::Measuring,
            Stage::NewSnapshot => Stage::Settling,
            Stage::Measuring => Stage::Closing,
            stage if progresses => stage,
            _ => Stage::NewSnapshot,
        };
    }
}
