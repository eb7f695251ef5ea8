//! One of a group's solves.

use dpda_solver::driver::{Agent, Memory};
use dpda_solver::{Error, Method, Model, Status};

use crate::device::Device;
use crate::digest::digest;
use crate::group::Group;
use crate::horizon::shift;
use crate::ledger::Terms;
use crate::note::Verdict;

/// The plan that misses least is good enough if finding the cheapest such plan takes longer.
const ROUNDS_FOR_CHEAPEST: u64 = 5000;

/// With a clock, a plan that only just met a limit leaves the next one short of it by a rounding
/// error, which no solve can either meet or prove. So after this many rounds, all ease their limits.
const ROUNDS_BEFORE_EASING: u64 = 400;

/// Which problem a group solves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum Stage {
    AsStated,
    /// Limits that an agent cannot meet even alone are eased to what it can.
    Eased,
    /// The agents' own limits give way, as little as they can.
    LeastMiss,
    /// They give way by just that much, at the least cost.
    Cheapest,
}

#[derive(Debug)]
pub struct Solve {
    pub stage: Stage,
    /// Stands for the group and the stage.
    pub id: u64,
    pub agent: Agent,
    first_attempt: u64,
}

/// Where a solve begins.
pub struct Start<'a> {
    pub tick: u64,
    /// With the neighbours named by their index in the fleet.
    pub memory: Option<&'a Memory>,
}

impl Solve {
    /// `totals` are the group's own, signed.
    pub fn new(
        stage: Stage,
        model: &Model,
        totals: &[f64],
        (terms, group): (&Terms, &Group),
        Start { tick, memory }: Start<'_>,
    ) -> Result<Self, Error> {
        let mut settings = terms.settings.clone();
        if stage != Stage::AsStated {
            settings.max_rounds = settings.max_rounds.filter(|_| settings.method == Method::Auto);
            (settings.method, settings.max_iterations) = (Method::Auto, None);
            settings.trace = Default::default();
        }
        if stage == Stage::AsStated
            && terms.rows.horizon().is_some()
            && settings.method == Method::Auto
        {
            settings.max_rounds = Some(settings.round_limit().min(ROUNDS_BEFORE_EASING));
        } else if stage == Stage::Cheapest {
            settings.max_rounds = Some(settings.round_limit().min(ROUNDS_FOR_CHEAPEST));
        }
        let resources = terms.rows.resources_with(totals).into();
        let mut agent = Agent::new(model, resources, &settings, group.seat.clone())?;
        agent.rejoin(tick, 0, memory.map(|memory| renumbered(memory.clone(), |it| group.rank(it))));
        let id = digest([group.id, stage as u64]).max(1);
        Ok(Self { stage, id, first_attempt: agent.attempt(), agent })
    }

    pub fn verdict(&self) -> Option<Verdict> {
        let outcome = self.agent.outcome()?;
        Some(match outcome.status {
            Status::Optimal => Verdict::Optimal,
            _ if outcome.contradiction.is_some() => Verdict::Contradictory,
            Status::Infeasible => Verdict::Infeasible,
            _ => Verdict::Undecided,
        })
    }

    /// Whether the solver has started over, so that its members' outcomes may not belong together.
    pub fn is_broken(&self) -> bool {
        self.agent.attempt() != self.first_attempt
    }

    /// Where it stands, with the neighbours named by their index in the fleet.
    pub fn memory(&self, group: &Group) -> Option<Memory> {
        Some(renumbered(self.agent.memory()?, |rank| group.members.get(rank).copied()))
    }
}

/// Moves a memory on by some slots. One that enters begins as the one before it.
pub fn roll_memory(memory: &mut Memory, Device { rows, model, .. }: &Device, by: usize) {
    let links = memory.sent.iter_mut().chain(&mut memory.received).map(|(_, flows)| flows);
    links.chain([&mut memory.price, &mut memory.factors]).for_each(|it| rows.roll(it, by));
    let mut rest = &mut memory.point[..];
    for size in model.variables().iter().map(|variable| variable.min.len()) {
        let Some(entries) = rest.split_off_mut(..size) else { return };
        if rows.horizon().is_some_and(|horizon| horizon.spans(size)) {
            shift(entries, by, entries[size - 1]);
        }
    }
}

fn renumbered(mut memory: Memory, number: impl Fn(usize) -> Option<usize>) -> Memory {
    for links in [&mut memory.sent, &mut memory.received] {
        links.retain_mut(|(neighbour, _)| number(*neighbour).map(|it| *neighbour = it).is_some());
    }
    memory
}
