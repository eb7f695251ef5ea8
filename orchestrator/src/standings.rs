//! What each agent last said of one revision, and what that comes to for the fleet.
//!
//! Most of this is asked after every report, so the answers are kept up and not searched for.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use dpda_dashboard::History;
use dpda_proto::{Malformed, Sizes, v1};
use dpda_solver::driver::{Certificate, Outcome, Progress};
use dpda_solver::{Solution, Status};

use crate::plan::Plan;

/// A group's, by row. Empty if they are not known.
#[derive(Clone, Default)]
pub struct Figures {
    pub used: Vec<f64>,
    pub reserved: Vec<f64>,
    pub totals: Vec<f64>,
    /// Of their first slot, if there is a clock.
    pub start_unix_millis: u64,
}

#[derive(Clone, Default)]
struct State {
    attempt: u64,
    outcome: Option<Outcome>,
    certificate: Certificate,
    missing: Vec<usize>,
    fault: Option<String>,
    is_settled: bool,
    figures: Figures,
    short: f64,
    notes: Vec<String>,
}

pub struct Standings {
    states: Vec<State>,
    /// The tick that each has come to.
    ticks: Vec<u64>,
    /// The same as pairs of tick and agent, for those that have reported one.
    by_tick: BTreeSet<(u64, usize)>,
    /// The agents with a fault.
    faulty: BTreeSet<usize>,
    /// The agents that miss others, each after how many it misses.
    parted: BTreeSet<(usize, usize)>,
    /// How many agents have an outcome, for each attempt that has any.
    outcomes: BTreeMap<u64, usize>,
    /// How many agents are settled.
    settled: usize,
    /// Of the agent that is furthest on.
    pub progress: Progress,
    /// As the first agent knows it, which reports its new errors.
    pub history: History,
}

impl Standings {
    pub fn new(agents: usize) -> Self {
        Self {
            states: vec![State::default(); agents],
            ticks: vec![0; agents],
            by_tick: BTreeSet::new(),
            faulty: BTreeSet::new(),
            parted: BTreeSet::new(),
            outcomes: BTreeMap::new(),
            settled: 0,
            progress: Progress::default(),
            history: History::default(),
        }
    }

    pub fn forget(&mut self, agent: usize) {
        self.set_state(agent, State::default());
        self.set_tick(agent, 0);
    }

    pub fn record(
        &mut self,
        agent: usize,
        state: v1::State,
        sizes: Sizes,
    ) -> Result<(), Malformed> {
        let missing: Vec<_> = state.missing.iter().map(|&agent| agent as usize).collect();
        if !missing.is_sorted_by(|a, b| a < b) || missing.last() >= Some(&self.states.len()) {
            return Err(Malformed("it misses an agent that cannot be"));
        }
        let certificate = state.outcome.as_ref().map(v1::Outcome::certificate).unwrap_or_default();
        let outcome = state.outcome.map(|outcome| outcome.read(sizes)).transpose()?;
        let v1::State { attempt, fault, settled: is_settled, short, notes, .. } = state;
        let v1::State { used, reserved, totals, start_unix_millis, .. } = state;
        if ![&used, &reserved, &totals]
            .iter()
            .all(|it| sizes.fits(it) || it.is_empty() && used.is_empty())
        {
            return Err(Malformed("its usage does not have the size of the resources"));
        }
        let figures = Figures { used, reserved, totals, start_unix_millis };
        let state = State {
            attempt,
            outcome,
            certificate,
            missing,
            fault,
            is_settled,
            figures,
            short,
            notes,
        };
        self.set_state(agent, state);
        Ok(())
    }

    /// Returns whether this agent has come further than any other.
    pub fn advance(&mut self, agent: usize, progress: &v1::Progress) -> bool {
        let v1::Progress { tick, rounds, iterations, error, .. } = *progress;
        let progress = Progress { rounds, iterations, error };
        if agent == 0 {
            self.history.record(progress);
        }
        let is_foremost = tick > self.foremost_tick();
        self.set_tick(agent, tick);
        if is_foremost {
            self.progress = progress;
        }
        is_foremost
    }

    pub fn foremost_tick(&self) -> u64 {
        self.by_tick.last().map_or(0, |&(tick, _)| tick)
    }

    pub fn has_outcome(&self, agent: usize) -> bool {
        self.states[agent].outcome.is_some()
    }

    /// Whether any group has done all that it can.
    pub fn is_any_settled(&self) -> bool {
        self.settled > 0
    }

    /// Whether this agent's group has.
    pub fn is_settled(&self, agent: usize) -> bool {
        self.states[agent].is_settled
    }

    /// What the largest group uses, and what is reserved for all others, by its latest word. The
    /// last word of an agent that has frozen misses nobody, and does not speak for those who miss it.
    pub fn figures(&self) -> Option<&Figures> {
        let known = self.states.iter().filter(|state| !state.figures.used.is_empty());
        let state = known.max_by_key(|it| {
            (it.missing == self.missing(), Reverse(it.missing.len()), it.attempt, it.is_settled)
        })?;
        Some(&state.figures)
    }

    /// Whether this agent is in the group that plans without it.
    pub fn is_passed_over(&self, agent: usize) -> bool {
        self.states[agent].missing == self.missing()
    }

    /// By how much this agent's plan misses its own limits.
    pub fn shortfall(&self, agent: usize) -> f64 {
        self.states[agent].short
    }

    /// The agents with a shortfall.
    pub fn short(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&agent| self.shortfall(agent) > 0.0)
    }

    pub fn notes(&self, agent: usize) -> &[String] {
        &self.states[agent].notes
    }

    /// An agent that cannot take part, and why.
    pub fn fault(&self) -> Option<(usize, &str)> {
        let &agent = self.faulty.first()?;
        Some((agent, self.states[agent].fault.as_deref()?))
    }

    /// Those whom the largest group of agents is cut off from, in rising order.
    pub fn missing(&self) -> &[usize] {
        self.parted.first().map_or(&[], |&(_, agent)| &self.states[agent].missing)
    }

    /// The attempt of which every agent has an outcome, if there is one.
    pub fn agreed_attempt(&self) -> Option<u64> {
        let (&attempt, &agents) = self.outcomes.first_key_value()?;
        (agents == self.states.len()).then_some(attempt)
    }

    /// All agents' outcomes, joined. Those of different attempts never make an optimum.
    pub fn solution(&self, plan: &Plan) -> Option<Solution> {
        if self.outcomes.values().sum::<usize>() < self.states.len() {
            return None;
        }
        let outcomes = self.states.iter().map(|state| state.outcome.as_ref());
        let outcomes: Vec<_> = outcomes.collect::<Option<_>>()?;
        let named = plan.agents().iter().cloned().zip(outcomes.into_iter().cloned());
        let certificates: Vec<_> = self.states.iter().map(|it| it.certificate.clone()).collect();
        let solution = Solution::new(&plan.resources, named.collect()).certified(&certificates);
        let solution = dpda_model::join_sides(solution);
        (solution.status != Status::Optimal || self.agreed_attempt().is_some()).then_some(solution)
    }

    fn set_tick(&mut self, agent: usize, tick: u64) {
        self.by_tick.remove(&(std::mem::replace(&mut self.ticks[agent], tick), agent));
        self.by_tick.insert((tick, agent));
    }

    fn set_state(&mut self, agent: usize, state: State) {
        let old = std::mem::replace(&mut self.states[agent], state);
        self.faulty.remove(&agent);
        self.parted.remove(&(old.missing.len(), agent));
        if old.outcome.is_some() {
            self.outcomes.entry(old.attempt).and_modify(|agents| *agents -= 1);
            self.outcomes.retain(|_, agents| *agents > 0);
        }
        let new = &self.states[agent];
        self.settled = self.settled + usize::from(new.is_settled) - usize::from(old.is_settled);
        self.faulty.extend(new.fault.is_some().then_some(agent));
        self.parted.extend((!new.missing.is_empty()).then_some((new.missing.len(), agent)));
        for &left in &new.missing {
            // It has frozen, or has yet to notice: its last word is of a group that has moved on.
            let State { attempt, missing, .. } = &self.states[left];
            if *attempt < new.attempt && missing.binary_search(&agent).is_err() {
                self.parted.remove(&(missing.len(), left));
            }
        }
        if new.outcome.is_some() {
            *self.outcomes.entry(new.attempt).or_default() += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use dpda_solver::{Cone, Resource};

    use super::*;

    #[test]
    fn only_outcomes_of_one_attempt_agree() {
        let outcome = v1::Outcome { status: v1::Status::Optimal.into(), ..Default::default() };
        let state =
            |attempt| v1::State { attempt, outcome: Some(outcome.clone()), ..Default::default() };
        let mut standings = Standings::new(2);
        let mut record = |agent, state| {
            standings.record(agent, state, Sizes::new(&[])).map(|()| standings.agreed_attempt())
        };
        assert_eq!(record(0, state(0)), Ok(None));
        assert_eq!(record(1, state(1)), Ok(None));
        assert_eq!(record(0, state(1)), Ok(Some(1)));
        assert!(record(0, v1::State { missing: vec![2], ..state(1) }).is_err());
        assert!(record(0, v1::State { missing: vec![1, 0], ..state(1) }).is_err());
        assert_eq!(record(1, v1::State { outcome: None, ..state(1) }), Ok(None));
        assert_eq!(record(1, state(1)), Ok(Some(1)));
        standings.forget(0);
        assert_eq!(standings.agreed_attempt(), None);
    }

    #[test]
    fn the_figures_are_not_those_of_an_agent_that_the_others_miss() {
        let sizes = Sizes::new(&[Resource::new("fuse", Cone::AtMost, vec![40.0])]);
        let mut standings = Standings::new(3);
        for (agent, missing, used) in [(0, vec![], 40.0), (1, vec![0], 30.0), (2, vec![0], 30.0)] {
            let [used, reserved, totals] = [used, 40.0 - used, 40.0].map(|it| vec![it]);
            let state = v1::State { missing, used, reserved, totals, ..Default::default() };
            standings.record(agent, state, sizes).unwrap();
        }
        assert_eq!(standings.figures().unwrap().reserved, [10.0]);
    }

    #[test]
    fn an_agent_that_freezes_while_another_is_missing_is_missing_too() {
        let mut standings = Standings::new(4);
        for (agent, attempt, missing) in [(0, 1, vec![3]), (1, 2, vec![0, 3]), (2, 2, vec![0, 3])] {
            let state = v1::State { attempt, missing, ..Default::default() };
            standings.record(agent, state, Sizes::new(&[])).unwrap();
        }
        assert_eq!(standings.missing(), [0, 3]);
    }

    #[test]
    fn what_an_agent_said_counts_until_it_is_forgotten() {
        let mut standings = Standings::new(3);
        for (agent, missing, tick) in [(0, vec![1, 2], 5), (1, vec![0], 9)] {
            let state = v1::State { missing, fault: Some(agent.to_string()), ..Default::default() };
            standings.record(agent, state, Sizes::new(&[])).unwrap();
            assert!(standings.advance(agent, &v1::Progress { tick, ..Default::default() }));
        }
        assert_eq!((standings.missing(), standings.foremost_tick()), (&[0][..], 9));
        standings.forget(1);
        assert_eq!((standings.missing(), standings.foremost_tick()), (&[1, 2][..], 5));
        assert_eq!(standings.fault(), Some((0, "0")));
        standings.forget(0);
        assert_eq!((standings.missing(), standings.fault()), (&[][..], None));
    }
}
