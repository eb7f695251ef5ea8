//! Lowers the cost.

use super::{Goal, Lowering, atoms};
use crate::local::linear_map::LinearMap;
use crate::local::smooth::Summand;
use crate::local::terms::Function;
use crate::{Affine, Atom};

impl Lowering<'_> {
    /// Adds the cost, and returns the part that goes by its gradient instead. An atom whose
    /// gradient is not Lipschitz within the bounds belongs to ρ for the paper's methods too.
    pub(super) fn add_cost(&mut self, goal: Goal) -> Vec<(Summand, Affine)> {
        let cost = &self.model.cost;
        let mut slopes = vec![0.0; self.start.len()];
        LinearMap::new(self.space(), std::slice::from_ref(&cost.affine))
            .add_transposed(&[1.0], &mut slopes);
        for (column, slope) in slopes.into_iter().enumerate() {
            self.separable.add_linear(column, slope);
        }

        let first_arguments: Vec<Affine> =
            atoms(cost).map(|(_, atom)| atom.arguments()[0].clone().simplified()).collect();
        let ranges = self.ranges(&first_arguments);
        let mut smooth = Vec::new();
        for ((weight, atom), (argument, range)) in
            atoms(cost).zip(first_arguments.into_iter().zip(ranges))
        {
            match *atom {
                Atom::Curve(curve, _)
                    if goal == Goal::OptimumByPaper && curve.curvature(range).is_finite() =>
                {
                    smooth.push((Summand { row: 0, weight, curve }, argument));
                }
                _ if self.add_separable(weight, atom).is_some() => {}
                _ => {
                    let piece = self.add_piece(weight, atom.into(), atom.arguments());
                    self.add_term(piece.rows.start, Function::Cost(piece));
                }
            }
        }
        smooth
    }

    /// Adds an atom to the separable part, if it is a function of one entry that fits there.
    fn add_separable(&mut self, weight: f64, atom: &Atom) -> Option<()> {
        let mut column = None;
        let mut lines = Vec::new();
        for argument in atom.arguments().iter().map(|argument| argument.clone().simplified()) {
            let mut slope = 0.0;
            if !argument.terms.is_empty() {
                let (its_column, factor) = self.lone_entry(&argument)?;
                (*column.get_or_insert(its_column) == its_column).then_some(())?;
                slope = factor;
            }
            lines.push((slope, argument.constant));
        }
        match *atom {
            Atom::Curve(curve, _) => {
                self.separable.add_curve(column?, weight, curve, lines[0]).then_some(())
            }
            Atom::Max(_) => column.map(|column| self.separable.add_maximum(column, weight, lines)),
            _ => None,
        }
    }
}
