//! q, the rounds that an iteration of `auto` takes on one-way links, and how a poll moves it.
//!
//! Too few rounds make the iteration unstable, and that shows. Too many show in nothing, so q also
//! falls back when the network turns out to be quicker than it was.

use crate::poll::Tally;
use crate::tuning::{BLOWN, ONE_WAY_CIRCLING, UNSTABLE_GROWTH, UNSTABLE_ROUGHNESS};

const FIRST_ROUNDS: u64 = 2;
/// A remembered q beyond this is not believed.
const MOST_RECALLED: f64 = 1e4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MixingRounds {
    /// q.
    pub rounds: u64,
    /// The ticks that a poll takes while no fault holds it up. It is replaced only by less than half
    /// of itself, so q cannot fall and rise for ever.
    poll_ticks: f64,
}

/// What goes with a change of q.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Remedy {
    NewEpoch,
    /// The iterates have gone too far astray to be worth keeping.
    StartOver,
}

impl MixingRounds {
    pub const FIRST: Self = Self { rounds: FIRST_ROUNDS, poll_ticks: f64::INFINITY };

    pub fn recalled(rounds: f64) -> Self {
        Self { rounds: FIRST_ROUNDS.max(rounds.min(MOST_RECALLED) as u64), ..Self::FIRST }
    }

    /// Reads a finished poll. Returns something if q has changed.
    pub fn review(&mut self, tally: &Tally, coupling_residual: f64, agents: f64) -> Option<Remedy> {
        let (before, duration) = (self.rounds, tally.header().duration.max(4.0));
        let is_quicker = 2.0 * duration < self.poll_ticks;
        if is_quicker {
            self.poll_ticks = duration;
        }
        let last = tally.progress().epoch.last_step;
        let (growth, roughness) =
            (last / tally.progress().epoch.first_step, last / tally.progress().epoch.mean_step);
        let unstable = !tally.progress().epoch.is_young.any()
            && (growth > UNSTABLE_GROWTH.get() && roughness > UNSTABLE_ROUGHNESS.get()
                || roughness > ONE_WAY_CIRCLING.get());
        let half_a_poll = self.poll_ticks as u64 / 2;
        let astray = tally.progress().diverged.any()
            || (BLOWN.get() * agents..f64::MAX).contains(&coupling_residual)
            // From half a poll on, what looks unstable may be only the noise of lost messages.
            || unstable && coupling_residual > 1.0 && before < half_a_poll;
        // A poll takes as long as the graph is wide, and mixing no longer than the square of that.
        let may_rise = (before as f64) < self.poll_ticks.max(duration).powi(2);
        if may_rise && astray {
            self.rounds = (2 * before).max(half_a_poll);
            return Some(Remedy::StartOver);
        } else if may_rise && unstable {
            self.rounds = (3 * before).div_ceil(2);
        } else if is_quicker {
            self.rounds = before.min(half_a_poll);
        }
        (self.rounds != before).then_some(Remedy::NewEpoch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// q after each of these polls: its ticks, and whether it finds that the iterates have diverged.
    fn rounds_after(mut mixing: MixingRounds, polls: &[(u32, bool)]) -> Vec<u64> {
        let mut tally = Tally::new(0);
        tally.progress_mut().epoch.is_young.set(true);
        let review = |&(ticks, diverged): &(u32, bool)| {
            tally.header_mut().duration = ticks.into();
            tally.progress_mut().diverged.set(diverged);
            mixing.review(&tally, 0.0, 8.0);
            mixing.rounds
        };
        polls.iter().map(review).collect()
    }

    #[test]
    fn an_outage_is_not_taken_for_the_width_of_the_graph() {
        assert_eq!(
            rounds_after(MixingRounds::FIRST, &[(300, false), (12, false), (12, true)]),
            [2, 2, 6]
        );
        assert_eq!(rounds_after(MixingRounds::FIRST, &[(12, false), (300, true)]), [2, 6]);
    }

    #[test]
    fn rounds_that_a_slow_network_needed_are_given_back_when_it_is_quick() {
        assert_eq!(
            rounds_after(MixingRounds::FIRST, &[(300, true), (200, false), (12, false)]),
            [150, 150, 6]
        );
        assert_eq!(rounds_after(MixingRounds::recalled(150.0), &[(12, false)]), [6]);
    }

    #[test]
    fn rounds_that_a_quick_network_needs_are_kept() {
        let polls = [(12, true), (12, true), (8, false), (12, false)];
        assert_eq!(rounds_after(MixingRounds::FIRST, &polls), [6, 12, 12, 12]);
    }
}
