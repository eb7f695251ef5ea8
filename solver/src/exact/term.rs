//! The terms that are not piecewise quadratic: smooth curves, norms, and cones.

use std::ops::Range;

use crate::math::{clamp, dot, norm, scale};
use crate::{Cone, Curve};

/// The step of an envelope, as a part of the inverse of the function's curvature.
const ROUNDING: f64 = 1e-4;
/// An envelope follows a curvature up to the inverse of this times the natural one.
const SHARPEST: f64 = 1e-6;
/// Beyond this argument, an exponential goes on as a parabola.
const LARGEST_EXPONENT: f64 = 200.0;

/// `weight · function(arguments)`, as part of a row or of the cost.
#[derive(Clone, Debug)]
pub(super) struct Term {
    /// Absent for the cost.
    pub row: Option<usize>,
    pub weight: f64,
    pub kind: Kind,
    /// Positions among the arguments of all terms.
    pub arguments: Range<usize>,
    /// How large the arguments are.
    pub size: f64,
    /// The step of its envelope, if it has one.
    pub rounding: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Curve(Curve),
    Norm,
    /// 0 within the cone, and +∞ outside. Its envelope is the spring on that limit.
    Cone(Cone),
}

impl Term {
    /// A term of the cost.
    pub fn new(weight: f64, kind: Kind, arguments: Range<usize>, size: f64) -> Self {
        let kind = match kind {
            // It is level at the edge of its domain, which has a limit of its own.
            Kind::Curve(Curve::Power(p @ 1.0..)) => Kind::Curve(Curve::AbsPower(p)),
            kind => kind,
        };
        let mut term = Self { row: None, weight, kind, arguments, size, rounding: 0.0 };
        term.sharpen(0.0);
        term
    }

    pub fn cone(&self) -> Option<&Cone> {
        if let Kind::Cone(cone) = &self.kind { Some(cone) } else { None }
    }

    /// The point whose prox its envelope takes.
    pub fn shifted<'a>(
        &self,
        y: &'a [f64],
        multipliers: &'a [f64],
    ) -> impl Iterator<Item = f64> + use<'a> {
        let rounding = self.rounding;
        self.arguments.clone().map(move |at| y[at] + rounding * multipliers[at])
    }

    /// Keeps the rounding small beside the curvature that the function was last seen to have.
    pub fn sharpen(&mut self, curvature: f64) {
        let natural = self.size * self.size / self.swing();
        let curvature = if let Kind::Curve(_) = self.kind { curvature } else { 0.0 };
        self.rounding = ROUNDING * clamp(curvature.recip(), SHARPEST * natural, natural);
    }

    /// About how far the function moves if its arguments move by their size.
    pub fn swing(&self) -> f64 {
        match self.kind {
            Kind::Curve(Curve::Square) => self.size * self.size,
            Kind::Curve(Curve::Huber(knee)) => self.size * self.size.min(knee),
            Kind::Curve(Curve::NegSqrt) => self.size.sqrt(),
            Kind::Curve(Curve::NegLog) => self.size.min(1.0),
            Kind::Curve(Curve::Power(p) | Curve::AbsPower(p)) => self.size.powf(p),
            _ => self.size,
        }
    }

    /// Writes the slope on each argument, and returns the value and the curvature. None is weighted.
    ///
    /// A norm has an apex, and a logarithm, root or entropy an edge beyond which it has no value.
    /// A power below 2 curves without bound at 0.
    /// These are replaced by their augmented Lagrangian around `multipliers`: a Moreau envelope that
    /// is smooth everywhere, and has the function's own value and slope once those are its slopes.
    pub fn evaluate(&self, y: &[f64], multipliers: &[f64], slopes: &mut [f64]) -> (f64, f64) {
        let (y, slopes) = (&y[self.arguments.clone()], &mut slopes[self.arguments.clone()]);
        let multipliers = &multipliers[self.arguments.clone()];
        let rounding = self.rounding;
        if let Kind::Curve(curve) = self.kind
            && curve.needs_nonnegative()
        {
            let near =
                curve.prox(y[0] + rounding * multipliers[0], rounding).max(1e-100 * self.size);
            let change = (y[0] - near) / rounding;
            // The curve's own slope has more digits, unless the prox is pressed against 0.
            slopes[0] =
                if near > 1e-12 * self.size { curve.slope(near) } else { multipliers[0] + change };
            let value = curve.value(near) + (multipliers[0] + change / 2.0) * (y[0] - near);
            return (value, 1.0 / (rounding + 1.0 / curve.second_slope(near)));
        } else if let Kind::Curve(curve @ Curve::AbsPower(..2.0)) = self.kind {
            let near = curve.prox(y[0] + rounding * multipliers[0], rounding);
            slopes[0] = curve.slope(near);
            let value = curve.value(near) + slopes[0].midpoint(multipliers[0]) * (y[0] - near);
            return (value, 1.0 / (rounding + 1.0 / curve.second_slope(near)));
        } else if let Kind::Curve(curve) = self.kind {
            let at = if curve == Curve::Exp { y[0].min(LARGEST_EXPONENT) } else { y[0] };
            let (beyond, slope, curvature) = (y[0] - at, curve.slope(at), curve.second_slope(at));
            slopes[0] = slope + curvature * beyond;
            return (curve.value(at) + (slope + curvature * beyond / 2.0) * beyond, curvature);
        }
        let shifted = y.iter().zip(multipliers).map(|(y, multiplier)| y + rounding * multiplier);
        slopes.iter_mut().zip(shifted).for_each(|(slope, shifted)| *slope = shifted);
        self.cone().into_iter().for_each(|cone| cone.overshoot(slopes));
        let curvature =
            1.0 / if self.cone().is_some() { rounding } else { norm(slopes).max(rounding) };
        scale(slopes, curvature);
        let moved: f64 = slopes.iter().zip(multipliers).map(|(a, b)| (a - b) * (a - b)).sum();
        (dot(slopes, y) - rounding * moved / 2.0, curvature)
    }
}
