//! Chooses the factor by which each row is divided.
//!
//! A row's norm in the Jacobian serves best, but depends on the units of the variables: a row that
//! only an agent in kW touches looks a thousand times smaller than one in MW. Two other measures do
//! not: the row's total, and how far the bounds let the shares swing. Either can mislead, by a
//! generous total or bound, so the norm is overruled where both agree, or one alone is emphatic.

use crate::math::{lower_median, ratio};
use crate::problem::Coupling;
use crate::tuning::{WITH_THE_TOTAL_ALONE, WITH_TWO_WITNESSES};

/// From the largest norm and swing that each row has at any agent. An untouched row gets 0.
pub(super) fn row_factors(norms: &[f64], swings: &[f64], coupling: &Coupling) -> Vec<f64> {
    let totals: Vec<f64> = coupling.signs_and_totals().map(|(_, total)| total.abs()).collect();
    let norms = level_cones(norms, coupling);
    // By how much each measure says that a row's norm is too small, next to a typical row's.
    let [by_total, by_swing] = [&totals[..], swings].map(|sizes| {
        let sizes = level_cones(sizes, coupling).into_iter().zip(&norms);
        let scaled: Vec<f64> = sizes.map(|(size, &norm)| ratio(size, norm)).collect();
        let typical = lower_median(&scaled);
        scaled.iter().map(|&size| ratio(size, typical)).collect::<Vec<_>>()
    });
    let correction = |total: f64, swing: f64| {
        let (least, most) = (total.min(swing), total.max(swing));
        if least > WITH_TWO_WITNESSES.get() {
            least
        } else if least > 0.0 && most < 1.0 / WITH_TWO_WITNESSES.get() {
            most
        } else if swing == 0.0 && total > WITH_THE_TOTAL_ALONE.get() {
            total / WITH_TWO_WITNESSES.get()
        } else {
            1.0
        }
    };
    (0..norms.len()).map(|row| norms[row] * correction(by_total[row], by_swing[row])).collect()
}

fn level_cones(sizes: &[f64], coupling: &Coupling) -> Vec<f64> {
    let mut sizes = sizes.to_vec();
    coupling.level_cones(&mut sizes);
    sizes
}
