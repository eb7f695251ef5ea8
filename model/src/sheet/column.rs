//! The cells below one heading.

use std::sync::Arc;

use super::{Heading, Unit, measure};
use crate::diagnostic::{Diagnostic, Fault, Span, quoted};
use crate::input::Table;

/// What people and tools write in a cell that has no value.
const BLANKS: [&str; 10] = ["", "-", "–", "na", "n/a", "#n/a", "n/e", "nan", "none", "null"];
#[rustfmt::skip]
const YES: &[&str] = &[
    "1", "1.0", "1,0", "true", "yes", "y", "x", "on", "online", "active", "available", "in service",
    "ja", "wahr", "oui", "vrai",
];
#[rustfmt::skip]
const NO: &[&str] = &[
    "0", "0.0", "0,0", "false", "no", "n", "off", "offline", "inactive", "unavailable",
    "out of service", "nein", "falsch", "non", "faux",
];

/// Whether a text begins with a word, and is no number with a unit.
pub(super) fn is_words(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && measure::split(text).is_none()
}

#[derive(Clone)]
pub(crate) struct Column {
    table: Arc<Table>,
    place: Span,
    cells: Vec<Span>,
    /// In place of what the cells hold, if they are put in other words.
    texts: Option<Arc<[String]>>,
    /// What takes each row's number to the heading's unit. Empty if all are in it.
    pub(super) factors: Vec<f64>,
    pub(super) title: String,
    /// Among the table's columns.
    pub(super) position: usize,
    pub heading: Heading,
}

impl Column {
    /// The cells at a position in these rows of a table, below the row `header`. Its heading is
    /// not interpreted.
    pub fn new(table: &Arc<Table>, header: usize, position: usize, rows: &[usize]) -> Self {
        let place = table.cell(header, position);
        let cells = rows.iter().map(|&row| table.cell(row, position)).collect();
        let (title, heading) = (table.text(&place).to_owned(), Heading::default());
        let (table, texts, factors) = (table.clone(), None, Vec::new());
        Self { table, place, cells, texts, factors, title, position, heading }
    }

    /// The same cells, read as if they held these texts.
    pub fn respelled(self, texts: Vec<String>) -> Self {
        Self { texts: Some(texts.into()), ..self }
    }

    /// These of its rows in this order, as the file spells them.
    pub fn reordered(self, rows: &[usize]) -> Self {
        let cells = rows.iter().map(|&row| self.cells[row].clone()).collect();
        Self { cells, texts: None, factors: Vec::new(), ..self }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The heading as it is written.
    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn text(&self, row: usize) -> &str {
        self.texts.as_ref().map_or_else(|| self.table.text(&self.cells[row]), |texts| &texts[row])
    }

    pub fn is_blank(&self, row: usize) -> bool {
        BLANKS.iter().any(|blank| self.text(row).eq_ignore_ascii_case(blank))
    }

    /// The rows that are not blank, with their texts.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.len()).filter(|&row| !self.is_blank(row)).map(|row| (row, self.text(row)))
    }

    /// Whether it holds numbers alone, with or without units, and one that is not 0.
    pub fn has_amounts(&self) -> bool {
        let is_zero = |text: &str| text.chars().all(|c| matches!(c, '0' | '.' | ',' | '-'));
        let numbers = || self.filled().map(|(_, text)| measure::split(text));
        numbers().all(|number| number.is_some())
            && numbers().flatten().any(|(number, _)| !is_zero(&number))
    }

    pub(super) fn has_only_words(&self) -> bool {
        self.filled().next().is_some() && self.filled().all(|(_, text)| is_words(text))
    }

    /// The number in each row that is not blank.
    pub fn numbers(&self) -> Result<Vec<Option<f64>>, Diagnostic> {
        let filled: Vec<_> = self.filled().map(|(row, text)| (&self.cells[row], text)).collect();
        let help = "write a plain number, and put its unit in the heading";
        let mut numbers = self.table.numbers_of(filled.into_iter(), help)?.into_iter();
        let number = |row| {
            let number = if self.is_blank(row) { None } else { numbers.next() };
            Some(number? * self.factors.get(row).unwrap_or(&1.0))
        };
        Ok((0..self.len()).map(number).collect())
    }

    /// Refuses rows in several units, for a reader that keeps the numbers as the file has them.
    pub fn check_one_unit(&self) -> Result<(), Diagnostic> {
        self.factors.iter().position(|&factor| factor != 1.0).map_or(Ok(()), |row| {
            let cause = "this row is in another unit than those before it";
            Err(self.refuse(row, cause, "write all rows in the unit that the model expects"))
        })
    }

    /// The [numbers](Self::numbers), of which none may be infinite.
    pub fn finite(&self) -> Result<Vec<Option<f64>>, Diagnostic> {
        let numbers = self.numbers()?;
        match numbers.iter().position(|number| number.is_some_and(f64::is_infinite)) {
            Some(row) => Err(self.refuse(row, "this number is infinite", "write a finite one")),
            None => Ok(numbers),
        }
    }

    /// Whether a cell that is not blank says yes or no.
    pub fn flag(&self, row: usize) -> Result<Option<bool>, Diagnostic> {
        match self.text(row).to_lowercase().as_str() {
            "" => Ok(None),
            word if YES.contains(&word) => Ok(Some(true)),
            word if NO.contains(&word) => Ok(Some(false)),
            _ => Err(self.refuse(row, "this is neither true nor false", "write one of them")),
        }
    }

    /// The first row that has more empty lines above it than some other has.
    pub fn row_after_hole(&self) -> Option<usize> {
        let lines = |cells: &[Span]| self.table.lines_between(&cells[0], &cells[1]);
        let cells = [std::slice::from_ref(&self.place), &self.cells].concat();
        let distances: Vec<_> = cells.windows(2).map(lines).collect();
        let least = distances.iter().min()?;
        distances.iter().position(|lines| lines > least)
    }

    /// What `read` makes of the unit. `example` is one that fits a column in this `role`.
    pub fn unit<T>(
        &self,
        role: &str,
        example: &str,
        read: impl FnOnce(Unit) -> Option<T>,
    ) -> Result<T, Diagnostic> {
        self.heading.unit.and_then(read).ok_or_else(|| {
            let cause = match self.heading.unit {
                None => format!("the unit in {} is not understood", quoted(self.title())),
                Some(unit) if unit.is_empty() => "this heading states no unit".to_owned(),
                Some(unit) => format!("the unit `{unit}` does not fit the role `{role}`"),
            };
            self.refuse_heading(cause, &format!("name the unit, as in `--unit {role}={example}`"))
        })
    }

    /// Its numbers in the base unit that `size` counts, if it has such a unit and all are readable.
    pub fn sizes(&self, size: fn(Unit) -> Option<f64>) -> Option<Vec<Option<f64>>> {
        let column = self.clone().measured("", None).ok()?;
        let size = column.heading.unit.and_then(size)?;
        Some(column.numbers().ok()?.into_iter().map(|number| Some(number? * size)).collect())
    }

    pub fn blame(&self, row: usize, fault: Fault) -> Diagnostic {
        self.table.blame(fault.at(&self.cells[row]))
    }

    /// A fault of the whole table.
    pub fn blame_file(&self, fault: Fault) -> Diagnostic {
        self.table.blame(fault)
    }

    pub fn refuse(&self, row: usize, cause: impl Into<String>, help: &str) -> Diagnostic {
        self.blame(row, Fault::new(cause, help))
    }

    pub fn refuse_heading(&self, cause: impl Into<String>, help: &str) -> Diagnostic {
        self.table.refuse(&self.place, cause, help)
    }

    /// Refuses a column that has no role, though it `may` be something that counts.
    pub fn refuse_unread(&self, may: &str, otherwise: &str) -> Diagnostic {
        let title = self.title();
        self.refuse_heading(
            format!("the column {} is not read, and it may {may}", quoted(title)),
            &format!("{otherwise}, or leave it out with `--ignore \"{title}\"`"),
        )
    }
}
