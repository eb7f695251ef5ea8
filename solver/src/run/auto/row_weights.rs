//! A weight for each row of the coupling, relative to γ and ω.
//!
//! An exact step leaves the balance between a row's flows and its prices as all that there is to
//! tune, and rows differ in it by orders of magnitude: a limit that is slack has only flows to
//! settle, and one that binds mostly prices.

use crate::math::{clamp, positive_or};
use crate::poll::{Row, Tally};
use crate::problem::Coupling;
use crate::tuning::{FLEET_PULL, MOST_ROW_CHANGE, RESOURCE_PULL, ROW_RANGE, ROW_SMOOTHING};

/// Moves each weight towards the ratio of how far the row's flows and prices moved in an epoch.
/// Their geometric mean stays 1. The rows of a curved cone keep one weight between them.
pub(super) fn adapt(weights: &mut [f64], tally: &Tally, coupling: &Coupling) {
    let rows = tally.rows();
    let (overall, most) = (mean_movement(rows), MOST_ROW_CHANGE.get());
    let mut level = 0.0;
    for (resource, block) in coupling.blocks() {
        let within = mean_movement(&rows[block.clone()]);
        for row in block {
            let own =
                if resource.cone.is_entrywise() { mean_movement(&rows[row..=row]) } else { within };
            let [flows, prices] = [0, 1].map(|side| {
                (own[side] + RESOURCE_PULL.get() * within[side]) / overall[side] + FLEET_PULL.get()
            });
            let change = (flows / prices).powf(ROW_SMOOTHING.get() / 2.0);
            weights[row] *= clamp(positive_or(change, 1.0), 1.0 / most, most);
            level += weights[row].ln();
        }
    }
    let (level, range) = ((level / weights.len() as f64).exp(), ROW_RANGE.get());
    weights.iter_mut().for_each(|weight| *weight = clamp(*weight / level, 1.0 / range, range));
}

/// Of the flows, and of the prices.
fn mean_movement(rows: &[Row]) -> [f64; 2] {
    let mean = |side: fn(&Row) -> f64| rows.iter().map(side).sum::<f64>() / rows.len() as f64;
    [mean(|row| row.flow_movement), mean(|row| row.price_movement)]
}
