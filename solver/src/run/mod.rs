//! One agent's part in solving one problem, from the first poll to the verdict.

mod auto;
mod context;
mod paper;
mod task;

use std::sync::Arc;

pub(crate) use context::Context;
pub(crate) use paper::Plan;
pub(crate) use task::{Announcement, Task, Transition};

use crate::exact::LocalSolver;
use crate::exchange::{Channel, Exchange, Memory};
use crate::judge::{Agreed, Judge, Scales, Verdict};
use crate::local::{Goal, Local, Statement, lower};
use crate::math::prefetch;
use crate::poll::{Marks, Net, Parcel, Tally};
use crate::report::Standing;
use crate::step::Stepper;
use crate::{Method, Model, Settings};
use auto::{Auto, Parameters, Remedy, WarmStart};
use paper::Paper;

#[derive(Debug)]
pub(crate) struct Run {
    context: Arc<Context>,
    statement: Statement,
    stepper: Stepper,
    stage: Stage,
    judge: Box<Judge>,
    diverged: bool,
    /// Whether it may yet pause for a search for a feasible point.
    may_doubt: bool,
}

#[derive(Debug)]
enum Stage {
    /// `auto` waits for the scales, at the model's start.
    Cold,
    /// `auto` waits for the scales, at a remembered point.
    Warm(Box<WarmStart>),
    /// `auto` iterates with remembered scales, until the agreed ones come.
    HeadStart(Box<WarmStart>, Auto),
    Auto(Auto),
    /// One of the paper's methods waits for its [`Plan`].
    Planning(Paper),
    /// The paper's methods need the scales only to know when to stop, and do not wait for them.
    Paper(Paper, Box<dyn Exchange>),
}

impl Stage {
    fn exchange(&self) -> Option<&dyn Exchange> {
        match self {
            Self::HeadStart(_, auto) | Self::Auto(auto) => Some(auto.exchange.as_ref()),
            Self::Paper(_, exchange) => Some(exchange.as_ref()),
            Self::Cold | Self::Warm(_) | Self::Planning(_) => None,
        }
    }

    fn exchange_mut(&mut self) -> Option<&mut dyn Exchange> {
        match self {
            Self::HeadStart(_, auto) | Self::Auto(auto) => Some(auto.exchange.as_mut()),
            Self::Paper(_, exchange) => Some(exchange.as_mut()),
            Self::Cold | Self::Warm(_) | Self::Planning(_) => None,
        }
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Cold)
    }
}

impl Run {
    /// A run of `auto`.
    pub fn auto(model: Arc<Model>, context: Arc<Context>, goal: Goal, tolerance: f64) -> Self {
        Self {
            stepper: Stepper::new(lower(&model, &context.coupling, goal), context.coupling.rows),
            judge: Box::new(Judge::new(&model, &context.coupling, goal, tolerance)),
            statement: Statement::new(model, &context.coupling),
            context,
            stage: Stage::Cold,
            diverged: false,
            may_doubt: goal == Goal::Optimum,
        }
    }

    /// A run of the method that the settings name. The paper's wait for [`begin`](Self::begin).
    pub fn main(model: Arc<Model>, context: Arc<Context>) -> Self {
        let Settings { method, tolerance, .. } = context.settings;
        if method == Method::Auto {
            return Self::auto(model, context, Goal::Optimum, tolerance);
        }
        let mut run = Self::auto(model.clone(), context, Goal::OptimumByPaper, tolerance);
        run.stage = Stage::Planning(Paper::new(&mut run.stepper, model.steps));
        if method == Method::DpdaD {
            run.judge.start_settling(model, &run.context.coupling);
        }
        run
    }

    /// Whether the method can take the model.
    pub fn check(&self) -> Result<(), String> {
        if let Stage::Planning(paper) = &self.stage { paper.check() } else { Ok(()) }
    }

    /// Starts one of the paper's methods.
    pub fn begin(&mut self, plan: Plan) {
        self.stage = match self.stage.take() {
            Stage::Planning(mut paper) => {
                let exchange = paper.begin(&mut self.stepper, &self.context, plan);
                self.stepper.clear_allotment(exchange.parts());
                Stage::Paper(paper, exchange)
            }
            stage => stage,
        };
    }

    /// Starts from `memory`, if this is a run of `auto` that has not begun.
    pub fn recall(&mut self, memory: &Memory) {
        let Stage::Cold = self.stage else { return };
        let warm_start = Box::new(WarmStart::new(memory, &mut self.stepper));
        self.stage = match warm_start
            .head_start()
            .filter(|_| !self.context.seat.directed && self.stepper.local.is_separable)
        {
            Some(parameters) => {
                self.judge.scales.adopt_factors(memory.factors.clone(), &mut self.stepper.local);
                Stage::HeadStart(warm_start, self.new_auto(parameters, memory))
            }
            None => Stage::Warm(warm_start),
        };
    }

    /// Whether it has a memory, and the scales are not agreed yet.
    pub fn is_warming_up(&self) -> bool {
        matches!(self.stage, Stage::Warm(_) | Stage::HeadStart(..))
    }

    /// Where the iteration stands, if that is worth going on from.
    pub fn memory(&self) -> Option<Memory> {
        let Stage::Auto(auto) = &self.stage else { return None };
        (self.judge.is_on_course() && !self.diverged)
            .then(|| auto.memory(&self.stepper, &self.context.seat, &self.judge.scales))
    }

    /// Acts on a finished poll, as every other agent does.
    pub fn conclude(&mut self, tally: &Tally) -> Transition<Verdict> {
        let Self { stepper, judge, context, .. } = self;
        match judge.scales.agreed {
            Agreed::Nothing => {
                judge.scales.set_factors(tally, &context.coupling, &mut stepper.local)
            }
            Agreed::Factors => {
                judge.scales.set_sizes(tally, &self.statement);
                self.begin_auto(tally);
            }
            Agreed::All => return self.review(tally),
        }
        Transition::CarryOn
    }

    pub fn prefetch(&self) {
        self.stage.exchange().into_iter().for_each(prefetch);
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

    /// Where it stands at the snapshot that a verdict is about.
    pub fn judged(&mut self) -> Standing {
        let snapshot = self.judge.snapshot();
        self.statement.standing(&snapshot.point, snapshot.custom_cost, &self.context.coupling)
    }

    /// Where it stands at the mean of the iterates, for the paper's methods.
    pub fn average(&mut self) -> Option<Standing> {
        let Stage::Paper(paper, _) = &self.stage else { return None };
        let point = paper.average()?;
        let custom = self.statement.prox_cost(&point.x);
        Some(self.statement.standing(&point, custom, &self.context.coupling))
    }

    /// The entries of the variables that run away along the last poll's ray.
    pub fn runaways(&self) -> Vec<String> {
        self.statement.names(|column| self.judge.runs_away(column))
    }

    /// How many of its local solves have failed.
    pub fn failed_solves(&self) -> u64 {
        self.stepper.exact.as_ref().map_or(0, |exact| exact.solver.failures)
    }

    /// Goes back to the model's start.
    fn reset(&mut self) {
        self.stepper = Stepper::new(self.stepper.local.clone(), self.context.coupling.rows);
        self.diverged = false;
    }

    fn new_auto(&mut self, parameters: Parameters, memory: &Memory) -> Auto {
        let Self { stepper, judge, context, .. } = self;
        let may_be_exact =
            judge.scales.has_exact_steps && !matches!(judge.goal, Goal::Depth { .. });
        if may_be_exact && !stepper.local.is_separable {
            let Scales { factors, distance, slope, .. } = &judge.scales;
            let sizes =
                (factors.iter().map(|factor| factor * distance).collect(), distance * slope);
            let (coupling, has_cost) = (&context.coupling, judge.goal.is_optimum());
            let solver = judge.form(coupling).and_then(|form| {
                LocalSolver::new(form, coupling, has_cost, &stepper.latest.x, sizes)
            });
            solver.into_iter().for_each(|solver| stepper.use_solver(solver, coupling));
        }
        if judge.goal == Goal::Feasibility {
            stepper.give = judge.scales.natural_give();
        }
        Auto::new(&mut self.stepper, &self.context, &self.judge.scales, parameters, memory)
    }

    /// Begins `auto` with the agreed weights: from the head start, or else from the memory.
    fn begin_auto(&mut self, tally: &Tally) {
        let (mut warm_start, head_start) = match self.stage.take() {
            Stage::Cold => (Box::default(), None),
            Stage::Warm(warm_start) => (warm_start, None),
            Stage::HeadStart(warm_start, auto) => (warm_start, Some(auto)),
            stage => return self.stage = stage,
        };
        let parameters = warm_start.conclude(tally, &self.judge.scales, &mut self.stepper);
        if let Some(Auto { exchange, .. }) = head_start {
            if warm_start.foresaw(parameters, &self.judge.scales) && !self.diverged {
                exchange.remember(&self.context.seat, &self.stepper.latest, &mut warm_start.memory);
            } else {
                self.reset();
                WarmStart::new(&warm_start.memory, &mut self.stepper);
            }
        }
        self.stage = Stage::Auto(self.new_auto(parameters, &warm_start.memory));
    }

    fn start_over(&mut self, parameters: Parameters) -> Transition<Verdict> {
        self.reset();
        self.stage = Stage::Auto(self.new_auto(parameters, &Memory::default()));
        Transition::StartOver
    }

    fn review(&mut self, tally: &Tally) -> Transition<Verdict> {
        let verdict = self.judge.review(tally, &self.context.coupling);
        let Stage::Auto(auto) = &mut self.stage else {
            return verdict.map_or(Transition::CarryOn, Transition::End);
        };
        if verdict.is_none() && self.may_doubt && self.judge.doubts_feasibility() {
            self.may_doubt = false;
            return Transition::End(Verdict::Doubt);
        }
        match (verdict, auto.review_mixing(tally, &self.judge, self.context.coupling.agents)) {
            (None, None) => {
                auto.adapt(&mut self.stepper, &self.context.coupling, &self.judge, tally)
            }
            (None, Some((Remedy::NewEpoch, mixing))) => auto.exchange.set_rounds(mixing.rounds),
            (None | Some(Verdict::Diverged), Some((_, mixing))) => {
                return self
                    .start_over(Parameters { mixing, ..Parameters::first(&self.judge.scales) });
            }
            // Far out along a ray the exact step can lose all its digits, where the slower one does not.
            (Some(Verdict::Diverged), None) if self.judge.scales.has_exact_steps => {
                self.judge.scales.has_exact_steps = false;
                return self.start_over(Parameters::first(&self.judge.scales));
            }
            (Some(verdict), _) => return Transition::End(verdict),
        }
        Transition::CarryOn
    }
}

impl Task for Run {
    fn width(&self) -> Option<usize> {
        self.stage.exchange().map(Exchange::width)
    }

    fn send(&mut self, channels: &[Channel], parcels: &mut [Parcel]) {
        if let Some(exchange) = self.stage.exchange_mut() {
            exchange.send(&self.stepper.now, channels, parcels);
        }
    }

    fn receive(&mut self, slot: usize, parcel: &Parcel) {
        if let Some(exchange) = self.stage.exchange_mut() {
            exchange.receive(slot, parcel);
        }
    }

    fn iterate(&mut self, ticks: u64) -> bool {
        let Self { stepper, stage, context, diverged, judge, .. } = self;
        let Some(exchange) = stage.exchange_mut().filter(|_| !*diverged) else { return false };
        if !exchange.finish(ticks, &stepper.now, &mut stepper.latest.parts, &mut stepper.ahead) {
            return false;
        }
        match stage {
            Stage::HeadStart(_, auto) | Stage::Auto(auto) => {
                *diverged = !auto.step(stepper, &context.coupling, &judge.scales)
            }
            Stage::Paper(paper, _) => *diverged = !paper.step(stepper, &context.coupling),
            Stage::Cold | Stage::Warm(_) | Stage::Planning(_) => {}
        }
        true
    }

    fn answer(&mut self, answers: &mut Tally, marks: &mut Marks) -> bool {
        let Self { stepper, statement, judge, context, stage, .. } = self;
        match judge.scales.agreed {
            Agreed::Nothing => Scales::answer_factors(&mut stepper.local, statement, answers),
            Agreed::Factors => {
                judge.answer_sizes(&mut stepper.local, &context.coupling, answers);
                if let Stage::Warm(warm_start) | Stage::HeadStart(warm_start, _) = stage {
                    warm_start.answer(answers);
                }
            }
            Agreed::All => {
                judge.answer(stepper, statement, &context.coupling, answers, marks);
                answers.progress_mut().diverged.set(self.diverged);
                if let Some(exchange) = stage.exchange() {
                    let parts = match &*stage {
                        // Stale messages shake these more, which would hide a Farkas certificate.
                        Stage::Auto(auto) if !judge.do_prices_grow() => {
                            auto.used_parts(&stepper.latest)
                        }
                        _ => &stepper.latest.parts,
                    };
                    exchange.marks(parts, &mut marks.allotments);
                }
            }
        }
        judge.scales.agreed == Agreed::All
    }

    fn complete(&mut self, net: Net<'_>, answers: &mut Tally) {
        if let Stage::Auto(auto) = &self.stage {
            auto.answer(&self.stepper, &self.context, &self.judge.scales, answers);
        }
        self.judge.complete(net, &self.context.coupling, answers);
    }
}
