//! The dual function of an agent whose entries are tied to each other by nothing.

use smallvec::SmallVec;

use super::{ConicForm, Lagrangian};
use crate::math::{LARGEST, Numbers, clamp, product, root};
use crate::{Affine, Atom};

/// `slope · x + Σ weight · atom(x)`, a function of one entry.
#[derive(Clone, Default)]
struct Entry<'a> {
    slope: f64,
    atoms: Vec<(f64, &'a Atom)>,
}

/// Nothing unless the form is separable.
pub(super) fn least(form: &ConicForm, lagrangian: Lagrangian<'_>) -> Option<f64> {
    if !form.constraints.is_empty() || !form.cones.is_empty() {
        return None;
    }
    let cost = lagrangian.has_cost.then_some(&form.cost);
    let mut slopes = Numbers::from_elem(0.0, form.bounds.len());
    let mut least = 0.0;
    let rows = form.usage.iter().zip(lagrangian.price.iter().copied());
    for (row, weight) in rows.chain(cost.map(|cost| (&cost.affine, 1.0))) {
        least += weight * row.constant;
        row.terms.iter().for_each(|&(column, factor)| slopes[column] += weight * factor);
    }
    let (slopes, epigraph_weights) = slopes.split_at(form.own);
    let mut entries: SmallVec<[Entry<'_>; 2]> =
        slopes.iter().map(|&slope| Entry { slope, atoms: Vec::new() }).collect();
    let costs = cost.into_iter().flat_map(|cost| cost.atoms.iter().map(|it| (it.0, &it.1)));
    for (weight, atom) in costs.chain(epigraph_weights.iter().copied().zip(&form.epigraphs)) {
        if weight != 0.0 {
            entries[lone_column(atom)?].atoms.push((weight, atom));
        }
    }
    for ((entry, &bounds), &start) in entries.iter().zip(&form.bounds).zip(lagrangian.centre) {
        least += entry.least(bounds, start);
    }
    Some(if least.is_finite() { least } else { f64::NEG_INFINITY })
}

/// The one column that a curve or a maximum depends on.
fn lone_column(atom: &Atom) -> Option<usize> {
    let mut columns = atom.arguments().iter().flat_map(|it| &it.terms).map(|term| term.0);
    let first = columns.next()?;
    (!matches!(atom, Atom::Norm2(_)) && columns.all(|column| column == first)).then_some(first)
}

impl Entry<'_> {
    /// Goes downhill from `start` to the first point where the slope turns, or to a bound.
    fn least(&self, (low, high): (f64, f64), start: f64) -> f64 {
        let start = clamp(start, low, high);
        let downhill = -self.at(start).1;
        let end = clamp(if downhill > 0.0 { high } else { low }, -LARGEST, LARGEST);
        let x = if downhill == 0.0 {
            start
        } else if self.at(end).1 * downhill < 0.0 {
            if end.abs() == LARGEST {
                return f64::NEG_INFINITY;
            }
            end
        } else {
            // A level stretch counts as uphill, so that the search ends at its near end.
            let slope = |x: f64| match self.at(x).1 {
                0.0 => downhill.signum(),
                slope => slope,
            };
            root(
                slope,
                start.min(end),
                start.max(end),
                start + 1e-6 * start.abs().copysign(downhill),
            )
        };
        self.at(x).0
    }

    /// The value at `x`, and a subgradient.
    fn at(&self, x: f64) -> (f64, f64) {
        let line = |argument: &Affine| {
            let factor = argument.terms.first().map_or(0.0, |term| term.1);
            (factor * x + argument.constant, factor)
        };
        self.atoms.iter().fold((self.slope * x, self.slope), |sums, &(weight, atom)| {
            let lines = atom.arguments().iter().map(line);
            let (y, factor) = lines.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            let (value, slope) = match atom {
                Atom::Curve(curve, _) => {
                    // The bounds hold the domain, but only up to rounding.
                    let y = if curve.needs_nonnegative() { y.max(0.0) } else { y };
                    (curve.value(y), product(factor, curve.slope(y)))
                }
                _ => (y, factor),
            };
            (sums.0 + weight * value, sums.1 + weight * slope)
        })
    }
}
