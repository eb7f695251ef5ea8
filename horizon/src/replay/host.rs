//! One agent of a replay, with its device.

use std::collections::BTreeMap;
use std::time::Duration;

use dpda_control::{Account, Control, Course, Device, Miss, SetPoint, Terms};
use dpda_model::{Agent, Changes, Diagnostic, ProblemFile};
use dpda_solver::driver::Seat;

use crate::rolling::{Rolling, Subject};
use crate::timekeeper::Now;

/// As a daemon has it by default.
const FALLBACK_AFTER: Duration = Duration::from_secs(30);

/// A model, in the terms of the control too.
pub struct Lowered {
    pub agent: Agent,
    pub device: Device,
}

pub struct Host {
    pub name: String,
    pub seat: Seat,
    pub rolling: Rolling,
    /// All updates that it has heard of, but for measurements.
    pub changes: Changes,
    /// None while its daemon is down.
    pub control: Option<Control>,
    /// The number of the revision in which its daemon is seated, or 0.
    pub revision: u64,
    pub is_cut_off: bool,
    /// What its daemon last wrote.
    account: Account,
    set_point: Option<SetPoint>,
}

impl Host {
    pub fn new(file: &ProblemFile, seat: Seat, now: Now) -> Option<Self> {
        let name = file.public().agents.get(seat.index)?.clone();
        let mut rolling = Rolling::new(file, &name, None, now)?;
        rolling.begin();
        let (changes, control, revision, is_cut_off, account, set_point) = Default::default();
        Some(Self {
            name,
            seat,
            rolling,
            changes,
            control,
            revision,
            is_cut_off,
            account,
            set_point,
        })
    }

    /// Its device goes on even if its daemon is down, and so do its states.
    pub fn roll(&mut self, file: &ProblemFile, now: Now) {
        if let Some(slot) = self.rolling.tick(now, self.control.as_mut()) {
            let subject = Subject { file, name: &self.name, changes: self.changes.clone() };
            self.rolling.roll(slot, &subject, self.set_point.as_ref());
            self.set_point = self.set_point.take().map(|set_point| set_point.rolled_to(slot));
        }
    }

    /// Takes a private update that was made at this time. Returns the data that it has changed.
    pub fn update(
        &mut self,
        file: &ProblemFile,
        (name, value): (&str, &str),
        (time, since): (i64, i64),
    ) -> Result<BTreeMap<String, String>, Diagnostic> {
        let update = BTreeMap::from([(name.to_owned(), value.to_owned())]);
        let (data, measurements) = self.rolling.sort(&self.subject(file), &update, since)?;
        self.rolling.readings.measure(&measurements, time);
        self.changes.private_data.extend(data.clone());
        Ok(data)
    }

    pub fn lower(&mut self, file: &ProblemFile) -> Result<Lowered, Diagnostic> {
        let (file, agent) = self.rolling.lower(&self.subject(file))?;
        let (rows, agents) = (crate::rows(file.public()), self.seat.agents);
        let device = Device::new(agent.model.clone(), agent.fallback.clone(), rows, agents);
        let remarks = file.public().remarks.iter().chain(&agent.remarks).cloned().collect();
        Ok(Lowered { device: self.rolling.adopt(device, agent.states.clone(), remarks), agent })
    }

    /// Has its daemon take up a model, and these terms if they are new to it. One that is down starts.
    pub fn take_part(&mut self, device: Device, terms: &Terms, tick: u64, is_cold: bool) {
        let saved = Some((self.account.clone(), self.set_point.clone()));
        let start = || Control::new(device.clone(), saved, tick << 24, FALLBACK_AFTER);
        let control = self.control.get_or_insert_with(start);
        if self.revision == 0 || self.revision < terms.revision && !self.is_cut_off {
            let terms = Terms { rows: device.rows().clone(), ..terms.clone() };
            self.revision = terms.revision;
            control.seat(terms, self.seat.clone(), device, false, control.memory());
            control.skip_to(tick);
        } else {
            control.restate(device);
        }
        if is_cold {
            control.forget_memory();
        }
    }

    /// Its disk takes no time.
    pub fn write(&mut self) {
        let Some(control) = self.control.as_mut().filter(|it| !it.is_written()) else { return };
        self.account.clone_from(control.account());
        self.set_point = control.set_point().map(|it| it.0.clone()).or(self.set_point.take());
        control.wrote(Some(control.version()));
    }

    /// What its device was last told.
    pub fn set_point(&self) -> Option<&SetPoint> {
        self.set_point.as_ref()
    }

    /// The same, with the variables that record its states made to follow those that act.
    pub fn course<'a>(&self, Agent { model, states, .. }: &'a Agent) -> Option<Course<'a>> {
        Course::new(model, self.set_point()?, states.iter().flat_map(|it| &it.next))
    }

    /// The limits of its own that its plan misses, or what it follows for want of a new one.
    pub fn misses(&self, agent: &Agent) -> Vec<Miss> {
        let timing = self.set_point().and_then(|it| it.timing.as_ref());
        let has_plan = timing.is_some_and(|it| it.planned == it.horizon.slots);
        match self.control.as_ref().and_then(Control::report).filter(|_| has_plan) {
            Some(report) => report.misses.clone(),
            None => self.course(agent).map(|course| course.misses()).unwrap_or_default(),
        }
    }

    fn subject<'a>(&'a self, file: &'a ProblemFile) -> Subject<'a> {
        Subject { file, name: &self.name, changes: self.changes.clone() }
    }
}
