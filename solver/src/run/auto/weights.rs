//! The two numbers that all agents of `auto` hold alike, and how a poll moves them.
//!
//! ω is PDLP's primal weight, inverted: it balances the variables against the prices. γ is ADMM's
//! penalty, and balances the allotments against the prices. The best of each is the
//! ratio of how far the two sides have yet to go, for which the last epoch's movement stands in.

use super::movement::Movement;
use crate::judge::Scales;
use crate::math::{clamp, positive_or};

/// A weight moves by this factor at most, in one epoch and in all.
const MOST_CHANGE: f64 = 10.0;
const MOST_DRIFT: f64 = 1e15;
/// A solve's last weights may have suited only its last digits, so the next starts within this
/// factor of the first ones.
const MOST_RECALLED: f64 = 1e3;
/// ω and γ stay within this factor of each other.
const MOST_APART: f64 = 100.0;
/// Each move goes this part of the way, on a logarithmic scale.
const WEIGHT_SMOOTHING: f64 = 0.6;
/// Movement alone would chase noise on the side that has converged. So a weight does not move in
/// favour of the side whose error is this many times smaller than the other's, and once that side
/// is within the tolerance, it moves in favour of the other.
const LOPSIDED: f64 = 30.0;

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
        let correction = clamp((prices / constraints).sqrt(), 1.0 / MOST_CHANGE, MOST_CHANGE);
        let (least, most) = match (constraints <= 1.0, prices <= 1.0) {
            (false, true) => (1.0 / MOST_CHANGE, correction),
            (true, false) => (correction, MOST_CHANGE),
            _ if constraints > LOPSIDED * prices => (1.0 / MOST_CHANGE, 1.0),
            _ if prices > LOPSIDED * constraints => (1.0, MOST_CHANGE),
            _ => (1.0 / MOST_CHANGE, MOST_CHANGE),
        };
        let first = Self::first(scales).variables;
        let towards = |weight: f64, moved: f64, price_moved: f64| {
            let change = ((moved / price_moved).sqrt() / weight).powf(WEIGHT_SMOOTHING);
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
            self.variables =
                clamp(variables, self.allotment / MOST_APART, self.allotment * MOST_APART);
            // Without links, or with allotments at rest, there is nothing for γ to go by.
            if allotment == 0.0 || pulled_price == 0.0 {
                (self.variables, self.allotment) = (variables, variables);
            }
        }
    }
}
