//! The audit: the proof by weak duality that stands behind `optimal`.
//!
//! All agents take one price λ̄ ∈ K*, and each finds d, the least of `cost + λ̄ᵀg` within its own
//! limits. Σd is a lower bound on the optimum whatever λ̄ is. The snapshots' cost differs from it by
//!
//! ```text
//! Σ (cost + λ̄ᵀg − d) − λ̄ᵀ Σ (g − û)
//! ```
//!
//! and a poll bounds the size of every term. It rides on the poll after the one that measured the
//! snapshots, so the iteration goes on undisturbed.

use super::{ErrorBounds, Snapshot};
use crate::conic::{ConicForm, Lagrangian};
use crate::math::dot;
use crate::poll::Tally;
use crate::problem::Coupling;

/// An interior-point method cannot be relied on for more digits. A finer tolerance is audited to
/// this one, and the estimate has to answer for the rest.
pub(crate) const FINEST_TOLERANCE: f64 = 1e-9;
/// The part of an agent's allowance by which its local solve may be loose.
const LOOSENESS: f64 = 0.02;
/// A slope that the local solve leaves over is charged for this many of its column's sizes.
const REACH: f64 = 100.0;
/// What rounding may do to d, as a part of its terms. It matters where a price is huge.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A price counts as 0 below this many times the relative error, as a part of its largest so far.
const PRICE_NOISE: f64 = 10.0;
/// A bound that holds everywhere is worth a few more polls, if it is within this many times the
/// tolerance, and no more than this many audits have failed.
const WORTH_WAITING: (f64, u32) = (10.0, 2);

/// What stands behind an optimum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Proof {
    /// A lower bound that holds everywhere, of which this is the agent's part.
    Global(f64),
    /// A lower bound that holds nearby, and further off for prices within the tolerance.
    Local,
    /// Some agent has no conic form, so that its part rests on the estimate.
    Estimate,
}

#[derive(Debug)]
pub(super) struct Audit {
    tolerance: f64,
    /// For each row, the largest size that the agreed price has had.
    peak_prices: Vec<f64>,
    failures: u32,
    candidate: Option<Box<Candidate>>,
    /// How far off the cost could be by the last audit that failed, and how far it may be.
    pub last_failure: Option<(f64, f64)>,
}

/// A snapshot under audit.
#[derive(Debug)]
struct Candidate {
    snapshot: Snapshot,
    /// What its own poll found.
    bounds: ErrorBounds,
    /// λ̄.
    price: Vec<f64>,
    /// d.
    least: f64,
}

impl Audit {
    pub fn new(rows: usize, tolerance: f64) -> Self {
        let peak_prices = vec![0.0; rows];
        Self { tolerance, peak_prices, failures: 0, candidate: None, last_failure: None }
    }

    pub fn note_price(&mut self, price: &[f64]) {
        let rows = self.peak_prices.iter_mut().zip(price);
        rows.for_each(|(peak, price)| *peak = peak.max(price.abs()));
    }

    /// Has the next poll audit this snapshot, unless the fleet's snapshots break a constraint or
    /// have no finite cost.
    ///
    /// No tolerance relative to a price of 0 covers its noise, so prices that may be noise are
    /// taken as 0. In case they are not, every other audit takes them as they are.
    pub fn propose(
        &mut self,
        snapshot: &Snapshot,
        bounds: ErrorBounds,
        price: &[f64],
        coupling: &Coupling,
    ) {
        if bounds.infeasibility() > self.tolerance || !bounds.cost_size().is_finite() {
            return;
        }
        let mut price = price.to_vec();
        if self.failures.is_multiple_of(2) {
            let noise = PRICE_NOISE * bounds.error().min(self.tolerance).max(1e3 * f64::EPSILON);
            let rows = price.iter_mut().zip(&self.peak_prices);
            rows.filter(|(price, peak)| price.abs() < noise * **peak).for_each(|it| *it.0 = 0.0);
            coupling.project_dual(&mut price);
        }
        let (snapshot, least) = (snapshot.clone(), f64::NEG_INFINITY);
        self.candidate = Some(Box::new(Candidate { snapshot, bounds, price, least }));
    }

    pub fn is_under_way(&self) -> bool {
        self.candidate.is_some()
    }

    /// Answers with the agent's part of the gap. `row_sizes` are R.
    pub fn answer(
        &mut self,
        form: Option<&ConicForm>,
        row_sizes: &[f64],
        coupling: &Coupling,
        answers: &mut Tally,
    ) {
        let Some(candidate) = self.candidate.as_deref_mut() else { return };
        let Some(form) = form else {
            return answers.progress_mut().audit.is_unaudited.set(true);
        };
        let Candidate { snapshot, bounds, price, .. } = &*candidate;
        let tolerance = self.tolerance.max(FINEST_TOLERANCE);
        let size = bounds.cost_size() / coupling.agents;
        let lagrangian = Lagrangian {
            has_cost: true,
            price,
            centre: &snapshot.point.x,
            axes: &snapshot.axes,
            row_sizes,
            size,
            accuracy: LOOSENESS * tolerance,
            reach: REACH,
        };
        let here = snapshot.cost + dot(price, &snapshot.stated_usage);
        let rows = price.iter().zip(snapshot.stated_usage.iter().zip(&form.usage));
        let terms =
            rows.map(|(price, (here, row))| price.abs() * (here.abs() + 2.0 * row.constant.abs()));
        let rounding = ROUNDING * (snapshot.cost.abs() + terms.sum::<f64>());
        let rest = snapshot.stated_complementarity(price) + 2.0 * rounding;
        let gap = |least: f64| (here - least).abs() + rest;
        let least = form.least(lagrangian);
        answers.progress_mut().audit.global_gap = gap(least);
        answers.progress_mut().audit.local_gap = if gap(least) <= tolerance * size {
            gap(least)
        } else {
            let mut epsilon: Vec<f64> = price.iter().map(|it| tolerance * it.abs()).collect();
            coupling.level_cones(&mut epsilon);
            gap(form.least_nearby(lagrangian, &epsilon)).min(gap(least))
        };
        candidate.least = least - rounding;
    }

    /// Reads a finished poll. Returns the snapshot that it audited, if that has passed.
    pub fn review(&mut self, tally: &Tally, agents: f64) -> Option<(Snapshot, Proof)> {
        let Candidate { snapshot, bounds, least, .. } = *self.candidate.take()?;
        let answers = tally.progress().audit;
        let [global, local] =
            [answers.global_gap, answers.local_gap].map(|gap| agents * gap.max(0.0));
        let allowed = self.tolerance.max(FINEST_TOLERANCE) * bounds.cost_size();
        let is_unaudited = answers.is_unaudited.any();
        let needs_estimate = is_unaudited || self.tolerance < FINEST_TOLERANCE;
        let proof = if local > allowed {
            self.last_failure = Some((local, allowed));
            None
        } else if needs_estimate && bounds.cautious_error() > self.tolerance {
            None
        } else if is_unaudited {
            Some(Proof::Estimate)
        } else if global <= allowed {
            Some(Proof::Global(least))
        } else {
            let waits = global <= WORTH_WAITING.0 * allowed && self.failures <= WORTH_WAITING.1;
            (!waits).then_some(Proof::Local)
        };
        self.failures += u32::from(proof.is_none());
        proof.map(|proof| (snapshot, proof))
    }
}
