//! All agents in one process, on a simulated network.

mod deliveries;
mod lookahead;
mod round;

use std::sync::Arc;

use crate::agent::{Agent, Halt, Progress};
use crate::network::Ticks;
use crate::poll::Outbox;
use crate::report::Tracer;
use crate::{Error, Model, Problem, Resource, Sampling, Solution, TraceRow};
use deliveries::Deliveries;
use round::Round;

/// From about this many numbers in a round on, sharing it among threads pays for waking them.
const LARGE: usize = 20_000;
/// What an agent costs besides its variables and shares, in such numbers.
const OVERHEAD: usize = 100;

/// A solve that advances one round at a time. It gives the same bits as the daemons do, and a large
/// one uses the threads of the present `rayon` pool.
#[derive(Debug)]
pub struct Simulation {
    resources: Arc<[Resource]>,
    names: Vec<String>,
    agents: Vec<Agent>,
    /// The messages of the tick that the agents have begun, if they have, and room for the next's.
    sent: Vec<Outbox>,
    next: Vec<Outbox>,
    has_begun: bool,
    deliveries: Deliveries,
    is_large: bool,
    ticks: Ticks,
    tracer: Option<Tracer>,
    trace: Vec<TraceRow>,
}

impl Problem {
    /// Finds whatever would keep the problem from starting, without solving it.
    pub fn validate(&self) -> Result<(), Error> {
        Simulation::new(self).map(drop)
    }
}

impl Simulation {
    /// Checks the problem and seats its agents.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        let names: Vec<&str> = problem.agents.iter().map(Model::name).collect();
        let ticks = problem.network.ticks(&names, problem.settings.method)?;
        let resources: Arc<[Resource]> = problem.resources.as_slice().into();
        let mut agents = Vec::with_capacity(names.len());
        for (model, seat) in problem.agents.iter().zip(ticks.seats()) {
            agents.push(Agent::new(model, resources.clone(), &problem.settings, seat)?);
        }
        let rows: usize = resources.iter().map(|resource| resource.total.len()).sum();
        let work: usize =
            problem.agents.iter().map(|model| OVERHEAD + model.size + 10 * rows).sum();
        let is_traced = problem.settings.trace != Sampling::Off;
        let mut simulation = Self {
            names: names.into_iter().map(str::to_owned).collect(),
            sent: vec![Outbox::default(); agents.len()],
            next: vec![Outbox::default(); agents.len()],
            has_begun: false,
            deliveries: Deliveries::new(&ticks),
            tracer: is_traced.then(|| Tracer::new(&resources, agents.len())),
            trace: Vec::new(),
            is_large: work >= LARGE,
            resources,
            agents,
            ticks,
        };
        simulation.collect_samples();
        Ok(simulation)
    }

    /// Starts from where the agents of `earlier` stand, as daemons do after an update. That saves
    /// rounds if its problem is much like this one, and has the same agents in the same order.
    pub fn start_from(&mut self, earlier: &Self) {
        let mut memories = earlier.agents.iter().map(Agent::memory);
        self.agents.iter_mut().for_each(|agent| agent.rejoin(0, 1, memories.next().flatten()));
        self.has_begun = false;
        if let Some(tracer) = &mut self.tracer {
            *tracer = Tracer::new(&self.resources, self.agents.len());
        }
        self.trace.clear();
    }

    /// Runs one round, unless every agent has its outcome. Returns whether it ran one.
    pub fn round(&mut self) -> bool {
        let Self { agents, sent, next, deliveries, ticks, .. } = self;
        if agents.iter().all(|agent| agent.outcome().is_some()) {
            return false;
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            let seats = agents.iter_mut().zip(&mut *sent).zip(ticks.advance());
            seats.for_each(|((agent, outbox), links)| agent.begin_tick(links, outbox));
        }
        deliveries.follow(ticks);
        let round = Round { sent, deliveries, links: ticks.advance() };
        if self.is_large {
            round.run_large(agents, next)
        } else {
            round.run_small(agents, next)
        }
        std::mem::swap(sent, next);
        self.collect_samples();
        true
    }

    /// Ends the solve where it stands.
    pub fn halt(&mut self, why: Halt) {
        self.agents.iter_mut().for_each(|agent| agent.halt(why));
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        self.agents.first().map(Agent::progress).unwrap_or_default()
    }

    /// The rows since the last call, if the settings ask for a trace.
    pub fn take_trace(&mut self) -> Vec<TraceRow> {
        std::mem::take(&mut self.trace)
    }

    /// Runs the remaining rounds, and returns the result.
    pub fn solve(&mut self) -> Solution {
        while self.round() {}
        let outcomes = self.agents.iter().filter_map(|agent| agent.outcome().cloned());
        let certificates: Vec<_> = self.agents.iter().map(Agent::certificate).collect();
        Solution::new(&self.resources, self.names.iter().cloned().zip(outcomes).collect())
            .certified(&certificates)
    }

    fn collect_samples(&mut self) {
        let Some(tracer) = &mut self.tracer else { return };
        for (index, agent) in self.agents.iter_mut().enumerate() {
            let samples = agent.take_samples().into_iter();
            self.trace.extend(samples.filter_map(|sample| tracer.add(index, sample)));
        }
    }
}
