//! Splits CSV text into rows and cells.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::Decimal;
use crate::diagnostic::{Fault, Span};
use crate::limits::{MOST_COLUMNS, check_entries};

/// The header is among this many rows, and they decide the delimiter.
pub(super) const LEADING_ROWS: usize = 50;
/// In the order in which they win a tie: `1,5;2,5` has two cells.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];
/// Splits nothing, since a source has no NUL.
const NO_DELIMITER: u8 = 0;

thread_local! {
    /// By delimiter. Building one takes longer than all else that is done with a small file.
    static READERS: RefCell<HashMap<u8, Reader>> = RefCell::default();
}

/// The rows of a text that are not empty, each without the empty cells at its end. A line that is
/// just `""` stays, since that is how a single column spells an empty cell.
#[derive(Default)]
pub(super) struct Grid {
    /// Without quotes and surrounding blanks.
    pub cells: Vec<Span>,
    rows: Vec<Range<usize>>,
    /// Of the leading rows, with their empty cells.
    pub full_widths: Vec<usize>,
}

impl Grid {
    pub fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Self, Fault> {
        READERS.with_borrow_mut(|readers| {
            let build = || ReaderBuilder::new().delimiter(delimiter).build();
            Self::read(text, readers.entry(delimiter).or_insert_with(build), most_rows)
        })
    }

    fn read(text: &str, reader: &mut Reader, most_rows: usize) -> Result<Self, Fault> {
        reader.reset();
        let mut grid = Self::default();
        let mut position = declared_delimiter(text).map_or(0, |_| "sep=;\n".len());
        let (mut cell_start, mut row_start) = (position, 0);
        // Cells are kept as places in the text, so the reader's copy of them goes unused.
        let mut copy = [0; 1024];
        while grid.rows.len() < most_rows {
            let (result, read, _) = reader.read_field(&text.as_bytes()[position..], &mut copy);
            position += read;
            let record_end = match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => continue,
                ReadFieldResult::End => break,
                ReadFieldResult::Field { record_end } => record_end,
            };
            let written = cell_start..position - usize::from(!record_end);
            let cell = content(text, written.clone())?;
            cell_start = position;
            check_entries(grid.cells.len() + 1).map_err(|fault| fault.at(&cell))?;
            if grid.cells.len() - row_start == MOST_COLUMNS {
                let cause = format!("this row has more than {MOST_COLUMNS} cells");
                return Err(Fault::new(cause, "write long data as a column").at(&cell));
            }
            grid.cells.push(cell);
            if record_end {
                let is_lone = grid.cells.len() == row_start + 1;
                grid.end_row(row_start, is_lone && text[written].contains('"'));
                row_start = grid.cells.len();
            }
        }
        Ok(grid)
    }

    pub fn push(&mut self, row: &[Span]) {
        self.cells.extend_from_slice(row);
        self.end_row(self.cells.len() - row.len(), false);
    }

    fn end_row(&mut self, start: usize, keeps_empty: bool) {
        let row = &self.cells[start..];
        let (width, filled) = (row.len(), row.iter().rposition(|cell| !cell.is_empty()));
        let end = filled.map_or(start + usize::from(keeps_empty), |last| start + last + 1);
        self.cells.truncate(end);
        if end > start {
            self.rows.push(start..end);
            self.full_widths.extend((self.rows.len() <= LEADING_ROWS).then_some(width));
        }
    }

    pub fn row(&self, index: usize) -> &[Span] {
        &self.cells[self.rows[index].clone()]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Span]> {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&*self.cells) + size_of_val(&*self.rows)
    }
}

/// What a cell holds within its blanks and quotes.
fn content(text: &str, cell: Span) -> Result<Span, Fault> {
    let trim = |span: Span| {
        let rest = text[span.clone()].trim_start();
        let start = span.end - rest.len();
        start..start + rest.trim_end().len()
    };
    let cell = trim(cell);
    match text[cell.clone()].as_bytes() {
        [b'"', .., b'"'] => Ok(trim(cell.start + 1..cell.end - 1)),
        // It has swallowed the rows below it.
        [b'"', rest @ ..] if rest.contains(&b'\n') => {
            Err(Fault::new("this quote is never closed", "close it, or remove it").at(&cell))
        }
        _ => Ok(cell),
    }
}

/// Excel reads a first line like `sep=;`.
fn declared_delimiter(text: &str) -> Option<u8> {
    match *text.strip_prefix("sep=")?.as_bytes() {
        [delimiter, b'\n', ..] => Some(delimiter),
        _ => None,
    }
}

/// The delimiter that the text declares, or else the one that gives most leading rows one width.
pub(super) fn find_delimiter(text: &str, decimal: Option<Decimal>) -> u8 {
    let agreement = |delimiter: u8| {
        let grid = leading(text, delimiter);
        let widths: Vec<_> = grid.rows().map(<[_]>::len).collect();
        let split = most_of_one_width(&widths).max(most_of_one_width(&grid.full_widths));
        // A single column may still have a semicolon at the end of each row.
        let ended = text.lines().take(LEADING_ROWS).filter(|line| line.ends_with(';')).count();
        if delimiter == b';' { split.max(ended) } else { split }
    };
    let scored = DELIMITERS.into_iter().rev().map(|delimiter| (agreement(delimiter), delimiter));
    let best = scored.filter(|&(rows, _)| rows > 0).max_by_key(|&(rows, _)| rows);
    match declared_delimiter(text).or(best.map(|(_, delimiter)| delimiter)).unwrap_or(b',') {
        b',' if is_one_column(text, decimal) => NO_DELIMITER,
        delimiter => delimiter,
    }
}

/// How many rows share the commonest width above 1.
fn most_of_one_width(widths: &[usize]) -> usize {
    let rows_of = |width: &usize| widths.iter().filter(|&other| other == width).count();
    widths.iter().filter(|&&width| width > 1).map(rows_of).max().unwrap_or(0)
}

fn leading(text: &str, delimiter: u8) -> Grid {
    Grid::split(text, delimiter, LEADING_ROWS).unwrap_or_default()
}

/// Whether lines like `1,5` are one number each: there is one heading above them, or the user
/// has said that the comma is the decimal mark and no header like `hour,load` says otherwise.
fn is_one_column(text: &str, decimal: Option<Decimal>) -> bool {
    let lines = leading(text, NO_DELIMITER).cells;
    let is_number = |line: &Span| Decimal::is_number(&text[line.clone()]);
    let words = lines.iter().take_while(|line| !is_number(line)).count();
    let headings =
        words.checked_sub(1).and_then(|last| leading(text, b',').rows().nth(last).map(<[_]>::len));
    let is_prose = lines[..words].last().is_none_or(|line| text[line.clone()].contains(", "));
    (headings == Some(1) || decimal == Some(Decimal::Comma) && is_prose)
        && words < lines.len()
        && lines[words..].iter().all(is_number)
}
