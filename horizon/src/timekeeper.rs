//! The time that an agent goes by.
//!
//! That is its clock's, as long as the clock neither jumps nor disagrees with most of the fleet. Else
//! it counts on from the last time that it believed, and follows the fleet from slot to slot.

use std::time::Duration;

use dpda_model::Window;

/// Two clocks may differ by this many milliseconds, or by a quarter of a shorter slot.
const MOST_SKEW: i64 = 2000;

/// A moment, by both of a machine's clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// In milliseconds since 1970. It may be wrong, and may jump.
    pub wall: i64,
    /// Since any fixed moment. It never jumps.
    pub elapsed: Duration,
}

#[derive(Debug)]
pub struct Timekeeper {
    window: Window,
    now: Now,
    /// In milliseconds since 1970.
    pub time: i64,
    /// Whether most of the fleet has shown another slot than its clock, which is yet to be mended.
    pub is_outvoted: bool,
}

impl Timekeeper {
    pub fn new(window: Window, now: Now) -> Self {
        Self { window, now, time: now.wall, is_outvoted: false }
    }

    pub fn read(&mut self, now: Now) {
        let passed = now.elapsed.as_millis().saturating_sub(self.now.elapsed.as_millis());
        (self.time, self.now) = (self.time.saturating_add(passed as i64), now);
        if self.error().is_none() {
            self.trust_the_clock();
        }
    }

    /// Takes note that most of the fleet's clocks show this slot.
    pub fn heed(&mut self, slot: i64) {
        let (start, end) =
            (self.window.start_of(slot), self.window.start_of(slot.saturating_add(1)));
        let near = start - self.skew()..end + self.skew();
        if !near.contains(&self.now.wall) {
            self.is_outvoted = true;
        } else if !near.contains(&self.time) {
            self.trust_the_clock();
        }
        if self.is_outvoted {
            self.time = self.time.min(end - 1).max(start);
        }
    }

    /// The slot that it goes by.
    pub fn slot(&self) -> i64 {
        self.window.slot_at(self.time)
    }

    /// The slot that its clock shows.
    pub fn clock(&self) -> i64 {
        self.window.slot_at(self.now.wall)
    }

    /// By how many milliseconds its clock is ahead, if that is more than clocks may differ by.
    pub fn error(&self) -> Option<i64> {
        Some(self.now.wall.saturating_sub(self.time)).filter(|it| it.abs() > self.skew())
    }

    /// The milliseconds until the slot ends.
    pub fn time_left(&self) -> i64 {
        self.window.start_of(self.slot() + 1).saturating_sub(self.time)
    }

    pub fn skew(&self) -> i64 {
        MOST_SKEW.min(self.window.millis / 4)
    }

    fn trust_the_clock(&mut self) {
        (self.time, self.is_outvoted) = (self.now.wall, false);
    }
}

#[cfg(test)]
mod tests {
    use dpda_model::{Overrides, ProblemFile};

    use super::*;

    const MINUTE: i64 = 60_000;
    const SLOT: i64 = 1_000_000;

    /// A timekeeper of slots of a minute, and the true time.
    struct Scene {
        keeper: Timekeeper,
        time: i64,
        error: i64,
    }

    impl Scene {
        fn new(error: i64) -> Self {
            let folder = tempfile::tempdir().unwrap();
            let (path, time) = (folder.path().join("site.toml"), SLOT * MINUTE + 20_000);
            let text = "format = 1\ntime = { slot = '1min', slots = 2, zone = 'UTC' }\n[agents.a]";
            std::fs::write(&path, text).unwrap();
            let file = ProblemFile::open(&path, &Overrides::default()).unwrap();
            let now = Now { wall: time + error, elapsed: Duration::from_millis(time as u64) };
            Self {
                keeper: Timekeeper::new(file.public().window.clone().unwrap(), now),
                time,
                error,
            }
        }

        /// Returns whether it was outvoted, in each second.
        fn run(&mut self, seconds: i64, hears_the_fleet: bool) -> Vec<bool> {
            let second = |_| {
                self.time += 1000;
                let elapsed = Duration::from_millis(self.time as u64);
                self.keeper.read(Now { wall: self.time + self.error, elapsed });
                if hears_the_fleet {
                    self.keeper.heed(self.time / MINUTE);
                }
                self.keeper.is_outvoted
            };
            (0..seconds).map(second).collect()
        }
    }

    #[test]
    fn a_wrong_clock_stays_outvoted_and_follows_the_fleet_until_it_is_mended() {
        for error in [10_000, -10_000, MINUTE, -3600 * 1000, 86_400_000] {
            let mut scene = Scene::new(error);
            scene.run(60, true);
            for _ in 0..180 {
                assert_eq!(scene.run(1, true), [true], "{error}");
                assert_eq!(scene.keeper.slot(), scene.time / MINUTE, "{error}");
            }
            scene.error = 0;
            assert_eq!(scene.run(61, true).last(), Some(&false), "{error}");
        }
    }

    #[test]
    fn a_small_skew_is_no_fault() {
        assert!(!Scene::new(1500).run(200, true).contains(&true));
    }

    #[test]
    fn a_jump_is_followed_only_once_the_fleet_confirms_it() {
        let mut scene = Scene::new(0);
        scene.error = 3600 * 1000;
        scene.run(100, false);
        assert_eq!((scene.keeper.time, scene.keeper.error()), (scene.time, Some(scene.error)));
        scene.keeper.heed(scene.keeper.clock());
        assert_eq!((scene.keeper.time, scene.keeper.error()), (scene.time + scene.error, None));
    }
}
