//! The symmetric positive semidefinite matrices, row by row.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DMatrix, DefaultAllocator, DimDiff, DimSub, Dyn, OMatrix, U1};

/// A matrix up to this side is padded with zeros and kept on the stack. For a larger one, the
/// allocations are as nothing next to the arithmetic.
const SMALL: usize = 6;

/// Takes the symmetric part, and sets its negative eigenvalues to 0.
pub(super) fn project(z: &mut [f64]) {
    match z.len().isqrt() {
        ..=SMALL => project_within(z, Const::<SMALL>),
        side => project_within(z, Dyn(side)),
    }
}

fn project_within<D: DimSub<U1>>(z: &mut [f64], room: D)
where
    DefaultAllocator: Allocator<D, D> + Allocator<D> + Allocator<DimDiff<D, U1>>,
{
    let side = z.len().isqrt();
    let symmetric = OMatrix::from_fn_generic(room, room, |i, j| {
        if i.max(j) < side { z[i * side + j].midpoint(z[j * side + i]) } else { 0.0 }
    });
    // The bound on the sweeps is reached only where an entry is not finite.
    let Some(mut eigen) = symmetric.try_symmetric_eigen(f64::EPSILON, 1000 * side) else {
        return z.fill(f64::NAN);
    };
    eigen.eigenvalues.apply(|value| *value = value.max(0.0));
    let projection = eigen.recompose();
    z.iter_mut().enumerate().for_each(|(at, z)| *z = projection[(at % side, at / side)]);
}

/// The eigenvalues of the symmetric part, and their eigenvectors one after another. They are NaN
/// where an entry is not finite.
pub(crate) fn eigen(z: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let side = z.len().isqrt();
    let symmetric = DMatrix::from_fn(side, side, |i, j| z[i * side + j].midpoint(z[j * side + i]));
    match symmetric.try_symmetric_eigen(f64::EPSILON, 1000 * side) {
        Some(it) => (it.eigenvalues.as_slice().to_vec(), it.eigenvectors.as_slice().to_vec()),
        None => (vec![f64::NAN; side], vec![f64::NAN; z.len()]),
    }
}

/// Each pair of eigenvectors gives a direction. Along it, what the projection cuts off changes by
/// the difference quotient of min(λ, 0) between their eigenvalues.
pub(super) fn bends(z: &[f64], mut bend: impl FnMut(f64, &[f64])) {
    let (side, (values, vectors)) = (z.len().isqrt(), eigen(z));
    let mut direction = vec![0.0; z.len()];
    for (i, j) in (0..side).flat_map(|i| (i..side).map(move |j| (i, j))) {
        let (low, high) = (values[i].min(values[j]), values[i].max(values[j]));
        let part = if high <= 0.0 { 1.0 } else { -low.min(0.0) / (high - low.min(0.0)) };
        let (u, v) = (&vectors[i * side..], &vectors[j * side..]);
        let factor = if i == j { 0.5 } else { FRAC_1_SQRT_2 };
        for (at, entry) in direction.iter_mut().enumerate() {
            *entry = factor * (u[at / side] * v[at % side] + v[at / side] * u[at % side]);
        }
        bend(part, &direction);
    }
}
