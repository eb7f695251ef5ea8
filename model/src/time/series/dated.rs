//! Places rows that have dates, through the changes of the clocks.

use std::collections::HashMap;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::placing::Placement;
use super::{Edges, HOUR, Label, Schedule, Span};
use crate::diagnostic::{Diagnostic, Fault};
use crate::time::stamp::DAY;
use crate::time::zone::Mark;
use crate::time::{Clock, Placed, Stamp};

const SECOND: SignedDuration = SignedDuration::from_secs(1);

impl Schedule {
    pub(super) fn place_dated(
        &self,
        values: &[Option<f64>],
        clock: &Clock,
        day: Date,
    ) -> Result<Vec<Placement>, Diagnostic> {
        // An end belongs to the second before it, which is on the same side of a change of clocks.
        let lead = if self.edges == Edges::End { SECOND } else { SignedDuration::ZERO };
        let mut rows = Vec::new();
        let odd_days = self.odd_days(values, clock);
        for label in &self.labels {
            let elapsed = label
                .first
                .date
                .and_then(|date| odd_days.get(&date)?.checked_add(label.first.time? - lead).ok());
            let shown = || clock.place(&label.first.earlier(lead), day);
            let placed = elapsed.map_or_else(shown, |instant| Ok(Placed::Once(instant)));
            match placed.map_err(|fault| self.times.blame(label.row, fault))? {
                Placed::Never(_) | Placed::OutOfSeason(_) if values[label.row].is_none() => {}
                placed => rows.push((label, placed)),
            }
        }
        let passes = passes(&rows, values);
        let mut placements = Vec::new();
        for (label, placed) in rows {
            let settled = passes.get(&label.row).copied().unwrap_or(placed);
            let first = settled.earliest().as_duration() + lead;
            let end = label.exclusive_end().map(|end| {
                let is_repeated = matches!(placed, Placed::Twice(..));
                end_after(first, is_repeated, &label.first, end, clock)
            });
            let end = end.transpose().map_err(|fault| self.times.blame(label.row, fault))?;
            // An end that does not follow its start leaves the row no length.
            let end = end.map(|end| end.unwrap_or(first));
            let is_elapsed = label.first.date.is_some_and(|date| odd_days.contains_key(&date));
            let fault = self.fault(label, settled, end == Some(first)).filter(|_| !is_elapsed);
            let doubt = fault.map(|fault| (fault, self.span_in_doubt(label, first, end, clock)));
            placements.push(Placement { row: label.row, first, end, doubt });
        }
        Ok(placements)
    }

    /// The midnights of the days that lose or gain an hour and whose rows are numbered straight
    /// through, as from 1 to 46 or from 0 to 24. Those numbers count the time that has passed. Some
    /// markets call the repeated hour 25 and list it in its place, so a long day must be in order.
    fn odd_days(&self, values: &[Option<f64>], clock: &Clock) -> HashMap<Date, Timestamp> {
        let mark = self.labels.first().and_then(|label| label.first.mark.as_ref());
        let is_one_clock = self.labels.iter().all(|label| label.first.mark.as_ref() == mark);
        let clock = match mark {
            _ if !self.is_counted || !is_one_clock => return HashMap::new(),
            Some(Mark::Zone(zone)) => Clock::Zone(zone.clone()),
            Some(_) => return HashMap::new(),
            None => clock.clone(),
        };
        let mut days = HashMap::<_, Vec<_>>::new();
        for Label { row, first, .. } in &self.labels {
            if let Some((date, time)) = first.date.zip(first.time) {
                days.entry(date).or_default().extend(values[*row].map(|_| time));
            }
        }
        let odd = |(date, mut times): (Date, Vec<SignedDuration>)| {
            let is_in_order = times.is_sorted() || times.iter().rev().is_sorted();
            times.sort_unstable();
            times.dedup();
            let &[first, second, .., last] = &times[..] else { return None };
            let step = second - first;
            let covered = match self.edges {
                Edges::End => first - step..last,
                _ => first..last + step,
            };
            let midnight = clock.midnight(date);
            let length = clock.midnight(date.tomorrow().ok()?).duration_since(midnight);
            let is_straight = step <= HOUR && times.windows(2).all(|it| it[1] - it[0] == step);
            let is_odd = length < DAY || length > DAY && (is_in_order || step < HOUR);
            (is_odd && is_straight && covered == (SignedDuration::ZERO..length))
                .then_some((date, midnight))
        };
        days.into_iter().filter_map(odd).collect()
    }

    /// Why a row may not be where it is put.
    fn fault(&self, label: &Label, start: Placed, is_empty: bool) -> Option<Fault> {
        let (cause, help) = match start.only() {
            Err(fault) => return Some(fault),
            _ if is_empty => {
                ("this row has no end after its start", "correct it, or check `--zone`")
            }
            _ if self.is_counted && label.first.time > Some(DAY) => (
                "the day has an extra hour, and these numbers do not say when",
                "give `--zone` and list all rows of the day in order, or give them times with offsets",
            ),
            _ => return None,
        };
        Some(Fault::new(cause, help))
    }

    fn span_in_doubt(
        &self,
        label: &Label,
        start: SignedDuration,
        end: Option<SignedDuration>,
        clock: &Clock,
    ) -> Span {
        match label.first.date.filter(|_| self.is_counted) {
            // The numbers may count the hours that have passed, so all of that day may be shifted.
            Some(date) => {
                let midnight = clock.midnight(date).as_duration();
                midnight..midnight + DAY + HOUR
            }
            None => start..end.unwrap_or(start).max(start + HOUR * 2),
        }
    }
}

/// The instants of the rows whose time comes twice, where two rows have it. Which is the first
/// shows if that puts all rows in order, and does not matter if their values are the same.
fn passes(rows: &[(&Label, Placed)], values: &[Option<f64>]) -> HashMap<usize, Placed> {
    let mut twins = HashMap::<_, Vec<_>>::new();
    for (label, placed) in rows {
        if let &Placed::Twice(first, second) = placed {
            twins.entry([first, second]).or_default().push(label.row);
        }
    }
    twins.retain(|_, rows| rows.len() == 2);
    let paired = |twins: &HashMap<[_; 2], Vec<usize>>, first: usize| -> HashMap<_, _> {
        let pairs = twins.iter().map(|(instants, rows)| ([rows[first], rows[1 - first]], instants));
        pairs
            .flat_map(|(rows, instants)| rows.into_iter().zip(instants.map(Placed::Once)))
            .collect()
    };
    let instants = |passes: &HashMap<usize, Placed>| -> Vec<_> {
        let placed = rows.iter().map(|(label, placed)| passes.get(&label.row).unwrap_or(placed));
        placed.filter_map(|placed| placed.only().ok()).collect()
    };
    let (rising, falling) = (paired(&twins, 0), paired(&twins, 1));
    match (instants(&rising).is_sorted(), instants(&falling).iter().rev().is_sorted()) {
        (true, false) => rising,
        (false, true) => falling,
        _ => {
            twins.retain(|_, rows| values[rows[0]] == values[rows[1]]);
            paired(&twins, 0)
        }
    }
}

/// The first time after `start` at which the clock shows `end`, if it does. A row that starts in
/// the repeated hour may end at the time from which the clock goes back.
fn end_after(
    start: SignedDuration,
    is_repeated: bool,
    written: &Stamp,
    mut end: Stamp,
    clock: &Clock,
) -> Result<Option<SignedDuration>, Fault> {
    let day = written.date.unwrap_or_default();
    if end.date.is_none() {
        end.mark = end.mark.or(written.mark.clone());
    } else if end.time.is_none() && end.date == written.date {
        end.time = Some(DAY);
    }
    let on = |day: Date| {
        let after = |lead| {
            let instants = clock.place(&end.earlier(lead), day)?.instants().into_iter();
            Ok::<_, Fault>(instants.map(|at| at.as_duration() + lead).find(|&at| at > start))
        };
        let (shown, reached) = (after(SignedDuration::ZERO)?, after(SECOND)?);
        Ok(if is_repeated { shown.into_iter().chain(reached).min() } else { shown.or(reached) })
    };
    match on(day)? {
        None if end.date.is_none() => on(day.tomorrow().unwrap_or(day)),
        found => Ok(found),
    }
}
