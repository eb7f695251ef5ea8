//! What a reader tells the user beside its result.

const MOST_LISTED: usize = 12;

/// The first of some things, and how many more there are.
pub(crate) fn listed(things: &[impl ToString]) -> String {
    let first: Vec<_> = things.iter().take(MOST_LISTED).map(ToString::to_string).collect();
    match things.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Notes a fact about some things, if there are any.
pub(crate) fn note_some(notes: &mut Vec<String>, fact: &str, things: &[impl ToString]) {
    if !things.is_empty() {
        notes.push(format!("{fact}: {}", listed(things)));
    }
}
