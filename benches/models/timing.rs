//! CPU seconds on the present thread.

use std::sync::Arc;

use dpda_clarabel::{Settings, Status};
use dpda_solver::driver::{Agent, Outbox};
use dpda_solver::{Model, Problem, Resource};
use rustix::time::{ClockId, clock_gettime};

use crate::Result;
use crate::central::Central;

/// A central solve is short, so its time is the median of this many.
const REPEATS: usize = 3;

fn now() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = now();
    Ok((work()?, now() - start))
}

/// Clarabel's cost and time at its default settings. Stating the program does not count.
pub fn central(problem: &Problem) -> Result<(f64, f64)> {
    let (program, constant) = Central::new(problem).program(true);
    let solve = || match program.solve(Settings::default()) {
        Some(it) if matches!(it.status, Status::Solved | Status::AlmostSolved) => {
            Ok(it.obj_val + constant)
        }
        other => Err(format!("Clarabel ended {:?}", other.map(|it| it.status)).into()),
    };
    let mut runs = (0..REPEATS).map(|_| timed(solve)).collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(runs[REPEATS / 2])
}

/// The most that any one agent's state machine takes over a solve without loss.
pub fn busiest_agent(problem: &Problem) -> Result<f64> {
    let Problem { agents: models, network, settings, .. } = problem;
    let resources: Arc<[Resource]> = problem.resources.as_slice().into();
    let names: Vec<_> = models.iter().map(Model::name).collect();
    let mut ticks = network.ticks(&names, settings.method)?;
    let seat = |(model, seat)| timed(|| Ok(Agent::new(model, resources.clone(), settings, seat)?));
    let mut agents = models.iter().zip(ticks.seats()).map(seat).collect::<Result<Vec<_>>>()?;
    let mut outboxes = vec![Outbox::default(); agents.len()];
    while agents.iter().any(|(agent, _)| agent.outcome().is_none()) {
        let links = ticks.advance();
        for (((agent, seconds), outbox), links) in agents.iter_mut().zip(&mut outboxes).zip(links) {
            *seconds -= now();
            agent.begin_tick(links, outbox);
            *seconds += now();
        }
        for (to, (agent, seconds)) in agents.iter_mut().enumerate() {
            *seconds -= now();
            for &from in &links[to].incoming {
                let mut sent = links[from].outgoing.iter().zip(outboxes[from].messages());
                let (_, message) = sent.find(|it| it.0.to == to).ok_or("a link has one end")?;
                agent.receive(from, message)?;
            }
            agent.end_tick();
            *seconds += now();
        }
    }
    Ok(agents.iter().map(|agent| agent.1).fold(0.0, f64::max))
}
