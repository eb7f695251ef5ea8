//! A date or a time whose numbers stand in several columns: `Year,Month,Day` and `Hour,Minute`.

use crate::diagnostic::Diagnostic;
use crate::sheet::{Column, Role, Sheet};
use crate::time::When;

const YEAR: Role = Role::new("year", "year jahr");
const MONTH: Role = Role::new("month", "month monat");
const DAY: Role = Role::new("day", "day tag");
const MINUTE: Role = Role::new("minute", "minute minutes");

/// Takes the columns of the year, the month and the day, if all are there, and joins them.
pub(super) fn dates(sheet: &mut Sheet) -> Result<Option<Column>, Diagnostic> {
    let (Some(years), Some(months), Some(days)) =
        (sheet.find(YEAR)?, sheet.find(MONTH)?, sheet.find(DAY)?)
    else {
        return Ok(None);
    };
    // A year of two digits would be taken for a day.
    if years.filled().any(|(_, year)| year.len() != 4) {
        return Ok(None);
    }
    let date = |row| [&years, &months, &days].map(|column| column.text(row)).join("-");
    let dates = (0..days.len()).map(date).collect();
    sheet.take(YEAR, years);
    sheet.take(MONTH, months);
    Ok(Some(sheet.take(DAY, days).respelled(dates)))
}

/// Adds a column of minutes to times that are whole hours.
pub(super) fn with_minutes(sheet: &mut Sheet, mut when: When) -> Result<When, Diagnostic> {
    let is_hours = when.times.filled().all(|(_, text)| text.parse::<u8>().is_ok());
    let Some(minutes) = sheet.find(MINUTE)?.filter(|_| is_hours) else { return Ok(when) };
    let time = |row| match when.times.is_blank(row) {
        true => String::new(),
        false => format!("{}:{:0>2}", when.times.text(row), minutes.text(row)),
    };
    let times = (0..minutes.len()).map(time).collect();
    sheet.take(MINUTE, minutes);
    when.times = when.times.respelled(times);
    Ok(when)
}

/// Spells `HE01`, the hour that ends at one, as its number.
pub(super) fn without_hour_ending(ends: Column) -> Column {
    let number = |row| Some(ends.text(row).strip_prefix("HE")?.trim_start().to_owned());
    match (0..ends.len()).map(number).collect() {
        Some(numbers) => ends.respelled(numbers),
        None => ends,
    }
}
