//! The natural size of each column, whatever its units.
//!
//! A row whose size is known suggests one for each of its columns: that at which the column alone
//! fills the row. A column takes the median of these, so that one huge total or tiny coefficient
//! does not mislead. Its size then tells that of the rows which had none, and so on outwards.
//!
//! A size that is far too large only costs digits, but one far too small hides a column from every
//! certificate. And data has specks, such as the 10⁻¹⁶ that a cosine leaves in place of 0. So no
//! size is left far below what the column's surroundings suggest.

use super::ConicForm;
use super::form::Constraint;
use crate::math::{largest, positive_or};
use crate::{Affine, Atom, Curve};

/// Sizes spread through this many rows at most. A column further away is judged on its own.
const MOST_PASSES: usize = 16;
/// A size below this part of the column's surroundings comes from a speck.
const SPECK: f64 = 1e-3;
/// No choice of units puts an entry this far below the others of its variable, or below 1.
const STRAY: f64 = 1e-10;

/// A row, and its size or 0.
type Row<'a> = (&'a Affine, f64);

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
        let constant = |it: &Constraint| {
            let [low, high] = [it.low, it.high].map(|end| positive_or(end.abs(), f64::INFINITY));
            if is_telling(it) { positive_or(low.min(high), 0.0) } else { 0.0 }
        };
        // The rows of a cone tell each other's sizes, as the terms of one row do.
        let joined = |rows: &[Affine]| Affine {
            terms: rows.iter().flat_map(|row| row.terms.iter().copied()).collect(),
            constant: largest(rows.iter().map(|row| row.constant.abs())),
        };
        let cones: Vec<Affine> = self.cones.iter().map(|it| joined(&it.rows)).collect();
        let mut rows: Vec<Row<'_>> = vec![(&self.cost.affine, cost_size)];
        rows.extend(self.usage.iter().zip(usage_sizes.iter().copied()));
        for (weight, atom) in &self.cost.atoms {
            rows.extend(argument_sizes(atom, cost_size / weight));
        }
        rows.extend(self.epigraphs.iter().flat_map(|atom| argument_sizes(atom, 0.0)));
        rows.extend(cones.iter().map(|row| (row, 0.0)));
        let mut homogeneous = rows.clone();
        homogeneous.extend(self.constraints.iter().map(|it| (&it.row, 0.0)));

        rows[1 + usage_sizes.len()..]
            .iter_mut()
            .for_each(|it| it.1 = it.1.max(it.0.constant.abs()));
        rows.extend(self.constraints.iter().map(|it| (&it.row, constant(it))));
        let mut sizes = self.spread(&rows, point);
        for (column, size) in sizes.iter_mut().enumerate().filter(|it| *it.1 == 0.0) {
            *size = self.settle(column, 1.0, point);
        }
        let surroundings = self.surroundings(&rows, &sizes, self.spread(&homogeneous, point));
        for (column, mut around) in surroundings.into_iter().enumerate() {
            if let Some(intermediate) = column.checked_sub(self.own) {
                let definition = &self.constraints[intermediate].row.terms;
                let parts = definition.iter().map(|&(term, factor)| factor.abs() * sizes[term]);
                around = largest(parts).max(around);
            }
            let range = self.bounds[column].1 - self.bounds[column].0;
            if sizes[column] < SPECK * around.min(range) {
                sizes[column] = if range <= around { range } else { SPECK * around };
            }
        }
        sizes
    }

    fn settle(&self, column: usize, size: f64, point: &[f64]) -> f64 {
        let (low, high) = self.bounds[column];
        size.min(high - low).max(positive_or(point[column].abs(), 0.0))
    }

    /// The sizes that follow from those of the rows, or 0 where none does.
    fn spread(&self, rows: &[Row<'_>], point: &[f64]) -> Vec<f64> {
        let columns = self.first_epigraph();
        let mut sizes = vec![0.0; columns];
        let mut suggestions: Vec<(usize, f64)> = Vec::new();
        for _ in 0..MOST_PASSES {
            suggestions.clear();
            for &(row, size) in rows {
                let terms = || row.terms.iter().filter(|term| term.0 < columns);
                let known = terms().map(|&(column, factor)| factor.abs() * sizes[column]);
                let size = largest(known).max(size);
                let open = terms().filter(|term| size > 0.0 && sizes[term.0] == 0.0);
                suggestions.extend(open.map(|&(column, factor)| (column, size / factor.abs())));
            }
            let mut has_spread = false;
            for (column, [below, above]) in medians(&mut suggestions) {
                sizes[column] = self.settle(column, below.sqrt() * above.sqrt(), point);
                has_spread |= sizes[column] > 0.0;
            }
            if !has_spread {
                break;
            }
        }
        sizes
    }

    /// For each column, the larger of its size without the model's constants, which `around` comes
    /// with, and what the terms in most of its rows suggest. A column that the cost and the
    /// shares do not reach, or only through a speck, has the other entries of its variable to go by, and 1.
    fn surroundings(&self, rows: &[Row<'_>], sizes: &[f64], mut around: Vec<f64>) -> Vec<f64> {
        let mut first = 0;
        for length in &self.lengths {
            let mates = first..first + length;
            let most = largest(sizes[mates.clone()].iter().copied()).max(1.0);
            for it in &mut around[mates] {
                *it = if *it > STRAY * most { *it } else { most };
            }
            first += length;
        }
        let mut suggestions: Vec<(usize, f64)> = Vec::new();
        for (row, _) in rows {
            let terms = || row.terms.iter().filter(|term| term.0 < sizes.len());
            let size = largest(terms().map(|&(column, factor)| factor.abs() * sizes[column]));
            suggestions.extend(terms().map(|&(column, factor)| (column, size / factor.abs())));
        }
        for (column, [below, _]) in medians(&mut suggestions) {
            around[column] = below.max(around[column]);
        }
        around
    }
}

/// Each column that has suggestions, with their lower and their upper median.
fn medians(suggestions: &mut [(usize, f64)]) -> impl Iterator<Item = (usize, [f64; 2])> {
    suggestions.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let by_column = suggestions.chunk_by(|a, b| a.0 == b.0);
    by_column.map(|own| (own[0].0, [own.len() - 1, own.len()].map(|count| own[count / 2].1)))
}

/// Each argument with its size, where the atom's value may be as large as `value`.
fn argument_sizes(atom: &Atom, value: f64) -> impl Iterator<Item = (&Affine, f64)> {
    let size = match atom {
        Atom::Curve(Curve::Exp | Curve::Logistic, _) => 1.0,
        Atom::Curve(Curve::Square, _) => value.sqrt(),
        Atom::Curve(Curve::Huber(knee), _) => positive_or(value / knee, 0.0).max(value.sqrt()),
        Atom::Curve(Curve::Power(p @ 1.0..) | Curve::AbsPower(p), _) => value.powf(p.recip()),
        Atom::Curve(curve, _) if curve.needs_nonnegative() => 0.0,
        _ => value,
    };
    atom.arguments().iter().map(move |argument| (argument, size))
}
