//! One agent's own problem, in the form that the step needs.
//!
//! The paper splits a cost into a smooth f and a ρ that has a prox. Here ρ is split again: into
//! what acts on one entry at a time, whose prox is exact, and terms h(Dx), which tie entries
//! together and are resolved by a few steps on their multipliers.

mod linear_map;
mod lower;
mod metric;
mod piece;
mod prox;
mod separable;
mod smooth;
mod statement;
mod terms;

pub(crate) use lower::{Goal, lower};
pub(crate) use metric::Metric;
pub(crate) use prox::ProxSolver;
pub(crate) use smooth::Constants;
pub(crate) use statement::{Statement, entry_size};

use crate::local::linear_map::LinearMap;
use separable::Separable;
use smooth::Smooth;
use terms::Terms;

/// A point holds the model's own variables, and then those that lowering added.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub separable: Separable,
    pub terms: Terms,
    pub smooth: Smooth,
    /// The affine part of g.
    pub affine_usage: LinearMap,
    /// The curved shares that added variables stand for, linearised at a typical point.
    pub lifted_usage: Box<LinearMap>,
    /// The row of g that each of the added variables is part of.
    lifted_rows: Vec<usize>,
    /// Whether nothing ties its entries together, in its cost, its limits or its shares. The gradient
    /// step then does as well as an exact one.
    pub is_separable: bool,
    /// How many entries the model's own variables have.
    pub own: usize,
    pub start: Vec<f64>,
}

impl Local {
    /// The paper's g: what the agent uses of each row at `x`, beyond its part of the total.
    pub fn usage(&mut self, x: &[f64], usage: &mut [f64]) {
        self.affine_usage.apply(x, usage);
        self.smooth.add_usage(x, usage);
    }

    /// Sets the variables that stand for curved shares so that g is `usage`.
    pub fn set_lifted(&mut self, x: &mut [f64], usage: &[f64], scratch: &mut [f64]) {
        if !self.lifted_rows.is_empty() {
            x[self.own..].fill(0.0);
            self.affine_usage.apply(x, scratch);
            let lifted = x[self.own..].iter_mut().zip(&self.lifted_rows);
            lifted.for_each(|(x, &row)| *x = usage[row] - scratch[row]);
        }
    }

    /// The gradient at `x` of `price · g`.
    pub fn price_gradient(&mut self, x: &[f64], price: &[f64], gradient: &mut [f64]) {
        gradient.fill(0.0);
        self.affine_usage.add_transposed(price, gradient);
        self.smooth.add_price_gradient(x, price, gradient);
    }

    /// The gradient at `x` of `f + price · g`.
    pub fn gradient(&mut self, x: &[f64], price: &[f64], gradient: &mut [f64]) {
        self.price_gradient(x, price, gradient);
        self.smooth.add_cost_gradient(x, gradient);
    }

    /// The constants of what goes by its gradient, without the affine part of g.
    pub fn smooth_constants(&mut self) -> Constants {
        self.smooth.constants(&self.separable.low, &self.separable.high)
    }

    /// The paper's L_f, C_g and L_g within the bounds.
    pub fn constants(&mut self) -> Constants {
        let mut constants = self.smooth_constants();
        let (rows, columns) = (vec![1.0; self.affine_usage.rows()], vec![1.0; self.start.len()]);
        constants.usage_steepness += self.affine_usage.norm(&rows, &columns);
        constants
    }
}

#[cfg(test)]
mod tests;
