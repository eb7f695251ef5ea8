//! The agent's own part of a revision, lowered from its own file.

use std::collections::BTreeMap;

use dpda_control::{Device, Terms};
use dpda_model::{Changes, Diagnostic, ProblemFile, Public, Remark, State};
use dpda_proto::{Malformed, roster_digest, v1};
use dpda_solver::Model;
use dpda_solver::driver::{Agent, Seat};

use crate::workload::is_heavy;

/// Why an agent cannot take part in a revision.
#[derive(Debug, thiserror::Error)]
pub enum Objection {
    #[error("the orchestrator sent a bad assignment: {0}")]
    Malformed(#[from] Malformed),
    #[error("its problem file and the orchestrator's differ at resource `{0}`")]
    Resource(String),
    #[error("its files and the orchestrator's differ at `{0}` of the public `data`")]
    Data(String),
    #[error("its problem file and the orchestrator's differ at `go_on`")]
    GoingOn,
    #[error("its problem file and the orchestrator's differ at `[time]`")]
    Clock,
    #[error("it has not yet given up an earlier grant; try again, and look at its log")]
    Unsettled,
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

/// The public updates of an assignment, with these private ones.
pub fn changes(
    assignment: Option<&v1::Assignment>,
    private_data: &BTreeMap<String, String>,
) -> Changes {
    let changes = assignment.and_then(|it| it.revision.as_ref()?.changes.clone());
    let v1::Changes { data, totals, .. } = changes.unwrap_or_default();
    Changes { data, totals, private_data: private_data.clone(), ..Changes::default() }
}

/// An agent's model, ready for a state machine.
pub struct Part {
    pub kind: Kind,
    /// None without an assignment.
    pub seat: Option<Seat>,
    /// Whether its local solves may take long.
    pub is_heavy: bool,
}

/// What each kind of engine needs. The `agent` and the `terms` come with an assignment.
pub enum Kind {
    Plain {
        agent: Option<Box<Agent>>,
        fallback: Option<Vec<v1::Variable>>,
    },
    Control {
        device: Box<Device>,
        terms: Option<Box<Terms>>,
        states: Vec<State>,
        remarks: Vec<Remark>,
    },
}

/// An assignment that agrees with the agent's file.
struct Seated {
    agent: Box<Agent>,
    seat: Seat,
    terms: Option<Box<Terms>>,
}

impl Part {
    pub fn new(
        file: &ProblemFile,
        name: &str,
        assignment: Option<&v1::Assignment>,
        changes: Changes,
    ) -> Result<Self, Objection> {
        // Reading the file again takes as long as the fleet is large.
        let changed = (changes != Changes::default()).then(|| file.changed(changes)).transpose()?;
        let file = changed.as_ref().unwrap_or(file);
        let dpda_model::Agent { model, fallback, states, remarks, .. } = file.agent(name)?;
        let revision = assignment.and_then(|assignment| assignment.revision.as_ref());
        let agreed = revision
            .and_then(|it| v1::Resource::adopted(&file.public().resources, &it.resources))
            .map(|resources| Public { resources, ..file.public().clone() });
        let public @ Public { goes_on, agents, .. } = agreed.as_ref().unwrap_or(file.public());
        let seated = assignment.map(|it| Seated::new(file, public, &model, it)).transpose()?;
        let (seat, is_heavy) = (seated.as_ref().map(|it| it.seat.clone()), is_heavy(&model));
        let kind = if *goes_on {
            let agents = seat.as_ref().map_or(agents.len(), |seat| seat.agents);
            let device = Device::new(model, fallback, dpda_horizon::rows(public), agents);
            let (terms, remarks) =
                (seated.and_then(|it| it.terms), [&public.remarks[..], &remarks].concat());
            Kind::Control { device: Box::new(device), terms, states, remarks }
        } else {
            Kind::Plain {
                agent: seated.map(|it| it.agent),
                fallback: fallback.map(v1::Variable::list),
            }
        };
        Ok(Self { kind, seat, is_heavy })
    }

    pub fn device(&self) -> Option<&Device> {
        if let Kind::Control { device, .. } = &self.kind { Some(device) } else { None }
    }
}

impl Seated {
    /// `public` is the file's, with the revision's rounding.
    fn new(
        file: &ProblemFile,
        public: &Public,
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
        if let Some(name) = file.stale_data(&revision.data_checksums) {
            return Err(Objection::Data(name.to_owned()));
        }
        let Public { resources, hard, goes_on, window, .. } = public;
        let own = v1::Resource::list(&public.steady_resources(), hard);
        if window.as_ref().map(|it| v1::Clock::new(it.zone(), it.millis, it.slots))
            != revision.clock
        {
            return Err(Objection::Clock);
        } else if let Some(resource) = v1::Resource::first_conflict(&own, &revision.resources) {
            return Err(Objection::Resource(resource.to_owned()));
        } else if *goes_on != revision.ledger.is_some() {
            return Err(Objection::GoingOn);
        }
        let settings = revision.settings.unwrap_or_default().try_into()?;
        let agent = Agent::new(model, resources[..].into(), &settings, seat.clone());
        let agent = Box::new(agent.map_err(|error| file.explain(error))?);
        let terms = revision.ledger.clone().map(|ledger| {
            let rows = dpda_horizon::rows(public);
            Box::new(Terms { revision: revision.number, rows, settings, ledger: ledger.into() })
        });
        if terms.as_ref().is_some_and(|it| !it.ledger.fits(&it.rows) || it.ledger.members != *names)
        {
            return Err(Malformed("its ledger is not that of its resources and agents").into());
        }
        Ok(Self { agent, seat, terms })
    }
}
