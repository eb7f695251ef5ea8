//! The one reader of tables. It finds the delimiter, the header and the decimal mark.

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use super::document::Document;
use super::grid::{Grid, LEADING_ROWS, find_delimiter};
use super::{Decimal, Source, records, totals};
use crate::diagnostic::{Diagnostic, Fault, Span, quoted};
use crate::limits::check_entries;

/// A CSV file or a JSON list of records, split into cells.
pub(crate) struct Table {
    source: Source,
    delimiter: u8,
    /// The decimal mark, if the user has named it.
    decimal: Option<Decimal>,
    /// How the user names it.
    decimal_option: &'static str,
    grid: Grid,
    /// The cells that JSON spells with escapes, by their starts.
    unescaped: HashMap<usize, String>,
    /// The keys and texts beside a JSON list of records.
    remarks: Vec<(String, String)>,
    /// The row and column of each leading cell, by its folded text.
    headings: OnceLock<HashMap<String, Vec<(usize, usize)>>>,
    /// The decimal marks that the numbers of any column show.
    shown_decimals: OnceLock<HashSet<Decimal>>,
}

impl Table {
    pub fn parse(
        source: Source,
        decimal: Option<Decimal>,
        decimal_option: &'static str,
    ) -> Result<Self, Diagnostic> {
        let delimiter = find_delimiter(&source.text, decimal);
        let grid = Grid::split(&source.text, delimiter, usize::MAX).map_err(|f| source.blame(f))?;
        Ok(Self { delimiter, decimal, decimal_option, ..Self::new(source, grid) })
    }

    pub fn is_json(source: &Source) -> bool {
        let comments = source.text.split_inclusive('\n').take_while(|line| line.starts_with("//"));
        let text = source.text[comments.map(str::len).sum::<usize>()..].trim_start();
        text.strip_prefix('[').unwrap_or(text).trim_start().starts_with('{')
    }

    pub fn of_records(source: Source) -> Result<Self, Diagnostic> {
        let Document { source, root } = Document::parse_as_json(source)?;
        let (grid, unescaped) = records::grid(&source.text, &root).map_err(|f| source.blame(f))?;
        Ok(Self { unescaped, remarks: records::remarks(&root), ..Self::new(source, grid) })
    }

    fn new(source: Source, grid: Grid) -> Self {
        Self {
            source,
            delimiter: b',',
            decimal: None,
            decimal_option: "a decimal point",
            grid,
            unescaped: HashMap::new(),
            remarks: Vec::new(),
            headings: OnceLock::new(),
            shown_decimals: OnceLock::new(),
        }
    }

    pub fn remarks(&self) -> &[(String, String)] {
        &self.remarks
    }

    pub fn footprint(&self) -> usize {
        self.source.text.len() + self.grid.footprint()
    }

    /// The row and column of the heading `name`. Letter case and spaces count only where two
    /// headings differ in nothing else.
    pub fn find(&self, name: &str) -> Result<(usize, usize), Fault> {
        let Some(places) = self.headings().get(&folded(name)) else {
            let is_words = |row: &&[Span]| !row.iter().any(|c| Decimal::is_number(self.text(c)));
            let header = self.leading_rows().take_while(is_words).last();
            let cells = header.or(self.grid.rows().next()).unwrap_or_default();
            return Err(Fault::unknown("column", name, cells.iter().map(|cell| self.text(cell))));
        };
        // A title may be the very word that heads a column.
        let is_title = |row: usize| self.grid.row(row).len() == 1 && !Decimal::is_number(name);
        let mut rows = places.iter().map(|&(row, _)| row);
        let header = rows.clone().find(|&row| !is_title(row)).or_else(|| rows.next_back());
        let mut found: Vec<_> = places.iter().filter(|place| Some(place.0) == header).collect();
        if found.len() > 1 {
            found.retain(|&&(row, column)| self.text(&self.grid.row(row)[column]) == name);
        }
        match found[..] {
            [&place] => Ok(place),
            _ => Err(Fault::new(
                format!("several columns are called {}", quoted(name)),
                "give each column of the file a name of its own",
            )),
        }
    }

    /// The numbers below the heading that [`find`](Self::find) found.
    pub fn column(&self, (header, column): (usize, usize)) -> Result<Vec<f64>, Diagnostic> {
        let rows = self.rows_below(header)?;
        if rows.is_empty() {
            let heading = self.cell(header, column);
            let cause = format!("the column {} has no numbers", quoted(self.text(&heading)));
            return Err(self.refuse(&heading, cause, "put them below the heading"));
        }
        totals::refuse(self, &rows)?;
        let cells: Vec<_> = rows.iter().map(|&row| self.cell(row, column)).collect();
        self.numbers(&cells, "write a plain number, without a unit")
    }

    /// The rows of data below a header. There is at least one.
    pub fn body(&self, header: usize, notes: &mut Vec<String>) -> Result<Vec<usize>, Diagnostic> {
        let texts = |row: usize| self.row(row).iter().map(|cell| self.text(cell));
        let mut rows = self.rows_below(header)?;
        // Files that were joined have their header several times.
        rows.retain(|&row| !texts(row).eq(texts(header)));
        if rows.is_empty() {
            let cause = "there are no rows below the headings";
            return Err(self.refuse(&self.cell(header, 0), cause, "put the data there"));
        }
        self.check_area(header, &rows)?;
        totals::take_out_totals(self, &mut rows, notes);
        totals::refuse(self, &rows).map(|()| rows)
    }

    /// Refuses short rows that would be too many cells at the header's width.
    pub fn check_area(&self, header: usize, rows: &[usize]) -> Result<(), Diagnostic> {
        check_entries(self.row(header).len().saturating_mul(rows.len()))
            .map_err(|it| self.blame(it))
    }

    /// All rows below a header, none of which is wider than it.
    pub fn rows_below(&self, header: usize) -> Result<Vec<usize>, Diagnostic> {
        self.rows_within(header, self.row(header).len())
    }

    /// All rows below a header, none of which is wider than this.
    pub fn rows_within(&self, header: usize, width: usize) -> Result<Vec<usize>, Diagnostic> {
        let mut rows = Vec::new();
        for (index, row) in self.grid.rows().enumerate().skip(header + 1) {
            if let Some(extra) = row.get(width) {
                let help = "remove it; with decimal commas, separate the cells by semicolons";
                return Err(self.refuse(extra, "this cell lies beyond the last heading", help));
            }
            if width == 1 || row.iter().any(|cell| !cell.is_empty()) {
                rows.push(index);
            }
        }
        Ok(rows)
    }

    /// A cell, which is empty if its row ends before it.
    pub fn cell(&self, row: usize, column: usize) -> Span {
        let row = self.row(row);
        row.get(column).cloned().unwrap_or_else(|| end_of(row))
    }

    /// How many lines end between two cells.
    pub fn lines_between(&self, above: &Span, below: &Span) -> usize {
        self.source.text.get(above.end..below.start).map_or(0, |text| text.matches('\n').count())
    }

    pub fn row(&self, index: usize) -> &[Span] {
        self.grid.row(index)
    }

    /// Whether a leading row ends in an empty cell, which [`row`](Self::row) leaves out.
    pub fn has_empty_end(&self, row: usize) -> bool {
        self.grid.full_widths.get(row).is_some_and(|&width| width > self.row(row).len())
    }

    /// The rows among which the header is.
    pub fn leading_rows(&self) -> impl Iterator<Item = &[Span]> {
        self.grid.rows().take(LEADING_ROWS)
    }

    /// The width and the numbers, row by row, of a file without a header.
    pub fn matrix(&self) -> Result<(usize, Vec<f64>), Diagnostic> {
        let is_title =
            |row: &&[Span]| matches!(row, [cell] if !Decimal::is_number(self.text(cell)));
        // Above a single column, a word is its heading.
        let is_wide = self.grid.rows().any(|row| row.len() > 1);
        let rows: Vec<_> = self.grid.rows().skip_while(|row| is_wide && is_title(row)).collect();
        let Some(width) = rows.first().map(|row| row.len()) else {
            return Err(self.refuse(&(0..0), "the file has no numbers", "write one row a line"));
        };
        let help = "a matrix holds only numbers; to read below a heading, add `column = \"…\"`";
        let numbers = self.numbers(&rows.concat(), help)?;
        match rows.iter().find(|row| row.len() != width) {
            Some(row) => Err(self.refuse(
                &row.get(width).cloned().unwrap_or_else(|| end_of(row)),
                format!("the first row has {width} cells, and this one {}", row.len()),
                "give every row the same length",
            )),
            None => Ok((width, numbers)),
        }
    }

    fn numbers(&self, cells: &[Span], help: &str) -> Result<Vec<f64>, Diagnostic> {
        self.numbers_of(cells.iter().map(|cell| (cell, self.text(cell))), help)
    }

    /// The numbers of some cells, each of which comes with the text to read.
    pub fn numbers_of<'a>(
        &self,
        cells: impl Iterator<Item = (&'a Span, &'a str)> + Clone,
        help: &str,
    ) -> Result<Vec<f64>, Diagnostic> {
        let shown = || cells.clone().find_map(|(_, text)| Decimal::shown_by(text));
        let decimal = self.decimal.or_else(shown);
        let number = |(cell, text): (&Span, &str)| {
            let number = decimal.or_else(|| self.likely_decimal(text)).map(|mark| mark.parse(text));
            number.flatten().ok_or_else(|| {
                self.source.blame(no_number(text, decimal, self.decimal_option, help).at(cell))
            })
        };
        cells.map(number).collect()
    }

    /// The mark of a number in a column where none shows it, as `1.234` and `1,234` do not.
    /// Other columns may confirm that it is a fraction, but never make it a thousand times more.
    fn likely_decimal(&self, text: &str) -> Option<Decimal> {
        let shown = || self.shown_decimals.get_or_init(|| self.marks(&self.grid.cells).collect());
        let only = |mark| shown().len() == 1 && shown().contains(&mark);
        if text.contains(',') {
            return only(Decimal::Comma).then_some(Decimal::Comma);
        }
        let is_point = match self.delimiter {
            _ if !text.contains('.') => true,
            b',' => true,
            b';' => only(Decimal::Point),
            _ => !shown().contains(&Decimal::Comma),
        };
        is_point.then_some(Decimal::Point)
    }

    fn marks(&self, cells: &[Span]) -> impl Iterator<Item = Decimal> {
        cells.iter().filter_map(|cell| Decimal::shown_by(self.text(cell)))
    }

    fn headings(&self) -> &HashMap<String, Vec<(usize, usize)>> {
        self.headings.get_or_init(|| {
            let mut headings = HashMap::<_, Vec<_>>::new();
            for (row, cells) in self.leading_rows().enumerate() {
                for (column, cell) in cells.iter().enumerate() {
                    headings.entry(folded(self.text(cell))).or_default().push((row, column));
                }
            }
            headings
        })
    }

    pub fn text(&self, cell: &Span) -> &str {
        self.unescaped.get(&cell.start).map_or(&self.source.text[cell.clone()], String::as_str)
    }

    pub fn blame(&self, fault: Fault) -> Diagnostic {
        self.source.blame(fault)
    }

    pub fn refuse(&self, cell: &Span, cause: impl Into<String>, help: &str) -> Diagnostic {
        self.source.blame(Fault::new(cause, help).at(cell))
    }
}

/// Why `text` is no number under this decimal mark, or for want of one.
fn no_number(text: &str, decimal: Option<Decimal>, option: &str, help: &str) -> Fault {
    let shown = quoted(text);
    match (Decimal::Point.parse(text), Decimal::Comma.parse(text)) {
        _ if text.is_empty() => {
            Fault::new("a number is missing here", "fill the cell, or remove the row")
        }
        (None, None) => Fault::new(format!("{shown} is not a number"), help),
        (Some(a), Some(b)) if decimal.is_none() => Fault::new(
            format!("{shown} is ambiguous: it may be {a} or {b}"),
            format!("name the mark before the fraction: add {option}"),
        ),
        _ => Fault::new(
            format!("{shown} has the other decimal mark"),
            "use one mark throughout, and the same in `decimal` if that is set",
        ),
    }
}

/// The place of a cell that a row lacks.
fn end_of(row: &[Span]) -> Span {
    row.last().map_or(0..0, |cell| cell.end..cell.end)
}

/// A heading without what does not count in it.
pub(crate) fn folded(heading: &str) -> String {
    let counts = |character: &char| !character.is_whitespace() && !matches!(character, '_' | '"');
    heading.chars().filter(counts).flat_map(char::to_lowercase).collect()
}
