//! Plan, apply, measure and plan again. [`Rolling`] moves one agent's window with the clock, for the
//! daemon and for a [`Replay`] alike. Both hand it the time.
//!
//! This crate is internal to the `dpda` command.

mod readings;
mod replay;
mod rolling;
mod timekeeper;

use dpda_control::{Horizon, Rows};
use dpda_model::Public;

pub use readings::{Measurements, Reading, Readings};
pub use replay::{Load, Replay, Replayed, Shortfall, SlotReport};
pub use rolling::{Rolling, Subject};
pub use timekeeper::Now;

/// The rows of a problem's resources, in its window if it has one.
pub fn rows(Public { resources, hard, window, tightest, .. }: &Public) -> Rows {
    let horizon =
        window.iter().map(|it| Horizon { first: it.first, slots: it.slots, millis: it.millis });
    horizon.fold(Rows::new(resources, hard), |rows, horizon| rows.over(horizon, tightest))
}
