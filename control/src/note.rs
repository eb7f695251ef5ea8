//! What agents tell their whole group, beside the solver's messages. Figures are signed, by row.

use std::sync::Arc;

use dpda_solver::driver::Refusal;

use crate::account::{Holding, Pending};
use crate::rows::is_figure;

/// No fleet has this many views, and so the next number never overflows.
const MOST_VIEWS: u64 = 1 << 62;

/// What rides on one message.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notice {
    /// Stands for all the notes that the sender has.
    pub digest: u64,
    /// Stands for the solve that the rest of the message belongs to. 0 if there is none.
    pub solve: u64,
    /// Those that the receiver may lack.
    pub notes: Vec<Arc<Note>>,
}

/// One agent's word, which all others pass on.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// Its author's index.
    pub agent: usize,
    /// The view that the author was in. Any change of links, models or disks begins a new one.
    pub view: u64,
    /// Tells the author's process from any other of the same agent.
    pub incarnation: u64,
    /// What it says.
    pub content: Content,
}

/// The kinds of notes, in the order in which a view needs them.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// For the roll call.
    Card(Box<Card>),
    /// After a solve.
    Bid(Bid),
    /// For each step of a handover.
    Vote(Vote),
}

/// How an agent enters a view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Card {
    /// Those whom it hears, in rising order.
    pub senders: Vec<usize>,
    /// Whether its disk and its outputs work, and have all that the card says.
    pub is_able: bool,
    /// Whether it wishes only for its fallback, and is to count as absent.
    pub abstains: bool,
    /// The number of the slot that its figures begin with.
    pub slot: i64,
    /// That of the slot which its own clock shows.
    pub clock: i64,
    /// The totals, as its own files have them.
    pub totals: Vec<f64>,
    /// Its grant, if it knows it.
    pub holding: Option<Holding>,
    /// The handover that it has stepped down for, and has not seen the end of.
    pub pending: Option<Pending>,
    /// A handover that it never agreed to, and never will.
    pub declined: u64,
    /// What its set-point uses.
    pub used: Vec<f64>,
    /// The least that it can use.
    pub least: Vec<f64>,
    /// What its fallback uses.
    pub fallback: Vec<f64>,
    /// Whether it can move the row at all.
    pub touches: Vec<bool>,
}

/// What a solve has come to for an agent.
#[derive(Clone, Debug, PartialEq)]
pub struct Bid {
    /// Stands for the group and its view.
    pub group: u64,
    /// Counts the group's solves from 0.
    pub stage: u32,
    /// How the solve ended.
    pub verdict: Verdict,
    /// What its set-point uses.
    pub used: Vec<f64>,
    /// What its part of the solution uses.
    pub wanted: Vec<f64>,
}

/// How a solve ended, as far as it matters for what comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// With a plan.
    Optimal,
    /// With a plan for limits that this agent has eased by more than the tolerance.
    Eased,
    /// With proof that there is none.
    Infeasible,
    /// With proof that this agent's own limits leave none.
    Contradictory,
    /// In any other way.
    Undecided,
}

/// Whether an agent has stepped down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vote {
    /// Stands for the group and its view.
    pub group: u64,
    /// Counts the steps that the group has tried, from 0.
    pub step: u32,
    /// False if it has no point within both grants.
    pub is_ready: bool,
    /// Whether all were ready for the step before.
    pub last_passed: bool,
}

impl Note {
    /// How many kinds there are.
    pub(crate) const KINDS: usize = 3;

    /// Notes of one slot replace each other.
    pub(crate) fn slot(&self) -> usize {
        let kind = match self.content {
            Content::Card(_) => 0,
            Content::Bid(_) => 1,
            Content::Vote(_) => 2,
        };
        self.agent * Self::KINDS + kind
    }

    /// The higher of two in one slot stands.
    pub(crate) fn rank(&self) -> [u64; 3] {
        let count = match &self.content {
            Content::Card(_) => 0,
            Content::Bid(bid) => bid.stage,
            Content::Vote(vote) => vote.step,
        };
        [self.view, self.incarnation, count.into()]
    }

    /// Checks a note from a fleet of this many agents, with this many rows.
    pub(crate) fn check(&self, agents: usize, rows: usize) -> Result<(), Refusal> {
        let fits = match &self.content {
            Content::Card(card) => {
                let mut holdings =
                    card.holding.iter().chain(card.pending.iter().map(|it| &it.next));
                card.senders.is_sorted_by(|a, b| a < b)
                    && card.senders.iter().all(|&sender| sender < agents && sender != self.agent)
                    && holdings.all(|holding| holding.fits(rows))
                    && card.touches.len() == rows
                    && [card.slot, card.clock].iter().all(|it| it.unsigned_abs() < MOST_VIEWS)
                    && [&card.totals, &card.used, &card.least, &card.fallback]
                        .iter()
                        .all(|it| is_figure(it, rows))
            }
            Content::Bid(bid) => is_figure(&bid.used, rows) && is_figure(&bid.wanted, rows),
            Content::Vote(_) => true,
        };
        match self.view {
            MOST_VIEWS.. => Err(Refusal::FarAhead),
            _ if fits && self.agent < agents => Ok(()),
            _ => Err(Refusal::WrongSize),
        }
    }
}
