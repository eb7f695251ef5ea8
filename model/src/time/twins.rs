//! Tables that give each time twice: in UTC, and on a local clock.

use super::serial;
use super::when::glance;
use super::zone::Mark;
use crate::sheet::{Column, Sheet};

const UTC_WORDS: [&str; 2] = ["utc", "gmt"];
const LOCAL_WORDS: [&str; 3] = ["local", "lt", "dk"];
/// No table has more columns of times that count.
const MOST_COMPARED: usize = 8;

/// Leaves out each column of local times whose heading is that of a column in UTC but for the
/// zone. UTC knows no hour that comes twice.
pub(crate) fn leave_out_local_twins(sheet: &mut Sheet) {
    let is_utc = |column: &Column| column.heading.has_any(&UTC_WORDS);
    let has_times = |column: &Column| {
        column.filled().take(1).any(|it| glance(it.1).is_some())
            || serial::as_dates(column).is_some()
    };
    let absolute = sheet.unread().filter(|column| is_utc(column) && has_times(column));
    let names: Vec<_> = absolute.take(MOST_COMPARED).map(|column| name(&column)).collect();
    let is_twin = |column: &Column| {
        !names.is_empty() && !is_utc(column) && names.contains(&name(column)) && has_times(column)
    };
    for twin in sheet.unread().filter(is_twin).collect::<Vec<_>>() {
        sheet.leave_out(&twin);
    }
}

/// The words of a heading that do not name a clock.
fn name(column: &Column) -> String {
    let is_clock = |word: &str| {
        let is_zone = Mark::parse(word).is_some_and(|mark| mark.region().is_some());
        is_zone || word == "/" || UTC_WORDS.contains(&word) || LOCAL_WORDS.contains(&word)
    };
    column.heading.words().filter(|word| !is_clock(word)).collect()
}
