//! One agent's way through time: which window it plans for, and from which states.

use std::collections::BTreeMap;
use std::time::Duration;

use dpda_control::{Control, Device, SetPoint};
use dpda_model::{Agent, Changes, Diagnostic, ProblemFile, Remark, State, Target, Window};

use crate::readings::{Measurements, Readings};
use crate::timekeeper::{Now, Timekeeper};

/// After a longer pause than this many slots, the states are lost and not predicted.
const MOST_PREDICTED: i64 = 2000;

type Data = BTreeMap<String, String>;

/// An agent in its problem file.
pub struct Subject<'a> {
    /// As it was opened.
    pub file: &'a ProblemFile,
    /// The agent's.
    pub name: &'a str,
    /// All updates so far, but for measurements.
    pub changes: Changes,
}

/// Says when an agent needs a new model, and what goes into that.
#[derive(Debug)]
pub struct Rolling {
    /// To be saved with the set-point. Its slot is the window's first.
    pub readings: Readings,
    clock: Window,
    timekeeper: Timekeeper,
    /// Of the model in use.
    states: Vec<State>,
    remarks: Vec<Remark>,
    /// How that stood: whether it abstained, and whether the clock was astray.
    standing: (bool, bool),
}

impl Rolling {
    /// Goes on from the saved readings, or else begins in the present slot.
    pub fn new(file: &ProblemFile, name: &str, saved: Option<Readings>, now: Now) -> Option<Self> {
        let clock = file.public().window.clone()?;
        let timekeeper = Timekeeper::new(clock.clone(), now);
        let mut readings =
            saved.unwrap_or(Readings { slot: timekeeper.slot(), ..Readings::default() });
        file.agent(name).iter().for_each(|agent| readings.fit(&agent.states));
        let (states, remarks, standing) = Default::default();
        Some(Self { readings, clock, timekeeper, states, remarks, standing })
    }

    /// Takes note that no measurement has been lost, so that the initial values hold now.
    pub fn begin(&mut self) {
        self.readings.begun.get_or_insert(self.timekeeper.time);
    }

    /// The present window.
    pub fn window(&self) -> Window {
        self.clock.over(self.readings.slot, self.clock.slots)
    }

    /// The time that it goes by, in milliseconds since 1970.
    pub fn time(&self) -> i64 {
        self.timekeeper.time
    }

    /// How long until the next slot begins.
    pub fn time_left(&self) -> Duration {
        Duration::from_millis(self.timekeeper.time_left().max(1) as u64)
    }

    /// Reads the clocks, and compares them with the fleet's. Returns the slot to [`roll`](Self::roll)
    /// to, if the agent needs a new model.
    pub fn tick(&mut self, now: Now, control: Option<&mut Control>) -> Option<i64> {
        let (timekeeper, present) = (&mut self.timekeeper, self.readings.slot);
        timekeeper.read(now);
        let mut slot = timekeeper.slot().max(present);
        if let Some(control) = control {
            let fleet = control.fleet_clock(timekeeper.clock());
            fleet.inspect(|&slot| timekeeper.heed(slot));
            // Going back voids the grant, so it rather waits for a fleet that is one slot behind.
            let may_go_back = |slot| present - slot > 1 || control.account().holding.is_none();
            slot = Some(timekeeper.slot())
                .filter(|&slot| slot > present || fleet == Some(slot) && may_go_back(slot))
                .unwrap_or(present);
            control.set_clock(timekeeper.clock(), timekeeper.time_left() <= timekeeper.skew());
        }
        (slot != present || self.standing != self.stands()).then_some(slot)
    }

    /// Moves the window, and the states by what the set-point has done meanwhile.
    pub fn roll(&mut self, to: i64, subject: &Subject<'_>, set_point: Option<&SetPoint>) {
        if let Some(set_point) = set_point
            && self.predict(to, subject, set_point).is_none()
        {
            self.readings.lose();
        }
        self.readings.slot = to;
    }

    /// The changes, with the window and the states.
    pub fn complete(&self, mut changes: Changes) -> Changes {
        changes.private_data.extend(self.readings.data());
        Changes {
            slots: Some(self.readings.slot..self.readings.slot + self.clock.slots as i64),
            ..changes
        }
    }

    /// The problem in the present window, and the agent's part of it.
    pub fn lower(&self, subject: &Subject<'_>) -> Result<(ProblemFile, Agent), Diagnostic> {
        let file = subject.file.changed(self.complete(subject.changes.clone()))?;
        file.agent(subject.name).map(|agent| (file, agent))
    }

    /// Takes note of the model that goes into use. Returns its device, which abstains if it must.
    pub fn adopt(&mut self, device: Device, states: Vec<State>, remarks: Vec<Remark>) -> Device {
        (self.states, self.remarks) = (states, remarks);
        self.standing = self.stands();
        if self.standing.0 { device.abstaining() } else { device }
    }

    /// Takes note that the window has no model, so that it asks for none before the next.
    pub fn do_without(&mut self) {
        self.standing = self.stands();
    }

    /// Checks a private update, and sorts it into data that keep their meaning from the slot `since`
    /// on, and measurements.
    pub fn sort(
        &self,
        subject: &Subject<'_>,
        update: &Data,
        since: i64,
    ) -> Result<(Data, Measurements), Diagnostic> {
        let mut changes = self.complete(subject.changes.clone());
        let (file, target) =
            (subject.file.changed(changes.clone())?, Target::Private(subject.name));
        let pin = |(name, text): (&String, &String)| {
            Ok((name.clone(), file.pin(target, name, text, since)?))
        };
        let mut data = update.iter().map(pin).collect::<Result<Data, Diagnostic>>()?;
        changes.private_data.extend(data.clone());
        let states = file.changed(changes)?.agent(subject.name)?.states.into_iter();
        let measured = states.filter(|state| data.remove(&state.name).is_some());
        let measurements = measured.map(|state| (state.name, state.values)).collect();
        Ok((data, measurements))
    }

    /// What its owner and the operator should know.
    pub fn remarks(&self) -> Vec<Remark> {
        let clock = self.timekeeper.error().map(|error| {
            let (seconds, side) = (error.abs() / 1000, if error > 0 { "ahead" } else { "behind" });
            let words = match self.timekeeper.is_outvoted {
                true => format!("counts as absent: its clock is wrong, about {seconds} s {side}"),
                false => format!(
                    "goes by the time that has passed: its clock has jumped {seconds} s {side}"
                ),
            };
            Remark { gist: words.clone(), words }
        });
        clock.into_iter().chain(self.doubts()).chain(self.remarks.iter().cloned()).collect()
    }

    fn doubts(&self) -> impl Iterator<Item = Remark> {
        self.states.iter().filter_map(|state| self.readings.doubt(state, self.timekeeper.time))
    }

    fn stands(&self) -> (bool, bool) {
        let abstains = self.timekeeper.is_outvoted || self.doubts().next().is_some();
        (abstains, self.timekeeper.error().is_some())
    }

    /// None if the way to that slot is not known.
    fn predict(&mut self, to: i64, subject: &Subject<'_>, set_point: &SetPoint) -> Option<()> {
        (0..=MOST_PREDICTED).contains(&(to - self.readings.slot)).then_some(())?;
        while self.readings.slot < to {
            let (_, agent) = self.lower(subject).ok()?;
            if agent.states.is_empty() {
                break;
            }
            self.readings.predict(&agent, &set_point.clone().rolled_to(self.readings.slot));
            self.readings.slot += 1;
        }
        Some(())
    }
}
