//! An agent's own curved cones, as Clarabel takes them.
//!
//! Its semidefinite cone needs LAPACK. So that cone is replaced by a larger one, which keeps every
//! bound a lower bound: the matrices whose 2×2 minors are semidefinite along some *axes*. Axes are
//! given as a matrix, whose eigenvectors they are. If the best multiplier has those eigenvectors too
//! then nothing is lost, and near them the loss is of second order.

use super::program::Program;
use crate::cone::eigen;
use crate::math::{largest, positive_or};
use crate::{Affine, Cone};

/// Rows that lie in the cone just where these do, and that all have a `size` of about 1.
pub(crate) fn balanced(
    cone: &Cone,
    rows: Vec<Affine>,
    size: impl Fn(&Affine) -> f64,
) -> Vec<Affine> {
    let unit = |row: &Affine| positive_or(size(row), 1.0);
    match (cone, &rows[..]) {
        (&Cone::Power(alpha), [x, y, z]) => {
            let units = [unit(x), unit(y), unit(x).powf(alpha) * unit(y).powf(1.0 - alpha)];
            [x, y, z].into_iter().zip(units).map(|(row, unit)| row.clone() * unit.recip()).collect()
        }
        (Cone::Exponential, [x, y, z]) => {
            let x = (x.clone() - y.clone() * (unit(z) / unit(y)).ln()).simplified();
            vec![x * unit(y).recip(), y.clone() * unit(y).recip(), z.clone() * unit(z).recip()]
        }
        _ => {
            let unit = positive_or(largest(rows.iter().map(size)), 1.0);
            rows.into_iter().map(|row| row * unit.recip()).collect()
        }
    }
}

impl Program {
    /// Requires a matrix, row by row, to have semidefinite 2×2 minors along these axes.
    pub fn minors(&mut self, matrix: &[Affine], axes: &[f64]) {
        let (side, (_, vectors)) = (matrix.len().isqrt(), eigen(axes));
        let vector = |at: usize| &vectors[at * side..][..side];
        let combine = |rows: &[Affine], factors: &[f64]| {
            let parts = rows.iter().zip(factors).filter(|part| *part.1 != 0.0);
            parts.map(|(row, &factor)| row.clone() * factor).sum::<Affine>().simplified()
        };
        let images: Vec<Vec<Affine>> = (0..side)
            .map(|at| matrix.chunks(side).map(|row| combine(row, vector(at))).collect())
            .collect();
        let entry = |i: usize, j: usize| combine(&images[j], vector(i));
        // Each is in many minors, and its row is dense.
        let diagonal: Vec<Affine> = (0..side).map(|at| self.abbreviate(entry(at, at))).collect();
        diagonal.iter().for_each(|entry| self.nonnegative(entry.clone()));
        for (i, j) in (0..side).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let beside = (entry(i, j) + entry(j, i)) * 0.5;
            self.power([diagonal[i].clone(), diagonal[j].clone(), beside], 0.5);
        }
    }

    fn abbreviate(&mut self, row: Affine) -> Affine {
        let column = self.free_column() + row.constant;
        self.zero(row - column.clone());
        column
    }
}
