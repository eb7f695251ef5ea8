//! Names for agents and variables, from those that a user's things have.

use std::collections::HashSet;

use crate::diagnostic::quoted;
use crate::notes::note_some;
use crate::sheet::Column;

/// What a row is called: its cell, or else its `kind` and number.
pub(super) fn of_row(column: Option<&Column>, kind: &str, row: usize) -> String {
    match column.map_or("", |column| column.text(row)) {
        "" => format!("{kind}{}", row + 1),
        text => text.replace("\"\"", "\""),
    }
}

/// The names, with a number on each that repeats.
pub(super) fn numbered(given: Vec<String>, notes: &mut Vec<String>) -> Vec<String> {
    let names = distinct(given.clone(), " #");
    let renamed = names.iter().zip(&given).filter(|(name, given)| name != given);
    let renamed: Vec<_> = renamed.map(|(name, _)| quoted(name)).collect();
    note_some(notes, "numbered the names that repeat", &renamed);
    names
}

/// For each name, an ending that makes a bare word in TOML and in any expression: `Lünen 7` gives
/// `_L_nen_7`. No two are the same.
pub(super) fn suffixes<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let suffix = |name: &String| {
        let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        words.flat_map(|word| ["_", word]).collect()
    };
    distinct(names.map(suffix).collect(), "_")
}

/// The names, with a number after the `separator` on each that an earlier one has taken.
fn distinct(names: Vec<String>, separator: &str) -> Vec<String> {
    let mut taken: HashSet<_> = names.iter().cloned().collect();
    let mut seen = HashSet::new();
    let rename = |(position, name): (usize, String)| {
        if seen.insert(name.clone()) {
            return name;
        }
        let mut numbered = (position + 1..).map(|number| format!("{name}{separator}{number}"));
        numbered.find(|numbered| taken.insert(numbered.clone())).unwrap_or_default()
    };
    names.into_iter().enumerate().map(rename).collect()
}
