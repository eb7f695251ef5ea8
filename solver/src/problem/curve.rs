//! Convex functions of one number.

use crate::math::{clamp, positive_root, root};

/// A convex function of one number, y. Concave ones appear negated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Curve {
    /// y².
    Square,
    /// y² where |y| ≤ M, and 2M|y| − M² beyond, for the given M > 0.
    Huber(f64),
    /// ln(1 + eʸ).
    Logistic,
    /// eʸ.
    Exp,
    /// |y|.
    Abs,
    /// max(y, 0).
    Pos,
    /// −ln y, for y > 0.
    NegLog,
    /// −√y, for y ≥ 0.
    NegSqrt,
    /// y ln y, for y ≥ 0.
    NegEntropy,
    /// yᵖ for y ≥ 0, for the given p other than 0 and 1. It is negated for 0 < p < 1.
    Power(f64),
    /// |y|ᵖ, for the given p > 1.
    AbsPower(f64),
}

impl Curve {
    /// The value at `y`: +∞ outside the domain.
    pub fn value(self, y: f64) -> f64 {
        match self {
            Self::Square => y * y,
            Self::Huber(knee) if y.abs() <= knee => y * y,
            Self::Huber(knee) => knee * (2.0 * y.abs() - knee),
            Self::Logistic => y.max(0.0) + (-y.abs()).exp().ln_1p(),
            Self::Exp => y.exp(),
            Self::Abs => y.abs(),
            Self::Pos => y.max(0.0),
            _ if y < 0.0 && self.needs_nonnegative() => f64::INFINITY,
            Self::NegLog => -y.ln(),
            Self::NegSqrt => -y.sqrt(),
            Self::NegEntropy if y == 0.0 => 0.0,
            Self::NegEntropy => y * y.ln(),
            Self::Power(p) | Self::AbsPower(p) => power_sign(p) * y.abs().powf(p),
        }
    }

    /// Whether it has no kink.
    pub fn is_smooth(self) -> bool {
        !matches!(self, Self::Abs | Self::Pos)
    }

    /// Whether it is defined for y ≥ 0 only.
    pub(crate) fn needs_nonnegative(self) -> bool {
        matches!(self, Self::NegLog | Self::NegSqrt | Self::NegEntropy | Self::Power(_))
    }

    /// Whether it grows without end as y falls to 0.
    pub(crate) fn has_pole(self) -> bool {
        matches!(self, Self::NegLog | Self::Power(..0.0))
    }

    /// Whether its parameter, if it has one, is one that it may have.
    pub(crate) fn is_sound(self) -> bool {
        match self {
            Self::Huber(knee) => knee >= 0.0 && knee.is_finite(),
            Self::Power(p) => p.is_finite() && p != 0.0 && p != 1.0,
            Self::AbsPower(p) => p.is_finite() && p > 1.0,
            _ => true,
        }
    }

    /// The slope to the right of `y`, which may be ±∞ itself. −∞ outside the domain.
    pub(crate) fn slope(self, y: f64) -> f64 {
        match self {
            Self::Square => 2.0 * y,
            Self::Huber(knee) => 2.0 * clamp(y, -knee, knee),
            Self::Logistic => 1.0 / (1.0 + (-y).exp()),
            Self::Exp => y.exp(),
            Self::Abs => 2.0 * f64::from(y >= 0.0) - 1.0,
            Self::Pos => f64::from(y >= 0.0),
            Self::NegLog | Self::NegSqrt | Self::NegEntropy if y <= 0.0 => f64::NEG_INFINITY,
            Self::NegLog => -1.0 / y,
            Self::NegSqrt => -0.5 / y.sqrt(),
            Self::NegEntropy => y.ln() + 1.0,
            Self::Power(_) if y < 0.0 => f64::NEG_INFINITY,
            Self::Power(p) => power_sign(p) * p * y.abs().powf(p - 1.0),
            Self::AbsPower(p) => (p * y.abs().powf(p - 1.0)).copysign(y),
        }
    }

    /// The second derivative at `y`, which lies inside the domain.
    pub(crate) fn second_slope(self, y: f64) -> f64 {
        match self {
            Self::Huber(knee) if y.abs() > knee => 0.0,
            Self::Logistic => 0.25 / (y / 2.0).cosh().powi(2),
            Self::Abs | Self::Pos => 0.0,
            _ => self.curvature((y, y)),
        }
    }

    /// The largest size of the slope from `low` to `high`.
    pub(crate) fn steepness(self, (low, high): (f64, f64)) -> f64 {
        self.slope(low).abs().max(self.slope(high).abs())
    }

    /// The largest second derivative from `low` to `high`.
    pub(crate) fn curvature(self, (low, high): (f64, f64)) -> f64 {
        match self {
            Self::Square | Self::Huber(_) => 2.0,
            Self::Logistic => 0.25,
            Self::Exp => high.exp(),
            Self::NegLog if low > 0.0 => low.powi(-2),
            Self::NegSqrt if low > 0.0 => 0.25 * low.powf(-1.5),
            Self::NegEntropy if low > 0.0 => low.recip(),
            Self::Power(_) if low < 0.0 => f64::INFINITY,
            Self::Power(p) | Self::AbsPower(p) => {
                let at = if p < 2.0 { clamp(0.0, low, high).abs() } else { high.max(-low).abs() };
                (p * (p - 1.0)).abs() * at.powf(p - 2.0)
            }
            _ => f64::INFINITY,
        }
    }

    /// An interval that holds every value from `low` to `high`.
    pub(crate) fn range(self, (low, high): (f64, f64)) -> (f64, f64) {
        let lowest_at = match self {
            Self::Logistic | Self::Exp => low,
            Self::NegLog | Self::NegSqrt | Self::Power(..1.0) => high,
            Self::NegEntropy => (-1.0_f64).exp(),
            _ => 0.0,
        };
        (self.value(clamp(lowest_at, low, high)), self.value(low).max(self.value(high)))
    }

    /// The y that minimises `step · value(y) + (y − from)² / 2`.
    pub(crate) fn prox(self, from: f64, step: f64) -> f64 {
        let solve = |low, high, guess| root(|y| y - from + step * self.slope(y), low, high, guess);
        match self {
            _ if step == 0.0 && self.needs_nonnegative() => from.max(0.0),
            _ if step == 0.0 => from,
            Self::Huber(knee) if from.abs() > knee * (1.0 + 2.0 * step) => {
                from - (2.0 * step * knee).copysign(from)
            }
            Self::Square | Self::Huber(_) => from / (1.0 + 2.0 * step),
            Self::Abs => from - clamp(from, -step, step),
            Self::Pos => from - clamp(from, 0.0, step),
            Self::NegLog => positive_root(from, step),
            Self::Logistic => solve(from - step, from, from - step * self.slope(from - 0.5 * step)),
            Self::Exp => {
                let guess = from - Self::Logistic.value(from + step.ln());
                solve(f64::NEG_INFINITY, from, guess)
            }
            Self::NegSqrt => {
                let guess = positive_root(from, (0.5 * step).powf(4.0 / 3.0));
                solve(0.0, f64::INFINITY, guess)
            }
            Self::NegEntropy => {
                let guess = step * Self::Logistic.value(from / step - 1.0 - step.ln());
                solve(0.0, f64::INFINITY, guess)
            }
            Self::Power(p @ ..1.0) => {
                let guess = positive_root(from, (step * p.abs()).powf(2.0 / (2.0 - p)));
                solve(0.0, f64::INFINITY, guess)
            }
            Self::Power(_) if from <= 0.0 => 0.0,
            Self::AbsPower(_) if from < 0.0 => -self.prox(-from, step),
            Self::Power(p) | Self::AbsPower(p) => {
                let steep = (from / (step * p)).powf((p - 1.0).recip());
                solve(0.0, from, (from.recip() + steep.recip()).recip())
            }
        }
    }
}

/// The sign that makes a power convex.
fn power_sign(p: f64) -> f64 {
    if p > 0.0 && p < 1.0 { -1.0 } else { 1.0 }
}
