//! Counts what happens on the links, and logs what goes wrong without flooding the log.

use std::fmt::{Debug, Display};
use std::sync::atomic::{AtomicU64, Ordering};

use dpda_dashboard::{Refusals, Vitals};
use dpda_solver::driver::Refusal;

/// After this many events of a kind, only those whose count is a power of two are logged.
const ALWAYS_LOGGED: u64 = 8;

#[derive(Debug, Default)]
pub struct Counters {
    refused: AtomicU64,
    causes: Refusals,
    missed: AtomicU64,
    sent: AtomicU64,
}

impl Counters {
    pub fn send(&self, messages: usize) {
        self.sent.fetch_add(messages as u64, Ordering::Relaxed);
    }

    /// The counts, and nothing else.
    pub fn vitals(&self) -> Vitals {
        let [sent, missed] = [&self.sent, &self.missed].map(|it| it.load(Ordering::Relaxed));
        Vitals { sent, missed, refusals: self.causes.counts(), ..Vitals::default() }
    }

    /// A message was refused.
    pub fn refuse(&self, from: &str, cause: Refusal) {
        self.refuse_as(cause, from, cause);
    }

    /// A stream or an order was refused. Its kind is a label of the metrics.
    pub fn refuse_as(&self, kind: impl Debug, from: &str, cause: impl Display) {
        self.causes.count(kind);
        if let Some(refused) = count(&self.refused) {
            tracing::warn!(from, refused, "refused a message: {cause}");
        }
    }

    /// A device's message was refused, and is logged elsewhere.
    pub fn count_refusal(&self, kind: impl Debug) {
        self.causes.count(kind);
    }

    /// A tick ended at its deadline, without a message to or from this neighbour.
    pub fn miss(&self, neighbour: &str, tick: u64) {
        if let Some(missed) = count(&self.missed) {
            tracing::warn!(neighbour, tick, missed, "a message missed its deadline");
        }
    }
}

impl Drop for Counters {
    fn drop(&mut self) {
        let (refused, missed) = (*self.refused.get_mut(), *self.missed.get_mut());
        if refused.max(missed) > ALWAYS_LOGGED {
            tracing::warn!(refused, missed, "messages refused and missed in all");
        }
    }
}

/// Counts an event, and returns the count if the event is to be logged.
fn count(counter: &AtomicU64) -> Option<u64> {
    let count = counter.fetch_add(1, Ordering::Relaxed) + 1;
    (count <= ALWAYS_LOGGED || count.is_power_of_two()).then_some(count)
}
