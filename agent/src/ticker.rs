//! Drives the state machine of one revision, tick by tick.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use dpda_proto::v1::frame::Kind;
use dpda_proto::{Packer, v1};
use dpda_solver::driver::Seat;
use tokio::time::Instant;

use crate::alarm::Alarm;
use crate::deadline::Deadline;
use crate::engine::Engine;
use crate::link::Link;
use crate::linking::Linking;
use crate::neighbours::Neighbours;
use crate::pace;
use crate::timetable::Timetable;

/// The deadline may have passed while this process itself was busy, with the envelope unread.
const GRACE: Duration = Duration::from_millis(100);
/// A fleet that goes on without the absent gives a link up when it has been closed for this long.
const LOST_AFTER: Duration = Duration::from_millis(500);

/// What a tick waits for, and until when at most.
#[derive(Clone, Copy)]
enum Phase {
    /// For all links to open, before the first tick.
    Opening(Instant),
    /// For any news from a neighbour.
    Resting(Instant),
    /// For the tick's links to come from the orchestrator.
    Scheduling(Instant),
    /// For nothing.
    Speaking,
    /// For the envelopes on the links from this position on.
    Hearing { position: usize, since: Instant, grace: Option<Instant> },
}

pub struct Ticker {
    pub neighbours: Neighbours,
    pub timetable: Timetable,
    pub tick: u64,
    /// Whether its index is 0.
    pub is_first: bool,
    linking: Arc<Linking>,
    phase: Phase,
    alarm: Alarm,
    packer: Packer,
}

impl Ticker {
    /// Agents that start `together` take their time, so that none begins without another.
    pub fn new(
        revision: &v1::Revision,
        names: &[String],
        seat: Seat,
        linking: Arc<Linking>,
        together: bool,
    ) -> Self {
        let least = linking.least_deadline;
        let patience = match revision.ledger {
            _ if together => Deadline::new(least).allowance(),
            Some(_) => least.min(LOST_AFTER),
            None => least,
        };
        Self {
            is_first: seat.index == 0,
            neighbours: Neighbours::new(&linking, revision, names, &seat),
            timetable: Timetable::new(seat, together && !revision.steady),
            tick: 0,
            linking,
            phase: Phase::Opening(Instant::now() + patience),
            alarm: Alarm::new(),
            packer: Packer::default(),
        }
    }

    /// Goes on over the same links with another state machine, which has joined at this tick.
    pub fn replace(&mut self, engine: &mut Engine) {
        self.hurry();
        // The tick's envelopes are out, so this one's are never sent.
        if let Phase::Hearing { .. } = self.phase {
            engine.begin_tick(self.timetable.links());
        }
    }

    /// Ends any rest.
    pub fn hurry(&mut self) {
        if let Phase::Resting(until) = &mut self.phase {
            *until = Instant::now();
        }
    }

    /// Sends and hears the envelopes of one tick. Cancelling it loses nothing.
    pub async fn exchange(&mut self, engine: &mut Engine) {
        if !self.neighbours.links.iter().any(|link| link.hears && link.is_open()) {
            // With nobody to wait for, nothing else would let reports out or orders in.
            tokio::task::yield_now().await;
        }
        poll_fn(|context| self.poll_tick(context, engine)).await;
        if let Some(control) = engine.control_mut() {
            let lost = self
                .neighbours
                .links
                .iter()
                .filter(|it| it.hears && it.has_been_closed_for(LOST_AFTER));
            lost.for_each(|link| control.drop_link(link.neighbour));
        }
    }

    /// Goes on after the state machine has ended the tick. Returns whether that ends a batch.
    pub fn advance(&mut self, engine: &mut Engine) -> bool {
        self.tick += 1;
        self.catch_up(engine);
        self.phase = match pace::pause(engine, &self.neighbours.links) {
            Some(pause) => Phase::Resting(Instant::now() + pause),
            None => self.after_rest(),
        };
        self.timetable.forget_before(self.tick)
    }

    fn poll_tick(&mut self, context: &mut Context<'_>, engine: &mut Engine) -> Poll<()> {
        loop {
            self.phase = match self.phase {
                Phase::Opening(until) => {
                    self.neighbours.admit(context, self.tick);
                    if self.neighbours.links.iter().all(Link::is_open) {
                        tracing::info!("every link is open");
                    } else {
                        ready!(self.alarm.poll_until(context, until));
                    }
                    self.after_rest()
                }
                Phase::Resting(until) => {
                    if !self.neighbours.admit(context, self.tick) && !self.has_news(context) {
                        ready!(self.alarm.poll_until(context, until));
                    }
                    self.after_rest()
                }
                Phase::Scheduling(until) => {
                    if self.timetable.awaits(self.tick) {
                        ready!(self.alarm.poll_until(context, until));
                        tracing::warn!("the orchestrator is late; going on over the base graph");
                    }
                    Phase::Speaking
                }
                Phase::Speaking => {
                    self.neighbours.admit(context, self.tick);
                    self.speak(engine);
                    Phase::Hearing { position: 0, since: Instant::now(), grace: None }
                }
                Phase::Hearing { position, .. } if position == self.neighbours.links.len() => {
                    return Poll::Ready(());
                }
                Phase::Hearing { position, since, grace } => {
                    ready!(self.poll_link(context, engine, position, since, grace))
                }
            };
        }
    }

    fn after_rest(&self) -> Phase {
        match self.timetable.awaits(self.tick) {
            true => Phase::Scheduling(Instant::now() + self.linking.least_deadline),
            false => Phase::Speaking,
        }
    }

    /// Whether a neighbour has begun this tick, or has just closed its link.
    fn has_news(&mut self, context: &mut Context<'_>) -> bool {
        let mut open = self.neighbours.links.iter_mut().filter(|link| link.is_open());
        open.any(|link| link.poll_past(context, self.tick, &self.linking.counters).is_ready())
    }

    fn speak(&mut self, engine: &mut Engine) {
        self.timetable.begin(self.tick);
        let links = self.timetable.links();
        engine.begin_tick(links);
        self.linking.counters.send(links.outgoing.len());
        let mut routes = links.outgoing.iter().enumerate().peekable();
        let (tick, unscheduled) = (self.tick, !self.timetable.is_scheduled());
        for link in self.neighbours.links.iter_mut().filter(|link| link.speaks) {
            let mut envelope = v1::Envelope { tick, unscheduled, ..v1::Envelope::default() };
            let carried = routes.next_if(|(_, route)| route.to == link.neighbour);
            if let Some((position, _)) = carried.filter(|(_, route)| !route.lost) {
                engine.fill(position, &mut envelope, &mut self.packer);
            }
            link.send(Kind::Envelope(envelope));
        }
    }

    /// Hears one link, or gives it up. Returns the next phase.
    fn poll_link(
        &mut self,
        context: &mut Context<'_>,
        engine: &mut Engine,
        position: usize,
        since: Instant,
        grace: Option<Instant>,
    ) -> Poll<Phase> {
        let link = &mut self.neighbours.links[position];
        if link.poll_past(context, self.tick, &self.linking.counters).is_pending() && link.hears {
            if link.take_working() {
                self.neighbours.say_working();
                return Poll::Ready(Phase::Hearing {
                    position,
                    since: Instant::now(),
                    grace: None,
                });
            }
            let deadline = since + link.deadline.allowance();
            let until = grace.map_or(deadline, |grace| grace.max(deadline));
            ready!(self.alarm.poll_until(context, until));
            if grace.is_none() {
                let grace = Some(Instant::now() + GRACE);
                return Poll::Ready(Phase::Hearing { position, since, grace });
            }
            self.linking.counters.miss(&link.name, self.tick);
            link.deadline.missed();
            link.close("it missed its deadline");
        } else if let Some(envelope) = link.take_envelope() {
            link.take_working();
            link.deadline.met(since.elapsed());
            // Two agents differ about a tick's links only if one of them lacks the orchestrator's.
            let is_due = (self.timetable.is_scheduled() && !envelope.unscheduled)
                || self.timetable.links().incoming.binary_search(&link.neighbour).is_ok();
            if is_due {
                (engine.receive(link.neighbour, envelope, &mut self.packer))
                    .unwrap_or_else(|cause| self.linking.counters.refuse(&link.name, cause));
            }
        }
        Poll::Ready(Phase::Hearing { position: position + 1, since, grace })
    }

    /// Skips to the tick of the foremost neighbour, and has all the others do the same.
    fn catch_up(&mut self, engine: &mut Engine) {
        let links = &mut self.neighbours.links;
        if let Some(tick) = links.iter().map(Link::reached).max().filter(|&tick| tick > self.tick) {
            tracing::debug!(from = self.tick, to = tick, "skipping ticks");
            self.tick = tick;
            engine.skip_to(tick);
            links.iter_mut().for_each(|link| link.send(Kind::ResumeAt(tick)));
        }
    }
}
