//! An atom as a function of its arguments alone.

use std::ops::Range;

use crate::math::{norm, scale};
use crate::{Atom, Curve};

/// `weight · kind(y[rows])`, where y holds the values of all rows of an agent's terms.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub weight: f64,
    pub kind: Kind,
    pub rows: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// The argument itself.
    Linear,
    Curve(Curve),
    Norm2,
    Max,
}

impl From<&Atom> for Kind {
    fn from(atom: &Atom) -> Self {
        match atom {
            Atom::Curve(curve, _) => Self::Curve(*curve),
            Atom::Norm2(_) => Self::Norm2,
            Atom::Max(_) => Self::Max,
            Atom::Composite(_) => unreachable!("a flat model has no composite"),
        }
    }
}

impl Piece {
    pub fn value(&self, y: &[f64]) -> f64 {
        let y = &y[self.rows.clone()];
        self.weight
            * match self.kind {
                Kind::Linear => y[0],
                Kind::Curve(curve) => curve.value(y[0]),
                Kind::Norm2 => norm(y),
                Kind::Max => y.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            }
    }

    /// Writes the prox of `step` times the piece at `from` to its rows of `y`.
    pub fn prox(&self, from: &[f64], step: f64, y: &mut [f64]) {
        let (from, y) = (&from[self.rows.clone()], &mut y[self.rows.clone()]);
        let step = step * self.weight;
        match self.kind {
            Kind::Linear => y[0] = from[0] - step,
            Kind::Curve(curve) => y[0] = curve.prox(from[0], step),
            Kind::Norm2 => {
                y.copy_from_slice(from);
                scale(y, (1.0 - step / norm(from)).max(0.0));
            }
            Kind::Max => {
                let ceiling = ceiling(from, step);
                y.iter_mut().zip(from).for_each(|(y, from)| *y = from.min(ceiling));
            }
        }
    }

    /// The size of the slope near `y`, where the argument may move by about `reach`.
    pub fn typical_slope(&self, y: &[f64], reach: f64) -> f64 {
        let y = y[self.rows.start];
        self.weight
            * match self.kind {
                Kind::Curve(curve) if curve.needs_nonnegative() => curve.slope(y.max(reach)).abs(),
                Kind::Curve(curve @ Curve::Exp) => curve.slope(y),
                Kind::Curve(curve) => curve.steepness((y - reach, y + reach)),
                _ => 1.0,
            }
    }

    /// How fast the piece grows far along `direction`, and the length of the part of the
    /// direction that has to be dropped because it would grow faster than any line there.
    pub fn recession(&self, direction: &[f64]) -> (f64, f64) {
        let Kind::Curve(curve) = self.kind else { return (self.value(direction), 0.0) };
        let along = direction[self.rows.start];
        let slope = curve.slope(f64::INFINITY.copysign(along));
        if slope.is_finite() { (self.weight * slope * along, 0.0) } else { (0.0, along.abs()) }
    }
}

/// The level above which the values stick out by `excess` in all. Each pass averages over the
/// values that are still above it, and so raises it, until none drops out.
fn ceiling(values: &[f64], excess: f64) -> f64 {
    let mut level = f64::NEG_INFINITY;
    loop {
        let above = values.iter().filter(|&&value| value > level);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        let next = (sum - excess) / count;
        if count > 0.0 && next > level {
            level = next;
        } else {
            return level;
        }
    }
}
