//! The notes that agents pass on. The state machine checks their sizes and numbers itself.

use std::sync::Arc;

use dpda_control::{Bid, Card, Content, Note, Notice, Verdict, Vote};

use crate::v1::{self, note};

impl From<&Notice> for v1::Notice {
    fn from(Notice { digest, solve, notes }: &Notice) -> Self {
        Self { digest: *digest, solve: *solve, notes: notes.iter().map(|it| write(it)).collect() }
    }
}

impl From<v1::Notice> for Notice {
    /// Skips the notes of a kind that is not known here.
    fn from(v1::Notice { digest, solve, notes }: v1::Notice) -> Self {
        Self { digest, solve, notes: notes.into_iter().filter_map(read).map(Arc::new).collect() }
    }
}

fn write(note: &Note) -> v1::Note {
    let content = match note.content.clone() {
        Content::Card(card) => note::Content::Card(v1::Card {
            senders: card.senders.iter().map(|&sender| sender as u32).collect(),
            able: card.is_able,
            holding: card.holding.map(Into::into),
            pending: card.pending.map(Into::into),
            declined: card.declined,
            abstains: card.abstains,
            slot: card.slot,
            clock: card.clock,
            totals: card.totals,
            used: card.used,
            least: card.least,
            fallback: card.fallback,
            touches: card.touches,
        }),
        Content::Bid(Bid { group, stage, verdict, used, wanted }) => {
            let has_plan = matches!(verdict, Verdict::Optimal | Verdict::Eased);
            let solved = (verdict != Verdict::Undecided).then_some(has_plan);
            let contradictory = matches!(verdict, Verdict::Contradictory | Verdict::Eased);
            note::Content::Bid(v1::Bid { group, stage, solved, used, wanted, contradictory })
        }
        Content::Vote(Vote { group, step, is_ready, last_passed }) => {
            note::Content::Readiness(v1::Readiness { group, step, ready: is_ready, last_passed })
        }
    };
    let Note { agent, view, incarnation, .. } = *note;
    v1::Note { agent: agent as u32, view, incarnation, content: Some(content) }
}

fn read(v1::Note { agent, view, incarnation, content }: v1::Note) -> Option<Note> {
    let content = match content? {
        note::Content::Card(card) => Content::Card(Box::new(Card {
            senders: card.senders.iter().map(|&sender| sender as usize).collect(),
            is_able: card.able,
            holding: card.holding.map(Into::into),
            pending: card.pending.map(Into::into),
            declined: card.declined,
            abstains: card.abstains,
            slot: card.slot,
            clock: card.clock,
            totals: card.totals,
            used: card.used,
            least: card.least,
            fallback: card.fallback,
            touches: card.touches,
        })),
        note::Content::Bid(v1::Bid { group, stage, solved, used, wanted, contradictory }) => {
            let verdict = match solved {
                Some(true) if contradictory => Verdict::Eased,
                Some(true) => Verdict::Optimal,
                Some(false) if contradictory => Verdict::Contradictory,
                Some(false) => Verdict::Infeasible,
                None => Verdict::Undecided,
            };
            Content::Bid(Bid { group, stage, verdict, used, wanted })
        }
        note::Content::Readiness(v1::Readiness { group, step, ready, last_passed }) => {
            Content::Vote(Vote { group, step, is_ready: ready, last_passed })
        }
    };
    Some(Note { agent: agent as usize, view, incarnation, content })
}

#[cfg(test)]
mod tests {
    use dpda_control::{Books, Electorate, Holding, Pending};

    use super::*;

    #[test]
    fn every_kind_of_note_survives_the_wire() {
        let electorates = vec![Electorate { revision: 1, agents: 2 }];
        let books = Some(Books { revision: 3, slot: -1, issued: vec![4.0], electorates });
        let next = Holding { handover: 5, since: 6, grant: vec![7.0], allowance: vec![8.0], books };
        let card = Card {
            senders: vec![1, 2],
            is_able: true,
            holding: Some(Holding::default()),
            pending: Some(Pending { voters: 9, next }),
            declined: 10,
            abstains: true,
            slot: 14,
            clock: 15,
            totals: vec![16.0],
            used: vec![11.0],
            least: vec![12.0],
            fallback: vec![13.0],
            touches: vec![true],
        };
        let bids = [
            Verdict::Optimal,
            Verdict::Eased,
            Verdict::Infeasible,
            Verdict::Contradictory,
            Verdict::Undecided,
        ]
        .map(|verdict| {
            Content::Bid(Bid { group: 1, stage: 2, verdict, used: vec![3.0], wanted: vec![4.0] })
        });
        let vote = Vote { group: 1, step: 2, is_ready: true, last_passed: false };
        let contents = bids.into_iter().chain([Content::Card(Box::new(card)), Content::Vote(vote)]);
        let notes =
            contents.map(|content| Arc::new(Note { agent: 1, view: 2, incarnation: 3, content }));
        let notice = Notice { digest: 1, solve: 2, notes: notes.collect() };
        assert_eq!(Notice::from(v1::Notice::from(&notice)), notice);
    }
}
