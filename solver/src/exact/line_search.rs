//! The least of the local function along a Newton step.
//!
//! The slope along the step is piecewise linear in the springs of affine rows, so their kinks are
//! sorted and walked through. What the terms add to it is found by evaluating them.

use super::problem::Problem;
use super::spring::Piece;
use crate::math::{dot, root};

/// With terms, the search ends where the slope is within this part of its first.
const LEVEL: f64 = 0.1;

#[derive(Debug)]
pub(super) struct LineSearch {
    /// From each of these lengths on, the slope of the affine rows and its rate of change.
    stretches: Vec<Stretch>,
    is_curved: Vec<bool>,
    /// By argument, its value and its slope at a trial length.
    arguments: Vec<f64>,
    slopes: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Stretch {
    start: f64,
    slope: f64,
    curvature: f64,
}

impl LineSearch {
    pub fn new(problem: &Problem) -> Self {
        let mut is_curved = vec![false; problem.rows()];
        problem.terms.iter().filter_map(|term| term.row).for_each(|row| is_curved[row] = true);
        let zeros = vec![0.0; problem.lines.len() - problem.rows()];
        let stretches = Vec::with_capacity(4 * problem.rows() + 1);
        Self { stretches, is_curved, arguments: zeros.clone(), slopes: zeros }
    }

    /// A length from 0 to 1. The slope and the curvature are those of all but springs and terms,
    /// and `lines` and `way` the lines' values and their change over the whole step.
    pub fn run(
        &mut self,
        problem: &Problem,
        (slope, curvature): (f64, f64),
        (lines, way): (&[f64], &[f64]),
        shifts: &[f64],
        pieces: &[Piece],
        term_multipliers: &[f64],
    ) -> f64 {
        let mut first = Stretch { start: 0.0, slope, curvature };
        self.stretches.clear();
        self.stretches.push(first);
        for (row, spring) in problem.springs.iter().enumerate() {
            let (w, way) = (lines[row] + shifts[row], way[row]);
            if self.is_curved[row] || way == 0.0 {
                continue;
            }
            let mut piece =
                if pieces[row].holds(w) { pieces[row] } else { spring.piece(w, way > 0.0) };
            first.slope += piece.force(w) * way;
            first.curvature += piece.stiffness * way * way;
            // A spring has four kinks at most.
            for _ in 0..4 {
                let kink = if way > 0.0 { piece.to } else { piece.from };
                if (kink - w).abs() >= way.abs() {
                    break;
                }
                let next = spring.piece(kink, way > 0.0);
                let curvature = (next.stiffness - piece.stiffness) * way * way;
                self.stretches.push(Stretch { start: (kink - w) / way, slope: 0.0, curvature });
                piece = next;
            }
        }
        self.stretches[0] = first;
        self.stretches[1..].sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
        for at in 1..self.stretches.len() {
            let before = self.stretches[at - 1];
            let stretch = &mut self.stretches[at];
            stretch.slope = before.slope_at(stretch.start);
            stretch.curvature = (stretch.curvature + before.curvature).max(curvature);
        }
        if problem.terms.is_empty() {
            let falling = self.stretches.iter().take_while(|stretch| stretch.slope < 0.0).last();
            return falling.map_or(0.0, |it| (it.start - it.slope / it.curvature).min(1.0));
        }
        let mut slope = |length: f64| {
            let after = self.stretches.partition_point(|stretch| stretch.start <= length);
            self.stretches[after.max(1) - 1].slope_at(length)
                + self.slope_of_terms(problem, (lines, way), shifts, term_multipliers, length)
        };
        let level = -LEVEL * slope(0.0);
        if level <= 0.0 || level.is_nan() {
            return 0.0;
        } else if slope(1.0) <= level {
            return 1.0;
        }
        root(
            |length| {
                Some(slope(length)).filter(|it| it.abs() > level || it.is_nan()).unwrap_or(0.0)
            },
            1e-30,
            1.0,
            0.5,
        )
    }

    /// The slope of the cost's terms, and of the springs of rows with terms.
    fn slope_of_terms(
        &mut self,
        problem: &Problem,
        (lines, way): (&[f64], &[f64]),
        shifts: &[f64],
        term_multipliers: &[f64],
        length: f64,
    ) -> f64 {
        let rows = problem.rows();
        for (at, argument) in self.arguments.iter_mut().enumerate() {
            *argument = lines[rows + at] + length * way[rows + at];
        }
        let of_a_row = problem.terms.chunk_by(|a, b| a.row == b.row).map(|terms| {
            let (mut value, mut slope) = (0.0, 0.0);
            for term in terms {
                value += term.weight
                    * term.evaluate(&self.arguments, term_multipliers, &mut self.slopes).0;
                slope += term.weight
                    * dot(
                        &self.slopes[term.arguments.clone()],
                        &way[rows..][term.arguments.clone()],
                    );
            }
            terms[0].row.map_or(slope, |row| {
                let w = lines[row] + length * way[row] + value + shifts[row];
                crate::math::product(problem.springs[row].force(w), slope + way[row])
            })
        });
        of_a_row.sum()
    }
}

impl Stretch {
    fn slope_at(self, length: f64) -> f64 {
        self.slope + self.curvature * (length - self.start)
    }
}
