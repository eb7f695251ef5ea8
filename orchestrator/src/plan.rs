//! A revision, with all that follows from it and from the problem file.

use std::collections::HashMap;

use dpda_control::{Ledger, Parting, Rows};
use dpda_model::{Changes, ProblemFile, Public, Target};
use dpda_proto::{random_token, roster_digest, v1};
use dpda_solver::driver::Seat;
use dpda_solver::{Resource, Sampling};

use crate::Error;
use crate::schedule::Schedule;
use crate::sessions::unix_millis;

pub struct Plan {
    pub revision: v1::Revision,
    pub resources: Vec<Resource>,
    pub rows: Rows,
    /// Empty unless the fleet goes on without absent agents.
    pub ledger: Ledger,
    /// In words, each total that an update has put in place of a different one in the file.
    pub overrides: Vec<String>,
    pub schedule: Schedule,
    agents: Vec<String>,
    indices: HashMap<String, usize>,
}

/// Makes plans from one problem file.
pub struct Planner {
    pub file: ProblemFile,
    pub trace: Sampling,
}

impl Planner {
    /// A new revision, after one with this ledger.
    pub fn draft(&self, number: u64, changes: v1::Changes, ledger: Ledger) -> Result<Plan, Error> {
        self.draft_like(&[], number, changes, ledger)
    }

    /// The same, with the numbers of the `earlier` resources where only rounding sets them apart.
    fn draft_like(
        &self,
        earlier: &[v1::Resource],
        number: u64,
        changes: v1::Changes,
        ledger: Ledger,
    ) -> Result<Plan, Error> {
        let v1::Changes { data, totals, links, .. } = changes.clone();
        let listed = &self.file.public().agents;
        let agents = Some(changes.roster(listed)).filter(|it| it != listed).unwrap_or_default();
        let links = links.into_iter().map(|link| (link.from, link.to)).collect();
        let file =
            self.file.changed(Changes { data, totals, agents, links, ..Changes::default() })?;
        let agreed = v1::Resource::adopted(&file.public().resources, earlier)
            .map(|resources| Public { resources, ..file.public().clone() });
        let public = agreed.as_ref().unwrap_or(file.public());
        let names: Vec<&str> = public.agents.iter().map(String::as_str).collect();
        let mut settings = public.settings.clone();
        settings.trace = self.trace;
        let ticks = public.network.ticks(&names, settings.method);
        let ticks = ticks.map_err(|error| file.explain(error))?;
        let rows = dpda_horizon::rows(public);
        let ledger = public.goes_on.then(|| ledger.next(number, &rows, &public.agents));
        let overrides = self.overrides(&changes, file.public());
        let revision = v1::Revision {
            number,
            id: random_token()?,
            changes: Some(changes),
            roster: roster_digest(&public.agents),
            resources: v1::Resource::list(&public.steady_resources(), &public.hard),
            settings: Some((&settings).into()),
            graph: checksum(ticks.base_links(), public.network.directed),
            steady: ticks.is_steady(),
            data_checksums: file.data_checksums(),
            ledger: ledger.clone().map(Into::into),
            clock: public.window.as_ref().map(|it| v1::Clock::new(it.zone(), it.millis, it.slots)),
        };
        Ok(Plan {
            revision,
            resources: public.resources.clone(),
            rows,
            ledger: ledger.unwrap_or_default(),
            overrides,
            agents: public.agents.clone(),
            indices: public.agents.iter().cloned().zip(0..).collect(),
            schedule: Schedule::new(ticks),
        })
    }

    /// This very revision, or the one after it if the file or the flags have changed since.
    pub fn resume(&self, revision: &v1::Revision) -> Result<Plan, Error> {
        let mut plan = self.follow(revision, revision.number)?;
        plan.revision.id.clone_from(&revision.id);
        if plan.revision != *revision {
            tracing::info!(
                "the problem file or the flags differ from revision {}",
                revision.number
            );
            return self.follow(revision, revision.number.saturating_add(1));
        }
        Ok(plan)
    }

    /// A new revision with the changes of this one.
    pub fn follow(&self, revision: &v1::Revision, number: u64) -> Result<Plan, Error> {
        let ledger = revision.ledger.clone().map(Into::into).unwrap_or_default();
        let changes = revision.changes.clone().unwrap_or_default();
        self.draft_like(&revision.resources, number, changes, ledger)
    }

    /// Moves what a plan knows of the totals on to the present slot, with the series as they now
    /// are. Returns whether it has.
    pub fn roll(&self, plan: &mut Plan) -> bool {
        let present = self.file.public().window.as_ref().map(|it| it.slot_at(unix_millis() as i64));
        if present.is_none_or(|slot| slot == plan.rows.slot()) {
            return false;
        }
        let changes = plan.changes();
        let Some(file) = self.present(&changes) else { return false };
        plan.rows = dpda_horizon::rows(file.public());
        plan.overrides = self.overrides(&changes, file.public());
        true
    }

    /// Adds an update's data and totals to the changes, in words that keep their meaning in time.
    pub fn amend(&self, changes: &mut v1::Changes, update: &v1::PublicUpdate) -> Result<(), Error> {
        // If the changes so far fit no longer, this update may be what mends them.
        let present = self.file.public().window.as_ref().and_then(|_| self.present(changes));
        let file = present.as_ref().unwrap_or(&self.file);
        let since = file.public().window.as_ref().map_or(0, |window| window.first);
        for (target, new, all) in [
            (Target::Public, &update.data, &mut changes.data),
            (Target::Total, &update.totals, &mut changes.totals),
        ] {
            for (name, text) in new {
                all.insert(name.clone(), file.pin(target, name, text, since)?);
            }
        }
        Ok(())
    }

    /// The file in the present window with these data and totals, if they fit it.
    fn present(&self, changes: &v1::Changes) -> Option<ProblemFile> {
        let (data, totals) = (changes.data.clone(), changes.totals.clone());
        self.file.changed(Changes { data, totals, ..Changes::default() }).ok()
    }

    fn overrides(&self, changes: &v1::Changes, changed: &Public) -> Vec<String> {
        let data = (!changes.totals.is_empty()).then(|| changes.data.clone());
        let file =
            data.and_then(|data| self.file.changed(Changes { data, ..Changes::default() }).ok());
        let stated = &file.as_ref().unwrap_or(&self.file).public().resources;
        let note = |(name, value): (&String, &String)| {
            let totals = |resources: &[Resource]| -> Vec<f64> {
                let sides = resources.iter().rev().filter(|resource| resource.name == *name);
                sides.flat_map(|side| side.total.clone()).collect()
            };
            let mut totals = Some(totals(stated)).filter(|it| *it != totals(&changed.resources))?;
            totals.dedup();
            let stated = match totals[..] {
                [total] => total.to_string(),
                [_, _] => format!("{totals:?}"),
                _ => "otherwise".to_owned(),
            };
            let value = if value.starts_with('{') { "a series" } else { value };
            Some(format!(
                "an update has set the total of `{name}` to {value}, and the problem file says \
                 {stated}; `dpda update --reset {name}` goes back to the file"
            ))
        };
        changes.totals.iter().filter_map(note).collect()
    }
}

impl Plan {
    pub fn agents(&self) -> &[String] {
        &self.agents
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn changes(&self) -> v1::Changes {
        self.revision.changes.clone().unwrap_or_default()
    }

    /// Takes in what these leavers keep, before it is sent out. Returns whether any of that is news.
    pub fn book(&mut self, partings: &HashMap<String, Parting>) -> bool {
        let booked = partings.iter().filter(|(name, parting)| self.ledger.part(name, parting));
        let is_news = booked.count() > 0;
        if is_news {
            let ledger = std::mem::take(&mut self.ledger);
            self.ledger = ledger.next(self.revision.number, &self.rows, &self.agents);
            self.revision.ledger = Some(self.ledger.clone().into());
        }
        is_news
    }

    /// For an agent that is not in it.
    pub fn release(&self, name: &str) -> v1::Release {
        let left = self.ledger.departure(name).map(|departure| departure.revision);
        v1::Release { revision: self.revision.number, left }
    }

    /// The agents with a link to or from this one. One with both comes twice.
    pub fn neighbours(&self, agent: usize) -> impl Iterator<Item = usize> {
        let Seat { receivers, senders, directed, .. } = &self.schedule.seats[agent];
        let one_way = senders.iter().copied().filter(move |_| *directed);
        receivers.iter().map(|&(to, _)| to).chain(one_way)
    }

    /// Its size depends on the agent's neighbours alone, unless it `needs_roster`.
    pub fn assignment(
        &self,
        agent: usize,
        addresses: &HashMap<String, String>,
        needs_roster: bool,
    ) -> v1::Assignment {
        let known =
            self.neighbours(agent).filter_map(|it| addresses.get_key_value(&self.agents()[it]));
        v1::Assignment {
            revision: Some(self.revision.clone()),
            seat: Some((&self.schedule.seats[agent]).into()),
            addresses: known.map(|(name, address)| (name.clone(), address.clone())).collect(),
            agents: if needs_roster { self.agents.clone() } else { Vec::new() },
        }
    }
}

fn checksum(links: &[(usize, usize)], directed: bool) -> u32 {
    let mut checksum = crc32fast::Hasher::new_with_initial(directed.into());
    for end in links.iter().flat_map(|&(from, to)| [from, to]) {
        checksum.update(&(end as u32).to_le_bytes());
    }
    checksum.finalize()
}
