//! All that the commands print or write. Results go to stdout, and progress to stderr.

mod csv;
mod file;
mod json;
pub mod overview;
pub mod progress;
pub mod replay;
pub mod status;
mod summary;
pub mod text;
mod trace;
mod watch;

use std::io::{ErrorKind, Write};
use std::time::Duration;

use dpda_model::Window;
use dpda_solver::Solution;

use crate::exit::{self, Ending, Failure};
pub use file::{Kind, ResultFile};
pub use watch::{REPORT, Watch};

/// Writes to stdout. A reader that has seen enough and gone is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(Failure::because("cannot write to stdout")),
    }
}

/// Writes a line for the user to stderr, whatever the log's level. A closed stderr is no failure.
pub fn tell(line: &str) {
    writeln!(std::io::stderr(), "{line}").ok();
}

/// How a result is printed.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Summary,
    Json,
    Csv,
}

pub fn print_solution(
    solution: &Solution,
    took: Duration,
    format: Format,
    window: Option<&Window>,
) -> Ending {
    print(&match format {
        Format::Summary => summary::render(solution, took, window),
        Format::Json => json::render(solution, took, window),
        Format::Csv => {
            // The table has no place for words.
            for words in solution.reason.iter().chain(&solution.notes) {
                tracing::warn!("{}", dpda_model::printable(words));
            }
            csv::render(solution, window)
        }
    })?;
    Ok(exit::code(solution.status))
}
