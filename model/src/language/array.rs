//! Values and their shapes, which broadcast as in NumPy.

use std::fmt::{self, Display};
use std::sync::Arc;

use super::entry::Entry;
use crate::diagnostic::{Fault, Span};
use crate::limits::check_entries;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Scalar,
    Vector(usize),
    /// Rows and columns.
    Matrix(usize, usize),
}

impl Shape {
    /// Rows and columns, where a vector is one row.
    pub(super) fn grid(self) -> (usize, usize) {
        match self {
            Self::Scalar => (1, 1),
            Self::Vector(length) => (1, length),
            Self::Matrix(rows, columns) => (rows, columns),
        }
    }

    pub fn len(self) -> usize {
        let (rows, columns) = self.grid();
        rows.saturating_mul(columns)
    }

    /// The shape that is left of a matrix when each axis is kept at some length, or dropped.
    pub(super) fn of_axes(rows: Option<usize>, columns: Option<usize>) -> Result<Self, Fault> {
        let shape = match (rows, columns) {
            (Some(rows), Some(columns)) => Self::Matrix(rows, columns),
            (Some(length), None) | (None, Some(length)) => Self::Vector(length),
            (None, None) => Self::Scalar,
        };
        check_entries(shape.len()).map(|()| shape)
    }

    /// The shape of an elementwise operation.
    pub(super) fn broadcast(self, other: Self) -> Result<Self, Fault> {
        let fit = |a, b| match (a, b) {
            (1, length) | (length, 1) => Ok(length),
            _ if a == b => Ok(a),
            _ => Err(Fault::new(
                format!("the shapes do not fit: {self} and {other}"),
                "entry by entry, both need one length, or one of them a single entry",
            )),
        };
        let (a, b) = (self.grid(), other.grid());
        let (rows, columns) = (fit(a.0, b.0)?, fit(a.1, b.1)?);
        let has_rows = matches!(self, Self::Matrix(..)) || matches!(other, Self::Matrix(..));
        let has_columns = self != Self::Scalar || other != Self::Scalar;
        Self::of_axes(has_rows.then_some(rows), has_columns.then_some(columns))
    }
}

impl Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => write!(out, "a scalar"),
            Self::Vector(length) => write!(out, "a vector of {length}"),
            Self::Matrix(rows, columns) => write!(out, "a {rows}×{columns} matrix"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Array<T> {
    pub shape: Shape,
    /// Row by row.
    pub entries: Vec<T>,
}

impl<T> Array<T> {
    pub fn scalar(entry: T) -> Self {
        Self { shape: Shape::Scalar, entries: vec![entry] }
    }

    pub fn vector(entries: Vec<T>) -> Self {
        Self { shape: Shape::Vector(entries.len()), entries }
    }

    pub(super) fn map<U>(self, change: impl FnMut(T) -> U) -> Array<U> {
        Array { shape: self.shape, entries: self.entries.into_iter().map(change).collect() }
    }

    /// The entries, repeated to fill a `shape` that this array broadcasts to.
    pub(super) fn repeated(&self, shape: Shape) -> impl Iterator<Item = &T> {
        let ((rows, columns), width) = (self.shape.grid(), shape.grid().1);
        (0..shape.len())
            .map(move |i| &self.entries[i / width % rows * columns + i % width % columns])
    }
}

/// Shared, so that naming a large constant copies nothing. It holds no NaN.
pub(crate) type Constant = Arc<Array<f64>>;

#[derive(Clone)]
pub(crate) enum Value {
    Constant(Constant),
    /// It depends on a variable.
    Varying(Array<Entry>),
}

impl Value {
    pub(super) fn shape(&self) -> Shape {
        match self {
            Self::Constant(array) => array.shape,
            Self::Varying(array) => array.shape,
        }
    }

    /// About how many bytes it takes.
    pub(super) fn footprint(&self) -> usize {
        match self {
            Self::Constant(array) => size_of_val(&*array.entries),
            Self::Varying(array) => array.entries.iter().map(Entry::footprint).sum(),
        }
    }

    pub(super) fn has_infinity(&self) -> bool {
        matches!(self, Self::Constant(array) if array.entries.iter().any(|x| x.is_infinite()))
    }

    pub fn require_finite(&self) -> Result<(), Fault> {
        if !self.has_infinity() {
            return Ok(());
        }
        Err(Fault::new(
            "this holds `inf`, which only a variable's `min` and `max` may, or the total of a limit",
            "use a finite number, or leave those entries out",
        ))
    }

    /// The number that it is, if it is a constant with one entry.
    pub(super) fn as_number(&self) -> Option<f64> {
        match self {
            Self::Constant(array) if array.entries.len() == 1 => Some(array.entries[0]),
            _ => None,
        }
    }
}

impl From<Array<f64>> for Value {
    fn from(array: Array<f64>) -> Self {
        Self::Constant(Arc::new(array))
    }
}

/// A value, and the text that it came from.
#[derive(Clone)]
pub(super) struct Operand {
    pub value: Value,
    pub span: Span,
}

impl Operand {
    pub fn refuse(&self, cause: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::new(cause, help).at(&self.span)
    }

    pub fn require_finite(&self) -> Result<(), Fault> {
        self.value.require_finite().map_err(|fault| fault.at(&self.span))
    }

    /// The one constant number that it must be, which `fits`. `wanted` says so in words.
    pub fn number(&self, wanted: &str, fits: impl Fn(f64) -> bool) -> Result<f64, Fault> {
        let number = self.value.as_number().filter(|&number| fits(number));
        number.ok_or_else(|| self.refuse(wanted, "write a constant such as 1"))
    }

    /// The whole number that it must be as `role`. Those beyond any length count as the same.
    pub fn whole(&self, role: &str) -> Result<i64, Fault> {
        let whole = self.value.as_number().and_then(as_whole);
        let cause = || format!("{role} must be a whole number");
        whole.ok_or_else(|| self.refuse(cause(), "write a constant such as 1"))
    }
}

pub(super) fn as_whole(number: f64) -> Option<i64> {
    (number.fract() == 0.0).then_some(number.clamp(-1e15, 1e15) as i64)
}
