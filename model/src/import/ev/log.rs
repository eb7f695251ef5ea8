//! A charging log's columns, with the times of all its rows.

use jiff::SignedDuration;

use super::EvImport;
use super::roles::*;
use crate::diagnostic::Diagnostic;
use crate::import::names;
use crate::sheet::{Column, Heading, Role, Sheet, Unit};
use crate::time::{
    Calendar, Stamp, TimeOptions, When, holds_dates, leave_out_local_twins, lengths, names_days,
    refuse_halves_of_days, zones,
};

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
        let (arrival, departure) = times(sheet, &import.times)?;
        let whens = || [&arrival].into_iter().chain(&departure);
        let shown = || Calendar::shown_by(whens().flat_map(When::texts));
        let calendar = Calendar(import.times.dates.or_else(shown));
        let arrivals = stamps(&arrival, calendar)?;
        let none = vec![None; sheet.len()];
        let departures = departure.as_ref().map_or(Ok(none), |when| stamps(when, calendar))?;
        let is_dated = departures.iter().flatten().any(|stamp| stamp.date.is_some());
        let durations = match if is_dated { None } else { sheet.get(DURATION)? } {
            Some(column) => lengths(&column, DURATION)?,
            None if departure.is_none() => return Err(sheet.lacks(DEPARTURE)),
            None => vec![None; sheet.len()],
        };
        let energies = quantity(sheet, [ENERGY, ENERGY_UNIT], Unit::watt_hours)?;
        let energies = energies.ok_or_else(|| sheet.lacks(ENERGY))?;
        let energies = in_kilo(&energies, ENERGY, Unit::watt_hours, "kWh", notes)?;
        let powers = match (quantity(sheet, [POWER, POWER_UNIT], Unit::watts)?, import.power) {
            (Some(column), _) => in_kilo(&column, POWER, Unit::watts, "kW", notes)?,
            (None, Some(_)) => match sheet.unread().find(may_limit_power) {
                Some(column) => {
                    let otherwise = "name it with `--column power=HEADING` if it is a power";
                    return Err(column.refuse_unread("limit a session's power", otherwise));
                }
                None => vec![None; sheet.len()],
            },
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
fn times(sheet: &mut Sheet, options: &TimeOptions) -> Result<(When, Option<When>), Diagnostic> {
    leave_out_local_twins(sheet);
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
    let parts_days = |column: &Column| {
        let first = column.filled().next();
        names_days(column) && column.filled().any(|(_, text)| Some(text) != first.map(|it| it.1))
    };
    if let Some(days) = sheet.unread().find(parts_days).filter(|_| lacks_dates(&arrival)) {
        let otherwise = "choose the rows of one day with `--where HEADING=TEXT`";
        return Err(days.refuse_unread("put the sessions on several days", otherwise));
    }
    let counts_days = |it: &Column| it.heading.has_any(&["days", "nights"]) && it.has_amounts();
    let is_undated = departure.as_ref().is_some_and(lacks_dates);
    if let Some(days) = sheet.unread().find(counts_days).filter(|_| is_undated) {
        return Err(days.refuse_unread("make a stay longer", "give the departures their dates"));
    }
    refuse_halves_of_days(sheet)?;
    let departure_zones = sheet.get(DEPARTURE_ZONE)?;
    let zones = zones(sheet, ZONE)?;
    let departure = departure.map(|when| match departure_zones {
        Some(own) => when.with_zones(Some(own)),
        None => when.with_zones(zones.clone()),
    });
    let arrival = arrival.with_zones(zones).settled(sheet, options);
    Ok((arrival, departure.map(|when| when.settled(sheet, options))))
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

fn may_limit_power(column: &Column) -> bool {
    let heading = &column.heading;
    let is_limit = heading.unit.and_then(Unit::watts).is_some()
        || heading.has_any(&["current", "amps"]) && heading.has_any(&["max", "maximum", "limit"]);
    is_limit && !heading.has_any(&["avg", "average", "mean"]) && column.has_amounts()
}

/// The column of a quantity, whose unit may stand in another of the role `units`. A column that
/// is just called `unit` is for the quantity whose units it holds.
fn quantity(
    sheet: &mut Sheet,
    [role, units]: [Role; 2],
    size: fn(Unit) -> Option<f64>,
) -> Result<Option<Column>, Diagnostic> {
    let fits = |column: &Column| {
        let holds_units =
            || column.filled().take(1).any(|it| Heading::unit_alone(it.1).and_then(size).is_some());
        sheet.is_mapped(units) || !UNIT.fits(&column.heading) || holds_units()
    };
    let listed = sheet.find(units)?.filter(fits).map(|column| sheet.take(units, column));
    sheet.get_in(role, listed.as_ref())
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
