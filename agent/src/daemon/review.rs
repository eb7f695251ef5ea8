//! Looks at the state machine after each tick or event, and tells whom it concerns of any change.

use std::time::{Duration, Instant};

use dpda_dashboard::Vitals;
use dpda_proto::v1;
use dpda_proto::v1::report::Kind;
use dpda_solver::Status;
use dpda_solver::driver::Agent;

use super::Daemon;
use crate::record::Values;

/// How often a solve that goes on is saved.
const SAVE_INTERVAL: Duration = Duration::from_secs(30);

/// What the orchestrator and the device are told of a state machine.
#[derive(Default, PartialEq)]
struct Situation {
    attempt: u64,
    has_outcome: bool,
    missing: Vec<usize>,
}

impl Situation {
    fn of(agent: &Agent) -> Self {
        let missing = agent.missing().unwrap_or_default();
        Self { attempt: agent.attempt(), has_outcome: agent.outcome().is_some(), missing }
    }
}

/// How things stood at the last look.
pub struct Reviewed {
    situation: Option<Situation>,
    iterations: u64,
    /// The revision and the attempt of the last solution that the device was given.
    agreed: Option<(u64, u64)>,
    saved: Instant,
}

impl Reviewed {
    pub fn new() -> Self {
        Self { situation: None, iterations: 0, agreed: None, saved: Instant::now() }
    }

    /// Has the next review tell everything again.
    pub fn forget(&mut self) {
        self.situation = None;
    }
}

impl Daemon {
    pub(super) async fn review(&mut self) {
        let samples = self.ticker.as_mut().map(|ticker| ticker.agent.take_samples());
        for sample in samples.into_iter().flatten() {
            self.reporter.send(Kind::Sample(sample.into())).await;
        }
        let situation = self.agent().map(Situation::of).unwrap_or_default();
        self.judge_isolation(&situation);
        if self.reviewed.situation.as_ref() == Some(&situation) {
            let is_solving = self.ticker.is_some() && !situation.has_outcome;
            if is_solving && situation.missing.is_empty() {
                self.save_now_and_then();
            }
            return;
        }
        let state = v1::State {
            revision_id: self.record.revision_id(),
            attempt: situation.attempt,
            outcome: self.agent().and_then(|agent| self.disclose(agent)),
            missing: situation.missing.iter().map(|&agent| agent as u32).collect(),
            fault: self.fault.clone(),
        };
        if situation.has_outcome {
            let links = self.ticker.iter_mut().flat_map(|ticker| &mut ticker.neighbours.links);
            links.for_each(|link| link.deadline.forgive());
            self.remember();
        }
        self.reviewed.situation = Some(situation);
        self.reviewed.saved = Instant::now();
        self.publish();
        self.reporter.send(Kind::State(state)).await;
    }

    /// Tells the device how things stand.
    pub(super) fn publish(&mut self) {
        let (number, names) = (self.record.revision_number(), self.record.agents());
        let agent = self.ticker.as_ref().map(|ticker| &ticker.agent);
        let missing = agent.and_then(Agent::missing).unwrap_or_default();
        let missing: Vec<_> = missing.into_iter().map(|agent| names[agent].clone()).collect();
        let status = match agent.map(Agent::outcome) {
            None if self.fault.is_some() => v1::Status::Failed,
            None => v1::Status::Waiting,
            Some(_) if !missing.is_empty() => v1::Status::Disconnected,
            Some(None) => v1::Status::Solving,
            Some(Some(outcome)) => outcome.status.into(),
        };
        if !missing.is_empty() && missing != self.record.set_points.borrow().missing {
            tracing::warn!(?missing, "disconnected");
        }
        let values = match agent.and_then(|agent| Some((agent.attempt(), agent.outcome()?))) {
            Some((attempt, outcome)) if outcome.status == Status::Optimal => {
                let is_new =
                    self.reviewed.agreed.replace((number, attempt)) != Some((number, attempt));
                let variables = || v1::Variable::list(outcome.last.decision.variables.clone());
                is_new.then(|| Values::Agreed(variables()))
            }
            _ => {
                self.fallback.clone().filter(|_| self.isolation.has_lasted()).map(Values::Fallback)
            }
        };
        self.record.publish(status, missing, values);
    }

    pub(super) fn vitals(&self) -> Vitals {
        let set_point = self.record.set_points.borrow();
        let links = self.ticker.as_ref().map_or(&[][..], |ticker| &ticker.neighbours.links);
        let mut progress = self.agent().map(Agent::progress).unwrap_or_default();
        // It keeps ticking after its outcome.
        self.agent().and_then(Agent::outcome).inspect(|outcome| progress.rounds = outcome.rounds);
        Vitals {
            revision: self.record.revision_number(),
            status: set_point.status(),
            progress,
            agents: self.record.agents().len(),
            agents_down: set_point.missing.len(),
            links: links.len(),
            links_down: links.iter().filter(|link| !link.is_open()).count(),
            ..self.setup.linking.counters.vitals()
        }
    }

    fn save_now_and_then(&mut self) {
        if self.reviewed.saved.elapsed() > SAVE_INTERVAL {
            self.reviewed.saved = Instant::now();
            self.remember();
            self.record.save();
        }
    }

    /// An agent is cut off while it has no part, or its side has no strict majority. A new attempt
    /// names nobody as missing at first, so only an iteration shows that the fleet is whole again.
    fn judge_isolation(&mut self, situation: &Situation) {
        let Some(iterations) = self.agent().map(|agent| agent.progress().iterations) else {
            return self.isolation.begin();
        };
        let has_iterated =
            iterations > std::mem::replace(&mut self.reviewed.iterations, iterations);
        let missing = situation.missing.len();
        if 2 * missing >= self.record.agents().len() {
            self.isolation.begin();
        } else if missing > 0 || has_iterated || situation.has_outcome {
            self.isolation.end();
        }
    }

    /// The outcome as the orchestrator may see it. The rest goes to the log.
    fn disclose(&self, agent: &Agent) -> Option<v1::Outcome> {
        let outcome = agent.outcome()?;
        let mut report = v1::Outcome::new(outcome.clone(), agent.certificate());
        if !self.setup.publish {
            if let Some(contradiction) = &outcome.contradiction {
                tracing::warn!(contradiction, "this agent's own limits cannot all be met");
            }
            if !report.runaways.is_empty() {
                let variables = report.runaways.join(", ");
                tracing::warn!(variables, "the cost falls without end as these run away");
            }
            let variables = &outcome.last.decision.variables;
            tracing::info!(status = outcome.status.name(), ?variables, "decided");
            report.withhold_private();
        }
        Some(report)
    }

    fn agent(&self) -> Option<&Agent> {
        self.ticker.as_ref().map(|ticker| &ticker.agent)
    }
}
