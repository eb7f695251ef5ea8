//! Lengths of time: `2:30`, `2h 30m`, `PT15M`, or numbers in the heading's unit.

use jiff::{SignedDuration, Span, SpanRelativeTo};

use crate::diagnostic::Diagnostic;
use crate::input::Decimal;
use crate::sheet::{Column, Role, Unit};

/// Nothing in a table lasts longer, and no sum of such lengths overflows.
const MOST_HOURS: f64 = 1e6;
/// What may stand between colons, in hours, and what a heading such as `dd:hh:mm` calls it.
const PARTS: [(f64, &str); 4] = [
    (24.0, "d dd ddd days"),
    (1.0, "h hh hhmmss"),
    (1.0 / 60.0, "m mm min"),
    (1.0 / 3600.0, "s ss sec"),
];

/// The length in each row that is not blank. A negative one counts as none at all.
pub(crate) fn lengths(
    column: &Column,
    role: Role,
) -> Result<Vec<Option<SignedDuration>>, Diagnostic> {
    let hours = if column.filled().all(|(_, text)| Decimal::is_number(text)) {
        let unit = column.unit(role.name, "min", Unit::duration)?;
        column.numbers()?.into_iter().map(|number| Some(number? * unit)).collect()
    } else {
        let named = PARTS.map(|(_, words)| column.heading.has_one_of(words));
        let read = |row| match column.is_blank(row) {
            true => Ok(None),
            false => hours(column.text(row), named).map(Some).ok_or_else(|| {
                let help = "write it like 2:30:00 or 2h 30m";
                column.refuse(row, "this is not a length of time", help)
            }),
        };
        (0..column.len()).map(read).collect::<Result<Vec<_>, _>>()?
    };
    let length = |hours: f64| SignedDuration::from_millis((hours * 3.6e6).round() as i64);
    Ok(hours.into_iter().map(|hours| Some(length(hours?.clamp(0.0, MOST_HOURS)))).collect())
}

/// The column with its numbers spelt as times of day, if its unit says that they count the time
/// since midnight. `8.30` may be half past eight, unless that unit `is_given` by the user.
pub(crate) fn since_midnight(
    column: Column,
    role: Role,
    is_given: bool,
) -> Result<Column, Diagnostic> {
    let is_numbers = column.filled().all(|(_, text)| Decimal::is_number(text));
    let Some(numbers) = is_numbers.then(|| column.numbers().ok()).flatten() else {
        return Ok(column);
    };
    let unit = column.heading.unit.and_then(Unit::duration);
    let hours = || numbers.iter().map(|number| Some((*number)? * unit.unwrap_or(1.0)));
    // Parts of a day and counts since 1970 are read elsewhere.
    let is_within_a_day = hours().flatten().all(|hours| (0.0..=24.0).contains(&hours));
    if !is_within_a_day || unit.is_none() && hours().flatten().all(|hours| hours <= 1.0) {
        return Ok(column);
    }
    let fractions = || column.filled().filter_map(|(_, text)| Some(text.split_once(['.', ','])?.1));
    let may_be_minutes = fractions().all(|it| it.len() <= 2 && it < "6")
        && fractions().any(|it| it.len() == 2 && it != "00");
    if unit.is_none() || may_be_minutes && !is_given {
        let help = format!(
            "write times like 08:30, or give `--unit {}=h` if that is written 8.5",
            role.name
        );
        return Err(column.refuse_heading("it is not clear what times these numbers are", &help));
    }
    let spelt = |hours: f64| {
        let seconds = (hours * 3600.0).round() as u32;
        format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    let texts = hours().map(|hours| hours.map(spelt).unwrap_or_default()).collect();
    Ok(column.respelled(texts))
}

/// `named` tells which of the parts the heading names.
fn hours(text: &str, named: [bool; 4]) -> Option<f64> {
    let parts = text.split(':').map(|part| part.parse::<u32>().ok().map(f64::from));
    match parts.collect::<Option<Vec<_>>>().as_deref() {
        Some([0.0]) => Some(0.0),
        Some(counts @ [_, _, ..]) => {
            let first = match named {
                // A cell may leave out the days, but not the last part.
                [true, ..] => (named.iter().rposition(|&it| it)? + 1).checked_sub(counts.len())?,
                [_, false, _, true] if counts.len() == 2 => 2,
                _ => 1,
            };
            let sizes = PARTS.get(first..first + counts.len())?;
            Some(counts.iter().zip(sizes).map(|(count, (size, _))| count * size).sum())
        }
        _ => {
            let span: Span = text.to_lowercase().parse().ok()?;
            let length = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
            Some(length.as_secs_f64() / 3600.0)
        }
    }
}
