//! Finds a table's headings, a row of units below them, and the notes at its foot.

use super::column::is_words;
use super::{Heading, Role};
use crate::diagnostic::Span;
use crate::input::{Decimal, Table};

/// The leading row with the most known headings. Of equals it is the last one above the numbers,
/// since a title may be such a word too.
pub(super) fn likely(table: &Table, roles: &[Role]) -> Option<usize> {
    let is_known = |cell: &&Span| {
        let words = Some(table.text(cell)).filter(|text| text.contains(char::is_alphabetic));
        words.map(Heading::new).is_some_and(|heading| roles.iter().any(|role| role.fits(&heading)))
    };
    let has_number = |row: &[Span]| row.iter().any(|cell| Decimal::is_number(table.text(cell)));
    let words = table.leading_rows().take_while(|row| !has_number(row)).count();
    let rank = |&(index, row): &(usize, &[Span])| {
        (row.iter().filter(is_known).count(), if index < words { index + 1 } else { 0 }, !index)
    };
    table.leading_rows().enumerate().max_by_key(rank).map(|(index, _)| index)
}

/// The last of the `rows` that hold nothing but words in their first cell, such as a source.
pub(super) fn footnotes(table: &Table, rows: &[usize]) -> Vec<usize> {
    let is_note = |&&row: &&usize| match table.row(row) {
        [first, rest @ ..] if rest.iter().all(|cell| cell.is_empty()) => {
            is_words(table.text(first).trim_start_matches(['*', '#', '©', ' ']))
        }
        _ => false,
    };
    rows[rows.len() - rows.iter().rev().take_while(is_note).count()..].to_vec()
}

/// The text of each heading. If the first of the `rows` holds units, it is taken out and joins them.
pub(super) fn titles(table: &Table, header: usize, rows: &mut Vec<usize>) -> Vec<String> {
    let texts = |row: usize| table.row(row).iter().map(|cell| table.text(cell));
    let mut titles: Vec<_> = texts(header).map(str::to_owned).collect();
    let is_value =
        |text: &str| text.contains(|c: char| c.is_ascii_digit()) || Decimal::is_number(text);
    let is_units = |row: usize| {
        !texts(row).any(is_value) && texts(row).any(|text| Heading::unit_alone(text).is_some())
    };
    if rows.len() > 1 && is_units(rows[0]) {
        for (title, text) in titles.iter_mut().zip(texts(rows.remove(0))) {
            let is_repeat =
                Heading::unit_alone(text).is_some_and(|it| Heading::new(title).unit == Some(it));
            if !is_repeat && !matches!(text, "" | "-") {
                *title = format!("{title} ({text})");
            }
        }
    }
    titles
}
