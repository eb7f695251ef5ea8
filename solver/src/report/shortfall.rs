//! Says what an infeasible problem lacks.
//!
//! The agents have proved that the resources cannot be met, and ended as near to them as they can
//! come. What is left over is the shortfall. Prices grow without end only where that cannot be
//! mended, so price times residual tells those entries from the rest, whatever their units.

use super::totals::Totals;
use crate::Cone;
use crate::math::{dot, largest, norm};
use crate::problem::Coupling;

const MOST_ENTRIES_NAMED: usize = 4;
/// An entry that weighs less than this part of the heaviest is not named.
const NOTICEABLE: f64 = 0.003;

/// Words to follow the agents' own reason, or none.
pub(crate) fn shortfall(coupling: &Coupling, totals: &Totals) -> String {
    let mut causes: Vec<(f64, String)> = Vec::new();
    for (resource, rows) in coupling.blocks() {
        let (name, residuals) = (&resource.name, &totals.residuals[rows.clone()]);
        let prices = &totals.price[rows.clone()];
        if !resource.cone.is_entrywise() {
            let words =
                format!("`{name}` misses its cone by about {}", three_digits(norm(residuals)));
            causes.push((dot(prices, residuals).abs(), words));
            continue;
        }
        for (row, (residual, price)) in rows.zip(residuals.iter().zip(prices)) {
            let place = coupling.row_name(row);
            let over = !matches!(resource.cone, Cone::AtLeast) && *residual > 0.0;
            let way = if over { "exceeds its total" } else { "is short" };
            let words = format!("`{place}` {way} by about {}", three_digits(residual.abs()));
            causes.push(((price * residual).abs(), words));
        }
    }
    let heaviest = largest(causes.iter().map(|cause| cause.0));
    causes.retain(|cause| cause.0 > NOTICEABLE * heaviest);
    causes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let unnamed = causes.len().saturating_sub(MOST_ENTRIES_NAMED);
    let mut words: Vec<String> =
        causes.into_iter().take(MOST_ENTRIES_NAMED).map(|it| it.1).collect();
    if unnamed > 0 {
        words.push(format!("and {unnamed} more are off too"));
    }
    if words.is_empty() {
        String::new()
    } else {
        format!("; at their last try, {}", words.join(", "))
    }
}

fn three_digits(value: f64) -> String {
    let scientific = format!("{value:.2e}");
    match scientific.parse::<f64>() {
        Ok(rounded) if (1e-3..1e7).contains(&rounded) => rounded.to_string(),
        _ => scientific,
    }
}
