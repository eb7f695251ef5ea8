//! What an agent keeps and shows: its saved state, and its set-point.

use dpda_proto::{Store, StoreError, v1};
use tokio::sync::watch;

use crate::error::Error;
use crate::set_point;

const FILE: &str = "agent.state";

/// An agent's state, and the folder that it is kept in.
#[derive(Debug)]
pub struct Record {
    pub(crate) saved: v1::SavedAgent,
    pub(crate) set_points: watch::Sender<v1::SetPoint>,
    store: Store,
}

impl Record {
    /// The state that the agent with this name left in the store, or a fresh one.
    pub fn open(store: Store, name: &str) -> Result<Self, Error> {
        let fresh = || v1::SavedAgent { name: name.to_owned(), ..Default::default() };
        let saved = store.load(FILE)?.unwrap_or_else(fresh);
        if saved.name != name {
            return Err(Error::ForeignState(saved.name));
        }
        // A folder that cannot be written is better known now than at the first crash.
        store.save(FILE, &saved)?;
        let mut set_point = saved.set_point.clone().unwrap_or_default();
        // Whatever stood when it was saved may stand no longer. This never equals a later status.
        set_point.set_status(v1::Status::Unspecified);
        Ok(Self { saved, set_points: watch::Sender::new(set_point), store })
    }

    /// The port that the agent last listened on, where its neighbours will look for it, or 0.
    pub fn port(&self) -> u16 {
        self.saved.port.try_into().unwrap_or(0)
    }

    pub(crate) fn revision(&self) -> Option<&v1::Revision> {
        self.saved.assignment.as_ref()?.revision.as_ref()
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

    pub(crate) fn try_save(&self) -> Result<(), StoreError> {
        self.store.save(FILE, &self.saved)
    }

    /// A full disk does not stop the fleet.
    pub(crate) fn save(&self) {
        self.try_save().unwrap_or_else(|error| tracing::error!("the state is not saved: {error}"));
    }

    /// Shows how things stand. Without new values the device is to keep those that it has.
    pub(crate) fn publish(
        &mut self,
        status: v1::Status,
        missing: Vec<String>,
        values: Option<Values>,
    ) {
        let before = self.set_points.borrow().clone();
        let mut set_point = v1::SetPoint { status: status.into(), missing, ..before.clone() };
        let renewed = match values {
            Some(Values::Agreed(variables)) => Some((false, variables)),
            Some(Values::Fallback(variables))
                if !before.fallback || variables != before.variables =>
            {
                tracing::warn!("cut off for too long; publishing the fallback");
                Some((true, variables))
            }
            _ => None,
        };
        if let Some(values) = renewed {
            (set_point.fallback, set_point.variables) = values;
            set_point.revision = self.revision_number();
            set_point.unix_millis = set_point::unix_millis();
            // Saved first, so that a restart never takes the device back to older values.
            self.saved.set_point = Some(set_point.clone());
            self.save();
        }
        if set_point != before {
            let content = || set_point::json(&self.saved.name, &set_point);
            if let Err(error) = self.store.replace(set_point::FILE, set_point::FILE_MODE, content) {
                tracing::error!("the set-point is not written: {error}");
            }
            self.set_points.send_replace(set_point);
        }
    }
}

pub enum Values {
    Agreed(Vec<v1::Variable>),
    Fallback(Vec<v1::Variable>),
}
