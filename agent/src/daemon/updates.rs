//! Private updates. One is checked, then saved, then answered, and enters a solve when that is due.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use dpda_control::Merger;
use dpda_horizon::{Measurements, Subject};
use dpda_proto::{StoreError, v1};
use tokio::sync::oneshot;
use tonic::Status;

use super::Daemon;
use crate::problem::changes;

/// Beyond this many updates that wait for the disk, the next is refused.
const MOST_UNSAVED: usize = 256;

type Data = BTreeMap<String, String>;
type Answer = oneshot::Sender<Result<(), Status>>;

/// An update that has been checked.
struct Unsaved {
    count: u64,
    /// With those of all updates before it.
    data: Data,
    measurements: Measurements,
    answer: Answer,
}

#[derive(Default)]
pub struct Updates {
    /// All that are saved, taken together.
    pub data: Data,
    /// Whether the solve has yet to take those up.
    pub are_deferred: bool,
    pub merger: Merger,
    unsaved: VecDeque<Unsaved>,
    /// They wait until the device has been shown that the old optimum is one no longer.
    unanswered: Vec<Answer>,
}

impl Updates {
    pub fn new(data: Data) -> Self {
        Self { data, ..Self::default() }
    }

    /// When the solve is to take up what is deferred.
    pub fn due(&self) -> Option<Duration> {
        self.are_deferred.then(|| self.merger.due())
    }

    pub fn unsaved_measurements(&self) -> impl Iterator<Item = &Measurements> {
        self.unsaved.iter().map(|update| &update.measurements)
    }

    pub fn answer(&mut self) {
        self.unanswered.drain(..).for_each(|answer| drop(answer.send(Ok(()))));
    }
}

impl Daemon {
    /// Has a sound update saved, and refuses any other.
    pub(super) fn update(&mut self, update: v1::PrivateUpdate, answer: Answer) {
        match self.checked(&update) {
            Ok((data, measurements)) => {
                self.remember();
                self.record.saved.private_data.clone_from(&data);
                self.record.marks.updates += 1;
                let count = self.record.marks.updates;
                self.updates.unsaved.push_back(Unsaved { count, data, measurements, answer });
                self.save_readings();
                self.record.save();
            }
            Err(refusal) => drop(answer.send(Err(refusal))),
        }
    }

    /// Settles the updates up to this count, which a write has tried to save. They stand exactly if
    /// a restart would find them.
    pub(super) fn settle_updates(&mut self, count: u64, saved: Result<(), StoreError>) {
        let updates = &mut self.updates;
        let tried = updates.unsaved.partition_point(|update| update.count <= count);
        match saved {
            _ if tried == 0 => {}
            Err(error) if !error.has_replaced() => {
                // The later ones were checked on top of these.
                for Unsaved { answer, .. } in updates.unsaved.drain(..) {
                    answer.send(Err(Status::internal(error.to_string()))).ok();
                }
                self.record.saved.private_data.clone_from(&updates.data);
            }
            _ => {
                for Unsaved { data, measurements, answer, .. } in updates.unsaved.drain(..tried) {
                    tracing::info!("took a private update");
                    updates.data = data;
                    if let Some(rolling) = &mut self.rolling {
                        rolling.readings.measure(&measurements, rolling.time());
                    }
                    updates.unanswered.push(answer);
                }
                (updates.are_deferred, self.has_lost_state) = (true, false);
            }
        }
        if tried > 0 {
            self.save_readings();
        }
    }

    /// Solves again with the deferred updates, if it is time.
    pub(super) fn take_up_updates(&mut self) {
        let now = self.started.elapsed();
        self.updates.merger.observe(!self.halted && !self.engine.is_settled(), now);
        if self.updates.due().is_some_and(|due| due <= now) {
            self.updates.merger.restart(now);
            self.remember();
            self.take_part(None);
        }
    }

    /// All private data after this update, and its measurements, if the model can take it.
    fn checked(&self, update: &v1::PrivateUpdate) -> Result<(Data, Measurements), Status> {
        let v1::SavedAgent { name, assignment, private_data, .. } = &self.record.saved;
        if !update.agent.is_empty() && update.agent != *name {
            return Err(Status::invalid_argument(format!("this is agent `{name}`")));
        } else if self.updates.unsaved.len() >= MOST_UNSAVED {
            return Err(Status::resource_exhausted("too many updates wait for the agent's disk"));
        }
        let mut data = private_data.clone();
        if let Some(name) = update.reset.iter().find(|name| data.remove(*name).is_none()) {
            let cause = format!("no update stands in for `{name}`, so there is none to drop");
            return Err(Status::invalid_argument(cause));
        }
        let (new, measurements) = match &self.rolling {
            Some(rolling) => {
                let changes = changes(assignment.as_ref(), &data);
                let subject = Subject { file: &self.setup.file, name, changes };
                let sorted = rolling.sort(&subject, &update.data, rolling.readings.slot);
                sorted.map_err(|refusal| Status::invalid_argument(refusal.to_string()))?
            }
            None => (update.data.clone(), Measurements::new()),
        };
        data.extend(new);
        let part = self.lower(assignment.as_ref(), &data);
        let part = part.map_err(|objection| Status::invalid_argument(objection.to_string()))?;
        if let Some((control, device)) = self.engine.control().zip(part.device()) {
            control
                .admit(device)
                .map_err(|overload| Status::invalid_argument(overload.to_string()))?;
        }
        Ok((data, measurements))
    }
}
