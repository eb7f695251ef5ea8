//! The Farkas certificate of infeasibility.
//!
//! Where no allocation meets the constraints, the prices grow along a direction y in K*. If every
//! agent finds that yᵀ(g(x) − û) is positive for *all* x within its own limits, then so is
//! yᵀΣg(x), and Σg(x) is never in −K.

use std::ops::Range;
use std::sync::Arc;

use super::{Dual, DualFunction, Scales, Snapshot};
use crate::Model;
use crate::conic::{ConicForm, FAR, Lagrangian};
use crate::local::Goal;
use crate::math::{dot, largest, length, positive_or, ratio, scale};
use crate::poll::Tally;
use crate::problem::Coupling;

/// After the first certificate the agents carry on for this many polls, by when they are as near
/// to meeting the resources as they can come, and so can show what is missing.
const PATIENCE: u32 = 16;
/// A smaller relative violation is rounding, and raises no suspicion.
const NOISE: f64 = 1e-12;
const SUSPICIOUS: u32 = 3;
const DESCENT_STEPS: usize = 40;

#[derive(Debug)]
pub(super) struct Infeasibility {
    model: Arc<Model>,
    dual_function: Option<Box<DualFunction>>,
    /// y, whose scaled norm is 1, or 0.
    direction: Vec<f64>,
    /// In how many polls in a row yᵀ(g − û) was positive at every agent's snapshot.
    suspicion: u32,
    /// The polls so far, and the first in which a certificate may be sought again.
    polls: u64,
    next_search: u64,
    /// The reason, once there is a certificate, and how many polls there have been since.
    proof: Option<(String, u32)>,
}

impl Infeasibility {
    pub fn new(model: Arc<Model>, rows: usize) -> Self {
        let direction = vec![0.0; rows];
        Self {
            model,
            dual_function: None,
            direction,
            suspicion: 0,
            polls: 0,
            next_search: 0,
            proof: None,
        }
    }

    pub fn is_proved(&self) -> bool {
        self.proof.is_some()
    }

    pub fn is_suspected(&self) -> bool {
        self.suspicion >= SUSPICIOUS || self.proof.is_some()
    }

    /// A certificate takes work, so it is sought at widening intervals.
    fn is_due(&self) -> bool {
        self.suspicion >= SUSPICIOUS && self.polls >= self.next_search && self.proof.is_none()
    }

    pub fn prepare(&mut self, agreed_price: &[f64], scales: &Scales) {
        self.direction.copy_from_slice(agreed_price);
        scale(&mut self.direction, ratio(1.0, scales.scaled_price_norm(agreed_price)));
    }

    pub fn complete(
        &mut self,
        snapshot: &Snapshot,
        allotment: &[f64],
        dual: &Dual,
        coupling: &Coupling,
        scales: &Scales,
        answers: &mut Tally,
    ) {
        let parts = self.direction.iter().zip(allotment).map(|(y, allotment)| y * allotment);
        let worth = parts.clone().sum::<f64>() + 1e-9 * parts.map(f64::abs).sum::<f64>();
        let is_due = self.is_due();
        let is_certified = is_due
            && match dual.form(coupling) {
                Some(form) => self.is_proved_above(worth, snapshot, form, &dual.row_sizes),
                None => self.is_seen_above(worth, coupling, scales),
            };
        answers.progress_mut().farkas.is_uncertified.set(!is_certified);
        answers.progress_mut().farkas.negated_excess = -dot(&self.direction, &snapshot.slack);
    }

    /// Whether yᵀg(x) is above `worth` for all x within the agent's limits, or at least for all
    /// within [`FAR`] times their size.
    fn is_proved_above(
        &self,
        worth: f64,
        snapshot: &Snapshot,
        form: &ConicForm,
        row_sizes: &[f64],
    ) -> bool {
        let margin = (dot(&self.direction, &snapshot.usage) - worth) / 2.0;
        if positive_or(margin, 0.0) == 0.0 {
            return false;
        }
        let lagrangian = Lagrangian {
            has_cost: false,
            price: &self.direction,
            centre: &snapshot.point.x,
            axes: &snapshot.axes,
            row_sizes,
            size: margin,
            accuracy: 1e-3,
            reach: FAR,
        };
        let exceeds = |least: f64| least - 1e-9 * least.abs() > worth;
        let reaches_far = form.swings().zip(row_sizes).any(|(swing, size)| swing > FAR * size);
        exceeds(form.least(lagrangian))
            || reaches_far && exceeds(form.least_within_reach(lagrangian))
    }

    /// Whether yᵀg(x) seems to be above `worth` everywhere, for a model without a conic form.
    fn is_seen_above(&mut self, worth: f64, coupling: &Coupling, scales: &Scales) -> bool {
        let dual_function = self.dual_function.get_or_insert_with(|| {
            Box::new(DualFunction::new(&self.model, coupling, Goal::Feasibility, &scales.factors))
        });
        dual_function.aim(&self.direction, &[], scales.distance);
        for _ in 0..DESCENT_STEPS {
            let (value, gap) =
                dual_function.descend(coupling, FAR * coupling.agents * scales.distance);
            let rounding = 1e-9 * value.abs();
            if value - gap.likely - rounding > worth {
                return true;
            } else if gap.likely <= rounding || value + gap.likely < worth {
                break;
            }
        }
        false
    }

    /// The reason, if the poll ends the run as infeasible.
    pub fn review(
        &mut self,
        tally: &Tally,
        infeasibility: f64,
        coupling: &Coupling,
        scales: &Scales,
    ) -> Option<String> {
        if self.is_due() {
            self.next_search = self.polls + self.polls / 2;
        }
        self.polls += 1;
        let is_suspicious = tally.progress().farkas.negated_excess < 0.0 && infeasibility > NOISE;
        self.suspicion = if is_suspicious { self.suspicion + 1 } else { 0 };
        if self.proof.is_none() && !tally.progress().farkas.is_uncertified.any() {
            self.proof = Some((self.explain(coupling, scales), 0));
        }
        let (reason, polls) = self.proof.as_mut()?;
        *polls += 1;
        (*polls > PATIENCE).then(|| reason.clone())
    }

    /// Names the resources that y points to.
    fn explain(&self, coupling: &Coupling, scales: &Scales) -> String {
        let weight =
            |rows: Range<usize>| length(rows.map(|row| self.direction[row] * scales.factors[row]));
        let weights: Vec<_> =
            coupling.blocks().map(|(resource, rows)| (resource, weight(rows))).collect();
        let heaviest = largest(weights.iter().map(|entry| entry.1));
        let culprits = weights.iter().filter(|entry| entry.1 >= 0.1 * heaviest);
        let mut names: Vec<String> = culprits.map(|entry| format!("`{}`", entry.0.name)).collect();
        names.dedup();
        format!("the agents cannot meet {} within their own limits", names.join(" and "))
    }
}
