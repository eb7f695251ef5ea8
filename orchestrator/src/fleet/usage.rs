//! How much of each resource is taken, and what else the operator should know.

use dpda_proto::v1;

use super::{Fleet, list};
use crate::plan::Plan;
use crate::standings::Figures;

const MOST_NOTES: usize = 20;

impl Fleet {
    /// By the largest group's figures, or else by the last optimum.
    pub(super) fn usage(&self) -> Vec<v1::Usage> {
        let Plan { rows, revision, .. } = &self.plan;
        let figures = self.standings.figures();
        let rows =
            figures.map_or_else(|| rows.clone(), |figures| rows.with_totals(&figures.totals));
        let resources = revision.resources.iter().zip(rows.by_resource(&rows.totals()));
        let resources =
            resources.map(|(resource, total)| v1::Resource { total, ..resource.clone() });
        let Some(Figures { used, reserved, .. }) = figures else {
            let [used, reserved] = [false, true].map(|are_down| self.last_optimum(are_down));
            let usage = |(index, resource)| {
                let [used, reserved] = [&used, &reserved].map(|lists| {
                    lists.as_ref().map(|it| Vec::clone(&it[index])).unwrap_or_default()
                });
                v1::Usage { resource: Some(resource), used, reserved, excess: Vec::new() }
            };
            return resources.enumerate().map(usage).collect();
        };
        let excess =
            rows.excess(&rows.sum([used, reserved]), self.planner.file.public().settings.tolerance);
        let figures =
            rows.by_resource(used).into_iter().zip(rows.by_resource(reserved)).zip(excess);
        let usage = |(resource, ((used, reserved), excess))| v1::Usage {
            resource: Some(resource),
            used,
            reserved,
            excess,
        };
        resources.zip(figures).map(usage).collect()
    }

    /// What the agents that are down, or all others, use of each resource in a fleet that waits for
    /// the absent. It is known if the set-point of each is an optimum that it has reported.
    fn last_optimum(&self, are_down: bool) -> Option<Vec<Vec<f64>>> {
        let Plan { rows, revision, .. } = &self.plan;
        if revision.ledger.is_some() || self.shares.is_empty() {
            return None;
        }
        let agents = self.plan.agents().iter().enumerate();
        let agents = agents.filter(|&(agent, _)| self.is_down(agent) == are_down);
        let shares = agents.map(|(_, name)| self.shares.get(name)?.in_window(0, rows));
        Some(rows.by_resource(&rows.sum(&shares.collect::<Option<Vec<_>>>()?)))
    }

    pub(super) fn notes(&self, usage: &[v1::Usage]) -> Vec<String> {
        let excess = |(name, side, most)| {
            format!(
                "what is in use and what is reserved break the {side}hard limit of `{name}` by {most}"
            )
        };
        let mut notes: Vec<_> = usage.iter().filter_map(excess_in_words).map(excess).collect();
        notes.extend(self.own_notes());
        notes.extend(self.plan.overrides.iter().cloned());
        let short = list(self.standings.short().map(|agent| &self.plan.agents()[agent]));
        if !short.is_empty() {
            notes.push(format!("the plan falls short of the own limits of {short}"));
        }
        notes.extend(self.agents_notes());
        let more = notes.len().saturating_sub(MOST_NOTES);
        notes.truncate(MOST_NOTES);
        notes.extend((more > 0).then(|| format!("and {more} more")));
        notes
    }

    /// What the orchestrator itself has noticed.
    pub(super) fn own_notes(&self) -> Vec<String> {
        let overload = self.started.and_then(|_| self.check_fallbacks().err());
        let cut = overload.map(|overload| match self.plan.ledger.kept().next() {
            Some(_) => format!("with what leavers keep, {overload}, so the members' are cut"),
            None => format!("{overload}, so they are cut to the grants"),
        });
        cut.into_iter().chain(self.certificates.notes()).collect()
    }

    /// Agents that say the same share a note.
    pub fn agents_notes(&self) -> Vec<String> {
        let mut speakers = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (agent, name) in self.plan.agents().iter().enumerate() {
            self.standings
                .notes(agent)
                .iter()
                .for_each(|note| speakers.entry(note).or_default().push(name));
        }
        let note = |(note, names): (_, Vec<_>)| match names[..] {
            [name] => format!("agent `{name}` {note}"),
            _ => format!("each of {} {note}", list(names.into_iter())),
        };
        speakers.into_iter().map(note).collect()
    }
}

/// The resource whose hard limit is broken, a word for the side, and the most by which it is.
pub fn excess_in_words(usage: &v1::Usage) -> Option<(&str, &'static str, f32)> {
    let most = usage.excess.iter().copied().fold(0.0, f64::max) as f32;
    let resource = usage.resource.as_ref().filter(|_| most > 0.0)?;
    Some((&resource.name, if resource.cone() == v1::Cone::AtLeast { "lower " } else { "" }, most))
}
