//! One agent's stated model in sparse conic form, and its exact solution.
//!
//! Nothing here knows of the iteration, so what it finds can serve to check that.

mod closed_form;
mod cones;
mod contradiction;
mod form;
mod interior_point;
mod program;
mod sizes;
mod survey;

pub(crate) use cones::balanced;
pub(crate) use contradiction::contradiction;
pub(crate) use form::ConicForm;
pub(crate) use survey::{flatten_and_settle, is_steep};

/// For a certificate, an entry without a bound counts as having one this many times its natural size
/// away.
pub(crate) const FAR: f64 = 1e6;

/// As many digits as an interior-point method can be asked for.
pub(crate) const FINEST: f64 = 1e-9;

/// `cost + priceᵀg`, whose least value within the agent's own limits is its dual function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lagrangian<'a> {
    /// Whether the cost counts. A certificate of infeasibility leaves it out.
    pub has_cost: bool,
    /// In K*.
    pub price: &'a [f64],
    /// The variables' entries at some point, around which the problem is scaled.
    pub centre: &'a [f64],
    /// The [axes](cones) along which to bound the semidefinite cones. It may be empty.
    pub axes: &'a [f64],
    /// R: how large each row of g is in the fleet.
    pub row_sizes: &'a [f64],
    /// How large the values are that matter, and the part of that by which the bound may be loose.
    pub size: f64,
    pub accuracy: f64,
    /// A slope that the solver leaves over is charged for this many of its column's sizes, unless a
    /// bound is nearer.
    pub reach: f64,
}

/// `penalty · (g + shift)² / 2` on one row of g, or only where `g + shift` is positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pull {
    pub row: usize,
    pub penalty: f64,
    pub shift: f64,
    pub is_one_sided: bool,
}

impl ConicForm {
    /// A lower bound on the Lagrangian within the agent's limits. It is −∞ if there is none, or if
    /// the solver fails.
    pub fn least(&self, lagrangian: Lagrangian<'_>) -> f64 {
        closed_form::least(self, lagrangian).unwrap_or_else(|| self.least_nearby(lagrangian, &[]))
    }
}

#[cfg(test)]
mod tests;
