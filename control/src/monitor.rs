//! Whom an agent hears.

use std::collections::BTreeMap;

/// A link counts as dead after this many of its ticks in a row without a message. The solver waits
/// for 200, and so never finds a dead link of its own accord.
const PATIENCE: u32 = 190;

#[derive(Debug)]
pub struct Monitor {
    /// For each sender, how many of its ticks in a row have brought nothing.
    misses: BTreeMap<usize, u32>,
    has_changed: bool,
}

impl Monitor {
    /// Every sender counts as heard at first.
    pub fn new(senders: &[usize]) -> Self {
        Self { misses: senders.iter().map(|&sender| (sender, 0)).collect(), has_changed: false }
    }

    /// A tick begins that carries the link from this sender.
    pub fn expect(&mut self, sender: usize) {
        self.set(sender, |misses| misses.saturating_add(1));
    }

    /// Returns whether there is such a sender.
    pub fn hear(&mut self, sender: usize) -> bool {
        self.set(sender, |_| 0);
        self.misses.contains_key(&sender)
    }

    pub fn give_up(&mut self, sender: usize) {
        self.set(sender, |_| u32::MAX);
    }

    pub fn is_dead(&self, sender: usize) -> bool {
        self.misses.get(&sender).is_some_and(|&misses| misses > PATIENCE)
    }

    /// In rising order.
    pub fn heard(&self) -> Vec<usize> {
        self.misses.keys().copied().filter(|&sender| !self.is_dead(sender)).collect()
    }

    /// Whether a link has died or come back since the last call.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    fn set(&mut self, sender: usize, change: impl FnOnce(u32) -> u32) {
        let was_dead = self.is_dead(sender);
        self.misses.entry(sender).and_modify(|misses| *misses = change(*misses));
        self.has_changed |= was_dead != self.is_dead(sender);
    }
}
