//! Lowers the private limits: to bounds where it can, else to intervals, else to level sets.

use super::{Lowering, atoms};
use crate::local::piece::Kind;
use crate::local::terms::Function;
use crate::{Affine, Expression, Relation};

const NONPOSITIVE: (f64, f64) = (f64::NEG_INFINITY, 0.0);

impl Lowering<'_> {
    pub(super) fn add_limits(&mut self) {
        for (position, limit) in self.model.limits.iter().enumerate() {
            for (left, right) in limit.left.iter().zip(&limit.right) {
                let excess = left.clone() - right.clone();
                match limit.relation {
                    Relation::Equal => self.add_interval(excess.affine, (0.0, 0.0), Some(position)),
                    Relation::AtMost => self.add_nonpositive(&excess, Some(position)),
                }
            }
        }
    }

    /// Requires a convex expression to be at most 0.
    pub(super) fn add_nonpositive(&mut self, excess: &Expression, source: Option<usize>) {
        if let Some(branches) = excess.branches() {
            return branches.into_iter().for_each(|it| self.add_interval(it, NONPOSITIVE, source));
        }
        let first = self.rows.len();
        let mut pieces =
            vec![self.add_piece(1.0, Kind::Linear, std::slice::from_ref(&excess.affine))];
        for (weight, atom) in atoms(excess) {
            pieces.push(self.add_piece(weight, atom.into(), atom.arguments()));
        }
        self.add_term(first, Function::Level(pieces, 1.0), source);
    }

    /// Requires `row` to lie between two numbers.
    pub(super) fn add_interval(&mut self, row: Affine, ends: (f64, f64), source: Option<usize>) {
        let (row, (low, high)) = row.normalized(ends);
        if let Some((column, factor)) = self.lone_entry(&row)
            && self.separable.narrow(column, low / factor, high / factor)
        {
            return self.bound_sources.extend(source.map(|source| (column, source)));
        }
        let key = row.key();
        if let Some(term) = self.intervals.get(&key).map(|&position| &mut self.terms[position])
            && let Function::Interval(least, most) = &mut term.function
            && low.max(*least) <= high.min(*most)
        {
            (*least, *most) = (low.max(*least), high.min(*most));
            return term.sources.extend(source);
        }
        self.intervals.insert(key, self.terms.len());
        self.rows.push(row);
        self.add_term(self.rows.len() - 1, Function::Interval(low, high), source);
    }
}
