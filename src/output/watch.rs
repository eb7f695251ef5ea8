//! What is shown and saved of one solve.

use std::time::Duration;

use dpda_dashboard::{REPORT_MARK, View};
use dpda_model::Window;
use dpda_orchestrator::Observer;
use dpda_solver::driver::Progress;
use dpda_solver::{Solution, TraceRow};

use super::progress::ProgressLine;
use super::trace::TraceFile;
use super::{Format, Kind, ResultFile, print_solution};
use crate::exit::{Ending, Failure};
use crate::flags::SolveFlags;

pub const REPORT: Kind = Kind { name: "the report", flag: "--report", mark: REPORT_MARK };

/// Shows one solve as the flags ask: its progress, its trace, and at last its report and result.
#[derive(Default)]
pub struct Watch {
    line: Option<ProgressLine>,
    trace: Option<TraceFile>,
    report: Option<ResultFile>,
    title: String,
    format: Format,
}

impl Watch {
    pub fn new(flags: &SolveFlags, tolerance: f64) -> Result<Self, Failure> {
        let claim = |path| ResultFile::claim(path, REPORT);
        let report = flags.report.clone().map(claim).transpose()?;
        let trace = flags.trace.as_deref().map(TraceFile::create).transpose()?;
        Ok(Self {
            line: ProgressLine::on_terminal(tolerance),
            trace,
            report,
            title: flags.title(),
            format: flags.format(),
        })
    }

    /// Prints the result even if a file could not be written, and fails after that.
    pub fn finish(
        self,
        solution: &Solution,
        took: Duration,
        window: Option<&Window>,
        view: impl FnOnce() -> View,
    ) -> Ending {
        drop(self.line);
        let traced = self.trace.map_or(Ok(()), TraceFile::finish);
        let reported = self.report.map_or(Ok(()), |report| report.write(&view().html(&self.title)));
        let code = print_solution(solution, took, self.format, window)?;
        traced.and(reported).map(|()| code)
    }
}

impl Observer for Watch {
    fn progress(&mut self, progress: Progress) {
        if let Some(line) = &mut self.line {
            line.show(progress);
        }
    }

    fn trace(&mut self, row: &TraceRow) {
        if let Some(trace) = &mut self.trace {
            trace.add(row);
        }
    }
}
