//! When to try an audit. It costs a local solve, so it is tried rarely.

use super::audit::FINEST_TOLERANCE;

/// Snapshots that meet all constraints get an audit after this many polls without one, even against
/// the estimate, which can be far too gloomy. The wait grows to a third of all polls so far.
const SHORTEST_WAIT: u64 = 32;

#[derive(Debug, Default)]
pub(super) struct AuditSchedule {
    polls: u64,
    /// The poll of the last audit.
    last_poll: u64,
    /// The estimate at the last audit that it asked for, and how many it has asked for.
    last_estimate: Option<f64>,
    requests: u32,
}

impl AuditSchedule {
    /// Counts a poll with these relative errors, and returns whether an audit is due.
    ///
    /// After a failed audit, the estimate has to halve, or to stay within the tolerance for twice as
    /// long as the last time.
    pub fn is_due(&mut self, infeasibility: f64, estimate: f64, tolerance: f64) -> bool {
        self.polls += 1;
        let waited = self.polls - self.last_poll;
        let is_requested = estimate <= tolerance
            && (self.last_estimate.is_none_or(|last| estimate < last / 2.0)
                || waited >> self.requests.min(63) > 0);
        // Below the finest tolerance no audit can pass without the estimate.
        let is_overdue = infeasibility <= tolerance
            && tolerance >= FINEST_TOLERANCE
            && waited >= SHORTEST_WAIT.max(self.polls / 3);
        if is_requested {
            (self.last_estimate, self.requests) = (Some(estimate), self.requests + 1);
        }
        if is_requested || is_overdue {
            self.last_poll = self.polls;
        }
        is_requested || is_overdue
    }
}
