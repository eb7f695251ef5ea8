//! The agent's one loop: it follows orders and updates, and ticks and writes in between.

mod clock;
mod progress;
mod publishing;
mod review;
mod seating;
mod telling;
mod updates;

use std::sync::Arc;
use std::time::Duration;

use dpda_control::Control;
use dpda_dashboard::{Inquiries, Subject};
use dpda_horizon::Rolling;
use dpda_model::{ProblemFile, Window};
use dpda_proto::v1::{order, report};
use dpda_proto::{describe, v1};
use dpda_solver::Status;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until};
use tonic::Code;

use crate::delivery::Deliveries;
use crate::engine::Engine;
use crate::error::Error;
use crate::event::Event;
use crate::isolation::Isolation;
use crate::linking::Linking;
use crate::problem::{Part, with_roster};
use crate::record::{Record, Written};
use crate::reporter::Reporter;
use crate::ticker::Ticker;
use crate::workload;
use progress::Reported;
use review::Reviewed;
use telling::Telling;
use updates::Updates;

/// What stays the same while the daemon runs.
pub struct Setup {
    pub file: ProblemFile,
    pub linking: Arc<Linking>,
    pub registration: watch::Sender<v1::Registration>,
    pub publish: bool,
    pub once: bool,
    pub is_frozen: bool,
    pub fallback_after: Duration,
    /// Tells this process from any other of the same agent.
    pub incarnation: u64,
}

impl Setup {
    /// The window that the file was opened at, if it has a clock.
    fn window(&self) -> Option<&Window> {
        self.file.public().window.as_ref()
    }
}

pub struct Daemon {
    setup: Setup,
    started: Instant,
    record: Record,
    engine: Engine,
    reporter: Reporter,
    /// None without an assignment, or with a fault.
    ticker: Option<Ticker>,
    /// Why it cannot take part in its assignment.
    fault: Option<String>,
    halted: bool,
    /// An order to leave, which waits until the others no longer rely on this agent.
    leaving: Option<v1::Release>,
    /// Whether its local solves may take long.
    is_heavy: bool,
    /// Whether it came into a running fleet without its state, and has had no update since.
    has_lost_state: bool,
    /// For a plain engine, which does not see to its fallback itself.
    fallback: Option<Vec<v1::Variable>>,
    isolation: Isolation,
    /// None without a clock.
    rolling: Option<Rolling>,
    updates: Updates,
    telling: Telling,
    reported: Reported,
    reviewed: Reviewed,
}

impl Daemon {
    /// Takes up the saved assignment, if there is one.
    pub fn new(setup: Setup, mut record: Record, deliveries: Deliveries) -> Self {
        record.is_strict = setup.file.public().hard.contains(&true);
        let mut daemon = Self {
            isolation: Isolation::new(setup.fallback_after),
            updates: Updates::new(record.saved.private_data.clone()),
            telling: Telling::new(deliveries),
            setup,
            started: Instant::now(),
            record,
            engine: Engine::None,
            reporter: Reporter::default(),
            ticker: None,
            fault: None,
            halted: false,
            leaving: None,
            is_heavy: false,
            has_lost_state: false,
            fallback: None,
            rolling: None,
            reported: Reported::new(),
            reviewed: Reviewed::new(),
        };
        if let Some(revision) = daemon.record.revision() {
            tracing::info!(revision = revision.number, "resuming from the saved state");
        }
        daemon.start_clock();
        daemon.assign(daemon.record.saved.assignment.clone(), None);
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
            let alarm = self.alarm();
            let (ticker, engine) =
                (self.ticker.as_mut().filter(|_| !self.halted), &mut self.engine);
            tokio::select! {
                biased;
                written = self.record.write() => self.note_written(written),
                Some(()) = self.telling.changed() => self.confirm(),
                Some(event) = events.recv() => if let Some(verdict) = self.handle(event).await? {
                    self.record.close().await;
                    return Ok(verdict);
                },
                Some(answer) = viewers.recv() => drop(answer.send(Subject::Agent(self.vitals()))),
                () = self.isolation.lasting() => self.publish(),
                Some(()) = async { sleep_until(alarm?).await; Some(()) } => self.wake(),
                Some(()) = async { ticker?.exchange(engine).await; Some(()) } => self.end_tick().await,
            }
            self.review().await;
        }
    }

    /// Saves where it stands, and tells the device that no more set-points will come.
    pub async fn stop(mut self) {
        self.remember();
        self.publish();
        self.sign_off().await;
    }

    /// Leaves its name to another process, which may hand its grant on. So a restart must find none.
    async fn give_way(&mut self) {
        if self.record.is_strict {
            (self.record.saved.account, self.record.saved.set_point) = (None, None);
        }
        self.sign_off().await;
    }

    async fn sign_off(&mut self) {
        self.record.save();
        let status = v1::Status::Interrupted.into();
        self.record.publish(v1::SetPoint { status, ..Default::default() }, None);
        self.record.close().await;
    }

    /// When something is due that no tick may come in time for.
    fn alarm(&self) -> Option<Instant> {
        let control = self.engine.control().filter(|_| self.ticker.is_none());
        let due = control.and_then(Control::fallback_due).into_iter().chain(self.updates.due());
        self.started.checked_add(due.chain(self.clock_due()).min()?)
    }

    fn wake(&mut self) {
        let now = self.started.elapsed();
        self.engine.control_mut().into_iter().for_each(|control| control.pass_time(now));
    }

    async fn end_tick(&mut self) {
        self.follow_clock();
        let (Some(ticker), now) = (&mut self.ticker, self.started.elapsed()) else { return };
        if self.is_heavy {
            let mut engine = std::mem::take(&mut self.engine);
            let work = move || {
                engine.end_tick(now);
                engine
            };
            self.engine = workload::aside(work, || ticker.neighbours.say_working()).await;
        } else {
            self.engine.end_tick(now);
        }
        let ends_batch = ticker.advance(&mut self.engine);
        self.report_progress(ends_batch).await;
    }

    fn note_written(&mut self, written: Written) {
        self.updates.answer();
        if let Written::Ended { marks, state } = written {
            if self.record.trouble.is_none() {
                self.telling.written = marks.version;
            }
            self.settle_updates(marks.updates, state);
        }
        self.confirm();
    }

    async fn handle(&mut self, event: Event) -> Result<Option<Status>, Error> {
        match event {
            Event::Registered(reporter) => self.reporter = reporter,
            Event::Order(order) => return Ok(self.obey(*order).await),
            Event::Update(update, answer) => self.update(update, answer),
            // An agent that is part of a fleet goes on, whatever an orchestrator thinks of it.
            Event::Refused(status) if self.record.revision().is_some() && !self.setup.once => {
                tracing::warn!(cause = describe(&status), "the orchestrator refused this agent");
            }
            Event::Refused(status) => return Err(Error::Refused(describe(&status))),
            Event::Lost(status) if status.code() == Code::AlreadyExists => {
                self.give_way().await;
                return Err(Error::Refused(describe(&status)));
            }
            Event::Lost(status) if self.setup.once => return Err(Error::Lost(describe(&status))),
            Event::Lost(status) => {
                tracing::warn!(cause = describe(&status), "lost the orchestrator; carrying on");
                self.reporter = Reporter::default();
                self.ticker.iter_mut().for_each(|ticker| ticker.timetable.expect_no_more());
                if self.halted {
                    self.assign(self.record.saved.assignment.clone(), None);
                }
            }
        }
        Ok(None)
    }

    async fn obey(&mut self, order: v1::Order) -> Option<Status> {
        match order.kind? {
            order::Kind::Start(mut start) => {
                self.start(with_roster(start.assignment.take()?, &self.setup.file), &start);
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
                self.engine.halt(halt.into());
                self.halted = self.ticker.is_some();
            }
            order::Kind::Conclusion(conclusion) => {
                let status = conclusion.status();
                tracing::info!(reason = conclusion.reason, "the solve ended {}", status.name());
                return self.setup.once.then(|| status.verdict());
            }
            order::Kind::Proposal(proposal) => {
                let proposal = with_roster(proposal, &self.setup.file);
                let part = self.vote(&proposal);
                let device = part.as_ref().ok().and_then(Part::device);
                let fallback = device.map(|device| device.fallback_usage()).unwrap_or_default();
                let objection = part.err().map(|objection| {
                    tracing::warn!("objected to an update: {objection}");
                    objection.in_public()
                });
                let vote = v1::Vote { revision_id: proposal.revision?.id, objection, fallback };
                self.reporter.send(report::Kind::Vote(vote), &mut self.ticker).await;
            }
            order::Kind::Release(release) => self.release(release),
        }
        None
    }
}
