//! One write of an agent's files, on another thread.

use std::sync::Arc;
use std::time::Duration;

use dpda_proto::{Store, StoreError, v1};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout_at};

use crate::set_point;

pub const STATE_FILE: &str = "agent.state";
/// A write that takes longer counts as failing until it ends. An SD card can take 3 s.
const PATIENCE: Duration = Duration::from_secs(10);

/// What is to be written.
#[derive(Debug)]
pub struct Job {
    pub name: String,
    pub state: Option<v1::SavedAgent>,
    pub set_point: Option<v1::SetPoint>,
    /// Written in place of that if the state cannot be saved.
    pub substitute: Option<v1::SetPoint>,
}

#[derive(Debug)]
pub struct Done {
    pub state: Result<(), StoreError>,
    pub set_point: Result<(), StoreError>,
}

impl Job {
    /// The state goes first, so that a restart never takes the device back to older values.
    pub fn run(self, store: &Store) -> Done {
        let state = self.state.map_or(Ok(()), |state| store.save(STATE_FILE, &state));
        let set_point = if state.is_ok() { self.set_point } else { self.substitute };
        let set_point = set_point.map_or(Ok(()), |set_point| {
            let content = || set_point::json(&self.name, &set_point).into_bytes();
            store.replace(set_point::FILE, set_point::FILE_MODE, content)
        });
        Done { state, set_point }
    }
}

/// A job under way.
#[derive(Debug)]
pub enum Writing {
    Aside {
        work: JoinHandle<Done>,
        overdue: Option<Instant>,
    },
    /// There is no folder, and so nothing to wait for.
    Needless,
}

impl Writing {
    pub fn start(job: Job, store: &Arc<Store>) -> Self {
        if !store.has_folder() {
            return Self::Needless;
        }
        let store = store.clone();
        let work = tokio::task::spawn_blocking(move || job.run(&store));
        Self::Aside { work, overdue: Some(Instant::now() + PATIENCE) }
    }

    /// Waits for its end, but returns None once when it is overdue. Cancelling it loses nothing.
    pub async fn end(&mut self) -> Option<Done> {
        let Self::Aside { work, overdue } = self else {
            return Some(Done { state: Ok(()), set_point: Ok(()) });
        };
        let ended = match *overdue {
            Some(deadline) => {
                timeout_at(deadline, work).await.inspect_err(|_| *overdue = None).ok()?
            }
            None => work.await,
        };
        Some(ended.unwrap_or_else(|failure| std::panic::resume_unwind(failure.into_panic())))
    }
}
