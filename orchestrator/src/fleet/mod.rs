//! The fleet as the orchestrator knows it: its revision, who is registered, and what each has said.

mod backlog;
mod ballot;
mod certificates;
mod chronicle;
mod events;
mod registration;
mod reserves;
mod revisions;
mod shares;
mod status;
mod update;
mod usage;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use dpda_control::{Ledger, Overload, Parting};
use dpda_proto::v1::{order, report};
use dpda_proto::{Expiry, Malformed, Sizes, Store, v1};
use dpda_solver::driver::Tracer;
use dpda_solver::{Sampling, Solution};
use tokio::time::{Interval, MissedTickBehavior};

use crate::orchestrator_service::Calls;
use crate::plan::{Plan, Planner};
use crate::sessions::{News, Sessions};
use crate::standings::Standings;
use crate::{Error, Observer};
use backlog::Backlog;
use ballot::Ballot;
use certificates::Certificates;
use chronicle::Chronicle;
use shares::Shares;
pub use status::list;

/// How long agents get to read a last conclusion and hang up.
const FAREWELL: Duration = Duration::from_secs(2);
/// How often it looks for quiet agents, for a new slot, and for what to tell in the chronicle.
const REVIEW_INTERVAL: Duration = Duration::from_millis(500);

/// An agent of the fleet whose session has ended.
pub struct Departure {
    pub agent: usize,
    pub cause: String,
}

pub struct Fleet {
    planner: Planner,
    store: Store,
    /// Whether it is to end after one solve, and so takes no candidates and no updates.
    once: bool,
    calls: Calls,
    sessions: Sessions,
    /// Of the fleet's agents and the candidates.
    addresses: HashMap<String, String>,
    /// The last of the fleet's agents that could not register, and why.
    refused: Option<(String, String)>,
    pub plan: Plan,
    /// The number of the revision whose changes the plan has, or 0 for none but the file's.
    basis: u64,
    /// Whether the plan is known to be the fleet's latest, and not just the latest heard of.
    is_current: bool,
    /// When the plan went out to the agents. A new fleet waits until all have registered.
    pub started: Option<Instant>,
    pub standings: Standings,
    tracer: Option<Tracer>,
    backlog: Backlog,
    ballot: Option<Ballot>,
    /// What each agent's fallback was last known to use of the hard resources.
    fallbacks: HashMap<String, Vec<f64>>,
    /// Why those keep the fleet from starting, if they do.
    pub overload: Option<Overload>,
    /// What each leaver has last said that it keeps.
    partings: HashMap<String, Parting>,
    /// Of the fleet's agents that have reported a state.
    shares: HashMap<String, Shares>,
    certificates: Certificates,
    chronicle: Chronicle,
    reviews: Interval,
}

impl Fleet {
    /// `expiry` is that of the orchestrator's own certificate.
    pub fn new(
        planner: Planner,
        store: Store,
        once: bool,
        calls: Calls,
        expiry: Option<Expiry>,
    ) -> Result<Self, Error> {
        let plan = planner.draft(1, v1::Changes::default(), Ledger::default())?;
        let mut reviews = tokio::time::interval(REVIEW_INTERVAL);
        reviews.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut fleet = Self {
            planner,
            store,
            once,
            calls,
            sessions: Sessions::new(),
            addresses: HashMap::new(),
            refused: None,
            standings: Standings::new(plan.agents().len()),
            plan,
            basis: 0,
            is_current: false,
            started: None,
            tracer: None,
            backlog: Backlog::new(),
            ballot: None,
            fallbacks: HashMap::new(),
            overload: None,
            partings: HashMap::new(),
            shares: HashMap::new(),
            certificates: Certificates { own: expiry, agents: HashMap::new() },
            chronicle: Chronicle::default(),
            reviews,
        };
        fleet.load()?;
        Ok(fleet)
    }

    /// Serves one call or report. Cancelling it loses nothing.
    pub async fn serve_next(&mut self, observer: &mut impl Observer) -> Option<Departure> {
        let mut departure = None;
        let due = self.backlog.due().filter(|_| self.ballot.is_none());
        tokio::select! {
            (name, news) = self.sessions.next() => departure = self.hear(&name, news, observer),
            Some((arrival, answer)) = self.calls.arrivals.recv() => {
                let certificate = arrival.expiry.map(|expiry| (arrival.name.clone(), expiry));
                let orders = self.register(arrival);
                self.certificates.agents.extend(certificate.filter(|_| orders.is_ok()));
                answer.send(orders).ok();
            }
            Some(update) = self.calls.updates.recv(), if self.backlog.has_room() => self.accept(update),
            Some(()) = async { tokio::time::sleep_until(due?).await; Some(()) } => {}
            Some(((), answer)) = self.calls.inquiries.recv() => drop(answer.send(Ok(self.status()))),
            Some(answer) = self.calls.viewers.recv() => drop(answer.send(self.view().into())),
            () = Ballot::expire(self.ballot.as_mut()) => {}
            _ = self.reviews.tick() => self.review(),
        }
        self.advance_updates();
        departure
    }

    /// The agents of the fleet that are not registered.
    pub fn absent(&self) -> impl Iterator<Item = &String> {
        self.plan.agents().iter().filter(|name| !self.sessions.has(name))
    }

    pub fn order_all(&mut self, kind: &order::Kind) {
        self.plan.agents().iter().for_each(|name| self.sessions.order(name, kind.clone()));
    }

    /// Tells every agent how a solve ended.
    pub fn conclude(&mut self, solution: &Solution) {
        // A reason joined from outcomes may quote one agent's limits, which are not for the others.
        let reason = solution.reason.clone().filter(|_| solution.agents.is_empty());
        let status = v1::Status::from(solution.status).into();
        self.order_all(&order::Kind::Conclusion(v1::Conclusion { status, reason }));
    }

    /// Waits a little for the agents to hang up.
    pub async fn disband(mut self) {
        drop(self.calls);
        let farewell = async {
            while self.sessions.names().len() > 0 {
                if let (name, Err(_)) = self.sessions.next().await {
                    self.sessions.close(&name);
                }
            }
        };
        tokio::time::timeout(FAREWELL, farewell).await.ok();
    }

    fn review(&mut self) {
        let is_member = |name: &str| self.plan.index(name).is_some();
        self.certificates.agents.retain(|name, _| is_member(name) || self.sessions.has(name));
        self.sessions.keep_contacts(is_member);
        self.sessions.wake_the_quiet();
        if !self.once && self.planner.roll(&mut self.plan) && self.overload.is_some() {
            self.start_if_complete();
        }
        self.review_troubles();
    }

    fn hear(&mut self, name: &str, news: News, observer: &mut impl Observer) -> Option<Departure> {
        let heard = news.and_then(|report| {
            self.record(name, *report, observer)
                .map_err(|cause| format!("it sent a bad report: {cause}"))
        });
        let cause = heard.err()?;
        self.sessions.close(name);
        self.ballot.iter_mut().for_each(|ballot| ballot.excuse(name));
        let agent = self.plan.index(name);
        if agent.is_none() {
            self.addresses.remove(name);
            self.fallbacks.remove(name);
        } else {
            self.tell_of_loss(name, &cause);
        }
        Some(Departure { agent: agent?, cause })
    }

    fn record(
        &mut self,
        name: &str,
        report: report::Kind,
        observer: &mut impl Observer,
    ) -> Result<(), Malformed> {
        if let report::Kind::State(state) = &report {
            self.note_reserves(name, state);
        }
        let (sizes, id) = (Sizes::new(&self.plan.resources), &self.plan.revision.id);
        match (report, self.plan.index(name)) {
            (report::Kind::Registration(_), _) => return Err(Malformed("it registers twice")),
            (report::Kind::Vote(vote), _) => {
                self.ballot.iter_mut().for_each(|ballot| ballot.record(name, &vote));
            }
            (report::Kind::Progress(progress), Some(agent)) if progress.revision_id == *id => {
                if self.standings.advance(agent, &progress) {
                    observer.progress(self.standings.progress);
                }
                self.send_batches();
            }
            (report::Kind::Sample(sample), Some(agent)) if self.planner.trace != Sampling::Off => {
                let (resources, agents) = (&self.plan.resources, self.plan.agents().len());
                let tracer = self.tracer.get_or_insert_with(|| Tracer::new(resources, agents));
                tracer.add(agent, sample.read(sizes)?).inspect(|row| observer.trace(row));
            }
            (report::Kind::State(state), Some(agent)) if state.revision_id == *id => {
                let shares = self.shares.entry(name.to_owned()).or_default();
                shares.record(&state, &self.plan.rows, self.plan.revision.ledger.is_none())?;
                self.standings.record(agent, state, sizes)?;
            }
            // It is about an earlier revision.
            _ => {}
        }
        Ok(())
    }

    fn send_batches(&mut self) {
        while !self.plan.revision.steady
            && let Some(batches) = self.plan.schedule.deal(self.standings.foremost_tick())
        {
            for (name, batch) in self.plan.agents().iter().zip(batches) {
                self.sessions.order(name, order::Kind::Batch(batch));
            }
        }
    }
}
