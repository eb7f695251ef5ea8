//! The roll call: who can reach whom, by their cards.
//!
//! A group is a strongly connected part of the links that work. Agents may differ about it for a
//! while. That is safe, since nothing is handed over until every member has named the same group.

use std::collections::{BTreeMap, BTreeSet};

use dpda_solver::driver::{Link, Links, Seat};

use crate::board::Board;
use crate::digest::digest;
use crate::note::Card;

#[derive(Debug)]
pub struct Group {
    /// Stands for the revision, the view and the members' processes.
    pub id: u64,
    /// Their indices in the fleet, in rising order. A member's *rank* is its place here.
    pub members: Vec<usize>,
    /// By rank.
    pub cards: Vec<Card>,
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
        Some(Self { id, members, cards: cards.into_iter().cloned().collect(), seat })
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
