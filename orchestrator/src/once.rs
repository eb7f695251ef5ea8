//! Conducts one solve, which any fault of an agent ends.

use std::time::{Duration, Instant};

use dpda_proto::v1::order;
use dpda_solver::driver::Halt;
use dpda_solver::{Solution, Status};
use tokio::sync::mpsc;

use crate::fleet::{Departure, Fleet, list};
use crate::{Notice, Observer};

/// How long halted agents get to report where they stand.
const HALT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long agents may be cut off from each other.
const PARTITION_TIMEOUT: Duration = Duration::from_secs(60);

/// Why a solve ends without every agent's outcome.
type Trouble = (Status, String);

pub struct Once<'a> {
    fleet: &'a mut Fleet,
    time_limit: Option<Duration>,
    halted: Option<(Halt, Instant)>,
    parted: Option<Instant>,
}

impl<'a> Once<'a> {
    pub fn new(fleet: &'a mut Fleet, time_limit: Option<Duration>) -> Self {
        Self { fleet, time_limit, halted: None, parted: None }
    }

    pub async fn conduct(
        mut self,
        notices: &mut mpsc::Receiver<Notice>,
        observer: &mut impl Observer,
    ) -> Solution {
        loop {
            let alarm = self.alarm();
            let handled = tokio::select! {
                departure = self.fleet.serve_next(observer) => self.check(departure),
                Some(notice) = notices.recv() => self.heed(notice),
                () = ring(alarm) => self.wake(),
            };
            if let Some(solution) = self.fleet.standings.solution(&self.fleet.plan) {
                return solution;
            } else if let Err(trouble) = handled {
                return self.unfinished(trouble);
            }
        }
    }

    fn alarm(&self) -> Option<Instant> {
        if let Some((_, since)) = self.halted {
            return Some(since + HALT_TIMEOUT);
        }
        let limit = self.time_limit.and_then(|limit| self.fleet.started?.checked_add(limit));
        limit.into_iter().chain(self.parted.map(|since| since + PARTITION_TIMEOUT)).min()
    }

    fn wake(&mut self) -> Result<(), Trouble> {
        if self.halted.is_some() {
            let agents = self.fleet.plan.agents().iter().enumerate();
            let silent = agents.filter(|&(agent, _)| !self.fleet.standings.has_outcome(agent));
            let silent = list(silent.map(|(_, name)| name));
            return Err((Status::Failed, format!("no answer came from {silent}")));
        }
        match self.fleet.hindrance() {
            Some((_, cause)) if self.parted.is_some_and(|it| it.elapsed() >= PARTITION_TIMEOUT) => {
                return Err((Status::Disconnected, cause));
            }
            _ => self.halt(Halt::TimeLimit),
        }
        Ok(())
    }

    fn heed(&mut self, notice: Notice) -> Result<(), Trouble> {
        match (notice, self.fleet.started) {
            (Notice::Interrupt, None) => {
                let absent = list(self.fleet.absent());
                Err((Status::Interrupted, format!("interrupted while waiting for {absent}")))
            }
            (Notice::Interrupt, Some(_)) => {
                self.halt(Halt::Interrupted);
                Ok(())
            }
            (Notice::Exited(agent), None) => self.lose(agent, "exited before the solve began"),
            (Notice::Exited(agent), Some(_)) => self.lose(agent, "exited during the solve"),
        }
    }

    fn check(&mut self, departure: Option<Departure>) -> Result<(), Trouble> {
        if let Some(overload) = &self.fleet.overload {
            return Err((Status::Failed, overload.to_string()));
        }
        let standings = &self.fleet.standings;
        let is_parted = !standings.missing().is_empty();
        self.parted = is_parted.then(|| self.parted.unwrap_or_else(Instant::now));
        match (standings.fault(), departure) {
            (Some((agent, cause)), _) => self.lose(agent, &format!("cannot take part: {cause}")),
            (None, Some(Departure { agent, cause })) if self.fleet.started.is_some() => {
                self.lose(agent, &format!("left during the solve: {cause}"))
            }
            (None, Some(Departure { agent, cause })) => {
                tracing::warn!(
                    agent = self.fleet.plan.agents()[agent],
                    cause,
                    "left before the start"
                );
                Ok(())
            }
            (None, None) => Ok(()),
        }
    }

    /// Until the halt, the others need an agent's messages even if it has reported.
    fn lose(&self, agent: usize, how: &str) -> Result<(), Trouble> {
        match self.fleet.plan.agents().get(agent) {
            Some(name) if self.halted.is_none() || !self.fleet.standings.has_outcome(agent) => {
                Err((Status::Failed, format!("agent `{name}` {how}")))
            }
            _ => Ok(()),
        }
    }

    fn halt(&mut self, why: Halt) {
        if self.halted.is_none() {
            self.halted = Some((why, Instant::now()));
            self.fleet.order_all(&order::Kind::Halt(why.into()));
        }
    }

    fn unfinished(&self, (status, cause): Trouble) -> Solution {
        let mut solution = match self.halted {
            Some((Halt::Interrupted, _)) => {
                Solution::unfinished(Status::Interrupted, format!("interrupted, and {cause}"))
            }
            _ => Solution::unfinished(status, cause),
        };
        let progress = self.fleet.standings.progress;
        (solution.rounds, solution.iterations) = (progress.rounds, progress.iterations);
        solution
    }
}

async fn ring(alarm: Option<Instant>) {
    match alarm {
        Some(alarm) => tokio::time::sleep_until(alarm.into()).await,
        None => std::future::pending().await,
    }
}
