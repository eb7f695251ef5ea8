//! Keeps results where the model's logarithms, roots and entropies have a value.
//!
//! A solve meets its limits only nearly, and an argument a hair below 0 has no value at all. So a
//! result is moved towards a point well inside, by just enough.

use crate::conic::ConicForm;
use crate::math::{clamp, largest};
use crate::{Affine, Atom, Curve};

/// An argument is kept above this part of its value at the inner point, which is more than rounding.
const MARGIN: f64 = 1e-13;
/// A logarithm's is kept above this part, as its value nearer to 0 would be mostly noise.
const LOGARITHM_MARGIN: f64 = 1e-9;

#[derive(Debug)]
pub(super) struct Domain {
    /// The variables' entries at the inner point.
    inside: Vec<f64>,
    /// The arguments that are positive there, with their values there and their least.
    arguments: Vec<(Affine, f64, f64)>,
    point: Vec<f64>,
}

impl Domain {
    /// Nothing if no function has a domain, or if no point is found within the limits.
    pub fn new(form: &ConicForm, centre: &[f64]) -> Option<Self> {
        let limited = || form.atoms().filter(|atom| atom.needs_nonnegative());
        limited().next()?;
        // Without a cost, an interior-point method ends far from all limits that leave it a choice.
        let mut inside = form.minimiser(false, &[], centre, &[], 1.0)?;
        inside.iter_mut().zip(&form.bounds).for_each(|(x, it)| *x = clamp(*x, it.0, it.1));
        let point = form.complete(&inside);
        let argument = |atom: &Atom| {
            let margin =
                if let Atom::Curve(Curve::NegLog, _) = atom { LOGARITHM_MARGIN } else { MARGIN };
            let (argument, inside) =
                (atom.arguments()[0].clone(), atom.arguments()[0].value(&point));
            (inside > 0.0).then_some((argument, inside, margin * inside))
        };
        Some(Self { arguments: limited().filter_map(argument).collect(), inside, point })
    }

    pub fn pull_inside(&mut self, form: &ConicForm, variables: &mut [f64]) {
        form.write_columns(variables, &mut self.point);
        let part = largest(self.arguments.iter().map(|(argument, inside, least)| {
            let here = argument.value(&self.point);
            if here < *least { (least - here) / (inside - here) } else { 0.0 }
        }));
        for ((x, inside), &(low, high)) in variables.iter_mut().zip(&self.inside).zip(&form.bounds)
        {
            *x = clamp(*x + part * (inside - *x), low, high);
        }
    }
}
