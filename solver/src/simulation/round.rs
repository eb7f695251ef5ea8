//! One simulated round.
//!
//! An agent ends one tick and begins the next in one turn, while its state is in the cache. It
//! writes to nothing that another reads, so neither the order nor the threads can matter.

use rayon::prelude::*;

use super::deliveries::Deliveries;
use super::lookahead::{Lookahead, Pause};
use crate::agent::Agent;
use crate::network::Links;
use crate::poll::Outbox;

/// The threads share out the agents in this many batches each.
const BATCHES_PER_THREAD: usize = 16;

pub(super) struct Round<'a> {
    /// The messages of the tick that ends, and which of them arrive.
    pub sent: &'a [Outbox],
    pub deliveries: &'a Deliveries,
    /// The links of the tick that begins.
    pub links: &'a [Links],
}

impl Round<'_> {
    pub fn run_small(&self, agents: &mut [Agent], outboxes: &mut [Outbox]) {
        for (index, (agent, outbox)) in agents.iter_mut().zip(outboxes).enumerate() {
            self.turn(index, agent, outbox, |_| {});
        }
    }

    pub fn run_large(&self, agents: &mut [Agent], outboxes: &mut [Outbox]) {
        let size = agents.len().div_ceil(BATCHES_PER_THREAD * rayon::current_num_threads());
        let batches = agents.par_chunks_mut(size).zip(outboxes.par_chunks_mut(size)).enumerate();
        let run = |(batch, (agents, outboxes))| self.run_batch(batch * size, agents, outboxes);
        batches.for_each(run);
    }

    fn run_batch(&self, mut index: usize, mut agents: &mut [Agent], mut outboxes: &mut [Outbox]) {
        while let Some((agent, outbox)) =
            agents.split_off_first_mut().zip(outboxes.split_off_first_mut())
        {
            let Self { sent, deliveries, links } = *self;
            let lookahead =
                Lookahead { sent, deliveries, links, first: index + 1, agents, outboxes };
            self.turn(index, agent, outbox, |pause| lookahead.use_pause(pause));
            index += 1;
        }
    }

    #[inline(always)]
    fn turn(&self, index: usize, agent: &mut Agent, outbox: &mut Outbox, pause: impl Fn(Pause)) {
        let mut count = 0;
        for (from, position) in self.deliveries.to(index) {
            pause(Pause::BeforeMessage(count));
            // Only numbers that have overflowed are refused here, and a poll reports those.
            let _ = agent.receive_as_written(from, self.sent[from].message(position));
            count += 1;
        }
        pause(Pause::AfterMessages(count));
        agent.end_tick();
        pause(Pause::BetweenTicks);
        agent.begin_tick(&self.links[index], outbox);
        pause(Pause::AtTheEnd);
    }
}
