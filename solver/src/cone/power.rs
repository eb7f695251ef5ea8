//! The power cone, xᵃ y¹⁻ᵃ ≥ |z|.

use crate::math::{positive_root, root};

pub(super) fn holds([x, y, z]: [f64; 3], alpha: f64) -> bool {
    x >= 0.0 && y >= 0.0 && x.powf(alpha) * y.powf(1.0 - alpha) >= z.abs()
}

/// If the projection's last entry has the size r, optimality makes its first the positive root of
/// p² − x·p = a·r(|z| − r), and its second likewise. r is where that point meets the boundary.
pub(super) fn project(point: &mut [f64], alpha: f64) {
    let &mut [x, y, z] = point else { return };
    let (beta, size) = (1.0 - alpha, z.abs());
    let mean = |x: f64, y: f64| x.powf(alpha) * y.powf(beta);
    if holds([x, y, z], alpha) {
        return;
    } else if x <= 0.0 && y <= 0.0 && mean(-x / alpha, -y / beta) >= size {
        return point.fill(0.0);
    }
    // The unknown is r / (|z| − r), which keeps its digits at both ends of r's range.
    let candidate = |odds: f64| {
        let (r, rest) = (size / (1.0 + 1.0 / odds), size / (1.0 + odds));
        [positive_root(x, alpha * r * rest), positive_root(y, beta * r * rest), r]
    };
    let excess = |odds: f64| {
        let [x, y, r] = candidate(odds);
        r / mean(x, y) - 1.0
    };
    let [x, y, r] = candidate(if size > 0.0 { root(excess, 1e-100, 1e100, 1.0) } else { 1.0 });
    point.copy_from_slice(&[x, y, r.copysign(z)]);
}
