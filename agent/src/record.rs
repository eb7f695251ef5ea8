//! What an agent keeps and shows: its saved state, and its set-point.
//!
//! Both are changed in memory, and written in the background: the state, then the set-point's file,
//! and then the set-point is streamed. What fails is tried again.

use std::sync::Arc;
use std::time::Duration;

use dpda_control::SetPoint;
use dpda_model::Window;
use dpda_proto::{Store, StoreError, v1};
use tokio::sync::watch;
use tokio::time::Instant;

use crate::error::Error;
use crate::set_point;
use crate::writing::{Done, Job, STATE_FILE, Writing};

const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

/// An agent's state, and the folder that it is kept in.
#[derive(Debug)]
pub struct Record {
    pub(crate) saved: v1::SavedAgent,
    /// What the device is to be shown.
    pub(crate) shown: v1::SetPoint,
    /// What it has been shown.
    pub(crate) set_points: watch::Sender<v1::SetPoint>,
    /// Whether there was no state to start from.
    pub(crate) is_fresh: bool,
    /// Whether values may reach the device only once they are saved.
    pub(crate) is_strict: bool,
    /// Why the last write failed, in words that follow the agent's name.
    pub(crate) trouble: Option<String>,
    /// What the state in memory amounts to.
    pub(crate) marks: Marks,
    store: Arc<Store>,
    /// Whether the folder had a set-point to begin with, which the device may still follow.
    pub(crate) found_set_point: bool,
    is_state_due: bool,
    is_set_point_due: bool,
    writing: Option<(Writing, Marks, v1::SetPoint)>,
    not_before: Instant,
}

/// Counts that tell how much of what has happened a write takes in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    /// The state machine's version.
    pub version: u64,
    /// The private updates so far.
    pub updates: u64,
}

/// What has come of a write.
pub enum Written {
    Ended { marks: Marks, state: Result<(), StoreError> },
    Overdue,
}

/// A set-point's values and their times.
pub enum Values {
    /// Agreed, or fallen back to.
    New(v1::SetPoint),
    /// The same as before, from a later slot on.
    Rolled(v1::SetPoint),
}

impl Record {
    /// The state that the agent with this name left in the store, or a fresh one.
    pub fn open(store: Store, name: &str) -> Result<Self, Error> {
        let loaded = store.load(STATE_FILE)?;
        let is_fresh = loaded.is_none();
        let saved = loaded
            .unwrap_or_else(|| v1::SavedAgent { name: name.to_owned(), ..Default::default() });
        if saved.name != name {
            return Err(Error::ForeignState(saved.name));
        }
        // A folder that cannot be written is better known now than at the first crash.
        store.save(STATE_FILE, &saved)?;
        let mut shown = saved.set_point.clone().unwrap_or_default();
        // Whatever stood when it was saved may stand no longer. This never equals a later status.
        shown.set_status(v1::Status::Unspecified);
        Ok(Self {
            saved,
            set_points: watch::Sender::new(shown.clone()),
            shown,
            is_fresh,
            is_strict: false,
            trouble: None,
            marks: Marks::default(),
            found_set_point: store.has(set_point::FILE),
            store: Arc::new(store),
            is_state_due: false,
            is_set_point_due: false,
            writing: None,
            not_before: Instant::now(),
        })
    }

    /// The port that the agent last listened on, where its neighbours will look for it, or 0.
    pub fn port(&self) -> u16 {
        self.saved.port.try_into().unwrap_or(0)
    }

    pub(crate) fn revision(&self) -> Option<&v1::Revision> {
        self.saved.assignment.as_ref()?.revision.as_ref()
    }

    /// What the device was last told, if that was by this clock.
    pub(crate) fn told(&self, clock: Option<&Window>) -> Option<SetPoint> {
        set_point::restored(self.saved.set_point.as_ref()?, clock)
    }

    /// 0 without a revision.
    pub(crate) fn revision_number(&self) -> u64 {
        self.revision().map_or(0, |revision| revision.number)
    }

    pub(crate) fn revision_id(&self) -> String {
        self.revision().map(|revision| revision.id.clone()).unwrap_or_default()
    }

    /// The names in its revision, by index.
    pub(crate) fn agents(&self) -> &[String] {
        self.saved.assignment.as_ref().map_or(&[], |assignment| &assignment.agents)
    }

    /// Has the state written.
    pub(crate) fn save(&mut self) {
        self.is_state_due = true;
    }

    /// Whether all is written that can be.
    pub(crate) fn has_caught_up(&self) -> bool {
        self.trouble.is_some() || !self.has_work()
    }

    /// Shows how things stand. Without new values the device is to keep those that it has.
    pub(crate) fn publish(&mut self, standing: v1::SetPoint, values: Option<Values>) {
        let v1::SetPoint { status, missing, notes, .. } = standing;
        let before = &self.shown;
        let is_repeat = |it: &v1::SetPoint| {
            it.fallback
                && before.fallback
                && (&it.variables, &it.afterwards, it.start_unix_millis)
                    == (&before.variables, &before.afterwards, before.start_unix_millis)
        };
        let renewed = match values {
            Some(Values::New(values)) if !is_repeat(&values) => {
                Some((values, self.revision_number(), set_point::unix_millis()))
            }
            Some(Values::Rolled(values)) => Some((values, before.revision, before.unix_millis)),
            _ => None,
        };
        let mut shown = v1::SetPoint { status, missing, notes, ..before.clone() };
        if let Some((values, revision, unix_millis)) = renewed {
            if values.fallback && !before.fallback {
                tracing::warn!(
                    "cut off, out of the fleet or without a plan; publishing the fallback"
                );
            }
            let v1::SetPoint { missing, notes, .. } = shown;
            shown = v1::SetPoint { status, missing, notes, revision, unix_millis, ..values };
            self.saved.set_point = Some(shown.clone());
            self.save();
        }
        // Those who watch from the start are not kept waiting for the first write.
        self.set_points.send_if_modified(|streamed| {
            let is_first = streamed.status() == v1::Status::Unspecified;
            streamed.status = if is_first { status } else { streamed.status };
            is_first
        });
        self.is_set_point_due |= shown != self.shown;
        self.shown = shown;
    }

    /// Writes what is due, and returns when a write has ended or is overdue. With nothing to write
    /// it never returns. Cancelling it loses nothing.
    pub(crate) async fn write(&mut self) -> Written {
        if !self.has_work() {
            return std::future::pending().await;
        } else if self.writing.is_none() && self.trouble.is_some() {
            tokio::time::sleep_until(self.not_before).await;
        }
        if self.writing.is_none() {
            self.writing =
                Some((Writing::start(self.job(), &self.store), self.marks, self.shown.clone()));
        }
        let Some((writing, ..)) = &mut self.writing else { return Written::Overdue };
        let ended = writing.end().await;
        let Some((Done { state, set_point }, (_, marks, shown))) =
            ended.and_then(|done| Some((done, self.writing.take()?)))
        else {
            self.note_trouble(Some("cannot write: its disk does not answer".to_owned()));
            return Written::Overdue;
        };
        self.is_state_due |= state.is_err();
        self.is_set_point_due |= state.is_err() || set_point.is_err();
        self.note_trouble(match (&state, &set_point) {
            (_, Err(error)) => Some(format!("cannot write its set-point: {error}")),
            (Err(error), _) => Some(format!("cannot save its state: {error}")),
            _ => None,
        });
        if self.trouble.is_none() || !self.is_strict {
            self.stream(shown);
        }
        Written::Ended { marks, state }
    }

    /// Writes what is left, with one try, and without waiting for a disk that does not answer.
    pub(crate) async fn close(&mut self) {
        let mut tries = 1 + usize::from(self.writing.is_some());
        while tries > 0 && self.has_work() {
            self.not_before = Instant::now();
            tries = if let Written::Overdue = self.write().await { 0 } else { tries - 1 };
        }
    }

    fn has_work(&self) -> bool {
        self.is_state_due || self.is_set_point_due || self.writing.is_some()
    }

    fn job(&mut self) -> Job {
        // Until it has values of its own, an agent that lost its state leaves the old ones in place.
        let may_write =
            |it: &v1::SetPoint| !(self.is_strict && self.found_set_point && it.unix_millis == 0);
        let set_point = std::mem::take(&mut self.is_set_point_due).then(|| self.shown.clone());
        let substitute = if self.is_strict { Some(self.failed()) } else { set_point.clone() };
        Job {
            name: self.saved.name.clone(),
            state: std::mem::take(&mut self.is_state_due).then(|| self.saved.clone()),
            set_point: set_point.filter(may_write),
            substitute: substitute.filter(may_write),
        }
    }

    fn note_trouble(&mut self, trouble: Option<String>) {
        match (&self.trouble, &trouble) {
            (None, Some(trouble)) => tracing::error!("this agent {trouble}; trying again"),
            (Some(_), None) => tracing::info!("writing works again"),
            _ => {}
        }
        (self.trouble, self.not_before) = (trouble, Instant::now() + PAUSE_AFTER_FAILURE);
        if self.trouble.is_some() && self.is_strict {
            self.stream(self.failed());
        }
    }

    /// The values that the device has, marked as not kept up.
    fn failed(&self) -> v1::SetPoint {
        let (status, notes) = (v1::Status::Failed.into(), self.trouble.iter().cloned().collect());
        v1::SetPoint { status, notes, ..self.set_points.borrow().clone() }
    }

    fn stream(&self, set_point: v1::SetPoint) {
        if *self.set_points.borrow() != set_point {
            self.set_points.send_replace(set_point);
        }
    }
}
