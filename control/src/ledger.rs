//! What a revision must remember of those before it: who has left, and how high the totals were.

use dpda_solver::Settings;

use crate::account::Parting;
use crate::rows::{Rows, is_figure};
use crate::safeguard::Safeguard;

/// Older peaks are merged, which can only make a group more careful.
const MOST_PEAKS: usize = 8;

/// All that the agents of one revision have in common.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The revision's number.
    pub revision: u64,
    /// Its resources.
    pub rows: Rows,
    /// How to solve.
    pub settings: Settings,
    /// Its members, and its past.
    pub ledger: Ledger,
}

impl Terms {
    /// The totals, plus what was returned: how much may be issued.
    pub(crate) fn supply(&self) -> Vec<f64> {
        self.rows.sum([&self.rows.totals(), &self.ledger.returned])
    }
}

/// The part of a revision that follows from those before it. Figures are signed, by row. With a
/// clock they are the same in every slot, and so depend on nobody's clock.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ledger {
    /// Stands for the meaning of the rows.
    pub layout: u64,
    /// The fleet's agents, in the order of their indices.
    pub members: Vec<String>,
    /// Those who have left, and whose devices are not known to be off.
    pub departed: Vec<Departure>,
    /// All that leavers have ever returned. It still counts as issued, and raises the `supply`.
    pub returned: Vec<f64>,
    /// The totals, plus what was returned. With a clock, the most that this is in any slot.
    pub supply: Vec<f64>,
    /// The supply before each of its falls, the oldest first.
    pub peaks: Vec<Peak>,
}

/// An agent that has left.
#[derive(Clone, Debug, PartialEq)]
pub struct Departure {
    /// Its name.
    pub name: String,
    /// The first revision without it.
    pub revision: u64,
    /// What it may still use. Until it has said so, it counts as an absent member.
    pub kept: Option<Vec<f64>>,
}

/// A supply that has since fallen.
#[derive(Clone, Debug, PartialEq)]
pub struct Peak {
    /// The last revision that had it.
    pub revision: u64,
    /// How much it was.
    pub supply: Vec<f64>,
}

impl Ledger {
    /// The ledger of the next revision, which has this number, these rows and these members.
    pub fn next(mut self, revision: u64, rows: &Rows, members: &[String]) -> Self {
        if self.layout != rows.layout() || !self.fits(rows) {
            self.departed.iter_mut().for_each(|departure| departure.kept = None);
            (self.supply, self.peaks) = (Vec::new(), Vec::new());
            (self.layout, self.returned) = (rows.layout(), vec![0.0; rows.count()]);
        }
        let former = std::mem::replace(&mut self.members, members.to_vec());
        self.departed.extend(former.into_iter().map(|name| Departure {
            name,
            revision,
            kept: None,
        }));
        let members: std::collections::HashSet<_> = members.iter().collect();
        self.departed.retain(|departure| rows.has_hard() && !members.contains(&departure.name));

        let supply = rows.sum([&rows.totals(), &self.returned]);
        let before = std::mem::replace(&mut self.supply, rows.envelope(supply.clone()));
        if before.iter().zip(&supply).any(|(before, now)| now < before) {
            self.peaks.push(Peak { revision: revision.saturating_sub(1), supply: before });
        }
        if self.peaks.len() > MOST_PEAKS {
            let oldest = self.peaks.remove(0).supply;
            self.peaks[0].supply.iter_mut().zip(oldest).for_each(|(it, old)| *it = old.max(*it));
        }
        self
    }

    /// Takes in whoever only a rival line of revisions knows, so that the next counts them as left.
    pub fn reckon_with(&mut self, rival: &Self) {
        for name in rival.members.iter().chain(rival.departed.iter().map(|it| &it.name)) {
            if !self.members.contains(name) && self.departure(name).is_none() {
                self.members.push(name.clone());
            }
        }
    }

    /// That of the agent with this name, if it has left.
    pub fn departure(&self, name: &str) -> Option<&Departure> {
        self.departed.iter().find(|departure| departure.name == name)
    }

    /// Takes in what a leaver has kept and returned. Returns whether that is news.
    pub fn part(&mut self, name: &str, parting: &Parting) -> bool {
        let rows = self.returned.len();
        let departure = self.departed.iter_mut().find(|departure| {
            departure.name == name
                && departure.revision == parting.revision
                && departure.kept.is_none()
                && is_figure(&parting.kept, rows)
                && is_figure(&parting.returned, rows)
        });
        let Some(departure) = departure else { return false };
        departure.kept = Some(parting.kept.clone());
        self.take_back(&parting.returned);
        true
    }

    /// Forgets an agent whose device is off, and takes back what it had kept.
    pub fn switch_off(&mut self, name: &str) {
        let kept = self.departure(name).and_then(|departure| departure.kept.clone());
        self.take_back(&kept.unwrap_or_default());
        self.members.retain(|member| member != name);
        self.departed.retain(|departure| departure.name != name);
    }

    /// Whether its figures are sound for these rows.
    pub fn fits(&self, rows: &Rows) -> bool {
        let peaks = self.peaks.iter().map(|peak| &peak.supply);
        let mut figures = peaks.chain(self.kept()).chain([&self.returned, &self.supply]);
        self.layout == rows.layout() && figures.all(|figure| is_figure(figure, rows.count()))
    }

    /// The leavers that have not said what they keep.
    pub fn unheard(&self) -> impl Iterator<Item = &String> {
        let is_unheard = |it: &&Departure| it.kept.is_none() && !Safeguard::LeaversReserve.is_off();
        self.departed.iter().filter(is_unheard).map(|departure| &departure.name)
    }

    /// What each of the other leavers may still use.
    pub fn kept(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.departed.iter().filter_map(|departure| departure.kept.as_ref())
    }

    /// The highest supply in a row, in any revision from this one on that is now past.
    pub(crate) fn peak_since(&self, revision: u64, row: usize) -> f64 {
        let is_later =
            |peak: &&Peak| peak.revision >= revision && !Safeguard::MissedTotals.is_off();
        let peaks = self.peaks.iter().filter(is_later);
        peaks.map(|peak| peak.supply[row]).fold(f64::NEG_INFINITY, f64::max)
    }

    fn take_back(&mut self, amounts: &[f64]) {
        self.returned.iter_mut().zip(amounts).for_each(|(returned, amount)| *returned += amount);
    }
}
