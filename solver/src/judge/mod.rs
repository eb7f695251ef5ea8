//! Decides when to stop, and with which status.
//!
//! On opening a poll each agent takes a snapshot of its last step. Once the marks have given it û,
//! whose sum over the agents is exactly 0, it measures the snapshot against û. The poll's maxima
//! then bound the whole fleet's error, so every agent reaches the same verdict on the same points.

mod audit;
mod bounds;
mod dual;
mod dual_function;
mod factors;
mod infeasibility;
mod mean_cost;
mod ray;
mod scales;
mod schedule;
mod settling;
mod snapshot;
mod stationarity;

pub(crate) use audit::{FINEST_TOLERANCE, Proof};
pub(crate) use bounds::ErrorBounds;
pub(crate) use dual_function::DualFunction;
pub(crate) use scales::{Agreed, Scales};
pub(crate) use snapshot::Snapshot;
pub(crate) use stationarity::{Gap, Stationarity};

use std::sync::Arc;

use crate::Model;
use crate::conic::{ConicForm, FAR, is_steep};
use crate::local::{Goal, Local, Statement};
use crate::math::{length, positive_or};
use crate::poll::{Marks, Net, Tally};
use crate::problem::Coupling;
use crate::step::Stepper;
use audit::Audit;
use dual::Dual;
use infeasibility::Infeasibility;
use mean_cost::MeanCost;
use ray::Ray;
use schedule::AuditSchedule;
use settling::Settling;

/// Prices this many times their natural size have run away.
const RUNAWAY: f64 = 1e4;
/// A cost's slope at the start is believed up to this many times what its measured size suggests.
const STEEPEST: f64 = 30.0;

/// How a run ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// The snapshots are optimal.
    Optimal(Proof),
    /// The snapshots reach a goal that is only a means, and so needs no audit.
    Reached,
    /// With the reason in words.
    Infeasible(String),
    /// A ray lowers the cost without end. That leaves open whether any point is feasible.
    Ray,
    /// The run pauses, since there may be no feasible point.
    Doubt,
    /// Some agent's numbers overflowed.
    Diverged,
}

#[derive(Debug)]
pub(crate) struct Judge {
    pub scales: Scales,
    pub goal: Goal,
    tolerance: f64,
    snapshot: Snapshot,
    mean_cost: MeanCost,
    infeasibility: Infeasibility,
    ray: Ray,
    /// The middle of the last poll's range of prices, within K*.
    agreed_price: Vec<f64>,
    /// Its scaled norm, and that of the poll before.
    price_norms: [f64; 2],
    /// How far the scaled g could conceivably have to move: N times the larger of G and the shares.
    reach: f64,
    /// The largest size that any agent's cost has had in a poll.
    peak_cost: f64,
    /// The least that any agent's cost was in the last poll.
    least_cost: f64,
    bounds: Option<ErrorBounds>,
    dual: Dual,
    audit: Audit,
    schedule: AuditSchedule,
    /// For DPDA-D, with the answers about the snapshot that it keeps.
    settling: Option<Box<(Settling, Tally)>>,
}

impl Judge {
    pub fn new(model: &Arc<Model>, coupling: &Coupling, goal: Goal, tolerance: f64) -> Self {
        Self {
            scales: Scales::default(),
            goal,
            tolerance,
            snapshot: Snapshot::new(coupling, goal, tolerance),
            mean_cost: MeanCost::default(),
            infeasibility: Infeasibility::new(model.clone(), coupling.rows),
            ray: Ray::new(coupling.rows),
            agreed_price: vec![0.0; coupling.rows],
            price_norms: [0.0; 2],
            reach: 0.0,
            peak_cost: 0.0,
            least_cost: 0.0,
            bounds: None,
            dual: Dual::new(model.clone(), coupling.rows),
            audit: Audit::new(coupling.rows, tolerance),
            schedule: AuditSchedule::default(),
            settling: None,
        }
    }

    pub fn start_settling(&mut self, model: Arc<Model>, coupling: &Coupling) {
        self.settling = Some(Box::new((Settling::new(model, coupling), Tally::new(coupling.rows))));
    }

    /// Answers the poll on sizes.
    pub fn answer_sizes(&self, local: &mut Local, coupling: &Coupling, answers: &mut Tally) {
        let distance = self.scales.answer_sizes(local, coupling, answers);
        if self.goal == Goal::Optimum
            && is_steep(&self.dual.model, local.is_separable)
            && let Some(form) = self.dual.form(coupling)
        {
            let rows: Vec<f64> = self.scales.factors.iter().map(|it| it * distance).collect();
            let survey = form.survey(&self.dual.model, coupling, &local.start, &rows);
            let size = survey.map(|it| it.cost_size).filter(|&size| size > 0.0);
            let slope = &mut answers.sizes_mut().slope;
            *slope = size.map_or(*slope, |size| slope.min(STEEPEST * size / distance));
        }
    }

    /// Takes a snapshot, and gives the answers that do not depend on û.
    pub fn answer(
        &mut self,
        stepper: &mut Stepper,
        statement: &mut Statement,
        coupling: &Coupling,
        answers: &mut Tally,
        marks: &mut Marks,
    ) {
        let reach = self.reach.max(coupling.agents * self.scales.distance);
        match self.settling.as_deref() {
            Some((settling, kept)) if settling.keeps_snapshot() => {
                answers.values.copy_from_slice(&kept.values)
            }
            _ => {
                self.snapshot.take(stepper, statement, coupling, &self.scales, reach, answers);
                self.infeasibility.prepare(&self.agreed_price, &self.scales);
                self.ray.prepare(stepper, &self.scales);
            }
        }
        self.mean_cost.pass_on(marks);
        if let Some((settling, kept)) = self.settling.as_deref_mut() {
            kept.values.copy_from_slice(&answers.values);
            settling.prepare(&self.snapshot, &self.agreed_price, coupling, &self.scales, reach);
            Settling::pass_on(&self.snapshot, marks);
        }
    }

    /// Gives the answers that depend on û.
    pub fn complete(&mut self, net: Net<'_>, coupling: &Coupling, answers: &mut Tally) {
        let allotment = net.allotment;
        self.mean_cost.complete(self.snapshot.cost, net, answers);
        self.snapshot.complete(allotment, coupling, answers);
        answers.progress_mut().estimate.common_gap = self
            .settling
            .as_deref()
            .map_or(f64::INFINITY, |(settling, _)| settling.gap(&self.snapshot));
        self.infeasibility.complete(
            &self.snapshot,
            allotment,
            &self.dual,
            coupling,
            &self.scales,
            answers,
        );
        if self.audit.is_under_way() {
            self.audit.answer(
                self.dual.form(coupling).map(Arc::as_ref),
                &self.dual.row_sizes,
                coupling,
                answers,
            );
        }
        self.ray.complete(allotment, &self.agreed_price, coupling, &self.scales, answers);
    }

    /// Reads a finished poll.
    pub fn review(&mut self, tally: &Tally, coupling: &Coupling) -> Option<Verdict> {
        if let Some((snapshot, proof)) = self.audit.review(tally, coupling.agents) {
            self.snapshot = snapshot;
            return Some(Verdict::Optimal(proof));
        } else if tally.progress().diverged.any() {
            return Some(Verdict::Diverged);
        }
        self.least_cost = tally.progress().snapshot.cost.least();
        let cost = tally.progress().snapshot.cost.size();
        self.peak_cost = self.peak_cost.max(positive_or(cost, 0.0));
        let bounds =
            *self.bounds.insert(ErrorBounds::new(tally, coupling, &self.scales, self.peak_cost));
        if let Some((settling, _)) = self.settling.as_deref_mut() {
            settling.review(&bounds, self.tolerance);
        }
        let is_reached = match self.goal {
            Goal::Optimum | Goal::OptimumByPaper => false,
            Goal::Feasibility => bounds.infeasibility() <= self.tolerance,
            Goal::Depth { .. } => bounds.cautious_error() <= self.tolerance,
        };
        if is_reached {
            return Some(Verdict::Reached);
        } else if let Some(reason) =
            self.infeasibility.review(tally, bounds.infeasibility(), coupling, &self.scales)
        {
            return Some(Verdict::Infeasible(reason));
        } else if self.ray.review(tally, coupling, &self.scales) {
            return Some(Verdict::Ray);
        }
        tally.middle_price(&mut self.agreed_price);
        coupling.project_dual(&mut self.agreed_price);
        self.price_norms = [self.scales.scaled_price_norm(&self.agreed_price), self.price_norms[0]];
        let shares = tally.rows().iter().zip(&self.scales.factors);
        self.reach = coupling.agents * length(shares.map(|(row, factor)| row.share / factor));
        self.scales.write_row_sizes(tally, coupling, &mut self.dual.row_sizes);
        self.audit.note_price(&self.agreed_price);
        if self.goal.is_optimum() && self.is_audit_due(bounds) {
            self.audit.propose(&self.snapshot, bounds, &self.agreed_price, coupling);
        }
        None
    }

    fn is_audit_due(&mut self, bounds: ErrorBounds) -> bool {
        #[cfg(test)]
        if tests::ESTIMATE_ALWAYS_SAYS_YES.get() {
            return true;
        }
        self.schedule.is_due(bounds.infeasibility(), bounds.cautious_error(), self.tolerance)
    }

    /// The checks that the last poll did not pass, in words.
    pub fn shortcomings(&self, coupling: &Coupling) -> Option<Vec<String>> {
        let mut words = self.bounds?.shortcomings(coupling, self.tolerance);
        if -self.least_cost > FAR * FAR * self.scales.distance * self.scales.slope {
            let cost = self.least_cost;
            return Some(vec![format!(
                "an agent's cost had fallen to {cost:.1e}, as if it could fall without end; look \
                 for a variable that lacks a `min`, a `max` or a starting level"
            )]);
        }
        match self.audit.last_failure {
            Some((off, allowed)) if off.is_finite() => words.push(format!(
                "the last audit left a gap of {off:.1e} between the cost and its lower bound, \
                 where {allowed:.1e} is allowed"
            )),
            Some(_) => words.push(
                "the last audit found no lower bound on some agent's cost at the agreed prices"
                    .to_owned(),
            ),
            None if words.is_empty() => words.push("the audit had yet to end".to_owned()),
            None => {}
        }
        Some(words)
    }

    /// Whether this column takes a noticeable part in the last poll's ray.
    pub fn runs_away(&self, column: usize) -> bool {
        self.ray.runs_away(column, &self.scales)
    }

    /// Whether the last poll saw iterates that are heading for a solution.
    pub fn is_on_course(&self) -> bool {
        let near = self.bounds.is_some_and(|bounds| bounds.infeasibility() < 1.0);
        near && !self.infeasibility.is_suspected() && self.descent() < 1.0
    }

    /// Whether the prices grew in the last poll, as they keep doing where no point is feasible.
    pub fn do_prices_grow(&self) -> bool {
        self.price_norms[0] > 1.01 * self.price_norms[1]
    }

    /// Whether the prices have run away, and neither meet the resources nor prove that none can.
    pub fn doubts_feasibility(&self) -> bool {
        !self.infeasibility.is_proved()
            && self.is_far_from_feasible()
            && self.price_norms[0] > RUNAWAY * self.scales.slope
    }

    /// Whether the last poll found a resource missed by more than a thousandth.
    fn is_far_from_feasible(&self) -> bool {
        self.bounds.is_some_and(|bounds| bounds.coupling_residual > 1e-3)
    }

    /// The conic form of the agent's model, if it has one.
    pub fn form(&self, coupling: &Coupling) -> Option<Arc<ConicForm>> {
        self.dual.form(coupling).cloned()
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The [sides](ErrorBounds::sides) of the last poll's error, in units of the tolerance.
    pub fn errors(&self) -> (f64, f64) {
        let bounds = self.bounds.filter(|_| self.goal != Goal::Feasibility);
        let (constraints, prices) = bounds.map_or((1.0, 1.0), |bounds| bounds.sides());
        (constraints / self.tolerance, prices / self.tolerance)
    }

    /// What the last poll found.
    pub fn bounds(&self) -> Option<&ErrorBounds> {
        self.bounds.as_ref()
    }

    /// By how many times its natural size the cost has fallen along what may be a ray.
    pub fn descent(&self) -> f64 {
        self.ray.descent
    }
}

#[cfg(test)]
mod tests;
