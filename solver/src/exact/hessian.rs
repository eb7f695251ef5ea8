//! The generalised Hessian of the local function, and its factorisation.
//!
//! A row adds `stiffness · ∇row ∇rowᵀ`, and a term `multiplier · curvature` on each argument. A norm
//! does not curve along its own direction: an extra column, which is free, takes that out again.

use super::kkt::Kkt;
use super::lines::Lines;
use super::problem::Problem;
use crate::Affine;
use crate::math::norm;

/// What is left of a norm's curvature along its own direction.
const RADIAL_CURVATURE: f64 = 1e-8;

#[derive(Debug)]
pub(super) struct Hessian {
    kkt: Kkt,
    /// The problem's lines, where a row with terms has room for its whole gradient.
    jacobian: Lines,
    /// The entries of `jacobian` where all terms have a slope of 0.
    affine_entries: Vec<(usize, f64)>,
    /// The chain rule: an entry of `jacobian` gains a factor times the slope on an argument.
    chain: Vec<(usize, f64, usize)>,
    diagonal: Vec<f64>,
}

impl Hessian {
    pub fn new(problem: &Problem) -> Option<Self> {
        let rows = problem.rows();
        let mut lines: Vec<Affine> = problem
            .lines
            .iter()
            .map(|line| Affine { terms: line.to_vec(), constant: 0.0 })
            .collect();
        let mut columns = problem.sizes.len();
        let mut chain = Vec::new();
        for term in &problem.terms {
            for argument in term.arguments.clone() {
                if let Some(row) = term.row {
                    for &(column, entry) in
                        &problem.lines.entries[problem.lines.span(rows + argument)]
                    {
                        lines[row].terms.push((column, 0.0));
                        chain.push((row, column, term.weight * entry, argument));
                    }
                }
                lines[rows + argument].terms.extend(term.curve.is_none().then_some((columns, 0.0)));
            }
            columns += usize::from(term.curve.is_none());
        }
        for line in &mut lines {
            // The affine part comes first, and the sort is stable.
            line.terms.sort_by_key(|term| term.0);
            line.terms.dedup_by_key(|term| term.0);
        }
        let jacobian = Lines::new(&lines);
        let chain = chain.into_iter().map(|(row, column, factor, argument)| {
            let within = lines[row].terms.partition_point(|term| term.0 < column);
            (jacobian.span(row).start + within, factor, argument)
        });
        Some(Self {
            kkt: Kkt::new(&jacobian, columns)?,
            chain: chain.collect(),
            affine_entries: if problem.terms.is_empty() {
                Vec::new()
            } else {
                jacobian.entries.clone()
            },
            jacobian,
            diagonal: Vec::with_capacity(columns),
        })
    }

    /// Given the proximal weight of each column, the weight of each line, and the terms' slope on
    /// each argument. Returns `false` if that fails.
    pub fn factor(
        &mut self,
        problem: &Problem,
        proximal: &[f64],
        weights: &[f64],
        slopes: &[f64],
    ) -> bool {
        self.diagonal.clear();
        self.diagonal.extend_from_slice(proximal);
        self.jacobian.entries[..self.affine_entries.len()].copy_from_slice(&self.affine_entries);
        for &(position, factor, argument) in &self.chain {
            self.jacobian.entries[position].1 += factor * slopes[argument];
        }
        for term in problem.terms.iter().filter(|term| term.curve.is_none()) {
            let weight = weights[problem.rows() + term.arguments.start];
            let is_curved = weight > 0.0 && norm(&slopes[term.arguments.clone()]) > 1.0 - 1e-12;
            self.diagonal.push(if is_curved { RADIAL_CURVATURE * weight } else { 1.0 });
            for argument in term.arguments.clone().filter(|_| is_curved) {
                let last = self.jacobian.span(problem.rows() + argument).end - 1;
                self.jacobian.entries[last].1 = -slopes[argument];
            }
        }
        self.kkt.factor(&self.diagonal, &self.jacobian, weights)
    }

    /// Replaces `b` by the inverse times `b`.
    pub fn solve(&mut self, b: &mut [f64]) {
        self.kkt.solve(b);
    }
}
