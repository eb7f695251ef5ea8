//! How long an agent rests before a tick.
//!
//! A neighbour's envelope ends any rest. So a fleet ticks as fast as its most eager agent, and only
//! an agent's own reasons for haste count here.

use std::time::Duration;

use dpda_control::Pace;

use crate::deadline::IDLE_PAUSE;
use crate::engine::Engine;
use crate::link::Link;

/// The rest of an agent that waits for a disk, or counts the ticks of a silence. A link is then
/// dropped in about a second.
const BRISK_PAUSE: Duration = Duration::from_millis(5);

pub fn pause(engine: &Engine, links: &[Link]) -> Option<Duration> {
    let mut incoming = links.iter().filter(|link| link.hears);
    let pace = match engine.control() {
        Some(control) => control.pace(),
        None if engine.is_settled() => Pace::Idle,
        None if !links.is_empty() && !incoming.clone().any(Link::is_open) => Pace::Waiting,
        None => Pace::Busy,
    };
    let is_in_doubt = |link: &Link| !link.is_open() && !engine.has_dropped(link.neighbour);
    match pace {
        Pace::Busy => None,
        Pace::Idle if !incoming.any(is_in_doubt) => Some(IDLE_PAUSE),
        Pace::Idle | Pace::Waiting => Some(BRISK_PAUSE),
    }
}
