//! What goes into the chronicle, and in which words.

use std::collections::BTreeMap;

use dpda_proto::v1::{self, Presence};

use super::Fleet;
use super::chronicle::{Topic, Trouble, Unseen};
use super::usage::excess_in_words;
use crate::sessions::unix_millis;

/// A longer total is not quoted.
const LONGEST_TOTAL: usize = 40;

impl Fleet {
    /// Looks at what troubles the fleet now.
    pub(super) fn review_troubles(&mut self) {
        let agents = self.plan.agents();
        let presences: Vec<_> = (0..agents.len()).map(|agent| self.presence(agent)).collect();
        let is_present = |agent: usize| presences[agent] == Presence::Present;
        let is_at_work = self.started.is_some()
            && (0..agents.len()).any(|it| is_present(it) && !self.standings.is_settled(it));
        let (seen, has_figures) = (self.troubles(&presences), self.standings.figures().is_some());
        self.chronicle.review(unix_millis(), &seen, |trouble| {
            let agent = trouble.subject.as_ref().map(|name| self.plan.index(name));
            match (trouble.topic, agent) {
                (Topic::Excess, _) if !has_figures => Unseen::Unknown,
                (Topic::Excess, _) | (_, None) if !is_at_work => Unseen::Over,
                (Topic::Excess, _) | (_, None) => Unseen::InDoubt,
                (_, Some(None)) => Unseen::Moot,
                (_, Some(Some(agent))) if !is_present(agent) => Unseen::Unknown,
                _ if is_at_work => Unseen::InDoubt,
                _ => Unseen::Over,
            }
        });
    }

    /// The end of a session is told even if the agent is back at once, as after a crash.
    pub(super) fn tell_of_loss(&mut self, name: &str, cause: &str) {
        let trouble = Trouble::new(Topic::Absence, name);
        self.chronicle.begin(unix_millis(), trouble, &format!("is lost: {cause}"));
    }

    /// Of one that is committed, and before which the resources were these.
    pub(super) fn tell_of_update(&mut self, update: &v1::PublicUpdate, before: &[v1::Resource]) {
        let now = unix_millis();
        let mut record = |name: &str, words: &str| self.chronicle.record(now, Some(name), words);
        update.join.iter().for_each(|name| record(name, "has joined the fleet"));
        update.leave.iter().for_each(|name| record(name, "has left the fleet"));
        update.off.iter().for_each(|name| record(name, "is declared off"));
        update.data.keys().for_each(|name| record(name, "has a new value"));
        update.reset.iter().for_each(|name| record(name, "is as the file says again"));
        for (name, total) in &update.totals {
            match total.len() {
                ..=LONGEST_TOTAL => record(name, &format!("has a new total: {total}")),
                _ => record(name, "has a new total"),
            }
        }
        let resources = self.plan.revision.resources.iter().zip(before);
        let mut moved: Vec<_> = resources.filter(|(new, old)| new != old).map(|it| it.0).collect();
        moved
            .retain(|it| !update.totals.contains_key(&it.name) && !update.reset.contains(&it.name));
        for sides in moved.chunk_by(|a, b| a.name == b.name) {
            match (sides.len(), &sides[0].total[..]) {
                (1, [total]) => record(&sides[0].name, &format!("has a new total: {total}")),
                _ => record(&sides[0].name, "has a new total"),
            }
        }
    }

    fn troubles(&self, presences: &[Presence]) -> BTreeMap<Trouble, String> {
        let mut seen = BTreeMap::new();
        for (agent, name) in self.plan.agents().iter().enumerate() {
            let is_missed = self.standings.missing().binary_search(&agent).is_ok();
            let absence = match presences[agent] {
                Presence::Unseen if is_missed => Some("is missing"),
                Presence::Lost => Some("is lost"),
                Presence::Silent => Some("has fallen silent"),
                Presence::CutOff => Some("is cut off from the others"),
                _ => None,
            };
            seen.extend(absence.map(|it| (Trouble::new(Topic::Absence, name), it.to_owned())));
            if self.standings.shortfall(agent) > 0.0 {
                let words = "is short of its own limits".to_owned();
                seen.insert(Trouble::new(Topic::Shortfall, name), words);
            }
            let notes = self.standings.notes(agent).iter();
            seen.extend(notes.map(|note| (Trouble::note(Some(name), note), note.clone())));
        }
        for usage in self.usage() {
            if let Some((name, side, most)) = excess_in_words(&usage) {
                let words = format!("breaks its {side}hard limit by {most}");
                seen.insert(Trouble::new(Topic::Excess, name), words);
            }
        }
        seen.extend(self.own_notes().into_iter().map(|note| (Trouble::note(None, &note), note)));
        seen
    }
}
