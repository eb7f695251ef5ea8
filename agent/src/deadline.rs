//! How long a tick waits for one link.

use std::time::Duration;

/// The longest rest before a tick: that of an agent with nothing to do but to show that it is there.
pub const IDLE_PAUSE: Duration = Duration::from_millis(500);
/// A link is given this many times its slowest recent wait.
const MARGIN: u32 = 4;
/// What a link counts as having taken before it is measured.
const UNMEASURED: Duration = Duration::from_secs(2);
/// With each wait, the slowest one fades by one part in this many.
const FADING: u32 = 16;
/// Misses raise a deadline no further than this.
const LONGEST: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug)]
pub struct Deadline {
    least: Duration,
    /// Doubles with each miss, so that a slow neighbour is not taken for dead again and again.
    floor: Duration,
    slowest: Duration,
}

impl Deadline {
    pub fn new(least: Duration) -> Self {
        Self { least, floor: least, slowest: UNMEASURED }
    }

    /// From the start of a tick. The neighbour may rest before it starts its own.
    pub fn allowance(&self) -> Duration {
        IDLE_PAUSE + self.floor.max(LONGEST.min(MARGIN * self.slowest))
    }

    pub fn met(&mut self, waited: Duration) {
        self.slowest = waited.max(self.slowest - self.slowest / FADING);
    }

    pub fn missed(&mut self) {
        self.floor = LONGEST.min(2 * self.floor).max(self.least);
    }

    /// A solve has ended, so the link has served well for a while.
    pub fn forgive(&mut self) {
        self.floor = self.least.max(self.floor / 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_starts_generous_and_then_follows_the_link() {
        let least = Duration::from_secs(1);
        let mut deadline = Deadline::new(least);
        let beyond_rest = |deadline: Deadline| deadline.allowance() - IDLE_PAUSE;
        assert_eq!(beyond_rest(deadline), MARGIN * UNMEASURED);
        (0..100).for_each(|_| deadline.met(Duration::from_millis(1)));
        assert_eq!(beyond_rest(deadline), least);
        deadline.missed();
        assert_eq!(beyond_rest(deadline), 2 * least);
        deadline.forgive();
        assert_eq!(beyond_rest(deadline), least);
        deadline.met(3 * least);
        assert_eq!(beyond_rest(deadline), 3 * MARGIN * least);
        (0..100).for_each(|_| deadline.missed());
        assert_eq!(beyond_rest(deadline), LONGEST);
    }
}
