//! Minimises the local function by the semismooth Newton method: an active-set method.
//!
//! A step solves with the springs' pieces held. If the result lies on those pieces it is the
//! minimum, and that is the common case: one solve with the factorisation of the round before. If
//! not, an exact line search finds the pieces to go on with.

use super::hessian::Hessian;
use super::line_search::LineSearch;
use super::problem::Problem;
use super::spring::Piece;
use super::term::Term;
use crate::Cone;
use crate::math::{add_scaled, clamp, dot, length, norm};

/// The squared error that holding the pieces may leave, as a part of the round's squared step.
const MISFIT: f64 = 1e-7;
/// The slope that the terms may leave along the last Newton step, as a part of the same.
const LEVEL: f64 = 1e-4;

#[derive(Debug)]
pub(super) struct Newton {
    pub problem: Problem,
    hessian: Hessian,
    pub x: Vec<f64>,
    /// The proximal term is Σ `proximal` · (x − `centre`)² / 2.
    pub centre: Vec<f64>,
    pub proximal: Vec<f64>,
    /// By row: what is added to its value before the spring sees it.
    pub shifts: Vec<f64>,
    /// By row: how many times stiffer its spring is than its natural stiffness.
    pub overstiffness: Vec<f64>,
    /// By argument: the slope at the last result.
    term_multipliers: Vec<f64>,
    /// A squared length below this is rounding.
    pub noise: f64,
    pieces: Vec<Piece>,
    /// Whether the factorisation is for those pieces.
    is_factored: bool,
    /// The lines' values at `x`.
    lines: Vec<f64>,
    /// By row, its value with its terms. By argument, its term's slope. By term, its curvature.
    pub values: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// By line, a multiplier or a weight.
    by_line: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    line_direction: Vec<f64>,
    line_search: LineSearch,
}

impl Newton {
    pub fn new(problem: Problem) -> Option<Self> {
        let (columns, rows, lines) = (problem.sizes.len(), problem.rows(), problem.lines.len());
        let zeros = |length: usize| vec![0.0; length];
        Some(Self {
            hessian: Hessian::new(&problem)?,
            x: zeros(columns),
            centre: zeros(columns),
            proximal: zeros(columns),
            shifts: zeros(rows),
            overstiffness: vec![1.0; rows],
            term_multipliers: zeros(lines - rows),
            noise: 0.0,
            pieces: vec![Piece::default(); rows],
            is_factored: false,
            lines: zeros(lines),
            values: zeros(rows),
            slopes: zeros(lines - rows),
            curvatures: zeros(problem.terms.len()),
            by_line: zeros(lines),
            gradient: zeros(columns),
            direction: zeros(columns),
            line_direction: zeros(lines),
            line_search: LineSearch::new(&problem),
            problem,
        })
    }

    /// Moves `x` and the centre to a point of the conic form's columns.
    pub fn move_to(&mut self, point: &[f64]) {
        self.x.iter_mut().zip(&self.problem.sources).for_each(|(x, &source)| *x = point[source]);
        self.centre.copy_from_slice(&self.x);
    }

    /// Takes for the active set the pieces at `w(problem, row, value, shift)`. This must follow any
    /// change of the springs, of the proximal weights or of `x`.
    pub fn choose_pieces(&mut self, w: impl Fn(&Problem, usize, f64, f64) -> f64) {
        self.evaluate_afresh();
        for (row, spring) in self.problem.springs.iter().enumerate() {
            self.pieces[row] =
                spring.piece(w(&self.problem, row, self.values[row], self.shifts[row]), true);
        }
        self.is_factored = false;
    }

    /// Centres the terms' envelopes on the present slopes.
    pub fn centre_terms(&mut self) {
        self.term_multipliers.copy_from_slice(&self.slopes);
        let terms = self.problem.terms.iter_mut().zip(&self.curvatures);
        for (term, &curvature) in terms.filter(|it| it.0.cone().is_none()) {
            let counts = term.row.is_none_or(|row| self.pieces[row].stiffness > 0.0);
            term.sharpen(if counts { curvature } else { 0.0 });
        }
    }

    /// The length of a term's slope at the minimum, and of its change since it was last centred.
    pub fn term_multiplier(&self, term: &Term) -> (f64, f64) {
        let changes = term.arguments.clone().map(|at| self.slopes[at] - self.term_multipliers[at]);
        (norm(&self.slopes[term.arguments.clone()]), length(changes))
    }

    /// For each semidefinite cone, a matrix with the eigenvectors of both its value and its multiplier.
    pub fn axes(&self) -> impl Iterator<Item = f64> {
        let arguments = &self.lines[self.problem.rows()..];
        let terms = self.problem.terms.iter();
        (terms.filter(|term| matches!(term.cone(), Some(Cone::Semidefinite))))
            .flat_map(|term| term.shifted(arguments, &self.term_multipliers))
    }

    /// A row's multiplier at the minimum.
    pub fn multiplier(&self, row: usize) -> f64 {
        let piece = &self.pieces[row];
        piece.force(clamp(self.values[row] + self.shifts[row], piece.from, piece.to))
    }

    /// Moves `x` to the minimum, and returns `true`, or as near as this many steps come.
    /// `pace` is the squared length of the step that the minimum is for, as far as that is known.
    pub fn minimize(&mut self, most_steps: usize, pace: f64) -> bool {
        let (has_terms, pace) = (!self.problem.terms.is_empty(), pace.max(self.noise));
        self.evaluate_afresh();
        for step in 0..most_steps {
            self.is_factored &= !has_terms;
            let Some(decrement) = self.find_direction() else { return false };
            self.advance(1.0);
            if self.misfit() <= MISFIT * pace && (!has_terms || self.is_level(pace)) {
                return true;
            }
            add_scaled(&mut self.x, -1.0, &self.direction);
            add_scaled(&mut self.lines, -1.0, &self.line_direction);
            let length = self.search();
            self.advance(length);
            if !self.update_pieces() && length == 0.0 && (step > 0 || !has_terms) {
                // Rounding hides any further descent.
                return decrement <= pace;
            }
        }
        false
    }

    /// Whether the terms have left no slope along the last step.
    fn is_level(&mut self, pace: f64) -> bool {
        self.find_gradient();
        dot(&self.gradient, &self.direction).abs() <= LEVEL * pace
    }

    fn evaluate_afresh(&mut self) {
        self.problem.lines.multiply(&self.x, &mut self.lines);
        add_scaled(&mut self.lines, 1.0, &self.problem.lines.constants);
        self.evaluate();
    }

    fn advance(&mut self, length: f64) {
        add_scaled(&mut self.x, length, &self.direction);
        add_scaled(&mut self.lines, length, &self.line_direction);
        self.evaluate();
    }

    fn evaluate(&mut self) {
        let (rows, arguments) = self.lines.split_at(self.values.len());
        self.values.copy_from_slice(rows);
        for (term, curvature) in self.problem.terms.iter().zip(&mut self.curvatures) {
            let value;
            (value, *curvature) =
                term.evaluate(arguments, &self.term_multipliers, &mut self.slopes);
            term.row.into_iter().for_each(|row| self.values[row] += term.weight * value);
        }
    }

    /// The Newton step with the pieces held. Returns its squared length, in the Hessian's metric.
    fn find_direction(&mut self) -> Option<f64> {
        let Self { problem, pieces, values, shifts, by_line, .. } = self;
        let rows = problem.rows();
        let force = |row: usize| pieces[row].force(values[row] + shifts[row]);
        if !std::mem::replace(&mut self.is_factored, true) {
            by_line.iter_mut().zip(&*pieces).for_each(|(weight, piece)| *weight = piece.stiffness);
            for (term, curvature) in problem.terms.iter().zip(&self.curvatures) {
                // A row that is held from below has concave terms, and a negative force.
                let weight = (term.weight * term.row.map_or(1.0, force)).max(0.0) * curvature;
                by_line[rows..][term.arguments.clone()].fill(weight);
            }
            let by_argument = [&self.lines[rows..], &self.term_multipliers, &self.slopes];
            self.is_factored = self.hessian.factor(problem, &self.proximal, by_line, by_argument);
            self.is_factored.then_some(())?;
        }
        self.find_gradient();
        self.direction.iter_mut().zip(&self.gradient).for_each(|(way, slope)| *way = -slope);
        self.hessian.solve(&mut self.direction);
        self.problem.lines.multiply(&self.direction, &mut self.line_direction);
        Some(dot(&self.gradient, &self.direction).abs()).filter(|length| length.is_finite())
    }

    /// With the pieces held.
    fn find_gradient(&mut self) {
        let (forces, by_argument) = self.by_line.split_at_mut(self.pieces.len());
        let rows = self.pieces.iter().zip(self.values.iter().zip(&self.shifts));
        forces
            .iter_mut()
            .zip(rows)
            .for_each(|(force, (piece, (value, shift)))| *force = piece.force(value + shift));
        for term in &self.problem.terms {
            let weight = term.weight * term.row.map_or(1.0, |row| forces[row]);
            term.arguments.clone().for_each(|at| by_argument[at] = weight * self.slopes[at]);
        }
        let moves =
            self.x.iter().zip(&self.centre).zip(self.proximal.iter().zip(&self.problem.cost));
        for (slope, ((x, centre), (weight, cost))) in self.gradient.iter_mut().zip(moves) {
            *slope = cost + weight * (x - centre);
        }
        self.problem.lines.add_transposed(&self.by_line, &mut self.gradient);
    }

    /// The squared error of holding the pieces: a row that has left a taut piece has a wrong
    /// multiplier, and one that has left a slack piece a wrong value.
    fn misfit(&self) -> f64 {
        let mut sum = 0.0;
        for (row, piece) in self.pieces.iter().enumerate() {
            let w = self.values[row] + self.shifts[row];
            if !piece.holds(w) {
                let rounding =
                    8.0 * f64::EPSILON * (self.values[row].abs() + self.problem.row_sizes[row]);
                let beyond = (w - clamp(w, piece.from, piece.to)).abs() - rounding;
                let over = self.overstiffness[row];
                let weight = if piece.stiffness > 0.0 { over } else { over.recip() };
                sum += if beyond < 0.0 {
                    0.0
                } else {
                    beyond * beyond * weight * self.problem.springs[row].stiffness
                };
            }
        }
        sum
    }

    fn search(&mut self) -> f64 {
        let (mut slope, mut curvature) = (dot(&self.problem.cost, &self.direction), 0.0);
        for (column, way) in self.direction.iter().enumerate() {
            slope += self.proximal[column] * (self.x[column] - self.centre[column]) * way;
            curvature += self.proximal[column] * way * way;
        }
        let lines = (&self.lines[..], &self.line_direction[..]);
        self.line_search.run(
            &self.problem,
            (slope, curvature),
            lines,
            &self.shifts,
            &self.pieces,
            &self.term_multipliers,
        )
    }

    /// Returns whether any has changed.
    fn update_pieces(&mut self) -> bool {
        let mut has_changed = false;
        for (row, piece) in self.pieces.iter_mut().enumerate() {
            let w = self.values[row] + self.shifts[row];
            if !piece.holds(w) {
                *piece = self.problem.springs[row].piece(w, true);
                has_changed = true;
            }
        }
        self.is_factored &= !has_changed;
        has_changed
    }
}
