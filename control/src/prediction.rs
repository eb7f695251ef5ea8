//! What a set-point makes of an agent's states by the next slot.
//!
//! A set-point that was cut, or that is a fallback, does not keep the agent's own equations. So the
//! variables that only record the states are first worked out again from those that act.

use dpda_solver::{Affine, Expression, Model, Relation};

use crate::formula;
use crate::relaxation::{self, Miss};
use crate::set_point::{SetPoint, Values};

/// A set-point's values, with those that follow from the others made to do so.
pub struct Course<'a> {
    model: &'a Model,
    entries: Vec<f64>,
}

impl<'a> Course<'a> {
    /// A variable follows from the others if one of the `predictions` uses it, and no share does.
    /// None if the set-point does not fit the model.
    pub fn new<'e>(
        model: &'a Model,
        set_point: &SetPoint,
        predictions: impl Iterator<Item = &'e Expression>,
    ) -> Option<Self> {
        let mut point = formula::joined(model, &set_point.values)?;
        let shares = model.shares().iter().flat_map(|(_, entries)| entries);
        let (predicted, shared) = (variables_in(model, predictions), variables_in(model, shares));
        let mut is_open: Vec<bool> = predicted.iter().zip(shared).map(|(a, b)| *a && !b).collect();
        let mut equations = if is_open.contains(&true) { equations(model) } else { Vec::new() };
        let bounds: Vec<_> = formula::bounds(model).collect();
        loop {
            let before = equations.len();
            equations.retain(|Affine { terms, constant }| {
                let mut open = terms.iter().filter(|(entry, _)| is_open[*entry]);
                let (first, second) = (open.next().copied(), open.next());
                let (Some((entry, slope)), None) = (first, second) else { return first.is_some() };
                let residual =
                    terms.iter().fold(*constant, |sum, (at, slope)| sum + slope * point[*at]);
                point[entry] =
                    (point[entry] - residual / slope).max(bounds[entry].0).min(bounds[entry].1);
                is_open[entry] = false;
                false
            });
            if equations.len() == before {
                return Some(Self { model, entries: formula::entries(model, &point) });
            }
        }
    }

    /// That of an expression in the model's variables.
    pub fn value(&self, expression: &Expression) -> f64 {
        formula::value(expression, &self.entries)
    }

    /// The agent's own limits that it misses.
    pub fn misses(&self) -> Vec<Miss> {
        relaxation::misses(self.model, &self.entries)
    }

    /// Of all variables.
    pub fn values(&self) -> Values {
        formula::split(self.model, &self.entries)
    }
}

/// For each entry, whether these expressions use any entry of its variable.
fn variables_in<'e>(model: &Model, expressions: impl Iterator<Item = &'e Expression>) -> Vec<bool> {
    let mut is_used = vec![false; formula::size(model) + model.intermediates().len()];
    for expression in expressions {
        let arguments = expression.atoms.iter().flat_map(|(_, atom)| atom.arguments());
        let terms = arguments.chain([&expression.affine]).flat_map(|affine| &affine.terms);
        terms.for_each(|&(entry, _)| is_used[entry] = true);
    }
    for intermediate in model.intermediates().iter().rev() {
        if is_used.pop() == Some(true) {
            intermediate.terms.iter().for_each(|&(entry, _)| is_used[entry] = true);
        }
    }
    let mut rest = &mut is_used[..];
    for entries in model.variables().iter().filter_map(|it| rest.split_off_mut(..it.min.len())) {
        entries.fill(entries.contains(&true));
    }
    is_used
}

/// Each entry of each equality as an affine of the variables' entries that must be 0.
fn equations(model: &Model) -> Vec<Affine> {
    let equalities = model.limits().iter().filter(|limit| limit.relation == Relation::Equal);
    let equation = |(left, right): (&Expression, &Expression)| {
        let difference = left.affine.clone() - right.affine.clone();
        let terms = formula::slopes(model, &difference).into_iter().enumerate();
        Affine { terms: terms.filter(|it| it.1 != 0.0).collect(), constant: difference.constant }
    };
    equalities.flat_map(|limit| limit.left.iter().zip(&limit.right)).map(equation).collect()
}
