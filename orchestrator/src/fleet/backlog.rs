//! The updates that wait for a solve to end. They then go through together.

use std::collections::VecDeque;

use dpda_control::Merger;
use dpda_proto::v1;
use tokio::time::Instant;

use crate::orchestrator_service::Answer;

/// Further callers wait to be heard.
const MOST_WAITING: usize = 256;

pub type Waiting = (v1::PublicUpdate, Answer<v1::PublicUpdateReply>);

pub struct Backlog {
    waiting: VecDeque<Waiting>,
    /// How many of them need wait no longer.
    released: usize,
    /// Whether any of the others lowers a hard limit.
    is_urgent: bool,
    merger: Merger,
    origin: Instant,
}

impl Backlog {
    pub fn new() -> Self {
        let (waiting, released, is_urgent, merger) = Default::default();
        Self { waiting, released, is_urgent, merger, origin: Instant::now() }
    }

    pub fn has_room(&self) -> bool {
        self.waiting.len() < MOST_WAITING
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn push(&mut self, update: Waiting, is_urgent: bool) {
        self.waiting.push_back(update);
        self.is_urgent |= is_urgent;
    }

    /// When the next update is to be taken up, if there is one.
    pub fn due(&self) -> Option<Instant> {
        let due = if self.is_urgent { self.merger.due_at_the_latest() } else { self.merger.due() };
        (!self.is_empty()).then(|| self.origin + due)
    }

    pub fn observe(&mut self, is_solving: bool) {
        self.merger.observe(is_solving, self.origin.elapsed());
    }

    /// The next update, if it is due.
    pub fn pop(&mut self) -> Option<Waiting> {
        if self.released == 0 && self.due()? <= Instant::now() {
            (self.released, self.is_urgent) = (self.waiting.len(), false);
            self.merger.restart(self.origin.elapsed());
        }
        self.released = self.released.checked_sub(1)?;
        self.waiting.pop_front()
    }
}
