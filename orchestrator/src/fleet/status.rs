//! How the fleet stands, for operators.

use std::time::Duration;

use dpda_dashboard::View;
use dpda_model::Window;
use dpda_proto::v1::{self, Presence};
use dpda_solver::Solution;

use super::Fleet;
use crate::sessions::unix_millis;

const MOST_NAMES_LISTED: usize = 5;
/// An agent that has sent no report for this long counts as silent.
const SILENCE: Duration = v1::Progress::LONGEST_PAUSE.saturating_mul(3);

impl Fleet {
    /// Why no solve can end as things stand, if none can.
    pub fn hindrance(&self) -> Option<(v1::Status, String)> {
        let agents = self.plan.agents();
        let (absent, missing) = (list(self.absent()), self.standings.missing());
        let unheard = list(self.plan.ledger.unheard());
        let (status, reason) = if let Some(overload) = &self.overload {
            (v1::Status::Failed, format!("the fleet cannot start: {overload}"))
        } else if self.started.is_none() {
            (v1::Status::Waiting, format!("waiting for {absent}"))
        } else if let Some((agent, cause)) = self.standings.fault() {
            (v1::Status::Failed, format!("agent `{}` cannot take part: {cause}", agents[agent]))
        } else if !missing.is_empty() {
            let are_reached = missing.iter().all(|&agent| self.standings.is_passed_over(agent));
            let verb = if are_reached { "go on without" } else { "cannot reach" };
            let missing = list(missing.iter().map(|&agent| &agents[agent]));
            (v1::Status::Disconnected, format!("the agents {verb} {missing}"))
        } else if !unheard.is_empty() {
            let advice = "`dpda update --off NAME` declares a device off";
            (v1::Status::Disconnected, format!("{unheard} left without stepping down; {advice}"))
        } else if !absent.is_empty() {
            (v1::Status::Disconnected, format!("the orchestrator cannot reach {absent}"))
        } else {
            return None;
        };
        let refused = self.refused.as_ref().filter(|(name, _)| self.absent().any(|it| it == name));
        Some(match refused {
            Some((name, cause)) => (status, format!("{reason}; `{name}` was refused: {cause}")),
            None => (status, reason),
        })
    }

    /// The result of the solve, if it has ended and still stands.
    pub fn solution(&self) -> Option<Solution> {
        self.standings.agreed_attempt().filter(|_| self.hindrance().is_none())?;
        self.standings.solution(&self.plan)
    }

    pub(super) fn status(&self) -> v1::FleetStatus {
        let (hindrance, solution, resources) = (self.hindrance(), self.solution(), self.usage());
        let start = self.window().map_or(0, |window| window.start());
        let agents = (0..self.plan.agents().len()).map(|agent| self.member(agent, start));
        let mut status = v1::FleetStatus {
            revision: self.plan.revision.number,
            status: hindrance.as_ref().map_or(v1::Status::Solving, |(status, _)| *status).into(),
            rounds: self.standings.progress.rounds,
            error: self.standings.progress.error.filter(|_| hindrance.is_none()),
            reason: hindrance.map(|(_, reason)| reason),
            agents: agents.collect(),
            candidates: self.candidates().cloned().collect(),
            notes: self.notes(&resources),
            resources,
            departed: self.plan.ledger.departed.iter().map(|it| it.name.clone()).collect(),
            start_unix_millis: start.max(0) as u64,
            unix_millis: unix_millis(),
            slot_seconds: self.plan.rows.horizon().map_or(0.0, |it| it.millis as f64 / 1000.0),
            ..v1::FleetStatus::default()
        };
        solution.inspect(|solution| status.conclude(solution));
        status
    }

    /// Whether this agent has no session, or the largest group misses it.
    pub(super) fn is_down(&self, agent: usize) -> bool {
        !self.sessions.has(&self.plan.agents()[agent])
            || self.standings.missing().binary_search(&agent).is_ok()
    }

    pub(super) fn presence(&self, agent: usize) -> Presence {
        let name = &self.plan.agents()[agent];
        match self.sessions.contact(name) {
            None => Presence::Unseen,
            Some(_) if !self.sessions.has(name) => Presence::Lost,
            Some(contact) if contact.age() > SILENCE => Presence::Silent,
            Some(_) if self.is_down(agent) => Presence::CutOff,
            Some(_) => Presence::Present,
        }
    }

    /// Its shares are those of the window that begins at `start`.
    fn member(&self, agent: usize, start: i64) -> v1::Member {
        let (name, rows) = (&self.plan.agents()[agent], &self.plan.rows);
        let known = self.shares.get(name);
        let figure = known.filter(|it| !it.are_private).and_then(|it| it.in_window(start, rows));
        let names = self.plan.resources.iter().map(|resource| resource.name.clone());
        let mut shares =
            v1::Variable::list(names.zip(figure.iter().flat_map(|it| rows.by_resource(it))));
        // Both sides of a `between` have the same shares.
        shares.dedup_by(|lower, upper| lower.name == upper.name);
        v1::Member {
            name: name.clone(),
            address: self.addresses.get(name).cloned().unwrap_or_default(),
            down: self.is_down(agent),
            short: self.standings.shortfall(agent),
            presence: self.presence(agent).into(),
            last_contact_unix_millis: self.sessions.contact(name).map(|it| it.unix_millis),
            shares,
            has_fallen_back: known.is_some_and(|it| it.has_fallen_back),
            withholds: known.is_some_and(|it| it.are_private),
            ..v1::Member::default()
        }
    }

    /// The slots that the agents' figures are about, or else the orchestrator's own.
    fn window(&self) -> Option<Window> {
        let clock = self.planner.file.public().window.as_ref()?;
        let reported =
            self.standings.figures().map(|it| clock.slot_at(it.start_unix_millis as i64));
        Some(clock.over(reported.unwrap_or(self.plan.rows.slot()), clock.slots))
    }

    /// The status, with what only the page and the metrics show.
    pub fn view(&self) -> View {
        let (solution, standings) = (self.solution(), &self.standings);
        View {
            fleet: self.status(),
            iterations: solution.as_ref().map_or(standings.progress.iterations, |it| it.iterations),
            messages: solution.map(|solution| solution.messages),
            tolerance: self.planner.file.public().settings.tolerance,
            history: standings.history.clone(),
            graph: self.plan.schedule.graph(standings.foremost_tick()),
            refusals: self.calls.refusals.counts(),
            times: self.window().map(|window| window.times()).unwrap_or_default(),
            zone: self.window().map(|window| window.zone()),
            expiry: self.certificates.own,
            agents_expiries: self.certificates.agents.clone(),
            events: self.chronicle.events(),
            ..View::default()
        }
    }
}

/// The first few of these names, in words.
pub fn list<'a>(mut names: impl Iterator<Item = &'a String>) -> String {
    let first = names.by_ref().take(MOST_NAMES_LISTED);
    let first: Vec<_> = first.map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
