//! A table whose columns are found by their usual names, with the units that their headings state.

mod column;
mod header;
mod heading;
mod measure;
mod options;
mod role;
mod unit;
mod words;

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::{Decimal, Source, Table, folded};
use crate::notes::{listed, note_some};
pub(crate) use column::Column;
pub(crate) use heading::Heading;
pub use options::TableOptions;
pub(crate) use role::Role;
pub(crate) use unit::{Amount, Unit};

/// It hands out each column once, so it knows which ones nobody has asked for.
pub(crate) struct Sheet {
    table: Arc<Table>,
    options: TableOptions,
    header: usize,
    /// The table's rows that count.
    rows: Vec<usize>,
    /// The last rows that hold nothing but words in their first cell, in order.
    footnotes: Vec<usize>,
    /// The headings as they are written.
    titles: Vec<String>,
    headings: Vec<Heading>,
    /// The role of each column that the user has given one, and its position.
    mapped: Vec<(&'static str, usize)>,
    /// The same for the columns that are handed out.
    taken: Vec<(&'static str, usize)>,
    ignored: Vec<usize>,
    /// What else was taken for granted in reading it.
    remarks: Vec<String>,
}

/// Reads a CSV file, or a JSON file with a list of records.
pub(crate) fn read_table(
    path: &Path,
    decimal: Option<Decimal>,
    notes: &mut Vec<String>,
) -> Result<Arc<Table>, Diagnostic> {
    let source =
        Source::read_noting(path, notes).map_err(|fault| Diagnostic::of(path.display(), fault))?;
    match Table::is_json(&source) {
        true => Table::of_records(source).and_then(with_headings),
        false => Table::parse(source, decimal, "`--decimal .` or `--decimal ,`"),
    }
    .map(Arc::new)
}

fn with_headings(records: Table) -> Result<Table, Diagnostic> {
    if records.leading_rows().any(|row| !row.is_empty()) {
        return Ok(records);
    }
    let cause = "the records hold no plain values, and lists within a record are not read";
    Err(records.blame(Fault::new(cause, "save the list that has the rows as a file of its own")))
}

impl Sheet {
    pub fn open(
        path: &Path,
        roles: &[Role],
        options: &TableOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let table = read_table(path, options.decimal, notes)?;
        let named = roles.iter().filter_map(|&role| table.find(options.heading(role)?).ok());
        let header = named.map(|(row, _)| row).max().or_else(|| header::likely(&table, roles));
        let header =
            header.ok_or_else(|| table.blame(Fault::new("the file is empty", "check the path")))?;
        let mut rows = table.body(header, notes)?;
        let titles = header::titles(&table, header, &mut rows);
        let mut sheet = Self {
            footnotes: if titles.len() > 1 { header::footnotes(&table, &rows) } else { Vec::new() },
            rows,
            headings: titles.iter().map(|title| Heading::new(title)).collect(),
            titles,
            remarks: Vec::new(),
            options: options.clone(),
            mapped: Vec::new(),
            taken: Vec::new(),
            ignored: Vec::new(),
            header,
            table,
        };
        for &role in roles {
            let position = options.heading(role).map(|name| sheet.position(name)).transpose()?;
            sheet.mapped.extend(position.map(|position| (role.name, position)));
        }
        sheet.ignored = options.ignored.iter().flat_map(|name| sheet.called(name)).collect();
        for (name, text) in &options.filters {
            sheet.keep_rows(name, text, notes)?;
        }
        Ok(sheet)
    }

    /// The column of a role, without taking it.
    pub fn find(&self, role: Role) -> Result<Option<Column>, Diagnostic> {
        let mut settled = self.taken.iter().chain(&self.mapped);
        if let Some(&(_, position)) = settled.find(|(name, _)| *name == role.name) {
            return self.column_as(role, position).map(Some);
        }
        let rank = |position: usize| Some((role.rank(&self.headings[position])?, position));
        let mut ranked: Vec<_> = self.free().filter_map(rank).collect();
        // `Tariff` may head the names of the rates, beside their prices.
        let is_words = |&(_, position): &(usize, usize)| self.column(position).has_only_words();
        if role.is_quantity && !ranked.iter().all(is_words) {
            ranked.retain(|it| !is_words(it));
        }
        let best = ranked.iter().map(|&(rank, _)| rank).min();
        let best = ranked.iter().filter(|&&(rank, _)| Some(rank) == best);
        let mut columns: Vec<_> = best.map(|&(_, position)| self.column(position)).collect();
        if columns.len() > 1 {
            let is_fit = |text: &str| !role.is_quantity || measure::split(text).is_some();
            columns.retain(|column| column.filled().any(|(_, text)| is_fit(text)));
        }
        match &columns[..] {
            [] => Ok(None),
            [only] => self.column_as(role, only.position).map(Some),
            [_, second, ..] => {
                let titles: Vec<_> = columns.iter().map(|column| quoted(column.title())).collect();
                let cause =
                    format!("several columns could be `{}`: {}", role.name, listed(&titles));
                Err(second.refuse_heading(cause, &role.how_to_map()))
            }
        }
    }

    /// Records that a column is read in a role.
    pub fn take(&mut self, role: Role, column: Column) -> Column {
        if !self.taken.contains(&(role.name, column.position)) {
            self.taken.push((role.name, column.position));
        }
        column
    }

    /// Takes a column for one that says nothing new.
    pub fn leave_out(&mut self, column: &Column) {
        self.ignored.push(column.position);
    }

    /// Takes the notes below the table out of its rows, unless those are data all the same.
    pub fn leave_out_footnotes(&mut self, is_data: impl Fn(&str) -> bool) {
        let text = |row| self.table.text(&self.table.cell(row, 0));
        let is_note =
            |&&row: &&usize| self.footnotes.binary_search(&row).is_ok() && !is_data(text(row));
        let kept = self.len() - self.rows.iter().rev().take_while(is_note).count();
        if kept > 0 {
            let texts: Vec<_> =
                self.rows.split_off(kept).into_iter().map(text).map(quoted).collect();
            note_some(&mut self.remarks, "took for titles the notes below the table", &texts);
        }
    }

    pub fn get(&mut self, role: Role) -> Result<Option<Column>, Diagnostic> {
        self.get_in(role, None)
    }

    /// Takes the column of a role. Unless the user has named its unit, `units` may do that for
    /// each row.
    pub fn get_in(
        &mut self,
        role: Role,
        units: Option<&Column>,
    ) -> Result<Option<Column>, Diagnostic> {
        let Some(column) = self.find(role)? else { return Ok(None) };
        let (column, units) =
            (self.take(role, column), units.filter(|_| !self.has_given_unit(role)));
        if role.is_quantity { column.measured(role.name, units) } else { Ok(column) }.map(Some)
    }

    pub fn require(&mut self, role: Role) -> Result<Column, Diagnostic> {
        self.get(role)?.ok_or_else(|| self.lacks(role))
    }

    /// Gives a role that has no column the only one with a heading that is left, if there is one.
    pub fn fall_back_on_only(&mut self, role: Role) -> Result<(), Diagnostic> {
        let left: Vec<_> = self.unread().filter(|column| !column.title().is_empty()).collect();
        if let [only] = &left[..]
            && !Decimal::is_number(only.title())
            && self.find(role)?.is_none()
        {
            self.mapped.push((role.name, only.position));
        }
        Ok(())
    }

    pub fn lacks(&self, role: Role) -> Diagnostic {
        let cells = self.table.row(self.header);
        let row = cells[0].start..cells[cells.len() - 1].end;
        let cause = format!("no column is known as `{}`", role.name);
        self.table.refuse(&row, cause, &role.how_to_map())
    }

    /// Whether the user has named the column of this role.
    pub fn is_mapped(&self, role: Role) -> bool {
        self.options.heading(role).is_some()
    }

    /// Whether the user has named the unit of this role.
    pub fn has_given_unit(&self, role: Role) -> bool {
        self.options.unit(role).is_ok_and(|unit| unit.is_some())
    }

    pub fn has_heading(&self, name: &str) -> bool {
        self.headings.iter().any(|heading| heading.is_called(name))
    }

    /// The columns that are neither read nor left out on purpose.
    pub fn unread(&self) -> impl Iterator<Item = Column> {
        self.free().map(|position| self.column(position))
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The rows above the headings and the notes below the table, or the keys and texts beside a
    /// JSON list of records.
    pub fn preamble(&self) -> impl Iterator<Item = Vec<&str>> {
        let texts = |row| self.table.row(row).iter().map(|cell| self.table.text(cell)).collect();
        let remarks = self.table.remarks().iter();
        let rows = (0..self.header).chain(self.footnotes.iter().copied());
        rows.map(texts).chain(remarks.map(|(key, text)| vec![key.as_str(), text]))
    }

    /// A unit with what the titles add to it: an amount that `fits`, or cents. None if such a
    /// title is not understood, or is at odds with another.
    pub fn titled_unit(&self, unit: Unit, fits: fn(Amount) -> bool) -> Option<Unit> {
        let adds = |title: &Heading| match title.amount {
            Some(amount) if fits(amount) => unit.amount.is_none(),
            Some(_) => false,
            None => unit.money.is_none() && title.unit.is_some_and(|it| it.worth() < 1.0),
        };
        // `Plus a fee of 50 cents` does not give the unit of the table.
        let mut notes = self.footnotes.iter().map(|&row| self.table.text(&self.table.cell(row, 0)));
        if notes.any(|note| note.contains(char::is_numeric) && adds(&Heading::new(note))) {
            return None;
        }
        let mut titles = self.preamble().flatten().map(Heading::new).filter(adds);
        let titled = titles.try_fold(Unit::default(), |all, title| all.and(title.unit?))?;
        Some(unit.or(titled))
    }

    /// Adds to what [`describe`](Self::describe) says.
    pub fn remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    /// Says which columns are read as what, and which are not.
    pub fn describe(&self, notes: &mut Vec<String>) {
        let titles: Vec<_> = self.titles().map(quoted).collect();
        let read = self.taken.iter().map(|&(role, at)| {
            match self.len() - self.column(at).filled().count() {
                0 => format!("{} as {role}", titles[at]),
                blanks => format!("{} as {role} ({blanks} blank)", titles[at]),
            }
        });
        notes.push(format!("read the columns: {}", read.collect::<Vec<_>>().join(", ")));
        let unread = (0..titles.len()).filter(|&at| self.taken.iter().all(|taken| taken.1 != at));
        note_some(notes, "left out the columns", &unread.map(|at| &titles[at]).collect::<Vec<_>>());
        notes.extend_from_slice(&self.remarks);
    }

    pub fn titles(&self) -> impl Iterator<Item = &str> {
        self.titles.iter().map(String::as_str)
    }

    /// The columns that a user may mean by a name: to the letter, or loosely, or without the unit.
    fn called(&self, name: &str) -> Vec<usize> {
        let (loose, short) = (folded(name), Heading::new(name));
        let rank = |(title, heading): (&str, &Heading)| {
            let ways = [title == name, folded(title) == loose, short.is_short_for(heading)];
            ways.iter().position(|&fits| fits)
        };
        let ranks: Vec<_> = self.titles().zip(&self.headings).map(rank).collect();
        let best = ranks.iter().flatten().min();
        (0..ranks.len()).filter(|&at| best.is_some() && ranks[at].as_ref() == best).collect()
    }

    fn position(&self, name: &str) -> Result<usize, Diagnostic> {
        match self.called(name)[..] {
            [position] => Ok(position),
            [] => Err(self.table.blame(Fault::unknown("column", name, self.titles()))),
            [_, second, ..] => Err(self.column(second).refuse_heading(
                format!("several columns are called {}", quoted(name)),
                "give the whole heading, and each column of the file a name of its own",
            )),
        }
    }

    /// Keeps the rows that have this text below the heading `name`, if there is such a heading.
    fn keep_rows(
        &mut self,
        name: &str,
        text: &str,
        notes: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        if self.called(name).is_empty() {
            return Ok(());
        }
        let column = self.column(self.position(name)?);
        let kept = (0..column.len()).filter(|&row| column.text(row) == text);
        self.rows = kept.map(|row| self.rows[row]).collect();
        if self.rows.is_empty() {
            let fault = Fault::unknown("value", text, column.filled().map(|(_, text)| text));
            return Err(Diagnostic::of("--where", fault));
        }
        let (kept, all, title) = (self.rows.len(), column.len(), quoted(column.title()));
        notes.push(format!("kept the {kept} of {all} rows whose {title} is {}", quoted(text)));
        self.ignored.push(column.position);
        Ok(())
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        let is_used = |at| self.taken.iter().chain(&self.mapped).any(|used| used.1 == at);
        (0..self.headings.len()).filter(move |&at| !is_used(at) && !self.ignored.contains(&at))
    }

    fn column(&self, position: usize) -> Column {
        let mut column = Column::new(&self.table, self.header, position, &self.rows);
        column.heading = self.headings[position].clone();
        column.title.clone_from(&self.titles[position]);
        column
    }

    fn column_as(&self, role: Role, position: usize) -> Result<Column, Diagnostic> {
        let mut column = self.column(position);
        column.heading.unit = self.options.unit(role)?.or(column.heading.unit);
        Ok(column)
    }
}
