//! Notices the links that have gone dead, and those that have come back.

/// A link counts as dead after this many of its ticks in a row without a message. At a loss of 90%
/// that happens by chance once in a billion times.
pub(super) const PATIENCE: u32 = 200;
/// A link that keeps coming back is given longer, up to this.
const MOST_PATIENCE: u32 = 64 * PATIENCE;

/// What this agent knows of one link into it.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinkMonitor {
    pub expects: Expectation,
    misses: u32,
    patience: u32,
}

/// What the present tick expects on a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expectation {
    Nothing,
    Message,
    NoMore,
}

impl LinkMonitor {
    pub const NEW: Self = Self { expects: Expectation::Nothing, misses: 0, patience: PATIENCE };

    pub fn is_dead(self) -> bool {
        self.misses >= self.patience
    }

    /// Ends a tick. Returns whether the link has just died or come back.
    pub fn end_tick(&mut self) -> bool {
        let was_dead = self.is_dead();
        match std::mem::replace(&mut self.expects, Expectation::Nothing) {
            Expectation::Nothing => {}
            Expectation::Message => self.misses = self.misses.saturating_add(1),
            Expectation::NoMore if was_dead => {
                (self.misses, self.patience) = (0, (2 * self.patience).min(MOST_PATIENCE));
            }
            Expectation::NoMore => self.misses = 0,
        }
        was_dead != self.is_dead()
    }

    /// A solve has ended, so the link has served well for a while.
    pub fn forgive(&mut self) {
        if self.misses < PATIENCE {
            self.patience = (self.patience / 2).max(PATIENCE);
        }
    }
}
