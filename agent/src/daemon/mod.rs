//! The agent's one loop: it follows orders and updates, and ticks in between.

mod progress;
mod review;

use std::sync::Arc;

use dpda_dashboard::{Inquiries, Subject};
use dpda_model::ProblemFile;
use dpda_proto::v1::{order, report};
use dpda_proto::{describe, v1};
use dpda_solver::Status;
use tokio::sync::{mpsc, watch};
use tonic::Code;

use crate::error::Error;
use crate::event::Event;
use crate::isolation::Isolation;
use crate::linking::Linking;
use crate::problem::{Objection, Part, Seated, with_roster};
use crate::record::Record;
use crate::reporter::Reporter;
use crate::set_point::unix_millis;
use crate::ticker::Ticker;
use progress::Reported;
use review::Reviewed;

/// What stays the same while the daemon runs.
pub struct Setup {
    pub file: ProblemFile,
    pub linking: Arc<Linking>,
    pub registration: watch::Sender<v1::Registration>,
    pub publish: bool,
    pub once: bool,
}

pub struct Daemon {
    setup: Setup,
    record: Record,
    isolation: Isolation,
    reporter: Reporter,
    /// None without an assignment, or with a fault.
    ticker: Option<Ticker>,
    /// Why it cannot take part in its assignment.
    fault: Option<String>,
    halted: bool,
    /// Whether its local solves may take long.
    is_heavy: bool,
    fallback: Option<Vec<v1::Variable>>,
    reported: Reported,
    reviewed: Reviewed,
}

impl Daemon {
    /// Takes up the saved assignment, if there is one.
    pub fn new(setup: Setup, record: Record, isolation: Isolation) -> Self {
        let mut daemon = Self {
            setup,
            record,
            isolation,
            reporter: Reporter::default(),
            ticker: None,
            fault: None,
            halted: false,
            is_heavy: false,
            fallback: None,
            reported: Reported::new(),
            reviewed: Reviewed::new(),
        };
        if let Some(revision) = daemon.record.revision() {
            tracing::info!(revision = revision.number, "resuming from the saved state");
        }
        daemon.assign(daemon.record.saved.assignment.clone(), false);
        daemon.publish();
        daemon
    }

    /// Returns the verdict of the first solve, if it is to exit after one.
    pub async fn run(
        &mut self,
        mut events: mpsc::Receiver<Event>,
        mut viewers: Inquiries,
    ) -> Result<Status, Error> {
        loop {
            let ticker = self.ticker.as_mut().filter(|_| !self.halted);
            tokio::select! {
                biased;
                Some(event) = events.recv() => if let Some(verdict) = self.handle(event).await? {
                    return Ok(verdict);
                },
                Some(answer) = viewers.recv() => drop(answer.send(Subject::Agent(self.vitals()))),
                () = self.isolation.lasting() => self.publish(),
                Some(()) = async { ticker?.exchange().await; Some(()) } => self.end_tick().await,
            }
            self.review().await;
        }
    }

    async fn end_tick(&mut self) {
        if let Some(ticker) = self.ticker.take_if(|_| self.is_heavy) {
            self.ticker = Some(ticker.end_tick_aside().await);
        } else if let Some(ticker) = &mut self.ticker {
            ticker.agent.end_tick();
        }
        let ends_batch = self.ticker.as_mut().is_some_and(Ticker::advance);
        self.report_progress(ends_batch).await;
    }

    /// Saves where it stands, and tells the device that no more set-points will come.
    pub fn stop(mut self) {
        self.remember();
        self.record.save();
        self.record.publish(v1::Status::Interrupted, Vec::new(), None);
    }

    async fn handle(&mut self, event: Event) -> Result<Option<Status>, Error> {
        match event {
            Event::Registered(reporter) => self.reporter = reporter,
            Event::Order(order) => return Ok(self.obey(*order).await),
            Event::Update(update, answer) => drop(answer.send(self.update(update))),
            // An agent that is part of a fleet goes on, whatever an orchestrator thinks of it.
            Event::Refused(status) if self.record.revision().is_some() && !self.setup.once => {
                tracing::warn!(cause = describe(&status), "the orchestrator refused this agent");
            }
            Event::Refused(status) => return Err(Error::Refused(describe(&status))),
            Event::Lost(status) if status.code() == Code::AlreadyExists => {
                return Err(Error::Refused(describe(&status)));
            }
            Event::Lost(status) if self.setup.once => return Err(Error::Lost(describe(&status))),
            Event::Lost(status) => {
                tracing::warn!(cause = describe(&status), "lost the orchestrator; carrying on");
                self.reporter = Reporter::default();
                self.ticker.iter_mut().for_each(|ticker| ticker.timetable.expect_no_more());
                if std::mem::take(&mut self.halted) {
                    self.assign(self.record.saved.assignment.clone(), false);
                }
            }
        }
        Ok(None)
    }

    async fn obey(&mut self, order: v1::Order) -> Option<Status> {
        match order.kind? {
            order::Kind::Start(start) => {
                self.start(with_roster(start.assignment?, &self.setup.file), start.together);
                self.report_progress(true).await;
            }
            order::Kind::Batch(batch) => {
                if let Err(cause) = self.ticker.as_mut()?.timetable.add(batch) {
                    self.setup.linking.counters.refuse_as(
                        Code::InvalidArgument,
                        "the orchestrator",
                        cause,
                    );
                }
            }
            order::Kind::Halt(halt) => {
                self.ticker.as_mut()?.agent.halt(halt.into());
                self.halted = true;
            }
            order::Kind::Conclusion(conclusion) => {
                let status = conclusion.status();
                tracing::info!(reason = conclusion.reason, "the solve ended {}", status.name());
                return self.setup.once.then(|| status.verdict());
            }
            order::Kind::Proposal(proposal) => {
                let proposal = with_roster(proposal, &self.setup.file);
                let objection = self.lower(Some(&proposal)).err().map(|objection| {
                    tracing::warn!("objected to an update: {objection}");
                    objection.in_public()
                });
                let vote = v1::Vote { revision_id: proposal.revision?.id, objection };
                self.reporter.send(report::Kind::Vote(vote)).await;
            }
            order::Kind::Release(_) => {
                tracing::info!("not in the fleet; waiting for `dpda update --join`");
                self.assign(None, false);
            }
        }
        None
    }

    fn start(&mut self, assignment: v1::Assignment, together: bool) {
        self.reviewed.forget();
        match (self.record.revision(), &assignment.revision) {
            (Some(held), Some(new)) if held.id == new.id => self.redirect(assignment),
            // The orchestrator learns of the later revision from the next registration.
            (Some(held), Some(new)) if held.number >= new.number => {
                self.reporter = Reporter::default()
            }
            _ => self.assign(Some(assignment), together),
        }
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

    /// Leaves its present revision for this one, from which there is no way back.
    fn assign(&mut self, assignment: Option<v1::Assignment>, together: bool) {
        self.remember();
        (self.ticker, self.fault, self.halted) = (None, None, false);
        self.setup.linking.gate.send_replace(None);
        self.record.saved.assignment = assignment;
        let revision = self.record.revision().cloned();
        self.setup.registration.send_modify(|registration| registration.revision = revision);
        match self.lower(self.record.saved.assignment.as_ref()) {
            Ok(part) => self.take_part(part, together),
            Err(objection) => {
                tracing::error!("cannot take part: {objection}");
                self.fault = Some(objection.in_public());
            }
        }
        self.reviewed.forget();
        self.record.save();
    }

    /// Changes the private data, on disk and in the solve, or else nowhere.
    fn update(&mut self, update: v1::PrivateUpdate) -> Result<(), tonic::Status> {
        let name = &self.record.saved.name;
        if !update.agent.is_empty() && update.agent != *name {
            return Err(tonic::Status::invalid_argument(format!("this is agent `{name}`")));
        }
        self.remember();
        let before = self.record.saved.private_data.clone();
        self.record.saved.private_data.extend(update.data);
        let part = (self.lower(self.record.saved.assignment.as_ref()))
            .map_err(|objection| tonic::Status::invalid_argument(objection.to_string()))
            .and_then(|part| match self.record.try_save() {
                Ok(()) => Ok(part),
                Err(error) => Err(tonic::Status::internal(error.to_string())),
            })
            .inspect_err(|_| self.record.saved.private_data = before)?;
        tracing::info!("took a private update");
        self.fault = None;
        self.take_part(part, false);
        self.reviewed.forget();
        // By the time that the caller has its answer, the old optimum is no longer called one.
        self.publish();
        Ok(())
    }

    fn lower(&self, assignment: Option<&v1::Assignment>) -> Result<Part, Objection> {
        let v1::SavedAgent { name, private_data, .. } = &self.record.saved;
        Part::new(&self.setup.file, name, assignment, private_data)
    }

    fn take_part(&mut self, Part { seated, fallback }: Part, together: bool) {
        self.fallback = fallback;
        let saved = &self.record.saved;
        let (Some(Seated { mut agent, seat, is_heavy }), Some(assignment), Some(revision)) =
            (seated, &saved.assignment, self.record.revision())
        else {
            return;
        };
        if !together {
            let tick = self.ticker.as_ref().map_or(0, |ticker| ticker.tick);
            let memory = saved.memory.clone().map(|memory| memory.read(&assignment.agents));
            agent.rejoin(tick, unix_millis().max(saved.attempt.saturating_add(1)), memory);
        }
        self.is_heavy = is_heavy;
        match &mut self.ticker {
            Some(ticker) => ticker.replace(agent),
            None => {
                tracing::info!(
                    revision = revision.number,
                    "starting as one of {} agents",
                    seat.agents
                );
                let (names, linking) = (&assignment.agents, self.setup.linking.clone());
                let ticker = Ticker::new(agent, revision, names, seat, linking, together);
                ticker.neighbours.direct(&assignment.addresses);
                self.ticker = Some(ticker);
            }
        }
    }

    /// Notes where the iteration stands, for the next save and the next state machine.
    fn remember(&mut self) {
        let Some(Ticker { agent, .. }) = &self.ticker else { return };
        let memory =
            agent.memory().map(|memory| v1::SavedMemory::new(memory, self.record.agents()));
        let saved = &mut self.record.saved;
        saved.memory = memory.or(saved.memory.take());
        saved.attempt = saved.attempt.max(agent.attempt());
    }
}
