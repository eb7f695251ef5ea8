//! Evaluates and copies the parts of a model.

use dpda_solver::{Affine, Atom, Expression, Model, Variable};

/// The variables' entries at a point, and then the model's intermediates there.
pub fn entries(model: &Model, point: &[f64]) -> Vec<f64> {
    let mut entries = point.to_vec();
    model.intermediates().iter().for_each(|it| entries.push(affine_value(it, &entries)));
    entries
}

pub fn value(expression: &Expression, entries: &[f64]) -> f64 {
    let atoms = expression.atoms.iter().filter(|(weight, _)| *weight != 0.0);
    let atoms = atoms.map(|(weight, atom)| {
        let arguments = atom.arguments().iter().map(|it| affine_value(it, entries));
        weight
            * match atom {
                Atom::Curve(curve, _) => curve.value(arguments.sum()),
                Atom::Norm2(_) => arguments.fold(0.0, f64::hypot),
                _ => arguments.fold(f64::NEG_INFINITY, f64::max),
            }
    });
    affine_value(&expression.affine, entries) + atoms.sum::<f64>()
}

fn affine_value(affine: &Affine, entries: &[f64]) -> f64 {
    affine.terms.iter().fold(affine.constant, |sum, &(index, factor)| sum + factor * entries[index])
}

/// The lower and the upper bound of each of the variables' entries.
pub fn bounds(model: &Model) -> impl Iterator<Item = (f64, f64)> {
    model.variables().iter().flat_map(|it| it.min.iter().copied().zip(it.max.iter().copied()))
}

/// The coefficient of each of the variables' entries, with the intermediates written out.
pub fn slopes(model: &Model, affine: &Affine) -> Vec<f64> {
    let size = bounds(model).count();
    let mut slopes = vec![0.0; size + model.intermediates().len()];
    affine.terms.iter().for_each(|&(index, factor)| slopes[index] += factor);
    for intermediate in model.intermediates().iter().rev() {
        if let Some(slope) = slopes.pop().filter(|&slope| slope != 0.0) {
            intermediate.terms.iter().for_each(|&(index, factor)| slopes[index] += slope * factor);
        }
    }
    slopes
}

/// A model with the variables and intermediates of another, and nothing else as yet.
pub struct Copy {
    pub model: Model,
    /// The entries of the variable that was added.
    pub added: Vec<Affine>,
    size: usize,
}

impl Copy {
    pub fn new(original: &Model, added: Option<Variable>) -> Self {
        let mut model = Model::new(original.name());
        let size = original.variables().iter().map(|it| model.variable(it.clone()).len()).sum();
        let added = added.map(|variable| model.variable(variable)).unwrap_or_default();
        let mut copy = Self { model, added, size };
        for intermediate in original.intermediates() {
            copy.model.intermediate(copy.affine(intermediate));
        }
        copy
    }

    /// The finished copy, with the original's shares.
    pub fn with_shares_of(mut self, original: &Model) -> Model {
        for (resource, entries) in original.shares() {
            self.model.share(*resource, entries.iter().map(|it| self.expression(it)).collect());
        }
        self.model
    }

    /// The copy's equal of one of the original's expressions.
    pub fn expression(&self, original: &Expression) -> Expression {
        let atoms = original.atoms.iter().map(|(weight, atom)| {
            let arguments = atom.arguments().iter().map(|it| self.affine(it));
            let atom = match atom {
                Atom::Curve(curve, _) => Atom::Curve(*curve, arguments.sum()),
                Atom::Norm2(_) => Atom::Norm2(arguments.collect()),
                _ => Atom::Max(arguments.collect()),
            };
            (*weight, atom)
        });
        Expression { affine: self.affine(&original.affine), atoms: atoms.collect() }
    }

    fn affine(&self, original: &Affine) -> Affine {
        let moved = |index| if index < self.size { index } else { index + self.added.len() };
        let terms = original.terms.iter().map(|&(index, factor)| (moved(index), factor));
        Affine { terms: terms.collect(), constant: original.constant }
    }
}
