//! `dpda simulate`

use std::time::{Duration, Instant};

use dpda_dashboard::{Graph, History, View};
use dpda_model::{ProblemFile, Public, Window, join_sides};
use dpda_orchestrator::Observer;
use dpda_proto::v1;
use dpda_solver::driver::Halt;
use dpda_solver::{Simulation, Solution, Status};

use crate::exit::{Ending, Failure};
use crate::flags::SolveFlags;
use crate::output::Watch;
use crate::signals::Signals;

/// How long rounds follow each other without a look at the signals.
const SLICE: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    solve: SolveFlags,
}

pub async fn execute(Args { solve }: Args) -> Ending {
    let file = solve.open()?;
    let mut problem = file.problem()?;
    problem.settings.trace = solve.sampling();
    let mut simulation = Simulation::new(&problem).map_err(|error| file.explain(error))?;
    crate::fallbacks::check(&file)?;
    // As one of the pool, this thread takes its part of each round, and wakes no other to start it.
    (rayon::ThreadPoolBuilder::new().use_current_thread().build_global())
        .map_err(Failure::because("cannot start threads"))?;
    let mut signals = Signals::catch()?;
    let mut watch = Watch::new(&solve, problem.settings.tolerance)?;
    drop(problem);

    let mut history = History::default();
    let started = Instant::now();
    let time_limit = file.public().time_limit.unwrap_or(Duration::MAX);
    let halt = tokio::select! {
        biased;
        _ = signals.next() => Some(Halt::Interrupted),
        () = tokio::time::sleep(time_limit) => Some(Halt::TimeLimit),
        () = run_rounds(&mut simulation, &mut watch, &mut history) => None,
    };
    if let Some(why) = halt {
        simulation.halt(why);
    }
    let mut solution = join_sides(simulation.solve());
    solution.notes.extend(crate::remarks::all(&file)?);
    // The process is about to end, and a large fleet is slow to free piece by piece.
    std::mem::forget(simulation);
    watch.finish(&solution, started.elapsed(), file.public().window.as_ref(), || {
        view(&file, history, &solution)
    })
}

/// What an orchestrator would show at the end of the same solve.
fn view(file: &ProblemFile, history: History, solution: &Solution) -> View {
    let Public { agents, resources, hard, network, settings, window, .. } = file.public();
    let names: Vec<&str> = agents.iter().map(String::as_str).collect();
    let last_tick = solution.rounds.saturating_sub(1);
    let graph = (network.ticks(&names, settings.method))
        .map(|ticks| Graph::new(ticks, 0..=last_tick, network.directed))
        .unwrap_or_default();
    let member = |name: &String| v1::Member { name: name.clone(), ..v1::Member::default() };
    let agents = agents.iter().map(member).collect();
    let usage = |resource: v1::Resource| {
        let mut balances = solution.resources.iter().filter(|_| solution.status == Status::Optimal);
        let used = balances.find(|it| it.name == resource.name).map(|it| it.used.clone());
        let used = used.unwrap_or_default();
        let reserved = vec![0.0; used.len()];
        v1::Usage { resource: Some(resource), used, reserved, excess: Vec::new() }
    };
    let resources = v1::Resource::list(resources, hard).into_iter().map(usage).collect();
    let fleet = v1::FleetStatus { revision: 1, agents, resources, ..v1::FleetStatus::default() };
    let times = window.as_ref().map(Window::times).unwrap_or_default();
    let zone = window.as_ref().map(Window::zone);
    View { fleet, tolerance: settings.tolerance, history, graph, times, zone, ..View::default() }
        .end(solution)
}

async fn run_rounds(simulation: &mut Simulation, watch: &mut Watch, history: &mut History) {
    let mut slice = Instant::now();
    while simulation.round() {
        history.record(simulation.progress());
        simulation.take_trace().iter().for_each(|row| watch.trace(row));
        if slice.elapsed() >= SLICE {
            watch.progress(simulation.progress());
            tokio::task::yield_now().await;
            slice = Instant::now();
        }
    }
    simulation.take_trace().iter().for_each(|row| watch.trace(row));
}
