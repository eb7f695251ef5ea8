//! The roll call: who can reach whom, by their cards.
//!
//! A group is a strongly connected part of the links that work. Agents may differ about it for a
//! while. That is safe, since nothing is handed over until every member has named the same group.

use std::collections::{BTreeMap, BTreeSet};

use dpda_solver::driver::{Link, Links, Seat};

use crate::board::Board;
use crate::digest::digest;
use crate::note::Card;
use crate::rows::Rows;

#[derive(Debug)]
pub struct Group {
    /// Stands for the revision, the view and the members' processes.
    pub id: u64,
    /// Their indices in the fleet, in rising order. A member's *rank* is its place here.
    pub members: Vec<usize>,
    /// By rank. One of another window than the group's is not able.
    pub cards: Vec<Card>,
    /// The number of the slot that most of their clocks show.
    pub slot: i64,
    /// This agent's seat in the group, which names the members by rank.
    pub seat: Seat,
}

impl Group {
    /// The group of the agent with this seat in the fleet, once all its cards are of this view.
    pub fn gather(board: &Board, base: &Seat, revision: u64, view: u64) -> Option<Self> {
        let receivers = links_towards(board, base)?;
        let mut reached = BTreeSet::new();
        let mut frontier = vec![base.index];
        while let Some(agent) = frontier.pop() {
            if reached.insert(agent) {
                frontier.extend(&receivers[&agent]);
            }
        }
        let members: Vec<usize> = reached.into_iter().collect();
        let notes = members.iter().map(|&it| board.card(it).filter(|(note, _)| note.view == view));
        let (notes, cards): (Vec<_>, Vec<_>) = notes.collect::<Option<_>>()?;

        let rank = |agent: &usize| members.partition_point(|member| member < agent);
        let senders = members.iter().filter(|member| receivers[member].contains(&base.index));
        let seat = Seat {
            index: rank(&base.index),
            agents: members.len(),
            directed: base.directed,
            max_degree: members.iter().map(|it| receivers[it].len()).max().unwrap_or(0),
            receivers: receivers[&base.index]
                .iter()
                .map(|it| (rank(it), receivers[it].len()))
                .collect(),
            senders: senders.map(rank).collect(),
        };
        let processes = notes.iter().flat_map(|note| [note.agent as u64, note.incarnation]);
        let id = digest([revision, view].into_iter().chain(processes));
        let slot = common_slot(&cards)?;
        let in_time =
            |card: &Card| Card { is_able: card.is_able && card.slot == slot, ..card.clone() };
        Some(Self { id, members, cards: cards.into_iter().map(in_time).collect(), slot, seat })
    }

    /// Whether the clocks of most of a fleet of this many agents show its slot.
    pub fn has_the_time(&self, agents: usize) -> bool {
        2 * self.cards.iter().filter(|card| card.clock == self.slot).count() > agents
    }

    /// The totals that it plans with: of each limit the tightest that any able member has.
    pub fn totals(&self, rows: &Rows) -> Option<Vec<f64>> {
        let mut able = self.cards.iter().filter(|card| card.is_able);
        let mut totals = able.next()?.totals.clone();
        for card in able {
            let limits = rows.iter().filter(|(_, row)| row.is_limit);
            limits.for_each(|(row, _)| totals[row] = totals[row].min(card.totals[row]));
        }
        Some(totals)
    }

    pub fn rank(&self, agent: usize) -> Option<usize> {
        self.members.binary_search(&agent).ok()
    }

    /// Those of a tick's links that the group uses, by rank.
    pub fn narrow(&self, links: &Links) -> Links {
        let outgoing = links.outgoing.iter().filter_map(|link| {
            let (to, degree) = self.receiver(link.to)?;
            Some(Link { to, degree: degree.min(link.degree), lost: link.lost })
        });
        let incoming = links.incoming.iter().filter_map(|&from| self.sender(from));
        Links { outgoing: outgoing.collect(), incoming: incoming.collect() }
    }

    /// The rank and the degree of an agent that this one sends to within the group.
    pub fn receiver(&self, agent: usize) -> Option<(usize, usize)> {
        let (rank, receivers) = (self.rank(agent)?, &self.seat.receivers);
        Some(receivers[receivers.binary_search_by_key(&rank, |it| it.0).ok()?])
    }

    /// The rank of an agent that this one hears within the group.
    pub fn sender(&self, agent: usize) -> Option<usize> {
        self.rank(agent).filter(|rank| self.seat.senders.binary_search(rank).is_ok())
    }
}

/// What most clocks show. Of equals, the one that most windows begin with, and then the earliest.
fn common_slot(cards: &[&Card]) -> Option<i64> {
    let mut votes = BTreeMap::<i64, [usize; 2]>::new();
    for card in cards {
        votes.entry(card.clock).or_default()[0] += 1;
        votes.entry(card.slot).or_default()[1] += 1;
    }
    votes.into_iter().rev().max_by_key(|(_, votes)| *votes).map(|(slot, _)| slot)
}

/// All agents from which working links lead to this one, each with its receivers among them. None
/// while a card is missing. A two-way link works only if both ends say so.
fn links_towards(board: &Board, base: &Seat) -> Option<BTreeMap<usize, BTreeSet<usize>>> {
    let mut receivers = BTreeMap::from([(base.index, BTreeSet::new())]);
    let mut frontier = vec![base.index];
    while let Some(agent) = frontier.pop() {
        for &sender in &board.card(agent)?.1.senders {
            if base.directed || board.card(sender)?.1.senders.binary_search(&agent).is_ok() {
                frontier.extend((!receivers.contains_key(&sender)).then_some(sender));
                receivers.entry(sender).or_default().insert(agent);
            }
        }
    }
    Some(receivers)
}
