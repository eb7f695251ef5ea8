//! Puts a schedule's rows on the time line.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::steps::{self, Sequel};
use super::timeline::{Base, Piece, TimeSeries, within_day};
use super::{Edges, HOUR, Label, Nature, Schedule, Span};
use crate::diagnostic::{Diagnostic, Fault};
use crate::time::stamp::DAY;
use crate::time::{Clock, Stamp};

/// How long a tariff without an end holds.
const CENTURY: SignedDuration = SignedDuration::from_hours(876_600);

/// A row on the time line.
pub(super) struct Placement {
    pub row: usize,
    /// Its start, unless the rows give only their ends.
    pub first: SignedDuration,
    pub end: Option<SignedDuration>,
    /// Why it may be elsewhere, and the time that this leaves in doubt.
    pub doubt: Option<(Fault, Span)>,
}

impl Schedule {
    /// The series with these `values`, one for each row. Rows without dates count from this `day`.
    pub fn place(
        &self,
        values: &[Option<f64>],
        clock: &Clock,
        day: Date,
    ) -> Result<TimeSeries, Diagnostic> {
        let (base, placements) = match self.dates().next() {
            Some(_) => (Base::Dates, self.place_dated(values, clock, day)?),
            None => self.place_undated(clock, day)?,
        };
        let is_daily = matches!(base, Base::EveryDay(_));
        let piece = |(span, Placement { row, doubt, .. })| match doubt {
            Some((fault, span)) => Piece { row, span, value: Err(fault) },
            None => Piece { row, span, value: Ok(values[row]) },
        };
        let spans = self.spans(&placements, is_daily)?;
        let pieces = spans.into_iter().zip(placements).map(piece).collect();
        Ok(TimeSeries::new(self, clock.clone(), base, pieces))
    }

    fn spans(&self, placements: &[Placement], is_daily: bool) -> Result<Vec<Span>, Diagnostic> {
        if self.edges == Edges::Both {
            let span = |&Placement { row, first, end, .. }: &Placement| match end {
                Some(end) => Ok(first..end),
                None if self.nature == Nature::Tariff && !is_daily => Ok(first..first + CENTURY),
                None => Err(self.times.refuse(row, "this row has no end", "fill the cell")),
            };
            return placements.iter().map(span).collect();
        }
        // Ends are the starts of time that runs backwards.
        let sign = if self.edges == Edges::End { -1 } else { 1 };
        let wrapped = |time| if is_daily { within_day(time) } else { time };
        let starts: Vec<_> = placements.iter().map(|it| wrapped(it.first * sign)).collect();
        let is_days = self.labels.iter().all(|label| label.first.time.is_none());
        let spans: Vec<_> = match (self.step, is_daily) {
            (Some(step), _) => starts.iter().map(|&start| start..start + step).collect(),
            (None, true) => steps::spans(&starts, Sequel::NextDay),
            (None, false) => steps::spans(&starts, Sequel::End(if is_days { DAY } else { HOUR })),
        };
        let forwards = |span: Span| if sign < 0 { -span.end..-span.start } else { span };
        let stated = |(span, placement): (Span, &Placement)| match self.lengths.get(placement.row) {
            Some(&Some(length)) => span.start..span.start + length,
            _ => span,
        };
        Ok(spans.into_iter().zip(placements).map(stated).map(forwards).collect())
    }
}

impl Label {
    /// Its end, where one like `06:59` or `23:59:59` stands for the minute after it.
    pub fn exclusive_end(&self) -> Option<Stamp> {
        let mut end = self.end.clone()?;
        let start = self.first.time.unwrap_or_default().as_secs();
        end.time = end.time.map(|time| {
            let seconds = time.as_secs();
            let is_last_minute = seconds % 900 == 840 && start % 900 == 0;
            match seconds % 60 == 59 || is_last_minute {
                true => SignedDuration::from_mins(seconds / 60 + 1),
                false => time,
            }
        });
        Some(end)
    }
}
