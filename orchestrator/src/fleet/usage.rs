//! How much of each resource is taken, and what else the operator should know.

use dpda_proto::v1;
use dpda_solver::Solution;

use super::{Fleet, list};
use crate::plan::Plan;
use crate::standings::Figures;

const MOST_NOTES: usize = 20;

impl Fleet {
    /// By the largest group's figures, or else by the whole fleet's optimum.
    pub(super) fn usage(&self, solution: Option<&Solution>) -> Vec<v1::Usage> {
        let Plan { rows, revision, .. } = &self.plan;
        let figures = self.standings.figures();
        let rows =
            figures.map_or_else(|| rows.clone(), |figures| rows.with_totals(&figures.totals));
        let resources = revision.resources.iter().zip(rows.by_resource(&rows.totals()));
        let resources =
            resources.map(|(resource, total)| v1::Resource { total, ..resource.clone() });
        let Some(Figures { used, reserved, .. }) = figures else {
            let balances = solution.iter().flat_map(|solution| &solution.resources);
            let usage = |resource: v1::Resource| {
                let balance = balances.clone().find(|balance| balance.name == resource.name);
                let used = balance.map(|balance| balance.used.clone()).unwrap_or_default();
                v1::Usage {
                    resource: Some(resource),
                    reserved: vec![0.0; used.len()],
                    used,
                    excess: Vec::new(),
                }
            };
            return resources.map(usage).collect();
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

    pub(super) fn notes(&self, usage: &[v1::Usage]) -> Vec<String> {
        let mut notes = Vec::new();
        for v1::Usage { resource, excess, .. } in usage {
            let most = excess.iter().copied().fold(0.0, f64::max) as f32;
            notes.extend(resource.as_ref().filter(|_| most > 0.0).map(|resource| {
                let side = if resource.cone() == v1::Cone::AtLeast { "lower " } else { "" };
                format!(
                    "what is in use and what is reserved break the {side}hard limit of `{}` by {most}",
                    resource.name
                )
            }));
        }
        if let (Some(_), Err(overload)) = (self.started, self.check_fallbacks()) {
            notes.push(match self.plan.ledger.kept().next() {
                Some(_) => format!("with what leavers keep, {overload}, so the members' are cut"),
                None => format!("{overload}, so they are cut to the grants"),
            });
        }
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
