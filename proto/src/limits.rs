//! The bounds on what a peer may send.

use dpda_solver::Resource;

/// How far the ticks that the orchestrator has dealt reach beyond the foremost agent.
pub const MOST_TICKS_AHEAD: u64 = 1024;
/// No fleet comes to a later tick. Up to here, a poll's floats hold a tick exactly.
pub const LAST_TICK: u64 = 1 << 52;
/// Keeps a wrong count from exhausting an agent's memory, and every index within 32 bits.
pub(crate) const MOST_AGENTS: usize = 1 << 24;

/// Polls and parcels hold about a dozen numbers for each row, and so does a note.
const MOST_NUMBERS_PER_ROW: usize = 32;
const FRAME_OVERHEAD_BYTES: usize = 64 << 10;
/// The orchestrator cannot know how many variables an agent has.
const MOST_PRIVATE_BYTES: usize = 256 << 20;

/// The sizes that messages about one problem can have.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// How many entries the resources have together.
    pub(crate) rows: usize,
}

impl Sizes {
    /// For a problem with these resources.
    pub fn new(resources: &[Resource]) -> Self {
        Self { rows: resources.iter().map(|resource| resource.total.len()).sum() }
    }

    /// Whether this has a number for each entry of the resources.
    pub fn fits(self, figure: &[f64]) -> bool {
        figure.len() == self.rows
    }

    /// The most bytes in a frame on a link. It has room for a poll of any fleet.
    pub fn frame_bytes(self) -> usize {
        let numbers = self.rows * MOST_NUMBERS_PER_ROW + MOST_AGENTS / 64;
        FRAME_OVERHEAD_BYTES + numbers * size_of::<f64>()
    }

    /// The most bytes in any other message.
    pub fn session_bytes(self) -> usize {
        self.frame_bytes() + MOST_PRIVATE_BYTES
    }
}
