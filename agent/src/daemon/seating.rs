//! How an agent takes its seat in a revision, and gives it up.

use std::collections::BTreeMap;

use dpda_control::{Control, Device};
use dpda_horizon::Rolling;
use dpda_proto::v1;
use dpda_solver::driver::{Memory, Outbox};

use super::Daemon;
use crate::engine::Engine;
use crate::problem::{Kind, Objection, Part, changes};
use crate::reporter::Reporter;
use crate::set_point::unix_millis;
use crate::ticker::Ticker;

impl Daemon {
    pub(super) fn start(&mut self, assignment: v1::Assignment, start: &v1::Start) {
        self.reviewed.forget();
        if self.leaving.take().is_some() {
            self.take_part(None);
        }
        if std::mem::take(&mut self.record.is_fresh) && !start.together && !start.newcomer {
            tracing::warn!("the fleet is under way, and this agent has no state from it");
            self.has_lost_state = true;
        }
        self.telling.is_new |= start.together || start.newcomer;
        self.record.found_set_point &= !start.newcomer;
        self.rolling
            .iter_mut()
            .filter(|_| start.together || start.newcomer)
            .for_each(Rolling::begin);
        self.save_readings();
        match (self.record.revision(), &assignment.revision) {
            (Some(held), Some(new)) if held.id == new.id => self.redirect(assignment),
            // The orchestrator learns of the later revision from the next registration.
            (Some(held), Some(new)) if held.number >= new.number => {
                self.reporter = Reporter::default()
            }
            _ => self.assign(Some(assignment), Some(start)),
        }
    }

    pub(super) fn release(&mut self, release: v1::Release) {
        let withdraws = |engine: &mut Engine| engine.control_mut().is_some_and(Control::withdraw);
        if release.left.is_some() && (self.leaving.is_some() || withdraws(&mut self.engine)) {
            self.leaving = Some(release);
            self.ticker.iter_mut().for_each(Ticker::hurry);
        } else {
            self.leave(release);
        }
    }

    pub(super) fn leave(&mut self, v1::Release { revision, left }: v1::Release) {
        self.leaving = None;
        if self.record.revision().is_some() || self.record.is_fresh {
            tracing::info!("not in the fleet; waiting for `dpda update --join`");
        }
        self.record.is_fresh = false;
        self.remember();
        // It steps down by its model in the fleet, unless it had none that it could use there.
        let release =
            |engine: &mut Engine| engine.control_mut().map(|it| it.release(revision, left));
        let released = release(&mut self.engine);
        self.assign(None, None);
        released.or_else(|| release(&mut self.engine));
    }

    /// Whether it could take part in this revision.
    pub(super) fn vote(&self, proposal: &v1::Assignment) -> Result<Part, Objection> {
        let is_joining = self.record.revision().is_none() && !self.record.is_fresh;
        if is_joining && self.engine.control().is_some_and(|control| !control.can_join()) {
            return Err(Objection::Unsettled);
        }
        self.lower(Some(proposal), &self.record.saved.private_data)
    }

    /// Leaves its present revision for this one, from which there is no way back.
    pub(super) fn assign(&mut self, assignment: Option<v1::Assignment>, start: Option<&v1::Start>) {
        self.remember();
        (self.ticker, self.halted) = (None, false);
        self.engine.unseat();
        self.setup.linking.gate.send_replace(None);
        self.record.saved.assignment = assignment;
        let revision = self.record.revision().cloned();
        self.setup.registration.send_modify(|registration| registration.revision = revision);
        self.take_part(start);
        self.record.save();
    }

    pub(super) fn lower(
        &self,
        assignment: Option<&v1::Assignment>,
        private_data: &BTreeMap<String, String>,
    ) -> Result<Part, Objection> {
        let changes = self
            .rolling
            .iter()
            .fold(changes(assignment, private_data), |it, rolling| rolling.complete(it));
        Part::new(&self.setup.file, &self.record.saved.name, assignment, changes)
    }

    /// Solves with its latest model, over the links that it has or else over new ones.
    pub(super) fn take_part(&mut self, start: Option<&v1::Start>) {
        self.updates.are_deferred = false;
        self.reviewed.forget();
        let part = self.lower(self.record.saved.assignment.as_ref(), &self.updates.data);
        self.fault = part.as_ref().err().map(|objection| {
            tracing::error!("cannot take part: {objection}");
            objection.in_public()
        });
        let Ok(Part { kind, seat, is_heavy }) = part else { return self.stand_aside() };
        let together = start.is_some_and(|start| start.together);
        let memory = self.memory().filter(|_| !together);
        self.is_heavy = is_heavy;
        match kind {
            Kind::Plain { agent, fallback } => {
                (self.fallback, self.record.saved.account) = (fallback, None);
                let Some(mut agent) = agent else { return };
                if !together {
                    let tick = self.ticker.as_ref().map_or(0, |ticker| ticker.tick);
                    let attempt = unix_millis().max(self.record.saved.attempt.saturating_add(1));
                    agent.rejoin(tick, attempt, memory);
                }
                self.engine = Engine::Plain(agent, Outbox::default());
                self.ticker.iter_mut().for_each(|ticker| ticker.replace(&mut self.engine));
            }
            Kind::Control { mut device, terms, states, remarks } => {
                if let Some(rolling) = &mut self.rolling {
                    *device = rolling.adopt(*device, states, remarks);
                }
                let fallback = device.fallback_usage();
                self.setup
                    .registration
                    .send_modify(|registration| registration.fallback = fallback);
                if self.engine.control().is_none() {
                    self.engine = Engine::Control(Box::new(self.new_control(&device)));
                }
                let Some(control) = self.engine.control_mut() else { return };
                match terms.zip(seat.clone()).filter(|_| self.ticker.is_none()) {
                    Some((terms, seat)) => control.seat(
                        *terms,
                        seat,
                        *device,
                        start.is_some_and(|it| it.newcomer),
                        memory,
                    ),
                    None => control.restate(*device),
                }
                self.ticker.iter_mut().for_each(Ticker::hurry);
            }
        }
        if let (None, Some(seat), Some(assignment), Some(revision)) =
            (&self.ticker, seat, &self.record.saved.assignment, self.record.revision())
        {
            tracing::info!(revision = revision.number, "starting as one of {} agents", seat.agents);
            let linking = self.setup.linking.clone();
            let ticker = Ticker::new(revision, &assignment.agents, seat, linking, together);
            ticker.neighbours.direct(&assignment.addresses);
            self.ticker = Some(ticker);
        }
    }

    /// Gives up its seat for want of a model. Its set-point still follows the clock.
    fn stand_aside(&mut self) {
        self.ticker = None;
        self.engine.unseat();
        let Some(rolling) = &mut self.rolling else { return };
        rolling.do_without();
        if let Some(control) = self.engine.control_mut() {
            control.restate(control.device().rolled_to(rolling.readings.slot));
        }
    }

    /// Notes where the iteration stands, for the next save and the next state machine.
    pub(super) fn remember(&mut self) {
        if self.ticker.is_none() {
            return;
        }
        let memory = self.engine.memory().map(|it| v1::SavedMemory::new(it, self.record.agents()));
        let saved = &mut self.record.saved;
        saved.memory = memory.or(saved.memory.take());
        saved.attempt = saved.attempt.max(self.engine.attempt());
    }

    fn memory(&self) -> Option<Memory> {
        Some(self.record.saved.memory.clone()?.read(self.record.agents()))
    }

    fn new_control(&self, device: &Device) -> Control {
        let told = self.record.told(self.setup.window());
        let saved = self.record.saved.account.clone().map(|account| (account.into(), told));
        Control::new(device.clone(), saved, self.setup.incarnation, self.setup.fallback_after)
    }

    /// Takes the addresses of an assignment that it has already.
    fn redirect(&mut self, v1::Assignment { addresses, .. }: v1::Assignment) {
        let Some(held) = &mut self.record.saved.assignment else { return };
        if addresses.iter().any(|(name, address)| held.addresses.get(name) != Some(address)) {
            held.addresses.extend(addresses);
            self.ticker.iter().for_each(|ticker| ticker.neighbours.direct(&held.addresses));
            self.record.save();
        }
    }
}
