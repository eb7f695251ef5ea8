//! A charging log's columns, with the times of all its rows.

use jiff::SignedDuration;

use super::EvImport;
use super::roles::*;
use crate::diagnostic::Diagnostic;
use crate::import::names;
use crate::sheet::{Column, Heading, Role, Sheet, Unit};
use crate::time::{
    Calendar, Stamp, TimeOptions, When, holds_dates, holds_times_of_day, leave_out_local_twins,
    lengths, names_days, refuse_halves_of_days, since_midnight, zones,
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
            (None, Some(_)) => vec![None; sheet.len()],
            (None, None) => {
                let help = "give `--max-power KW`, or name it with `--column power=HEADING`";
                return Err(arrival.times.refuse_heading("no column is known as `power`", help));
            }
        };
        let binds = |column: &Column| may_limit_power(column) && !is_above(column, &powers);
        if let Some(column) = sheet.unread().find(binds) {
            let otherwise =
                "put the lowest power in one column and name that with `--column power=HEADING`";
            return Err(column.refuse_unread("limit a session's power", otherwise));
        }
        let counts = |column: &Column| {
            let is_several = || column.filled().any(|(_, text)| !matches!(text, "1" | "1.0"));
            (UNSUPPORTED.fits(&column.heading) || COUNT.fits(&column.heading) && is_several())
                && column.has_amounts()
        };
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
    let arrival = when(sheet, [ARRIVAL, ARRIVAL_DATE])?.ok_or_else(|| sheet.lacks(ARRIVAL))?;
    let departure = when(sheet, [DEPARTURE, DEPARTURE_DATE])?;
    let is_settled = |when: &When, role| sheet.is_mapped(role) || names_stay(&when.times);
    let is_sure = is_settled(&arrival, ARRIVAL)
        && departure.as_ref().is_none_or(|when| is_settled(when, DEPARTURE));
    // `Connected time` is a length, and a date tells it from an instant.
    let is_rival = |column: &Column| {
        names_stay(column)
            && holds_times_of_day(column)
            && (holds_dates(column) || !arrival.has_dates() && !DURATION.fits(&column.heading))
    };
    if let Some(other) = sheet.unread().find(is_rival).filter(|_| !is_sure) {
        let otherwise =
            "name the stay with `--column arrival=HEADING` and `--column departure=HEADING`";
        return Err(other.refuse_unread("say when a vehicle comes or goes", otherwise));
    }
    let is_deadline = |it: &Column| it.heading.has_one_of(DEADLINE_WORDS) && holds_times_of_day(it);
    if let Some(other) = sheet.unread().find(is_deadline).filter(|_| !sheet.is_mapped(DEPARTURE)) {
        let otherwise = "name the time that counts with `--column departure=HEADING`";
        return Err(other.refuse_unread("say by when a vehicle must be charged", otherwise));
    }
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
    if lacks_dates(&arrival)
        && let Some(days) = sheet.unread().find(parts_days)
    {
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
    let mut departure = departure.map(|when| match departure_zones {
        Some(own) => when.with_zones(Some(own)),
        None => when.with_zones(zones.clone()),
    });
    let mut arrival = arrival.with_zones(zones);
    if let Some(departure) = &mut departure {
        arrival.share_zone(departure);
    }
    let arrival = arrival.settled(sheet, options);
    arrival.refuse_bare_offsets(sheet)?;
    Ok((arrival, departure.map(|when| when.settled(sheet, options))))
}

fn when(sheet: &mut Sheet, roles @ [role, _]: [Role; 2]) -> Result<Option<When>, Diagnostic> {
    let Some(mut when) = When::find(sheet, roles)? else { return Ok(None) };
    when.times = since_midnight(when.times, role, sheet.has_given_unit(role))?;
    Ok(Some(when))
}

fn names_stay(column: &Column) -> bool {
    column.heading.has_one_of(STAY_WORDS)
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
        || heading.has_any(&["current", "amps"]) && heading.has_any(&["max", "maximum", "limit"])
        || heading.has_one_of(LIMIT_WORDS)
            && heading.unit.is_none_or(Unit::is_empty)
            && !heading.has_one_of(OTHER_LIMITS);
    is_limit && !heading.has_one_of(MEASURED_POWERS) && column.has_amounts()
}

/// Whether a column holds powers, none of which is below its row's in kW.
fn is_above(column: &Column, powers: &[Option<f64>]) -> bool {
    let holds = |(watts, power): (Option<f64>, &Option<f64>)| {
        watts.is_none_or(|watts| power.is_some_and(|power| watts / 1e3 >= power))
    };
    column.sizes(Unit::watts).is_some_and(|watts| watts.into_iter().zip(powers).all(holds))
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
