//! The flags of the commands that solve a problem.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use dpda_model::{Overrides, ProblemFile};
use dpda_solver::{Method, Sampling};

use super::{one_of, seconds};
use crate::exit::Failure;
use crate::output::Format;

/// What to solve, and how to show the result.
#[derive(clap::Args)]
pub struct SolveFlags {
    /// The problem file: TOML, or JSON with the same structure
    pub problem: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Print the result as a table with one number a row
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write the cost, the infeasibility and the price disagreement of every iteration
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Save the status page of the finished run, as one file that needs no server
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// For a problem with a clock: plan from the slot that holds this time [default: now]
    #[arg(long, value_name = "TIME")]
    pub at: Option<String>,
    #[command(flatten)]
    overrides: OverrideFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Overriding the problem file", allow_negative_numbers = true)]
struct OverrideFlags {
    /// The algorithm
    #[arg(long, value_parser = one_of(Method::ALL, Method::name))]
    method: Option<Method>,
    /// The relative error allowed, such as 1e-6
    #[arg(long, value_name = "ERROR")]
    tolerance: Option<f64>,
    /// Stop after this many steps of an agent
    #[arg(long, value_name = "COUNT")]
    max_iterations: Option<u64>,
    /// Stop after this many rounds of messages
    #[arg(long, value_name = "COUNT")]
    max_rounds: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Drop each message with this chance, from 0 to below 1
    #[arg(long, value_name = "CHANCE")]
    loss: Option<f64>,
    /// Fix the random graph, the sampled links and the losses
    #[arg(long)]
    seed: Option<u64>,
}

impl SolveFlags {
    /// Reads the public part of the problem.
    pub fn open(&self) -> Result<ProblemFile, Failure> {
        let OverrideFlags { method, tolerance, max_iterations, max_rounds, time_limit, loss, seed } =
            self.overrides;
        let at = self.at.clone();
        let overrides =
            Overrides { method, tolerance, max_iterations, max_rounds, time_limit, loss, seed, at };
        Ok(ProblemFile::open(&self.problem, &overrides)?)
    }

    pub fn format(&self) -> Format {
        match (self.json, self.csv) {
            (true, _) => Format::Json,
            (_, true) => Format::Csv,
            _ => Format::Summary,
        }
    }

    /// What the page calls the problem.
    pub fn title(&self) -> String {
        self.problem.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn sampling(&self) -> Sampling {
        if self.trace.is_some() { Sampling::Every } else { Sampling::Off }
    }

    /// These flags, without the problem, for another `dpda` process.
    pub fn to_args(&self) -> Vec<OsString> {
        let OverrideFlags { method, tolerance, max_iterations, max_rounds, time_limit, loss, seed } =
            self.overrides;
        let overrides = [
            method.map(|method| format!("--method={}", method.name())),
            tolerance.map(|error| format!("--tolerance={error:e}")),
            max_iterations.map(|count| format!("--max-iterations={count}")),
            max_rounds.map(|count| format!("--max-rounds={count}")),
            time_limit.map(|limit| format!("--time-limit={}", limit.as_secs_f64())),
            loss.map(|chance| format!("--loss={chance:e}")),
            seed.map(|seed| format!("--seed={seed}")),
            self.at.as_ref().map(|time| format!("--at={time}")),
            self.json.then(|| "--json".to_owned()),
            self.csv.then(|| "--csv".to_owned()),
        ];
        let files = [("--trace=", &self.trace), ("--report=", &self.report)].into_iter();
        let files = files.filter_map(|(flag, path)| {
            Some([flag.as_ref(), path.as_ref()?.as_os_str()].into_iter().collect())
        });
        overrides.into_iter().flatten().map(OsString::from).chain(files).collect()
    }
}
