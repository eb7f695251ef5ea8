//! `dpda replay`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use dpda_horizon::Replay;
use dpda_model::{Events, Overrides, ProblemFile, Window};

use crate::exit::{Ending, Failure};
use crate::output::{self, REPORT, ResultFile, progress};

const MOST_SLOTS: i64 = 1_000_000;
/// How often the progress is told where it cannot be redrawn.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    /// The problem file, which must have a `[time]`
    problem: PathBuf,
    /// Begin with the slot that holds this time
    #[arg(long, value_name = "TIME")]
    from: String,
    /// End before this time
    #[arg(long, value_name = "TIME")]
    to: String,
    /// What happens meanwhile, in the columns time, event, agent, name and value
    #[arg(long, value_name = "FILE.csv")]
    events: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Print what was applied as a table with one number a row
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Save the result with its plots, as one page that needs no server
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Start each solve from nothing, to see what the warm starts save
    #[arg(long)]
    cold: bool,
}

pub fn execute(args: &Args) -> Ending {
    let overrides = Overrides { at: Some(args.from.clone()), ..Overrides::default() };
    let file =
        ProblemFile::open(&args.problem, &overrides).map_err(|it| it.of_flag("--at", "--from"))?;
    file.problem()?.validate().map_err(|error| file.explain(error))?;
    crate::fallbacks::check(&file)?;
    let span = span(&file, args)?;
    let events = args.events.as_ref().map(|path| Events::read(path, file.public(), &span));
    let events = events.transpose()?.unwrap_or_default();
    let report = args.report.clone().map(|path| ResultFile::claim(path, REPORT)).transpose()?;

    let (mut replay, started) = (Replay::new(&file, &span, &events, args.cold)?, Instant::now());
    let mut told = started;
    let mut show = |words: &str| match progress::can_redraw() {
        true => progress::draw(words),
        false if told.elapsed() >= LOG_INTERVAL => {
            told = Instant::now();
            output::tell(words);
        }
        false => {}
    };
    while let Some(done) = replay.step()? {
        show(&format!("replaying: slot {done} of {}", span.slots));
    }
    show("solving with perfect foresight");
    let replayed = replay.finish();
    if progress::can_redraw() {
        progress::draw("");
    }
    let title = args.problem.file_name().unwrap_or_default().to_string_lossy();
    let reported =
        report.map_or(Ok(()), |report| report.write(&output::replay::page(&replayed, &title)));
    output::print(&match (args.json, args.csv) {
        (true, _) => output::replay::json(&replayed, started.elapsed()),
        (_, true) => output::replay::csv(&replayed),
        _ => output::replay::summary(&replayed, started.elapsed()),
    })?;
    reported.map(|()| ExitCode::SUCCESS)
}

/// Every slot that lies between the two times, in whole or in part.
fn span(file: &ProblemFile, Args { from, to, .. }: &Args) -> Result<Window, Failure> {
    let window =
        file.public().window.as_ref().ok_or(Failure::bad_input("the problem has no `[time]`"))?;
    let [from, to] = [window.instant_in("--from", from)?, window.instant_in("--to", to)?];
    let slots = window.slot_at(to - 1) + 1 - window.first;
    if to <= from || slots > MOST_SLOTS {
        let cause = format!("--to must be after --from, by at most {MOST_SLOTS} slots");
        return Err(Failure::bad_input(cause));
    }
    Ok(window.over(window.first, slots as usize))
}
