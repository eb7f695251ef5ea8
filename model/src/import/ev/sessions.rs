//! The sessions of one day, from a log.

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::ops::Range;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::log::{Log, Row};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::import::names;
use crate::notes::note_some;
use crate::time::{Clock, Stamp};

const DAY: SignedDuration = SignedDuration::from_hours(24);
const LONGEST_STAY: SignedDuration = SignedDuration::from_hours(31 * 24);

pub(super) struct Session {
    pub name: String,
    pub stay: Range<Timestamp>,
    /// In kWh.
    pub energy: f64,
    /// In kW.
    pub power: f64,
}

/// The sessions that begin on one day. There is at least one, served or not.
pub(super) struct Day {
    /// None if neither the log nor the user has said.
    pub date: Option<Date>,
    pub clock: Clock,
    pub sessions: Vec<Session>,
    /// A note on each that is left out.
    pub unserved: Vec<String>,
}

impl Day {
    /// The day that is asked for, or else the only one. Without the site's clock, the day's own
    /// times show what they can of it.
    pub fn of(
        log: &Log,
        wanted: Option<Date>,
        clock: Option<Clock>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let dates = dates(log, clock.as_ref())?;
        let (date, rows) =
            choose(&dates, wanted).map_err(|fault| log.arrival.times.blame_file(fault))?;
        let absent = log.rows.iter().filter(|row| row.arrival.is_none());
        let absent: Vec<_> = absent.map(|row| &row.name).collect();
        note_some(notes, "left out the sessions without an arrival", &absent);
        notes.push(format!("{} of {} sessions begin on the day", rows.len(), log.rows.len()));

        let stamps =
            rows.iter().flat_map(|&row| [&log.rows[row].arrival, &log.rows[row].departure]);
        let clock = clock.unwrap_or_else(|| Clock::of_offsets(stamps.flatten()));
        let mut day = Self { date, clock, sessions: Vec::new(), unserved: Vec::new() };
        let month_before = date.map(|date| date.saturating_sub(LONGEST_STAY));
        let earlier = dates.range(month_before..date).flat_map(|(_, rows)| rows);
        let staying = earlier.filter(|&&row| day.stay(log, row).is_ok_and(|it| day.reaches(it)));
        let staying: Vec<_> = staying.map(|&row| &log.rows[row].name).collect();
        note_some(notes, "left out the sessions that stay on from an earlier day", &staying);

        day.take(log, rows, notes)?;
        Ok(day)
    }

    /// The sessions of so many days from the first on, as if those were one day. By default, all.
    pub fn of_several(
        log: &Log,
        (first, days): (Option<Date>, Option<NonZeroU16>),
        clock: Clock,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let dates = dates(log, Some(&clock))?;
        let refuse = |cause: &str, help| log.arrival.times.refuse_heading(cause, help);
        let Some(earliest) = dates.keys().next().copied().flatten() else {
            return Err(refuse("a site needs a date for every arrival", "add a column of dates"));
        };
        let first = first.unwrap_or(earliest);
        let end = days.map_or(Date::MAX, |days| first.saturating_add(DAY * i32::from(days.get())));
        let rows: Vec<_> =
            dates.range(Some(first)..Some(end)).flat_map(|it| it.1).copied().collect();
        notes.push(format!("{} of {} sessions begin on the days", rows.len(), log.rows.len()));
        let mut day = Self { date: Some(first), clock, sessions: Vec::new(), unserved: Vec::new() };
        day.take(log, &rows, notes)?;
        notes.append(&mut day.unserved);
        if day.sessions.is_empty() {
            return Err(refuse(
                "no session of those days can be served",
                "check `--day` and `--days`",
            ));
        }
        Ok(day)
    }

    fn take(
        &mut self,
        log: &Log,
        rows: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        let given = rows.iter().map(|&row| log.rows[row].name.clone()).collect();
        for (name, &row) in names::numbered(given, notes).into_iter().zip(rows) {
            match complete(self.stay(log, row)?, &log.rows[row]) {
                Ok((stay, energy, power)) => {
                    self.sessions.push(Session { name, stay, energy, power })
                }
                Err(cause) => self.unserved.push(unserved(&name, cause)),
            }
        }
        Ok(())
    }

    pub fn start(&self) -> Timestamp {
        self.clock.midnight(self.date.unwrap_or_default())
    }

    fn reaches(&self, stay: Option<Range<Timestamp>>) -> bool {
        stay.is_some_and(|stay| stay.end > self.start())
    }

    /// From a row's arrival to its departure, if it has both.
    fn stay(&self, log: &Log, row: usize) -> Result<Option<Range<Timestamp>>, Diagnostic> {
        let Row { arrival: Some(arrival), departure, duration, .. } = &log.rows[row] else {
            return Ok(None);
        };
        let day = arrival.date.or(self.date).unwrap_or_default();
        let start = self.clock.place(arrival, day).and_then(|placed| placed.only());
        let start = start.map_err(|fault| log.arrival.times.blame(row, fault))?;
        let Some((departure, when)) = departure.as_ref().zip(log.departure.as_ref()) else {
            return Ok(duration.and_then(|duration| Some(start..start.checked_add(duration).ok()?)));
        };
        let mut departure = departure.clone();
        if departure.date.is_none() {
            departure.mark = departure.mark.or(arrival.mark.clone());
            departure.time = Some(undated_departure(arrival, &departure, *duration));
        }
        let end = self.clock.place(&departure, day).and_then(|placed| placed.only());
        Ok(Some(start..end.map_err(|fault| when.times.blame(row, fault))?))
    }
}

/// The time since the arrival's midnight: within a day of it, unless the duration says more.
fn undated_departure(
    arrival: &Stamp,
    departure: &Stamp,
    duration: Option<SignedDuration>,
) -> SignedDuration {
    let [start, end] = [arrival, departure].map(|stamp| stamp.time.unwrap_or_default());
    let end = if end < start { end + DAY } else { end };
    let more = duration.map_or(0.0, |duration| (duration - (end - start)).div_duration_f64(DAY));
    end + DAY * more.round().max(0.0) as i32
}

/// The rows by the date of their arrival.
fn dates(
    log: &Log,
    clock: Option<&Clock>,
) -> Result<BTreeMap<Option<Date>, Vec<usize>>, Diagnostic> {
    let mut dates = BTreeMap::<_, Vec<_>>::new();
    for (row, Row { arrival, .. }) in log.rows.iter().enumerate() {
        let Some(arrival) = arrival else { continue };
        let date = arrival.date.map(|date| match clock {
            Some(clock) => clock.place(arrival, date).map(|placed| clock.date(placed.earliest())),
            None => Ok(arrival.wall(date).date()),
        });
        let date = date.transpose().map_err(|fault| log.arrival.times.blame(row, fault))?;
        dates.entry(date).or_default().push(row);
    }
    Ok(dates)
}

fn choose(
    dates: &BTreeMap<Option<Date>, Vec<usize>>,
    wanted: Option<Date>,
) -> Result<(Option<Date>, &[usize]), Fault> {
    let Some((&busiest, rows)) = dates.iter().max_by_key(|(_, rows)| rows.len()) else {
        return Err(Fault::new("no session has an arrival", "fill in the column"));
    };
    if dates.len() > 1 && dates.contains_key(&None) {
        return Err(Fault::new("some arrivals have a date, and some have none", "give all a date"));
    }
    let Some(busiest) = busiest else { return Ok((wanted, rows)) };
    let help = format!("choose one, such as `--day {busiest}`, which has the most: {}", rows.len());
    match wanted {
        None if dates.len() == 1 => Ok((Some(busiest), rows)),
        None => Err(Fault::new(format!("the sessions begin on {} days", dates.len()), help)),
        Some(date) => (dates.get(&wanted).map(|rows| (wanted, rows.as_slice())))
            .ok_or_else(|| Fault::new(format!("no session begins on {date}"), help)),
    }
}

pub(super) fn unserved(name: &str, cause: &str) -> String {
    format!("session {} cannot be served, and is left out: {cause}", quoted(name))
}

/// The stay, energy and power of a session, or what is wrong with them.
fn complete(
    stay: Option<Range<Timestamp>>,
    row: &Row,
) -> Result<(Range<Timestamp>, f64, f64), &'static str> {
    let stay = stay.ok_or("it has no departure")?;
    if stay.is_empty() {
        return Err("it does not leave after it arrives");
    }
    if stay.end.duration_since(stay.start) > LONGEST_STAY {
        return Err("it stays for more than a month");
    }
    let is_sound = |number: &f64| (0.0..f64::INFINITY).contains(number);
    let energy = row.energy.filter(is_sound).ok_or("its energy is missing or negative")?;
    Ok((stay, energy, row.power.filter(is_sound).ok_or("its power is missing or negative")?))
}
