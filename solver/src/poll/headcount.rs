//! How an agent learns that everybody has contributed to a poll.
//!
//! A poll may carry the set of those who have. That takes any way through the graph, and so is the
//! quickest under loss, but costs N/8 bytes a message. Or it carries a count of hops, which is one
//! more than the least of the senders' counts. That is as quick where every link works in every
//! tick, and needs to know how far away the furthest agent is. An earlier poll with a set tells.
//!
//! Each agent chooses for itself when a poll opens, and changes to a set if a sender has one.

use super::Poll;
use crate::math::ByLink;
use crate::network::Seat;

/// The set of a fleet up to this size is one word, which is not worth saving.
const FEW: usize = 64;

#[derive(Debug)]
pub(super) struct Headcount {
    index: usize,
    agents: usize,
    pub has_contributed: bool,
    /// No agent is more links away than this, by the sets that this agent has seen fill up. At
    /// least one agent has, and the others learn from it when a poll ends.
    radius: u32,
    /// Each sender's count in the open poll, once it has joined that.
    counts: ByLink<Option<u32>>,
    /// The messages of this tick.
    messages: usize,
    /// How many of the next polls get a set. After a missed message that is two, since only a poll
    /// without misses measures the radius closely.
    sets_due: u8,
}

impl Headcount {
    /// For the links of this seat, of which nothing is known yet.
    pub fn new(seat: &Seat) -> Self {
        Self {
            index: seat.index,
            agents: seat.agents,
            has_contributed: false,
            radius: u32::MAX,
            counts: ByLink::from_elem(None, seat.senders.len()),
            messages: 0,
            sets_due: 1,
        }
    }

    /// Starts the count of a poll.
    pub fn open(&mut self, poll: &mut Poll) {
        self.counts.fill(None);
        self.has_contributed = false;
        poll.heard.clear();
        poll.hops = 0;
        if self.sets_due > 0 || self.agents <= FEW {
            self.begin_set(poll);
        }
        self.sets_due = self.sets_due.saturating_sub(1);
    }

    pub fn note_message(&mut self) {
        self.messages += 1;
    }

    /// Whether a poll has no set, or one of this fleet.
    pub fn fits(&self, poll: &Poll) -> bool {
        let words = self.agents.div_ceil(64);
        match poll.heard.last() {
            None => self.agents > FEW,
            Some(last) => {
                poll.heard.len() == words
                    && last.leading_zeros() as usize >= words * 64 - self.agents
            }
        }
    }

    pub fn contribute(&mut self, poll: &mut Poll) {
        self.has_contributed = true;
        if let Some(word) = poll.heard.get_mut(self.index / 64) {
            *word |= 1 << (self.index % 64);
        }
    }

    /// Counts those whom the sender at this position has counted. Returns whether that is news.
    pub fn merge(&mut self, own: &mut Poll, slot: usize, other: &Poll) -> bool {
        if own.heard.is_empty() && !other.heard.is_empty() {
            self.begin_set(own);
        }
        let count = self.counts[slot].get_or_insert(0);
        if own.heard.is_empty() {
            let news = other.hops > *count;
            *count = other.hops.max(*count);
            return news;
        }
        let mut news = 0;
        for (own, other) in own.heard.iter_mut().zip(&other.heard) {
            news |= other & !*own;
            *own |= other;
        }
        if news != 0 {
            own.hops = own.hops.max(other.hops.saturating_add(1));
        }
        news != 0
    }

    /// Brings the count up to date, and returns whether it takes in everybody.
    pub fn end_tick(&mut self, poll: &mut Poll) -> bool {
        if std::mem::take(&mut self.messages) < self.counts.len() {
            self.sets_due = 2;
        }
        if !self.has_contributed {
            return false;
        } else if poll.heard.is_empty() {
            let least = self.counts.iter().map(|count| count.unwrap_or(0)).min();
            poll.hops = least.map_or(0, |least| least.saturating_add(1));
            return poll.hops > self.radius;
        }
        let (whole, rest) = poll.heard.split_at(self.agents / 64);
        let is_full = whole.iter().all(|&word| word == u64::MAX)
            && rest.iter().all(|word| word.count_ones() as usize == self.agents % 64);
        if is_full {
            self.radius = self.radius.min(poll.hops);
        }
        is_full
    }

    pub fn senders_have_joined(&self) -> bool {
        !self.counts.contains(&None)
    }

    /// Whether an agent, which may be the sender at this position, is known to have contributed.
    pub fn counts_in(&self, poll: &Poll, agent: usize, slot: Option<usize>) -> bool {
        names(poll, agent).unwrap_or_else(|| slot.is_some_and(|slot| self.counts[slot] > Some(0)))
    }

    /// Whether the poll's set has this agent.
    pub fn names_me(&self, poll: &Poll) -> bool {
        names(poll, self.index) == Some(true)
    }

    /// The other agents that the poll's set lacks.
    pub fn unheard(&self, poll: &Poll) -> Vec<usize> {
        let unheard = |&agent: &usize| agent != self.index && names(poll, agent) == Some(false);
        (0..self.agents).filter(unheard).collect()
    }

    fn begin_set(&self, poll: &mut Poll) {
        poll.heard.resize(self.agents.div_ceil(64), 0);
        poll.heard[self.index / 64] = u64::from(self.has_contributed) << (self.index % 64);
        poll.hops = 0;
    }
}

/// Nothing without a set.
fn names(poll: &Poll, agent: usize) -> Option<bool> {
    poll.heard.get(agent / 64).map(|word| word >> (agent % 64) & 1 == 1)
}
