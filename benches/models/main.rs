//! Rounds and CPU time on models as modellers write them, beside one central solve by Clarabel.
//!
//! `cargo bench --bench models -- [FAMILY | PROBLEM.toml]…`
//!
//! Without arguments it takes every family. `DPDA_KEEP=FOLDER` keeps their problem files.

#[path = "../../solver/tests/random/central.rs"]
mod central;
mod draw;
mod energy;
mod logistics;
mod timing;

use std::error::Error;
use std::path::{Path, PathBuf};

use dpda_model::{Overrides, ProblemFile};
use dpda_solver::{Problem, Simulation, Solution, Status};

use draw::Draw;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Family = (&'static str, fn(&mut Draw) -> String);

const FAMILIES: [Family; 10] = [
    ("street", |draw| energy::street(draw, 20, 96)),
    ("ten-homes-67-slots", |draw| energy::street(draw, 10, 67)),
    ("ten-homes-672-slots", |draw| energy::street(draw, 10, 672)),
    ("depot", energy::depot),
    ("heat-pumps", energy::heat_pumps),
    ("river", energy::river),
    ("reserves", energy::reserves),
    ("warehouses", logistics::warehouses),
    ("routers", logistics::routers),
    ("cluster", logistics::cluster),
];
const DRAWS: u64 = 3;
const LOSS: f64 = 0.3;

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let mut names: Vec<String> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    if names.is_empty() {
        names.extend(FAMILIES.map(|family| family.0.to_owned()));
    }
    let scratch = tempfile::tempdir()?;
    let folder = std::env::var_os("DPDA_KEEP").map_or(scratch.path().into(), PathBuf::from);
    println!(
        "| Problem | Agents | Rounds | At 30% loss | Fleet, ms | Clarabel, ms | Fleet / Clarabel \
         | Busiest agent / Clarabel | Cost over Clarabel's |\n|---|---|---|---|---|---|---|---|---|"
    );
    let mut all = Vec::new();
    for name in &names {
        let paths = match FAMILIES.iter().find(|family| family.0 == name) {
            Some(family) => write_draws(family, &folder)?,
            None => vec![name.into()],
        };
        for path in paths {
            all.push(print_row(&path).map_err(|cause| format!("{}: {cause}", path.display()))?);
        }
    }
    let mean = |which: usize| {
        (all.iter().map(|ratios| ratios[which].ln()).sum::<f64>() / all.len() as f64).exp()
    };
    println!("| Geometric mean | | | | | | {:.1} | {:.1} | |", mean(0), mean(1));
    Ok(())
}

fn write_draws((name, family): &Family, folder: &Path) -> Result<Vec<PathBuf>> {
    let write = |seed| {
        let path = folder.join(format!("{name}-{seed}.toml"));
        std::fs::write(&path, format!("format = 1\n{}", family(&mut Draw::new(seed))))?;
        Ok(path)
    };
    (0..DRAWS).map(write).collect()
}

/// Returns the two ratios.
fn print_row(path: &Path) -> Result<[f64; 2]> {
    let problem = ProblemFile::open(path, &Overrides::default())?.problem()?;
    let (optimum, central) = timing::central(&problem)?;
    let (Solution { rounds, objective, .. }, fleet) = timing::timed(|| solve(&problem))?;
    let busiest = timing::busiest_agent(&problem)?;
    let mut lossy = problem.clone();
    lossy.network.loss = LOSS;
    let lossy_rounds = solve(&lossy)?.rounds;

    let (name, agents) = (path.file_stem().unwrap_or_default().display(), problem.agents.len());
    let ([fleet_ms, central_ms], ratios) =
        ([fleet, central].map(|it| 1e3 * it), [fleet, busiest].map(|it| it / central));
    println!(
        "| {name} | {agents} | {rounds} | {lossy_rounds} | {fleet_ms:.0} | {central_ms:.1} \
         | {:.1} | {:.1} | {:.0e} |",
        ratios[0],
        ratios[1],
        (objective - optimum) / (1.0 + optimum.abs())
    );
    Ok(ratios)
}

fn solve(problem: &Problem) -> Result<Solution> {
    match Simulation::new(problem)?.solve() {
        solution if solution.status == Status::Optimal => Ok(solution),
        Solution { status, reason, .. } => Err(format!("it ended {status:?}: {reason:?}").into()),
    }
}
