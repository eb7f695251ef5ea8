//! One agent's last step as it was when a poll opened, and what the poll asks about it.

use super::{Scales, Stationarity};
use crate::exchange::Point;
use crate::local::{Goal, Statement};
use crate::math::{add_scaled, dot, norm, product};
use crate::poll::{Extremes, Tally};
use crate::problem::Coupling;
use crate::step::Stepper;

/// The agent's last step, as it was when a poll opened.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    /// Its variables and prices.
    pub point: Point,
    /// The axes of the agent's semidefinite cones, by its last exact step.
    pub(super) axes: Vec<f64>,
    /// The cost of the functions that are known by their prox.
    pub custom_cost: f64,
    /// All of its cost, where that counts.
    pub(super) cost: f64,
    /// g as the step has it, and as the model states it. They differ by a lifted share's slack.
    pub(super) usage: Vec<f64>,
    pub(super) stated_usage: Vec<f64>,
    /// w = g − û for each of those, and d, the part of it that breaks the constraints.
    pub(super) slack: Vec<f64>,
    stated_slack: Vec<f64>,
    pub excess: Vec<f64>,
    goal: Goal,
    stationarity: Stationarity,
    /// Slopes count as cancelled within this part of their size.
    cancelled: f64,
}

impl Snapshot {
    pub(super) fn new(coupling: &Coupling, goal: Goal, tolerance: f64) -> Self {
        let zeros = vec![0.0; coupling.rows];
        Self {
            point: Point::default(),
            axes: Vec::new(),
            custom_cost: 0.0,
            cost: 0.0,
            slack: zeros.clone(),
            stated_slack: zeros.clone(),
            excess: zeros.clone(),
            goal,
            usage: zeros.clone(),
            stated_usage: zeros,
            stationarity: Stationarity::default(),
            cancelled: (10.0 * tolerance).min(1e-3),
        }
    }

    pub(super) fn take(
        &mut self,
        stepper: &mut Stepper,
        statement: &mut Statement,
        coupling: &Coupling,
        scales: &Scales,
        reach: f64,
        answers: &mut Tally,
    ) {
        let size = |column: usize| reach * scales.metric.weights[column].sqrt();
        let gap = self.stationarity.measure(stepper, size, self.cancelled);
        let estimate = &mut answers.progress_mut().estimate;
        (estimate.gap, estimate.stationarity) = (gap.likely, gap.likely);
        estimate.doubt = gap.cautious - gap.likely;

        let Stepper { latest, local, prox, .. } = &*stepper;
        self.point.x.clone_from(&latest.x);
        self.point.price.clone_from(&latest.price);
        self.axes.clear();
        self.axes.extend(stepper.exact.iter().flat_map(|exact| exact.solver.axes()));
        self.usage.copy_from_slice(&stepper.usage);
        let statement = statement.visit(&latest.x);
        statement.shares(&mut self.stated_usage);
        let sizes = statement.share_sizes(&self.stated_usage, false);
        answers.rows_mut().iter_mut().zip(sizes).for_each(|(row, size)| row.share = size);
        for (row, (sign, total)) in coupling.signs_and_totals().enumerate() {
            answers.rows_mut()[row].price = Extremes::of(latest.price[row]);
            self.stated_usage[row] =
                product(sign, self.stated_usage[row] - total / coupling.agents);
        }
        if let (Goal::Depth { .. }, Some(&depth)) = (self.goal, latest.x.last()) {
            add_scaled(&mut self.stated_usage, depth, &coupling.centre().unwrap_or_default());
        }

        let (custom_cost, miss) = local.terms.custom_cost_and_miss(&prox.rows, &prox.nearest);
        self.custom_cost = custom_cost;
        let (cost, fixed) = match self.goal.is_optimum() {
            true => (statement.cost() + custom_cost, statement.fixed_cost()),
            false => (0.0, 0.0),
        };
        answers.progress_mut().snapshot.cost = Extremes::of(cost);
        answers.progress_mut().snapshot.varying_cost = (cost - fixed).abs();
        self.cost = cost;
        let extent =
            crate::math::largest((0..local.own).map(|j| latest.x[j].abs() + size(j).min(1.0)));
        let violation = statement.violation(&scales.limit_floors).relative;
        answers.progress_mut().snapshot.violation = violation.max(crate::math::ratio(miss, extent));
        answers
            .progress_mut()
            .snapshot
            .is_price_capped
            .set(norm(&latest.price) >= 0.999 * stepper.radius);
    }

    /// Measures the snapshot against û.
    pub(super) fn complete(&mut self, allotment: &[f64], coupling: &Coupling, answers: &mut Tally) {
        for (row, allotment) in allotment.iter().enumerate() {
            self.slack[row] = self.usage[row] - allotment;
            self.stated_slack[row] = self.stated_usage[row] - allotment;
        }
        self.excess.copy_from_slice(&self.stated_slack);
        coupling.project_dual(&mut self.excess);
        answers.progress_mut().estimate.gap += self.complementarity(&self.point.price);
        for (resource, rows) in coupling.blocks() {
            let (answers, excess) = (&mut answers.rows_mut()[rows.clone()], &self.excess[rows]);
            if resource.cone.is_entrywise() {
                answers
                    .iter_mut()
                    .zip(excess)
                    .for_each(|(answer, excess)| answer.excess = excess.abs());
            } else {
                let norm = norm(excess);
                answers.iter_mut().for_each(|answer| answer.excess = norm);
            }
        }
    }

    /// |λᵀw| + |λ|ᵀ|d|, with the step's w.
    pub(super) fn complementarity(&self, price: &[f64]) -> f64 {
        dot(price, &self.slack).abs() + self.worth_of_excess(price)
    }

    /// |λᵀw| + |λ|ᵀ|d|, with the stated model's w.
    pub(super) fn stated_complementarity(&self, price: &[f64]) -> f64 {
        dot(price, &self.stated_slack).abs() + self.worth_of_excess(price)
    }

    fn worth_of_excess(&self, price: &[f64]) -> f64 {
        price.iter().zip(&self.excess).map(|(price, excess)| (price * excess).abs()).sum()
    }
}
