//! An agent's post in one revision: its ticks, and its way from one view to the next.

use std::sync::Arc;

use dpda_solver::driver::{Halt, Links, Memory, Message, Outbox, Refusal, Seat};

use crate::board::Board;
use crate::device::Device;
use crate::group::Group;
use crate::keeper::Keeper;
use crate::ledger::Terms;
use crate::monitor::Monitor;
use crate::note::{Content, Note, Notice};
use crate::session::{Report, Session, Surroundings};
use crate::solve::roll_memory;

/// How soon an agent wants its next tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// At once: it solves, or has news.
    Busy,
    /// Soon: it waits for other agents, or for its disk.
    Waiting,
    /// It only has to show that it is there.
    Idle,
}

#[derive(Debug)]
enum Phase {
    /// It is in no view. It enters the next when it can stand by its card.
    Between,
    RollCall,
    InSession(Box<Session>),
}

#[derive(Debug)]
pub struct Post {
    pub terms: Terms,
    pub seat: Seat,
    pub monitor: Monitor,
    pub board: Board,
    pub report: Report,
    /// The last view that it entered.
    pub view: u64,
    /// Whether its card no longer holds.
    pub is_stale: bool,
    /// Whether the present slot is about to end.
    pub is_about_to_roll: bool,
    incarnation: u64,
    phase: Phase,
    pub memory: Option<Memory>,
    tick: u64,
    outbox: Outbox,
    /// For each of the tick's outgoing links, with the place of the solver's message for it.
    notices: Vec<(Notice, Option<usize>)>,
}

impl Post {
    pub fn new(terms: Terms, seat: Seat, incarnation: u64, memory: Option<Memory>) -> Self {
        let receivers = seat.receivers.iter().map(|&(receiver, _)| receiver);
        Self {
            monitor: Monitor::new(&seat.senders),
            board: Board::new(seat.agents, terms.rows.count(), receivers),
            terms,
            seat,
            report: Report::default(),
            view: 0,
            is_stale: false,
            is_about_to_roll: false,
            incarnation,
            phase: Phase::Between,
            memory,
            tick: 0,
            outbox: Outbox::default(),
            notices: Vec::new(),
        }
    }

    pub fn session(&self) -> Option<&Session> {
        if let Phase::InSession(session) = &self.phase { Some(session) } else { None }
    }

    pub fn session_mut(&mut self) -> Option<&mut Session> {
        if let Phase::InSession(session) = &mut self.phase { Some(session) } else { None }
    }

    pub fn is_settled(&self) -> bool {
        !self.is_stale && self.session().is_some_and(Session::is_over)
    }

    pub fn pace(&self) -> Pace {
        let solve = self.session().and_then(Session::solve);
        if self.is_stale || self.board.has_news() || solve.is_some_and(|it| it.verdict().is_none())
        {
            Pace::Busy
        } else if self.is_settled() {
            Pace::Idle
        } else {
            Pace::Waiting
        }
    }

    pub fn memory(&self) -> Option<Memory> {
        self.session().and_then(Session::memory).or_else(|| self.memory.clone())
    }

    pub fn skip_to(&mut self, tick: u64) {
        self.tick = self.tick.max(tick);
        if let Some((solve, _)) = self.session_mut().and_then(Session::solve_mut) {
            solve.agent.skip_to(tick);
        }
    }

    pub fn halt(&mut self, why: Halt, keeper: &Keeper) {
        if let Some(session) = self.session_mut() {
            session.solve_mut().into_iter().for_each(|(solve, _)| solve.agent.halt(why));
            session.abandon(keeper);
        }
    }

    pub fn begin_tick(&mut self, links: &Links) {
        links.incoming.iter().for_each(|&sender| self.monitor.expect(sender));
        self.notices.clear();
        self.notices.extend(links.outgoing.iter().map(|link| (self.board.write(link.to), None)));
        if let Phase::InSession(session) = &mut self.phase
            && let Some((solve, group)) = session.solve_mut()
        {
            solve.agent.begin_tick(&group.narrow(links), &mut self.outbox);
            let notices = self.notices.iter_mut().zip(&links.outgoing);
            let within = notices.filter(|(_, link)| group.receiver(link.to).is_some());
            for (place, ((notice, message), _)) in within.enumerate() {
                (notice.solve, *message) = (solve.id, Some(place));
            }
        }
    }

    pub fn message(&self, position: usize) -> Option<(&Notice, Option<Message<'_>>)> {
        let (notice, place) = self.notices.get(position)?;
        Some((notice, place.and_then(|place| self.outbox.messages().nth(place))))
    }

    pub fn receive(
        &mut self,
        from: usize,
        notice: &Notice,
        message: Option<Message<'_>>,
    ) -> Result<(), Refusal> {
        let (agents, rows) = (self.seat.agents, self.terms.rows.count());
        notice.notes.iter().try_for_each(|note| note.check(agents, rows))?;
        if !self.monitor.hear(from) {
            return Err(Refusal::NotANeighbour);
        }
        self.board.read(from, notice);
        match (self.session_mut().and_then(Session::solve_mut), message) {
            (Some((solve, group)), Some(message)) if solve.id == notice.solve => {
                group.sender(from).map_or(Ok(()), |rank| solve.agent.receive(rank, message))
            }
            _ => Ok(()),
        }
    }

    /// Ends the tick, and leaves the view if that is past. What the view has come to is acted on
    /// first, so that whoever begins the next cannot keep others from finishing this one.
    pub fn end_tick(&mut self, keeper: &mut Keeper) {
        self.tick += 1;
        if let Some((solve, _)) = self.session_mut().and_then(Session::solve_mut) {
            solve.agent.end_tick();
        }
        self.advance(keeper);
        let has_regrouped = self.board.take_new_cards()
            && self
                .session()
                .is_some_and(|it| self.gather().is_none_or(|new| new.id != it.group.id));
        if std::mem::take(&mut self.is_stale) | self.monitor.take_change()
            || has_regrouped
            || self.board.highest_view() > self.view
            || self.predecessors_view() >= Some(self.view)
            || self.session().is_some_and(Session::is_broken)
        {
            self.leave_view();
        }
    }

    pub fn leave_view(&mut self) {
        self.memory = self.memory();
        self.phase = Phase::Between;
    }

    /// Takes up the model of another window, between two views.
    pub fn follow(&mut self, device: &Device) {
        let by = self.terms.rows.horizon().map_or(0, |it| it.slots_until(device.rows.slot()));
        self.memory.iter_mut().filter(|_| by > 0).for_each(|it| roll_memory(it, device, by));
        for figure in [&mut self.report.used, &mut self.report.reserved, &mut self.report.totals] {
            device.rows.roll(figure, by);
        }
        self.terms.rows = device.rows.clone();
    }

    /// What most of the whole fleet's clocks show, and what this agent's did when they said so.
    pub fn fleet_clock(&self) -> Option<(i64, i64)> {
        let group = &self.session().filter(|_| !self.is_stale)?.group;
        group
            .has_the_time(self.seat.agents)
            .then(|| (group.slot, group.cards[group.seat.index].clock))
    }

    /// Enters the next view, and begins its session, as far as either is due.
    pub fn move_on(&mut self, keeper: &mut Keeper) {
        // Clocks differ a little, and a card of the slot that is ending would only start a false view.
        let next_slot = keeper.device.rows.slot().saturating_add(1);
        let awaits_roll = || self.is_about_to_roll && self.board.has_card_of(next_slot);
        if self.is_between_views()
            && (keeper.is_backed() || keeper.writes.are_failing)
            && !awaits_roll()
        {
            let spent = self.predecessors_view().unwrap_or(0).max(self.view);
            self.view = self.board.highest_view().max(spent + 1);
            self.put(Content::Card(Box::new(keeper.card(self.monitor.heard()))));
            self.phase = Phase::RollCall;
        }
        if matches!(self.phase, Phase::RollCall)
            && let Some(group) = self.gather()
        {
            let own = &keeper.device.rows;
            self.terms.rows = own.with_totals(&group.totals(own).unwrap_or_default());
            let session = Session::new(group, &mut self.split(keeper).1);
            self.phase = Phase::InSession(Box::new(session));
        }
    }

    /// Whether it is in no view, and so may change its model.
    pub fn is_between_views(&self) -> bool {
        matches!(self.phase, Phase::Between)
    }

    fn advance(&mut self, keeper: &mut Keeper) {
        while let (Phase::InSession(session), mut around) = self.split(keeper)
            && let Some(content) = session.advance(&mut around)
        {
            self.put(content);
        }
    }

    fn split<'a>(&'a mut self, keeper: &'a mut Keeper) -> (&'a mut Phase, Surroundings<'a>) {
        let Self { phase, terms, board, memory, report, tick, .. } = self;
        (phase, Surroundings { terms, board, keeper, memory, report, tick: *tick })
    }

    fn gather(&self) -> Option<Group> {
        Group::gather(&self.board, &self.seat, self.terms.revision, self.view)
    }

    /// The latest view in which an earlier process of this agent is known to have spoken.
    fn predecessors_view(&self) -> Option<u64> {
        let notes = self.board.notes_of(self.seat.index);
        notes.filter(|note| note.incarnation != self.incarnation).map(|note| note.view).max()
    }

    fn put(&mut self, content: Content) {
        let (agent, view, incarnation) = (self.seat.index, self.view, self.incarnation);
        self.board.put(Arc::new(Note { agent, view, incarnation, content }));
    }
}
