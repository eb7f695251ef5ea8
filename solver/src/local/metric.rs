//! The natural size of an agent's variables, read off its shares. It makes `auto`, and the test
//! for stopping, the same in any units.

use super::Local;
use crate::math::{clamp, largest, length, positive_or, ratio};

/// How much longer a step a variable takes if only lifted shares depend on it. Their stand-ins
/// then set the pace, and the prox is still well conditioned.
const LIFTED_BOOST: f64 = 4.0;
/// How much longer a step a variable takes if it is tied to nothing, and so may as well jump to its optimum.
const LOOSE_BOOST: f64 = 1e8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Metric {
    /// t: for each column, the square of the change that moves the scaled g by about 1.
    pub weights: Vec<f64>,
    /// For each column, its step relative to the agreed weight: t, or more where that is safe.
    pub steps: Vec<f64>,
    /// t where the affine part of g depends on the column, which caps its step, and else 0.
    pub shared: Vec<f64>,
}

impl Local {
    /// For each row of g, the norm that it has in the Jacobian.
    pub fn row_norms(&mut self) -> Vec<f64> {
        let mut squares = self.usage_squares(|width| f64::from(width > 0.0));
        let curved = self.smooth.steepness_by_row(&self.separable.low, &self.separable.high);
        for (row, steepness) in curved {
            squares[row] += steepness * steepness;
        }
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// For each row of g, about how far it swings over the variables that have two bounds.
    pub fn row_swings(&mut self) -> Vec<f64> {
        let squares = self.usage_squares(|width| positive_or(width * width, 0.0));
        squares.into_iter().map(|square| positive_or(square.sqrt(), 0.0)).collect()
    }

    /// The metric for which g, with each row divided by its factor, has a Jacobian of norm 1.
    pub fn metric(&mut self, factors: &[f64]) -> Metric {
        let row_weights: Vec<f64> = factors.iter().map(|factor| factor.powi(-2)).collect();
        let curved = self.smooth.steepness_by_row(&self.separable.low, &self.separable.high);
        let curved = largest(curved.into_iter().map(|(row, steepness)| steepness / factors[row]));
        let affine = self.affine_usage.column_squares(&row_weights);
        let lifted = self.lifted_usage.column_squares(&row_weights);
        let mut weights: Vec<f64> = (0..self.start.len())
            .map(|j| {
                affine[j] + lifted[j] / LIFTED_BOOST + curved * curved * f64::from(j < self.own)
            })
            .map(|square| positive_or(square.recip(), 0.0))
            .collect();
        self.zero_fixed(&mut weights);
        let norm = self.affine_usage.norm(&row_weights, &weights)
            + curved * largest(weights[..self.own].iter().copied()).sqrt();
        crate::math::scale(&mut weights, positive_or(norm.powi(-2), 1.0));

        self.spread_through_terms(&mut weights);
        let tied = self.terms.map.column_squares(&vec![1.0; self.terms.map.rows()]);
        let fallback = positive_or(largest(weights.iter().copied()), 1.0);
        let mut steps = weights.clone();
        for j in (0..weights.len()).filter(|&j| !self.separable.is_fixed(j)) {
            if weights[j] == 0.0 {
                weights[j] = fallback;
                steps[j] = fallback * if tied[j] == 0.0 { LOOSE_BOOST } else { 1.0 };
            }
        }
        let capped = |j: usize| affine[j] > 0.0 || curved > 0.0 && j < self.own;
        let shared = (0..weights.len()).map(|j| if capped(j) { weights[j] } else { 0.0 }).collect();
        Metric { weights, steps, shared }
    }

    /// ‖√t ∘ the cost's slope‖ near the start, where the scaled g has to move by about `distance`.
    pub fn cost_slope(&mut self, metric: &Metric, distance: f64) -> f64 {
        let mut smooth = vec![0.0; self.start.len()];
        self.smooth.add_cost_gradient(&self.start, &mut smooth);
        let separable = &self.separable;
        let entries = self.start.iter().enumerate().map(|(j, &start)| {
            let (low, high) = (separable.low[j], separable.high[j]);
            let unit = metric.weights[j].sqrt();
            let size = |x: f64| {
                let (left, right) = separable.slopes(j, clamp(x, low, high));
                positive_or((left + smooth[j]).abs().max((right + smooth[j]).abs()), 0.0)
            };
            // At the start the cost may be flat or vertical.
            let reach = (distance * unit).min((high - low) / 2.0);
            unit * positive_or(size(start), size(start - reach).max(size(start + reach)))
        });
        let entries = length(entries);
        let units = self.terms.row_steps(&metric.weights);
        let mut rows = vec![0.0; units.len()];
        self.terms.map.apply(&self.start, &mut rows);
        let terms = self.terms.costs().map(|piece| {
            let unit = units[piece.rows.start].sqrt();
            positive_or(unit * piece.typical_slope(&rows, distance * unit), 0.0)
        });
        entries.hypot(length(terms))
    }

    /// The widest of the finite ranges of the variables, in scaled units.
    pub fn widest_range(&self, metric: &Metric) -> f64 {
        let ranges = self.separable.high.iter().zip(&self.separable.low).zip(&metric.weights);
        largest(ranges.map(|((high, low), weight)| positive_or((high - low) / weight.sqrt(), 0.0)))
    }

    /// Each row's squared norm, with each of the model's own columns weighed by its bounds' width.
    fn usage_squares(&mut self, weigh: impl Fn(f64) -> f64) -> Vec<f64> {
        let widths =
            self.separable.high.iter().zip(&self.separable.low).map(|(high, low)| high - low);
        let mut weights: Vec<f64> = widths.map(weigh).collect();
        weights[self.own..].fill(0.0);
        let mut squares = self.affine_usage.row_squares(&weights);
        crate::math::add_scaled(&mut squares, 1.0, &self.lifted_usage.row_squares(&weights));
        squares
    }

    fn zero_fixed(&self, weights: &mut [f64]) {
        let fixed = weights.iter_mut().enumerate().filter(|(j, _)| self.separable.is_fixed(*j));
        fixed.for_each(|(_, weight)| *weight = 0.0);
    }

    /// Gives a column without a weight the size of the columns that it shares rows of terms with.
    fn spread_through_terms(&mut self, weights: &mut [f64]) {
        const MOST_PASSES: usize = 8;
        for _ in 0..MOST_PASSES {
            let rows = self.terms.row_steps(weights);
            let inverses: Vec<f64> = rows.into_iter().map(|square| ratio(1.0, square)).collect();
            let columns = self.terms.map.column_squares(&inverses);
            let mut spread = false;
            for (j, square) in columns.into_iter().enumerate() {
                if weights[j] == 0.0 && square > 0.0 && !self.separable.is_fixed(j) {
                    weights[j] = square.recip();
                    spread = true;
                }
            }
            if !spread {
                break;
            }
        }
    }
}
