//! `dpda check`

use std::path::PathBuf;
use std::process::ExitCode;

use dpda_model::{Overrides, ProblemFile};

use crate::exit::Ending;
use crate::output::{self, overview};

#[derive(clap::Args)]
pub struct Args {
    /// The problem file: TOML, or JSON with the same structure
    problem: PathBuf,
    /// For a problem with a clock: look from the slot that holds this time [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
}

pub fn execute(args: &Args) -> Ending {
    let file = ProblemFile::open(
        &args.problem,
        &Overrides { at: args.at.clone(), ..Overrides::default() },
    )?;
    let problem = file.problem()?;
    let notes = crate::remarks::all(&file)?;
    let overview = (problem.validate())
        .and_then(|()| overview::render(&problem, file.public(), notes))
        .map_err(|error| file.explain(error))?;
    crate::fallbacks::check(&file)?;
    output::print(&overview)?;
    Ok(ExitCode::SUCCESS)
}
