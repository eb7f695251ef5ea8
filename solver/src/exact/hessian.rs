//! The generalised Hessian of the local function, and its factorisation.
//!
//! A row adds `stiffness · ∇row ∇rowᵀ`, and a term `multiplier · curvature` on each argument. A norm
//! does not curve along its own direction: an extra column, which is free, takes that out again.
//! A cone curves along the eigenvectors of its projection's Jacobian, whose lines take the place of
//! its arguments'.

use super::kkt::Kkt;
use super::lines::Lines;
use super::problem::Problem;
use super::term::{Kind, Term};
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
    /// For a cone: the point that is projected, and by column a sum that is 0 between uses.
    point: Vec<f64>,
    sums: Vec<f64>,
}

fn is_norm(term: &Term) -> bool {
    matches!(term.kind, Kind::Norm)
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
                lines[rows + argument].terms.extend(is_norm(term).then_some((columns, 0.0)));
            }
            columns += usize::from(is_norm(term));
            if let Some(cone) = term.cone() {
                let lines = &mut lines[rows..][term.arguments.clone()];
                let mut all: Vec<_> = lines.iter_mut().flat_map(|it| it.terms.drain(..)).collect();
                all.sort_by_key(|term| term.0);
                all.dedup_by_key(|term| term.0);
                let rank = cone.rank(lines.len());
                lines[..rank].iter_mut().for_each(|line| line.terms.clone_from(&all));
            }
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
            point: Vec::new(),
            sums: vec![0.0; columns],
        })
    }

    /// Given the proximal weight of each column, the weight of each line, and by argument its
    /// value, its multiplier and its term's slope. Returns `false` if that fails.
    pub fn factor(
        &mut self,
        problem: &Problem,
        proximal: &[f64],
        weights: &mut [f64],
        [arguments, multipliers, slopes]: [&[f64]; 3],
    ) -> bool {
        self.diagonal.clear();
        self.diagonal.extend_from_slice(proximal);
        self.jacobian.entries[..self.affine_entries.len()].copy_from_slice(&self.affine_entries);
        for &(position, factor, argument) in &self.chain {
            self.jacobian.entries[position].1 += factor * slopes[argument];
        }
        for term in problem.terms.iter().filter(|term| is_norm(term)) {
            let weight = weights[problem.rows() + term.arguments.start];
            let is_curved = weight > 0.0 && norm(&slopes[term.arguments.clone()]) > 1.0 - 1e-12;
            self.diagonal.push(if is_curved { RADIAL_CURVATURE * weight } else { 1.0 });
            for argument in term.arguments.clone().filter(|_| is_curved) {
                let last = self.jacobian.span(problem.rows() + argument).end - 1;
                self.jacobian.entries[last].1 = -slopes[argument];
            }
        }
        for term in problem.terms.iter().filter(|term| term.cone().is_some()) {
            self.point.clear();
            self.point.extend(term.shifted(arguments, multipliers));
            self.bend(problem, term, weights);
        }
        self.kkt.factor(&self.diagonal, &self.jacobian, weights)
    }

    /// Writes a cone's lines, and scales their weights.
    fn bend(&mut self, problem: &Problem, term: &Term, weights: &mut [f64]) {
        let (Self { point, sums, jacobian, .. }, Some(cone)) = (self, term.cone()) else { return };
        let first = problem.rows() + term.arguments.start;
        let mut line = first;
        cone.bends(point, |part, direction| {
            for (argument, factor) in (first..).zip(direction) {
                let entries = &problem.lines.entries[problem.lines.span(argument)];
                entries.iter().for_each(|&(column, entry)| sums[column] += factor * entry);
            }
            let span = jacobian.span(line);
            for (column, entry) in &mut jacobian.entries[span] {
                *entry = std::mem::take(&mut sums[*column]);
            }
            weights[line] *= part;
            line += 1;
        });
    }

    /// Replaces `b` by the inverse times `b`.
    pub fn solve(&mut self, b: &mut [f64]) {
        self.kkt.solve(b);
    }
}
