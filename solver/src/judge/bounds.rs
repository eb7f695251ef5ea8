//! What a finished poll says about the whole fleet's error.

use super::Scales;
use crate::local::entry_size;
use crate::math::{clamp, largest};
use crate::poll::{Extremes, Tally};
use crate::problem::Coupling;

/// The promise is ten times the tolerance. The bound on the cost's error takes half of that room.
const COST_ALLOWANCE: f64 = 5.0;
/// The floor of the cost's size, as a part of the costs' scale.
const COST_FLOOR: f64 = 1e-2;

/// A bound on an error, and the size that it is relative to.
#[derive(Clone, Copy, Debug)]
struct Bound {
    absolute: f64,
    size: f64,
}

impl Bound {
    /// +∞ if a number is not finite.
    fn relative(self) -> f64 {
        let usable = self.absolute >= 0.0 && self.size > 0.0 && self.size.is_finite();
        if usable { self.absolute / self.size } else { f64::INFINITY }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ErrorBounds {
    /// The row that is furthest from being met. This bound is a proof, because Σû = 0.
    row: Option<(usize, Bound)>,
    /// The largest relative residual, where each resource is judged as a whole.
    pub coupling_residual: f64,
    /// The cost's error. It is an estimate, which assumes that the optimum is not far beyond the present sizes.
    cost: Bound,
    /// The part of the cost's error that is left if every constraint is met exactly.
    prices: Bound,
    /// What is added to the cost's error for the variables whose slopes have yet to cancel.
    doubt: f64,
    /// The relative violation of the private limits.
    violation: f64,
    price_capped: bool,
}

impl ErrorBounds {
    /// Sizes have a floor, so that an optimum of 0 can be reached. The floor is the problem's own
    /// scale where that is below 1: a plain 1 would accept wrong answers in small units.
    /// `peak_cost` is the largest size that any agent's cost has had.
    pub(super) fn new(tally: &Tally, coupling: &Coupling, scales: &Scales, peak_cost: f64) -> Self {
        let (agents, estimate, snapshot) =
            (coupling.agents, tally.progress().estimate, tally.progress().snapshot);
        let (row, coupling_residual) = worst_row(tally, coupling, scales);
        let disagreement = coupling
            .signs_and_totals()
            .zip(tally.rows())
            .map(|((_, total), row)| row.price.spread() / 2.0 * (row.share + total.abs() / agents));
        // The total cost is at least this far from 0.
        let distance_from_zero = |part: Extremes| {
            let (most, least) = (part.most, part.least());
            largest([most + (agents - 1.0) * least, -least - (agents - 1.0) * most])
        };
        let total = largest([snapshot.cost, snapshot.cost_part].map(distance_from_zero));
        // Constants change no decision, so they count only up to the costs' scale, and for the
        // digits that they leave to rounding.
        let scale = cost_scale(scales, agents * peak_cost);
        let size = largest([
            total.min(agents * snapshot.varying_cost + scale),
            1e-6 * agents * snapshot.cost.size(),
        ]);
        let disagreement: f64 = disagreement.sum();
        let gap = estimate.gap + disagreement;
        let cost = Bound {
            absolute: agents * gap.min(estimate.common_gap),
            size: COST_ALLOWANCE * (COST_FLOOR * scale + size),
        };
        let (violation, price_capped) = (snapshot.violation, snapshot.is_price_capped.any());
        let prices = Bound { absolute: agents * (estimate.stationarity + disagreement), ..cost };
        // The gap at a common price is a cautious one already.
        let doubt = if gap <= estimate.common_gap { agents * estimate.doubt } else { 0.0 };
        Self { row, coupling_residual, doubt, prices, cost, violation, price_capped }
    }

    /// The relative error of the resources and the private limits.
    pub fn infeasibility(&self) -> f64 {
        self.row.map_or(0.0, |(_, bound)| bound.relative()).max(self.violation)
    }

    /// What the cost's error is relative to.
    pub fn cost_size(&self) -> f64 {
        self.cost.size
    }

    /// The largest relative error of the constraints and of the cost.
    pub fn error(&self) -> f64 {
        self.infeasibility().max(self.cost.relative())
    }

    /// The [error](Self::error) without the assumptions that nothing yet supports.
    pub fn cautious_error(&self) -> f64 {
        self.error()
            .max(Bound { absolute: self.cost.absolute + self.doubt, ..self.cost }.relative())
    }

    /// The error's two sides: from constraints that are not met, and from prices that are not right.
    pub fn sides(&self) -> (f64, f64) {
        let prices = self.prices.relative();
        (self.infeasibility().max(self.cost.relative() - prices), prices)
    }

    /// What has not converged, in words.
    pub fn shortcomings(&self, coupling: &Coupling, tolerance: f64) -> Vec<String> {
        let mut words = Vec::new();
        if let Some((row, bound)) = self.row.filter(|(_, bound)| bound.relative() > tolerance) {
            let name = coupling.row_name(row);
            let (off, allowed) = (bound.absolute, tolerance * bound.size);
            words.push(format!(
                "`{name}` could be off by {off:.1e}, where {allowed:.1e} is allowed"
            ));
        }
        if self.cost.relative() > tolerance {
            let (off, allowed) = (self.cost.absolute, tolerance * self.cost.size);
            words.push(format!(
                "the cost could be off by {off:.1e}, where {allowed:.1e} is allowed"
            ));
        }
        if self.error() <= tolerance && self.cautious_error() > tolerance {
            words.push("some variables were still drifting towards a lower cost".to_owned());
        }
        if self.violation > tolerance {
            let violation = self.violation;
            words.push(format!(
                "an agent broke one of its own limits by {violation:.1e} of its size"
            ));
        }
        if self.price_capped {
            words.push("prices were held at twice `dual_bound`, which may be too small".to_owned());
        }
        words
    }
}

/// The row with the largest relative excess, and the largest that a resource has as a whole.
fn worst_row(tally: &Tally, coupling: &Coupling, scales: &Scales) -> (Option<(usize, Bound)>, f64) {
    let (mut worst, mut as_a_whole): (Option<(usize, Bound)>, f64) = (None, 0.0);
    for (resource, rows) in coupling.blocks() {
        let most = |values: &[f64]| largest(values[rows.clone()].iter().copied());
        let floor = (scales.distance * most(&scales.factors)).min(1.0);
        let in_use = largest(tally.rows()[rows.clone()].iter().map(|row| row.share));
        let whole = in_use.max(most(&scales.constants));
        for row in rows.clone() {
            let size = if resource.cone.is_entrywise() {
                floor.min(scales.highest_floor(row))
                    + entry_size(tally.rows()[row].share, scales.constants[row], in_use)
            } else {
                floor + whole
            };
            let absolute = coupling.agents * tally.rows()[row].excess;
            let bound = Bound { absolute, size };
            as_a_whole = as_a_whole.max(Bound { absolute, size: floor + whole }.relative());
            if worst.is_none_or(|(_, worst)| bound.relative() > worst.relative()) {
                worst = Some((row, bound));
            }
        }
    }
    (worst, as_a_whole)
}

/// G·P is the scale of the costs in theory, but rests on guesses at the variables' sizes. The costs
/// that were actually seen overrule it, unless they are so small that they may be rounding.
/// It is capped so that the floor is at most 1.
fn cost_scale(scales: &Scales, seen: f64) -> f64 {
    let expected = scales.distance * scales.slope;
    let scale = if seen > 0.0 { clamp(seen, 1e-6 * expected, expected) } else { expected };
    scale.min(1.0 / COST_FLOOR)
}
