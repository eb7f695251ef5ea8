//! A quantity on the time line. Gaps, overlaps and doubts count only where it is asked for.

use std::collections::BTreeSet;
use std::ops::Range;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::{Edges, Nature, Schedule, Span};
use crate::diagnostic::{Diagnostic, Fault};
use crate::sheet::Column;
use crate::time::stamp::DAY;
use crate::time::{Clock, Profile};

/// What the spans of a series count from.
pub(super) enum Base {
    /// 1970.
    Dates,
    /// The same, for rows without dates that count from this midnight.
    Midnight(SignedDuration),
    /// Each midnight on this zone's clock.
    EveryDay(TimeZone),
}

/// What one row says.
#[derive(Clone)]
pub(super) struct Piece {
    pub row: usize,
    pub span: Span,
    /// It may be blank, or in doubt.
    pub value: Result<Option<f64>, Fault>,
}

/// A span in which the same pieces hold. Of these it knows the two whose values differ the most.
struct Stretch {
    span: Span,
    pieces: [usize; 2],
}

/// The part of one row that lies within a span.
pub(crate) struct Period {
    pub value: f64,
    pub hours: f64,
    /// Of the whole row.
    pub row_hours: f64,
    until: SignedDuration,
}

pub(crate) struct TimeSeries {
    base: Base,
    pieces: Vec<Piece>,
    /// In order, without the gaps.
    stretches: Vec<Stretch>,
    clock: Clock,
    nature: Nature,
    edges: Edges,
    name: &'static str,
    times: Column,
    values: Column,
}

impl TimeSeries {
    pub(super) fn new(schedule: &Schedule, clock: Clock, base: Base, pieces: Vec<Piece>) -> Self {
        Self {
            stretches: stretches(&pieces, matches!(base, Base::EveryDay(_))),
            base,
            pieces,
            clock,
            nature: schedule.nature,
            edges: schedule.edges,
            name: schedule.role.name,
            times: schedule.times.clone(),
            values: schedule.values.clone(),
        }
    }

    /// From the start of the first row to the end of the last.
    pub fn extent(&self) -> Range<Timestamp> {
        let spans = || self.pieces.iter().map(|piece| &piece.span);
        let (start, end) =
            (spans().map(|span| span.start).min(), spans().map(|span| span.end).max());
        instant(start.unwrap_or_default())..instant(end.unwrap_or_default())
    }

    /// The mean over a span that is not empty.
    pub fn mean(&self, span: &Range<Timestamp>) -> Result<f64, Diagnostic> {
        let hours = crate::time::hours(span);
        Ok(self.periods(span)?.iter().map(|period| period.value * (period.hours / hours)).sum())
    }

    /// The rows that cover a span, in order.
    pub fn periods(&self, span: &Range<Timestamp>) -> Result<Vec<Period>, Diagnostic> {
        let Base::EveryDay(zone) = &self.base else {
            return self.cover(span.start.as_duration()..span.end.as_duration());
        };
        let (mut time, end, mut periods) =
            (span.start.as_duration(), span.end.as_duration(), Vec::new());
        while time < end {
            let offset = SignedDuration::from_secs(zone.to_offset(instant(time)).seconds().into());
            let shown = within_day(time + offset);
            let change =
                zone.following(instant(time)).next().map(|it| it.timestamp().as_duration());
            let length = (change.unwrap_or(end).min(end) - time).min(DAY - shown);
            periods.extend(self.cover(shown..shown + length)?);
            time += length;
        }
        Ok(periods)
    }

    /// All that it has from an instant on, and of its last day. It may have no gap in those.
    pub fn profile(&self, since: Timestamp) -> Result<Profile, Diagnostic> {
        let known = self.stretches.first().zip(self.stretches.last());
        let (span, daily) = match (&self.base, known) {
            (Base::EveryDay(zone), _) => (SignedDuration::ZERO..DAY, Some(zone.clone())),
            (Base::Dates, Some((first, last))) => {
                let last_day = last.span.end - DAY;
                (since.as_duration().min(last_day).max(first.span.start)..last.span.end, None)
            }
            (Base::Dates, None) => {
                return Err(self.values.refuse_heading("this column is empty", "fill it"));
            }
            (Base::Midnight(_), _) => {
                let cause = "these rows last for more than a day, and have no dates";
                return Err(self.times.refuse_heading(cause, "give each row its date"));
            }
        };
        let periods = self.cover(span.clone())?;
        let edges = [span.start].into_iter().chain(periods.iter().map(|period| period.until));
        Ok(Profile {
            edges: edges.map(|edge| edge.as_millis() as i64).collect(),
            values: periods.iter().map(|period| period.value).collect(),
            daily,
        })
    }

    /// Says what the rows were taken to be.
    pub fn describe(&self) -> String {
        let sure = self.pieces.iter().filter(|piece| piece.value.is_ok());
        let lengths = || sure.clone().map(|piece| piece.span.end - piece.span.start);
        let lengths =
            match (lengths().min().unwrap_or_default(), lengths().max().unwrap_or_default()) {
                (shortest, longest) if shortest == longest => format!("{shortest:#}"),
                (shortest, longest) => format!("{shortest:#} to {longest:#}"),
            };
        let Range { start, end } = self.extent();
        let when = match &self.base {
            Base::EveryDay(_) => "that repeat every day".to_owned(),
            Base::Midnight(_) => "that follow each other once".to_owned(),
            Base::Dates => {
                format!(
                    "from {} to {}, on {}",
                    self.clock.show(start),
                    self.clock.show(end),
                    self.clock
                )
            }
        };
        let ends = if self.edges == Edges::End { "; each time is the end of its row" } else { "" };
        format!("the {} has {} rows of {lengths} {when}{ends}", self.name, self.pieces.len())
    }

    fn cover(&self, span: Span) -> Result<Vec<Period>, Diagnostic> {
        let first = self.stretches.partition_point(|stretch| stretch.span.end <= span.start);
        let (mut stretches, mut time, mut periods) =
            (self.stretches[first..].iter(), span.start, Vec::new());
        while time < span.end {
            let stretch = match stretches.next() {
                Some(stretch) if stretch.span.start <= time => stretch,
                next => return Err(self.gap(time, next.map(|next| next.span.start))),
            };
            let [low, high] = stretch.pieces.map(|piece| &self.pieces[piece]);
            let value = high.value.clone().map_err(|fault| self.times.blame(high.row, fault))?;
            let is_alone = stretch.pieces[0] == stretch.pieces[1];
            let is_repeat =
                self.nature == Nature::Tariff && low.value.as_ref().ok() == Some(&value);
            let value = value.filter(|_| is_alone || is_repeat);
            let value = value.ok_or_else(|| self.overlap(low.row.max(high.row), time))?;
            let until = stretch.span.end.min(span.end);
            let row_hours = hours(high.span.end - high.span.start);
            periods.push(Period { value, hours: hours(until - time), row_hours, until });
            time = until;
        }
        Ok(periods)
    }

    fn gap(&self, start: SignedDuration, end: Option<SignedDuration>) -> Diagnostic {
        let end = end.map_or("on".to_owned(), |end| format!("to {}", self.show(end)));
        let cause = format!("there is no {} from {} {end}", self.name, self.show(start));
        if let Some(blank) = self.pieces.iter().find(|piece| piece.span.contains(&start)) {
            return self.values.refuse(blank.row, cause, "fill the cell");
        }
        let before = self.pieces.iter().filter(|piece| piece.span.end <= start);
        let row = before.max_by_key(|piece| piece.span.end).map_or(0, |piece| piece.row);
        let help = match self.edges {
            Edges::Both => "add the missing rows",
            _ => "add the missing rows, or a column `to` that says how long each holds",
        };
        self.times.refuse(row, cause, &self.or_zone(help))
    }

    fn overlap(&self, row: usize, time: SignedDuration) -> Diagnostic {
        let cause =
            format!("this row and another both give the {} at {}", self.name, self.show(time));
        let help = "remove one, or choose among the rows with `--where HEADING=TEXT`";
        self.times.refuse(row, cause, &self.or_zone(help))
    }

    fn or_zone(&self, help: &str) -> String {
        match (&self.clock, &self.base) {
            (Clock::Unknown, Base::Dates) => {
                format!("{help}; if the clocks change then, give `--zone`")
            }
            _ => help.to_owned(),
        }
    }

    fn show(&self, time: SignedDuration) -> String {
        let minutes = match self.base {
            Base::Dates => return self.clock.show(instant(time)),
            Base::Midnight(origin) => (time - origin).as_mins(),
            Base::EveryDay(_) => time.as_mins(),
        };
        format!("{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

/// Sweeps over the pieces that are not blank.
fn stretches(pieces: &[Piece], is_daily: bool) -> Vec<Stretch> {
    let mut edges = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        // Doubts sort last, and equal values together.
        let key = match piece.value {
            Ok(None) => continue,
            Ok(Some(value)) => ((value + 0.0).to_bits(), index),
            Err(_) => (u64::MAX, index),
        };
        let Range { start, end } = piece.span;
        let shift = within_day(start) - start;
        // What reaches over midnight holds on the next morning too.
        let shifts = if is_daily { vec![shift, shift - DAY] } else { vec![SignedDuration::ZERO] };
        for shift in shifts {
            edges.extend([(start + shift, true, key), (end + shift, false, key)]);
        }
    }
    edges.sort_unstable();
    let (mut open, mut stretches) = (BTreeSet::new(), Vec::new());
    for pair in edges.windows(2) {
        let ((time, opens, key), next) = (pair[0], pair[1].0);
        match opens {
            true => open.insert(key),
            false => open.remove(&key),
        };
        if let Some((low, high)) = open.first().zip(open.last()).filter(|_| time < next) {
            stretches.push(Stretch { span: time..next, pieces: [low.1, high.1] });
        }
    }
    stretches
}

/// The time since the last midnight.
pub(super) fn within_day(time: SignedDuration) -> SignedDuration {
    SignedDuration::from_nanos(time.as_nanos().rem_euclid(DAY.as_nanos()) as i64)
}

fn instant(since_1970: SignedDuration) -> Timestamp {
    Timestamp::from_duration(since_1970).unwrap_or(Timestamp::MAX)
}

fn hours(length: SignedDuration) -> f64 {
    length.as_secs_f64() / 3600.0
}
