//! The sizes of things, which the first two polls agree on.

use super::factors::row_factors;
use crate::coupling::Coupling;
use crate::local::{Local, Metric, Statement};
use crate::math::{length, lower_median, positive_or};
use crate::tally::{ByRow, Question, Tally};

#[derive(Clone, Debug, Default)]
pub(crate) struct Scales {
    /// A scaled row is divided by its factor, and a scaled price multiplied.
    pub factors: Vec<f64>,
    /// Whether any agent can move the row.
    touched: Vec<bool>,
    /// For each row, the larger of its total and any agent's constant share.
    pub constants: Vec<f64>,
    pub metric: Metric,
    /// G: about how far the scaled g has to move.
    pub distance: f64,
    /// P: about how large the scaled prices are.
    pub slope: f64,
    /// For each private limit, the size below which its violation counts in absolute terms.
    pub limit_floors: Vec<f64>,
}

impl Scales {
    pub fn answer_factors(local: &mut Local, statement: &mut Statement, answers: &mut Tally) {
        let mut shares = vec![0.0; answers.rows];
        statement.visit(&local.start).shares(&mut shares);
        statement.share_sizes(&shares, true, &mut answers[ByRow::CONSTANT]);
        answers[ByRow::Size].copy_from_slice(&local.row_norms());
        answers[ByRow::SWING].copy_from_slice(&local.row_swings());
    }

    pub fn set_factors(&mut self, tally: &Tally, coupling: &Coupling, local: &mut Local) {
        let mut factors = row_factors(&tally[ByRow::Size], &tally[ByRow::SWING], coupling);
        let constants = coupling.signs_and_totals().zip(&tally[ByRow::CONSTANT]);
        self.constants = constants.map(|((_, total), share)| share.max(total.abs())).collect();
        self.touched = factors.iter().map(|&factor| factor > 0.0).collect();
        // A row that nobody touches is still in the units of its resource.
        for (_, rows) in coupling.blocks() {
            let factors = &mut factors[rows];
            let unit = positive_or(crate::math::largest(factors.iter().copied()), 1.0);
            factors.iter_mut().for_each(|factor| *factor = positive_or(*factor, unit));
        }
        self.adopt_factors(factors, local);
    }

    pub fn adopt_factors(&mut self, factors: Vec<f64>, local: &mut Local) {
        self.factors = factors;
        self.metric = local.metric(&self.factors);
    }

    pub fn answer_sizes(&self, local: &mut Local, coupling: &Coupling, answers: &mut Tally) {
        let mut usage = vec![0.0; coupling.rows];
        local.usage(&local.start.clone(), &mut usage);
        for (usage, &touched) in usage.iter_mut().zip(&self.touched) {
            *usage = if touched && usage.is_finite() { *usage } else { 0.0 };
        }
        // The slack under a generous total is no distance to go, so only a typical row's counts.
        let scaled = usage.iter().zip(&self.factors).map(|(usage, factor)| usage.abs() / factor);
        let sizes: Vec<f64> = scaled.filter(|&size| size > 0.0).collect();
        let typical = lower_median(&sizes) * (sizes.len() as f64).sqrt();
        coupling.project_dual(&mut usage);
        answers[Question::DISTANCE] = self.scaled_norm(&usage).max(typical);
        answers[Question::RANGE] = local.widest_range(&self.metric);
        let reach = Self::distance_in(answers);
        answers[Question::SLOPE] = local.cost_slope(&self.metric, reach);
    }

    pub fn set_sizes(&mut self, tally: &Tally, statement: &Statement) {
        self.distance = Self::distance_in(tally);
        self.slope = positive_or(tally[Question::SLOPE], 1.0);
        let reach: Vec<f64> =
            self.metric.weights.iter().map(|t| t.sqrt() * self.distance).collect();
        self.limit_floors = statement.floors(&reach);
    }

    /// Writes R: for each row the largest of its constants, these shares and its natural size.
    pub fn write_row_sizes(&self, shares: &[f64], coupling: &Coupling, sizes: &mut [f64]) {
        for (row, size) in sizes.iter_mut().enumerate() {
            *size = shares[row].max(self.constants[row]).max(self.distance * self.factors[row]);
        }
        coupling.level_cones(sizes);
    }

    /// The norm of a vector in the units of g, after scaling.
    pub fn scaled_norm(&self, usage: &[f64]) -> f64 {
        length(usage.iter().zip(&self.factors).map(|(usage, factor)| usage / factor))
    }

    /// The norm of a vector of prices, after scaling.
    pub fn scaled_price_norm(&self, price: &[f64]) -> f64 {
        length(price.iter().zip(&self.factors).map(|(price, factor)| price * factor))
    }

    fn distance_in(tally: &Tally) -> f64 {
        let range = positive_or(tally[Question::RANGE], 1.0).min(1.0);
        positive_or(tally[Question::DISTANCE], range)
    }
}
