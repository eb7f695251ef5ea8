//! The text of a problem file, as it is being written.

use std::path::Path;

use toml_writer::ToTomlKey;

use super::Imported;
use crate::diagnostic::{Diagnostic, Fault, printable};
use crate::limits::MOST_IMPORTED_NUMBERS;

const NUMBERS_PER_LINE: usize = 12;
/// A longer sum is split by brackets, for the tools that recurse once for each term.
const LONGEST_SUM: usize = 100;

pub(super) struct Draft(String);

impl Draft {
    pub fn new(title: &str, origin: &Path) -> Self {
        let mut draft = Self(String::new());
        let file = origin.file_name().unwrap_or_default().display();
        draft.comment(&format!("{title}, imported from {file}."));
        draft.line("format = 1");
        draft
    }

    pub fn line(&mut self, line: &str) {
        self.0.extend([line, "\n"]);
    }

    pub fn comment(&mut self, text: &str) {
        self.line(&format!("# {}", printable(text)));
    }

    pub fn agent(&mut self, name: &str) {
        self.line(&format!("\n[agents.{}]", name.to_toml_key()));
    }

    /// A key whose value is a list, with one of these items on each line.
    pub fn rows(&mut self, key: &str, rows: impl IntoIterator<Item = String>) {
        self.line(&format!("{key} = ["));
        rows.into_iter().for_each(|row| self.line(&format!("  {row},")));
        self.line("]");
    }

    pub fn vector(&mut self, key: &str, values: &[f64]) {
        self.list(key, values, number);
    }

    /// A vector whose entries are written like this.
    pub fn list(&mut self, key: &str, values: &[f64], write: fn(f64) -> String) {
        let line = |values: &[f64]| Vec::from_iter(values.iter().copied().map(write)).join(", ");
        match values.len() {
            ..=NUMBERS_PER_LINE => self.line(&format!("{key} = [{}]", line(values))),
            _ => self.rows(key, values.chunks(NUMBERS_PER_LINE).map(line)),
        }
    }

    /// The finished file, unless its numbers have overflowed on the way.
    pub fn finish(self, origin: &Path, notes: Vec<String>) -> Result<Imported, Diagnostic> {
        if self.0.contains(NOT_FINITE) {
            let help = "look for numbers that are far too large or too small";
            let fault = Fault::new("a number overflows in the problem", help);
            return Err(Diagnostic::of(origin.display(), fault));
        }
        Ok(Imported { text: self.0, notes })
    }
}

/// Marks a number that cannot be written. No source holds this character.
const NOT_FINITE: char = '\0';

/// Twelve significant digits: all that a user typed, without the noise of arithmetic.
pub(super) fn number(value: f64) -> String {
    let rounded = format!("{value:.11e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e12 => format!("{rounded}"),
        size if size.is_finite() => format!("{rounded:e}"),
        _ => NOT_FINITE.to_string(),
    }
}

/// A number that may be infinite.
pub(super) fn bound(value: f64) -> String {
    if value.is_infinite() { value.to_string() } else { number(value) }
}

pub(super) fn numbers(values: &[f64]) -> String {
    values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", ")
}

/// `factor * term`, or the factor alone for an empty term. Nothing if the factor is 0.
pub(super) fn scaled(factor: f64, term: &str) -> Option<String> {
    (factor != 0.0).then(|| match (factor, term) {
        (_, "") => number(factor),
        (1.0, _) => term.to_owned(),
        (-1.0, _) => format!("-{term}"),
        _ => format!("{} * {term}", number(factor)),
    })
}

pub(super) fn sum(terms: impl IntoIterator<Item = String>) -> String {
    let terms: Vec<_> = terms.into_iter().collect();
    match terms.len() {
        0 => "0".to_owned(),
        1..=LONGEST_SUM => terms.join(" + ").replace("+ -", "- "),
        _ => sum(terms
            .chunks(LONGEST_SUM)
            .map(|part| format!("({})", sum(part.to_vec())))
            .collect::<Vec<_>>()),
    }
}

/// Refuses to write a file that would be too large to read.
pub(super) fn check_size(numbers: usize, help: &str) -> Result<(), Fault> {
    if numbers <= MOST_IMPORTED_NUMBERS {
        return Ok(());
    }
    Err(Fault::new(
        format!("the problem would hold more than {MOST_IMPORTED_NUMBERS} numbers"),
        help,
    ))
}
