//! What an agent's two ways to open a link share: calling a neighbour, and being called.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use dpda_proto::Trust;
use tokio::sync::{mpsc, watch};

use crate::counters::Counters;
use crate::link::Wire;

/// What the links of all revisions have in common.
pub struct Linking {
    pub name: String,
    pub trust: Trust,
    pub frame_bytes: usize,
    pub least_deadline: Duration,
    pub counters: Counters,
    /// That of the latest revision.
    pub gate: watch::Sender<Option<Arc<Gate>>>,
}

/// Where the streams of one revision come in.
pub struct Gate {
    pub revision: u64,
    pub revision_id: String,
    /// For each neighbour that is to call, the position of its link.
    pub callers: HashMap<String, usize>,
    pub queued_frames: usize,
    pub arrivals: mpsc::Sender<(usize, Wire)>,
}
