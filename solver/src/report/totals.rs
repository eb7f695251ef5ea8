//! The whole fleet at one point. Only an observer adds these up: no agent ever sees them.

use crate::math::{add_scaled, largest, length};
use crate::problem::Coupling;
use crate::report::Standing;

pub(crate) struct Totals {
    pub cost: f64,
    /// By row: the sum of the shares, what it misses its cone by, and the mean price.
    pub used: Vec<f64>,
    pub residuals: Vec<f64>,
    pub price: Vec<f64>,
    /// The largest distance from an agent's prices to the mean.
    pub disagreement: f64,
}

impl Totals {
    pub fn new(coupling: &Coupling, standings: &[&Standing]) -> Self {
        let (mut used, mut price) = (vec![0.0; coupling.rows], vec![0.0; coupling.rows]);
        for standing in standings {
            add_scaled(&mut used, 1.0, &standing.shares);
            add_scaled(&mut price, 1.0 / coupling.agents, &standing.prices);
        }
        let distance = |own: &[f64]| length(own.iter().zip(&price).map(|(own, mean)| own - mean));
        Self {
            cost: standings.iter().map(|standing| standing.decision.cost).sum(),
            residuals: coupling.residuals(&used),
            disagreement: largest(standings.iter().map(|standing| distance(&standing.prices))),
            used,
            price,
        }
    }
}
