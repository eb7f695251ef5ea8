//! The costs and shares that the step takes by their gradient.

use std::ops::Range;
use std::sync::Arc;

use crate::local::linear_map::{LinearMap, Space};
use crate::math::{length, positive_or, product, scale};
use crate::{Affine, Curve, SmoothCost, SmoothShare};

/// Lipschitz constants within the bounds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constants {
    /// Of f's gradient: L_f.
    pub cost_curvature: f64,
    /// Of g: C_g.
    pub usage_steepness: f64,
    /// Of g's Jacobian: L_g.
    pub usage_curvature: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Smooth {
    /// The paper's f, as a sum with one row.
    pub(super) cost: CurveSums,
    /// The curved part of g.
    pub(super) usage: CurveSums,
    pub(super) custom_costs: Vec<Arc<dyn SmoothCost>>,
    pub(super) custom_shares: Vec<CustomShare>,
    /// How many entries of a point the users' functions see.
    pub(super) own: usize,
}

#[derive(Clone, Debug)]
pub(super) struct CustomShare {
    pub share: Arc<dyn SmoothShare>,
    pub rows: Range<usize>,
    pub sign: f64,
    pub scratch: Vec<f64>,
}

/// `weight · curve(argument)`, as part of one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summand {
    pub row: usize,
    pub weight: f64,
    pub curve: Curve,
}

/// Rows that are sums of smooth curves of affine arguments.
#[derive(Clone, Debug, Default)]
pub(super) struct CurveSums {
    summands: Vec<Summand>,
    arguments: Box<LinearMap>,
    /// For each column, its squared norm in the arguments.
    column_squares: Vec<f64>,
    scratch: Vec<f64>,
}

impl Smooth {
    /// Whether a user's function is here, of which nothing is known outside the bounds.
    pub fn is_opaque(&self) -> bool {
        !self.custom_costs.is_empty() || !self.custom_shares.is_empty()
    }

    /// Whether nothing here depends on a column, so that a ray may go along it.
    pub fn allows_ray(&self, column: usize) -> bool {
        let own = column < self.own;
        !(own && self.is_opaque() || self.cost.touches(column) || self.usage.touches(column))
    }

    pub fn add_usage(&mut self, x: &[f64], usage: &mut [f64]) {
        self.usage.add_values(x, usage);
        for CustomShare { share, rows, sign, .. } in &self.custom_shares {
            let usage = &mut usage[rows.clone()];
            scale(usage, *sign);
            share.add_value(&x[..self.own], usage);
            scale(usage, *sign);
        }
    }

    pub fn add_price_gradient(&mut self, x: &[f64], price: &[f64], sum: &mut [f64]) {
        self.usage.add_gradient(x, price, sum);
        for CustomShare { share, rows, sign, scratch } in &mut self.custom_shares {
            scratch.clear();
            scratch.extend(price[rows.clone()].iter().map(|price| *sign * price));
            share.add_gradient(&x[..self.own], scratch, &mut sum[..self.own]);
        }
    }

    pub fn add_cost_gradient(&mut self, x: &[f64], sum: &mut [f64]) {
        self.cost.add_gradient(x, &[1.0], sum);
        for cost in &self.custom_costs {
            cost.add_gradient(&x[..self.own], &mut sum[..self.own]);
        }
    }

    /// The rows that are curved, each with a bound on its norm in the Jacobian.
    pub fn steepness_by_row(&mut self, low: &[f64], high: &[f64]) -> Vec<(usize, f64)> {
        let steepness = positive_or(self.usage.steepness(low, high), 1.0);
        let stated = self.usage.summands.chunk_by(|a, b| a.row == b.row);
        let custom = self.custom_shares.iter().flat_map(|CustomShare { share, rows, .. }| {
            rows.clone().map(|row| (row, share.steepness()))
        });
        stated.map(|summands| (summands[0].row, steepness)).chain(custom).collect()
    }

    pub fn constants(&mut self, low: &[f64], high: &[f64]) -> Constants {
        let mut constants = Constants {
            cost_curvature: self.cost.curvature(low, high),
            usage_steepness: self.usage.steepness(low, high),
            usage_curvature: self.usage.curvature(low, high),
        };
        constants.cost_curvature += self.custom_costs.iter().map(|f| f.curvature()).sum::<f64>();
        for CustomShare { share, .. } in &self.custom_shares {
            constants.usage_steepness += share.steepness();
            constants.usage_curvature += share.curvature();
        }
        constants
    }
}

impl CurveSums {
    /// The summands of one row must be next to each other.
    pub fn new(space: Space<'_>, parts: Vec<(Summand, Affine)>) -> Self {
        if parts.is_empty() {
            return Self::default();
        }
        let (summands, arguments): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let scratch = vec![0.0; summands.len()];
        let mut arguments = Box::new(LinearMap::new(space, &arguments));
        let column_squares = arguments.column_squares(&vec![1.0; summands.len()]);
        Self { summands, arguments, column_squares, scratch }
    }

    fn touches(&self, column: usize) -> bool {
        self.column_squares.get(column).is_some_and(|&square| square > 0.0)
    }

    fn add_values(&mut self, x: &[f64], sums: &mut [f64]) {
        if !self.summands.is_empty() {
            self.arguments.apply(x, &mut self.scratch);
            for (summand, &argument) in self.summands.iter().zip(&self.scratch) {
                sums[summand.row] += summand.weight * summand.curve.value(argument);
            }
        }
    }

    fn add_gradient(&mut self, x: &[f64], weights: &[f64], sum: &mut [f64]) {
        if !self.summands.is_empty() {
            self.arguments.apply(x, &mut self.scratch);
            for (summand, y) in self.summands.iter().zip(&mut self.scratch) {
                *y = product(weights[summand.row] * summand.weight, summand.curve.slope(*y));
            }
            self.arguments.add_transposed(&self.scratch, sum);
        }
    }

    /// For each summand, the weighted `bound` of its curve over what its argument can be.
    fn bounds(&self, low: &[f64], high: &[f64], bound: fn(Curve, (f64, f64)) -> f64) -> Vec<f64> {
        let ranges = self.summands.iter().zip(self.arguments.ranges(low, high));
        ranges.map(|(summand, range)| summand.weight * bound(summand.curve, range)).collect()
    }

    /// ‖diag(√weights) A‖², with A the arguments' matrix.
    fn square_norm(&mut self, weights: &[f64], columns: usize) -> f64 {
        if weights.is_empty() {
            0.0
        } else if weights.iter().all(|weight| weight.is_finite()) {
            self.arguments.norm(weights, &vec![1.0; columns]).powi(2)
        } else {
            f64::INFINITY
        }
    }

    fn curvature(&mut self, low: &[f64], high: &[f64]) -> f64 {
        self.square_norm(&self.bounds(low, high, Curve::curvature), low.len())
    }

    /// By Cauchy and Schwarz within each row.
    fn steepness(&mut self, low: &[f64], high: &[f64]) -> f64 {
        let mut slopes = self.bounds(low, high, Curve::steepness).into_iter();
        let mut weights = Vec::new();
        for row in self.summands.chunk_by(|a, b| a.row == b.row) {
            let square = length(slopes.by_ref().take(row.len())).powi(2);
            weights.extend(std::iter::repeat_n(square, row.len()));
        }
        self.square_norm(&weights, low.len()).sqrt()
    }
}
