//! What one cell says of a time.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::date::{self, DateOrder};
use super::zone::Mark;

pub(super) const DAY: SignedDuration = SignedDuration::from_hours(24);

/// A date, a time of day, or both.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stamp {
    pub date: Option<Date>,
    /// As the clock shows it. `24:00` is the end of the day.
    pub time: Option<SignedDuration>,
    pub mark: Option<Mark>,
}

impl Stamp {
    /// What the clock and the calendar show. Without a date of its own, it is on this `day`.
    pub fn wall(&self, day: Date) -> DateTime {
        let midnight = self.date.unwrap_or(day).to_datetime(Time::midnight());
        midnight.saturating_add(self.time.unwrap_or_default())
    }

    /// Whether it has a time of day. Exports write a date alone as its midnight.
    pub(super) fn is_timed(&self) -> bool {
        self.time.is_some_and(|time| !time.is_zero())
    }

    pub(super) fn earlier(&self, by: SignedDuration) -> Self {
        Self { time: Some(self.time.unwrap_or_default() - by), ..self.clone() }
    }

    pub fn offset(&self) -> Option<Offset> {
        if let Some(Mark::Offset(offset)) = self.mark { Some(offset) } else { None }
    }

    pub(super) fn parse(text: &str, order: DateOrder) -> Option<Self> {
        let text = text.replace(char::is_whitespace, " ");
        let text = text.trim();
        if let Some(stamp) = Self::of_digits(text) {
            return Some(stamp);
        }
        let Some(start) = start_of_time(text) else {
            return Some(Self { date: Some(date::parse(text, order)?), ..Self::default() });
        };
        let (date, rest) = text.split_at(start);
        let (time, rest) = time_of_day(rest)?;
        let date = date.trim_end_matches([' ', ',', '_']);
        let is_joined = date.strip_suffix(['T', 't']).filter(|it| it.ends_with(char::is_numeric));
        let date = is_joined.or(date.strip_suffix(" at")).unwrap_or(date);
        // As in `Tue May 14 08:00:00 CEST 2024`.
        let (rest, year) = match rest.rsplit_once(' ').unwrap_or(("", rest)) {
            (rest, year)
                if year.len() == 4 && year.parse::<u16>().is_ok() && !year.starts_with('+') =>
            {
                (rest, year)
            }
            _ => (rest, ""),
        };
        let date = match (date, year) {
            ("", "") => None,
            _ => Some(date::parse(&format!("{date} {year}"), order)?),
        };
        Some(Self {
            date,
            time: Some(time),
            mark: if rest.is_empty() { None } else { Some(mark(rest)?) },
        })
    }

    /// A count of seconds or their fractions since 1970, or a date and time without punctuation.
    fn of_digits(text: &str) -> Option<Self> {
        let length = text.bytes().take_while(u8::is_ascii_digit).count();
        let (digits, rest) = text.split_at(length);
        if let (8, Some(rest)) = (length, rest.strip_prefix('T')) {
            let length = rest.bytes().take_while(u8::is_ascii_digit).count();
            return Self::compact(digits, &rest[..length], &rest[length..]);
        }
        let fraction = rest.strip_prefix(['.', ',']).unwrap_or(rest);
        if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let nanoseconds = match length {
            12 | 14 => return Self::compact(&digits[..8], &digits[8..], rest),
            // It may as well be a date with an hour.
            10 if Self::compact(&digits[..8], &format!("{}00", &digits[8..]), rest).is_some() => {
                return None;
            }
            10 | 13 | 16 | 19 => format!("{digits}{fraction:0<9}").get(..19)?.parse().ok()?,
            _ => return None,
        };
        let wall = Offset::UTC.to_datetime(Timestamp::from_nanosecond(nanoseconds).ok()?);
        let time = wall.time().duration_since(Time::midnight());
        Some(Self {
            date: Some(wall.date()),
            time: Some(time),
            mark: Some(Mark::Offset(Offset::UTC)),
        })
    }

    fn compact(date: &str, time: &str, mark: &str) -> Option<Self> {
        let (hour, minute, second) = (time.get(..2)?, time.get(2..4)?, time.get(4..)?);
        let text = format!("{date} {hour}:{minute}:{second:0<2}{mark}");
        Self::parse(&text, DateOrder::DayFirst).filter(|_| date.starts_with("20"))
    }
}

/// Where the time of day begins, if there is one.
fn start_of_time(text: &str) -> Option<usize> {
    let start_of_digits =
        |end: usize| text[..end].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    if let Some(colon) = text.find(':') {
        return Some(start_of_digits(colon));
    }
    // As in `7 pm`, `7h30` and `12.05.2024 07.30`. Alone, `7.30` is a number.
    let last = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let start = last.rfind(' ').map_or(0, |blank| blank + 1);
    let is_number = text[start..].chars().all(|c| c.is_ascii_digit() || c == '.');
    let follows_date = || date::parse(&text[..start], DateOrder::DayFirst).is_some();
    let is_time = match is_number {
        true => text[start..].contains('.') && follows_date(),
        false => time_of_day(&text[start..]).is_some_and(|(_, rest)| rest.is_empty()),
    };
    is_time.then_some(start)
}

/// The time of day with which a text begins, and the rest.
fn time_of_day(text: &str) -> Option<(SignedDuration, &str)> {
    fn digits(text: &str) -> (&str, &str) {
        text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
    }
    fn after<'a>(text: &'a str, marks: &[char]) -> Option<(&'a str, &'a str)> {
        text.strip_prefix(marks).map(digits).filter(|(digits, _)| !digits.is_empty())
    }
    let (hour, rest) = digits(text);
    let (minute, rest) = after(rest, &[':', '.', 'h']).unwrap_or(("00", rest));
    let (second, rest) = after(rest, &[':', '.']).unwrap_or(("00", rest));
    let (fraction, rest) = after(rest, &['.', ',']).unwrap_or(("0", rest));
    let sixtieths =
        |digits: &str| digits.parse::<i64>().ok().filter(|&n| n < 60 && digits.len() == 2);
    let rest = rest.trim_start();
    let word = |words: &[&str]| {
        let starts =
            |word: &&&str| rest.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
        let after = words.iter().filter(starts).map(|word| &rest[word.len()..]);
        after.into_iter().find(|after| !after.starts_with(char::is_alphabetic))
    };
    let hour = i64::from(hour.parse::<u8>().ok()?);
    let (hour, rest) = match (word(&["am", "a.m."]), word(&["pm", "p.m."])) {
        (Some(rest), _) if hour <= 12 => (hour % 12, rest),
        (_, Some(rest)) if hour <= 12 => (hour % 12 + 12, rest),
        _ => (hour, word(&["uhr", "h"]).unwrap_or(rest)),
    };
    let seconds = hour * 3600 + sixtieths(minute)? * 60 + sixtieths(second)?;
    let time = SignedDuration::new(seconds, format!("{fraction:0<9}")[..9].parse().ok()?);
    (time <= DAY).then_some((time, rest.trim()))
}

/// What follows a time. An offset may have a name after it, as in `GMT+0200 (CEST)`.
fn mark(text: &str) -> Option<Mark> {
    let (first, name) = text.split_once(['(', '[']).unwrap_or((text, ""));
    match first.trim() {
        "" => Mark::parse(name.strip_suffix([')', ']'])?),
        first => Mark::parse(first).or_else(|| {
            let (offset, name) = first.split_once(' ')?;
            Mark::parse(name).and(Mark::parse(offset))
        }),
    }
}
