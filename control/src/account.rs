//! What an agent keeps on disk about its grant. Figures are signed, by row.

use crate::rows::{Rows, is_figure};
use crate::safeguard::Safeguard;

/// An agent's grant, and any handover that it is in the middle of.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    /// Stands for the meaning of the rows.
    pub layout: u64,
    /// The latest revision that it has been in. It takes part in no earlier one.
    pub revision: u64,
    /// The number of the slot that its figures begin with. 0 without a clock.
    pub slot: i64,
    /// None while it does not know what its device may be using.
    pub holding: Option<Holding>,
    /// The handover that it has stepped down for.
    pub pending: Option<Pending>,
    /// What it has given up, once it has left.
    pub parting: Option<Parting>,
}

/// A grant. In a row that is not hard it is the agent's part of the total, and binds nobody.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Holding {
    /// Stands for the handover that it stems from.
    pub handover: u64,
    /// The revision from which on the agent has been a member, and has remembered all that it did.
    pub since: u64,
    /// What the books count as the agent's.
    pub grant: Vec<f64>,
    /// What it may use. That is less while it absorbs a fall which no majority has booked.
    pub allowance: Vec<f64>,
    /// None for a newcomer that has met nobody.
    pub books: Option<Books>,
}

/// What is known of the fleet's grants as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Books {
    /// They take in every claim of this revision and of those before.
    pub revision: u64,
    /// And every claim of this slot and of those before.
    pub slot: i64,
    /// All grants, and all that was returned, come to no more than this.
    pub issued: Vec<f64>,
    /// A claim needs a majority of each of these, and of the present fleet.
    pub electorates: Vec<Electorate>,
}

/// The fleet of one revision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Electorate {
    /// Its number.
    pub revision: u64,
    /// How many agents it had.
    pub agents: usize,
}

/// The first phase of a two-phase commit.
#[derive(Clone, Debug, PartialEq)]
pub struct Pending {
    /// How many agents must step down.
    pub voters: usize,
    /// What this one holds once they all have.
    pub next: Holding,
}

/// A leaver's last word.
#[derive(Clone, Debug, PartialEq)]
pub struct Parting {
    /// The first revision without it.
    pub revision: u64,
    /// What its device may still use.
    pub kept: Vec<f64>,
    /// The rest of its grant.
    pub returned: Vec<f64>,
}

impl Account {
    pub(crate) fn fits(&self, rows: &Rows) -> bool {
        let mut holdings = self.holding.iter().chain(self.pending.iter().map(|it| &it.next));
        self.layout == rows.layout() && holdings.all(|holding| holding.fits(rows.count()))
    }

    /// Moves on to the window of these rows, which it fits.
    pub(crate) fn roll(&mut self, rows: &Rows) {
        let by = usize::try_from(rows.slot().saturating_sub(self.slot)).unwrap_or(0);
        self.slot = rows.slot();
        for holding in self.holding.iter_mut().chain(self.pending.iter_mut().map(|it| &mut it.next))
        {
            let issued = holding.books.iter_mut().map(|books| &mut books.issued);
            issued
                .chain([&mut holding.grant, &mut holding.allowance])
                .for_each(|it| rows.roll(it, by));
        }
    }
}

impl Holding {
    pub(crate) fn fits(&self, rows: usize) -> bool {
        let issued = self.books.iter().map(|books| &books.issued);
        issued.chain([&self.grant, &self.allowance]).all(|figure| is_figure(figure, rows))
    }

    /// What is safe to hold whether or not a handover to `next` was completed.
    pub(crate) fn in_doubt(&self, next: &Self, rows: &Rows) -> Self {
        let mut safe = Self { handover: self.handover, ..next.clone() };
        for (row, _) in rows.iter().filter(|(_, row)| row.is_hard) {
            if !Safeguard::LesserInDoubt.is_off() {
                safe.grant[row] = safe.grant[row].min(self.grant[row]);
                safe.allowance[row] = safe.allowance[row].min(self.allowance[row]);
            }
            if let (Some(books), Some(before)) = (&mut safe.books, &self.books) {
                books.issued[row] = books.issued[row].max(before.issued[row]);
            }
        }
        if let (Some(books), Some(before)) = (&mut safe.books, &self.books) {
            books.electorates.retain(|it| !before.electorates.contains(it));
            books.electorates.extend(&before.electorates);
        }
        if Safeguard::ClaimInDoubt.is_off() {
            safe.books.clone_from(&self.books);
        }
        safe
    }
}

impl Books {
    /// The best that follows from all of these. Within one revision no claim goes beyond its supply,
    /// and none of its books are below that, so there the lowest figure holds. With a clock, tails
    /// and totals can change within a slot, and only the highest is safe.
    pub(crate) fn merge<'a>(
        all: impl Iterator<Item = &'a Self> + Clone,
        rows: &Rows,
    ) -> Option<Self> {
        let last = all.clone().map(|books| (books.revision, books.slot)).max()?;
        let latest = all.filter(|books| (books.revision, books.slot) == last);
        let mut merged = latest.clone().min_by_key(|books| books.electorates.len())?.clone();
        let best = if rows.horizon().is_some() { f64::max } else { f64::min };
        for books in latest {
            merged
                .issued
                .iter_mut()
                .zip(&books.issued)
                .for_each(|(it, other)| *it = best(*it, *other));
        }
        Some(merged)
    }
}
