//! Evaluates and copies the parts of a model.

use dpda_solver::{Affine, Atom, Expression, Model, Variable};

/// How many entries the variables have together.
pub fn size(model: &Model) -> usize {
    model.variables().iter().map(|variable| variable.min.len()).sum()
}

/// The variables' entries, with which a point begins, and then the model's intermediates there.
pub fn entries(model: &Model, point: &[f64]) -> Vec<f64> {
    let mut entries = point[..size(model)].to_vec();
    model.intermediates().iter().for_each(|it| entries.push(affine_value(it, &entries)));
    entries
}

/// The entries of these values, if they are sound values of the model's variables.
pub fn joined(model: &Model, values: &[(String, Vec<f64>)]) -> Option<Vec<f64>> {
    let mut point = Vec::new();
    for variable in model.variables() {
        let (_, values) = values.iter().find(|(name, _)| *name == variable.name)?;
        let is_sound = values.len() == variable.min.len() && values.iter().all(|it| it.is_finite());
        point.extend(is_sound.then_some(values)?);
    }
    Some(point)
}

/// The inverse of [`joined`].
pub fn split(model: &Model, point: &[f64]) -> Vec<(String, Vec<f64>)> {
    let mut rest = point.iter().copied();
    let variables = model.variables().iter();
    variables.map(|it| (it.name.clone(), rest.by_ref().take(it.min.len()).collect())).collect()
}

pub fn value(expression: &Expression, entries: &[f64]) -> f64 {
    let atoms = expression.atoms.iter().filter(|(weight, _)| *weight != 0.0);
    let atoms = atoms.map(|(weight, atom)| {
        let arguments = atom.arguments().iter().map(|it| affine_value(it, entries));
        weight
            * match atom {
                Atom::Curve(curve, _) => curve.value(arguments.sum()),
                Atom::Norm2(_) => arguments.fold(0.0, f64::hypot),
                _ => atom.value(entries),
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
    let mut slopes = vec![0.0; size(model) + model.intermediates().len()];
    affine.terms.iter().for_each(|&(index, factor)| slopes[index] += factor);
    for intermediate in model.intermediates().iter().rev() {
        if let Some(slope) = slopes.pop().filter(|&slope| slope != 0.0) {
            intermediate.terms.iter().for_each(|&(index, factor)| slopes[index] += slope * factor);
        }
    }
    slopes
}

/// The expression with each of its affine parts replaced.
pub fn substituted(original: &Expression, replace: impl Fn(&Affine) -> Affine) -> Expression {
    let atoms = original.atoms.iter().map(|(weight, atom)| {
        let mut atom = atom.clone();
        atom.arguments_mut().iter_mut().for_each(|argument| *argument = replace(argument));
        (*weight, atom)
    });
    Expression { atoms: atoms.collect(), affine: replace(&original.affine) }
}

/// Where one model's variables and intermediates stand in another.
#[derive(Clone, Copy)]
pub struct Placing {
    size: usize,
    variables: usize,
    intermediates: usize,
}

impl Placing {
    /// Adds the intermediates of `original` to a model that has its variables from this entry on.
    pub fn new(model: &mut Model, original: &Model, variables: usize) -> Self {
        let intermediates = size(model) + model.intermediates().len();
        let placing = Self { size: size(original), variables, intermediates };
        original.intermediates().iter().for_each(|it| drop(model.intermediate(placing.affine(it))));
        placing
    }

    /// The equal of one of the original's expressions.
    pub fn expression(self, original: &Expression) -> Expression {
        substituted(original, |affine| self.affine(affine))
    }

    fn affine(self, original: &Affine) -> Affine {
        let moved = |index: usize| match index.checked_sub(self.size) {
            Some(intermediate) => self.intermediates + intermediate,
            None => self.variables + index,
        };
        let terms = original.terms.iter().map(|&(index, factor)| (moved(index), factor));
        Affine { terms: terms.collect(), constant: original.constant }
    }
}

/// A model with the variables and intermediates of another, and nothing else as yet.
pub struct Copy {
    pub model: Model,
    /// The entries of the variable that was added.
    pub added: Vec<Affine>,
    placing: Placing,
}

impl Copy {
    pub fn new(original: &Model, added: Option<Variable>) -> Self {
        let mut model = Model::new(original.name());
        original.variables().iter().for_each(|it| drop(model.variable(it.clone())));
        let added = added.map(|variable| model.variable(variable)).unwrap_or_default();
        Self { placing: Placing::new(&mut model, original, 0), model, added }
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
        self.placing.expression(original)
    }
}
