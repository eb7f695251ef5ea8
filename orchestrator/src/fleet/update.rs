//! A public update: it is proposed to every agent that can be reached, and committed if none objects.

use std::collections::BTreeSet;
use std::time::Duration;

use dpda_proto::v1;
use dpda_proto::v1::order;
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use super::{Fleet, list};
use crate::Error;
use crate::orchestrator_service::Answer;
use crate::plan::Plan;

/// An agent that has not voted by then counts as out of reach.
const VOTING_TIME: Duration = Duration::from_secs(10);

pub struct Ballot {
    plan: Plan,
    answer: Answer<v1::PublicUpdateReply>,
    closes: Instant,
    awaited: BTreeSet<String>,
    unreached: BTreeSet<String>,
    objection: Option<String>,
}

impl Ballot {
    pub fn record(&mut self, name: &str, vote: &v1::Vote) {
        if vote.revision_id == self.plan.revision.id
            && self.awaited.remove(name)
            && let Some(objection) = &vote.objection
        {
            self.objection = Some(format!("agent `{name}` cannot take this update: {objection}"));
        }
    }

    /// The session in which this agent was asked has ended.
    pub fn excuse(&mut self, name: &str) {
        self.unreached.extend(self.awaited.take(name));
    }

    /// Waits until a ballot closes, which without one is never.
    pub async fn expire(ballot: Option<&mut Self>) {
        let Some(ballot) = ballot else { return std::future::pending().await };
        sleep_until(ballot.closes).await;
        ballot.unreached.append(&mut ballot.awaited);
    }

    pub fn abandon(self) {
        let cause = "an agent came back with a later revision; look at the status, and try again";
        self.answer.send(Err(Status::aborted(cause))).ok();
    }
}

impl Fleet {
    pub(super) fn propose(
        &mut self,
        update: v1::PublicUpdate,
        answer: Answer<v1::PublicUpdateReply>,
    ) {
        let plan = match self.draft(update) {
            Ok(plan) => plan,
            Err(refusal) => return drop(answer.send(Err(refusal))),
        };
        let (awaited, unreached): (BTreeSet<_>, _) =
            plan.agents().iter().cloned().partition(|name| self.sessions.has(name));
        for (agent, name) in plan.agents().iter().enumerate() {
            let proposal = order::Kind::Proposal(self.assignment(&plan, agent));
            self.sessions.order(name, proposal);
        }
        let closes = Instant::now() + VOTING_TIME;
        self.ballot = Some(Ballot { plan, answer, closes, awaited, unreached, objection: None });
    }

    /// Ends the ballot, if it is decided.
    pub(super) fn count_votes(&mut self) {
        let is_decided =
            |ballot: &mut Ballot| ballot.awaited.is_empty() || ballot.objection.is_some();
        let Some(Ballot { plan, answer, unreached, objection, .. }) =
            self.ballot.take_if(is_decided)
        else {
            return;
        };
        let (revision, unreached) = (plan.revision.number, unreached.into_iter().collect());
        let committed = match objection {
            Some(objection) => Err(Status::invalid_argument(objection)),
            None => self.commit(plan).map_err(Status::from),
        };
        answer.send(committed.map(|()| v1::PublicUpdateReply { revision, unreached })).ok();
    }

    fn draft(&self, update: v1::PublicUpdate) -> Result<Plan, Status> {
        if self.once {
            return Err(Status::failed_precondition("this orchestrator exits after one solve"));
        } else if !self.is_current && 2 * self.absent().count() > self.plan.agents().len() {
            return Err(Status::failed_precondition(format!(
                "the orchestrator has no state of its own, and has not heard from {}, who may hold \
                 a later revision; try again when half of the fleet has registered",
                list(self.absent())
            )));
        } else if update == v1::PublicUpdate::default() {
            return Err(Status::invalid_argument("the update changes nothing"));
        }
        let mut changes = self.plan.changes();
        changes.data.extend(update.data);
        changes.totals.extend(update.totals);
        self.regroup(&mut changes, &update.join, &update.leave)
            .map_err(Status::invalid_argument)?;
        changes.links.extend(update.links);
        changes.links.sort_by(|a, b| (&a.from, &a.to).cmp(&(&b.from, &b.to)));
        changes.links.dedup();
        Ok(self.planner.draft(self.plan.revision.number.saturating_add(1), changes)?)
    }

    /// Adds to the changes that some agents join, and others leave.
    fn regroup(
        &self,
        changes: &mut v1::Changes,
        join: &[String],
        leave: &[String],
    ) -> Result<(), String> {
        if let Some(name) = leave.iter().find(|name| self.plan.index(name).is_none()) {
            return Err(format!("the fleet has no agent `{name}`"));
        }
        for name in join {
            if self.plan.index(name).is_some() || changes.joined.contains(name) {
                return Err(format!("agent `{name}` is in the fleet already"));
            } else if !self.sessions.has(name) {
                return Err(format!(
                    "no agent `{name}` has registered; start it, and then join it"
                ));
            }
            changes.join(name);
        }
        let listed = &self.planner.file.public().agents;
        leave.iter().for_each(|name| changes.leave(name, listed));
        if changes.roster(listed).is_empty() {
            return Err("a fleet needs at least one agent".to_owned());
        }
        Ok(())
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::Problem(_) => Self::invalid_argument(error.to_string()),
            _ => Self::internal(error.to_string()),
        }
    }
}
