//! How the fleet moves from one revision to the next, and never back.

use std::collections::HashMap;
use std::time::Instant;

use dpda_control::Ledger;
use dpda_proto::v1::order;
use dpda_proto::{StoreError, v1};

use super::Fleet;
use crate::Error;
use crate::plan::Plan;
use crate::standings::Standings;

const FILE: &str = "orchestrator.state";

impl Fleet {
    /// Takes up the saved revision, if there is one.
    pub(super) fn load(&mut self) -> Result<(), Error> {
        let saved = self.store.load::<v1::SavedOrchestrator>(FILE)?;
        if let Some(revision) = saved.and_then(|saved| saved.revision) {
            tracing::info!(revision = revision.number, "resuming from the saved state");
            self.catch_up(&revision)?;
            self.is_current = true;
        }
        Ok(())
    }

    /// Makes sure that whoever holds this revision can go on to the plan, and loses no update by it.
    pub(super) fn catch_up(&mut self, held: &v1::Revision) -> Result<(), Error> {
        let own = &self.plan.revision;
        let sent = if self.started.is_some() { own.number } else { 0 };
        let plan = if held.id == own.id {
            return Ok(());
        } else if held.number > self.basis && held.number > sent {
            self.planner.resume(held)?
        } else if held.number > self.basis {
            self.planner.follow(&reconciled(held, own), sent.saturating_add(1))?
        } else if held.number >= own.number {
            self.planner.follow(&reconciled(own, held), held.number.saturating_add(1))?
        } else {
            return Ok(());
        };
        self.basis = self.basis.max(held.number);
        self.save_or_log(&plan);
        self.ballot.take().into_iter().for_each(|ballot| ballot.abandon());
        self.replace_plan(plan);
        self.plan.overrides.iter().for_each(|note| tracing::warn!("{note}"));
        self.start(false, &[]);
        Ok(())
    }

    /// Saves a plan that all who could be asked have voted for, and sends it out.
    pub(super) fn commit(
        &mut self,
        plan: Plan,
        newcomers: &[String],
        fallbacks: HashMap<String, Vec<f64>>,
    ) -> Result<(), Error> {
        match self.save(&plan) {
            // A restart would find the plan, and so it stands.
            Err(error) if error.has_replaced() => {
                tracing::error!("the state may not last: {error}")
            }
            Err(error) => {
                let leavers =
                    plan.ledger.departed.iter().filter_map(|it| self.plan.index(&it.name));
                let leavers: Vec<_> = leavers.filter(|_| self.started.is_some()).collect();
                leavers.into_iter().for_each(|agent| self.send_start(agent, v1::Start::default()));
                return Err(error.into());
            }
            Ok(()) => {}
        }
        (self.basis, self.is_current) = (plan.revision.number, true);
        self.fallbacks.extend(fallbacks);
        self.replace_plan(plan);
        if self.started.is_some() {
            self.start(false, newcomers)
        } else {
            self.start_if_complete()
        }
        Ok(())
    }

    pub(super) fn start_if_complete(&mut self) {
        // Counting first spares all registrations but the last a search.
        let are_enough = self.sessions.names().len() >= self.plan.agents().len();
        if !are_enough || self.absent().next().is_some() {
            return;
        }
        if let Err(overload) = self.check_fallbacks() {
            if self.overload.is_none() {
                tracing::error!("the fleet cannot start: {overload}");
            }
            self.overload = Some(overload);
            return;
        }
        (self.basis, self.is_current) = (self.plan.revision.number, true);
        self.save_or_log(&self.plan);
        self.start(true, &[]);
    }

    /// Sends a start like this one, with the agent's assignment.
    pub(super) fn send_start(&mut self, agent: usize, start: v1::Start) {
        let name = &self.plan.agents()[agent];
        if self.sessions.has(name) {
            let assignment = Some(self.assignment(&self.plan, agent));
            self.sessions.order(name, order::Kind::Start(v1::Start { assignment, ..start }));
        }
    }

    pub(super) fn assignment(&self, plan: &Plan, agent: usize) -> v1::Assignment {
        plan.assignment(agent, &self.addresses, self.sessions.needs_roster(&plan.agents()[agent]))
    }

    fn start(&mut self, together: bool, newcomers: &[String]) {
        let (revision, agents) = (self.plan.revision.number, self.plan.agents().len());
        tracing::info!(revision, agents, "starting a revision");
        (self.started, self.overload) = (Some(Instant::now()), None);
        for agent in 0..agents {
            let newcomer = newcomers.contains(&self.plan.agents()[agent]);
            self.send_start(agent, v1::Start { assignment: None, together, newcomer });
        }
    }

    fn replace_plan(&mut self, plan: Plan) {
        let is_concerned = |name: &&String| match self.plan.index(name) {
            Some(_) => true,
            None => plan.release(name).left != self.plan.release(name).left,
        };
        let outside = self.sessions.names().filter(|name| plan.index(name).is_none());
        for name in outside.filter(is_concerned).cloned().collect::<Vec<_>>() {
            self.sessions.order(&name, order::Kind::Release(plan.release(&name)));
        }
        self.fallbacks.retain(|name, _| plan.index(name).is_some() || self.sessions.has(name));
        self.shares.retain(|name, _| plan.index(name).is_some());
        self.partings.retain(|name, _| plan.ledger.departure(name).is_some());
        self.addresses.retain(|name, _| plan.index(name).is_some() || self.sessions.has(name));
        (self.standings, self.tracer) = (Standings::new(plan.agents().len()), None);
        self.plan = plan;
    }

    fn save(&self, plan: &Plan) -> Result<(), StoreError> {
        self.store.save(FILE, &v1::SavedOrchestrator { revision: Some(plan.revision.clone()) })
    }

    /// For a revision that the agents will keep in any case.
    fn save_or_log(&self, plan: &Plan) {
        self.save(plan).unwrap_or_else(|error| tracing::error!("the state is not saved: {error}"));
    }
}

/// The revision to go on from, which also reserves for whoever only its rival knows.
fn reconciled(revision: &v1::Revision, rival: &v1::Revision) -> v1::Revision {
    let mut ledger = revision.ledger.clone().map(Ledger::from);
    if let (Some(ledger), Some(rival)) = (&mut ledger, rival.ledger.clone()) {
        ledger.reckon_with(&rival.into());
    }
    v1::Revision { ledger: ledger.map(Into::into), ..revision.clone() }
}
