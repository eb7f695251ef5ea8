//! A charging log's columns, with the times of all its rows.

use jiff::SignedDuration;

use super::EvImport;
use super::roles::*;
use crate::diagnostic::Diagnostic;
use crate::import::names;
use crate::sheet::{Column, Role, Sheet, Unit};
use crate::time::{Calendar, Stamp, When, holds_dates};

/// No longer stay is a number of hours.
const MOST_HOURS: f64 = 1e6;

pub(super) struct Log {
    pub arrival: When,
    pub departure: Option<When>,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    pub name: String,
    pub arrival: Option<Stamp>,
    pub departure: Option<Stamp>,
    /// Only where the departure has no date.
    pub duration: Option<SignedDuration>,
    /// In kWh.
    pub energy: Option<f64>,
    /// In kW.
    pub power: Option<f64>,
}

impl Log {
    pub fn read(
        sheet: &mut Sheet,
        import: &EvImport,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let names = sheet.get(NAME)?;
        let (arrival, departure) = times(sheet)?;
        let whens = || [&arrival].into_iter().chain(&departure);
        let shown = || Calendar::shown_by(whens().flat_map(When::texts));
        let calendar = Calendar(import.times.dates.or_else(shown));
        let arrivals = stamps(&arrival, calendar)?;
        let none = vec![None; sheet.len()];
        let departures = departure.as_ref().map_or(Ok(none), |when| stamps(when, calendar))?;
        let is_dated = departures.iter().flatten().any(|stamp| stamp.date.is_some());
        let durations = match if is_dated { None } else { sheet.get(DURATION)? } {
            Some(column) => durations(&column)?,
            None if departure.is_none() => return Err(sheet.lacks(DEPARTURE)),
            None => vec![None; sheet.len()],
        };
        let energies = in_kilo(&sheet.require(ENERGY)?, ENERGY, Unit::watt_hours, "kWh", notes)?;
        let powers = match (sheet.get(POWER)?, import.power) {
            (Some(column), _) => in_kilo(&column, POWER, Unit::watts, "kW", notes)?,
            (None, Some(_)) => vec![None; sheet.len()],
            (None, None) => {
                let help = "give `--max-power KW`, or name it with `--column power=HEADING`";
                return Err(arrival.times.refuse_heading("no column is known as `power`", help));
            }
        };
        let counts = |column: &Column| UNSUPPORTED.fits(&column.heading) && column.has_amounts();
        if let Some(column) = sheet.unread().find(counts) {
            let otherwise = "work it into the other columns or the written problem";
            return Err(column.refuse_unread("change the schedule", otherwise));
        }
        let row = |(row, (arrival, departure))| Row {
            name: names::of_row(names.as_ref(), "session", row),
            arrival,
            departure,
            duration: durations[row],
            energy: energies[row],
            power: powers[row].into_iter().chain(import.power).reduce(f64::min),
        };
        let rows = arrivals.into_iter().zip(departures).enumerate().map(row).collect();
        Ok(Self { arrival, departure, rows })
    }
}

/// The columns of the arrivals, and those of the departures.
fn times(sheet: &mut Sheet) -> Result<(When, Option<When>), Diagnostic> {
    let arrival =
        When::find(sheet, [ARRIVAL, ARRIVAL_DATE])?.ok_or_else(|| sheet.lacks(ARRIVAL))?;
    let departure = When::find(sheet, [DEPARTURE, DEPARTURE_DATE])?;
    let lacks_dates = |when: &When| !when.has_dates() && when.times.filled().next().is_some();
    if let Some(dates) = sheet.unread().find(holds_dates)
        && (lacks_dates(&arrival) || departure.as_ref().is_some_and(lacks_dates))
    {
        let otherwise = "give it the role `arrival_date` or `departure_date` with `--column`";
        return Err(dates.refuse_unread("hold the dates of the times", otherwise));
    }
    let zones = sheet.get(ZONE)?;
    let departure_zones = sheet.get(DEPARTURE_ZONE)?;
    let departure = departure.map(|when| match departure_zones {
        Some(own) => when.with_zones(Some(own)),
        None => when.with_zones(zones.clone()),
    });
    Ok((arrival.with_zones(zones).or_titled(sheet), departure.map(|when| when.or_titled(sheet))))
}

fn stamps(when: &When, calendar: Calendar) -> Result<Vec<Option<Stamp>>, Diagnostic> {
    let stamp = |row| match when.stamp(row, calendar)? {
        Some(Stamp { time: None, .. }) => {
            let help = "add it, or name its column with `--column arrival=HEADING` or `departure=`";
            Err(when.times.refuse(row, "this date has no time of day", help))
        }
        stamp => Ok(stamp),
    };
    (0..when.times.len()).map(stamp).collect()
}

/// As `h:mm` or `h:mm:ss`, or as numbers in the heading's unit.
fn durations(column: &Column) -> Result<Vec<Option<SignedDuration>>, Diagnostic> {
    let hours = if column.filled().any(|(_, text)| text.contains(':')) {
        let read = |row| match column.is_blank(row) {
            true => Ok(None),
            false => clock_hours(column.text(row)).map(Some).ok_or_else(|| {
                column.refuse(row, "this is not a length of time", "write it like 2:30:00")
            }),
        };
        (0..column.len()).map(read).collect::<Result<Vec<_>, _>>()?
    } else {
        let unit = column.unit(DURATION.name, "min", Unit::duration)?;
        column.numbers()?.into_iter().map(|number| Some(number? * unit)).collect()
    };
    let duration = |hours: f64| SignedDuration::from_millis((hours * 3.6e6).round() as i64);
    Ok(hours.into_iter().map(|hours| Some(duration(hours?.clamp(0.0, MOST_HOURS)))).collect())
}

fn clock_hours(text: &str) -> Option<f64> {
    let parts = text.split(':').map(|part| part.parse::<u32>().ok().map(f64::from));
    match parts.collect::<Option<Vec<_>>>()?[..] {
        [hours, minutes] => Some(hours + minutes / 60.0),
        [hours, minutes, seconds] => Some(hours + minutes / 60.0 + seconds / 3600.0),
        _ => None,
    }
}

/// A column in the unit `kilo`, which is a thousand of what `size` counts.
fn in_kilo(
    column: &Column,
    role: Role,
    size: fn(Unit) -> Option<f64>,
    kilo: &str,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<f64>>, Diagnostic> {
    let (unit, size) = column.unit(role.name, kilo, |unit| Some((unit, size(unit)?)))?;
    notes.push(format!("the {} is in {unit}", role.name));
    Ok(column.numbers()?.iter().map(|number| number.map(|number| number * size / 1e3)).collect())
}
