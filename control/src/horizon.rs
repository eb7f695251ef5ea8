//! The window of slots that a fleet with a clock plans for, and how figures move with it.

/// A window, by the numbers of its slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Horizon {
    /// The number of the present slot.
    pub first: i64,
    /// How many slots it has.
    pub slots: usize,
    /// How long each is.
    pub millis: i64,
}

impl Horizon {
    /// Whether a variable of this size has an entry for each slot, or for each edge of one.
    pub fn spans(&self, size: usize) -> bool {
        size == self.slots || size == self.slots + 1
    }

    /// How many slots lie between its first and a later one.
    pub(crate) fn slots_until(&self, slot: i64) -> usize {
        usize::try_from(slot.saturating_sub(self.first)).unwrap_or(0)
    }
}

/// Drops the first entries, and puts as many of `entering` at the end.
pub fn shift(entries: &mut [f64], by: usize, entering: f64) {
    let kept = entries.len().saturating_sub(by);
    entries.rotate_left(entries.len() - kept);
    entries[kept..].fill(entering);
}
