//! Dates that a spreadsheet has saved as its count of days, such as `45405.3125`.

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

use crate::sheet::Column;

/// Day 0 of Excel, LibreOffice and Google Sheets.
const ORIGIN: DateTime = datetime(1899, 12, 30, 0, 0, 0, 0);
/// The years 2000 to 2099.
const DAYS: Range<f64> = 36_526.0..73_051.0;
const SECONDS_PER_DAY: f64 = 86_400.0;
/// A heading with one of these says that its column holds dates.
pub(super) const DATE_WORDS: [&str; 6] = ["date", "datetime", "datum", "dato", "fecha", "day"];
/// One with these says that its numbers are something else, as those of `Day-ahead load` are.
const OTHER_WORDS: [&str; 12] = [
    "ahead", "load", "demand", "hour", "hours", "stunde", "heure", "minute", "minutes", "second",
    "seconds", "period",
];

/// The column with its serial numbers spelt as dates, if it holds nothing else. Whole numbers may
/// count anything, unless the heading says that they are dates.
pub(super) fn as_dates(column: &Column) -> Option<Column> {
    let times = times(column, DAYS)?;
    let has_fraction = times.iter().flatten().any(|it| it.time() != ORIGIN.time());
    let format = if has_fraction { "%F %T" } else { "%F" };
    (has_fraction || column.heading.has_any(&DATE_WORDS)).then(|| spelt(column, &times, format))
}

/// The same for the parts of a day that stand beside such dates.
pub(super) fn as_times_of_day(column: &Column) -> Option<Column> {
    Some(spelt(column, &times(column, 0.0..1.0)?, "%T"))
}

fn spelt(column: &Column, times: &[Option<DateTime>], format: &str) -> Column {
    let text = |time: &Option<DateTime>| time.map(|it| it.strftime(format).to_string());
    column.clone().respelled(times.iter().map(|time| text(time).unwrap_or_default()).collect())
}

/// The time in each row that is not blank, if all are numbers within these days, with enough
/// digits to tell the minute.
fn times(column: &Column, days: Range<f64>) -> Option<Vec<Option<DateTime>>> {
    let heading = &column.heading;
    if heading.has_any(&OTHER_WORDS) || heading.unit.is_some_and(|unit| !unit.is_empty()) {
        return None;
    }
    let mut numbers = vec![None; column.len()];
    let mut digits = None;
    for (row, text) in column.filled() {
        numbers[row] = Some(text.replace(',', ".").parse().ok().filter(|it| days.contains(it))?);
        digits = digits.max(Some(text.split_once(['.', ',']).map_or(0, |(_, rest)| rest.len())));
    }
    // Half of the last digit, in seconds.
    let blur = SECONDS_PER_DAY / 2.0 * 0.1_f64.powi(digits?.min(9) as i32);
    let time = |days: f64| {
        let seconds = days * SECONDS_PER_DAY;
        let minute = (seconds / 60.0).round() * 60.0;
        let seconds = match (seconds - minute).abs() {
            ..0.5 => minute,
            _ if blur > 30.0 => return None,
            off if off <= blur => minute,
            _ => seconds.round(),
        };
        ORIGIN.checked_add(SignedDuration::from_secs(seconds as i64)).ok()
    };
    numbers.into_iter().map(|days| days.map_or(Some(None), |days| time(days).map(Some))).collect()
}
