//! What a group may share out. Every member works this out alike from the cards.

use crate::account::{Books, Electorate, Holding};
use crate::group::Group;
use crate::ledger::Terms;
use crate::note::Card;
use crate::rows::{Row, Rows};
use crate::safeguard::Safeguard;

/// The part of a `between` that a group keeps to move in, when the absent hold more than all of it.
const LEAST_WIDTH: f64 = 0.1;

/// How far a group's say goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Nobody else holds anything but the leavers' known reserves, so it starts the books afresh.
    Whole,
    /// It books a rise or a fall of the totals.
    Majority,
    /// It has its own grants, less any fall.
    Minority,
}

#[derive(Debug)]
pub struct Budget {
    pub reach: Reach,
    /// The ranks of those who plan. The other members only pass messages on.
    pub planners: Vec<usize>,
    /// By rank, with any open handover settled.
    pub holdings: Vec<Option<Holding>>,
    pub books: Option<Books>,
    /// For each row, how much of the supply the planners may use.
    pub room: Vec<f64>,
    /// What they plan for. It is more only where the two sides of a `between` leave them no room.
    pub aim: Vec<f64>,
}

impl Budget {
    pub fn new(terms: &Terms, group: &Group) -> Self {
        let Terms { rows, ledger, .. } = terms;
        let cards = &group.cards;
        let holdings: Vec<_> = cards.iter().map(|card| settle(card, cards, rows)).collect();
        let in_time = holdings.iter().zip(cards).filter(|(_, card)| card.slot == group.slot);
        let books = Books::merge(in_time.filter_map(|(it, _)| it.as_ref()?.books.as_ref()), rows);
        let able = (0..cards.len()).filter(|&rank| cards[rank].is_able);
        let is_whole = ledger.unheard().next().is_none()
            && (able.clone().count() == ledger.members.len()
                || Safeguard::AwaitWholeFleet.is_off() && holdings.contains(&None));
        let planners: Vec<_> = able.filter(|&rank| is_whole || holdings[rank].is_some()).collect();
        let voters: Vec<_> = planners.iter().filter_map(|&rank| holdings[rank].as_ref()).collect();
        let reach = match &books {
            _ if is_whole => Reach::Whole,
            Some(books) if is_majority(&voters, books, terms) => Reach::Majority,
            _ => Reach::Minority,
        };

        let (held, kept) = (rows.sum(voters.iter().map(|it| &it.grant)), rows.sum(ledger.kept()));
        let supply = terms.supply();
        let room = rows.iter().map(|(index, row)| match (reach, &books) {
            (Reach::Whole, _) => row.total - kept[index],
            (Reach::Majority, Some(books)) => held[index] + supply[index] - books.issued[index],
            (Reach::Minority, Some(books)) if row.is_limit && !Safeguard::AbsorbFall.is_off() => {
                // A majority may have claimed any supply since, and that of each slot that entered.
                let has_rolled = books.slot < group.slot && !Safeguard::EnteredSlots.is_off();
                let since = books.revision.saturating_add(u64::from(!has_rolled));
                let issued = books.issued[index].max(ledger.peak_since(since, index));
                held[index] - (issued - supply[index]).max(0.0)
            }
            _ => held[index],
        });
        let room: Vec<f64> = room.collect();
        let allowed = rows.sum(voters.iter().map(|it| &it.allowance));
        Self { reach, aim: uncrossed(&room, &allowed, rows), room, planners, holdings, books }
    }

    /// The books once the planners' grants come to this much.
    pub fn books_after(&self, terms: &Terms, granted: &[f64]) -> Option<Books> {
        if self.reach == Reach::Minority {
            return self.books.clone();
        }
        let rows = terms.supply().into_iter().zip(&self.room).zip(granted);
        Some(Books {
            revision: terms.revision,
            slot: terms.rows.slot(),
            issued: rows.map(|((supply, room), granted)| supply + (granted - room)).collect(),
            electorates: vec![electorate(terms)],
        })
    }

    /// The most that a planner without state can have held, if all others know what they hold.
    pub fn remainder(&self, terms: &Terms) -> Option<Vec<f64>> {
        if self.holdings.iter().filter(|holding| holding.is_none()).count() > 1 {
            return None;
        }
        let held = terms.rows.sum(self.holdings.iter().flatten().map(|it| &it.grant));
        let supply = &terms.supply();
        let issued = self.books.as_ref().map_or(supply, |books| &books.issued);
        Some((0..held.len()).map(|it| self.room[it] + issued[it] - supply[it] - held[it]).collect())
    }
}

/// The room, with sides that cross moved apart equally, but neither beyond what is allowed now.
fn uncrossed(room: &[f64], allowed: &[f64], rows: &Rows) -> Vec<f64> {
    let aim = |(index, row): (usize, &Row)| {
        let Some(other) = row.opposite.filter(|&other| room[index] + room[other] < 0.0) else {
            return room[index];
        };
        let lack = LEAST_WIDTH * (row.total + rows.total(other)) - room[index] - room[other];
        let [own, others] = [index, other].map(|side| (allowed[side] - room[side]).max(0.0));
        room[index] + own.min((lack / 2.0).max(lack - others))
    };
    rows.iter().map(aim).collect()
}

/// What a member holds once its open handover is settled, by what the others know of that.
fn settle(card: &Card, all: &[Card], rows: &Rows) -> Option<Holding> {
    let Some(pending) = &card.pending else { return card.holding.clone() };
    let handover = pending.next.handover;
    let has_completed = |it: &Card| it.holding.as_ref().is_some_and(|it| it.handover == handover);
    let is_ready = |it: &&Card| {
        it.is_able && it.pending.as_ref().is_some_and(|it| it.next.handover == handover)
    };
    if all.iter().any(|other| other.declined == handover) {
        card.holding.clone()
    } else if all.iter().any(has_completed) || all.iter().filter(is_ready).count() == pending.voters
    {
        Some(pending.next.clone())
    } else {
        Some(card.holding.as_ref()?.in_doubt(&pending.next, rows))
    }
}

fn is_majority(voters: &[&Holding], books: &Books, terms: &Terms) -> bool {
    let former = books.electorates.iter().copied().filter(|_| !Safeguard::FormerMajority.is_off());
    let carries = |Electorate { revision, agents }| {
        2 * voters.iter().filter(|voter| voter.since <= revision).count() > agents
    };
    former.chain([electorate(terms)]).all(carries) || Safeguard::Majority.is_off()
}

fn electorate(terms: &Terms) -> Electorate {
    Electorate { revision: terms.revision, agents: terms.ledger.members.len() }
}
