//! One agent's state machine, from its start to its end and through all revisions.

use std::collections::BTreeMap;
use std::time::Duration;

use dpda_solver::driver::{Certificate, Halt, Links, Memory, Message, Outcome, Progress};
use dpda_solver::driver::{Refusal, Sample, Seat};

use crate::account::{Account, Parting};
use crate::device::Device;
use crate::keeper::Keeper;
use crate::ledger::Terms;
use crate::note::Notice;
use crate::post::{Pace, Post};
use crate::rows::Overload;
use crate::session::{Report, Session};
use crate::set_point::SetPoint;
use crate::solve::roll_memory;

/// An agent that keeps hard limits, without I/O.
///
/// Tick it as [`Agent`](dpda_solver::driver::Agent) is ticked. Whenever its
/// [`version`](Self::version) has risen, save its [`account`](Self::account) and its
/// [`set_point`](Self::set_point) together, *then* give the set-point to every output, and then say
/// how that went with [`wrote`](Self::wrote). Times count from its start.
#[derive(Debug)]
pub struct Control {
    keeper: Keeper,
    /// None outside a fleet.
    post: Option<Post>,
    /// The model that it takes up when it leaves the present view.
    next_device: Option<Device>,
    incarnation: u64,
    /// How long it may be alone before it falls back, and since when it is.
    patience: Duration,
    alone_since: Option<Duration>,
    /// What the other members' fallbacks were last known to use, by name.
    fallbacks: BTreeMap<String, Vec<f64>>,
}

impl Control {
    /// Takes up what was saved. `incarnation` must differ at each start, as the time of day does.
    pub fn new(
        device: Device,
        saved: Option<(Account, Option<SetPoint>)>,
        incarnation: u64,
        patience: Duration,
    ) -> Self {
        let (account, set_point) = saved.unwrap_or_default();
        Self {
            keeper: Keeper::new(device, account, set_point),
            post: None,
            next_device: None,
            incarnation,
            patience,
            alone_since: Some(Duration::ZERO),
            fallbacks: BTreeMap::new(),
        }
    }

    /// Takes a seat in a revision, whose ticks count from 0. The ledger must [fit](crate::Ledger::fits)
    /// the rows. `is_new` says that the agent has just been joined, and that its device uses nothing.
    pub fn seat(
        &mut self,
        terms: Terms,
        seat: Seat,
        device: Device,
        is_new: bool,
        mut memory: Option<Memory>,
    ) {
        self.unseat();
        let by = self.device().rows.horizon().map_or(0, |it| it.slots_until(device.rows.slot()));
        memory.iter_mut().filter(|_| by > 0).for_each(|memory| roll_memory(memory, &device, by));
        self.restate(device);
        let revision = terms.revision;
        if is_new {
            self.keeper.begin_anew(revision);
        } else if revision < self.keeper.account().revision {
            self.keeper.forget();
        }
        self.keeper.amend(|account| {
            account.revision = revision;
            if account.parting.take().is_some() {
                account.holding.iter_mut().for_each(|holding| holding.since = revision);
            }
        });
        self.fallbacks.retain(|name, _| terms.ledger.members.contains(name));
        // What it said in an earlier seat of this revision must not pass for its present word.
        self.incarnation = self.incarnation.wrapping_add(1);
        self.post = Some(Post::new(terms, seat, self.incarnation, memory));
    }

    /// Gives up its seat, and keeps its grant.
    pub fn unseat(&mut self) {
        self.fallbacks = self.known_fallbacks();
        self.post = None;
        self.take_up_next_device();
    }

    /// It is about to leave. If others rely on it, they first plan with it at its fallback. Returns
    /// whether they do: it is then to be [released](Self::release) once it is settled.
    pub fn withdraw(&mut self) -> bool {
        let is_needed = self.post.is_some() && self.keeper.is_obliged();
        let resting = is_needed.then(|| self.device().at_rest()).flatten();
        resting.map(|device| self.restate(device)).is_some()
    }

    /// It is not in the fleet of this revision. If it has `left` in some revision, it steps down and
    /// gives its [`parting`](Self::parting). If not, nothing is reserved for it.
    pub fn release(&mut self, revision: u64, left: Option<u64>) {
        self.unseat();
        let Account { revision: held, holding, pending, .. } = self.keeper.account();
        match left {
            Some(left) if left > *held => self.keeper.part(left),
            None if revision > *held && (holding.is_some() || pending.is_some()) => {
                self.keeper.switch_off();
            }
            _ => {}
        }
    }

    /// What it keeps and returns as a leaver, once it has stepped down.
    pub fn parting(&self) -> Option<&Parting> {
        self.keeper.account().parting.as_ref().filter(|_| self.keeper.is_backed())
    }

    /// Whether it can be joined as a newcomer, or as a leaver whose reserve is known.
    pub fn can_join(&self) -> bool {
        let Account { holding, parting, .. } = self.keeper.account();
        self.keeper.is_backed() && (holding.is_none() || parting.is_some())
    }

    /// Changes the model. A plan that is under way is given up at the end of the tick, or at once if
    /// the model is of another window: the set-point and the grant then roll.
    pub fn restate(&mut self, device: Device) {
        let has_rolled = device.rows.slot() != self.keeper.device.rows.slot();
        self.next_device = Some(device);
        if let Some(post) = &mut self.post {
            post.is_stale = true;
            if !has_rolled {
                return;
            }
            post.leave_view();
        }
        self.take_up_next_device();
    }

    /// Takes note of the slot that its own clock shows, and of whether its window is about to roll.
    pub fn set_clock(&mut self, slot: i64, is_about_to_roll: bool) {
        let has_changed = std::mem::replace(&mut self.keeper.clock, slot) != slot;
        if let Some(post) = &mut self.post {
            post.is_stale |= has_changed;
            post.is_about_to_roll = is_about_to_roll;
        }
    }

    /// The slot that most of the fleet's clocks show, if it has heard that since its own showed this.
    pub fn fleet_clock(&self, own: i64) -> Option<i64> {
        self.post.as_ref()?.fleet_clock().filter(|&(_, then)| then == own).map(|(slot, _)| slot)
    }

    /// Refuses a model whose fallback is raised beyond what a hard limit has room for.
    pub fn admit(&self, device: &Device) -> Result<(), Overload> {
        let others = self.known_fallbacks();
        let kept = self.post.iter().flat_map(|post| post.terms.ledger.kept());
        let others = device.rows.sum(others.values().chain(kept));
        let [before, after] =
            [self.device(), device].map(|it| it.rows.sum([&others, &it.fallback_usage()]));
        device.rows.admit_fallbacks(&after, Some(&before))
    }

    /// Its latest model.
    pub fn device(&self) -> &Device {
        self.next_device.as_ref().unwrap_or(&self.keeper.device)
    }

    /// Starts a tick with these links.
    pub fn begin_tick(&mut self, links: &Links) {
        self.post.iter_mut().for_each(|post| post.begin_tick(links));
    }

    /// What goes out on the tick's outgoing link at this position.
    pub fn message(&self, position: usize) -> Option<(&Notice, Option<Message<'_>>)> {
        self.post.as_ref()?.message(position)
    }

    /// Takes in what has come from the agent with this index in this tick.
    pub fn receive(
        &mut self,
        from: usize,
        notice: &Notice,
        message: Option<Message<'_>>,
    ) -> Result<(), Refusal> {
        self.post.as_mut().ok_or(Refusal::NotANeighbour)?.receive(from, notice, message)
    }

    /// Ends the tick.
    pub fn end_tick(&mut self, now: Duration) {
        self.post.iter_mut().for_each(|post| post.end_tick(&mut self.keeper));
        if self.post.as_ref().is_some_and(Post::is_between_views) {
            self.take_up_next_device();
        }
        self.post.iter_mut().for_each(|post| post.move_on(&mut self.keeper));
        self.pass_time(now);
    }

    /// Passes over the ticks before this one.
    pub fn skip_to(&mut self, tick: u64) {
        self.post.iter_mut().for_each(|post| post.skip_to(tick));
    }

    /// Counts the link from this sender as dead without waiting, until it next brings a message.
    pub fn drop_link(&mut self, sender: usize) {
        self.post.iter_mut().for_each(|post| post.monitor.give_up(sender));
    }

    /// Whether the link from this sender counts as dead.
    pub fn has_dropped(&self, sender: usize) -> bool {
        self.post.as_ref().is_some_and(|post| post.monitor.is_dead(sender))
    }

    /// Gives the solve that is under way an outcome now, and hands nothing over.
    pub fn halt(&mut self, why: Halt) {
        self.post.iter_mut().for_each(|post| post.halt(why, &self.keeper));
    }

    /// Falls back once it has been alone for long enough. Ticks do this too.
    pub fn pass_time(&mut self, now: Duration) {
        let is_alone = self.post.as_ref().map_or(Some(true), |post| {
            Some(post.session()?.group.members.len() == 1 && post.seat.agents > 1)
        });
        match is_alone {
            Some(true) => drop(self.alone_since.get_or_insert(now)),
            Some(false) => (self.alone_since, self.keeper.has_fallen_back) = (None, false),
            None => {}
        }
        // During a roll call its card must stay true.
        if is_alone.is_some() && self.fallback_due().is_some_and(|due| due <= now) {
            self.keeper.has_fallen_back = true;
            self.keeper.fall_back();
        }
        if let Some(post) = self.post.as_mut().filter(|_| self.keeper.has_fallen_back) {
            post.report.used = self.keeper.used();
        }
    }

    /// When it is to fall back, as things stand.
    pub fn fallback_due(&self) -> Option<Duration> {
        self.alone_since.filter(|_| !self.keeper.has_fallen_back)?.checked_add(self.patience)
    }

    /// Rises whenever there is something new to write.
    pub fn version(&self) -> u64 {
        self.keeper.writes.version
    }

    /// Whether the disk and the outputs have its latest version.
    pub fn is_written(&self) -> bool {
        self.keeper.writes.written == self.version()
    }

    /// Takes note that this version is on the disk and at all outputs, or with `None` that writing
    /// has failed. Until it succeeds again, the agent counts as absent.
    pub fn wrote(&mut self, version: Option<u64>) {
        let writes = &mut self.keeper.writes;
        writes.written = version.unwrap_or(writes.written);
        if std::mem::replace(&mut writes.are_failing, version.is_none()) != version.is_none() {
            self.post.iter_mut().for_each(|post| post.is_stale = true);
        }
    }

    /// Whether its grant has room for a device that still follows this earlier set-point, or that
    /// has been told nothing. An output that holds only such set-points need not be waited for.
    pub fn covers(&self, earlier: Option<SetPoint>) -> bool {
        self.keeper.covers(earlier)
    }

    /// What is to be saved.
    pub fn account(&self) -> &Account {
        self.keeper.account()
    }

    /// What the device is to be told, and a count that rises each time that it is told anew.
    pub fn set_point(&self) -> Option<(&SetPoint, u64)> {
        Some((self.keeper.set_point()?, self.keeper.told))
    }

    /// What its set-point uses of each row, signed, if it has one.
    pub fn used(&self) -> Option<Vec<f64>> {
        self.keeper.set_point().map(|_| self.keeper.used())
    }

    /// Whether it has published less than its fallback, which its grant does not cover.
    pub fn has_cut_fallback(&self) -> bool {
        self.keeper.has_cut_fallback()
    }

    /// How things stand in its group.
    pub fn report(&self) -> Option<&Report> {
        self.post.as_ref().map(|post| &post.report)
    }

    /// Its present view. The outcomes of one view belong together.
    pub fn view(&self) -> u64 {
        self.post.as_ref().map_or(0, |post| post.view)
    }

    /// Whether its group has done all that it can, until something changes.
    pub fn is_settled(&self) -> bool {
        self.post.as_ref().is_none_or(Post::is_settled)
    }

    /// How soon it wants its next tick.
    pub fn pace(&self) -> Pace {
        self.post.as_ref().map_or(Pace::Idle, Post::pace)
    }

    /// How the whole fleet's problem ended, once the set-point follows from that. A group with
    /// anyone missing has no outcome.
    pub fn outcome(&self) -> Option<&(Outcome, Certificate)> {
        self.session().filter(|_| self.is_settled())?.outcome()
    }

    /// Its own cost in the plan that its group has found.
    pub fn planned_cost(&self) -> Option<f64> {
        self.session()?.planned_cost(&self.keeper)
    }

    /// How far its group's solve has come.
    pub fn progress(&self) -> Progress {
        self.session().map(Session::progress).unwrap_or_default()
    }

    /// What a later solve can start from.
    pub fn memory(&self) -> Option<Memory> {
        self.post.as_ref()?.memory()
    }

    /// Has its next solve start from nothing, if it is between two.
    pub fn forget_memory(&mut self) {
        self.post.iter_mut().for_each(|post| post.memory = None);
    }

    /// The solver's samples since the last call.
    pub fn take_samples(&mut self) -> Vec<Sample> {
        let solve = self.post.as_mut().and_then(Post::session_mut).and_then(Session::solve_mut);
        solve.map(|(solve, _)| solve.agent.take_samples()).unwrap_or_default()
    }

    fn session(&self) -> Option<&Session> {
        self.post.as_ref()?.session()
    }

    fn take_up_next_device(&mut self) {
        if let Some(device) = self.next_device.take() {
            self.post.iter_mut().for_each(|post| post.follow(&device));
            self.keeper.device = device;
            self.keeper.comply();
            if self.keeper.has_fallen_back {
                self.keeper.fall_back();
            }
        }
    }

    fn known_fallbacks(&self) -> BTreeMap<String, Vec<f64>> {
        let mut fallbacks = self.fallbacks.clone();
        if let Some(Post { terms, seat, board, .. }) = &self.post {
            let others =
                terms.ledger.members.iter().zip(0..seat.agents).filter(|it| it.1 != seat.index);
            let cards =
                others.filter_map(|(name, agent)| Some((name.clone(), board.card(agent)?.1)));
            fallbacks.extend(cards.map(|(name, card)| (name, card.fallback.clone())));
        }
        fallbacks
    }
}
