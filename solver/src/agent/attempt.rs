//! One attempt of the whole fleet at a solve, over a fixed set of links: a view, in the terms of
//! group membership.
//!
//! Whatever could break the books of a solve ends the attempt: a link dies or returns, an agent
//! restarts or changes its model. Whoever notices starts an attempt with a higher number, and all
//! follow, each from its [`Memory`]. The first poll is also a roll call, which collects the dead
//! links. If it finds any, both ends of each drop it alike, and the agents start over.

use std::sync::Arc;

use super::link_monitor::PATIENCE;
use super::stages::{Ending, Stages};
use crate::Model;
use crate::exchange::{Channel, Memory};
use crate::math::ByLink;
use crate::network::{Link, Seat};
use crate::poll::{Message, Outbox, Parcel, Polls, Refusal, Tally};
use crate::run::{Context, Transition};

#[derive(Debug)]
pub(super) struct Attempt {
    /// With all links of the base graph.
    pub base: Arc<Context>,
    /// With the links that this attempt uses.
    context: Arc<Context>,
    pub stages: Stages,
    pub memory: Option<Box<Memory>>,
    pub polls: Polls,
    /// The poll on which the agents last started over within the attempt.
    generation: u64,
    /// This agent's answers to the open poll, and whether they wait for the senders' marks.
    answers: Tally,
    awaits_marks: bool,
    /// The tick on which it saw the open poll begin, and how long the one before took.
    poll_start: u64,
    poll_duration: u64,
    /// The tick's links that the attempt uses.
    channels: ByLink<Channel>,
}

impl Attempt {
    /// Attempt 0.
    pub fn new(model: Arc<Model>, context: Arc<Context>) -> Result<Self, String> {
        let answers = Tally::new(context.coupling.rows);
        let mut attempt = Self {
            stages: Stages::first(model, context.clone())?,
            memory: None,
            polls: Polls::new(&context.seat, &answers, 0, &[]),
            generation: 0,
            answers,
            awaits_marks: false,
            poll_start: 0,
            poll_duration: 0,
            channels: ByLink::with_capacity(context.degree),
            base: context.clone(),
            context,
        };
        attempt.answer_poll(0);
        Ok(attempt)
    }

    /// Begins the attempt with this number, and reports these links into this agent as dead.
    pub fn begin(&mut self, number: u64, dead: &[(usize, usize)], ticks: u64) {
        self.memory = self.latest_memory().map(Box::new);
        self.context = self.base.clone();
        self.stages = self.stages.anew(self.base.clone(), self.memory.as_deref(), None);
        self.polls = Polls::new(&self.base.seat, &self.answers, number, dead);
        (self.generation, self.poll_start) = (0, ticks);
        self.answer_poll(ticks);
    }

    pub fn latest_memory(&self) -> Option<Memory> {
        self.stages.memory().or_else(|| self.memory.as_deref().cloned())
    }

    /// Whether dead links seem to keep the open poll from ending.
    pub fn is_stalled(&self, ticks: u64) -> bool {
        let patience = u64::from(PATIENCE).max(10 * self.poll_duration);
        !self.stages.has_ended()
            && self.polls.has_dead_links()
            && ticks - self.poll_start > patience
    }

    /// Ticks that the agent passes over are no part of the open poll's duration.
    pub fn skip(&mut self, ticks: u64) {
        self.poll_start += ticks;
    }

    /// A link that the attempt has dropped gets a message too, so that its return is noticed.
    pub fn send(&mut self, links: &[Link], outbox: &mut Outbox) {
        let most = links.len().max(self.context.degree);
        if outbox.parcels.len() < most {
            outbox.parcels.resize_with(most, Parcel::default);
        }
        let (task, polls) = (self.stages.task(), &self.polls);
        let width = task.width().unwrap_or(0);
        self.channels.clear();
        for (position, (link, parcel)) in links.iter().zip(&mut outbox.parcels).enumerate() {
            (parcel.generation, parcel.stamp) = (self.generation, 0);
            if let Some(slot) = self.context.seat.receiver_slot(link.to, position) {
                let owes_mark = polls.owes_mark(slot, link.to);
                parcel.resize(width, if owes_mark { polls.marks.width() } else { 0 });
                if owes_mark {
                    polls.marks.write(slot, &mut parcel.mark);
                }
                self.channels.push(Channel { position, slot, degree: link.degree });
            } else {
                parcel.resize(0, 0);
            }
        }
        task.send(&self.channels, &mut outbox.parcels);
        self.polls.write(&mut outbox.gossip);
    }

    /// Takes in a sound message of this attempt, from the sender at `slot` among the base graph's.
    pub fn receive(
        &mut self,
        from: usize,
        slot: usize,
        Message { gossip, parcel }: Message<'_>,
    ) -> Result<(), Refusal> {
        let Some(slot) = self.context.seat.sender_slot(from, slot) else { return Ok(()) };
        if parcel.generation == self.generation && !parcel.values.is_empty() {
            let task = self.stages.task();
            match task.width() {
                Some(width) if width == parcel.values.len() => task.receive(slot, parcel),
                Some(_) => return Err(Refusal::WrongSize),
                None => {}
            }
        }
        self.polls.receive(slot, gossip, &parcel.mark);
        Ok(())
    }

    /// Moves the polls on. Returns what a poll that has just ended leads to.
    pub fn follow_polls(&mut self, ticks: u64) -> Option<Transition<Ending>> {
        self.complete_answers(ticks);
        let maxima = self.polls.end_tick()?;
        self.answers.values.copy_from_slice(maxima);
        let transition = if self.polls.dead_links().is_empty() && !self.stages.awaits_its_start() {
            self.stages.conclude(&self.answers)
        } else {
            self.start_over(self.base.seat.without(self.polls.dead_links()))
        };
        if let Transition::StartOver = transition {
            self.generation = self.polls.number();
        }
        Some(transition)
    }

    pub fn answer_poll(&mut self, ticks: u64) {
        self.poll_duration = ticks - std::mem::replace(&mut self.poll_start, ticks);
        self.answers.clear();
        self.awaits_marks = self.stages.task().answer(&mut self.answers, &mut self.polls.marks);
        self.answers.header_mut().contradiction.set(self.stages.has_contradiction());
        if self.awaits_marks { self.complete_answers(ticks) } else { self.contribute(ticks) }
    }

    /// At the end of the roll call.
    fn start_over(&mut self, seat: Seat) -> Transition<Ending> {
        self.polls.reseat(&seat);
        self.context = Arc::new(Context { seat, ..Context::clone(&self.base) });
        let start = Some(self.answers.common_start());
        self.stages = self.stages.anew(self.context.clone(), self.memory.as_deref(), start);
        Transition::StartOver
    }

    fn complete_answers(&mut self, ticks: u64) {
        if self.awaits_marks
            && let Some(net) = self.polls.net()
        {
            self.awaits_marks = false;
            self.stages.task().complete(net, &mut self.answers);
            self.contribute(ticks);
        }
    }

    fn contribute(&mut self, ticks: u64) {
        self.answers.header_mut().tick = ticks as f64;
        self.answers.header_mut().duration = self.poll_duration as f64;
        self.polls.contribute(&mut self.answers.values);
    }
}
