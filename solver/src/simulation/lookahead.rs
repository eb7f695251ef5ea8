//! Asks for the memory that the next three turns of a large round will need.
//!
//! A processor has room for few requests, and stands still when it gets more. So they are spread
//! over the pauses of the present turn, whose work then goes on while the memory comes.

use super::deliveries::Deliveries;
use crate::agent::Agent;
use crate::math::{Depth, prefetch, prefetch_lines};
use crate::network::Links;
use crate::poll::Outbox;

/// This many cache lines of a coming agent are asked for before each message.
const LINES_PER_MESSAGE: usize = 3;

/// A moment within a turn. Messages are counted from 0.
#[derive(Clone, Copy)]
pub(super) enum Pause {
    BeforeMessage(usize),
    AfterMessages(usize),
    BetweenTicks,
    AtTheEnd,
}

pub(super) struct Lookahead<'a> {
    pub sent: &'a [Outbox],
    pub deliveries: &'a Deliveries,
    pub links: &'a [Links],
    /// The index of the first of `agents`, whose turn is next.
    pub first: usize,
    pub agents: &'a [Agent],
    pub outboxes: &'a [Outbox],
}

impl Lookahead<'_> {
    #[inline(always)]
    pub fn use_pause(&self, pause: Pause) {
        let Self {
            sent,
            deliveries,
            links,
            first,
            agents: [next, second, third, ..],
            outboxes: [_, second_outbox, third_outbox, ..],
        } = *self
        else {
            return;
        };
        let messages_to = |turn: usize| deliveries.to(first + turn);
        let message = |depth, (from, position): (usize, usize)| {
            sent[from].prefetch(depth, position..position + 1)
        };
        match pause {
            Pause::BeforeMessage(nth) => {
                messages_to(1).skip(nth).take(1).for_each(|it| message(Depth::Near, it));
                prefetch_lines(third, nth * LINES_PER_MESSAGE..(nth + 1) * LINES_PER_MESSAGE);
            }
            Pause::AfterMessages(count) => {
                messages_to(1).skip(count).for_each(|it| message(Depth::Near, it));
                prefetch_lines(third, count * LINES_PER_MESSAGE..usize::MAX);
            }
            Pause::BetweenTicks => {
                second.prefetch_near();
                second_outbox.prefetch(Depth::Near, 0..usize::MAX);
                prefetch(&links[first + 1].outgoing[..]);
                prefetch(&links[first + 1].incoming[..]);
            }
            Pause::AtTheEnd => {
                messages_to(2).for_each(|it| message(Depth::Itself, it));
                prefetch(third_outbox);
                prefetch(&links[first + 2]);
                messages_to(0).for_each(|it| message(Depth::Far, it));
                next.prefetch_far();
            }
        }
    }
}
