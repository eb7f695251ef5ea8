//! What has come of a replay, slot by slot.

use std::collections::BTreeMap;

use dpda_control::{Control, Miss, SetPoint};
use dpda_model::{Public, Window};
use dpda_solver::{Resource, Status};

use super::host::{Host, Lowered};

/// What has come of a replay. Each list of numbers has one for each slot.
#[derive(Clone, Debug)]
pub struct Replayed {
    /// Its slots.
    pub span: Window,
    /// How planning went in each.
    pub slots: Vec<SlotReport>,
    /// By agent and variable, what the device was told for the slot. NaN while it had no set-point.
    pub applied: Vec<(String, dpda_control::Values)>,
    /// Of each resource that has an entry for each slot.
    pub loads: Vec<Load>,
    /// In order of their beginnings.
    pub shortfalls: Vec<Shortfall>,
    /// Of what was applied.
    pub cost: Option<f64>,
    /// The least that the span could have cost, had all been known at its start.
    pub foresight: Option<f64>,
    /// The costs that the events give for other ways of running the site, by name.
    pub comparisons: BTreeMap<String, f64>,
    /// What else the user should know.
    pub notes: Vec<String>,
    /// What each agent has remarked on so far.
    remarked: Vec<Vec<String>>,
}

/// How planning went in one slot.
#[derive(Clone, Copy, Debug)]
pub struct SlotReport {
    /// That of the whole fleet's problem.
    pub status: Status,
    /// The plan's cost over its window, if the whole fleet has one.
    pub objective: Option<f64>,
    /// All ticks, from the roll to the end of the handover.
    pub rounds: u64,
    /// Those of the solve alone, as `dpda simulate` counts them.
    pub solve_rounds: u64,
}

/// How much of a resource was used.
#[derive(Clone, Debug)]
pub struct Load {
    /// With the total that it had in each slot. A `between` is two, the upper first.
    pub resource: Resource,
    /// Whether it is a hard limit.
    pub is_hard: bool,
    /// The sum of the shares.
    pub used: Vec<f64>,
    /// Its place among the problem's resources.
    index: usize,
}

/// A run of slots in which an agent's set-points missed its own limits.
#[derive(Clone, Debug)]
pub struct Shortfall {
    /// Its name.
    pub agent: String,
    /// Counted from the first of the span.
    pub slots: std::ops::Range<usize>,
    /// What the last of those missed.
    pub misses: Vec<Miss>,
}

impl Replayed {
    pub(super) fn new(
        Public { agents, resources, hard, window, .. }: &Public,
        span: &Window,
    ) -> Self {
        let is_timed =
            |it: &Resource| window.as_ref().is_some_and(|window| window.slots == it.total.len());
        let load = |(index, it): (usize, &Resource)| Load {
            resource: Resource::new(it.name.clone(), it.cone.clone(), Vec::new()),
            is_hard: hard[index],
            used: Vec::new(),
            index,
        };
        Self {
            span: span.clone(),
            slots: Vec::new(),
            applied: agents.iter().map(|name| (name.clone(), Vec::new())).collect(),
            loads: resources.iter().enumerate().filter(|it| is_timed(it.1)).map(load).collect(),
            shortfalls: Vec::new(),
            cost: None,
            foresight: None,
            comparisons: BTreeMap::new(),
            notes: Vec::new(),
            remarked: vec![Vec::new(); agents.len()],
        }
    }

    /// When the slot begins that has so many before it.
    pub fn time(&self, slot: usize) -> String {
        self.span.show(self.span.start_of(self.span.first + slot as i64))
    }

    /// Adds a slot, once the agents have planned for it.
    pub(super) fn record(
        &mut self,
        public: &Public,
        hosts: &[Host],
        models: &[Lowered],
        rounds: u64,
    ) {
        let (slot, rows) = (self.slots.len(), crate::rows(public));
        let usages =
            hosts.iter().zip(models).map(|(host, it)| it.device.usage_at(host.set_point()));
        let used = rows.by_resource(&rows.sum(&usages.collect::<Vec<_>>()));
        for load in &mut self.loads {
            load.resource.total.push(public.resources[load.index].total[0]);
            load.used.push(used[load.index][0]);
        }
        for (index, host) in hosts.iter().enumerate() {
            self.record_values(index, host.set_point(), slot);
            self.record_misses(host, host.misses(&models[index].agent), slot);
            self.record_remarks(index, host, public, slot);
        }
        let controls = || hosts.iter().map(|host| host.control.as_ref());
        let outcomes: Option<Vec<_>> = controls().map(|it| Some(it?.outcome()?.0.status)).collect();
        let status = match &outcomes {
            Some(all) => {
                all.iter().copied().find(|it| *it != Status::Optimal).unwrap_or(Status::Optimal)
            }
            None if controls().flatten().all(Control::is_settled) => Status::Disconnected,
            None => Status::Limit,
        };
        let objective = outcomes.and_then(|_| controls().map(|it| it?.planned_cost()).sum());
        let solve_rounds = controls().flatten().map(|it| it.progress().rounds).max().unwrap_or(0);
        self.slots.push(SlotReport { status, objective, rounds, solve_rounds });
    }

    fn record_values(&mut self, agent: usize, set_point: Option<&SetPoint>, slot: usize) {
        let applied = &mut self.applied[agent].1;
        for (name, value) in set_point.into_iter().flat_map(SetPoint::now) {
            if !applied.iter().any(|(known, _)| known == name) {
                applied.push((name.to_owned(), vec![f64::NAN; self.span.slots]));
            }
            applied.iter_mut().filter(|it| it.0 == name).for_each(|it| it.1[slot] = value);
        }
    }

    fn record_misses(&mut self, host: &Host, misses: Vec<Miss>, slot: usize) {
        if misses.is_empty() {
            return;
        }
        match self
            .shortfalls
            .iter_mut()
            .rfind(|it| it.agent == host.name)
            .filter(|it| it.slots.end == slot)
        {
            Some(shortfall) => (shortfall.slots.end, shortfall.misses) = (slot + 1, misses),
            None => self.shortfalls.push(Shortfall {
                agent: host.name.clone(),
                slots: slot..slot + 1,
                misses,
            }),
        }
    }

    /// Each remark is noted once, when it is first made.
    fn record_remarks(&mut self, agent: usize, host: &Host, public: &Public, slot: usize) {
        let failure = host.control.as_ref().and_then(|control| control.report()?.failure.as_ref());
        let remarks = host.rolling.remarks().into_iter();
        let remarks = remarks.map(|remark| (public.remarks.contains(&remark), remark.words));
        for (is_public, words) in
            remarks.chain(failure.map(|it| (false, format!("has no new plan: {it}"))))
        {
            if !self.remarked[agent].contains(&words) && (!is_public || agent == 0) {
                let who = if is_public {
                    "the problem".to_owned()
                } else {
                    format!("agent `{}`", host.name)
                };
                self.notes.push(format!("at {}, {who} {words}", self.time(slot)));
                self.remarked[agent].push(words);
            }
        }
    }
}
