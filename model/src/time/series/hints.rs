//! What a table says of its rows' times outside its columns of times.

use jiff::SignedDuration;

use crate::diagnostic::Diagnostic;
use crate::sheet::{Column, Role, Sheet, Unit};

/// How a step is called, without blanks and punctuation, and its minutes. The first that fits counts.
const STEPS: [(&str, i64); 6] = [
    ("quarterhour", 15),
    ("viertelst", 15),
    ("halfhour", 30),
    ("halbst", 30),
    ("hourly", 60),
    ("stündlich", 60),
];

/// Rows that such a column tells apart are no hours.
const CALENDAR: Role = Role::new(
    "",
    "day dayofweek dayofyear doy weekday week month quarter season year tag wochentag woche monat \
     quartal jahr jour semaine mois année",
);

/// Fewer numbers in a row may be values that happen to count up.
const FEWEST_STEPS: usize = 11;

/// The step that the titles and headings name, as in `hourly` or `15 min`. They must agree.
pub(super) fn step(sheet: &Sheet, place: &Column) -> Result<Option<SignedDuration>, Diagnostic> {
    let texts = sheet.preamble().flatten().chain(sheet.titles());
    let mut steps = texts.filter_map(minutes);
    match steps.next() {
        Some(first) if steps.any(|other| other != first) => {
            Err(place.refuse_heading("the table names several steps", "give `--step MINUTES`"))
        }
        first => Ok(first.map(SignedDuration::from_mins)),
    }
}

fn minutes(text: &str) -> Option<i64> {
    let lower = text.to_lowercase();
    let counted = lower.match_indices("min").find_map(|(at, _)| {
        let is_word = !lower[at..].starts_with("mini");
        let before = lower[..at].trim_end_matches([' ', '-', '_']);
        let digits = before.bytes().rev().take_while(u8::is_ascii_digit).count();
        before[before.len() - digits..].parse::<u8>().ok().filter(|&it| is_word && it > 0)
    });
    let letters = letters(text);
    let called = || STEPS.iter().find(|(name, _)| letters.contains(name)).map(|step| step.1);
    counted.map(i64::from).or_else(called)
}

/// Whether a title says that the times are those at which the rows end.
pub(super) fn titled_ends(sheet: &Sheet) -> bool {
    let names_ends = |title: String| {
        ["hourending", "hoursending", "intervalending"].iter().any(|it| title.contains(it))
    };
    sheet.preamble().flatten().map(letters).any(names_ends)
}

/// Refuses a column that may number the rows of a day, where nothing else tells those apart.
pub(super) fn refuse_unread_hours(sheet: &Sheet, days: &Column) -> Result<(), Diagnostic> {
    let counts_within_a_day = |column: &Column| {
        let number = |row| column.text(row).parse::<u32>().ok();
        let steps = || (1..days.len()).filter(|&row| days.text(row) == days.text(row - 1));
        let is_one =
            |row| number(row).zip(number(row - 1)).is_some_and(|(a, b)| a.abs_diff(b) == 1);
        steps().count() >= FEWEST_STEPS && steps().all(is_one)
    };
    sheet.unread().find(counts_within_a_day).map_or(Ok(()), |column| {
        Err(column.refuse_unread("say when a row holds", "give `--column from=HEADING`"))
    })
}

/// Refuses a column that gives each row a day or a month of its own, and a first column that rises
/// as times do, or that numbers the rows in another order.
pub(super) fn refuse_unread_times(sheet: &Sheet) -> Result<(), Diagnostic> {
    let parts_rows = |column: &Column| {
        CALENDAR.fits(&column.heading)
            && column.len() > 1
            && (1..column.len()).all(|row| column.text(row) != column.text(row - 1))
    };
    if let Some(column) = sheet.unread().find(parts_rows) {
        let otherwise = "give `--step MINUTES`, add a column of dates";
        return Err(column.refuse_unread("say when a row holds", otherwise));
    }
    let first = sheet.unread().next().filter(|first| sheet.titles().next() == Some(first.title()));
    let Some(column) = first.filter(|column| column.len() > 1) else { return Ok(()) };
    let number =
        |row| column.text(row).replace(['-', '/', ' '], "").replace(',', ".").parse::<f64>().ok();
    let Some(numbers) = (0..column.len()).map(number).collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    let is_count = numbers.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
        && column.filled().all(|(_, text)| !text.contains(['-', '/']))
        && column.heading.unit.and_then(Unit::duration).is_none_or(|hours| hours == 1.0);
    let mut sorted = numbers.clone();
    sorted.sort_by(f64::total_cmp);
    let is_shuffled = sorted.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
    if is_count || !is_shuffled && !numbers.is_sorted_by(|a, b| a < b) {
        return Ok(());
    }
    let otherwise = "give `--step MINUTES` or `--column from=HEADING`";
    Err(column.refuse_unread("say when a row holds", otherwise))
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect()
}
