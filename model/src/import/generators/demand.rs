//! The power that is needed in each period.

use std::ops::{Range, RangeInclusive};

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::GeneratorsImport;
use super::scale::Scale;
use crate::diagnostic::{Diagnostic, Fault};
use crate::sheet::{Amount, Column, Heading, Role, Sheet, Unit};
use crate::time::{Clock, Nature, Schedule, hours};

pub(super) const DEMAND: Role = Role::quantity(
    "demand",
    "demand load totaldemand totalload pset actualtotalload netzlast gesamt last",
)
.or(|heading| heading.has_any(&["demand", "load", "consumption", "verbrauch"]));
/// An energy with one of these words may be all that a meter has counted so far.
const RUNNING_TOTALS: [&str; 10] = [
    "meter",
    "reading",
    "readings",
    "register",
    "index",
    "counter",
    "cumulative",
    "accumulated",
    "zählerstand",
    "kumuliert",
];
/// A column with one of these words is neither a load nor a part of one.
const OTHER_QUANTITIES: [&str; 19] = [
    "year",
    "month",
    "week",
    "day",
    "weekday",
    "hour",
    "period",
    "step",
    "index",
    "id",
    "row",
    "t",
    "n",
    "unnamed",
    "temp",
    "temperature",
    "price",
    "cost",
    "forecast",
];

/// Each period's length in hours, and its mean power.
pub(super) struct Demand {
    pub hours: Vec<f64>,
    pub powers: Vec<f64>,
}

impl Demand {
    pub fn of_one_hour(power: f64, import: &GeneratorsImport) -> Result<Self, Diagnostic> {
        let hour = Timestamp::UNIX_EPOCH..Timestamp::UNIX_EPOCH + SignedDuration::from_hours(1);
        kept(hour, import.hours.as_ref())?;
        Ok(Self { hours: vec![1.0], powers: vec![power] })
    }

    pub fn read(
        sheet: &mut Sheet,
        import: &GeneratorsImport,
        Scale(watts): Scale,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let schedule = Schedule::read(sheet, DEMAND, Nature::Load, &import.times)?;
        let column = &schedule.values;
        let amount = column.unit(DEMAND.name, "MW", |unit| match unit.plain() {
            Some(Amount::Part(_)) => None,
            None if unit.is_empty() => Some(Amount::Power(watts)),
            // As `MWh/h` is.
            None if unit.hours == Some(1.0) => {
                Unit { hours: None, ..unit }.watt_hours().map(Amount::Power)
            }
            amount => amount,
        })?;
        let is_rival =
            |other: &Column| may_be_load(&other.heading, &column.heading) && other.has_amounts();
        if let Some(other) = sheet.unread().find(is_rival).filter(|_| !sheet.is_mapped(DEMAND)) {
            let otherwise =
                "put the whole demand in one column and name that with `--column demand=HEADING`";
            return Err(other.refuse_unread("be a part of the demand", otherwise));
        }
        let values = column.finite()?;
        let is_running_total = column.heading.has_any(&RUNNING_TOTALS)
            && matches!(amount, Amount::Energy(_))
            && values.len() > 1
            && values.iter().flatten().is_sorted();
        if is_running_total && !sheet.is_mapped(DEMAND) {
            let help =
                "give the differences, or `--column demand=HEADING` if each is its own row's";
            return Err(column.refuse_heading("these never fall, and may be a running total", help));
        }
        let given = import.times.zone.as_ref().map(|zone| Clock::Zone(zone.0.clone()));
        let clock = given.unwrap_or_else(|| schedule.clock());
        let series = schedule.place(&values, &clock, Date::default())?;
        sheet.describe(notes);
        notes.push(format!("{}, in {amount}", series.describe()));
        let periods = series.periods(&kept(series.extent(), import.hours.as_ref())?)?;
        let (hours, powers) = (periods.iter())
            .map(|period| match amount {
                Amount::Energy(size) => {
                    (period.hours, period.value * size / watts / period.row_hours)
                }
                Amount::Power(size) | Amount::Part(size) => {
                    (period.hours, period.value * size / watts)
                }
            })
            .unzip();
        Ok(Self { hours, powers })
    }
}

fn may_be_load(other: &Heading, demand: &Heading) -> bool {
    let is_stated = |heading: &Heading| heading.unit.is_some_and(|unit| !unit.is_empty());
    let is_alike = match other.unit.map(Unit::plain) {
        Some(Some(Amount::Power(_) | Amount::Energy(_))) => true,
        Some(None) => !is_stated(other) && (!is_stated(demand) || DEMAND.fits(other)),
        _ => false,
    };
    let is_weight = other.has_any(&["weight", "weights", "weighting", "weightings"]);
    (is_alike || is_weight) && other.words().next().is_some() && !other.has_any(&OTHER_QUANTITIES)
}

/// These hours of a span, counted from 1.
fn kept(
    span: Range<Timestamp>,
    wanted: Option<&RangeInclusive<usize>>,
) -> Result<Range<Timestamp>, Diagnostic> {
    let all = hours(&span).ceil() as usize;
    let (first, last) = wanted.map_or((1, all), |wanted| (*wanted.start(), *wanted.end()));
    if !(1 <= first && first <= last && last <= all) {
        let cause = format!("the demand has the hours 1-{all}");
        return Err(Diagnostic::of("--hours", Fault::new(cause, "choose a range within them")));
    }
    let after = |hours: usize| {
        let instant = span.start.checked_add(SignedDuration::from_hours(hours as i64));
        instant.map_or(span.end, |instant| instant.min(span.end))
    };
    Ok(after(first - 1)..after(last))
}
