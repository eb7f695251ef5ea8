//! Costs and limits h(Dx) that tie entries together. Each h has a prox.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::piece::Piece;
use crate::local::linear_map::LinearMap;
use crate::math::{clamp, largest, length, norm, ratio, root};
use crate::{Cone, Prox};

/// A multiplier of 0 could leave the argument of a logarithm at 0.
const SMALLEST_MULTIPLIER: f64 = 1e-200;
const LARGEST_MULTIPLIER: f64 = 1e100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    /// D, with its offset.
    pub map: Box<LinearMap>,
    pub(super) list: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    pub rows: Range<usize>,
    pub function: Function,
}

#[derive(Clone, Debug)]
pub(super) enum Function {
    /// A cost.
    Cost(Piece),
    /// A limit: one row lies between two numbers.
    Interval(f64, f64),
    /// A limit: the sum of the pieces is at most 0. The number is the last prox's multiplier.
    Level(Vec<Piece>, f64),
    /// A limit: the rows lie in a curved cone.
    Cone(Cone),
    /// A user's cost or limit.
    Custom(Arc<dyn Prox>),
}

impl Term {
    /// Writes the prox at `from` to the term's rows of `y`. Row r takes the step `factor·steps[r]`.
    pub fn prox(&mut self, from: &[f64], steps: &[f64], factor: f64, y: &mut [f64]) {
        let first = self.rows.start;
        match &mut self.function {
            Function::Cost(piece) => piece.prox(from, factor * steps[first], y),
            &mut Function::Interval(low, high) => y[first] = clamp(from[first], low, high),
            Function::Cone(cone) => {
                let (from, y) = (&from[self.rows.clone()], &mut y[self.rows.clone()]);
                y.copy_from_slice(from);
                cone.overshoot(y);
                y.iter_mut().zip(from).for_each(|(y, from)| *y = from - *y);
            }
            Function::Custom(function) => {
                y[self.rows.clone()].copy_from_slice(&from[self.rows.clone()]);
                function.prox(&mut y[self.rows.clone()], factor * steps[first]);
            }
            // The projection onto a level set is the prox of that multiple of the function
            // which lands on the level.
            Function::Level(pieces, last) => {
                let mut slack = |multiplier: f64| -> f64 {
                    let values = pieces.iter().map(|piece| {
                        piece.prox(from, multiplier * factor * steps[piece.rows.start], y);
                        piece.value(y)
                    });
                    -values.sum::<f64>()
                };
                if slack(0.0) < 0.0 {
                    *last = root(&mut slack, SMALLEST_MULTIPLIER, LARGEST_MULTIPLIER, *last);
                    slack(*last);
                }
            }
        }
    }
}

impl Terms {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// For each row, Σⱼ Dᵣⱼ² weightⱼ. The rows of one piece must share a step, and get their largest.
    pub fn row_steps(&mut self, weights: &[f64]) -> Vec<f64> {
        let mut steps = vec![0.0; self.map.rows()];
        self.write_row_steps(weights, &mut steps);
        steps
    }

    pub fn write_row_steps(&mut self, weights: &[f64], steps: &mut [f64]) {
        self.map.write_row_squares(weights, steps);
        let mut level = |rows: &Range<usize>| {
            let step = largest(steps[rows.clone()].iter().copied());
            steps[rows.clone()].fill(step);
        };
        for term in &self.list {
            match &term.function {
                Function::Level(pieces, _) => pieces.iter().for_each(|piece| level(&piece.rows)),
                _ => level(&term.rows),
            }
        }
    }

    /// Σ |h(Dx) + h*(μ) − μᵀDx| and what the limits' violation is worth, given `rows` = Dx and a
    /// point `nearest` at which μ is a subgradient. A limit, or a user's h, counts as at `nearest`.
    pub fn gap(&self, rows: &[f64], nearest: &[f64], multipliers: &[f64]) -> f64 {
        let term_gap = |term: &Term| {
            let parts = term.rows.clone().map(|r| multipliers[r] * (rows[r] - nearest[r]));
            match &term.function {
                Function::Cost(piece) => {
                    (piece.value(rows) - piece.value(nearest) - parts.sum::<f64>()).abs()
                }
                _ => parts.map(f64::abs).sum(),
            }
        };
        self.list.iter().map(term_gap).sum()
    }

    /// The users' own h at `nearest`, and the largest distance from there to `rows`.
    pub fn custom_cost_and_miss(&self, rows: &[f64], nearest: &[f64]) -> (f64, f64) {
        self.list.iter().fold((0.0, 0.0), |(cost, miss), term| match &term.function {
            Function::Custom(function) => (
                cost + function.value(&nearest[term.rows.clone()]),
                largest(term.rows.clone().map(|r| (rows[r] - nearest[r]).abs())).max(miss),
            ),
            _ => (cost, miss),
        })
    }

    /// How fast the costs grow far along a direction whose rows are `direction`, and by how much it
    /// fails to be a ray. Row r counts in units of √squares\[r\]. A user's h allows no ray.
    pub fn recession(&self, direction: &[f64], squares: &[f64]) -> (f64, f64) {
        let unit = |rows: &Range<usize>| squares[rows.start].sqrt();
        let (mut growth, mut miss) = (0.0, 0.0);
        for Term { rows, function } in &self.list {
            let mut follow = |piece: &Piece| {
                let (growth, dropped) = piece.recession(direction);
                miss += ratio(dropped, unit(&piece.rows));
                growth
            };
            match function {
                Function::Cost(piece) => growth += follow(piece),
                Function::Level(pieces, _) => {
                    let rise: f64 = pieces.iter().map(&mut follow).sum();
                    let unit = pieces.iter().map(|piece| piece.weight * unit(&piece.rows)).sum();
                    miss += ratio(rise.max(0.0), unit);
                }
                Function::Interval(low, high) => {
                    let along = direction[rows.start];
                    if (if along > 0.0 { high } else { low }).is_finite() {
                        miss += ratio(along.abs(), unit(rows));
                    }
                }
                Function::Cone(cone) => {
                    let mut beyond = SmallVec::<[f64; 9]>::from_slice(&direction[rows.clone()]);
                    cone.overshoot(&mut beyond);
                    miss += ratio(norm(&beyond), unit(rows));
                }
                Function::Custom(_) => {
                    miss += ratio(length(direction[rows.clone()].iter().copied()), unit(rows));
                }
            }
        }
        (growth, miss)
    }

    /// The pieces that are costs.
    pub(super) fn costs(&self) -> impl Iterator<Item = &Piece> {
        self.list.iter().filter_map(|term| match &term.function {
            Function::Cost(piece) => Some(piece),
            _ => None,
        })
    }
}
