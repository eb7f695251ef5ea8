//! The sizes of things, which the first two polls agree on.

use super::factors::row_factors;
use crate::local::{Local, Metric, Statement};
use crate::math::{length, lower_median, positive_or};
use crate::poll::Tally;
use crate::problem::Coupling;

/// How far the agents have come with the scales, and so what the next poll is about.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Agreed {
    #[default]
    Nothing,
    Factors,
    All,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scales {
    pub agreed: Agreed,
    /// A scaled row is divided by its factor, and a scaled price multiplied.
    pub factors: Vec<f64>,
    /// Whether any agent can move the row.
    touched: Vec<bool>,
    /// For each row, the larger of its total and any agent's constant share.
    pub constants: Vec<f64>,
    /// For each row, how far the bounds let any agent's share swing.
    swings: Vec<f64>,
    pub metric: Metric,
    /// G: about how far the scaled g has to move.
    pub distance: f64,
    /// P: about how large the scaled prices are.
    pub slope: f64,
    /// Whether any agent takes exact steps under `auto`.
    pub has_exact_steps: bool,
    /// For each private limit, the size below which its violation counts in absolute terms.
    pub limit_floors: Vec<f64>,
}

impl Scales {
    pub fn answer_factors(local: &mut Local, statement: &mut Statement, answers: &mut Tally) {
        let mut shares = vec![0.0; answers.rows().len()];
        statement.visit(&local.start).shares(&mut shares);
        let measures = local.row_norms().into_iter().zip(local.row_swings());
        let measures = measures.zip(statement.share_sizes(&shares, true));
        for (row, ((norm, swing), constant)) in answers.row_scales_mut().iter_mut().zip(measures) {
            (row.norm, row.swing, row.constant) = (norm, swing, constant);
        }
    }

    pub fn set_factors(&mut self, tally: &Tally, coupling: &Coupling, local: &mut Local) {
        self.agreed = Agreed::Factors;
        let rows = tally.row_scales();
        let (norms, swings): (Vec<f64>, Vec<f64>) =
            rows.iter().map(|row| (row.norm, row.swing)).unzip();
        let mut factors = row_factors(&norms, &swings, coupling);
        let constants = coupling.signs_and_totals().zip(rows);
        self.constants = constants.map(|((_, total), row)| row.constant.max(total.abs())).collect();
        self.swings = swings;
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

    /// Returns G as far as this agent knows it.
    pub fn answer_sizes(&self, local: &mut Local, coupling: &Coupling, answers: &mut Tally) -> f64 {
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
        answers.sizes_mut().distance = self.scaled_norm(&usage).max(typical);
        answers.sizes_mut().range = local.widest_range(&self.metric);
        answers.sizes_mut().is_exact.set(!local.is_separable);
        let reach = Self::distance_in(answers);
        answers.sizes_mut().slope = local.cost_slope(&self.metric, reach);
        reach
    }

    pub fn set_sizes(&mut self, tally: &Tally, statement: &Statement) {
        self.agreed = Agreed::All;
        self.has_exact_steps = tally.sizes().is_exact.any();
        self.distance = Self::distance_in(tally);
        self.slope = positive_or(tally.sizes().slope, 1.0);
        let reach: Vec<f64> =
            self.metric.weights.iter().map(|t| t.sqrt() * self.distance).collect();
        self.limit_floors = statement.floors(&reach);
    }

    /// Writes R: for each row the largest of its constants, the poll's shares and its natural size.
    pub fn write_row_sizes(&self, tally: &Tally, coupling: &Coupling, sizes: &mut [f64]) {
        for (row, size) in sizes.iter_mut().enumerate() {
            *size = tally.rows()[row]
                .share
                .max(self.constants[row])
                .max(self.distance * self.factors[row]);
        }
        coupling.level_cones(sizes);
    }

    /// A row that is small by both its constant and its swing is in units of its own, and the size
    /// of the others excuses it at most a hundredfold.
    pub fn highest_floor(&self, row: usize) -> f64 {
        let (constant, swing) = (self.constants[row], self.swings.get(row).copied().unwrap_or(0.0));
        if constant.min(swing) > 0.0 { 100.0 * constant.max(swing) } else { f64::INFINITY }
    }

    /// For each row, the give at which a natural distance has a natural price.
    pub fn natural_give(&self) -> Vec<f64> {
        self.factors.iter().map(|factor| factor * factor * self.distance / self.slope).collect()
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
        let range = positive_or(tally.sizes().range, 1.0).min(1.0);
        positive_or(tally.sizes().distance, range)
    }
}
