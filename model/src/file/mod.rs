//! The problem file: its public part, and each agent's model on demand.

mod agent;
mod changes;
mod checksums;
mod constant;
mod network;
mod part;
mod resource;
mod settings;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use dpda_solver::{Error, Model, Network, Problem, Resource, Settings};

use crate::diagnostic::{Diagnostic, Fault};
use crate::input::{Document, Item, Source};
use crate::language::Names;
use crate::limits::Budget;
use agent::{Agent, Fallback};
pub use changes::Changes;
use constant::{Reader, Tables};
pub use part::Part;
pub use resource::join_sides;
pub use settings::Overrides;

const FORMAT: u64 = 1;
const KEYS: &[&str] = &["format", "data", "resources", "agents", "network", "solver"];

/// The part of a problem that everyone may know.
#[derive(Clone, Debug)]
pub struct Public {
    /// In the order of the file. A `between` is two of one name, the upper first.
    pub resources: Vec<Resource>,
    /// For each of them, whether the set-points must meet it at every instant.
    pub hard: Vec<bool>,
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
        Self::read(Arc::new(Document::parse(source)?), overrides, Changes::default())
    }

    fn read(
        document: Arc<Document>,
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
        let mut reader = Reader::new("", &nothing, &mut budget, &mut tables);
        reader.define_data(fields, &changes.data)?;
        let (resources, agents) = (fields.named("resources")?, fields.named("agents")?);
        if agents.is_empty() {
            let fault =
                Fault::new("the problem has no agents", "add a table `[agents.NAME]` for each");
            return Err(fields.get("agents").unwrap_or(root).blame_key(fault));
        }
        let agent_positions = Positions::new(&agents);
        let (settings, time_limit) = settings::read(fields, overrides)?;
        let resources = resources.iter().map(|&item| resource::read(item, &mut reader));
        let (resources, hard): (Vec<_>, Vec<_>) =
            resources.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().unzip();
        // In reverse, so that a `between` is found at its first side.
        let resource_positions = resources.iter().enumerate().rev();
        let resource_positions = resource_positions.map(|(at, it)| (it.name.clone(), at)).collect();
        let mut public = Public {
            goes_on: settings::goes_on(fields, hard.contains(&true))?,
            resources,
            hard,
            agents: agents.iter().map(|agent| agent.name.to_owned()).collect(),
            network: network::read(fields, &agent_positions, overrides)?,
            settings,
            time_limit,
        };
        changes.apply(&mut public, &mut reader)?;
        let file = Self {
            overrides: overrides.clone(),
            changes,
            public,
            data: reader.scope.names,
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

    /// Lowers it quietly, with the values of its variables while it is cut off, if it declares them.
    pub fn model_and_fallback(&self, agent: &str) -> Result<(Model, Option<Fallback>), Diagnostic> {
        let Agent { model, fallback, .. } =
            self.lower(agent, &mut Budget::default(), &mut Tables::default())?;
        Ok((model, fallback))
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
        agent::read(item, self, Reader::new(name, &self.data, budget, tables))
    }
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
