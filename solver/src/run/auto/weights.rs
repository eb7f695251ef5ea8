//! The two numbers that all agents of `auto` hold alike, and how a poll moves them.
//!
//! ω is PDLP's primal weight, inverted: it balances the variables against the prices. γ is ADMM's
//! penalty, and balances the allotments against the prices. The best of each is the
//! ratio of how far the two sides have yet to go, for which the last epoch's movement stands in.

use super::movement::Movement;
use crate::judge::Scales;
use crate::math::{clamp, positive_or};
use crate::tuning::{EXACT_LOPSIDED, LOPSIDED, MOST_APART, MOST_CHANGE, WEIGHT_SMOOTHING};

/// A weight stays within this factor of its first value.
const MOST_DRIFT: f64 = 1e15;
/// A solve's last weights may have suited only its last digits, so the next starts within this
/// factor of the first ones.
const MOST_RECALLED: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weights {
    /// ω.
    pub variables: f64,
    /// γ.
    pub allotment: f64,
}

impl Weights {
    /// ω₀ = G/P for both.
    pub fn first(scales: &Scales) -> Self {
        let weight = scales.distance / scales.slope;
        Self { variables: weight, allotment: weight }
    }

    /// Weights from an earlier solve, as far as they can be believed.
    pub(super) fn recalled(variables: f64, allotment: f64, scales: &Scales) -> Self {
        let first = Self::first(scales).variables;
        let believable = |weight: f64| clamp(weight, first / MOST_RECALLED, first * MOST_RECALLED);
        Self { variables: believable(variables), allotment: believable(allotment) }
    }

    /// `errors` are [the judge's](crate::judge::Judge::errors).
    pub(super) fn adapt(
        &mut self,
        moved: Movement,
        scales: &Scales,
        errors: (f64, f64),
        one_way: bool,
    ) {
        let (constraints, prices) = errors;
        let correction =
            clamp((prices / constraints).sqrt(), 1.0 / MOST_CHANGE.get(), MOST_CHANGE.get());
        let lopsided = if scales.has_exact_steps { EXACT_LOPSIDED } else { LOPSIDED };
        // Once one side is within the tolerance, the weights move in favour of the other.
        let (least, most) = match (constraints <= 1.0, prices <= 1.0) {
            (false, true) => (1.0 / MOST_CHANGE.get(), correction),
            (true, false) => (correction, MOST_CHANGE.get()),
            _ if constraints > lopsided.get() * prices => (1.0 / MOST_CHANGE.get(), 1.0),
            _ if prices > lopsided.get() * constraints => (1.0, MOST_CHANGE.get()),
            _ => (1.0 / MOST_CHANGE.get(), MOST_CHANGE.get()),
        };
        let first = Self::first(scales).variables;
        let towards = |weight: f64, moved: f64, price_moved: f64| {
            let change = ((moved / price_moved).sqrt() / weight).powf(WEIGHT_SMOOTHING.get());
            let weight = weight * positive_or(clamp(change, least, most), 1.0);
            clamp(weight, first / MOST_DRIFT, first * MOST_DRIFT)
        };
        let Movement { variables, allotment, price, pulled_price } = moved;
        if one_way {
            // Mixing errors grow with γ, and would drive a γ of its own up without end.
            self.variables = towards(self.variables, variables + allotment, 2.0 * price);
            self.allotment = self.variables;
        } else {
            let variables = towards(self.variables, variables, price);
            self.allotment = towards(self.allotment, allotment, pulled_price);
            self.variables = clamp(
                variables,
                self.allotment / MOST_APART.get(),
                self.allotment * MOST_APART.get(),
            );
            if moved.variables == 0.0 && scales.has_exact_steps {
                // Exact steps without a slack leave nothing for ω to go by.
                self.variables = self.allotment;
            } else if allotment == 0.0 || pulled_price == 0.0 {
                // Without links, or with allotments at rest, there is nothing for γ to go by.
                (self.variables, self.allotment) = (variables, variables);
            }
        }
    }
}
