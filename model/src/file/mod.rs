//! The problem file: its public part, and each agent's model on demand.

mod agent;
mod archive;
mod changes;
mod checksums;
mod clock;
mod constant;
mod member;
mod network;
mod part;
mod pin;
mod resource;
mod series;
mod settings;
mod sparse;
mod state;
mod template;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use dpda_solver::{Error, Model, Network, Problem, Resource, Settings};

use crate::diagnostic::{Diagnostic, Fault};
use crate::input::{Document, Fields, Item, Source};
use crate::language::{Array, Names};
use crate::limits::Budget;
use crate::time::window::MILLIS_PER_HOUR;
use crate::time::{Profile, Window};
pub use agent::Agent;
use archive::Archive;
pub use changes::Changes;
use constant::{Reader, Tables};
pub use member::{Form, Member};
pub use part::Part;
pub use pin::Target;
pub use resource::join_sides;
pub use series::Remark;
pub use settings::Overrides;
pub use state::State;

const FORMAT: u64 = 1;
const KEYS: &[&str] = &["format", "time", "data", "resources", "agents", "network", "solver"];

/// The part of a problem that everyone may know.
#[derive(Clone, Debug)]
pub struct Public {
    /// In the order of the file. A `between` is two of one name, the upper first.
    pub resources: Vec<Resource>,
    /// For each of them, whether the set-points must meet it at every instant.
    pub hard: Vec<bool>,
    /// For each of them, whether its total changes as the window moves.
    pub moves: Vec<bool>,
    /// For each of them, the tightest that its total is known to become, if that is a series.
    pub tightest: Vec<Option<f64>>,
    /// The slots that it is about, if it has a clock.
    pub window: Option<Window>,
    /// On the public series.
    pub remarks: Vec<Remark>,
    /// Whether those who can reach each other plan without the rest.
    pub goes_on: bool,
    /// The agents' names, in the order of the file.
    pub agents: Vec<String>,
    /// Who can talk to whom, and when.
    pub network: Network,
    /// The method and its limits.
    pub settings: Settings,
    /// How long the solve may take.
    pub time_limit: Option<Duration>,
}

impl Public {
    /// The resources as two daemons can compare them, whatever their clocks: a total that moves is 0.
    pub fn steady_resources(&self) -> Vec<Resource> {
        let mut resources = self.resources.clone();
        let moving = resources.iter_mut().zip(&self.moves).filter(|(_, moves)| **moves);
        moving.for_each(|(resource, _)| resource.total.fill(0.0));
        resources
    }

    /// The index of the lower side, if the resource with this one is the upper of a `between`.
    fn lower_side(&self, upper: usize) -> Option<usize> {
        let [first, second] = self.resources.get(upper..)?.first_chunk()?;
        (first.name == second.name).then_some(upper + 1)
    }
}

/// A problem file whose public part is sound.
#[derive(Debug)]
pub struct ProblemFile {
    document: Arc<Document>,
    overrides: Overrides,
    changes: Changes,
    public: Public,
    data: Names,
    profiles: HashMap<String, Arc<Profile>>,
    recurring: Vec<i64>,
    archive: Arc<Archive>,
    agents: Positions,
    resources: Positions,
}

/// Where each name stands in its table.
#[derive(Debug)]
struct Positions(HashMap<String, usize>);

impl Positions {
    fn new(items: &[Item<'_>]) -> Self {
        Self(items.iter().map(|item| item.name.to_owned()).zip(0..).collect())
    }

    fn find(&self, kind: &str, name: &str) -> Result<usize, Fault> {
        let unknown = || Fault::unknown(kind, name, self.0.keys().map(String::as_str));
        self.0.get(name).copied().ok_or_else(unknown)
    }
}

impl ProblemFile {
    /// Reads and checks the public part. It opens no agent's file.
    pub fn open(path: &Path, overrides: &Overrides) -> Result<Self, Diagnostic> {
        let source = Source::read(path).map_err(|fault| Diagnostic::of(path.display(), fault))?;
        Self::read(
            Arc::new(Document::parse(source)?),
            Arc::default(),
            overrides,
            Changes::default(),
        )
    }

    fn read(
        document: Arc<Document>,
        archive: Arc<Archive>,
        overrides: &Overrides,
        changes: Changes,
    ) -> Result<Self, Diagnostic> {
        let root = document.root();
        // First, since a newer format may have keys that this one does not know.
        let format = root.get("format").map(check_format).transpose()?;
        let fields = root.fields(KEYS)?;
        if format.is_none() {
            let help = format!("start the file with `format = {FORMAT}`");
            return Err(root.refuse("`format` is missing", help));
        }

        let (nothing, mut budget, mut tables) = Default::default();
        let window = clock::read(fields, overrides.at.as_deref(), changes.slots.clone())?;
        let mut reader =
            Reader::new("", (&nothing, window.clone(), &archive), &mut budget, &mut tables);
        window.iter().try_for_each(|window| define_clock(window, fields, &mut reader))?;
        reader.define_data(&template::data(fields, Fields::default())?, &changes.data)?;
        let profiles = reader.profiles.clone();
        let (resources, agents) = (fields.named("resources")?, fields.named("agents")?);
        if agents.is_empty() {
            let fault =
                Fault::new("the problem has no agents", "add a table `[agents.NAME]` for each");
            return Err(fields.get("agents").unwrap_or(root).blame_key(fault));
        }
        let agent_positions = Positions::new(&agents);
        let (settings, time_limit) = settings::read(fields, overrides)?;
        let items = resources;
        let has_hard = items
            .iter()
            .any(|item| item.get("hard").is_some_and(|it| it.flag().is_ok_and(|it| it)));
        let goes_on = settings::goes_on(fields, has_hard || window.is_some())?;
        reader.scope.is_controlled = goes_on;
        let (mut resources, mut hard, mut moves, mut tightest) = (vec![], vec![], vec![], vec![]);
        for item in items {
            for (side, is_hard) in resource::read(item, &mut reader)? {
                let slots = window.as_ref().filter(|_| is_hard).map(|window| window.slots);
                slots.map(|slots| resource::check_slots(item, &side, slots)).transpose()?;
                tightest.push(resource::tightest(item, &side, &mut reader));
                resources.push(side);
                hard.push(is_hard);
            }
            moves.resize(hard.len(), std::mem::take(&mut reader.scope.has_met_the_clock));
        }
        // In reverse, so that a `between` is found at its first side.
        let resource_positions = resources.iter().enumerate().rev();
        let resource_positions = resource_positions.map(|(at, it)| (it.name.clone(), at)).collect();
        let mut public = Public {
            goes_on,
            resources,
            hard,
            moves,
            tightest,
            window,
            remarks: Vec::new(),
            agents: agents.iter().map(|agent| agent.name.to_owned()).collect(),
            network: network::read(fields, &agent_positions, overrides)?,
            settings,
            time_limit,
        };
        changes.apply(&mut public, &mut reader)?;
        let Reader { scope, remarks, recurring, .. } = reader;
        public.remarks = remarks;
        let file = Self {
            overrides: overrides.clone(),
            changes,
            public,
            data: scope.names,
            profiles,
            recurring,
            archive,
            agents: agent_positions,
            resources: Positions(resource_positions),
            document,
        };
        file.validate().map_err(|error| file.explain(error))?;
        Ok(file)
    }

    /// The part that everyone may know, with the overrides applied.
    pub fn public(&self) -> &Public {
        &self.public
    }

    /// Lowers one agent, and logs its warnings. It touches no other agent's files.
    pub fn model(&self, agent: &str) -> Result<Model, Diagnostic> {
        Ok(self.lower(agent, &mut Budget::default(), &mut Tables::default())?.warn())
    }

    /// Lowers it quietly, with all else that its table says.
    pub fn agent(&self, name: &str) -> Result<Agent, Diagnostic> {
        self.lower(name, &mut Budget::default(), &mut Tables::default())
    }

    /// Lowers all agents and logs their warnings. The result has yet to pass [`Problem::validate`].
    pub fn problem(&self) -> Result<Problem, Diagnostic> {
        let Public { resources, agents, network, settings, .. } = &self.public;
        let (mut budget, mut tables) = Default::default();
        let models =
            agents.iter().map(|agent| Ok(self.lower(agent, &mut budget, &mut tables)?.warn()));
        let mut problem = Problem::new(resources.clone(), models.collect::<Result<_, _>>()?);
        problem.network = network.clone();
        problem.settings = settings.clone();
        Ok(problem)
    }

    /// Puts a solver's error at its place in the file, or names the flag that is at fault.
    pub fn explain(&self, error: Error) -> Diagnostic {
        let (table, key, advice) = match &error {
            Error::Agent { name, .. } => ("agents", name.as_str(), "correct this agent's model"),
            Error::Resource { name, .. } => {
                ("resources", name.as_str(), "correct this resource's `size`, total or `alpha`")
            }
            Error::Network { key, .. } => ("network", *key, "change it, or leave it out"),
            Error::Setting { key, .. } => ("solver", *key, "change it, or leave it out"),
            _ => return self.document.source.blame(Fault::new(error.to_string(), "")),
        };
        // The solver may end a cause with advice of its own. A name may hold a semicolon too.
        let message = error.to_string();
        let fault = match message.rsplit_once("; ") {
            Some((cause, help)) if help.matches('`').count() % 2 == 0 => Fault::new(cause, help),
            _ => Fault::new(message, advice),
        };
        if let Some(flag) = self.overrides.flag(table, key) {
            return Diagnostic::of(flag, fault);
        }
        let table = self.document.root().get(table);
        match table.and_then(|table| table.get(key)).or(table) {
            Some(item) => item.blame_key(fault),
            None => self.document.source.blame(fault),
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let Public { resources, agents, network, settings, time_limit, .. } = &self.public;
        settings.validate()?;
        settings::validate_time_limit(*time_limit)?;
        resources.iter().try_for_each(Resource::validate)?;
        let names: Vec<_> = agents.iter().map(String::as_str).collect();
        network.ticks(&names, settings.method).map(drop)
    }

    fn lower(
        &self,
        name: &str,
        budget: &mut Budget,
        tables: &mut Tables,
    ) -> Result<Agent, Diagnostic> {
        let blame = |fault| self.document.source.blame(fault);
        let position = self.agents.find("agent", name).map_err(blame)?;
        let item = self.document.root().get("agents").and_then(|agents| agents.nth(position));
        let item = item.ok_or_else(|| blame(Fault::unknown("agent", name, [])))?;
        agent::read(item, self, self.reader(name, budget, tables))
    }

    fn reader<'a>(
        &'a self,
        agent: &str,
        budget: &'a mut Budget,
        tables: &'a mut Tables,
    ) -> Reader<'a> {
        Reader::new(agent, (&self.data, self.public.window.clone(), &self.archive), budget, tables)
    }
}

/// Defines `T` and `dt`.
fn define_clock(
    window: &Window,
    file: Fields<'_>,
    reader: &mut Reader<'_>,
) -> Result<(), Diagnostic> {
    for (name, value) in
        [("T", window.slots as f64), ("dt", window.millis as f64 / MILLIS_PER_HOUR)]
    {
        if let Some(item) = file.get("data").and_then(|data| data.get(name)) {
            let cause = format!("`{name}` comes from `[time]`");
            return Err(item.blame_key(Fault::new(cause, "remove it, or choose another name")));
        }
        reader.scope.define(name, Array::scalar(value).into());
    }
    Ok(())
}

fn check_format(format: Item<'_>) -> Result<(), Diagnostic> {
    match format.whole() {
        Ok(FORMAT) => Ok(()),
        Ok(newer) if newer > FORMAT => Err(format.refuse(
            format!("the file has format {newer}, and this dpda reads format {FORMAT}"),
            "install a newer dpda",
        )),
        _ => Err(format.mismatch(&format!("the number {FORMAT}"), &format!("`format = {FORMAT}`"))),
    }
}
