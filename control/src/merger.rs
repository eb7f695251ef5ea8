//! When an update may begin a new solve, so that plans appear however fast updates come.
//!
//! An update waits for the solve under way, and those that gather meanwhile are taken together. A
//! solve that takes too long is cut short, and the next gets twice as long.

use std::time::Duration;

const LEAST_PATIENCE: Duration = Duration::from_secs(1);
const MOST_PATIENCE: Duration = Duration::from_secs(16);
/// How long a finished solve is left alone, so that the other agents learn its verdict too.
const LINGER: Duration = Duration::from_millis(100);

/// Follows a fleet's solves. Times count from any fixed moment.
#[derive(Debug)]
pub struct Merger {
    patience: Duration,
    /// When the solve under way began.
    began: Option<Duration>,
    /// When the last one may be followed by another.
    clear: Duration,
    /// When an update that cannot wait may follow the last update.
    urgent: Duration,
}

impl Default for Merger {
    fn default() -> Self {
        Self {
            patience: LEAST_PATIENCE,
            began: None,
            clear: Duration::ZERO,
            urgent: Duration::ZERO,
        }
    }
}

impl Merger {
    /// Takes note of whether a solve is under way.
    pub fn observe(&mut self, is_solving: bool, now: Duration) {
        if is_solving {
            self.began.get_or_insert(now);
        } else if let Some(began) = self.began.take() {
            self.patience = (2 * now.saturating_sub(began)).clamp(LEAST_PATIENCE, MOST_PATIENCE);
            self.clear = now + LINGER;
        }
    }

    /// From when on an update may be taken up.
    pub fn due(&self) -> Duration {
        self.began.map_or(self.clear, |began| began + self.patience)
    }

    /// From when on an update that lowers a hard limit is taken up: at once, unless updates
    /// come in a stream.
    pub fn due_at_the_latest(&self) -> Duration {
        self.due().min(self.urgent)
    }

    /// Takes note that an update has been taken up.
    pub fn restart(&mut self, now: Duration) {
        self.urgent = now + LEAST_PATIENCE;
        if self.began.replace(now).is_some() {
            self.patience = MOST_PATIENCE.min(2 * self.patience);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_of_any_length_end_under_a_stream_of_updates() {
        for length in [20, 700, 9000].map(Duration::from_millis) {
            let (mut merger, mut began, mut plans) = (Merger::default(), None, 0);
            for now in (0..60_000).step_by(10).map(Duration::from_millis) {
                plans += u32::from(began.take_if(|began| now >= *began + length).is_some());
                merger.observe(began.is_some(), now);
                if merger.due() <= now {
                    merger.restart(now);
                    began = Some(now);
                }
            }
            assert!(plans * (length + LINGER) > Duration::from_secs(30), "{plans} of {length:?}");
        }
    }
}
