//! Agreement without a centre: max-consensus.
//!
//! A poll rides on the ordinary messages: receivers count who has contributed, and take the maxima.
//! When everybody has, all agents hold the same values, whatever was lost or repeated on the way.
//! Polls run one at a time, back to back. None can end without this agent, so no neighbour is ever
//! more than one poll ahead of it.

use super::headcount::Headcount;
use super::{Gossip, Poll, Refusal};
use crate::math::prefetch;
use crate::network::Seat;
use crate::poll::{Marks, Net, Tally};

/// A roll call collects no more than this many, which bounds the size of a message.
const MOST_DEAD_LINKS: usize = 4096;

#[derive(Debug)]
pub(crate) struct Polls {
    gossip: Gossip,
    headcount: Headcount,
    pub marks: Marks,
    is_two_way: bool,
    /// Whether a poll has ended that the agent has not yet acted on.
    concluded: bool,
    /// Whether the roll call found dead links.
    had_dead_links: bool,
}

impl Polls {
    /// Opens the first poll of an attempt, and reports these links as dead.
    pub fn new(seat: &Seat, layout: &Tally, attempt: u64, dead_links: &[(usize, usize)]) -> Self {
        let maxima = vec![f64::NEG_INFINITY; layout.values.len()];
        let mut polls = Self {
            gossip: Gossip {
                attempt,
                dead_links: Vec::new(),
                finished: maxima.clone(),
                current: Poll { number: 1, maxima, ..Poll::default() },
            },
            headcount: Headcount::new(seat),
            marks: Marks::new(seat, layout.rows().len()),
            is_two_way: !seat.directed,
            concluded: false,
            had_dead_links: false,
        };
        polls.headcount.open(&mut polls.gossip.current);
        polls.add_dead_links(dead_links);
        polls
    }

    /// Goes on with the links of this seat only, and forgets what came over any others.
    pub fn reseat(&mut self, seat: &Seat) {
        self.marks = Marks::new(seat, self.marks.width() - 1);
        self.headcount = Headcount::new(seat);
        self.headcount.open(&mut self.gossip.current);
    }

    pub fn attempt(&self) -> u64 {
        self.gossip.attempt
    }

    pub fn number(&self) -> u64 {
        self.gossip.current.number
    }

    /// All that the first poll has found, until the second ends.
    pub fn dead_links(&self) -> &[(usize, usize)] {
        &self.gossip.dead_links
    }

    pub fn has_dead_links(&self) -> bool {
        self.had_dead_links || !self.gossip.dead_links.is_empty()
    }

    /// The other agents that are known not to have contributed to the open poll.
    pub fn unheard(&self) -> Vec<usize> {
        self.headcount.unheard(&self.gossip.current)
    }

    /// Writes a tick's gossip. A neighbour that is in this poll has seen the last one end.
    pub fn write(&self, gossip: &mut Gossip) {
        let Gossip { attempt, dead_links, current, finished } = &self.gossip;
        gossip.attempt = *attempt;
        gossip.dead_links.clone_from(dead_links);
        (gossip.current.number, gossip.current.hops) = (current.number, current.hops);
        gossip.current.heard.clone_from(&current.heard);
        gossip.current.maxima.clone_from(&current.maxima);
        gossip.finished.clear();
        if !(self.is_two_way && self.headcount.senders_have_joined()) {
            gossip.finished.extend_from_slice(finished);
        }
    }

    /// Whether the receiver at this position, and with this index, may still need the mark.
    pub fn owes_mark(&self, slot: usize, receiver: usize) -> bool {
        let as_sender = self.is_two_way.then_some(slot);
        !self.headcount.counts_in(&self.gossip.current, receiver, as_sender)
    }

    /// Checks what can be checked of the gossip and the mark of any attempt.
    pub fn check(&self, gossip: &Gossip, mark: &[f64]) -> Result<(), Refusal> {
        let questions = self.gossip.current.maxima.len();
        if !self.headcount.fits(&gossip.current)
            || gossip.current.maxima.len() != questions
            || ![0, questions].contains(&gossip.finished.len())
            || ![0, self.marks.width()].contains(&mark.len())
            || gossip.dead_links.len() > MOST_DEAD_LINKS
        {
            return Err(Refusal::WrongSize);
        }
        let has_nan = |values: &[f64]| values.iter().fold(false, |any, value| any | value.is_nan());
        if has_nan(&gossip.current.maxima) || has_nan(&gossip.finished) {
            return Err(Refusal::NotFinite);
        }
        Ok(())
    }

    /// Whether gossip of this attempt or a later one shows that this agent took part in it before it
    /// lost its state. What it said then is about points that it no longer has.
    pub fn shows_earlier_incarnation(&self, gossip: &Gossip) -> bool {
        let speaks_for_me = || self.headcount.names_me(&gossip.current);
        if gossip.attempt > self.attempt() {
            return gossip.current.number > 1 || speaks_for_me();
        }
        let contributed = self.headcount.has_contributed;
        match gossip.current.number.checked_sub(self.number()) {
            None => false,
            Some(0) => !contributed && speaks_for_me(),
            Some(1) => !contributed || speaks_for_me(),
            Some(_) => true,
        }
    }

    /// Takes in sound gossip and a mark from the sender at this position among the seat's.
    pub fn receive(&mut self, slot: usize, gossip: &Gossip, mark: &[f64]) {
        self.headcount.note_message();
        if gossip.current.number == self.number() + 1
            && self.headcount.has_contributed
            && !gossip.finished.is_empty()
        {
            self.gossip.current.maxima.copy_from_slice(&gossip.finished);
            if self.number() == 1 {
                self.gossip.dead_links.clone_from(&gossip.dead_links);
            }
            self.open_next();
        }
        if gossip.current.number != self.number() {
            return;
        }
        let own = &mut self.gossip.current;
        if self.headcount.merge(own, slot, &gossip.current) {
            raise(&mut own.maxima, &gossip.current.maxima);
            if own.number == 1 {
                self.add_dead_links(&gossip.dead_links);
            }
        }
        self.marks.receive(slot, mark);
    }

    /// The net of the open poll's marks, once they are all in.
    pub fn net(&mut self) -> Option<Net<'_>> {
        (!self.concluded && self.marks.are_in()).then(|| self.marks.net())
    }

    /// A NaN counts as +∞, so that it can pass no test. Adding 0 turns −0 into 0, so that the
    /// maxima do not depend on the order of arrival.
    pub fn contribute(&mut self, answers: &mut [f64]) {
        for answer in &mut *answers {
            *answer = if answer.is_nan() { f64::INFINITY } else { *answer + 0.0 };
        }
        raise(&mut self.gossip.current.maxima, answers);
        self.headcount.contribute(&mut self.gossip.current);
    }

    /// Ends a tick. Returns the maxima of a poll that has ended in it. The next poll is then open.
    pub fn end_tick(&mut self) -> Option<&[f64]> {
        if self.headcount.end_tick(&mut self.gossip.current) {
            self.open_next();
        }
        std::mem::take(&mut self.concluded).then_some(&self.gossip.finished)
    }

    pub fn prefetch(&self) {
        prefetch(&self.gossip.current.maxima[..]);
    }

    fn add_dead_links(&mut self, links: &[(usize, usize)]) {
        let all = &mut self.gossip.dead_links;
        all.extend_from_slice(links);
        all.sort_unstable();
        all.dedup();
        all.truncate(MOST_DEAD_LINKS);
    }

    fn open_next(&mut self) {
        let Gossip { current, finished, dead_links, .. } = &mut self.gossip;
        self.had_dead_links |= !dead_links.is_empty();
        if current.number > 1 {
            dead_links.clear();
        }
        std::mem::swap(finished, &mut current.maxima);
        current.number += 1;
        current.maxima.fill(f64::NEG_INFINITY);
        self.headcount.open(current);
        self.marks.await_anew();
        self.concluded = true;
    }
}

fn raise(maxima: &mut [f64], values: &[f64]) {
    for (maximum, &value) in maxima.iter_mut().zip(values) {
        *maximum = if *maximum > value { *maximum } else { value };
    }
}
