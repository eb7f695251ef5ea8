//! By how much an agent could still lower `cost + λᵀg` within its own limits.
//!
//! Each entry has a least slope r, the residual, and could gain r times the way that it has to go.
//! Its bounds and a cost that turns upwards limit that way for certain. Beyond that it takes an assumption:
//! that no entry has to move by more than its natural size. That size is itself a guess, and a wrong
//! one also keeps the entry from moving. So it is believed only where the slopes that make up r
//! have cancelled.

use crate::math::{clamp, product};
use crate::step::Stepper;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    /// If no entry has to move by more than its natural size.
    pub likely: f64,
    /// If only the entries whose slopes have cancelled keep to that. It may be +∞.
    pub cautious: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stationarity {
    gradient: Vec<f64>,
    /// For each column, the largest that the slopes on it have been.
    peaks: Vec<f64>,
}

impl Stationarity {
    /// Measures the last step's result. An entry's natural size is its present one plus
    /// `size(column)`. Slopes have cancelled if r is within `tolerance` of their peak.
    pub fn measure(
        &mut self,
        stepper: &mut Stepper,
        size: impl Fn(usize) -> f64,
        tolerance: f64,
    ) -> Gap {
        let Stepper { local, prox, latest, exact, .. } = stepper;
        if let Some(exact) = exact {
            return Gap { likely: exact.gap(), cautious: exact.gap() };
        }
        self.gradient.resize(latest.x.len(), 0.0);
        self.peaks.resize(latest.x.len(), 0.0);
        local.gradient(&latest.x, &latest.price, &mut self.gradient);
        for (peak, slope) in self.peaks.iter_mut().zip(&self.gradient) {
            *peak = peak.max(slope.abs());
        }
        local.terms.map.add_transposed(&prox.multipliers, &mut self.gradient);

        let terms = prox.gap(&local.terms);
        let mut gap = Gap { likely: terms, cautious: terms };
        for (column, (&x, slope)) in latest.x.iter().zip(&self.gradient).enumerate() {
            if local.separable.is_fixed(column) && slope.is_finite() {
                continue;
            }
            let (left, right) = local.separable.slopes(column, x);
            let residual =
                if slope.is_nan() { f64::NAN } else { clamp(0.0, left + slope, right + slope) };
            let peak = &mut self.peaks[column];
            *peak = peak
                .max(slope.abs())
                .max(crate::math::positive_or(left.abs().min(right.abs()), 0.0));
            let room = local.separable.room(column, x, residual);
            let likely = room.min(x.abs() + size(column));
            // If the slope turns within that distance, the entry stops there whatever its size.
            let (behind, before) = local.separable.slopes(column, x - likely.copysign(residual));
            let turns = if residual > 0.0 { behind + slope <= 0.0 } else { before + slope >= 0.0 };
            let is_unsettled = likely < room && !turns && residual.abs() > tolerance * *peak;
            gap.likely += product(residual.abs(), likely);
            gap.cautious += product(residual.abs(), if is_unsettled { room } else { likely });
        }
        gap
    }
}
