//! One CSV file of an export, as pandas has written it.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Fault, Span};
use crate::input::{Decimal, Table, folded, take_out_totals};
use crate::sheet::{Column, read_table};

/// What pandas and PyPSA call the index, folded, the likeliest first.
const INDEX: [&str; 4] = ["", "unnamed:0", "name", "snapshot"];

/// The first column is the index, wherever the file has it. There is at least that one.
pub(super) fn read(path: &Path, notes: &mut Vec<String>) -> Result<Vec<Column>, Diagnostic> {
    let table = read_table(path, None, notes)?;
    let empty = || table.blame(Fault::new("the file is empty", "export the network again"));
    let header = header(&table).ok_or_else(empty)?;
    let titles: Vec<_> = table.row(header).iter().map(|cell| folded(table.text(cell))).collect();
    // An index has no heading, so nothing shows of one at the end of the headings.
    let has_index = titles.iter().any(|title| title.is_empty() || title == "name");
    let width = titles.len() + usize::from(!has_index && table.has_empty_end(header));
    let mut rows = table.rows_within(header, width)?;
    table.check_area(header, &rows)?;
    take_out_totals(&table, &mut rows, notes);
    let mut columns: Vec<_> = (0..width).map(|at| Column::new(&table, header, at, &rows)).collect();
    columns.retain(|it| width == 1 || !it.title().is_empty() || it.filled().next().is_some());
    if columns.is_empty() {
        return Err(empty());
    }
    let rank = |at: usize| INDEX.iter().position(|&name| name == folded(columns[at].title()));
    if rank(0).is_none() || columns.last().is_some_and(|last| last.title().is_empty()) {
        let index = (0..columns.len()).filter_map(|at| Some((rank(at)?, at))).min();
        columns[..=index.map_or(0, |(_, at)| at)].rotate_right(1);
    }
    Ok(columns)
}

/// The row that has `name`, or else the first that is no title. A title is one cell, with no
/// numbers right below it.
fn header(table: &Table) -> Option<usize> {
    let rows: Vec<_> = table.leading_rows().collect();
    let starts_with_number = |row: &&[Span]| Decimal::is_number(table.text(&row[0]));
    let is_name = |cell: &Span| folded(table.text(cell)) == "name";
    let is_no_title =
        |&at: &usize| rows[at].len() > 1 || rows.get(at + 1).is_some_and(starts_with_number);
    // The headings of an index without a name begin with an empty cell.
    let is_header = |row: &&[Span]| row.len() > 1 && row[0].is_empty() || row.iter().any(is_name);
    let has_no_number =
        |row: &&[Span]| !row.iter().any(|cell| Decimal::is_number(table.text(cell)));
    let named = rows.iter().copied().take_while(has_no_number).position(|row| is_header(&row));
    named.or_else(|| (0..rows.len()).find(is_no_title)).or(rows.first().map(|_| 0))
}

/// The attribute that a column holds, as PyPSA spells it.
pub(super) fn attribute(column: &Column) -> String {
    column.title().to_lowercase().replace(' ', "_")
}
