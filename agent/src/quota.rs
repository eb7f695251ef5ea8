//! A limit on how often something may happen.

use std::time::Duration;

use tokio::time::Instant;

/// It allows a burst, and then one in each interval.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    burst: u32,
    interval: Duration,
    /// When it is whole again.
    whole: Option<Instant>,
}

impl Quota {
    pub const fn new(burst: u32, interval: Duration) -> Self {
        Self { burst, interval, whole: None }
    }

    /// What is left after this many more, if it has that many.
    pub fn after(self, count: u32, now: Instant) -> Option<Self> {
        let whole = self.whole.map_or(now, |whole| whole.max(now)) + count * self.interval;
        (whole <= now + self.burst * self.interval).then_some(Self { whole: Some(whole), ..self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_followed_by_the_rate_and_nothing_is_saved_up_beyond_it() {
        let (mut quota, start) = (Quota::new(50, Duration::from_millis(100)), Instant::now());
        let mut taken = |seconds| {
            let now = start + Duration::from_secs(seconds);
            std::iter::from_fn(|| quota.after(1, now).map(|left| quota = left)).count()
        };
        assert_eq!([taken(0), taken(0), taken(1), taken(999)], [50, 0, 10, 50]);
    }
}
