//! What hard limits ask of the orchestrator: it checks fallbacks, and books what leavers keep.

use std::collections::BTreeSet;

use dpda_control::Overload;
use dpda_proto::v1;
use dpda_proto::v1::order;

use super::Fleet;
use super::ballot::Ballot;
use crate::plan::Plan;

impl Fleet {
    /// Takes in what any agent with a session says of its fallback and its leaving.
    pub(super) fn note_reserves(&mut self, name: &str, state: &v1::State) {
        if !self.plan.rows.has_hard() {
            return;
        }
        // An agent that cannot lower its model says nothing of its fallback.
        if !state.fallback.is_empty()
            && self.fallbacks.insert(name.to_owned(), state.fallback.clone()).as_ref()
                != Some(&state.fallback)
            && self.started.is_none()
        {
            self.start_if_complete();
        }
        self.partings.remove(name);
        if let Some(parting) = state.parting.clone() {
            self.partings.insert(name.to_owned(), parting.into());
            self.ballot.iter_mut().for_each(|ballot| ballot.note_parting(name));
        }
    }

    /// Whether the fleet's fallbacks, as far as they are known, fit beside what the leavers keep.
    pub(super) fn check_fallbacks(&self) -> Result<(), Overload> {
        let Plan { rows, ledger, .. } = &self.plan;
        let fallbacks = ledger.members.iter().filter_map(|name| self.fallbacks.get(name));
        rows.admit_fallbacks(&rows.sum(fallbacks.chain(ledger.kept())), None)
    }

    /// Why an update that nobody objects to would put a hard limit at risk, if it would.
    pub(super) fn hazard(
        &self,
        Ballot { plan, update, unreached, fallbacks, .. }: &Ballot,
    ) -> Option<String> {
        let (Plan { rows, ledger, .. }, joined) = (plan, &update.join);
        if let Some(name) = joined.iter().find(|name| rows.has_hard() && unreached.contains(*name))
        {
            return Some(format!("agent `{name}` has not answered, and so cannot be joined"));
        }
        let staying = ledger.members.iter().filter(|name| self.plan.index(name).is_some());
        let before = staying.filter_map(|name| self.fallbacks.get(name));
        let after =
            ledger.members.iter().filter_map(|it| fallbacks.get(it).or(self.fallbacks.get(it)));
        // What a returning leaver has kept makes way for its fallback.
        let returning =
            joined.iter().filter_map(|it| self.plan.ledger.departure(it)?.kept.as_ref());
        let before = rows.sum(before.chain(returning).chain(ledger.kept()));
        let after = rows.sum(after.chain(ledger.kept()));
        rows.admit_fallbacks(&after, Some(&before)).err().map(|overload| overload.to_string())
    }

    /// Has those who leave with this plan step down ahead of it, and returns their names.
    pub(super) fn release_leavers(&mut self, plan: &Plan) -> BTreeSet<String> {
        let leaving = plan.ledger.departed.iter().filter(|it| it.revision == plan.revision.number);
        let leavers: BTreeSet<_> =
            leaving.map(|it| it.name.clone()).filter(|it| self.sessions.has(it)).collect();
        for name in &leavers {
            self.sessions.order(name, order::Kind::Release(plan.release(name)));
        }
        leavers
    }

    /// Makes a revision of what leavers have said since they left.
    pub(super) fn book_partings(&mut self) {
        let is_news = self.plan.ledger.unheard().any(|name| self.partings.contains_key(name));
        if !is_news || !self.can_revise() {
            return;
        }
        let partings = std::mem::take(&mut self.partings);
        let number = self.plan.revision.number.saturating_add(1);
        let booked = self.planner.draft(number, self.plan.changes(), self.plan.ledger.clone());
        let booked = booked.and_then(|mut plan| match plan.book(&partings) {
            true => self.commit(plan, &[], Default::default()),
            false => Ok(()),
        });
        booked.unwrap_or_else(|error| tracing::error!("a leaver's grant stays reserved: {error}"));
    }
}
