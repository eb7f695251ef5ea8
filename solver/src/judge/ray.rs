//! The certificate of unboundedness.
//!
//! Where the cost can fall without end, the variables run off along a ray. Each agent takes for its
//! part δ the way that it has come, less the entries that head for a bound or into a cost that
//! grows faster than any line. The parts form a ray if the cost falls along them by so much more
//! than they break any constraint that only prices a million times the present ones could stop it.

use super::Scales;
use crate::conic::FAR;
use crate::math::{add_scaled, dot, largest, ratio};
use crate::poll::{Extremes, Tally};
use crate::problem::Coupling;
use crate::step::Stepper;

/// An entry that has moved less than this part of the furthest is not said to run away.
const NOTICEABLE: f64 = 1e-3;

#[derive(Debug)]
pub(super) struct Ray {
    /// By how many times N·G·price the cost fell along δ in the last poll.
    pub descent: f64,
    /// The cost's slope far along δ.
    slope: f64,
    /// By how much δ breaks the private limits, in scaled units.
    miss: f64,
    /// The largest scaled entry of δ: this agent's, and that of any agent in the last poll.
    length: f64,
    fleet_length: f64,
    /// Jg·δ.
    usage: Vec<f64>,
    excess: Vec<f64>,
    direction: Vec<f64>,
    rows: Vec<f64>,
    /// The squared scaled norms of the terms' rows.
    row_squares: Vec<f64>,
}

impl Ray {
    pub fn new(rows: usize) -> Self {
        Self {
            descent: 0.0,
            slope: 0.0,
            miss: 0.0,
            length: 0.0,
            fleet_length: 0.0,
            usage: vec![0.0; rows],
            excess: Vec::new(),
            direction: Vec::new(),
            rows: Vec::new(),
            row_squares: Vec::new(),
        }
    }

    pub fn prepare(&mut self, stepper: &mut Stepper, scales: &Scales) {
        let Stepper { local, latest, .. } = stepper;
        if self.rows.len() != local.terms.map.rows() {
            self.row_squares = local.terms.row_steps(&scales.metric.weights);
            self.rows = vec![0.0; self.row_squares.len()];
        }
        self.slope = 0.0;
        self.direction.clear();
        for (column, (x, start)) in latest.x.iter().zip(&local.start).enumerate() {
            let far = f64::INFINITY.copysign(x - start);
            let open = local.separable.room(column, *x, -far).is_infinite();
            let slope = if open { local.separable.slopes(column, far).0 } else { f64::NAN };
            let follows = slope.is_finite() && local.smooth.allows_ray(column);
            self.direction.push(if follows { x - start } else { 0.0 });
            self.slope += if follows { slope * (x - start) } else { 0.0 };
        }
        self.length = largest((0..local.own).map(|column| self.scaled_entry(column, scales)));
        local.affine_usage.apply_linear(&self.direction, &mut self.usage);
        local.terms.map.apply_linear(&self.direction, &mut self.rows);
        let (growth, miss) = local.terms.recession(&self.rows, &self.row_squares);
        (self.slope, self.miss) = (self.slope + growth, miss);
    }

    /// Adds to each agent's slope what its allotment is worth at the agreed price. That leaves
    /// their sum as it is, and lets none of them be much above 0.
    pub fn complete(
        &mut self,
        allotment: &[f64],
        agreed_price: &[f64],
        coupling: &Coupling,
        scales: &Scales,
        answers: &mut Tally,
    ) {
        let slope = self.slope + dot(agreed_price, allotment);
        answers.progress_mut().ray.slope = Extremes::of(slope);
        answers.progress_mut().ray.length = self.length;
        self.excess.clone_from(&self.usage);
        add_scaled(&mut self.excess, -1.0, allotment);
        coupling.project_dual(&mut self.excess);
        answers.progress_mut().ray.miss = scales.scaled_norm(&self.excess) + self.miss;
    }

    /// Whether the poll found a ray.
    pub fn review(&mut self, tally: &Tally, coupling: &Coupling, scales: &Scales) -> bool {
        let agents = coupling.agents;
        self.fleet_length = tally.progress().ray.length;
        let slope = tally.progress().ray.slope;
        let descent = slope.negated_least - (agents - 1.0) * slope.most;
        let prices = tally.rows().iter().zip(&scales.factors);
        let price =
            largest(prices.map(|(row, factor)| row.price.size() * factor)).max(scales.slope);
        self.descent = descent / (agents * scales.distance * price);
        // The first test keeps rounding from passing for a ray where nothing at all is broken.
        self.descent > 1.0
            && descent.is_finite()
            && descent > FAR * agents * price * tally.progress().ray.miss
    }

    /// Whether this entry takes a noticeable part in the ray.
    pub fn runs_away(&self, column: usize, scales: &Scales) -> bool {
        self.scaled_entry(column, scales) > NOTICEABLE * self.fleet_length
    }

    fn scaled_entry(&self, column: usize, scales: &Scales) -> f64 {
        ratio(self.direction[column].abs(), scales.metric.weights[column].sqrt())
    }
}
