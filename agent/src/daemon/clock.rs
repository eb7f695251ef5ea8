//! Moves the window as the slots pass.

use std::time::Duration;

use dpda_horizon::{Now, Rolling, Subject};

use super::Daemon;
use crate::problem::changes;
use crate::{readings, set_point};

/// How soon a jump of the clock, or a state that has grown stale, is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

impl Daemon {
    /// Takes up the saved states, and brings them to the present slot.
    pub(super) fn start_clock(&mut self) {
        let (file, saved) = (&self.setup.file, &self.record.saved);
        let readings = saved.readings.clone().zip(self.setup.window());
        let readings = readings.map(|(readings, window)| readings::restored(readings, window));
        // A fleet that has only now got a clock has lost no states.
        let is_new = readings.is_none() && saved.assignment.is_some();
        self.rolling = Rolling::new(file, &saved.name, readings, self.now());
        self.rolling.iter_mut().filter(|_| is_new).for_each(Rolling::begin);
        self.roll();
    }

    /// Takes a new model if a slot has begun, or the agent's trust in its clock or states has changed.
    pub(super) fn follow_clock(&mut self) {
        if self.roll().is_some() {
            self.remember();
            self.take_part(None);
        }
    }

    /// When it is to look at the clock again, since the start.
    pub(super) fn clock_due(&self) -> Option<Duration> {
        let rolling = self.rolling.as_ref().filter(|_| !self.setup.is_frozen)?;
        Some(self.started.elapsed() + rolling.time_left().min(LONGEST_SLEEP))
    }

    /// Has the states saved, with the measurements that wait for the disk.
    pub(super) fn save_readings(&mut self) {
        let Some(rolling) = &self.rolling else { return };
        let mut readings = rolling.readings.clone();
        self.updates.unsaved_measurements().for_each(|it| readings.measure(it, rolling.time()));
        let saved = Some(readings::saved(readings, &rolling.window()));
        if std::mem::replace(&mut self.record.saved.readings, saved) != self.record.saved.readings {
            self.record.save();
        }
    }

    fn roll(&mut self) -> Option<()> {
        self.rolling.as_ref()?;
        let (now, rolling) = (self.now(), self.rolling.as_mut()?);
        let slot = rolling.tick(now, self.engine.control_mut())?;
        let (file, saved) = (&self.setup.file, &self.record.saved);
        let changes = changes(saved.assignment.as_ref(), &self.updates.data);
        let told = self.record.told(self.setup.window());
        rolling.roll(slot, &Subject { file, name: &saved.name, changes }, told.as_ref());
        self.save_readings();
        Some(())
    }

    fn now(&self) -> Now {
        match self.setup.window().filter(|_| self.setup.is_frozen) {
            Some(window) => Now { wall: window.start(), elapsed: Duration::ZERO },
            None => Now { wall: set_point::unix_millis() as i64, elapsed: self.started.elapsed() },
        }
    }
}
