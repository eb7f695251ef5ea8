//! A list of components, with their static and time-varying attributes.

use std::cell::{Cell, OnceCell};
use std::collections::{BTreeMap, HashMap};

use super::frame;
use super::snapshots::Snapshots;
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::{Decimal, folded};
use crate::notes::note_some;
use crate::sheet::Column;

pub(super) struct Components {
    /// Such as `generators`.
    pub list: &'static str,
    names: Column,
    rows: HashMap<String, usize>,
    attributes: BTreeMap<String, Attribute>,
    snapshots: usize,
}

#[derive(Default)]
struct Attribute {
    column: Option<Column>,
    numbers: OnceCell<Result<Vec<Option<f64>>, Diagnostic>>,
    /// By the row of the component.
    series: HashMap<usize, Column>,
    is_read: Cell<bool>,
}

/// One row of a list.
#[derive(Clone, Copy)]
pub(super) struct Component<'a> {
    pub all: &'a Components,
    row: usize,
}

impl Components {
    pub fn new(
        list: &'static str,
        mut columns: Vec<Column>,
        snapshots: usize,
    ) -> Result<Self, Diagnostic> {
        let named = columns.iter().position(|column| frame::attribute(column) == "name");
        let names = columns.remove(named.unwrap_or(0));
        // Some versions head the names with their kind of component, such as `StorageUnit`.
        let title = folded(names.title());
        if named.is_none() && title != "unnamed:0" && !folded(list).starts_with(&title) {
            return Err(
                names.refuse_heading("there is no column `name`", "export the network again")
            );
        }
        let mut rows = HashMap::new();
        for row in 0..names.len() {
            if names.text(row).is_empty() || rows.insert(names.text(row).to_owned(), row).is_some()
            {
                return Err(names.refuse(
                    row,
                    "this name is blank or taken",
                    "give each row its own",
                ));
            }
        }
        let mut attributes = BTreeMap::<_, Attribute>::new();
        for column in columns {
            let attribute = attributes.entry(frame::attribute(&column)).or_default();
            if attribute.column.replace(column.clone()).is_some() {
                return Err(column.refuse_heading("there are two such columns", "remove one"));
            }
        }
        Ok(Self { list, names, rows, attributes, snapshots })
    }

    /// Adds the file of a time-varying attribute. Letter case and spaces in its headings count only
    /// where two components differ in nothing else.
    pub fn add_series(
        &mut self,
        attribute: &str,
        mut columns: Vec<Column>,
        snapshots: &Snapshots,
        notes: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        let rows = snapshots.rows_in(&columns.remove(0))?;
        let (mut loose, mut others) = (HashMap::new(), Vec::new());
        for (name, &row) in &self.rows {
            loose.entry(folded(name)).and_modify(|only| *only = None).or_insert(Some(row));
        }
        for column in columns.into_iter().map(|column| column.reordered(&rows)) {
            let title = column.title();
            let row = match self.rows.get(title).or_else(|| loose.get(&folded(title))?.as_ref()) {
                Some(&row) => row,
                None if !column.filled().any(|(_, text)| Decimal::is_number(text)) => {
                    others.push(quoted(title));
                    continue;
                }
                None => {
                    self.row_of(title).map_err(|it| column.refuse_heading(it.cause, &it.help))?
                }
            };
            let series = &mut self.attributes.entry(attribute.to_owned()).or_default().series;
            if series.insert(row, column.clone()).is_some() {
                return Err(column.refuse_heading("there are two such columns", "remove one"));
            }
        }
        let file = format!("`{}-{attribute}.csv`", self.list);
        note_some(
            notes,
            &format!("left out these columns of {file}, which hold no numbers"),
            &others,
        );
        Ok(())
    }

    pub fn iter(&self) -> impl Iterator<Item = Component<'_>> {
        (0..self.names.len()).map(|row| Component { all: self, row })
    }

    pub fn find(&self, name: &str) -> Result<Component<'_>, Fault> {
        self.row_of(name).map(|row| Component { all: self, row })
    }

    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        self.attributes.keys().map(String::as_str)
    }

    /// The attributes that nothing has asked for.
    pub fn unread(&self) -> impl Iterator<Item = &str> {
        self.attributes().filter(|&name| !self.attributes[name].is_read.get())
    }

    fn row_of(&self, name: &str) -> Result<usize, Fault> {
        let unknown = || Fault::unknown("component", name, self.rows.keys().map(String::as_str));
        self.rows.get(name).copied().ok_or_else(unknown)
    }

    fn get(&self, attribute: &str) -> Option<&Attribute> {
        self.attributes.get(attribute).inspect(|attribute| attribute.is_read.set(true))
    }
}

impl<'a> Component<'a> {
    /// As the file spells it.
    pub fn key(self) -> &'a str {
        self.all.names.text(self.row)
    }

    pub fn name(self) -> String {
        self.key().replace("\"\"", "\"")
    }

    pub fn position(self) -> usize {
        self.row
    }

    /// Empty if there is none.
    pub fn text(self, attribute: &str) -> &'a str {
        self.column(attribute).map_or("", |column| column.text(self.row))
    }

    pub fn flag(self, attribute: &str, default: bool) -> Result<bool, Diagnostic> {
        let flag = self.column(attribute).map(|column| column.flag(self.row)).transpose()?;
        Ok(flag.flatten().unwrap_or(default))
    }

    pub fn number(self, attribute: &str, default: f64) -> Result<f64, Diagnostic> {
        let Some(Attribute { column: Some(column), numbers, .. }) = self.all.get(attribute) else {
            return Ok(default);
        };
        let numbers = numbers
            .get_or_init(|| numbers_of(column, attribute, default))
            .as_ref()
            .map_err(Clone::clone)?;
        Ok(numbers[self.row].unwrap_or(default))
    }

    /// Its value in each snapshot. A series may have blanks only if the default is NaN.
    pub fn profile(self, attribute: &str, default: f64) -> Result<Vec<f64>, Diagnostic> {
        let Some(column) = self.all.get(attribute).and_then(|it| it.series.get(&self.row)) else {
            return Ok(vec![self.number(attribute, default)?; self.all.snapshots]);
        };
        let value = |(row, number): (usize, Option<f64>)| {
            let missing = || column.refuse(row, "a number is missing here", "fill the cell");
            number.or(default.is_nan().then_some(default)).ok_or_else(missing)
        };
        numbers_of(column, attribute, default)?.into_iter().enumerate().map(value).collect()
    }

    /// Refuses it at an attribute. The `fact` goes on from its name.
    pub fn refuse(self, attribute: &str, fact: &str, help: &str) -> Diagnostic {
        let cause =
            format!("{} of the {} {fact}", quoted(self.key()), self.all.list.replace('_', " "));
        self.blame(attribute, Fault::new(cause, help))
    }

    pub fn blame(self, attribute: &str, fault: Fault) -> Diagnostic {
        self.column(attribute).unwrap_or(&self.all.names).blame(self.row, fault)
    }

    fn column(self, attribute: &str) -> Option<&'a Column> {
        self.all.get(attribute)?.column.as_ref()
    }
}

/// Only a nominal size may be infinite, or a limit that is absent by default.
fn numbers_of(
    column: &Column,
    attribute: &str,
    default: f64,
) -> Result<Vec<Option<f64>>, Diagnostic> {
    let is_limit = attribute.ends_with("_nom") && attribute != "v_nom"
        || attribute.starts_with("ramp")
        || default.is_infinite();
    if is_limit || attribute == "constant" { column.numbers() } else { column.finite() }
}
