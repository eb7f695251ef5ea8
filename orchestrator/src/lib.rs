//! The orchestrator daemon: it seats the agents, sends each its links ahead of time, makes revisions
//! of updates, and joins the agents' outcomes. It relays no message, and sees no model.
//!
//! This crate is internal to the `dpda` command.

mod fleet;
mod once;
mod orchestrator_service;
mod plan;
mod schedule;
mod sessions;
mod standings;

use std::time::Duration;

use dpda_dashboard::{Inquiries, View};
use dpda_model::{Diagnostic, ProblemFile};
use dpda_proto::v1::orchestrator_server::{self, OrchestratorServer};
use dpda_proto::{Listener, NoRandomness, Sizes, Store, StoreError, Trust};
use dpda_solver::driver::Progress;
use dpda_solver::{Sampling, Solution, TraceRow};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use fleet::{Departure, Fleet};
use once::Once;
use orchestrator_service::OrchestratorService;
use plan::Planner;

/// What an orchestrator is told when it starts.
#[derive(Debug)]
pub struct Config {
    /// Only its public part is used.
    pub file: ProblemFile,
    /// Which iterations the observer is shown.
    pub trace: Sampling,
    /// Where the latest revision is kept.
    pub store: Store,
    /// Whether it exits after one solve.
    pub once: bool,
    /// What every stream must show.
    pub trust: Trust,
    /// The requests for its page and metrics.
    pub viewers: Inquiries,
}

/// Why a revision cannot be made or kept.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Its changes do not fit the problem file.
    #[error(transparent)]
    Problem(#[from] Diagnostic),
    /// The folder is of no use.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// It can have no id.
    #[error(transparent)]
    Random(#[from] NoRandomness),
}

/// What the orchestrator's own process tells it.
#[derive(Clone, Copy, Debug)]
pub enum Notice {
    /// The user wants it to stop.
    Interrupt,
    /// The process of the agent with this index has ended.
    Exited(usize),
}

/// Follows a solve as it goes.
pub trait Observer {
    /// The foremost agent has come this far.
    fn progress(&mut self, progress: Progress);
    /// Every agent has done another iteration, and the settings ask for a trace.
    fn trace(&mut self, row: &TraceRow);
}

/// Serves until it is interrupted, or until the first solve has ended if it is to exit after one.
/// In that case it returns the result, how long the agents took once all had registered, and the
/// last view.
pub async fn serve(
    config: Config,
    listener: Listener,
    notices: &mut mpsc::Receiver<Notice>,
    observer: &mut impl Observer,
) -> Result<Option<(Solution, Duration, View)>, Error> {
    let Config { file, trace, store, once, trust, viewers } = config;
    let time_limit = file.public().time_limit;
    let message_bytes = Sizes::new(&file.public().resources).session_bytes();
    let (service, calls) = OrchestratorService::new(trust.clone(), file.public(), viewers);
    let mut fleet = Fleet::new(Planner { file, trace }, store, once, calls, trust.expiry())?;
    let service = OrchestratorServer::new(service).max_decoding_message_size(message_bytes);
    let mut server = JoinSet::new();
    let standard = dpda_proto::discovery(&[orchestrator_server::SERVICE_NAME]).await;
    let router = trust.server().add_routes(standard).add_service(service);
    server.spawn(trust.serve(router, listener));

    if once {
        let mut solution = Once::new(&mut fleet, time_limit).conduct(notices, observer).await;
        if fleet.plan.rows.horizon().is_some() {
            solution.notes.extend(fleet.agents_notes());
        }
        let took = fleet.started.map(|started| started.elapsed()).unwrap_or_default();
        let view = fleet.view().end(&solution);
        fleet.conclude(&solution);
        fleet.disband().await;
        return Ok(Some((solution, took, view)));
    }
    if time_limit.is_some() {
        tracing::warn!("a time limit holds only with --once; `max_rounds` limits every solve");
    }
    tokio::select! {
        _ = notices.recv() => Ok(None),
        never = stay_up(&mut fleet, observer) => match never {},
    }
}

/// Serves for ever, and says how each solve ends.
async fn stay_up(fleet: &mut Fleet, observer: &mut impl Observer) -> std::convert::Infallible {
    let mut concluded = None;
    loop {
        if let Some(Departure { agent, cause }) = fleet.serve_next(observer).await {
            tracing::warn!(agent = fleet.plan.agents()[agent], cause, "lost an agent");
            fleet.standings.forget(agent);
        }
        let revision = fleet.plan.revision.number;
        let agreed = fleet.standings.agreed_attempt().map(|attempt| (revision, attempt));
        if agreed != concluded
            && let Some(solution) = fleet.solution()
        {
            let Solution { objective, rounds, reason, .. } = &solution;
            tracing::info!(
                revision,
                objective,
                rounds,
                reason,
                "the solve ended {}",
                solution.status.name()
            );
            fleet.conclude(&solution);
            concluded = agreed;
        }
    }
}
