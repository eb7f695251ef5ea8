//! Keeps results where the model's logarithms, roots and entropies have a value.
//!
//! A solve meets its limits only nearly, and an argument a hair below 0 has no value at all. So a
//! result is moved towards a point well inside, by just enough.

use crate::conic::{ConicForm, FINEST};
use crate::math::{clamp, largest};
use crate::{Atom, Expression};

/// An argument is kept above this part of its value at the inner point, which is more than rounding.
const MARGIN: f64 = 1e-13;
/// A logarithm's is kept above this part, as its value nearer to 0 would be mostly noise. So is that
/// of any other function with a pole.
const POLE_MARGIN: f64 = 1e-9;

#[derive(Debug)]
pub(super) struct Domain {
    /// The variables' entries at the inner point.
    inside: Vec<f64>,
    /// The arguments that are positive there, with their values there and their least. The affine
    /// ones come first, and a concave one after all that it has within it.
    arguments: Vec<(Expression, f64, f64)>,
    point: Vec<f64>,
}

impl Domain {
    /// Nothing if no function has a domain, or if no point is found within the limits.
    pub fn new(form: &ConicForm, centre: &[f64]) -> Option<Self> {
        let curves = form.atoms().filter_map(|atom| match atom {
            Atom::Curve(curve, y) if curve.needs_nonnegative() => {
                Some((Expression::from(y.clone()), curve.has_pole()))
            }
            _ => None,
        });
        let mut limited: Vec<_> =
            curves.chain(form.edges.iter().map(|it| (it.input.clone(), it.is_pole))).collect();
        limited.first()?;
        limited.sort_by_key(|it| !it.0.atoms.is_empty());
        // Without a cost, an interior-point method ends far from all limits that leave it a choice.
        let mut inside = form.minimiser(false, &[], (centre, &[]), &[], (1.0, FINEST))?;
        inside.iter_mut().zip(&form.bounds).for_each(|(x, it)| *x = clamp(*x, it.0, it.1));
        let point = form.complete(&inside);
        let arguments = limited.into_iter().filter_map(|(argument, is_pole)| {
            let (inside, margin) =
                (argument.value(&point), if is_pole { POLE_MARGIN } else { MARGIN });
            (inside > 0.0).then_some((argument, inside, margin * inside))
        });
        Some(Self { arguments: arguments.collect(), inside, point })
    }

    /// A concave argument has a value only once those within it do, so each takes a move of its own.
    pub fn pull_inside(&mut self, form: &ConicForm, variables: &mut [f64]) {
        form.write_columns(variables, &mut self.point);
        for arguments in self.arguments.chunk_by(|_, next| next.0.atoms.is_empty()) {
            let part = largest(arguments.iter().map(|(argument, inside, least)| {
                let here = argument.value(&self.point);
                if here < *least { (least - here) / (inside - here) } else { 0.0 }
            }));
            if part > 0.0 {
                let entries = variables.iter_mut().zip(&self.inside).zip(&form.bounds);
                entries.for_each(|((x, inside), it)| {
                    *x = clamp(*x + part * (inside - *x), it.0, it.1)
                });
                form.write_columns(variables, &mut self.point);
            }
        }
    }
}
