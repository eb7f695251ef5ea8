//! Lowers the private limits: to bounds where it can, else to intervals, else to level sets.

use super::{Lowering, atoms};
use crate::local::piece::Kind;
use crate::local::terms::Function;
use crate::problem::Membership;
use crate::{Affine, Expression, Relation};

const NONPOSITIVE: (f64, f64) = (f64::NEG_INFINITY, 0.0);

impl Lowering<'_> {
    pub(super) fn add_limits(&mut self) {
        for limit in &self.model.limits {
            for (left, right) in limit.left.iter().zip(&limit.right) {
                let excess = left.clone() - right.clone();
                match limit.relation {
                    Relation::Equal => self.add_interval(excess.affine, (0.0, 0.0)),
                    Relation::AtMost => self.add_nonpositive(&excess),
                }
            }
        }
        for Membership { cone, rows } in &self.model.cones {
            self.rows.extend_from_slice(rows);
            self.add_term(self.rows.len() - rows.len(), Function::Cone(cone.clone()));
        }
    }

    /// Requires a convex expression to be at most 0.
    pub(super) fn add_nonpositive(&mut self, excess: &Expression) {
        if let Some(branches) = excess.branches() {
            return branches.into_iter().for_each(|it| self.add_interval(it, NONPOSITIVE));
        }
        let first = self.rows.len();
        let mut pieces =
            vec![self.add_piece(1.0, Kind::Linear, std::slice::from_ref(&excess.affine))];
        for (weight, atom) in atoms(excess) {
            pieces.push(self.add_piece(weight, atom.into(), atom.arguments()));
        }
        self.add_term(first, Function::Level(pieces, 1.0));
    }

    /// Requires `row` to lie between two numbers.
    pub(super) fn add_interval(&mut self, row: Affine, ends: (f64, f64)) {
        let (row, (low, high)) = row.normalized(ends);
        if let Some((column, factor)) = self.lone_entry(&row)
            && self.separable.narrow(column, low / factor, high / factor)
        {
            return;
        }
        let key = row.key();
        if let Some(term) = self.intervals.get(&key).map(|&position| &mut self.terms[position])
            && let Function::Interval(least, most) = &mut term.function
            && low.max(*least) <= high.min(*most)
        {
            (*least, *most) = (low.max(*least), high.min(*most));
            return;
        }
        self.intervals.insert(key, self.terms.len());
        self.rows.push(row);
        self.add_term(self.rows.len() - 1, Function::Interval(low, high));
    }
}
