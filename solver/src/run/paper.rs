//! The paper's two methods: their step rules, and the means of their iterates.

use super::Context;
use crate::exchange::{Averaging, Differences, Exchange, Point, Rounds};
use crate::local::Constants;
use crate::math::{norm, product};
use crate::problem::Coupling;
use crate::step::Stepper;
use crate::{Method, Steps};

/// The paper takes an exact prox. This is as near as makes no difference.
const PROX_SLACK: f64 = 1e-3;

/// What the agents agree on before one of the paper's methods starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    /// B.
    pub bound: Option<f64>,
    pub rounds: Rounds,
    /// The tick on which DPDA-D's first round takes place.
    pub start: u64,
}

#[derive(Debug)]
pub(super) struct Paper {
    constants: Constants,
    steps: Steps,
    bound_is_known: bool,
    /// β/2: B if it is known, and else the largest norm that the price has had.
    bound: f64,
    /// The sum of the iterates, and their number.
    sum: Point,
    count: f64,
}

impl Paper {
    pub fn new(stepper: &mut Stepper, steps: Steps) -> Self {
        let mut sum = stepper.now.clone();
        sum.x.fill(0.0);
        let constants = stepper.local.constants();
        Self { constants, steps, bound_is_known: false, bound: 0.0, sum, count: 0.0 }
    }

    /// Whether the step rule gives steps.
    pub fn check(&self) -> Result<(), String> {
        let Constants { cost_curvature, usage_steepness, usage_curvature } = self.constants;
        let derives = self.steps.tau.is_none() || self.steps.kappa.is_none();
        if derives && !(cost_curvature + usage_steepness + usage_curvature).is_finite() {
            return Err(
                "the paper's step rule needs shares whose slope and curvature are bounded \
                 within the variables' bounds; narrow `min` and `max`, set `steps`, or use the \
                 method `auto`"
                    .to_owned(),
            );
        }
        Ok(())
    }

    /// Sets the steps by the rule of the method's theorem, and returns its exchange.
    pub fn begin(
        &mut self,
        stepper: &mut Stepper,
        context: &Context,
        plan: Plan,
    ) -> Box<dyn Exchange> {
        let Context { seat, settings, coupling, .. } = context;
        (self.bound_is_known, self.bound) = (plan.bound.is_some(), plan.bound.unwrap_or(0.0));
        stepper.radius = plan.bound.map_or(f64::INFINITY, |bound| 2.0 * bound);
        let gamma = self.steps.gamma.unwrap_or(settings.gamma);
        let (exchange, pull): (Box<dyn Exchange>, f64) = if settings.method == Method::DpdaS {
            let exchange = Differences::new(seat.receivers.len(), coupling.rows, gamma);
            (Box::new(exchange), 4.0 * seat.max_degree as f64 + 0.5)
        } else {
            let Plan { rounds, start, .. } = plan;
            (
                Box::new(Averaging::new(seat, coupling.rows, gamma, stepper.radius, rounds, start)),
                2.5,
            )
        };
        let kappa = 1.0 / (self.constants.usage_steepness + gamma * pull);
        stepper.price_steps.fill(self.steps.kappa.unwrap_or(kappa));
        self.set_tau(stepper);
        exchange
    }

    /// Returns `false` if a number has overflowed.
    pub fn step(&mut self, stepper: &mut Stepper, coupling: &Coupling) -> bool {
        let is_finite = stepper.step(coupling, PROX_SLACK);
        let Stepper { now, latest, .. } = stepper;
        now.x.copy_from_slice(&latest.x);
        now.price.copy_from_slice(&latest.price);
        now.parts.copy_from_slice(&latest.parts);
        crate::math::add_scaled(&mut self.sum.x, 1.0, &latest.x);
        crate::math::add_scaled(&mut self.sum.price, 1.0, &latest.price);
        self.count += 1.0;
        if !self.bound_is_known && self.constants.usage_curvature > 0.0 {
            let norm = norm(&latest.price);
            if norm > self.bound {
                self.bound = norm;
                self.set_tau(stepper);
            }
        }
        is_finite
    }

    /// The mean of the iterates' variables and prices, once there are any.
    pub fn average(&self) -> Option<Point> {
        let mean = |sum: &[f64]| sum.iter().map(|sum| sum / self.count).collect();
        (self.count > 0.0).then(|| Point {
            x: mean(&self.sum.x),
            price: mean(&self.sum.price),
            ..Point::default()
        })
    }

    fn set_tau(&self, stepper: &mut Stepper) {
        let Constants { cost_curvature, usage_steepness, usage_curvature } = self.constants;
        let curvature = cost_curvature + product(2.0 * self.bound, usage_curvature);
        let tau = self.steps.tau.unwrap_or(1.0 / (curvature.max(1.0) + usage_steepness));
        stepper.set_steps(|_| tau);
    }
}
