//! The agent's own part of a revision, lowered from its own file.

use std::collections::BTreeMap;

use dpda_model::{Changes, Diagnostic, ProblemFile};
use dpda_proto::{Malformed, roster_digest, v1};
use dpda_solver::Model;
use dpda_solver::driver::{Agent, Seat};

/// Why an agent cannot take part in a revision.
#[derive(Debug, thiserror::Error)]
pub enum Objection {
    #[error("the orchestrator sent a bad assignment: {0}")]
    Malformed(#[from] Malformed),
    #[error("its problem file and the orchestrator's differ at resource `{0}`")]
    Resource(String),
    #[error("its files and the orchestrator's differ at `{0}` of the public `data`")]
    Data(String),
    #[error(transparent)]
    Model(#[from] Diagnostic),
}

impl Objection {
    /// In words that hold nothing of the agent's model.
    pub fn in_public(&self) -> String {
        match self {
            Self::Model(diagnostic) => format!("{} (its log has the place)", diagnostic.gist()),
            public => public.to_string(),
        }
    }
}

/// Puts in the agents' names, if the orchestrator has left them to this agent's file.
pub fn with_roster(mut assignment: v1::Assignment, file: &ProblemFile) -> v1::Assignment {
    if assignment.agents.is_empty() {
        let changes = assignment.revision.as_ref().and_then(|revision| revision.changes.clone());
        assignment.agents = changes.unwrap_or_default().roster(&file.public().agents);
    }
    assignment
}

/// A state machine that has not ticked yet.
pub struct Seated {
    pub agent: Agent,
    pub seat: Seat,
    /// Whether its local solves may take long.
    pub is_heavy: bool,
}

pub struct Part {
    /// None without an assignment.
    pub seated: Option<Seated>,
    pub fallback: Option<Vec<v1::Variable>>,
}

impl Part {
    pub fn new(
        file: &ProblemFile,
        name: &str,
        assignment: Option<&v1::Assignment>,
        private_data: &BTreeMap<String, String>,
    ) -> Result<Self, Objection> {
        let revision = assignment.and_then(|assignment| assignment.revision.as_ref());
        let changes = revision.and_then(|revision| revision.changes.clone()).unwrap_or_default();
        // Reading the file again takes as long as the fleet is large.
        let changed = (changes != v1::Changes::default() || !private_data.is_empty()).then(|| {
            let (v1::Changes { data, totals, .. }, private_data) = (changes, private_data.clone());
            file.changed(Changes { data, totals, private_data, ..Changes::default() })
        });
        let changed = changed.transpose()?;
        let file = changed.as_ref().unwrap_or(file);
        let (model, fallback) = file.model_and_fallback(name)?;
        let seated =
            assignment.map(|assignment| Seated::new(file, &model, assignment)).transpose()?;
        Ok(Self { seated, fallback: fallback.map(v1::Variable::list) })
    }
}

impl Seated {
    fn new(
        file: &ProblemFile,
        model: &Model,
        assignment: &v1::Assignment,
    ) -> Result<Self, Objection> {
        let revision = assignment.revision.as_ref().ok_or(Malformed("it has no revision"))?;
        let seat = Seat::try_from(assignment.seat.clone().unwrap_or_default())?;
        let names = &assignment.agents;
        if roster_digest(names) != revision.roster {
            return Err(Malformed("its agents are not those of its revision").into());
        } else if names.len() != seat.agents || names[seat.index] != model.name() {
            return Err(Malformed("the seat is not this agent's").into());
        }
        // A member that only one of the files has is not shared, and so cannot be stale.
        let differs = |(name, own): &(String, u32)| {
            revision.data_checksums.get(name).is_some_and(|agreed| agreed != own)
        };
        if let Some((name, _)) = file.data_checksums().into_iter().find(differs) {
            return Err(Objection::Data(name));
        }
        let resources = &file.public().resources;
        let own: Vec<_> = resources.iter().map(Into::into).collect();
        if let Some(resource) = v1::Resource::first_difference(&own, &revision.resources) {
            return Err(Objection::Resource(resource.to_owned()));
        }
        let settings = revision.settings.unwrap_or_default().try_into()?;
        let agent = Agent::new(model, resources[..].into(), &settings, seat.clone());
        Ok(Self {
            agent: agent.map_err(|error| file.explain(error))?,
            seat,
            is_heavy: crate::workload::is_heavy(model),
        })
    }
}
