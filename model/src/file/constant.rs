//! Constants in all their forms: numbers, lists, rows, expressions and CSV files.

use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use super::archive::Archive;
use super::changes::{self, Values};
use super::member::{Form, Member};
use super::series::{Remark, is_series};
use super::sparse::is_sparse;
use super::template::Datum;
use crate::diagnostic::{Diagnostic, Fault};
use crate::input::{Decimal, Item, Source, Table};
use crate::language::{Array, Constant, Names, Scope, Shape, Value};
use crate::limits::{Budget, check_entries};
use crate::time::{Profile, Window};

const FORMS: &str = "a number, a list, an expression in quotes, or { file = \"…\" }";
const DECIMAL_KEY: &str = "`decimal = \".\"` or `decimal = \",\"` beside `file`";

/// The CSV files read so far. Many agents may each take a column of the same one.
pub(super) type Tables = HashMap<(PathBuf, Option<Decimal>), Table>;

/// Reads values in the scope of one agent, or of the public part.
pub(super) struct Reader<'a> {
    pub scope: Scope<'a>,
    pub archive: &'a Archive,
    /// The series read so far by their keys, and what is to be said of them.
    pub profiles: HashMap<String, Arc<Profile>>,
    pub remarks: Vec<Remark>,
    /// The instants that the times of day read so far stand for.
    pub recurring: Vec<i64>,
    /// Those of `data` that it has defined.
    pub members: Vec<Member>,
    tables: &'a mut Tables,
}

impl<'a> Reader<'a> {
    /// For the agent with this name, or with none for the public part.
    pub fn new(
        agent: &str,
        (public, window, archive): (&'a Names, Option<Window>, &'a Archive),
        budget: &'a mut Budget,
        tables: &'a mut Tables,
    ) -> Self {
        let mut scope = Scope::new(agent, public, budget);
        scope.window = window;
        let (profiles, remarks, recurring, members) = Default::default();
        Self { scope, archive, profiles, remarks, recurring, members, tables }
    }

    pub fn is_public(&self) -> bool {
        self.scope.model.name().is_empty()
    }

    /// Defines each member of `data` in turn, so that it can use those above it. Returns those that
    /// are states, with their values.
    pub fn define_data<'i>(
        &mut self,
        data: &[Datum<'i>],
        changed: &Values,
    ) -> Result<Vec<(Item<'i>, Constant)>, Diagnostic> {
        let mut states = Vec::new();
        changes::check_names(changed, data)?;
        for &datum @ Datum { item, .. } in data {
            let constant = match (changed.get(item.name), datum.state()) {
                (text, Some(_)) => self.state_value(item, text)?,
                (Some(text), _) if is_sparse(item) && changes::is_written_out(text) => {
                    changes::with_item("--set", item.name, text, |item| self.define_sparse(item))?;
                    continue;
                }
                (Some(text), _) => self.updated(item, text)?,
                (None, _) if is_sparse(item) => {
                    self.define_sparse(item)?;
                    continue;
                }
                (None, _) => self.constant(item)?,
            };
            if Constant::strong_count(&constant) == 1 {
                self.keep(constant.entries.len(), item)?;
            }
            states.extend(datum.state().map(|state| (state, constant.clone())));
            let form = match constant.entries.len() {
                _ if self.time_in(item).is_some() => Form::Time,
                1 => Form::Number,
                count if !is_series(item) => Form::List(count),
                _ => Form::Numbers,
            };
            self.members.push(Member { name: item.name.to_owned(), form });
            self.scope.define(item.name, constant);
        }
        Ok(states)
    }

    fn define_sparse(&mut self, item: Item<'_>) -> Result<(), Diagnostic> {
        let matrix = self.sparse(item)?;
        self.members.push(Member { name: item.name.to_owned(), form: Form::Numbers });
        self.scope.define_sparse(item.name, matrix);
        Ok(())
    }

    pub fn value(&mut self, item: Item<'_>) -> Result<Value, Diagnostic> {
        if let Some(text) = self.time_in(item) {
            self.time(item, text).map(Value::from)
        } else if let Some(text) = item.as_text() {
            self.scope.value(text).map_err(|fault| item.blame(fault))
        } else if is_sparse(item) {
            Err(item.refuse("a sparse matrix cannot stand here", "make it a member of `data`"))
        } else if is_series(item) {
            self.series(item).map(Value::from)
        } else if item.is_table() {
            self.csv(item).map(Value::from)
        } else {
            literal(item).map(Value::from)
        }
    }

    pub fn constant(&mut self, item: Item<'_>) -> Result<Constant, Diagnostic> {
        match self.value(item)? {
            Value::Constant(constant) => Ok(constant),
            Value::Varying(_) => Err(item.refuse(
                format!("`{}` must be a constant, and this depends on a variable", item.name),
                "compare variables in `subject_to`",
            )),
        }
    }

    pub fn finite(&mut self, item: Item<'_>) -> Result<Constant, Diagnostic> {
        let constant = self.constant(item)?;
        let finite = Value::Constant(constant.clone()).require_finite();
        let infinite = || constant.entries.iter().position(|number| number.is_infinite());
        finite.map_err(|fault| entry_of(item, infinite().unwrap_or(0)).blame(fault))?;
        Ok(constant)
    }

    /// The `size` of a variable or a resource.
    pub fn size(&mut self, item: Item<'_>) -> Result<usize, Diagnostic> {
        let size = match item.as_text() {
            None => usize::try_from(item.whole()?).unwrap_or(usize::MAX),
            Some(_) => match self.constant(item)?.entries[..] {
                [size] if size.fract() == 0.0 => size as usize,
                _ => {
                    return Err(
                        item.refuse("`size` must be one whole number", "write one such as 24")
                    );
                }
            },
        };
        match size {
            0 => {
                Err(Fault::new("a size must be at least 1", "leave `size` out for a single entry"))
            }
            _ => check_entries(size).map(|()| size),
        }
        .map_err(|fault| item.blame(fault))
    }

    /// The constant as `size` numbers, if it has that many or one.
    pub fn fill(
        &mut self,
        constant: &Constant,
        size: usize,
        item: Item<'_>,
    ) -> Result<Vec<f64>, Diagnostic> {
        self.keep(size, item)?;
        match constant.entries[..] {
            [number] => Ok(vec![number; size]),
            ref numbers if numbers.len() == size => Ok(numbers.to_vec()),
            ref numbers => Err(item.refuse(
                format!(
                    "the shapes do not fit: `{}` is {}, and the size is {size}",
                    item.name, constant.shape
                ),
                format!("set `size = {}`, or give one number or a list of {size}", numbers.len()),
            )),
        }
    }

    /// Accounts for this many numbers, on behalf of `item`.
    pub fn keep(&mut self, numbers: usize, item: Item<'_>) -> Result<(), Diagnostic> {
        self.scope.budget.release();
        self.scope.budget.keep(numbers * size_of::<f64>()).map_err(|fault| item.blame(fault))
    }

    /// The file that `item` names.
    pub fn source(budget: &mut Budget, item: Item<'_>) -> Result<Source, Diagnostic> {
        let source = Source::read(&item.path()?).map_err(|fault| item.blame(fault))?;
        budget.work(source.text.len()).map_err(|fault| item.blame(fault))?;
        Ok(source)
    }

    fn csv(&mut self, item: Item<'_>) -> Result<Array<f64>, Diagnostic> {
        let fields = item.fields(&["file", "column", "decimal", "time"])?;
        let file = fields
            .get("file")
            .ok_or_else(|| item.refuse("`file` is missing", format!("write {FORMS}")))?;
        let marks = [(".", Decimal::Point), (",", Decimal::Comma)];
        let decimal = fields.read("decimal", |mark| mark.choice(&marks))?;
        let budget = &mut *self.scope.budget;
        let table = match self.tables.entry((file.path()?, decimal)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let table = Table::parse(Self::source(budget, file)?, decimal, DECIMAL_KEY)?;
                budget.keep(table.footprint()).map_err(|fault| file.blame(fault))?;
                new.insert(table)
            }
        };
        let Some(column) = fields.get("column") else {
            let (width, entries) = table.matrix()?;
            return Ok(Array { shape: Shape::Matrix(entries.len() / width, width), entries });
        };
        let heading = table.find(column.text()?).map_err(|fault| column.blame(fault))?;
        table.column(heading).map(Array::vector)
    }
}

pub(super) fn finite_number(item: Item<'_>) -> Result<f64, Diagnostic> {
    let number = Some(item.number()?).filter(|number| number.is_finite());
    number.ok_or_else(|| item.refuse("this number is infinite", "write a finite one"))
}

/// The most exact place of one entry of a constant.
pub(super) fn entry_of(constant: Item<'_>, position: usize) -> Item<'_> {
    let listed = constant.as_list().and_then(|mut list| list.nth(position));
    listed
        .filter(|entry| entry.as_number().or(spelt_infinity(*entry)).is_some())
        .unwrap_or(constant)
}

/// A number, a list or a list of rows.
fn literal(item: Item<'_>) -> Result<Array<f64>, Diagnostic> {
    if item.as_number().is_some() {
        return item.number().map(Array::scalar);
    }
    let mut rows = item.as_list().ok_or_else(|| item.mismatch("a constant", FORMS))?.peekable();
    let Some(width) = rows.peek().and_then(|first| first.as_list()).map(|first| first.len()) else {
        return numbers(item).map(Array::vector);
    };
    let shape = Shape::Matrix(rows.len(), width);
    let mut entries = Vec::new();
    for row in rows {
        let numbers = numbers(row)?;
        if numbers.len() != width {
            let cause =
                format!("the first row has {width} numbers, and this one {}", numbers.len());
            return Err(row.refuse(cause, "give every row the same length"));
        }
        entries.extend(numbers);
    }
    Ok(Array { shape, entries })
}

fn numbers(list: Item<'_>) -> Result<Vec<f64>, Diagnostic> {
    let items = list.list("each row of a matrix as a list: [[1, 2], [3, 4]]")?;
    if items.len() == 0 {
        return Err(list.refuse("this list is empty", "give it at least one number"));
    }
    items.map(|item| spelt_infinity(item).map_or_else(|| item.number(), Ok)).collect()
}

/// JSON has no number for it.
fn spelt_infinity(item: Item<'_>) -> Option<f64> {
    match item.as_text()?.trim() {
        "inf" | "+inf" => Some(f64::INFINITY),
        "-inf" => Some(f64::NEG_INFINITY),
        _ => None,
    }
}
