//! Numbers, names and tables for people to read.

use dpda_model::{Window, printable};
use unicode_width::UnicodeWidthStr;

const SIGNIFICANT_DIGITS: usize = 6;
const MOST_ENTRIES: usize = 6;
const MOST_ITEMS: usize = 40;
const ITEMS_WHEN_ABRIDGED: usize = 20;
/// A longer cell pushes its own row to the right, and not the whole column.
const WIDEST_COLUMN: usize = 40;

/// Six significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.*e}", SIGNIFICANT_DIGITS - 1).parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e9 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// Two significant digits, for a residual.
pub fn magnitude(value: f64) -> String {
    if value == 0.0 { "0".to_owned() } else { format!("{value:.1e}") }
}

/// One entry stands bare, and of many only the ends are shown.
pub fn vector(values: &[f64]) -> String {
    let list = |values: &[f64]| values.iter().map(|&x| number(x)).collect::<Vec<_>>().join(", ");
    match values {
        [only] => number(*only),
        [.., last] if values.len() > MOST_ENTRIES => {
            let first = list(&values[..MOST_ENTRIES - 3]);
            format!("[{first}, …, {}] ({} entries)", number(*last), values.len())
        }
        _ => format!("[{}]", list(values)),
    }
}

/// Such as "1 round" or "12,000 rounds".
pub fn count(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for position in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(position, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "96 slots of 15m from 2026-05-14T07:30:00+02:00".
pub fn slots(window: &Window) -> String {
    let (slots, start) = (count(window.slots as u64, "slot"), window.show(window.start()));
    format!("{slots} of {} from {start}", window.show_length())
}

/// A table with the rows of each item, or of the first few of many. Empty if there are no items.
pub fn table<T, const N: usize>(
    header: [&str; N],
    items: &[T],
    rows: impl Fn(&T) -> Vec<[String; N]>,
) -> String {
    if items.is_empty() {
        return String::new();
    }
    let shown = if items.len() > MOST_ITEMS { ITEMS_WHEN_ABRIDGED } else { items.len() };
    let mut all = vec![header.map(str::to_owned)];
    all.extend(items[..shown].iter().flat_map(rows));
    let mut table = format!("\n{}", columns(&all));
    if shown < items.len() {
        let rest = count((items.len() - shown) as u64, &format!("more {}", header[0]));
        table += &format!("… and {rest}\n");
    }
    table
}

/// Aligns the cells, and makes them printable.
pub fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let rows: Vec<_> = rows.iter().map(|row| row.each_ref().map(|cell| printable(cell))).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lengths = rows.iter().map(|row| row[column].width());
        lengths.filter(|&length| length <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let padded = |(cell, width): (&String, usize)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        };
        let cells = row.iter().zip(widths).map(padded);
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_six_digits_at_any_size() {
        let shown = [61_001.240_3, -0.0, 0.299_999_99, 1.234_567_8e-7, -2e12, f64::NAN].map(number);
        assert_eq!(shown, ["61001.2", "0", "0.3", "1.23457e-7", "-2e12", "NaN"]);
    }

    #[test]
    fn counts_are_grouped_in_thousands() {
        let shown = [1, 999, 1000, 123_456, 1_234_567].map(|number| count(number, "x"));
        assert_eq!(shown, ["1 x", "999 xs", "1,000 xs", "123,456 xs", "1,234,567 xs"]);
    }

    #[test]
    fn long_vectors_and_tables_are_abridged() {
        let values: Vec<f64> = (0..100).map(f64::from).collect();
        assert_eq!(vector(&values[..2]), "[0, 1]");
        assert_eq!(vector(&values), "[0, 1, 2, …, 99] (100 entries)");
        let table = table(["agent"], &values, |&value| vec![[number(value)]]);
        assert!(table.ends_with("\n19\n… and 80 more agents\n"), "{table}");
    }

    #[test]
    fn columns_line_up_under_wide_and_combining_characters() {
        let rows = ["電池", "e\u{301}", "abc"].map(|name| [name.to_owned(), "1".to_owned()]);
        assert_eq!(columns(&rows), "電池  1\ne\u{301}     1\nabc   1\n");
    }

    #[test]
    fn control_characters_are_shown_and_not_obeyed() {
        assert_eq!(printable("é\x1b[2J\n\u{202e}"), r"é\u{1b}[2J\n\u{202e}");
    }
}
