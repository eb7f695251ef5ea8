//! A public update: it is proposed to every agent that can be reached, and committed if none objects.

use dpda_control::Ledger;
use dpda_proto::v1;
use dpda_proto::v1::order;
use tonic::Status;

use super::backlog::Waiting;
use super::ballot::Ballot;
use super::{Fleet, list};
use crate::Error;
use crate::plan::Plan;

impl Fleet {
    /// Has an update wait its turn. One that is bad as things stand, and follows no other, need not.
    pub(super) fn accept(&mut self, (update, answer): Waiting) {
        if !self.is_solving() && !self.plan.rows.has_hard() {
            return self.backlog.push((update, answer), false);
        }
        match self.draft(update.clone()) {
            Err(refusal) if self.backlog.is_empty() && self.ballot.is_none() => {
                drop(answer.send(Err(refusal)))
            }
            drafted => {
                let is_urgent =
                    drafted.is_ok_and(|plan| plan.rows.is_tighter_than(&self.plan.rows));
                self.backlog.push((update, answer), is_urgent);
            }
        }
    }

    /// Takes the updates as far as they can go for now.
    pub(super) fn advance_updates(&mut self) {
        self.backlog.observe(self.is_solving());
        loop {
            if let Some(ballot) = self.ballot.take_if(|ballot| ballot.is_decided()) {
                self.decide(ballot);
            } else if self.ballot.is_some() {
                return;
            } else if let Some(update) = self.backlog.pop() {
                self.propose(update);
            } else {
                return self.book_partings();
            }
        }
    }

    fn is_solving(&self) -> bool {
        self.started.is_some()
            && self.sessions.names().len() > 0
            && !self.standings.is_any_settled()
    }

    fn propose(&mut self, (update, answer): Waiting) {
        let (totals, nothing) = (update.totals.clone(), v1::PublicUpdate::default());
        let has_only_totals = update == v1::PublicUpdate { totals, ..nothing };
        let plan = match self.draft(update.clone()) {
            Ok(plan) => plan,
            Err(refusal) => return drop(answer.send(Err(refusal))),
        };
        for (agent, name) in plan.agents().iter().enumerate() {
            let proposal = order::Kind::Proposal(self.assignment(&plan, agent));
            self.sessions.order(name, proposal);
        }
        let voters = plan.agents().iter().cloned().partition(|name| self.sessions.has(name));
        let mut ballot = Ballot::new(plan, answer, update, voters);
        if ballot.plan.rows.is_tighter_than(&self.plan.rows) {
            ballot.hurry(has_only_totals);
        }
        self.ballot = Some(ballot);
    }

    fn decide(&mut self, mut ballot: Ballot) {
        if !ballot.has_passed {
            if let Some(objection) = ballot.objection.take().or_else(|| self.hazard(&ballot)) {
                return drop(ballot.answer.send(Err(Status::invalid_argument(objection))));
            }
            ballot.await_leavers(self.release_leavers(&ballot.plan));
            self.ballot = Some(ballot);
            return;
        }
        let Ballot { mut plan, answer, update, unreached, fallbacks, .. } = ballot;
        plan.book(&self.partings);
        let is_new = |name: &&String| self.plan.ledger.departure(name).is_none();
        let newcomers: Vec<_> = update.join.iter().filter(is_new).cloned().collect();
        let (revision, unreached) = (plan.revision.number, unreached.into_iter().collect());
        let before = self.plan.revision.resources.clone();
        let committed = self.commit(plan, &newcomers, fallbacks).map_err(Status::from);
        if committed.is_ok() {
            self.tell_of_update(&update, &before);
        }
        answer.send(committed.map(|()| v1::PublicUpdateReply { revision, unreached })).ok();
    }

    fn draft(&self, update: v1::PublicUpdate) -> Result<Plan, Status> {
        if self.once {
            return Err(Status::failed_precondition("this orchestrator exits after one solve"));
        } else if !self.can_revise() {
            return Err(Status::failed_precondition(format!(
                "the orchestrator has no state of its own, and has not heard from {}, who may hold \
                 a later revision; try again when half of the fleet has registered",
                list(self.absent())
            )));
        } else if update == v1::PublicUpdate::default() {
            return Err(Status::invalid_argument("the update changes nothing"));
        }
        let (mut changes, mut ledger) = (self.plan.changes(), self.plan.ledger.clone());
        (reset(&mut changes, &update.reset))
            .and_then(|()| self.regroup(&mut changes, &mut ledger, &update))
            .map_err(Status::invalid_argument)?;
        self.planner.amend(&mut changes, &update)?;
        changes.links.extend(update.links);
        changes.links.sort_by(|a, b| (&a.from, &a.to).cmp(&(&b.from, &b.to)));
        changes.links.dedup();
        Ok(self.planner.draft(self.plan.revision.number.saturating_add(1), changes, ledger)?)
    }

    /// Whether its plan is known to be the latest, as far as that can be known.
    pub(super) fn can_revise(&self) -> bool {
        self.is_current || 2 * self.absent().count() <= self.plan.agents().len()
    }

    /// Adds to the changes that some agents join, and that others leave or are off.
    fn regroup(
        &self,
        changes: &mut v1::Changes,
        ledger: &mut Ledger,
        v1::PublicUpdate { join, leave, off, .. }: &v1::PublicUpdate,
    ) -> Result<(), String> {
        let still_held = off.iter().filter(|name| ledger.departure(name).is_none());
        let leave: Vec<_> = leave.iter().chain(still_held).collect();
        if let Some(name) = leave.iter().find(|name| self.plan.index(name).is_none()) {
            return Err(format!("the fleet has no agent `{name}`"));
        }
        for name in join {
            if self.plan.index(name).is_some() || changes.joined.contains(name) {
                return Err(format!("agent `{name}` is in the fleet already"));
            } else if off.contains(name) {
                return Err(format!("agent `{name}` cannot both join and be off"));
            } else if !self.sessions.has(name) {
                return Err(format!(
                    "no agent `{name}` has registered; start it, and then join it"
                ));
            }
            changes.join(name);
        }
        let listed = &self.planner.file.public().agents;
        leave.iter().for_each(|name| changes.leave(name, listed));
        off.iter().for_each(|name| ledger.switch_off(name));
        if changes.roster(listed).is_empty() {
            return Err("a fleet needs at least one agent".to_owned());
        }
        Ok(())
    }
}

/// Drops what earlier updates have put in place of these totals and members of the data.
fn reset(changes: &mut v1::Changes, names: &[String]) -> Result<(), String> {
    for name in names {
        if changes.totals.remove(name).or(changes.data.remove(name)).is_none() {
            return Err(format!("no update has set `{name}`, so it is as the file says"));
        }
    }
    Ok(())
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::Problem(_) => Self::invalid_argument(error.to_string()),
            _ => Self::internal(error.to_string()),
        }
    }
}
