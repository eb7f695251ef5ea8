//! The method `auto`: the shared step in scaled units, with Halpern restarts and agreed weights.

mod mixing_rounds;
mod movement;
mod parameters;
mod restarts;
mod row_weights;
mod step_sizes;
mod warm_start;
mod weights;

pub(super) use mixing_rounds::Remedy;
pub(super) use parameters::Parameters;
pub(super) use warm_start::WarmStart;

use super::Context;
use crate::exchange::{Debts, Exchange, Flows, Memory, Point};
use crate::judge::{Judge, Scales};
use crate::math::ByLink;
use crate::network::Seat;
use crate::poll::Tally;
use crate::problem::Coupling;
use crate::step::{Stepper, squared_distance};
use crate::tuning::{
    CIRCLING, LONGEST_EPOCH, LONGEST_EXACT_EPOCH, ONE_WAY_RELAXATION, RELAXATION, SHORTEST_EPOCH,
    SHORTEST_ONE_WAY_EPOCH, SUFFICIENT_DECAY,
};
use mixing_rounds::MixingRounds;
use movement::{Movement, Places};
use restarts::Restarts;
use step_sizes::StepSizes;
use weights::Weights;

/// A step of this part of its natural length is rounding. Weights that followed it would run away.
const ROUNDING: f64 = 1e-12;

#[derive(Debug)]
pub(super) struct Auto {
    pub exchange: Box<dyn Exchange>,
    restarts: Restarts,
    sizes: StepSizes,
    stamp: u64,
    /// After an exact step, the parts of 2u⁺ − u.
    extrapolated: Vec<f64>,
    /// On one-way links.
    mixing: Option<MixingRounds>,
    /// The squared lengths of the last step and of this epoch's first.
    last_step: f64,
    first_step: f64,
    descent_at_reset: f64,
}

impl Auto {
    /// Sets the steps, and chooses the exchange for the kind of link.
    pub fn new(
        stepper: &mut Stepper,
        Context { seat, coupling, degree, .. }: &Context,
        scales: &Scales,
        Parameters { weights, mixing, stamp }: Parameters,
        memory: &Memory,
    ) -> Self {
        let (mut exchange, pulls): (Box<dyn Exchange>, ByLink<f64>) = if seat.directed {
            (Box::new(Debts::new(seat, coupling.rows, mixing.rounds)), ByLink::from_elem(1.0, 1))
        } else {
            let flows = Flows::new(seat, *degree, coupling.rows);
            let pulls = flows.pulls().into();
            (Box::new(flows), pulls)
        };
        stepper.clear_allotment(exchange.parts());
        exchange.recall(seat, memory, &mut stepper.now.parts);
        stepper.latest.clone_from(&stepper.now);
        let relaxation = if seat.directed { ONE_WAY_RELAXATION } else { RELAXATION };
        let mut auto = Self {
            exchange,
            restarts: Restarts::new(&stepper.now, relaxation.get()),
            sizes: StepSizes::new(stepper, weights, pulls, seat.directed),
            stamp,
            extrapolated: Vec::new(),
            mixing: seat.directed.then_some(mixing),
            last_step: 0.0,
            first_step: 0.0,
            descent_at_reset: 0.0,
        };
        auto.set_steps(stepper, scales);
        auto
    }

    /// Returns `false` if a number has overflowed.
    pub fn step(&mut self, stepper: &mut Stepper, coupling: &Coupling, scales: &Scales) -> bool {
        // The restarts add up the prox's errors over an epoch, and epochs grow, so they must shrink.
        let is_finite = stepper.step(coupling, 1.0 / (self.restarts.steps + 20) as f64);
        let allotment =
            squared_distance(&stepper.latest.parts, &stepper.now.parts, &self.sizes.part_weights);
        self.last_step = stepper.length + allotment / self.sizes.weights.allotment;
        if let Some(exact) = &mut stepper.exact {
            exact.pace = self.last_step;
            let parts = stepper.latest.parts.iter().zip(&stepper.now.parts);
            self.extrapolated.clear();
            self.extrapolated.extend(parts.map(|(next, part)| 2.0 * next - part));
        }
        if self.restarts.epoch_steps == 0 {
            self.first_step = self.last_step;
        }
        self.restarts.advance(stepper);
        self.sizes.follow_price(stepper, scales);
        is_finite
    }

    /// The parts of the allotment that the last step has used up, but for the move of its price.
    ///
    /// An exact step aims at 2u⁺ − u. Beside u⁺, flows that only drift along a face of almost equal
    /// costs would look like a broken resource.
    pub fn used_parts<'a>(&'a self, latest: &'a Point) -> &'a [f64] {
        if self.extrapolated.is_empty() { &latest.parts } else { &self.extrapolated }
    }

    /// Where the iteration stands.
    pub fn memory(&self, stepper: &Stepper, seat: &Seat, scales: &Scales) -> Memory {
        let mut memory = Memory {
            point: stepper.latest.x.to_vec(),
            price: stepper.latest.price.to_vec(),
            factors: scales.factors.clone(),
            weight: self.sizes.weights.variables,
            allotment_weight: self.sizes.weights.allotment,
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
        let movement = self.sizes.movement(stepper, &self.restarts.anchor, scales);
        let Movement { variables, allotment, price, .. } = movement;
        let Weights { variables: omega, allotment: gamma } = self.sizes.weights;
        let steps = if self.restarts.ending { 0 } else { self.restarts.epoch_steps };
        let length =
            variables / omega + allotment / gamma + price * (omega + gamma * self.sizes.pull);
        let epoch = &mut answers.progress_mut().epoch;
        let stirs_debts = context.seat.directed && scales.has_exact_steps;
        let shortest = if stirs_debts { SHORTEST_ONE_WAY_EPOCH } else { SHORTEST_EPOCH };
        epoch.is_young.set((steps as f64) < shortest.get());
        epoch.part = steps as f64 / (self.restarts.steps + 1) as f64;
        (epoch.first_step, epoch.last_step) = (self.first_step.sqrt(), self.last_step.sqrt());
        epoch.mean_step = length.sqrt() / (steps + 1) as f64;
        // On one-way links the maxima have proved the better guide.
        let Context { seat, coupling, .. } = context;
        let places = Places::new(seat.index, coupling.agents, self.stamp);
        movement.answer(if seat.directed { Places::FIRST } else { places }, answers);
        if scales.has_exact_steps {
            self.sizes.answer_by_row(&stepper.latest, &self.restarts.anchor, scales, answers);
        }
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
    pub fn adapt(
        &mut self,
        stepper: &mut Stepper,
        coupling: &Coupling,
        judge: &Judge,
        tally: &Tally,
    ) {
        let (epoch, scales) = (tally.progress().epoch, &judge.scales);
        let has_decayed = epoch.last_step < SUFFICIENT_DECAY.get() * epoch.first_step;
        let longest = if scales.has_exact_steps { LONGEST_EXACT_EPOCH } else { LONGEST_EPOCH };
        // Along a ray the weights grow without end, and with them the noise that hides the ray.
        if judge.descent() > 1e9_f64.max(1e3 * self.descent_at_reset) {
            self.descent_at_reset = judge.descent();
            self.sizes.weights = Weights::first(scales);
        } else if (has_decayed || epoch.part > longest.get()) && !epoch.is_young.any() {
            let is_one_way = self.mixing.is_some();
            // Stale messages and inexact averages can make a relaxed step unstable.
            let is_unstable = if is_one_way {
                scales.has_exact_steps && epoch.last_step > epoch.first_step
            } else {
                epoch.last_step > CIRCLING.get() * epoch.mean_step
            };
            if is_unstable && !has_decayed {
                self.restarts.damp();
            }
            if epoch.last_step > ROUNDING * (scales.distance * scales.slope).sqrt() {
                if scales.has_exact_steps {
                    self.sizes.adapt_rows(stepper, tally, coupling, scales);
                }
                self.sizes.weights.adapt(Movement::mean(tally), scales, judge.errors(), is_one_way);
            }
        } else {
            return;
        }
        self.stamp = self.stamp.wrapping_add(1);
        self.restarts.ending = true;
        self.set_steps(stepper, scales);
    }

    fn set_steps(&mut self, stepper: &mut Stepper, scales: &Scales) {
        self.sizes.apply(stepper, scales);
        self.exchange.set_gains(&self.sizes.gains, self.stamp);
    }
}
