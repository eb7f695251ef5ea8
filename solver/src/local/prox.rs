//! The prox of ρ = separable + Σ h(Dx), by accelerated steps on the terms' multipliers μ.
//!
//! For given μ the best x is the separable prox at `from − τDᵀμ`, so x is always within its bounds.
//! A step on μ takes the prox of each h once. μ is kept between calls, and so is nearly right.

use super::Local;
use super::terms::Terms;
use crate::math::{Numbers, ratio};

/// A call leaves what it cannot do in its steps to the next one. It gets twice as many as the last
/// if those helped, and half as many if they did not.
const FEWEST_STEPS: usize = 6;
const MOST_STEPS: usize = 96;

#[derive(Clone, Debug)]
pub(crate) struct ProxSolver {
    /// τ, by column.
    steps: Numbers,
    /// The diagonal of DτDᵀ.
    row_steps: Vec<f64>,
    /// The dual's curvature, relative to that diagonal, as the last steps found it.
    curvature: f64,
    allowance: usize,
    has_stepped: bool,
    /// μ, which after any step is a subgradient of h at `nearest`.
    pub multipliers: Vec<f64>,
    pub nearest: Vec<f64>,
    /// Dx at the last result.
    pub rows: Vec<f64>,
    /// The multipliers from which the next step starts, and Dx at them.
    ahead: Vec<f64>,
    rows_ahead: Vec<f64>,
    previous: Vec<f64>,
    pulled: Vec<f64>,
}

impl ProxSolver {
    pub fn new(local: &mut Local) -> Self {
        let zeros = vec![0.0; local.terms.map.rows()];
        let mut rows = zeros.clone();
        local.terms.map.apply(&local.start, &mut rows);
        let mut nearest = rows.clone();
        let row_steps = local.terms.row_steps(&vec![1.0; local.start.len()]);
        local
            .terms
            .list
            .iter_mut()
            .for_each(|term| term.prox(&rows, &row_steps, 0.0, &mut nearest));
        Self {
            steps: Numbers::from_elem(0.0, local.start.len()),
            row_steps,
            curvature: 1.0,
            allowance: MOST_STEPS,
            has_stepped: false,
            multipliers: zeros.clone(),
            nearest,
            rows,
            ahead: zeros.clone(),
            rows_ahead: zeros.clone(),
            previous: zeros,
            pulled: vec![0.0; local.start.len()],
        }
    }

    /// The terms' part of the duality gap. Before the first step μ is no subgradient, and a cost's
    /// slope would go unseen.
    pub fn gap(&self, terms: &Terms) -> f64 {
        let is_known = self.has_stepped || terms.is_empty();
        if is_known {
            terms.gap(&self.rows, &self.nearest, &self.multipliers)
        } else {
            f64::INFINITY
        }
    }

    pub fn steps(&self) -> &[f64] {
        &self.steps
    }

    pub fn set_steps(&mut self, local: &mut Local, step: impl Fn(usize) -> f64) {
        self.steps.iter_mut().enumerate().for_each(|(column, slot)| *slot = step(column));
        if !local.terms.is_empty() {
            local.terms.write_row_steps(&self.steps, &mut self.row_steps);
        }
    }

    /// Writes the prox at `from` to `x`. It stops once the squared distance from Dx to where the
    /// terms want it, in the metric of 1/τ, is below `accuracy`.
    pub fn solve(&mut self, local: &mut Local, from: &[f64], accuracy: f64, x: &mut [f64]) {
        if local.terms.is_empty() {
            return local.separable.prox(from, &self.steps, x);
        }
        self.has_stepped = true;
        self.respond(local, from, x);
        self.start_from_here();
        let (mut streak, mut first, mut last) = (0.0, None, 0.0);
        for _ in 0..self.allowance {
            self.step_multipliers(local);
            self.respond(local, from, x);
            let Fit { curvature, residual, uphill } = self.fit();
            if residual <= accuracy {
                return;
            }
            last = residual / *first.get_or_insert(residual);
            if curvature > self.curvature * 1.001 {
                self.curvature = (1.5 * self.curvature).max(1.1 * curvature);
                continue;
            }
            self.curvature = (0.9 * self.curvature).max(1e-6);
            streak = if uphill { 0.0 } else { streak + 1.0 };
            let momentum = (streak - 1.0) / (streak + 2.0);
            if momentum > 0.0 {
                for (now, before) in self.multipliers.iter_mut().zip(&mut self.previous) {
                    (*now, *before) = (*now + momentum * (*now - *before), *now);
                }
                self.respond(local, from, x);
                self.ahead.copy_from_slice(&self.multipliers);
                self.rows_ahead.copy_from_slice(&self.rows);
            } else {
                self.start_from_here();
            }
        }
        let allowance = if last < 0.25 { 2 * self.allowance } else { self.allowance / 2 };
        self.allowance = allowance.clamp(FEWEST_STEPS, MOST_STEPS);
        // End on a step, so that μ is a subgradient at `nearest`.
        self.step_multipliers(local);
        self.respond(local, from, x);
    }

    fn start_from_here(&mut self) {
        self.previous.copy_from_slice(&self.multipliers);
        self.ahead.copy_from_slice(&self.multipliers);
        self.rows_ahead.copy_from_slice(&self.rows);
    }

    /// Finds the best x for the multipliers, and Dx.
    fn respond(&mut self, local: &mut Local, from: &[f64], x: &mut [f64]) {
        self.pulled.fill(0.0);
        local.terms.map.add_transposed(&self.multipliers, &mut self.pulled);
        for (pulled, (from, step)) in self.pulled.iter_mut().zip(from.iter().zip(&self.steps)) {
            *pulled = from - step * *pulled;
        }
        local.separable.prox(&self.pulled, &self.steps, x);
        local.terms.map.apply(x, &mut self.rows);
    }

    /// One proximal gradient step from `ahead`, by Moreau's identity.
    fn step_multipliers(&mut self, local: &mut Local) {
        let shifted = &mut self.multipliers;
        for (r, shifted) in shifted.iter_mut().enumerate() {
            *shifted = self.rows_ahead[r] + self.curvature * self.row_steps[r] * self.ahead[r];
        }
        for term in &mut local.terms.list {
            term.prox(shifted, &self.row_steps, self.curvature, &mut self.nearest);
        }
        for (r, shifted) in shifted.iter_mut().enumerate() {
            *shifted = ratio(*shifted - self.nearest[r], self.curvature * self.row_steps[r]);
        }
    }

    fn fit(&self) -> Fit {
        let (mut bend, mut length, mut residual, mut turn) = (0.0, 0.0, 0.0, 0.0);
        for (r, &step) in self.row_steps.iter().enumerate() {
            let moved = self.multipliers[r] - self.ahead[r];
            let rounding = 8.0 * f64::EPSILON * (self.rows[r].abs() + step * self.ahead[r].abs());
            bend += moved * (self.rows_ahead[r] - self.rows[r]) - moved.abs() * rounding;
            length += step * moved * moved;
            turn += step * moved * (self.multipliers[r] - self.previous[r]);
            let miss = ((self.rows[r] - self.nearest[r]).abs() - rounding).max(0.0);
            residual += ratio(miss * miss, step);
        }
        Fit { curvature: ratio(bend, length), residual, uphill: turn < 0.0 }
    }
}

/// What one step on the multipliers showed.
struct Fit {
    /// The dual's curvature along the step. If it exceeds the one assumed, the step was too long.
    curvature: f64,
    residual: f64,
    /// Whether the step went against the momentum.
    uphill: bool,
}
