//! Runs a site through simulated time, with the daemons' own state machines.
//!
//! In each slot the agents roll, take the events that have come since the last, and plan until all
//! have settled. What their devices are then told counts as applied for the whole slot.

mod foresight;
mod host;
mod logbook;

use std::ops::Range;
use std::time::Duration;

use dpda_control::{Control, Ledger, Terms};
use dpda_model::{Changes, Diagnostic, Events, Happening, ProblemFile, Public, Target, Window};
use dpda_solver::driver::Ticks;

use crate::timekeeper::Now;
use foresight::Track;
use host::Host;
pub use logbook::{Load, Replayed, Shortfall, SlotReport};

/// A plan that takes more rounds is not agreed in time.
const ROUNDS_IN_A_SLOT: u64 = 20_000;

/// A replay under way.
pub struct Replay<'a> {
    file: &'a ProblemFile,
    events: &'a Events,
    is_cold: bool,
    /// The slots and the events that are done.
    slots_done: usize,
    events_done: usize,
    /// The public updates so far, and the revision that they have led to.
    changes: Changes,
    terms: Terms,
    hosts: Vec<Host>,
    is_down: Vec<bool>,
    ticks: Ticks,
    tick: u64,
    tracks: Vec<Track>,
    replayed: Replayed,
}

impl<'a> Replay<'a> {
    /// For a file that was opened at the first of these slots. Every event is checked now. If it
    /// `is_cold`, each solve starts from nothing.
    pub fn new(
        file: &'a ProblemFile,
        span: &Window,
        events: &'a Events,
        is_cold: bool,
    ) -> Result<Self, Diagnostic> {
        let mut trial = Self::at_start(file, span, events, is_cold)?;
        let due = events.list.iter().map(|(time, _)| span.slot_at(time - 1) + 1 - span.first);
        for slot in due.map(|slot| slot.max(0) as usize).take_while(|&slot| slot < span.slots) {
            trial.slots_done = slot;
            trial.begin_slot()?;
        }
        Self::at_start(file, span, events, is_cold)
    }

    fn at_start(
        file: &'a ProblemFile,
        span: &Window,
        events: &'a Events,
        is_cold: bool,
    ) -> Result<Self, Diagnostic> {
        let public @ Public { agents, network, settings, .. } = file.public();
        let names: Vec<_> = agents.iter().map(String::as_str).collect();
        let ticks = network.ticks(&names, settings.method).map_err(|error| file.explain(error))?;
        let (rows, now) =
            (crate::rows(public), Now { wall: span.start(), elapsed: Duration::ZERO });
        let ledger = Ledger::default().next(1, &rows, agents);
        Ok(Self {
            file,
            events,
            is_cold,
            slots_done: 0,
            events_done: 0,
            changes: Changes::default(),
            terms: Terms { revision: 1, rows, settings: settings.clone(), ledger },
            hosts: ticks.seats().filter_map(|seat| Host::new(file, seat, now)).collect(),
            is_down: vec![false; agents.len()],
            ticks,
            tick: 0,
            tracks: agents.iter().map(|_| Track::default()).collect(),
            replayed: Replayed::new(public, span),
        })
    }

    /// Runs the next slot. Returns how many are then done, or None if none was left.
    pub fn step(&mut self) -> Result<Option<usize>, Diagnostic> {
        if self.slots_done == self.replayed.span.slots {
            return Ok(None);
        }
        self.begin_slot()?;
        let file = self.file;
        let lowered = self.hosts.iter_mut().map(|host| host.lower(file));
        let lowered = lowered.collect::<Result<Vec<_>, _>>()?;
        for ((host, model), is_down) in self.hosts.iter_mut().zip(&lowered).zip(&self.is_down) {
            if !is_down {
                host.take_part(model.device.clone(), &self.terms, self.tick, self.is_cold);
                host.write();
            }
        }
        let rounds = self.plan();
        self.replayed.record(self.public()?.public(), &self.hosts, &lowered, rounds);
        for ((track, host), model) in self.tracks.iter_mut().zip(&self.hosts).zip(&lowered) {
            track.record(host, &model.agent, self.slots_done);
        }
        self.slots_done += 1;
        Ok(Some(self.slots_done))
    }

    /// Works out the costs, which takes one solve of the whole span.
    pub fn finish(mut self) -> Replayed {
        foresight::assess(self.file, self.tracks, &mut self.replayed);
        self.replayed
    }

    fn now(&self) -> Now {
        let span = &self.replayed.span;
        let wall = span.start_of(span.first + self.slots_done as i64);
        Now { wall, elapsed: Duration::from_millis((wall - span.start()) as u64) }
    }

    fn slots(&self) -> Range<i64> {
        let first = self.replayed.span.first + self.slots_done as i64;
        first..first + self.terms.rows.horizon().map_or(0, |horizon| horizon.slots) as i64
    }

    /// The public part as it stands in the present slot.
    fn public(&self) -> Result<ProblemFile, Diagnostic> {
        self.file.changed(Changes { slots: Some(self.slots()), ..self.changes.clone() })
    }

    fn begin_slot(&mut self) -> Result<(), Diagnostic> {
        let (now, events) = (self.now(), self.events);
        self.hosts.iter_mut().for_each(|host| host.roll(self.file, now));
        while let Some((time, happening)) =
            events.list.get(self.events_done).filter(|it| it.0 <= now.wall)
        {
            self.follow(*time, happening)
                .map_err(|refusal| events.blame(self.events_done, refusal))?;
            self.events_done += 1;
        }
        Ok(())
    }

    fn follow(&mut self, time: i64, happening: &Happening) -> Result<(), Diagnostic> {
        let since = self.replayed.span.first;
        match happening {
            &Happening::Set { agent: Some(agent), ref name, ref value } => {
                let data = self.hosts[agent].update(self.file, (name, value), (time, since))?;
                data.values().for_each(|text| self.tracks[agent].note_change(text));
            }
            Happening::Set { agent: None, name, value } => {
                let text = self.public()?.pin(Target::Public, name, value, since)?;
                self.tracks.iter_mut().for_each(|track| track.note_change(&text));
                self.changes.data.insert(name.clone(), text);
                self.revise()?;
            }
            Happening::Total(name, value) => {
                let text = self.public()?.pin(Target::Total, name, value, self.slots().start)?;
                self.changes.totals.insert(name.clone(), text);
                self.revise()?;
            }
            &Happening::Down(agent) => {
                (self.hosts[agent].control, self.hosts[agent].revision) = (None, 0);
                self.is_down[agent] = true;
            }
            &Happening::Cut(agent) => self.hosts[agent].is_cut_off = true,
            &Happening::Up(agent) => {
                (self.is_down[agent], self.hosts[agent].is_cut_off) = (false, false);
                self.tell(agent);
            }
            Happening::Compare(name, cost) if time >= self.replayed.span.start() => {
                *self.replayed.comparisons.entry(name.clone()).or_default() += cost;
            }
            Happening::Compare(..) => {}
        }
        Ok(())
    }

    /// Makes a revision of the public updates, as the orchestrator does.
    fn revise(&mut self) -> Result<(), Diagnostic> {
        let (file, revision) = (self.public()?, self.terms.revision + 1);
        file.problem()?;
        let (rows, ledger) = (crate::rows(file.public()), std::mem::take(&mut self.terms.ledger));
        let ledger = ledger.next(revision, &rows, &file.public().agents);
        self.terms = Terms { revision, rows, ledger, settings: self.terms.settings.clone() };
        (0..self.hosts.len()).for_each(|agent| self.tell(agent));
        Ok(())
    }

    fn tell(&mut self, agent: usize) {
        let host = &mut self.hosts[agent];
        if !host.is_cut_off {
            let private_data = std::mem::take(&mut host.changes.private_data);
            host.changes = Changes { private_data, ..self.changes.clone() };
        }
    }

    /// Ticks until all have settled, and returns how often.
    fn plan(&mut self) -> u64 {
        let (first, elapsed) = (self.tick, self.now().elapsed);
        let is_settled = |host: &Host| host.control.as_ref().is_none_or(Control::is_settled);
        while !self.hosts.iter().all(is_settled) && self.tick - first < ROUNDS_IN_A_SLOT {
            self.exchange();
            self.tick += 1;
            for host in &mut self.hosts {
                host.control.iter_mut().for_each(|control| control.end_tick(elapsed));
                host.write();
            }
        }
        self.tick - first
    }

    fn exchange(&mut self) {
        let links = self.ticks.advance();
        for (host, links) in self.hosts.iter_mut().zip(links) {
            host.control.iter_mut().for_each(|control| control.begin_tick(links));
        }
        for (from, links) in links.iter().enumerate() {
            for (position, link) in links.outgoing.iter().enumerate() {
                let Ok([sender, receiver]) = self.hosts.get_disjoint_mut([from, link.to]) else {
                    continue;
                };
                let is_open = !sender.is_cut_off && !receiver.is_cut_off;
                let sent =
                    sender.control.as_ref().filter(|_| is_open).and_then(|it| it.message(position));
                match (&mut receiver.control, sent) {
                    (Some(control), None) => control.drop_link(from),
                    (Some(control), Some((notice, message))) if !link.lost => {
                        // A message that is refused counts as lost, as it does between daemons.
                        control.receive(from, notice, message).ok();
                    }
                    _ => {}
                }
            }
        }
    }
}
