//! One agent's state machine.

mod attempt;
mod link_monitor;
mod stages;

use std::sync::Arc;

use crate::poll::{Message, Outbox, Refusal};

use crate::conic::flatten_and_settle;
use crate::exchange::Memory;
use crate::math::{ByLink, all_finite, prefetch};
use crate::network::{Links, Seat};
use crate::problem::{Coupling, check, needs_helpers};
use crate::report::{Certificate, Outcome, Sample};
use crate::run::{Context, Transition};
use crate::{Error, Method, Model, Resource, Settings, Status};
use attempt::Attempt;
use link_monitor::{Expectation, LinkMonitor};
use stages::Ending;

/// No fleet makes this many attempts, and so the next number never overflows.
const MOST_ATTEMPTS: u64 = 1 << 62;

/// Why a driver ends a solve before the agents do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// The time ran out.
    TimeLimit,
    /// The user asked for it.
    Interrupted,
}

/// How far a solve has come, as one agent knows it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// The ticks so far.
    pub rounds: u64,
    /// This agent's steps so far. An attempt counts none before it has heard from every agent,
    /// unless it is attempt 0.
    pub iterations: u64,
    /// The last poll's bound on the relative error, which must fall to the tolerance.
    pub error: Option<f64>,
}

/// One agent, without I/O: messages go in, and messages and an outcome come out.
///
/// For each tick from 0 on, call [`begin_tick`](Self::begin_tick) and send what it wrote; then
/// [`receive`](Self::receive) for each message of that tick that arrives, in rising order of
/// sender; then [`end_tick`](Self::end_tick). The same calls give the same bits.
///
/// Keep ticking after it has an [`outcome`](Self::outcome): the others learn the verdict from its
/// messages. The outcome stands until a new [attempt](Self::attempt) begins, which only a fault or
/// a change brings about.
#[derive(Debug)]
pub struct Agent {
    attempt: Attempt,
    /// One for each of the seat's senders.
    monitors: ByLink<LinkMonitor>,
    /// The slot after the one on which the last message came, where the next is likely to be.
    next_slot: usize,
    /// The present tick.
    ticks: u64,
    /// The present tick, less the rounds that count for this solve.
    first_tick: u64,
    iterations: u64,
    messages: u64,
    outcome: Option<Box<Outcome>>,
    samples: Vec<Sample>,
}

impl Agent {
    /// Checks the model against the resources and the settings, and takes its seat.
    ///
    /// It expects all others to start at tick 0 too. If they may not, call [`rejoin`](Self::rejoin).
    pub fn new(
        model: &Model,
        resources: Arc<[Resource]>,
        settings: &Settings,
        seat: Seat,
    ) -> Result<Self, Error> {
        let blame = |cause| Error::Agent { name: model.name.clone(), cause };
        settings.validate()?;
        resources.iter().try_for_each(Resource::validate)?;
        seat.validate()?;
        check(model, &resources).map_err(blame)?;
        if let Some(part) = needs_helpers(model).filter(|_| settings.method != Method::Auto) {
            let method = settings.method.name();
            return Err(blame(format!(
                "the theorem of `{method}` does not cover {part}; use the method `auto`"
            )));
        }
        let coupling = Coupling::new(resources, seat.agents);
        let is_auto = settings.method == Method::Auto;
        let flat = if is_auto { flatten_and_settle(model, &coupling) } else { model.clone() };
        let degree = seat.receivers.len();
        let context = Arc::new(Context { coupling, seat, degree, settings: settings.clone() });
        let mut agent = Self {
            monitors: ByLink::from_elem(LinkMonitor::NEW, context.seat.senders.len()),
            attempt: Attempt::new(Arc::new(flat), context).map_err(blame)?,
            next_slot: 0,
            ticks: 0,
            first_tick: 0,
            iterations: 0,
            messages: 0,
            outcome: None,
            samples: Vec::new(),
        };
        agent.iterate();
        Ok(agent)
    }

    /// Lets a new agent into a fleet that is under way: after a restart, a change of its model, or a
    /// change of the resources or the fleet. It begins a new attempt, from `memory` if there is one.
    ///
    /// `attempt` should be higher than any that it has taken part in; the time in milliseconds will
    /// do. Agents of one fleet must have the same resources, settings and seating, and it is for the
    /// driver to keep the messages of different fleets apart.
    pub fn rejoin(&mut self, tick: u64, attempt: u64, memory: Option<Memory>) {
        self.skip_to(tick);
        self.attempt.memory = memory.map(Box::new);
        self.begin_solve();
        self.begin_attempt(attempt.max(self.attempt() + 1).min(MOST_ATTEMPTS));
    }

    /// Passes over the ticks before this one, in order to catch up with the neighbours.
    pub fn skip_to(&mut self, tick: u64) {
        let skipped = tick.min(MOST_ATTEMPTS).saturating_sub(self.ticks);
        self.ticks += skipped;
        self.first_tick += skipped;
        self.attempt.skip(skipped);
    }

    /// Starts a tick with these links, and writes the messages for the outgoing ones.
    pub fn begin_tick(&mut self, links: &Links, outbox: &mut Outbox) {
        let (seat, monitors) = (&self.attempt.base.seat, &mut self.monitors[..]);
        for slot in links.incoming.iter().zip(0..).filter_map(|it| seat.sender_slot(*it.0, it.1)) {
            monitors[slot].expects = Expectation::Message;
        }
        self.next_slot = 0;
        self.attempt.send(&links.outgoing, outbox);
        self.messages += links.outgoing.len() as u64;
    }

    /// Takes in this tick's message from the agent with index `from`. One that is late, within
    /// reason, may stand in for it, but none that is older than one already taken.
    pub fn receive(&mut self, from: usize, message: Message<'_>) -> Result<(), Refusal> {
        self.attempt.polls.check(message.gossip, &message.parcel.mark)?;
        self.receive_as_written(from, message)
    }

    /// Takes in a message without checking its layout, because an agent of this fleet wrote it.
    pub(crate) fn receive_as_written(
        &mut self,
        from: usize,
        message: Message<'_>,
    ) -> Result<(), Refusal> {
        let seat = &self.attempt.base.seat;
        let slot = seat.sender_slot(from, self.next_slot).ok_or(Refusal::NotANeighbour)?;
        match self.monitors[slot].expects {
            Expectation::Nothing => return Err(Refusal::NotANeighbour),
            Expectation::NoMore => return Err(Refusal::Repeated),
            Expectation::Message => {}
        }
        if !(all_finite(&message.parcel.values) && all_finite(&message.parcel.mark)) {
            return Err(Refusal::NotFinite);
        }
        let attempt = message.gossip.attempt;
        if attempt > MOST_ATTEMPTS {
            return Err(Refusal::FarAhead);
        } else if attempt >= self.attempt()
            && self.attempt.polls.shows_earlier_incarnation(message.gossip)
        {
            self.begin_attempt(attempt + 1);
        } else if attempt > self.attempt() {
            self.begin_attempt(attempt);
        }
        if attempt == self.attempt() {
            self.attempt.receive(from, slot, message)?;
        }
        self.monitors[slot].expects = Expectation::NoMore;
        self.next_slot = slot + 1;
        Ok(())
    }

    /// Ends the tick. A message that has not come counts as lost.
    pub fn end_tick(&mut self) {
        self.ticks += 1;
        if self.monitors.iter_mut().fold(false, |changed, monitor| monitor.end_tick() | changed) {
            self.begin_attempt(self.attempt() + 1);
        }
        if self.attempt.stages.has_ended() {
            return;
        }
        self.iterate();
        match self.attempt.follow_polls(self.ticks) {
            None => {}
            Some(Transition::End(ending)) => {
                self.monitors.iter_mut().for_each(LinkMonitor::forgive);
                return self.end(ending);
            }
            Some(_) => {
                self.iterate();
                self.attempt.answer_poll(self.ticks);
            }
        }
        if self.missing().is_some() {
            self.first_tick += 1;
        }
        let limit = self.attempt.base.settings.round_limit();
        if self.rounds() == limit {
            self.give_up(Status::Limit, &format!("the limit of {limit} rounds was reached"));
        }
    }

    /// The number of the fleet's present attempt at a solve. It rises when a link dies or returns,
    /// and when an agent rejoins. The outcomes of one attempt belong together.
    pub fn attempt(&self) -> u64 {
        self.attempt.polls.attempt()
    }

    /// The agents that this one cannot agree with, if dead links have brought the polls to a halt.
    /// It goes on waiting for them, and meanwhile has no outcome and counts no rounds.
    pub fn missing(&self) -> Option<Vec<usize>> {
        let unheard = self.attempt.is_stalled(self.ticks).then(|| self.attempt.polls.unheard());
        unheard.filter(|missing| !missing.is_empty())
    }

    /// Whether the link from this sender has been silent for so long that it counts as dead.
    pub fn has_dropped(&self, sender: usize) -> bool {
        self.attempt
            .base
            .seat
            .sender_slot(sender, 0)
            .is_some_and(|slot| self.monitors[slot].is_dead())
    }

    /// What to [`rejoin`](Self::rejoin) with. `auto` has it once its iterates are worth keeping.
    pub fn memory(&self) -> Option<Memory> {
        self.attempt.latest_memory()
    }

    /// Gives the agent an outcome now, unless it has one.
    pub fn halt(&mut self, why: Halt) {
        match why {
            Halt::TimeLimit => self.give_up(Status::Limit, "the time limit was reached"),
            Halt::Interrupted => self.give_up(Status::Interrupted, "it was interrupted"),
        }
    }

    /// How the solve ended, once it has.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_deref()
    }

    /// What backs the [outcome](Self::outcome). It is empty until there is one.
    pub fn certificate(&self) -> Certificate {
        let (Some(outcome), stages) = (self.outcome(), &self.attempt.stages) else {
            return Certificate::default();
        };
        // An agent that gave up may learn a verdict afterwards, which is about another point.
        let is_verdict = matches!(outcome.status, Status::Optimal | Status::Unbounded);
        let certificate = if is_verdict { stages.certificate() } else { Certificate::default() };
        Certificate { failed_solves: stages.failed_solves(), ..certificate }
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        Progress {
            rounds: self.rounds(),
            iterations: self.iterations,
            error: self.attempt.stages.error(),
        }
    }

    /// The samples since the last call, if the settings ask for a trace.
    pub fn take_samples(&mut self) -> Vec<Sample> {
        std::mem::take(&mut self.samples)
    }

    /// Asks for what every tick touches one pointer away.
    pub(crate) fn prefetch_near(&self) {
        prefetch(&*self.attempt.base);
        self.attempt.polls.prefetch();
        self.attempt.stages.prefetch();
    }

    /// Asks for what every tick touches two pointers away.
    pub(crate) fn prefetch_far(&self) {
        prefetch(&self.attempt.base.seat.senders[..]);
        prefetch(&self.attempt.base.seat.receivers[..]);
    }

    /// Does the iterations that are due.
    fn iterate(&mut self) {
        while self.outcome.is_none() && self.attempt.stages.task().iterate(self.ticks) {
            if !self.attempt.stages.is_main() {
                continue;
            }
            self.iterations += 1;
            if self.attempt.base.settings.trace.includes(self.iterations) {
                let (last, average) = self.attempt.stages.standings();
                self.samples.push(Sample::new(self.iterations, self.rounds(), last, average));
            }
            if self.attempt.base.settings.max_iterations == Some(self.iterations) {
                let cause = format!("the limit of {} iterations was reached", self.iterations);
                self.give_up(Status::Limit, &cause);
            }
        }
    }

    fn rounds(&self) -> u64 {
        self.ticks - self.first_tick
    }

    fn begin_solve(&mut self) {
        (self.first_tick, self.iterations, self.messages) = (self.ticks, 0, 0);
        self.outcome = None;
        self.samples.clear();
    }

    fn begin_attempt(&mut self, number: u64) {
        if self.outcome.is_some() {
            self.begin_solve();
        }
        let seat = &self.attempt.base.seat;
        let dead = seat.senders.iter().zip(&self.monitors).filter(|(_, monitor)| monitor.is_dead());
        let dead: Vec<_> = dead.map(|(&from, _)| (from, seat.index)).collect();
        self.attempt.begin(number, &dead, self.ticks);
    }

    fn give_up(&mut self, status: Status, cause: &str) {
        self.end((status, Some(format!("{cause}; {}", self.attempt.stages.shortcomings()))));
    }

    fn end(&mut self, ending: Ending) {
        if self.outcome.is_none() {
            let (iterations, rounds, messages) = (self.iterations, self.rounds(), self.messages);
            self.outcome = Some(Box::new(Outcome {
                iterations,
                rounds,
                messages,
                ..self.attempt.stages.outcome(ending)
            }));
        }
    }
}
