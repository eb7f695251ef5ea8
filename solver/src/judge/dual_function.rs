//! The dual function: the least value of `cost + priceᵀg` within one agent's own limits, by ever
//! longer proximal steps at a fixed price. It takes any model, and gives an estimate.

use std::sync::Arc;

use super::{Gap, Stationarity};
use crate::Model;
use crate::local::{Goal, Metric, Statement, lower};
use crate::math::{dot, norm, ratio};
use crate::problem::Coupling;
use crate::step::Stepper;

/// Each step is this much longer than the one before, up to a limit.
const GROWTH: f64 = 1.5;
const MOST_GROWTH: f64 = 1e9;
const PROX_SLACK: f64 = 1e-4;
/// Slopes count as cancelled within this part of their size.
const CANCELLED: f64 = 1e-5;

#[derive(Debug)]
pub(crate) struct DualFunction {
    stepper: Stepper,
    /// Absent where the cost does not count.
    statement: Option<Statement>,
    metric: Metric,
    curvatures: (f64, f64),
    weight: f64,
    growth: f64,
    stationarity: Stationarity,
}

impl DualFunction {
    /// `factors` are the rows' scales. The price is 0 at first.
    pub fn new(model: &Arc<Model>, coupling: &Coupling, goal: Goal, factors: &[f64]) -> Self {
        let mut local = lower(model, coupling, goal);
        let constants = local.smooth_constants();
        Self {
            metric: local.metric(factors),
            stepper: Stepper::new(local, coupling.rows),
            statement: goal.is_optimum().then(|| Statement::new(model.clone(), coupling)),
            curvatures: (constants.cost_curvature, constants.usage_curvature),
            weight: 1.0,
            growth: 1.0,
            stationarity: Stationarity::default(),
        }
    }

    /// Starts anew at this price, with steps of `weight` times the metric's. It starts from these
    /// first entries of a point, and else from the model's start.
    pub fn aim(&mut self, price: &[f64], from: &[f64], weight: f64) {
        let Stepper { now, local, .. } = &mut self.stepper;
        now.price.copy_from_slice(price);
        now.x.copy_from_slice(&local.start);
        now.x[..from.len()].copy_from_slice(from);
        (self.weight, self.growth) = (weight, 1.0);
    }

    /// Takes a step. Returns the value there, and by how much it could still fall if the scaled g
    /// has to move by at most `reach`.
    pub fn descend(&mut self, coupling: &Coupling, reach: f64) -> (f64, Gap) {
        let Self { stepper, metric, .. } = self;
        let curvature = self.curvatures.0 + self.curvatures.1 * norm(&stepper.now.price);
        stepper.set_steps(|column| {
            let step = self.weight * self.growth * metric.steps[column];
            ratio(step, 1.0 + step * curvature)
        });
        self.growth = (GROWTH * self.growth).min(MOST_GROWTH);
        if !stepper.step(coupling, PROX_SLACK) {
            return (0.0, Gap { likely: f64::INFINITY, cautious: f64::INFINITY });
        }
        stepper.now.x.copy_from_slice(&stepper.latest.x);
        let cost = (self.statement.as_mut()).map_or(0.0, |statement| {
            statement.visit(&stepper.now.x).cost() + stepper.custom_cost()
        });
        let value = cost + dot(&stepper.now.price, &stepper.usage);
        let size = |column: usize| reach * metric.weights[column].sqrt();
        (value, self.stationarity.measure(stepper, size, CANCELLED))
    }
}
