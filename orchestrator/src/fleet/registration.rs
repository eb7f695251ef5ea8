//! Whom the fleet lets in, as one of its agents or as a candidate.

use dpda_proto::v1::order;
use dpda_proto::{Identity, v1};
use tonic::Status;

use super::Fleet;
use crate::orchestrator_service::{Arrival, Orders};

/// How many agents may be registered without being in the fleet.
const MOST_CANDIDATES: usize = 1024;

impl Fleet {
    pub(super) fn register(&mut self, arrival: Arrival) -> Result<Orders, Status> {
        self.sessions.vacate(&arrival.name)?;
        let admitted = self.admit(&arrival);
        let Arrival { name, address, needs_roster, fallback, expiry, reports, .. } = arrival;
        let index = self.plan.index(&name);
        self.refused.take_if(|(refused, _)| *refused == name);
        if let (Some(_), Err(refusal)) = (index, &admitted) {
            self.refused = Some((name.clone(), refusal.message().to_owned()));
        }
        admitted?;
        tracing::info!(agent = name, %address, "registered");
        if let Some(warning) = expiry.and_then(|expiry| expiry.warning(&Identity::agent(&name))) {
            tracing::warn!("{warning}");
        }
        let orders = self.sessions.open(&name, needs_roster, reports);
        self.ballot.iter_mut().for_each(|ballot| ballot.excuse(&name));
        self.fallbacks.insert(name.clone(), fallback);
        let address = address.to_string();
        let has_moved = self.addresses.insert(name.clone(), address.clone()) != Some(address);
        match index {
            None => self.sessions.order(&name, order::Kind::Release(self.plan.release(&name))),
            Some(agent) if self.started.is_some() => {
                self.standings.forget(agent);
                let told: Vec<_> = self.plan.neighbours(agent).filter(|_| has_moved).collect();
                told.into_iter()
                    .chain([agent])
                    .for_each(|agent| self.send_start(agent, v1::Start::default()));
            }
            Some(_) => self.start_if_complete(),
        }
        Ok(orders)
    }

    pub(super) fn candidates(&self) -> impl Iterator<Item = &String> {
        self.sessions.names().filter(|name| self.plan.index(name).is_none())
    }

    /// Refuses an agent of another problem, and else catches up with its revision.
    fn admit(&mut self, Arrival { name, resources, revision, .. }: &Arrival) -> Result<(), Status> {
        let public = self.planner.file.public();
        let revisions = revision.iter().chain([&self.plan.revision]);
        let changes: Vec<_> = revisions.filter_map(|it| it.changes.as_ref()).collect();
        // A total that an update stands in for may have been edited in either file.
        let in_force = |mut resources: Vec<v1::Resource>| {
            let is_overridden = |name: &_| changes.iter().any(|it| it.totals.contains_key(name));
            resources
                .iter_mut()
                .filter(|it| is_overridden(&it.name))
                .for_each(|it| it.total.fill(0.0));
            resources
        };
        let own = in_force(v1::Resource::list(&public.steady_resources(), &public.hard));
        if let Some(resource) = v1::Resource::first_conflict(&own, &in_force(resources.clone())) {
            return Err(Status::failed_precondition(format!(
                "the agent's and the orchestrator's problem files differ at resource `{resource}`; \
                 give both the same resources, in the same order, and restart each daemon whose file changes"
            )));
        }
        if let Some(revision) = revision {
            self.catch_up(revision).map_err(|error| {
                let number = revision.number;
                Status::failed_precondition(format!("its revision {number} does not fit: {error}"))
            })?;
        }
        match self.plan.index(name) {
            None if self.once => {
                Err(Status::not_found(format!("the orchestrator's problem has no agent `{name}`")))
            }
            None if self.candidates().count() >= MOST_CANDIDATES => {
                Err(Status::unavailable("too many agents wait to be joined"))
            }
            _ => Ok(()),
        }
    }
}
