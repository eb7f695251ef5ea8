//! The exponential cone, y exp(x/y) ≤ z.

use crate::math::root;

pub(super) fn holds([x, y, z]: [f64; 3]) -> bool {
    y > 0.0 && z > 0.0 && x <= y * (z / y).ln()
}

/// The cone's boundary is made of the rays p(ρ) = (ρ, 1, exp ρ), and its polar's of their normals
/// d(ρ) = (1, 1 − ρ, −exp −ρ). A point outside both is a·p + b·d for one ρ and a, b > 0, and a·p
/// is its projection. The first two entries give a and b, and the third an equation in ρ.
pub(super) fn project(point: &mut [f64]) {
    const FARTHEST: f64 = 1e100;
    let &mut [x, y, z] = point else { return };
    if holds([x, y, z]) {
        return;
    } else if x > 0.0 && z < 0.0 && y <= x * (1.0 + (-z / x).ln()) {
        return point.fill(0.0);
    } else if x <= 0.0 && y <= 0.0 {
        return point.copy_from_slice(&[x, 0.0, z.max(0.0)]);
    }
    let weights = |rho: f64| {
        let divisor = rho * (rho - 1.0) + 1.0;
        (((rho - 1.0) * x + y) / divisor, (x - rho * y) / divisor)
    };
    // Divided by exp |ρ|, so that nothing overflows.
    let misfit = |rho: f64| {
        let ((a, b), small) = (weights(rho), (-rho.abs()).exp());
        if rho > 0.0 { a - small * (b * small + z) } else { small * (a * small - z) - b }
    };
    let low = if x > 0.0 { (1.0 - y / x).clamp(-FARTHEST, FARTHEST) } else { -FARTHEST };
    let high = if y > 0.0 { (x / y).clamp(-FARTHEST, FARTHEST) } else { FARTHEST };
    let rho = root(misfit, low, high, low.max(high.min(1.0) - 2.0) + 1.0);
    let (a, b) = weights(rho);
    point.copy_from_slice(&if rho > 0.0 {
        [x - b, y - b * (1.0 - rho), z + b * (-rho).exp()]
    } else {
        [a * rho, a, a * rho.exp()]
    });
}
