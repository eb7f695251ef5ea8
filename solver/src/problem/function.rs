//! Convex functions of any number of inputs.

use std::ops::Range;

use super::Curve;
use crate::Cone;
use crate::math::{clamp, dot, largest, product};

/// A convex function of the inputs y. Concave ones appear negated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Function {
    /// A curve of one input.
    Curve(Curve),
    /// (Σ |yᵢ|ᵖ)^(1/p) for the given p > 1. For p < 1 and not 0 it is negated, and needs y ≥ 0.
    Norm(f64),
    /// The largest input.
    Max,
    /// The sum of so many of the largest inputs. A fraction takes a part of the next.
    SumLargest(f64),
    /// The sum of the squares of these rows, each a list of inputs' positions with their factors.
    SumSquares(Vec<Vec<(usize, f64)>>),
    /// ln Σ exp yᵢ.
    LogSumExp,
    /// −Π yᵢ^wᵢ for y ≥ 0, with these positive weights, which sum to 1.
    NegGeoMean(Vec<f64>),
    /// The sum of the squares of all inputs but the last, divided by the last, which is positive.
    QuadOverLin,
    /// y₀ ln(y₀ / y₁), for y ≥ 0.
    RelEntr,
    /// y₀ ln(y₀ / y₁) − y₀ + y₁, for y ≥ 0.
    KlDiv,
    /// How far y lies outside [`Cone::Semidefinite`]: the least multiple of one fixed point within
    /// the cone that takes y there. So it is at most 0 just where y is in the cone.
    OutsideSemidefinite,
    /// The same for [`Cone::Exponential`].
    OutsideExponential,
    /// The same for [`Cone::Power`].
    OutsidePower(f64),
}

impl Function {
    /// The value at `y`: +∞ outside the domain, and where an input is not finite.
    pub(crate) fn value(&self, y: &[f64]) -> f64 {
        if y.iter().any(|y| !y.is_finite()) || y[self.limited(y.len())].iter().any(|&y| y < 0.0) {
            return f64::INFINITY;
        }
        let most = || y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        match (self, y) {
            (Self::Curve(curve), &[y]) => curve.value(y),
            (&Self::Norm(p), _) => norm(y, p),
            (Self::Max, _) => most(),
            (&Self::SumLargest(count), _) => sum_largest(y, count),
            (Self::SumSquares(rows), _) => {
                let term = |&(at, factor): &(usize, f64)| factor * y[at];
                rows.iter().map(|row| row.iter().map(term).sum::<f64>().powi(2)).sum()
            }
            (Self::LogSumExp, _) => {
                let most = most();
                most + y.iter().map(|y| (y - most).exp()).sum::<f64>().ln()
            }
            (Self::NegGeoMean(weights), _) => {
                -y.iter().zip(weights).map(|(y, weight)| y.powf(*weight)).product::<f64>()
            }
            (Self::QuadOverLin, [rest @ .., divisor]) => {
                product(dot(rest, rest), divisor.abs().recip())
            }
            (Self::RelEntr, &[a, b]) => product(a, a.ln() - b.ln()),
            (Self::KlDiv, &[a, b]) => product(a, a.ln() - b.ln()) - a + b,
            _ => self.cone().map_or(f64::NAN, |cone| cone.outside(y)),
        }
    }

    /// The cone that it tells the way to, if it is such a function.
    pub(crate) fn cone(&self) -> Option<Cone> {
        match *self {
            Self::OutsideSemidefinite => Some(Cone::Semidefinite),
            Self::OutsideExponential => Some(Cone::Exponential),
            Self::OutsidePower(alpha) => Some(Cone::Power(alpha)),
            _ => None,
        }
    }

    /// Which of this many inputs must not be negative.
    pub(crate) fn limited(&self, inputs: usize) -> Range<usize> {
        match *self {
            Self::Curve(curve) if curve.needs_nonnegative() => 0..inputs,
            Self::Norm(p) if p < 1.0 => 0..inputs,
            Self::NegGeoMean(_) | Self::RelEntr | Self::KlDiv => 0..inputs,
            Self::QuadOverLin => inputs.saturating_sub(1)..inputs,
            _ => 0..0,
        }
    }

    /// Whether it grows without end as the limited input at this position falls to 0.
    pub(crate) fn has_pole(&self, position: usize) -> bool {
        match self {
            Self::Curve(curve) => curve.has_pole(),
            Self::RelEntr | Self::KlDiv => position == 1,
            _ => *self == Self::QuadOverLin,
        }
    }

    /// Whether its parameters are sound, and suit this many inputs.
    pub(crate) fn takes(&self, inputs: usize) -> bool {
        match self {
            _ if inputs == 0 => false,
            Self::Curve(curve) => inputs == 1 && curve.is_sound(),
            &Self::Norm(p) => p.is_finite() && p != 0.0 && p != 1.0,
            &Self::SumLargest(count) => count > 0.0 && count <= inputs as f64,
            Self::NegGeoMean(weights) => {
                weights.len() == inputs
                    && weights.iter().all(|&weight| weight > 0.0)
                    && (weights.iter().sum::<f64>() - 1.0).abs() < 1e-9
            }
            Self::SumSquares(rows) => {
                rows.iter().flatten().all(|&(at, factor)| at < inputs && factor.is_finite())
            }
            Self::QuadOverLin => inputs >= 2,
            Self::RelEntr | Self::KlDiv => inputs == 2,
            _ => self.cone().is_none_or(|cone| cone.misfit(inputs).is_none()),
        }
    }

    /// What a message calls it.
    pub(crate) fn name(&self) -> &'static str {
        match *self {
            Self::Curve(_) | Self::Max | Self::Norm(2.0) | Self::SumSquares(_) => {
                "a function of a curved argument"
            }
            Self::Norm(_) => "`norm(x, p)`",
            Self::SumLargest(_) => "`sum_largest`",
            Self::LogSumExp => "`log_sum_exp`",
            Self::NegGeoMean(_) => "`geo_mean`",
            Self::QuadOverLin => "`quad_over_lin`",
            Self::RelEntr => "`rel_entr`",
            Self::KlDiv => "`kl_div`",
            Self::OutsideSemidefinite => "`semidefinite_cone`",
            Self::OutsideExponential => "`exponential_cone`",
            Self::OutsidePower(_) => "`power_cone`",
        }
    }
}

/// In units of the entry that counts most, so that no power overflows.
fn norm(y: &[f64], p: f64) -> f64 {
    let sizes = || y.iter().map(|y| y.abs());
    let unit = if p > 0.0 { largest(sizes()) } else { sizes().fold(f64::INFINITY, f64::min) };
    let norm = product(unit, sizes().map(|y| (y / unit).powf(p)).sum::<f64>().powf(p.recip()));
    if p < 1.0 { -norm } else { norm }
}

fn sum_largest(y: &[f64], count: f64) -> f64 {
    let mut falling = y.to_vec();
    falling.sort_unstable_by(|a, b| b.total_cmp(a));
    falling.iter().zip(0..).map(|(y, rank)| y * clamp(count - f64::from(rank), 0.0, 1.0)).sum()
}
