//! Every agent's latest notes, spread by flooding.
//!
//! A note that is news goes out twice on each link. What is lost all the same is made good in turn:
//! on two-way links while the ends' digests differ, and on one-way links always.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::digest::digest;
use crate::note::{Bid, Card, Content, Note, Notice, Vote};

const REPEATS: u8 = 2;
/// A message holds notes for about this many rows in all, and at least one.
const ROWS_PER_MESSAGE: usize = 8192;
/// The most notes that are sent in turn in one message.
const NOTES_IN_TURN: usize = 2 * Note::KINDS;

#[derive(Debug)]
pub struct Board {
    slots: Vec<Option<Arc<Note>>>,
    digest: u64,
    highest_view: u64,
    has_new_cards: bool,
    notes_per_message: usize,
    /// By the receiver's index.
    outlets: BTreeMap<usize, Outlet>,
}

/// What one receiver is still to get.
#[derive(Debug, Default)]
struct Outlet {
    /// How often each of these slots is still to be sent.
    due: BTreeMap<usize, u8>,
    /// The next slot to be sent in turn.
    turn: usize,
    /// The receiver's last digest, if it is heard at all.
    digest: Option<u64>,
}

impl Board {
    pub fn new(agents: usize, rows: usize, receivers: impl Iterator<Item = usize>) -> Self {
        Self {
            slots: vec![None; agents * Note::KINDS],
            digest: 0,
            highest_view: 0,
            has_new_cards: false,
            notes_per_message: (ROWS_PER_MESSAGE / rows.max(8)).max(1),
            outlets: receivers.map(|receiver| (receiver, Outlet::default())).collect(),
        }
    }

    /// Puts up a sound note, unless it has that one or a later one.
    pub fn put(&mut self, note: Arc<Note>) {
        let slot = note.slot();
        if self.slots[slot].as_ref().is_some_and(|held| held.rank() >= note.rank()) {
            return;
        }
        self.highest_view = self.highest_view.max(note.view);
        self.has_new_cards |= matches!(note.content, Content::Card(_));
        for note in self.slots[slot].replace(note.clone()).iter().chain([&note]) {
            self.digest ^= digest(note.rank().into_iter().chain([slot as u64]));
        }
        for outlet in self.outlets.values_mut() {
            outlet.due.insert(slot, REPEATS);
        }
    }

    /// Takes in a neighbour's sound notice.
    pub fn read(&mut self, from: usize, notice: &Notice) {
        notice.notes.iter().for_each(|note| self.put(note.clone()));
        if let Some(outlet) = self.outlets.get_mut(&from) {
            outlet.digest = Some(notice.digest);
        }
    }

    /// This tick's notice for a receiver, as yet of no solve.
    pub fn write(&mut self, to: usize) -> Notice {
        let mut slots: Vec<usize> = Vec::new();
        if let Some(outlet) = self.outlets.get_mut(&to) {
            if outlet.digest == Some(self.digest) {
                outlet.due.clear();
            } else if outlet.due.is_empty() {
                let turns = NOTES_IN_TURN.min(self.notes_per_message).min(self.slots.len());
                slots.extend((0..turns).map(|turn| (outlet.turn + turn) % self.slots.len()));
                outlet.turn = (outlet.turn + turns) % self.slots.len();
            }
            for (&slot, repeats) in outlet.due.iter_mut().take(self.notes_per_message) {
                slots.push(slot);
                *repeats -= 1;
            }
            outlet.due.retain(|_, repeats| *repeats > 0);
        }
        let notes = slots.into_iter().filter_map(|slot| self.slots[slot].clone()).collect();
        Notice { digest: self.digest, solve: 0, notes }
    }

    /// Whether any news is still to go out.
    pub fn has_news(&self) -> bool {
        self.outlets.values().any(|outlet| !outlet.due.is_empty())
    }

    /// Whether a card has come since the last call.
    pub fn take_new_cards(&mut self) -> bool {
        std::mem::take(&mut self.has_new_cards)
    }

    pub fn highest_view(&self) -> u64 {
        self.highest_view
    }

    pub fn notes_of(&self, agent: usize) -> impl Iterator<Item = &Arc<Note>> {
        self.slots[agent * Note::KINDS..][..Note::KINDS].iter().flatten()
    }

    /// An agent's latest card, with the note that it is in.
    pub fn card(&self, agent: usize) -> Option<(&Note, &Card)> {
        self.notes_of(agent).find_map(|note| match &note.content {
            Content::Card(card) => Some((&**note, &**card)),
            _ => None,
        })
    }

    /// Whether any agent's latest card is of the window that begins with this slot.
    pub fn has_card_of(&self, slot: i64) -> bool {
        (0..self.slots.len() / Note::KINDS)
            .any(|it| self.card(it).is_some_and(|it| it.1.slot == slot))
    }

    /// An agent's latest bid, if it is for this group.
    pub fn bid(&self, agent: usize, group: u64) -> Option<&Bid> {
        self.notes_of(agent).find_map(|note| match &note.content {
            Content::Bid(bid) if bid.group == group => Some(bid),
            _ => None,
        })
    }

    /// An agent's latest vote, if it is for this group.
    pub fn vote(&self, agent: usize, group: u64) -> Option<Vote> {
        self.notes_of(agent).find_map(|note| match note.content {
            Content::Vote(vote) if vote.group == group => Some(vote),
            _ => None,
        })
    }
}
