//! The natural size of each column, whatever its units.
//!
//! A row whose size is known suggests one for each of its columns: that at which the column alone
//! fills the row. A column takes the median of these, so that one huge total or tiny coefficient
//! does not mislead. Its size then tells that of the rows which had none, and so on outwards.

use super::ConicForm;
use super::form::Constraint;
use crate::math::{largest, positive_or};
use crate::{Affine, Atom, Curve};

/// Sizes spread through this many rows at most. A column further away is judged on its own.
const MOST_PASSES: usize = 16;

impl ConicForm {
    /// For the columns before the epigraphs'. `usage_sizes` and `cost_size` are 0 where unknown. No
    /// size is less than that of the column at `point`.
    pub fn column_sizes(&self, point: &[f64], usage_sizes: &[f64], cost_size: f64) -> Vec<f64> {
        self.column_sizes_by(point, usage_sizes, cost_size, |_| true)
    }

    /// Takes the size of a constraint from its constant only if that `is_telling`.
    pub(super) fn column_sizes_by(
        &self,
        point: &[f64],
        usage_sizes: &[f64],
        cost_size: f64,
        is_telling: impl Fn(&Constraint) -> bool,
    ) -> Vec<f64> {
        let nearer_end = |low: f64, high: f64| {
            let [low, high] = [low, high].map(|end| positive_or(end.abs(), f64::INFINITY));
            positive_or(low.min(high), 0.0)
        };
        let mut rows: Vec<(&Affine, f64)> = vec![(&self.cost.affine, cost_size)];
        rows.extend(self.usage.iter().zip(usage_sizes.iter().copied()));
        rows.extend(
            self.constraints.iter().map(|it| {
                (&it.row, if is_telling(it) { nearer_end(it.low, it.high) } else { 0.0 })
            }),
        );
        for (weight, atom) in &self.cost.atoms {
            rows.extend(argument_sizes(atom, cost_size / weight));
        }
        rows.extend(self.epigraphs.iter().flat_map(|atom| argument_sizes(atom, 0.0)));

        let columns = self.first_epigraph();
        let mut sizes = vec![0.0; columns];
        let settle = |column: usize, size: f64| {
            let (low, high) = self.bounds[column];
            size.min(high - low).max(positive_or(point[column].abs(), 0.0))
        };
        let mut suggestions: Vec<(usize, f64)> = Vec::new();
        for _ in 0..MOST_PASSES {
            suggestions.clear();
            for &(row, size) in &rows {
                let terms = || row.terms.iter().filter(|term| term.0 < columns);
                let known = terms().map(|&(column, factor)| factor.abs() * sizes[column]);
                let size = largest(known).max(size);
                let open = terms().filter(|term| size > 0.0 && sizes[term.0] == 0.0);
                suggestions.extend(open.map(|&(column, factor)| (column, size / factor.abs())));
            }
            suggestions.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let mut has_spread = false;
            for own in suggestions.chunk_by(|a, b| a.0 == b.0) {
                let [below, above] = [own.len() - 1, own.len()].map(|count| own[count / 2].1);
                sizes[own[0].0] = settle(own[0].0, below.sqrt() * above.sqrt());
                has_spread |= sizes[own[0].0] > 0.0;
            }
            if !has_spread {
                break;
            }
        }
        for (column, size) in sizes.iter_mut().enumerate().filter(|it| *it.1 == 0.0) {
            *size = settle(column, 1.0);
        }
        sizes
    }
}

/// Each argument with its size, where the atom's value may be as large as `value`.
fn argument_sizes(atom: &Atom, value: f64) -> impl Iterator<Item = (&Affine, f64)> {
    let size = match atom {
        Atom::Curve(Curve::Exp | Curve::Logistic, _) => 1.0,
        Atom::Curve(Curve::Square, _) => value.sqrt(),
        Atom::Curve(Curve::Huber(knee), _) => positive_or(value / knee, 0.0).max(value.sqrt()),
        Atom::Curve(Curve::NegLog | Curve::NegSqrt | Curve::NegEntropy, _) => 0.0,
        _ => value,
    };
    atom.arguments().iter().map(move |argument| (argument, size.max(argument.constant.abs())))
}
