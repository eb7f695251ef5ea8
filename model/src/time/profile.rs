//! A quantity that is known for as far ahead as any window looks.

use std::ops::Range;

use jiff::tz::TimeZone;

use super::window::{MILLIS_PER_DAY, Window, timestamp};
use super::zone;
use crate::diagnostic::Fault;

/// Values that each hold from one edge to the next.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    /// Rising, and one more than the values.
    pub edges: Vec<i64>,
    pub values: Vec<f64>,
    /// If the edges count from each midnight, the zone of those. Else they are instants.
    pub daily: Option<TimeZone>,
}

/// A zone's offsets, of which it remembers the last: looking one up is slow.
struct Offsets<'a> {
    zone: &'a TimeZone,
    holds: Range<i64>,
    offset: i64,
}

impl Profile {
    /// Values that follow each other at one step.
    pub fn stepped(start: i64, step: i64, values: Vec<f64>) -> Self {
        let edges =
            (0..=values.len() as i64).map(|at| start.saturating_add(step.saturating_mul(at)));
        Self { edges: edges.collect(), values, daily: None }
    }

    /// The instants that it gives values for, unless it comes round every day.
    pub fn extent(&self) -> Option<Range<i64>> {
        Some(*self.edges.first()?..*self.edges.last()?).filter(|_| self.daily.is_none())
    }

    /// The mean over each slot. Past its end it repeats the same times of its last day, and holds
    /// its last value at times that this lacks.
    pub fn means(&self, window: &Window) -> Result<Vec<f64>, Fault> {
        self.check_start(window)?;
        let zone = self.daily.as_ref().unwrap_or(&window.zone);
        let mut offsets = [zone; 3].map(|zone| Offsets { zone, holds: 0..0, offset: 0 });
        let mean = |(start, end): (i64, i64)| {
            let (mut time, mut sum) = (start, 0.0);
            while time < end {
                let (value, lasts) = self.at(time, &mut offsets);
                let length = lasts.clamp(1, end - time);
                sum += value * (length as f64 / (end - start) as f64);
                time += length;
            }
            sum
        };
        Ok(window.edges().zip(window.edges().skip(1)).map(mean).collect())
    }

    /// The least and the most of all that is yet to come, or to be repeated.
    pub fn extremes(&self, window: &Window) -> (f64, f64) {
        let first =
            self.extent().map_or(0, |it| self.piece(window.start().min(it.end - MILLIS_PER_DAY)));
        let widen = |(least, most): (f64, f64), &value: &f64| (least.min(value), most.max(value));
        self.values[first..].iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    /// About how many pieces a window holds at most.
    pub fn pieces_in(&self, window: &Window) -> usize {
        let days = (window.millis * window.slots as i64 / MILLIS_PER_DAY) as usize + 1;
        let last_day = self.edges.last().map_or(0, |end| end.saturating_sub(MILLIS_PER_DAY));
        let repeated = self.edges.len() - self.edges.partition_point(|&edge| edge < last_day);
        repeated.saturating_mul(days).saturating_add(window.slots)
    }

    /// Refuses a window that begins before it does.
    pub fn check_start(&self, window: &Window) -> Result<(), Fault> {
        self.extent().filter(|it| it.start > window.start()).map_or(Ok(()), |extent| {
            let [from, to] = [window.start(), extent.start].map(|it| window.show(it));
            let cause = format!("the series has a gap: there is no value from {from} to {to}");
            Err(Fault::new(cause, "let it begin with the present slot, or earlier"))
        })
    }

    /// Refuses to follow one that ends later, if it has itself run out.
    pub fn check_age(&self, earlier: &Self, window: &Window) -> Result<(), Fault> {
        let ends = self.extent().zip(earlier.extent()).map(|(own, other)| (own.end, other.end));
        ends.filter(|&(own, other)| own <= window.start() && own < other).map_or(Ok(()), |ends| {
            let cause =
                format!("the series ended at {}, before the one in use", window.show(ends.0));
            Err(Fault::new(cause, "give one that holds the present slot, or what comes next"))
        })
    }

    /// This one, after what an `earlier` one has from the window's start until this begins.
    pub fn following(mut self, earlier: &Self, window: &Window) -> Self {
        let (Some(own), Some(before)) = (self.extent(), earlier.extent()) else { return self };
        if window.start() < own.start && before.start < own.start && own.start <= before.end {
            let first = earlier.piece(window.start().max(before.start));
            let kept = first..earlier.piece(own.start - 1) + 1;
            self.edges.splice(..0, earlier.edges[kept.clone()].iter().copied());
            self.values.splice(..0, earlier.values[kept].iter().copied());
        }
        self
    }

    /// As a CSV file, and the keys beside `file` that read it back.
    pub fn table(&self, window: &Window) -> (String, String) {
        let show = |edge: i64| match self.daily {
            Some(_) if edge == MILLIS_PER_DAY => "24:00".to_owned(),
            Some(_) => timestamp(edge).strftime("%H:%M:%S").to_string(),
            None => window.show(edge),
        };
        let rows = self.edges.windows(2).zip(&self.values);
        let rows =
            rows.map(|(ends, value)| format!("{},{},{value:?}\n", show(ends[0]), show(ends[1])));
        let zone = self.daily.as_ref().map(|it| format!(", zone = \"{}\"", zone::name(it)));
        let keys = format!(", column = \"value\", time = \"start\"{}", zone.unwrap_or_default());
        ("start,end,value\n".to_owned() + &rows.collect::<String>(), keys)
    }

    /// The value at an instant, and for how long it holds at least.
    fn at(&self, time: i64, [present, at_end, repeated]: &mut [Offsets<'_>; 3]) -> (f64, i64) {
        let look_up = |time: i64| {
            let piece = self.piece(time);
            (self.values[piece], self.edges[piece + 1] - time)
        };
        let extent = self.extent();
        if extent.as_ref().is_some_and(|it| time < it.end) {
            return look_up(time);
        }
        let wall = time + present.at(time);
        let (value, lasts) = match extent {
            None => look_up(wall.rem_euclid(MILLIS_PER_DAY)),
            Some(Range { start, end }) => {
                let last_offset = at_end.at(end - 1);
                let left = MILLIS_PER_DAY - (wall - end - last_offset).rem_euclid(MILLIS_PER_DAY);
                let then = (end - left + last_offset - repeated.at(end - left)).min(end - 1);
                let (value, lasts) =
                    if then < start { (look_up(end - 1).0, start - then) } else { look_up(then) };
                (value, lasts.min(left))
            }
        };
        (value, lasts.min(present.holds.end - time))
    }

    fn piece(&self, time: i64) -> usize {
        self.edges.partition_point(|&edge| edge <= time).clamp(1, self.values.len()) - 1
    }
}

impl Offsets<'_> {
    fn at(&mut self, instant: i64) -> i64 {
        if !self.holds.contains(&instant) {
            let change = self.zone.following(timestamp(instant)).next();
            self.holds = instant..change.map_or(i64::MAX, |it| it.timestamp().as_millisecond());
            self.offset = 1000 * i64::from(self.zone.to_offset(timestamp(instant)).seconds());
        }
        self.offset
    }
}
