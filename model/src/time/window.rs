//! Slots on a zone's clock, and the window of them that a problem looks ahead.
//!
//! An instant is a count of milliseconds since 1970. Slots are numbered from about then too.

use jiff::civil::{DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo, Timestamp};

use super::clock::{Placed, place};
use super::zone;
use crate::diagnostic::{Diagnostic, Fault, quoted};

pub(crate) const MILLIS_PER_HOUR: f64 = 3_600_000.0;
pub(crate) const MILLIS_PER_DAY: i64 = 86_400_000;
/// The start of the year 3000.
const LAST_INSTANT: i64 = 32_503_680_000_000;
/// A January and a July. One of them shows a zone's standard time.
const SEASONS: [i64; 2] = [1_736_899_200_000, 1_752_537_600_000];

/// The slots that a problem is about.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub(crate) zone: TimeZone,
    /// How long a slot is.
    pub millis: i64,
    /// When slot 0 begins.
    origin: i64,
    /// The number of the first slot.
    pub first: i64,
    /// How many slots there are: `T`.
    pub slots: usize,
}

impl Window {
    /// Slots begin at each midnight of the zone's standard time, if their length divides a day.
    pub(crate) fn new(zone: TimeZone, millis: i64, slots: usize) -> Self {
        let [january, july] = SEASONS.map(|it| zone.to_offset(timestamp(it)).seconds());
        let origin = (-1000 * i64::from(january.min(july))).rem_euclid(millis);
        Self { zone, millis, origin, first: 0, slots }
    }

    /// The number of the slot that holds this instant.
    pub fn slot_at(&self, instant: i64) -> i64 {
        (instant.clamp(0, LAST_INSTANT) - self.origin).div_euclid(self.millis)
    }

    /// When the slot with this number begins.
    pub fn start_of(&self, slot: i64) -> i64 {
        slot.saturating_mul(self.millis).clamp(-LAST_INSTANT, LAST_INSTANT) + self.origin
    }

    /// When the first slot begins.
    pub fn start(&self) -> i64 {
        self.start_of(self.first)
    }

    /// When each slot begins, and then when the last ends.
    pub fn edges(&self) -> impl Iterator<Item = i64> + Clone {
        (0..=self.slots as i64).map(|slot| self.start_of(self.first.saturating_add(slot)))
    }

    /// The same instants as the zone's clock shows them.
    pub fn times(&self) -> Vec<String> {
        self.edges().map(|edge| self.show(edge)).collect()
    }

    /// The same clock, over other slots.
    pub fn over(&self, first: i64, slots: usize) -> Self {
        Self { first, slots, ..self.clone() }
    }

    /// The zone's name.
    pub fn zone(&self) -> String {
        zone::name(&self.zone)
    }

    /// An instant on the zone's clock, with its offset.
    pub fn show(&self, instant: i64) -> String {
        let instant = timestamp(instant);
        instant.display_with_offset(self.zone.to_offset(instant)).to_string()
    }

    /// A slot's length in words, such as `15m`.
    pub fn show_length(&self) -> String {
        format!("{:#}", jiff::SignedDuration::from_millis(self.millis))
    }

    /// The instant that a flag gives.
    pub fn instant_in(&self, flag: &str, text: &str) -> Result<i64, Diagnostic> {
        self.instant(text).map_err(|fault| Diagnostic::of(flag, fault))
    }

    /// A time without an offset is on the zone's clock, and a date alone is its midnight.
    pub(crate) fn instant(&self, text: &str) -> Result<i64, Fault> {
        let (text, help) = (text.trim(), "write it with its offset, such as +01:00");
        let wall =
            text.parse::<DateTime>().ok().filter(|wall| (1969..=3000).contains(&wall.year()));
        let wall = || wall.map(|wall| place(&self.zone, wall));
        let cause = match text.parse().ok().map(Placed::Once).or_else(wall) {
            Some(Placed::Once(instant))
                if (0..LAST_INSTANT).contains(&instant.as_millisecond()) =>
            {
                return Ok(instant.as_millisecond());
            }
            Some(Placed::Twice(..)) => "shows it twice as it goes back",
            Some(Placed::Never(_)) => "skips it",
            _ => {
                let cause = format!("{} is not a time from 1970 to 2999", quoted(text));
                return Err(Fault::new(cause, "write one such as 2026-05-14T07:30"));
            }
        };
        let cause =
            format!("{} is no one time: the clock of {} {cause}", quoted(text), self.zone());
        Err(Fault::new(cause, help))
    }

    /// The same, where a time of day alone is the first such after the window's start.
    pub(crate) fn next_instant(&self, text: &str) -> Result<i64, Fault> {
        let Some(time) = time_of_day(text) else { return self.instant(text) };
        let today = self.zone.to_datetime(timestamp(self.start())).date();
        let on = |day: jiff::civil::Date| place(&self.zone, day.to_datetime(time)).earliest();
        let [today, tomorrow] = [today, today.tomorrow().unwrap_or(today)].map(on);
        Ok(if today.as_millisecond() > self.start() { today } else { tomorrow }.as_millisecond())
    }
}

/// Whether a text begins as a date or a time of day does.
pub fn is_time(text: &str) -> bool {
    let shape = text.trim().bytes().map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
    let shape: Vec<u8> = shape.take(10).collect();
    [&b"0000-00-00"[..], b"00:00", b"0:00"].iter().any(|start| shape.starts_with(start))
}

/// A time such as `07:30` or `7:30`, without a date.
pub(crate) fn time_of_day(text: &str) -> Option<Time> {
    let text = text.trim();
    let padded = if text.find(':')? == 1 { format!("0{text}") } else { text.to_owned() };
    padded.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte)).then_some(())?;
    padded.parse().ok()
}

/// A length of time such as `15min`, in milliseconds.
pub(crate) fn length(text: &str) -> Result<i64, Fault> {
    let span = text.trim().parse::<Span>().ok();
    let length = span.and_then(|it| it.to_duration(SpanRelativeTo::days_are_24_hours()).ok());
    let millis = length.filter(|it| it.subsec_nanos() % 1_000_000 == 0).map(|it| it.as_millis());
    let millis = millis.and_then(|it| i64::try_from(it).ok());
    millis.filter(|it| (1..LAST_INSTANT).contains(it)).ok_or_else(|| {
        let cause = format!("{} is not a length of time", quoted(text));
        Fault::new(cause, "write one such as \"30s\", \"15min\" or \"1h\"")
    })
}

pub(crate) fn timestamp(instant: i64) -> Timestamp {
    Timestamp::from_millisecond(instant.clamp(-LAST_INSTANT, LAST_INSTANT)).unwrap_or_default()
}
