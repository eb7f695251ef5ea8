//! How long an agent rests before a tick.
//!
//! A neighbour's envelope ends any rest. So a fleet ticks as fast as its most eager agent, and only
//! an agent's own reasons for haste count here.

use std::time::Duration;

use dpda_solver::driver::Agent;

use crate::deadline::IDLE_PAUSE;
use crate::link::Link;

/// The rest of an agent that counts the ticks of a silence. A link is then dropped in about a second.
const BRISK_PAUSE: Duration = Duration::from_millis(5);

pub fn pause(agent: &Agent, links: &[Link]) -> Option<Duration> {
    let mut incoming = links.iter().filter(|link| link.hears);
    if agent.outcome().is_none() && agent.missing().is_none() {
        let waits_for_nobody = !links.is_empty() && !incoming.any(Link::is_open);
        return waits_for_nobody.then_some(BRISK_PAUSE);
    }
    let in_doubt = incoming.any(|link| !link.is_open() && !agent.has_dropped(link.neighbour));
    Some(if in_doubt { BRISK_PAUSE } else { IDLE_PAUSE })
}
