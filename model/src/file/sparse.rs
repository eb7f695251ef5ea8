//! A sparse matrix in `data`: its shape, and the places and values of its entries.

use super::constant::{Reader, entry_of};
use crate::diagnostic::Diagnostic;
use crate::input::Item;
use crate::language::Sparse;

const KEYS: &[&str] = &["shape", "rows", "columns", "values"];
const EXAMPLE: &str =
    "write { shape = [2, 3], rows = [0, 1], columns = [0, 2], values = [1.5, -1] }";

pub(super) fn is_sparse(item: Item<'_>) -> bool {
    item.get("shape").or(item.get("rows")).is_some()
}

impl Reader<'_> {
    pub(super) fn sparse(&mut self, item: Item<'_>) -> Result<Sparse, Diagnostic> {
        let fields = item.fields(KEYS)?;
        let required = |key| {
            fields.get(key).ok_or_else(|| item.refuse(format!("`{key}` is missing"), EXAMPLE))
        };
        let shape = required("shape")?;
        let sides: Vec<_> = shape.list("the numbers of rows and columns: [2, 3]")?.collect();
        let [height, width] = sides[..] else {
            return Err(shape.refuse("`shape` takes two numbers", "write [rows, columns]"));
        };
        let shape = (self.size(height)?, self.size(width)?);
        let rows = self.positions(required("rows")?, shape.0)?;
        let columns = self.positions(required("columns")?, shape.1)?;
        let values = self.numbers(required("values")?)?;
        for (key, length) in [("columns", columns.len()), ("values", values.len())] {
            if length != rows.len() && (key, length) != ("values", 1) {
                let cause = format!("`rows` has {} entries, and `{key}` {length}", rows.len());
                return Err(
                    required(key)?.refuse(cause, "give each entry a row, a column and a value")
                );
            }
        }
        self.keep(3 * rows.len(), item)?;
        let entries = rows.into_iter().zip(columns).zip(values.into_iter().cycle());
        Ok(Sparse::new(shape, entries.map(|((row, column), value)| (row, column, value)).collect()))
    }

    fn positions(&mut self, list: Item<'_>, length: usize) -> Result<Vec<usize>, Diagnostic> {
        let numbers = self.numbers(list)?;
        let fits = |number: &f64| number.fract() == 0.0 && (0.0..length as f64).contains(number);
        match numbers.iter().position(|number| !fits(number)) {
            None => Ok(numbers.into_iter().map(|number| number as usize).collect()),
            Some(at) => Err(entry_of(list, at).refuse(
                format!("there is no index {} in a length of {length}", numbers[at]),
                "rows and columns are whole numbers that start at 0",
            )),
        }
    }

    /// Any finite constant, or the empty list of a matrix that is all 0.
    fn numbers(&mut self, list: Item<'_>) -> Result<Vec<f64>, Diagnostic> {
        if list.as_list().is_some_and(|list| list.len() == 0) {
            return Ok(Vec::new());
        }
        Ok(self.finite(list)?.entries.clone())
    }
}
