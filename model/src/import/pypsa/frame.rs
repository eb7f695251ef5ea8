//! One CSV file of an export, as pandas has written it.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Fault};
use crate::input::folded;
use crate::sheet::{Column, read_table};

/// The first column is the index. There is at least that one.
pub(super) fn read(path: &Path, notes: &mut Vec<String>) -> Result<Vec<Column>, Diagnostic> {
    let table = read_table(path, None, notes)?;
    // A title that someone has put above the headings is one cell.
    let is_header = |row: &[_]| match row {
        [only] => folded(table.text(only)) == "name",
        _ => true,
    };
    let first = || table.leading_rows().next().map(|_| 0);
    let header = table.leading_rows().position(is_header).or_else(first);
    let empty = || table.blame(Fault::new("the file is empty", "export the network again"));
    let header = header.ok_or_else(empty)?;
    let rows = table.rows_below(header)?;
    table.check_area(header, &rows)?;
    let columns = 0..table.row(header).len();
    Ok(columns.map(|position| Column::new(&table, header, position, &rows)).collect())
}

/// The attribute that a column holds, as PyPSA spells it.
pub(super) fn attribute(column: &Column) -> String {
    column.title().to_lowercase().replace(' ', "_")
}
