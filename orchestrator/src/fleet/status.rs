//! How the fleet stands, for operators.

use dpda_dashboard::View;
use dpda_model::Window;
use dpda_proto::v1;
use dpda_solver::{Solution, Status};

use super::Fleet;

const MOST_NAMES_LISTED: usize = 5;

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
        let (hindrance, missing) = (self.hindrance(), self.standings.missing());
        let solution = self.solution();
        let resources = self.usage(solution.as_ref().filter(|it| it.status == Status::Optimal));
        let member = |(agent, name): (usize, &String)| v1::Member {
            name: name.clone(),
            address: self.addresses.get(name).cloned().unwrap_or_default(),
            down: !self.sessions.has(name) || missing.binary_search(&agent).is_ok(),
            short: self.standings.shortfall(agent),
            ..v1::Member::default()
        };
        let mut status = v1::FleetStatus {
            revision: self.plan.revision.number,
            status: hindrance.as_ref().map_or(v1::Status::Solving, |(status, _)| *status).into(),
            rounds: self.standings.progress.rounds,
            error: self.standings.progress.error.filter(|_| hindrance.is_none()),
            reason: hindrance.map(|(_, reason)| reason),
            agents: self.plan.agents().iter().enumerate().map(member).collect(),
            candidates: self.candidates().cloned().collect(),
            notes: self.notes(&resources),
            resources,
            departed: self.plan.ledger.departed.iter().map(|it| it.name.clone()).collect(),
            start_unix_millis: self.window().map_or(0, |window| window.start().max(0) as u64),
            slot_seconds: self.plan.rows.horizon().map_or(0.0, |it| it.millis as f64 / 1000.0),
            ..v1::FleetStatus::default()
        };
        solution.inspect(|solution| status.conclude(solution));
        status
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
