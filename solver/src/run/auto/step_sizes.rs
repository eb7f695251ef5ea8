//! The step sizes that follow from the weights. In scaled units, with s how strongly the agent's
//! links pull on its price and ρ a row's weight:
//!
//! ```text
//! gradient step:  τ = ω t    κ = 0.99 / ((ω + γs) ρ)
//! exact step:                κ = 0.99 / (γsρ)
//! ```

use super::row_weights;
use super::weights::Weights;
use crate::exchange::Point;
use crate::judge::Scales;
use crate::local::{Constants, Metric};
use crate::math::{ByLink, Numbers, norm, ratio};
use crate::poll::Tally;
use crate::problem::Coupling;
use crate::step::{Stepper, squared_distance};
use crate::tuning::ONE_WAY_PULL;

use super::movement::Movement;

/// s for the exact step of an agent without links, which has nobody to wait for.
const LONE_PULL: f64 = 1e-3;

#[derive(Debug)]
pub(super) struct StepSizes {
    pub weights: Weights,
    /// s, its part for each part of the allotment, and s as an exact step has it.
    pub pull: f64,
    pulls: ByLink<f64>,
    exact_pull: f64,
    /// The weight of each entry of the allotment's parts in the step's metric.
    pub part_weights: ByLink<f64>,
    /// γ for each row, in the user's units.
    pub gains: Numbers,
    /// ρ.
    row_weights: Numbers,
    /// t for the rows as they are weighted, once that is not the scales' own.
    metric: Option<Box<Metric>>,
    /// Of the users' smooth functions, and a bound on the norm that the price has had.
    constants: Constants,
    price_bound: f64,
}

impl StepSizes {
    pub fn new(
        stepper: &mut Stepper,
        weights: Weights,
        pulls: ByLink<f64>,
        is_one_way: bool,
    ) -> Self {
        let (rows, pull) = (stepper.price_steps.len(), pulls.iter().sum::<f64>());
        Self {
            weights,
            pull,
            exact_pull: if is_one_way { ONE_WAY_PULL.get() } else { pull.max(LONE_PULL) },
            part_weights: ByLink::from_elem(0.0, pulls.len() * rows),
            pulls,
            gains: Numbers::from_elem(0.0, rows),
            row_weights: Numbers::from_elem(1.0, rows),
            metric: None,
            constants: stepper.local.smooth_constants(),
            price_bound: 0.0,
        }
    }

    /// Gives the stepper the steps for the present weights.
    pub fn apply(&mut self, stepper: &mut Stepper, scales: &Scales) {
        let Weights { variables: omega, allotment: gamma } = self.weights;
        for (row, (factor, weight)) in scales.factors.iter().zip(&self.row_weights).enumerate() {
            let square = factor * factor * weight;
            self.gains[row] = gamma * square;
            for (link, pull) in self.pulls.iter().enumerate() {
                self.part_weights[link * self.gains.len() + row] = pull * factor * factor * weight;
            }
            let mut inverse = omega + gamma * self.pull;
            match stepper.exact.as_deref_mut() {
                Some(exact) if exact.has_slack(row) => exact.slack_steps[row] = omega * square,
                Some(_) => inverse = gamma * self.exact_pull,
                None => {}
            }
            let give = stepper.give.get(row).copied().unwrap_or(0.0);
            stepper.price_steps[row] = 0.99 / (inverse * square + give);
        }
        match &mut stepper.exact {
            Some(exact) => exact.solver.set_penalties(&stepper.price_steps),
            None => self.set_variable_steps(stepper, scales),
        }
    }

    /// Shortens τ if the price has grown so far that a curved share of the user's needs that.
    pub fn follow_price(&mut self, stepper: &mut Stepper, scales: &Scales) {
        if self.constants.usage_curvature > 0.0 && norm(&stepper.now.price) > self.price_bound {
            self.price_bound = 1.2 * norm(&stepper.now.price);
            self.set_variable_steps(stepper, scales);
        }
    }

    /// Moves the rows' weights by a finished poll.
    pub fn adapt_rows(
        &mut self,
        stepper: &mut Stepper,
        tally: &Tally,
        coupling: &Coupling,
        scales: &Scales,
    ) {
        row_weights::adapt(&mut self.row_weights, tally, coupling);
        if stepper.exact.is_none() {
            let factors = scales.factors.iter().zip(&self.row_weights);
            let factors: Vec<f64> =
                factors.map(|(factor, weight)| factor * weight.sqrt()).collect();
            self.metric = Some(Box::new(stepper.local.metric(&factors)));
        }
    }

    /// From the anchor to the last result.
    pub fn movement(&self, stepper: &Stepper, anchor: &Point, scales: &Scales) -> Movement {
        let point = &stepper.latest;
        let price =
            (0..self.gains.len()).map(|row| self.price_movement(row, point, anchor, scales)).sum();
        let variables = match &stepper.exact {
            Some(exact) => {
                self.weights.variables
                    * squared_distance(&point.slack, &anchor.slack, &exact.slack_steps)
            }
            None => squared_distance(&point.x, &anchor.x, &self.metric(scales).shared),
        };
        let allotment = squared_distance(&point.parts, &anchor.parts, &self.part_weights);
        Movement { variables, allotment, price, pulled_price: self.pull * price }
    }

    /// Answers with each row's movement from the anchor to `point`.
    pub fn answer_by_row(
        &self,
        point: &Point,
        anchor: &Point,
        scales: &Scales,
        answers: &mut Tally,
    ) {
        for (row, answer) in answers.rows_mut().iter_mut().enumerate() {
            let parts = (row..point.parts.len()).step_by(self.gains.len());
            answer.flow_movement = parts
                .map(|at| (point.parts[at] - anchor.parts[at]).powi(2) / self.part_weights[at])
                .sum();
            answer.price_movement = self.pull * self.price_movement(row, point, anchor, scales);
        }
    }

    fn price_movement(&self, row: usize, point: &Point, anchor: &Point, scales: &Scales) -> f64 {
        ((point.price[row] - anchor.price[row]) * scales.factors[row]).powi(2)
            * self.row_weights[row]
    }

    fn metric<'a>(&'a self, scales: &'a Scales) -> &'a Metric {
        self.metric.as_deref().unwrap_or(&scales.metric)
    }

    /// A gradient step that is to be lengthened by the restarts needs twice its curvature.
    fn set_variable_steps(&self, stepper: &mut Stepper, scales: &Scales) {
        let Constants { cost_curvature, usage_curvature, .. } = self.constants;
        let curvature = 2.0 * (cost_curvature + self.price_bound * usage_curvature);
        stepper.set_steps(|column| {
            let step = self.weights.variables * self.metric(scales).steps[column];
            ratio(step, 1.0 + step * curvature)
        });
    }
}
