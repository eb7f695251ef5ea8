//! Lengths of time: `2:30`, `2h 30m`, `PT15M`, or numbers in the heading's unit.

use jiff::{SignedDuration, Span, SpanRelativeTo};

use crate::diagnostic::Diagnostic;
use crate::input::Decimal;
use crate::sheet::{Column, Role, Unit};

/// Nothing in a table lasts longer, and no sum of such lengths overflows.
const MOST_HOURS: f64 = 1e6;

/// The length in each row that is not blank. A negative one counts as none at all.
pub(crate) fn lengths(
    column: &Column,
    role: Role,
) -> Result<Vec<Option<SignedDuration>>, Diagnostic> {
    let hours = if column.filled().all(|(_, text)| Decimal::is_number(text)) {
        let unit = column.unit(role.name, "min", Unit::duration)?;
        column.numbers()?.into_iter().map(|number| Some(number? * unit)).collect()
    } else {
        let has_any = |words: &[&str]| column.heading.has_any(words);
        let is_minutes = has_any(&["ss", "sec"]) && !has_any(&["hh", "h", "hhmmss"]);
        let read = |row| match column.is_blank(row) {
            true => Ok(None),
            false => hours(column.text(row), is_minutes).map(Some).ok_or_else(|| {
                let help = "write it like 2:30:00 or 2h 30m";
                column.refuse(row, "this is not a length of time", help)
            }),
        };
        (0..column.len()).map(read).collect::<Result<Vec<_>, _>>()?
    };
    let length = |hours: f64| SignedDuration::from_millis((hours * 3.6e6).round() as i64);
    Ok(hours.into_iter().map(|hours| Some(length(hours?.clamp(0.0, MOST_HOURS)))).collect())
}

/// `is_minutes` tells whether `45:30` begins with minutes.
fn hours(text: &str, is_minutes: bool) -> Option<f64> {
    let parts = text.split(':').map(|part| part.parse::<u32>().ok().map(f64::from));
    match parts.collect::<Option<Vec<_>>>().as_deref() {
        Some([0.0]) => Some(0.0),
        Some([minutes, seconds]) if is_minutes => Some(minutes / 60.0 + seconds / 3600.0),
        Some([hours, minutes]) => Some(hours + minutes / 60.0),
        Some([hours, minutes, seconds]) => Some(hours + minutes / 60.0 + seconds / 3600.0),
        _ => {
            let span: Span = text.to_lowercase().parse().ok()?;
            let length = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
            Some(length.as_secs_f64() / 3600.0)
        }
    }
}
