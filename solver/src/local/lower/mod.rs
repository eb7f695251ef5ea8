//! Turns a model into a [`Local`]: each part goes where the step treats it best.

mod cost;
mod limits;
mod shares;

use std::collections::BTreeMap;

use super::Local;
use super::piece::{Kind, Piece};
use super::separable::Separable;
use super::smooth::{CurveSums, Smooth};
use super::terms::{Function, Term, Terms};
use crate::local::linear_map::{LinearMap, Space};
use crate::problem::Coupling;

use crate::{Affine, Atom, Curve, Expression, Model};

/// A logarithm's argument is kept above this part of its constant, which is far more than rounding.
const POLE_MARGIN: f64 = 1e-12;

/// What the agents are to find, and by which kind of method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    /// The optimum, by one of the paper's methods: all that is smooth goes by its gradient.
    OptimumByPaper,
    /// The optimum, by `auto`: every atom goes into the prox, so no Lipschitz constant is needed.
    Optimum,
    /// A point that meets all constraints, or else misses the resources by the least squares.
    Feasibility,
    /// A point as deep inside the cones as it can be, up to `cap` for each agent. The last entry of
    /// a point is the agent's part of that depth. Variables with a `slater` value keep it.
    Depth { cap: f64 },
}

impl Goal {
    /// Whether the model's cost counts.
    pub fn is_optimum(self) -> bool {
        matches!(self, Self::Optimum | Self::OptimumByPaper)
    }
}

/// Expects a flat model that has passed [`check`](crate::problem::check).
pub(crate) fn lower(model: &Model, coupling: &Coupling, goal: Goal) -> Local {
    let mut lowering = Lowering {
        model,
        separable: Separable::default(),
        start: Vec::new(),
        rows: Vec::new(),
        terms: Vec::new(),
        intervals: BTreeMap::new(),
    };
    lowering.add_variables(goal);
    lowering.add_limits();
    lowering.add_domains();
    lowering.separable.clamp(&mut lowering.start);
    let optimises = goal.is_optimum();
    let smooth_cost = if optimises { lowering.add_cost(goal) } else { Vec::new() };
    lowering.add_custom_proxes();
    let is_tied = !lowering.terms.is_empty();
    let usage = lowering.add_shares(coupling, goal);

    let space = lowering.space();
    let mut affine_usage = LinearMap::new(space, &usage.affine);
    let shared = affine_usage.column_squares(&vec![1.0; coupling.rows]);
    let is_shared = |column: usize| shared[column] > 0.0 || lowering.separable.is_fixed(column);
    // A curved cone takes a gradient step in any case, so an exact step would gain little there.
    let is_in_curved_cone = |share: &(usize, _)| !coupling.resources()[share.0].cone.is_entrywise();
    let has_plain_shares = if usage.lifted_rows.is_empty() {
        (0..shared.len()).all(is_shared)
            && (affine_usage.widest_row() <= 1 || model.shares.iter().all(is_in_curved_cone))
    } else {
        model.size == 1
    };
    Local {
        is_separable: !is_tied && has_plain_shares,
        smooth: Smooth {
            cost: CurveSums::new(space, smooth_cost),
            usage: CurveSums::new(space, usage.curved),
            custom_costs: if optimises { model.smooth_costs.clone() } else { Vec::new() },
            custom_shares: usage.custom,
            own: model.size,
        },
        affine_usage,
        lifted_usage: Box::new(LinearMap::new(space, &usage.lifted)),
        lifted_rows: usage.lifted_rows,
        terms: Terms { map: Box::new(LinearMap::new(space, &lowering.rows)), list: lowering.terms },
        separable: lowering.separable,
        own: model.size,
        start: lowering.start,
    }
}

struct Lowering<'a> {
    model: &'a Model,
    separable: Separable,
    start: Vec<f64>,
    /// The rows of the terms.
    rows: Vec<Affine>,
    terms: Vec<Term>,
    /// Which term bounds a given row, so that both ends of a chain share one multiplier.
    intervals: BTreeMap<Vec<(usize, u64)>, usize>,
}

impl<'a> Lowering<'a> {
    fn space(&self) -> Space<'a> {
        let own = self.model.size;
        Space { own, intermediates: &self.model.intermediates, added: self.start.len() - own }
    }

    fn add_variables(&mut self, goal: Goal) {
        for variable in &self.model.variables {
            let held = variable.slater.as_ref().filter(|_| matches!(goal, Goal::Depth { .. }));
            for (entry, (&min, &max)) in variable.min.iter().zip(&variable.max).enumerate() {
                let column = self.separable.push(min, max);
                if let Some(point) = held {
                    let value = crate::math::clamp(point[entry], min, max);
                    self.separable.narrow(column, value, value);
                }
                self.start.push(variable.start.as_ref().map_or(0.0, |start| start[entry]));
            }
        }
    }

    /// Adds a variable of the solver's own, and returns its column and its entry.
    fn add_variable(&mut self, (low, high): (f64, f64), start: f64) -> (usize, Affine) {
        let column = self.separable.push(f64::NEG_INFINITY, f64::INFINITY);
        self.separable.narrow(column, low, high);
        self.start.push(start);
        (column, Affine::entry(column + self.model.intermediates.len()))
    }

    /// Keeps the argument of every logarithm, root and entropy from going negative. This holds
    /// whatever the goal, and lets a certificate of infeasibility rest on it.
    fn add_domains(&mut self) {
        let atoms = self.model.expressions().flat_map(atoms);
        for (_, atom) in atoms.filter(|part| part.1.needs_nonnegative()) {
            let argument = &atom.arguments()[0];
            let has_pole = matches!(atom, Atom::Curve(curve, _) if curve.has_pole());
            let margin = self.rounding_margin(argument, has_pole);
            self.add_interval(argument.clone(), (margin, f64::INFINITY));
        }
    }

    /// How far above 0 to hold an argument of one entry, so that it is not negative at the rounded
    /// bound that this gives the entry. At a pole it must be positive, however its sum is rounded.
    fn rounding_margin(&self, argument: &Affine, has_pole: bool) -> f64 {
        let offset = argument.constant;
        match self.lone_entry(&argument.clone().simplified()) {
            Some(_) if has_pole => POLE_MARGIN * offset.abs(),
            Some((_, factor)) if factor * (-offset / factor) + offset < 0.0 => {
                4.0 * f64::EPSILON * offset.abs()
            }
            _ => 0.0,
        }
    }

    fn add_custom_proxes(&mut self) {
        for function in self.model.proxes.iter().filter(|_| self.model.size > 0) {
            let first = self.rows.len();
            self.rows.extend((0..self.model.size).map(Affine::entry));
            self.add_term(first, Function::Custom(function.clone()));
        }
    }

    /// Adds the rows of a piece.
    fn add_piece(&mut self, weight: f64, kind: Kind, arguments: &[Affine]) -> Piece {
        let first = self.rows.len();
        self.rows.extend(arguments.iter().map(|argument| argument.clone().simplified()));
        Piece { weight, kind, rows: first..self.rows.len() }
    }

    /// Adds a term over the rows from `first` on.
    fn add_term(&mut self, first: usize, function: Function) {
        self.terms.push(Term { rows: first..self.rows.len(), function });
    }

    /// The column and factor of a simplified affine function of one variable's entry.
    fn lone_entry(&self, affine: &Affine) -> Option<(usize, f64)> {
        let [(index, factor)] = affine.terms[..] else { return None };
        Some((self.space().column(index)?, factor))
    }

    /// For each argument, an interval that holds its values within the bounds.
    fn ranges(&self, arguments: &[Affine]) -> Vec<(f64, f64)> {
        LinearMap::new(self.space(), arguments).ranges(&self.separable.low, &self.separable.high)
    }
}

/// The atoms that count.
fn atoms(expression: &Expression) -> impl Iterator<Item = (f64, &Atom)> {
    expression.atoms.iter().filter(|part| part.0 != 0.0).map(|(weight, atom)| (*weight, atom))
}

/// The atoms that count and are curves.
fn curves(expression: &Expression) -> impl Iterator<Item = (f64, Curve, Affine)> {
    atoms(expression).filter_map(|(weight, atom)| match atom {
        Atom::Curve(curve, argument) => Some((weight, *curve, argument.clone().simplified())),
        _ => None,
    })
}
