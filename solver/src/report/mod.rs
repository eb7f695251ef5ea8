//! What a solve reports: each agent's outcome and samples, and what an observer joins them into.

mod outcome;
mod shortfall;
mod solution;
mod totals;
mod trace;

pub use outcome::{Certificate, Decision, Outcome, Standing, Status};
pub use solution::{Averages, Balance, Solution};
pub use trace::{Sample, TracePoint, TraceRow, Tracer};
