//! Takes a group from its old grants to those of a new plan, by two-phase commits.
//!
//! One step will do if every planner has a point within both its grants. Under limits on both sides
//! some may have none. The group then walks along the line between the plans, and halves its stride
//! whenever a planner cannot follow.

use crate::account::{Holding, Pending};
use crate::board::Board;
use crate::budget::{Budget, Reach};
use crate::digest::digest;
use crate::group::Group;
use crate::keeper::Keeper;
use crate::ledger::Terms;
use crate::note::{Bid, Vote};
use crate::rows::{ROUNDING, Row};
use crate::safeguard::Safeguard;
use crate::sharing::{self, Stake};

const SHORTEST_STRIDE: f64 = 1.0 / 1024.0;

/// The grants that a step leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Target {
    /// The plan's, straight from the old ones.
    Plan,
    /// Those this far along the line, after those `reached` so far.
    Waypoint { along: f64, reached: Option<f64> },
    /// The plan's, from the end of the line.
    End,
}

/// What a handover has come to for now.
pub enum Turn {
    Waits,
    Votes(Vote),
    /// The plan's grants are in force.
    Complete,
    /// There is no safe way to them.
    Stuck,
}

/// What a handover needs to know of its group.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub terms: &'a Terms,
    pub group: &'a Group,
    pub budget: &'a Budget,
}

#[derive(Debug)]
pub struct Handover {
    /// By row, and then by planner.
    stakes: Vec<Vec<Stake>>,
    /// This agent's place among the planners.
    place: usize,
    /// This agent's part of the plan.
    pub plan: Vec<f64>,
    target: Target,
    /// This agent's vote on the present step, which it has `cast` once it is backed.
    vote: Vote,
    is_cast: bool,
}

/// Stands for one step of one group's handover.
pub fn step_id(group: &Group, step: u32) -> u64 {
    digest([group.id, step.into()])
}

impl Handover {
    /// Steps down for the plan that these bids, one for each planner, add up to.
    pub fn new(setting: Setting<'_>, bids: &[Bid], plan: Vec<f64>, keeper: &mut Keeper) -> Self {
        let Setting { terms, group, budget } = setting;
        let stakes = |(index, row): (usize, &Row)| {
            let stake = |(&rank, bid): (&usize, &Bid)| {
                let (card, used) = (&group.cards[rank], bid.used[index]);
                let held = budget.holdings[rank].as_ref().map_or(used, |it| it.grant[index]);
                Stake {
                    held,
                    // Using more than was granted gives no claim to it, unless that is rounding.
                    used: used.min(held + 10.0 * ROUNDING * row.scale),
                    wanted: bid.wanted[index],
                    least: card.least[index],
                    fallback: card.fallback[index],
                    touches: card.touches[index],
                }
            };
            budget.planners.iter().zip(bids).map(stake).collect()
        };
        let mut stakes: Vec<Vec<Stake>> = terms.rows.iter().map(stakes).collect();
        // No solve fits a tail to its total. Where one side of a `between` cuts what is wanted, the
        // other has to make room for that move.
        for (index, row) in terms.rows.iter().filter(|(_, row)| row.is_tail && row.is_hard) {
            let Some(opposite) = row.opposite else { continue };
            let parts = sharing::allowances(&stakes[index], budget.aim[index], row);
            for (stake, part) in stakes[opposite].iter_mut().zip(parts) {
                stake.wanted = stake.wanted.max(-part);
            }
        }
        let mut handover = Self {
            stakes,
            place: budget.planners.partition_point(|&rank| rank < group.seat.index),
            plan,
            target: Target::Plan,
            vote: Vote { group: group.id, step: 0, is_ready: false, last_passed: false },
            is_cast: false,
        };
        handover.prepare(setting, keeper);
        handover
    }

    pub fn advance(&mut self, setting: Setting<'_>, board: &Board, keeper: &mut Keeper) -> Turn {
        if !self.is_cast {
            if !keeper.is_backed() {
                return Turn::Waits;
            } else if self.vote.is_ready {
                keeper.declined = step_id(setting.group, self.vote.step + 1);
            }
            self.is_cast = true;
            return Turn::Votes(self.vote);
        }
        let Some(has_passed) = self.count(setting, board) else { return Turn::Waits };
        keeper.amend(|account| {
            if let Some(pending) = account.pending.take().filter(|_| has_passed) {
                account.holding = Some(pending.next);
            }
        });
        self.target = match (self.target, has_passed) {
            (Target::Plan | Target::End, true) => return Turn::Complete,
            (Target::Plan, false) => Target::Waypoint { along: 0.0, reached: None },
            (Target::Waypoint { along: 1.0, .. }, true) => Target::End,
            (Target::Waypoint { along, reached }, true) => {
                let stride = reached.map_or(1.0, |reached| along - reached);
                Target::Waypoint { along: (along + stride).min(1.0), reached: Some(along) }
            }
            (Target::Waypoint { along, reached: Some(reached) }, false)
                if along - reached > SHORTEST_STRIDE =>
            {
                Target::Waypoint { along: along.midpoint(reached), reached: Some(reached) }
            }
            (_, false) => return Turn::Stuck,
        };
        self.vote = Vote { step: self.vote.step + 1, last_passed: has_passed, ..self.vote };
        self.prepare(setting, keeper);
        self.advance(setting, board, keeper)
    }

    /// Whether all planners were ready for the present step, once that is known. Nobody moves on
    /// before all have voted, so nobody is more than one step ahead.
    fn count(&self, Setting { group, budget, .. }: Setting<'_>, board: &Board) -> Option<bool> {
        let mut has_passed = Some(true);
        for &rank in &budget.planners {
            match board.vote(group.members[rank], group.id) {
                Some(vote) if vote.step > self.vote.step => return Some(vote.last_passed),
                Some(vote) if vote.step == self.vote.step => {
                    has_passed = has_passed.map(|so_far| so_far && vote.is_ready);
                }
                _ if Safeguard::AwaitVotes.is_off() => {}
                _ => has_passed = None,
            }
        }
        has_passed
    }

    /// Steps down to the lesser of the present grant and the target's, and has both saved.
    fn prepare(&mut self, setting: Setting<'_>, keeper: &mut Keeper) {
        let since = keeper.account().holding.as_ref().map_or(setting.terms.revision, |it| it.since);
        let next = self.holding(setting, since);
        // Staying where it is can do no harm that is not done already.
        let present = keeper.allowance().into_iter().zip(keeper.used()).map(|(a, b)| a.max(b));
        let lesser = present.zip(&next.allowance).map(|(present, next)| present.min(*next));
        keeper.declined = next.handover;
        self.vote.is_ready = keeper.step_down(&lesser.collect::<Vec<_>>(), &self.plan);
        self.is_cast = false;
        if self.vote.is_ready {
            let voters = setting.budget.planners.len();
            keeper.amend(|account| account.pending = Some(Pending { voters, next }));
        }
    }

    /// What this agent holds at the target.
    fn holding(&self, Setting { terms, group, budget }: Setting<'_>, since: u64) -> Holding {
        let handover = step_id(group, self.vote.step);
        let mut holding = Holding { handover, since, ..Holding::default() };
        let mut granted = Vec::new();
        for ((index, row), stakes) in terms.rows.iter().zip(&self.stakes) {
            let room = budget.aim[index];
            let parts = match self.target {
                _ if !row.is_hard => sharing::share_out(
                    stakes.iter().map(|it| it.wanted).collect(),
                    stakes,
                    room,
                    row,
                ),
                Target::Plan | Target::End => sharing::allowances(stakes, room, row),
                Target::Waypoint { along, .. } => {
                    sharing::waypoint(stakes, &sharing::allowances(stakes, room, row), along)
                }
            };
            holding.allowance.push(parts[self.place]);
            granted.push(parts.iter().sum());
            // A minority only holds back what it absorbs, so that a majority can book the fall once.
            let grants = match budget.reach {
                Reach::Minority => {
                    sharing::fill(parts, stakes, stakes.iter().map(|it| it.held).sum())
                }
                Reach::Majority | Reach::Whole => parts,
            };
            holding.grant.push(grants[self.place]);
        }
        Holding { books: budget.books_after(terms, &granted), ..holding }
    }
}
