//! A spreadsheet's last row, where it sums the others.

use super::{Decimal, Table, folded};
use crate::diagnostic::{Diagnostic, Span, quoted};

/// What such a row is called, folded.
const LABELS: [&str; 5] = ["total", "totals", "grandtotal", "sum", "summe"];
/// The part by which a sum may be off through rounding.
const ROUNDING: f64 = 1e-6;

/// Refuses a last row that is called a total.
pub(super) fn refuse(table: &Table, rows: &[usize]) -> Result<(), Diagnostic> {
    label(table, rows).map_or(Ok(()), |label| {
        let help = "remove the row, or rename it if it is not a sum";
        Err(table.refuse(label, "this looks like a row of totals", help))
    })
}

/// Takes out a last row that is called a total, if all else in it is the sum of what is above. A
/// copy of a single row above may be a row like that one, unless it leaves some of it out.
pub(crate) fn take_out_totals(table: &Table, rows: &mut Vec<usize>, notes: &mut Vec<String>) {
    let (Some(label), Some((&last, above))) = (label(table, rows), rows.split_last()) else {
        return;
    };
    let text = |row: usize, column: usize| table.text(&table.cell(row, column));
    let is_filled =
        |&column: &usize| !text(last, column).is_empty() && table.cell(last, column) != *label;
    let columns = || (0..table.row(last).len()).filter(is_filled);
    let is_sum = |column: usize, mark: Decimal| {
        let number = |&row: &usize| mark.parse(text(row, column));
        let sum: f64 = above.iter().filter_map(number).sum();
        number(&last).is_some_and(|total| (total - sum).abs() <= ROUNDING * sum.abs())
    };
    let adds_up = |mark| columns().all(|column| is_sum(column, mark));
    let filled = |row: usize| table.row(row).iter().filter(|cell| !cell.is_empty()).count();
    let is_copy = matches!(above, &[only] if filled(only) <= filled(last));
    if !above.is_empty()
        && !is_copy
        && columns().next().is_some()
        && [Decimal::Point, Decimal::Comma].into_iter().any(adds_up)
    {
        notes
            .push(format!("left out the row {}, which sums the others", quoted(table.text(label))));
        rows.pop();
    }
}

/// The cell that calls the last row a total. Beyond the first column, a word that other rows have
/// too is a kind of row.
fn label<'a>(table: &'a Table, rows: &[usize]) -> Option<&'a Span> {
    let (&last, above) = rows.split_last()?;
    let is_label = |cell: &Span| LABELS.contains(&folded(table.text(cell)).trim_end_matches(':'));
    let (column, cell) = table.row(last).iter().enumerate().find(|(_, cell)| is_label(cell))?;
    let is_alone =
        || !above.is_empty() && !above.iter().any(|&row| is_label(&table.cell(row, column)));
    (column == 0 || is_alone()).then_some(cell)
}
