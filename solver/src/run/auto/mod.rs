//! The method `auto`: the shared step in scaled units, with restarts and agreed weights.
//!
//! τ = ωt and κ = 0.99 / (ω + γs), where s is how strongly the links pull on the price.

mod mixing_rounds;
mod movement;
mod restarts;
mod warm_start;
mod weights;

pub(super) use mixing_rounds::Remedy;
pub(super) use warm_start::WarmStart;

use mixing_rounds::MixingRounds;
use movement::{Movement, Places};
use restarts::Restarts;
use weights::Weights;

use super::Context;
use crate::exchange::{Debts, Exchange, Flows, Memory, Point};
use crate::judge::{Judge, Scales};
use crate::local::Constants;
use crate::math::{ByLink, norm, ratio};
use crate::network::Seat;
use crate::poll::Tally;
use crate::problem::Coupling;
use crate::step::{Stepper, squared_distance};

/// How far past T(z) a step goes. The theory allows 2, but that diverges on changing graphs.
const RELAXATION: f64 = 1.8;
const ONE_WAY_RELAXATION: f64 = 1.5;
/// An epoch has at least this many steps. It ends once its steps have shrunk to this part of its
/// first, or it makes up this part of all steps.
const SHORTEST_EPOCH: u64 = 8;
const SUFFICIENT_DECAY: f64 = 0.3;
const LONGEST_EPOCH: f64 = 0.2;

/// What the agents begin with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    pub weights: Weights,
    /// Only one-way links need it.
    pub mixing: MixingRounds,
    /// The same for two agents only if their weights and scales are. It rises with each change.
    pub stamp: u64,
}

impl Parameters {
    /// For a cold start.
    pub fn first(scales: &Scales) -> Self {
        Self { weights: Weights::first(scales), mixing: MixingRounds::FIRST, stamp: 0 }
    }
}

#[derive(Debug)]
pub(super) struct Auto {
    pub exchange: Box<dyn Exchange>,
    restarts: Restarts,
    weights: Weights,
    stamp: u64,
    /// s, and the weight of each entry of the allotment's parts in the step's metric.
    pull: f64,
    part_weights: ByLink<f64>,
    /// On one-way links.
    mixing: Option<MixingRounds>,
    /// Of the users' smooth functions, and a bound on the norm that the price has had.
    constants: Constants,
    price_bound: f64,
    /// The squared lengths of the last step and of this epoch's first.
    last_step: f64,
    first_step: f64,
    descent_at_reset: f64,
    gains: Vec<f64>,
    /// For each column, τ/ω. It starts as the metric's, and grows where that proves too timid.
    column_steps: Vec<f64>,
}

impl Auto {
    /// Sets the steps, and chooses the exchange for the kind of link.
    pub fn new(
        stepper: &mut Stepper,
        context: &Context,
        scales: &Scales,
        Parameters { weights, mixing, stamp }: Parameters,
        memory: &Memory,
    ) -> Self {
        let Context { seat, coupling, .. } = context;
        let (mut exchange, pulls): (Box<dyn Exchange>, ByLink<f64>) = if seat.directed {
            (Box::new(Debts::new(seat, coupling.rows, mixing.rounds)), ByLink::from_elem(1.0, 1))
        } else {
            let flows = Flows::new(seat, context.degree, coupling.rows);
            let pulls = flows.pulls().into();
            (Box::new(flows), pulls)
        };
        stepper.clear_allotment(exchange.parts());
        exchange.recall(seat, memory, &mut stepper.now.parts);
        stepper.latest.clone_from(&stepper.now);
        let relaxation = if seat.directed { ONE_WAY_RELAXATION } else { RELAXATION };
        let mut auto = Self {
            exchange,
            restarts: Restarts::new(&stepper.now, relaxation),
            weights,
            stamp,
            pull: pulls.iter().sum(),
            part_weights: (pulls.iter())
                .flat_map(|pull| scales.factors.iter().map(move |factor| pull * factor * factor))
                .collect(),
            mixing: seat.directed.then_some(mixing),
            constants: stepper.local.smooth_constants(),
            price_bound: 0.0,
            last_step: 0.0,
            first_step: 0.0,
            descent_at_reset: 0.0,
            column_steps: scales.metric.steps.clone(),
            gains: vec![0.0; coupling.rows],
        };
        auto.set_steps(stepper, scales);
        auto
    }

    /// Returns `false` if a number has overflowed.
    pub fn step(&mut self, stepper: &mut Stepper, coupling: &Coupling) -> bool {
        // The restarts add up the prox's errors over an epoch, and epochs grow, so they must shrink.
        let is_finite = stepper.step(coupling, 1.0 / (self.restarts.steps + 20) as f64);
        let allotment =
            squared_distance(&stepper.latest.parts, &stepper.now.parts, &self.part_weights);
        self.last_step = stepper.length + allotment / self.weights.allotment;
        if self.restarts.epoch_steps == 0 {
            self.first_step = self.last_step;
        }
        self.restarts.advance(stepper);
        if self.constants.usage_curvature > 0.0 && norm(&stepper.now.price) > self.price_bound {
            self.price_bound = 1.2 * norm(&stepper.now.price);
            self.set_variable_steps(stepper);
        }
        is_finite
    }

    /// Where the iteration stands.
    pub fn memory(&self, stepper: &Stepper, seat: &Seat, scales: &Scales) -> Memory {
        let mut memory = Memory {
            point: stepper.latest.x.to_vec(),
            price: stepper.latest.price.to_vec(),
            factors: scales.factors.clone(),
            weight: self.weights.variables,
            allotment_weight: self.weights.allotment,
            rounds: self.mixing.map_or(0, |mixing| mixing.rounds),
            ..Memory::default()
        };
        self.exchange.remember(seat, &stepper.latest, &mut memory);
        memory
    }

    pub fn answer(
        &self,
        stepper: &Stepper,
        context: &Context,
        scales: &Scales,
        answers: &mut Tally,
    ) {
        let movement = self.movement(&stepper.latest, scales);
        let Movement { variables, allotment, price, .. } = movement;
        let Weights { variables: omega, allotment: gamma } = self.weights;
        let steps = if self.restarts.ending { 0 } else { self.restarts.epoch_steps };
        let length = variables / omega + allotment / gamma + price * (omega + gamma * self.pull);
        answers.progress_mut().epoch.is_young.set(steps < SHORTEST_EPOCH);
        answers.progress_mut().epoch.part = steps as f64 / (self.restarts.steps + 1) as f64;
        // On one-way links the maxima have proved the better guide.
        let Context { seat, coupling, .. } = context;
        let places = Places::new(seat.index, coupling.agents, self.stamp);
        movement.answer(if seat.directed { Places::FIRST } else { places }, answers);
        answers.progress_mut().epoch.first_step = self.first_step.sqrt();
        answers.progress_mut().epoch.last_step = self.last_step.sqrt();
        answers.progress_mut().epoch.mean_step = length.sqrt() / (steps + 1) as f64;
    }

    /// Changes q, if the poll shows that it does not suit the links. Returns the new one.
    pub fn review_mixing(
        &mut self,
        tally: &Tally,
        judge: &Judge,
        agents: f64,
    ) -> Option<(Remedy, MixingRounds)> {
        let mixing = self.mixing.as_mut()?;
        let coupling_residual = judge.bounds().map_or(0.0, |bounds| bounds.coupling_residual);
        let remedy = mixing.review(tally, coupling_residual, agents)?;
        self.restarts.ending = true;
        Some((remedy, *mixing))
    }

    /// Ends the epoch and moves the weights, if the poll shows that it is time.
    pub fn adapt(&mut self, stepper: &mut Stepper, judge: &Judge, tally: &Tally) {
        let is_over = tally.progress().epoch.last_step
            < SUFFICIENT_DECAY * tally.progress().epoch.first_step
            || tally.progress().epoch.part > LONGEST_EPOCH;
        // Along a ray the weights grow without end, and with them the noise that hides the ray.
        if judge.descent() > 1e9_f64.max(1e3 * self.descent_at_reset) {
            self.descent_at_reset = judge.descent();
            self.weights = Weights::first(&judge.scales);
        } else if is_over && !tally.progress().epoch.is_young.any() {
            let moved = Movement::mean(tally);
            self.grow_uncoupled_steps(stepper, judge, moved);
            self.weights.adapt(moved, &judge.scales, judge.errors(), self.mixing.is_some());
        } else {
            return;
        }
        self.stamp = self.stamp.wrapping_add(1);
        self.restarts.ending = true;
        self.set_steps(stepper, &judge.scales);
    }

    /// A column that no share depends on may take any step, and its first is a guess. While the
    /// prices are not right, such columns take steps long enough that together they seem to have
    /// moved no further than what the weights balance.
    fn grow_uncoupled_steps(&mut self, stepper: &Stepper, judge: &Judge, mean: Movement) {
        let (metric, unsettled) = (&judge.scales.metric, &judge.snapshot().stationarity.unsettled);
        let unshared =
            metric.shared.iter().zip(&metric.steps).filter(|it| *it.0 == 0.0 && *it.1 > 0.0);
        let prices = self.weights.variables.powi(2) * mean.price;
        let allowed = mean.variables.max(prices) / unshared.count() as f64;
        for (column, step) in self.column_steps.iter_mut().enumerate() {
            let moved = (stepper.latest.x[column] - self.restarts.anchor.x[column]).powi(2);
            let lags = unsettled[column] || judge.errors().1 > 1.0;
            if metric.shared[column] == 0.0 && lags && moved > *step * allowed {
                *step = (moved / allowed).min(10.0 * *step).min(1e30 * metric.steps[column]);
            }
        }
    }

    /// From the anchor to `point`.
    fn movement(&self, point: &Point, scales: &Scales) -> Movement {
        let anchor = &self.restarts.anchor;
        let prices = point.price.iter().zip(&anchor.price).zip(&scales.factors);
        let price: f64 = prices.map(|((a, b), factor)| ((a - b) * factor).powi(2)).sum();
        Movement {
            variables: squared_distance(&point.x, &anchor.x, &scales.metric.shared),
            allotment: squared_distance(&point.parts, &anchor.parts, &self.part_weights),
            price,
            pulled_price: self.pull * price,
        }
    }

    fn set_steps(&mut self, stepper: &mut Stepper, scales: &Scales) {
        let Weights { variables, allotment } = self.weights;
        for (row, square) in scales.factors.iter().map(|factor| factor * factor).enumerate() {
            self.gains[row] = allotment * square;
            stepper.price_steps[row] = 0.99 / ((variables + allotment * self.pull) * square);
        }
        self.exchange.set_gains(&self.gains, self.stamp);
        self.set_variable_steps(stepper);
    }

    /// A gradient step that is to be lengthened by the restarts needs twice its curvature.
    fn set_variable_steps(&self, stepper: &mut Stepper) {
        let Constants { cost_curvature, usage_curvature, .. } = self.constants;
        let curvature = 2.0 * (cost_curvature + self.price_bound * usage_curvature);
        stepper.set_steps(|column| {
            let step = self.weights.variables * self.column_steps[column];
            ratio(step, 1.0 + step * curvature)
        });
    }
}
