//! One agent's part in solving one problem, from the first poll to the verdict.

mod auto;
mod movement;
mod printed;
mod probe;
mod restarts;
mod step;
mod stride;
mod warm_start;
mod weights;

use std::sync::Arc;

pub(crate) use printed::Plan;
pub(crate) use probe::Probe;
pub(crate) use step::Stepper;

use crate::agent::Parcel;
use crate::coupling::Coupling;
use crate::exchange::{Channel, Exchange, Point};
use crate::judge::{Judge, Scales, Verdict};
use crate::local::{Goal, Local, Statement, lower};
use crate::marks::{Marks, Net};
use crate::memory::Memory;
use crate::network::Seat;
use crate::outcome::Standing;
use crate::prefetch::prefetch;
use crate::tally::{Question, Tally};
use crate::task::{Task, Turn};
use crate::{Model, Settings};
use auto::{Auto, Pace};
use printed::Printed;
use stride::Remedy;
use warm_start::WarmStart;
use weights::Weights;

/// What an agent knows of the others.
#[derive(Clone, Debug)]
pub(crate) struct Context {
    pub coupling: Coupling,
    /// Without the links that are dead.
    pub seat: Seat,
    /// How many receivers the agent has with those.
    pub degree: usize,
    pub settings: Settings,
}

#[derive(Debug)]
pub(crate) struct Run {
    context: Arc<Context>,
    statement: Statement,
    stepper: Stepper,
    /// Absent until the method has what it needs to start.
    exchange: Option<Box<dyn Exchange>>,
    method: Method,
    phase: Phase,
    judge: Box<Judge>,
    /// Until the scales are agreed.
    warm_start: Option<Box<WarmStart>>,
    diverged: bool,
}

#[derive(Debug)]
enum Method {
    /// Absent until the scales are agreed.
    Auto(Option<Auto>),
    Printed(Printed),
}

/// What the polls are about. The paper's methods need the scales only to know when to stop, and so
/// do not wait for them.
#[derive(Clone, Copy, Debug)]
enum Phase {
    RowFactors,
    Sizes,
    Progress,
}

impl Run {
    /// A run of `auto`.
    pub fn auto(model: Arc<Model>, context: Arc<Context>, goal: Goal, tolerance: f64) -> Self {
        let stepper = Stepper::new(lower(&model, &context.coupling, goal), context.coupling.rows);
        Self {
            judge: Box::new(Judge::new(&model, &context.coupling, goal, tolerance)),
            statement: Statement::new(model, &context.coupling),
            context,
            stepper,
            exchange: None,
            method: Method::Auto(None),
            phase: Phase::RowFactors,
            warm_start: None,
            diverged: false,
        }
    }

    /// A run of the method that the settings name. The paper's wait for [`begin`](Self::begin).
    pub fn main(model: Arc<Model>, context: Arc<Context>) -> Self {
        let Settings { method, tolerance, .. } = context.settings;
        if method == crate::Method::Auto {
            return Self::auto(model, context, Goal::Optimum, tolerance);
        }
        let mut run = Self::auto(model.clone(), context, Goal::OptimumAsPrinted, tolerance);
        run.method = Method::Printed(Printed::new(&mut run.stepper, model.steps));
        if method == crate::Method::DpdaD {
            run.judge.start_settling(model, &run.context.coupling);
        }
        run
    }

    /// Whether the method can take the model.
    pub fn check(&self) -> Result<(), String> {
        if let Method::Printed(printed) = &self.method { printed.check() } else { Ok(()) }
    }

    pub fn begin(&mut self, plan: Plan) {
        if let Method::Printed(printed) = &mut self.method {
            let exchange = printed.begin(&mut self.stepper, &self.context, plan);
            self.stepper.clear_allotment(exchange.parts());
            self.exchange = Some(exchange);
        }
    }

    /// Acts on a finished poll, as every other agent does.
    pub fn conclude(&mut self, tally: &Tally) -> Turn<Verdict> {
        let Self { stepper, judge, context, .. } = self;
        match self.phase {
            Phase::RowFactors => {
                judge.scales.set_factors(tally, &context.coupling, &mut stepper.local);
                self.phase = Phase::Sizes;
            }
            Phase::Sizes => {
                judge.scales.set_sizes(tally, &self.statement);
                self.phase = Phase::Progress;
                self.end_warm_start(tally);
            }
            Phase::Progress => return self.review(tally),
        }
        Turn::CarryOn
    }

    pub fn prefetch(&self) {
        self.exchange.as_deref().into_iter().for_each(prefetch);
    }

    pub fn judge(&self) -> &Judge {
        &self.judge
    }

    pub fn local(&self) -> &Local {
        &self.stepper.local
    }

    /// Where the agent stands after its last step.
    pub fn latest(&mut self) -> Standing {
        let custom = self.stepper.custom_cost();
        self.statement.standing(&self.stepper.latest, custom, &self.context.coupling)
    }

    /// Where it stood when it answered the last poll. That is the point that a verdict is about.
    pub fn judged(&mut self) -> Standing {
        let snapshot = self.judge.snapshot();
        self.statement.standing(&snapshot.point, snapshot.custom_cost, &self.context.coupling)
    }

    /// The entries of the variables that run away along the last poll's ray.
    pub fn runaways(&self) -> Vec<String> {
        self.statement.names(|column| self.judge.runs_away(column))
    }

    /// The same at the mean of the iterates, for the paper's methods.
    pub fn average(&mut self) -> Option<Standing> {
        let Method::Printed(printed) = &self.method else { return None };
        let point: Point = printed.average()?;
        let custom = self.statement.prox_cost(&point.x);
        Some(self.statement.standing(&point, custom, &self.context.coupling))
    }

    /// Goes back to the model's start.
    fn reset(&mut self) {
        self.stepper = Stepper::new(self.stepper.local.clone(), self.context.coupling.rows);
        self.diverged = false;
    }

    fn begin_auto(&mut self, pace: Pace, memory: &Memory) {
        if let Method::Auto(slot) = &mut self.method {
            let (auto, exchange) =
                Auto::begin(&mut self.stepper, &self.context, &self.judge.scales, pace, memory);
            (*slot, self.exchange) = (Some(auto), Some(exchange));
        }
    }

    fn review(&mut self, tally: &Tally) -> Turn<Verdict> {
        let verdict = self.judge.review(tally, &self.context.coupling);
        let (Method::Auto(Some(auto)), Some(exchange)) = (&mut self.method, &mut self.exchange)
        else {
            return verdict.map_or(Turn::CarryOn, Turn::End);
        };
        match (verdict, auto.review_stride(tally, &self.judge, self.context.coupling.agents)) {
            (None, None) => auto.adapt(&mut self.stepper, exchange.as_mut(), &self.judge, tally),
            (None, Some((Remedy::NewEpoch, stride))) => exchange.set_rounds(stride.rounds),
            (None | Some(Verdict::Diverged), Some((_, stride))) => {
                self.reset();
                let weights = Weights::first(&self.judge.scales);
                self.begin_auto(Pace { weights, stride, stamp: 0 }, &Memory::default());
                return Turn::StartOver;
            }
            (Some(verdict), _) => return Turn::End(verdict),
        }
        Turn::CarryOn
    }
}

impl Task for Run {
    fn width(&self) -> Option<usize> {
        self.exchange.as_ref().map(|exchange| exchange.width())
    }

    fn send(&mut self, channels: &[Channel], parcels: &mut [Parcel]) {
        if let Some(exchange) = &mut self.exchange {
            exchange.send(&self.stepper.now, channels, parcels);
        }
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        if let Some(exchange) = &mut self.exchange {
            exchange.receive(slot, parcel);
        }
    }

    fn iterate(&mut self, ticks: u64) -> bool {
        let (Some(exchange), stepper) = (&mut self.exchange, &mut self.stepper) else {
            return false;
        };
        if self.diverged
            || !exchange.finish(ticks, &stepper.now, &mut stepper.latest.parts, &mut stepper.ahead)
        {
            return false;
        }
        let slack = match &self.method {
            Method::Auto(auto) => auto.as_ref().map_or(0.0, Auto::prox_slack),
            Method::Printed(_) => printed::PROX_SLACK,
        };
        self.diverged = !stepper.step(&self.context.coupling, slack);
        match &mut self.method {
            Method::Auto(Some(auto)) => auto.after_step(stepper),
            Method::Printed(printed) => printed.after_step(stepper),
            Method::Auto(None) => {}
        }
        true
    }

    fn answer(&mut self, answers: &mut Tally, marks: &mut Marks) -> bool {
        let Self { stepper, judge, context, .. } = self;
        match self.phase {
            Phase::RowFactors => {
                Scales::answer_factors(&mut stepper.local, &mut self.statement, answers)
            }
            Phase::Sizes => {
                judge.scales.answer_sizes(&mut stepper.local, &context.coupling, answers);
                self.warm_start.iter().for_each(|warm_start| warm_start.answer(answers));
            }
            Phase::Progress => {
                judge.answer(stepper, &mut self.statement, &context.coupling, answers, marks);
                answers[Question::Diverged] = f64::from(self.diverged);
                if let Some(exchange) = &self.exchange {
                    exchange.marks(&stepper.latest, &mut marks.allotments);
                }
                return true;
            }
        }
        false
    }

    fn complete(&mut self, net: Net<'_>, answers: &mut Tally) {
        if let Method::Auto(Some(auto)) = &self.method {
            auto.answer(&self.stepper, &self.context, &self.judge.scales, answers);
        }
        self.judge.complete(net, &self.context.coupling, answers);
    }
}
