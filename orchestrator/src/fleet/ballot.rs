//! The agents' votes on a proposed revision.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use dpda_proto::v1;
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use crate::orchestrator_service::Answer;
use crate::plan::Plan;

/// An agent that has not voted by then counts as out of reach.
const VOTING_TIME: Duration = Duration::from_secs(10);
/// The same for an update that lowers a hard limit.
const URGENT_VOTING_TIME: Duration = Duration::from_millis(500);
/// A leaver that has not stepped down by then gets a revision of its own for that.
const PARTING_TIME: Duration = Duration::from_secs(2);

pub struct Ballot {
    pub plan: Plan,
    pub answer: Answer<v1::PublicUpdateReply>,
    pub update: v1::PublicUpdate,
    pub unreached: BTreeSet<String>,
    pub objection: Option<String>,
    /// What each voter's fallback would use.
    pub fallbacks: HashMap<String, Vec<f64>>,
    /// Whether the votes are counted, so that it only waits for leavers.
    pub has_passed: bool,
    awaited: BTreeSet<String>,
    closes: Instant,
}

impl Ballot {
    /// `awaited` and `unreached` are the plan's agents with and without a session.
    pub fn new(
        plan: Plan,
        answer: Answer<v1::PublicUpdateReply>,
        update: v1::PublicUpdate,
        (awaited, unreached): (BTreeSet<String>, BTreeSet<String>),
    ) -> Self {
        let (closes, (objection, fallbacks, has_passed)) =
            (Instant::now() + VOTING_TIME, Default::default());
        Self { plan, answer, update, unreached, objection, fallbacks, has_passed, awaited, closes }
    }

    /// Closes it sooner, since it lowers a hard limit. If it changes only totals it closes now, so
    /// that nobody can object.
    pub fn hurry(&mut self, has_only_totals: bool) {
        self.closes = Instant::now() + URGENT_VOTING_TIME;
        self.awaited.retain(|_| !has_only_totals);
    }

    pub fn record(&mut self, name: &str, vote: &v1::Vote) {
        if vote.revision_id == self.plan.revision.id && self.awaited.remove(name) {
            self.fallbacks.insert(name.to_owned(), vote.fallback.clone());
            if let Some(objection) = &vote.objection {
                self.objection =
                    Some(format!("agent `{name}` cannot take this update: {objection}"));
            }
        }
    }

    /// The session in which this agent was asked has ended.
    pub fn excuse(&mut self, name: &str) {
        let excused = self.awaited.take(name);
        self.unreached.extend(excused.filter(|_| !self.has_passed));
    }

    /// Goes on to wait for these leavers to step down.
    pub fn await_leavers(&mut self, leavers: BTreeSet<String>) {
        (self.has_passed, self.awaited, self.closes) =
            (true, leavers, Instant::now() + PARTING_TIME);
    }

    pub fn note_parting(&mut self, name: &str) {
        if self.has_passed {
            self.awaited.remove(name);
        }
    }

    pub fn is_decided(&self) -> bool {
        self.awaited.is_empty() || self.objection.is_some()
    }

    /// Waits until a ballot closes, which without one is never.
    pub async fn expire(ballot: Option<&mut Self>) {
        let Some(ballot) = ballot else { return std::future::pending().await };
        sleep_until(ballot.closes).await;
        ballot.awaited.clone().iter().for_each(|name| ballot.excuse(name));
    }

    pub fn abandon(self) {
        let cause = "an agent came back with a later revision; look at the status, and try again";
        self.answer.send(Err(Status::aborted(cause))).ok();
    }
}
