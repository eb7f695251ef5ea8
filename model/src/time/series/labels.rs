//! Reads each row's times: stamps, ranges in one cell, or numbers of hours or periods.

use std::collections::HashSet;

use jiff::SignedDuration;

use super::columns::Columns;
use super::counts::count;
use super::{Edges, HOUR, Label, Schedule};
use crate::diagnostic::{Diagnostic, Fault};
use crate::sheet::Column;
use crate::time::when::glance;
use crate::time::{Calendar, DateOrder, Stamp, When};

/// What may stand between the ends of a range, the clearest first.
const DASHES: [&str; 7] = [" - ", "–", "—", " to ", " bis ", "/", "-"];
/// No range of times is written longer.
const LONGEST_RANGE: usize = 120;

/// The two ends of a range in one cell.
pub(super) fn halves(text: &str) -> Option<(&str, &str)> {
    let is_time = |half: &str| glance(half).is_some();
    let is_hour = |half: &str| count(half).is_some_and(|hour| hour <= 24.0);
    let text = Some(text).filter(|text| text.len() <= LONGEST_RANGE)?;
    let splits = DASHES.iter().flat_map(|dash| text.match_indices(dash));
    let mut splits = splits.map(|(at, dash)| (text[..at].trim(), text[at + dash.len()..].trim()));
    splits.find(|&(start, end)| is_time(start) && is_time(end) || is_hour(start) && is_hour(end))
}

/// Whether a column holds ranges. After a date, `08:00-07:00` may be a time with an offset, but
/// a column has no more offsets than summer's and winter's.
fn holds_ranges(column: &Column) -> bool {
    let is_stamp = |text| glance(text).is_some_and(|stamp| stamp.date.is_some());
    let ranges = || column.filled().map(|(_, text)| (text, halves(text)));
    match ranges().next() {
        Some((text, Some(_))) if is_stamp(text) && !text.contains(" - ") => {
            let ends: HashSet<_> = ranges().filter_map(|(_, halves)| Some(halves?.1)).collect();
            let is_iso = text.get(..4).is_some_and(|year| year.parse::<u16>().is_ok());
            ends.len() > 2 || !is_iso || ranges().any(|(text, _)| !is_stamp(text))
        }
        first => first.is_some_and(|(_, halves)| halves.is_some()),
    }
}

impl Schedule {
    pub(super) fn read_labels(
        &mut self,
        columns: &Columns,
        given: Option<DateOrder>,
    ) -> Result<(), Diagnostic> {
        let Columns { first, ends, .. } = columns;
        self.times = first.times.clone();
        let has_ranges = ends.is_none() && holds_ranges(&first.times);
        self.edges = match (has_ranges || ends.is_some(), columns.is_ends) {
            (true, _) => Edges::Both,
            (false, true) => Edges::End,
            (false, false) => Edges::Start,
        };
        let shown = || {
            let texts = first.texts().chain(ends.iter().flat_map(|ends| ends.texts()));
            let parts = |text| halves(text).filter(|_| has_ranges).unwrap_or((text, ""));
            Calendar::shown_by(texts.map(parts).flat_map(<[_; 2]>::from))
        };
        let calendar = Calendar(match columns.order {
            Some(usual) => shown().or(Some(usual)),
            None => given.or_else(shown),
        });
        let unit = self.unit_of_counts(first.has_date_column())?;
        self.is_counted = unit.is_some() && self.edges != Edges::Both;
        let reader =
            Reader { columns, calendar, has_ranges, unit: unit.or(has_ranges.then_some(HOUR)) };
        for row in 0..self.times.len() {
            if !self.times.is_blank(row) {
                self.labels.push(reader.label(row)?);
            } else if !self.values.is_blank(row) {
                return Err(self.times.refuse(row, "the time is missing here", "fill the cell"));
            }
        }
        self.regions = first.regions([].into_iter());
        self.check_dates()?;
        self.tell_ends_from_starts(unit, columns.is_mapped)
    }

    fn check_dates(&self) -> Result<(), Diagnostic> {
        let is_dated = self.dates().next().is_some();
        let is_odd = |label: &&Label| {
            let has_dated_end = label.end.as_ref().is_some_and(|end| end.date.is_some());
            label.first.date.is_none() && (is_dated || has_dated_end)
        };
        self.labels.iter().find(is_odd).map_or(Ok(()), |label| {
            let fault = Fault::new("this time has no date, and others have one", "give all a date");
            Err(self.times.blame(label.row, fault))
        })
    }
}

/// How the times of one table are written.
struct Reader<'a> {
    columns: &'a Columns,
    calendar: Calendar,
    has_ranges: bool,
    /// What 1 stands for, if times may be bare numbers.
    unit: Option<SignedDuration>,
}

impl Reader<'_> {
    fn label(&self, row: usize) -> Result<Label, Diagnostic> {
        if self.has_ranges {
            return self.range(row);
        }
        let stamp = |when: &When| {
            when.complete(row, self.stamp(&when.times, row, when.times.text(row))?, self.calendar)
        };
        let ends = self.columns.ends.as_ref().filter(|ends| !ends.times.is_blank(row));
        Ok(Label { row, first: stamp(&self.columns.first)?, end: ends.map(stamp).transpose()? })
    }

    /// An end without a date goes with its start, and what follows it is said of both.
    fn range(&self, row: usize) -> Result<Label, Diagnostic> {
        let when = &self.columns.first;
        let lone =
            || when.times.refuse(row, "this is not a range", "give its end too, or remove the row");
        let (start, end) = halves(when.times.text(row)).ok_or_else(lone)?;
        let (mut start, mut end) =
            (self.stamp(&when.times, row, start)?, self.stamp(&when.times, row, end)?);
        match end.date {
            Some(_) => end = when.complete(row, end, self.calendar)?,
            None => {
                end.mark = end.mark.map(|mark| when.meant(mark));
                start.mark = start.mark.or(end.mark.clone());
            }
        }
        Ok(Label { row, first: when.complete(row, start, self.calendar)?, end: Some(end) })
    }

    fn stamp(&self, column: &Column, row: usize, text: &str) -> Result<Stamp, Diagnostic> {
        match count(text).zip(self.unit) {
            Some((count, unit)) => {
                Ok(Stamp { time: Some(unit.mul_f64(count)), ..Stamp::default() })
            }
            None => self.calendar.read(text).map_err(|fault| column.blame(row, fault)),
        }
    }
}
