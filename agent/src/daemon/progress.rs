//! When the orchestrator is told how far the agent has come.
//!
//! All agents go at one pace and learn the same errors, so the first speaks for the fleet. The
//! others report less often in a larger fleet, but often enough to show that they are there.

use std::time::{Duration, Instant};

use dpda_proto::v1;
use dpda_proto::v1::report::Kind;
use dpda_solver::driver::Progress;

use super::Daemon;
use crate::engine::Engine;

/// The longest that the first agent keeps ticking without a report.
const INTERVAL: Duration = Duration::from_millis(500);
/// About this many of the others report in that time.
const REPORTS_PER_INTERVAL: usize = 4;
/// A new error waits for a report until the rounds have grown by one part in this many.
const CURVE_RESOLUTION: u64 = 256;

/// The last report.
pub struct Reported {
    progress: Progress,
    at: Instant,
}

impl Reported {
    pub fn new() -> Self {
        Self { progress: Progress::default(), at: Instant::now() }
    }

    /// Whether the status page wants this error for its curve.
    fn lacks_error(&self, engine: &Engine) -> bool {
        let Progress { rounds, error, .. } = engine.progress();
        let is_close = rounds.abs_diff(self.progress.rounds) < rounds / CURVE_RESOLUTION;
        error.map(f64::to_bits) != self.progress.error.map(f64::to_bits)
            && (!is_close || engine.outcome().is_some())
    }
}

impl Daemon {
    /// Reports if it has been quiet for long, even with nothing to say.
    pub(super) async fn show_life(&mut self) {
        if self.reported.at.elapsed() < v1::Progress::LONGEST_PAUSE {
            return;
        } else if self.ticker.is_some() {
            return self.report_progress(true).await;
        }
        self.reported.at = Instant::now();
        self.reporter.send(Kind::Progress(v1::Progress::default()), &mut self.ticker).await;
    }

    pub(super) async fn report_progress(&mut self, is_due: bool) {
        let Some(ticker) = &self.ticker else { return };
        let turns = self.record.agents().len().div_ceil(REPORTS_PER_INTERVAL) as u32;
        let interval = if ticker.is_first { INTERVAL } else { turns * INTERVAL };
        let is_news = ticker.is_first && self.reported.lacks_error(&self.engine);
        if !is_due && !is_news && self.reported.at.elapsed() < interval {
            return;
        }
        let progress @ Progress { rounds, iterations, error } = self.engine.progress();
        self.reported = Reported { progress, at: Instant::now() };
        let (revision_id, tick) = (self.record.revision_id(), ticker.tick);
        let report = v1::Progress { revision_id, tick, rounds, iterations, error };
        self.reporter.send(Kind::Progress(report), &mut self.ticker).await;
    }
}
