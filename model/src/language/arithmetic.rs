//! The operators.

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::entry::Entry;
use super::parser::Operator;
use crate::diagnostic::{Fault, Span};

impl Scope<'_> {
    pub(super) fn negate(&mut self, value: Value) -> Result<Value, Fault> {
        let bytes = value.footprint();
        Ok(match value {
            Value::Constant(array) => {
                self.budget.reserve(bytes)?;
                Array::clone(&array).map(|number| -number).into()
            }
            Value::Varying(array) => {
                self.budget.touch(bytes)?;
                Value::Varying(array.map(|entry| entry.times(-1.0)))
            }
        })
    }

    /// A constant result is checked. Any other is left for the end of its chain to settle, so
    /// that a long sum takes linear time.
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        span: &Span,
    ) -> Result<Value, Fault> {
        if let (Operator::Divide, Value::Constant(divisor)) = (operator, &right.value)
            && divisor.entries.contains(&0.0)
        {
            return Err(right.refuse("division by zero", "make every entry of the divisor nonzero"));
        }
        if let (Value::Constant(a), Value::Constant(b)) = (&left.value, &right.value) {
            let result = self.fold(operator, a, b)?;
            return self
                .settle(result.into(), left.value.has_infinity() || right.value.has_infinity());
        }
        left.require_finite()?;
        right.require_finite()?;
        let result = match (operator, left.value, right.value) {
            (Operator::Add, a, b) => self.add(a, b)?,
            (Operator::Subtract, a, b) => {
                let negated = self.negate(b)?;
                self.add(a, negated)?
            }
            (Operator::Multiply, Value::Constant(factors), value)
            | (Operator::Multiply, value, Value::Constant(factors)) => {
                self.scale(value, &factors, |a, b| a * b)?
            }
            (Operator::Divide, value, Value::Constant(divisors)) => {
                self.scale(value, &divisors, |a, b| a / b)?
            }
            (Operator::Dot, Value::Constant(a), Value::Varying(b)) => {
                let product = Product::new(a.shape, b.shape)?;
                self.multiply(&product, |i, j| (a.entries[i], &b.entries[j]))?
            }
            (Operator::Dot, Value::Varying(a), Value::Constant(b)) => {
                let product = Product::new(a.shape, b.shape)?;
                self.multiply(&product, |i, j| (b.entries[j], &a.entries[i]))?
            }
            (Operator::Power, base, exponent @ Value::Constant(_)) => {
                let base = Operand { value: base, span: left.span };
                self.power(base, &Operand { value: exponent, span: right.span }, span)?
            }
            _ => return Err(between_variables(operator)),
        };
        Ok(Value::Varying(result))
    }

    fn fold(
        &mut self,
        operator: Operator,
        a: &Array<f64>,
        b: &Array<f64>,
    ) -> Result<Array<f64>, Fault> {
        let apply: fn(f64, f64) -> f64 = match operator {
            Operator::Add => |a, b| a + b,
            Operator::Subtract => |a, b| a - b,
            Operator::Multiply => |a, b| a * b,
            Operator::Divide => |a, b| a / b,
            Operator::Power => f64::powf,
            Operator::Dot => {
                let product = Product::new(a.shape, b.shape)?;
                self.budget.work(product.steps())?;
                self.budget.reserve(product.shape.len() * size_of::<f64>())?;
                let sums =
                    product.sums().map(|sum| sum.map(|(i, j)| a.entries[i] * b.entries[j]).sum());
                return Ok(Array { shape: product.shape, entries: sums.collect() });
            }
        };
        let shape = a.shape.broadcast(b.shape)?;
        self.budget.reserve(shape.len() * size_of::<f64>())?;
        let pairs = a.repeated(shape).zip(b.repeated(shape));
        Ok(Array { shape, entries: pairs.map(|(&a, &b)| apply(a, b)).collect() })
    }

    fn add(&mut self, a: Value, b: Value) -> Result<Array<Entry>, Fault> {
        let shape = a.shape().broadcast(b.shape())?;
        let mut entries = self.spread(a, shape)?;
        entries.iter_mut().zip(self.spread(b, shape)?).for_each(|(sum, entry)| sum.add(entry));
        Ok(Array { shape, entries })
    }

    fn scale(
        &mut self,
        value: Value,
        factors: &Array<f64>,
        apply: fn(f64, f64) -> f64,
    ) -> Result<Array<Entry>, Fault> {
        let shape = value.shape().broadcast(factors.shape)?;
        self.budget.touch(value.footprint())?;
        let mut entries = self.spread(value, shape)?;
        for (entry, &factor) in entries.iter_mut().zip(factors.repeated(shape)) {
            entry.scale(|number| apply(number, factor));
        }
        Ok(Array { shape, entries })
    }

    /// A matrix product, of which `pair` gives the constant and the varying factor of each term.
    fn multiply<'e>(
        &mut self,
        product: &Product,
        pair: impl Fn(usize, usize) -> (f64, &'e Entry),
    ) -> Result<Array<Entry>, Fault> {
        self.budget.work(product.steps())?;
        self.combine(product.shape, || product.sums().map(|sum| sum.map(|(i, j)| pair(i, j))))
    }

    /// For each entry of this shape, a sum of entries with their factors.
    pub(super) fn combine<
        'e,
        Sum: Iterator<Item = (f64, &'e Entry)>,
        Sums: Iterator<Item = Sum>,
    >(
        &mut self,
        shape: Shape,
        sums: impl Fn() -> Sums,
    ) -> Result<Array<Entry>, Fault> {
        self.budget.reserve(shape.len() * Entry::PLAIN_BYTES)?;
        let sums = || sums().map(|sum| sum.filter(|term| term.0 != 0.0));
        let shell = Entry::default().footprint();
        for sum in sums() {
            self.budget.reserve(sum.map(|(_, entry)| entry.footprint() - shell).sum())?;
        }
        let entries = sums().map(|sum| {
            let mut sum: Entry = sum.map(|(factor, entry)| entry.clone().times(factor)).sum();
            sum.simplify();
            sum
        });
        Ok(Array { shape, entries: entries.collect() })
    }
}

/// Which entries meet in a matrix product.
struct Product {
    shape: Shape,
    /// The length of each sum.
    inner: usize,
    /// How many columns the right factor has, where a vector is one column.
    columns: usize,
}

impl Product {
    fn new(left: Shape, right: Shape) -> Result<Self, Fault> {
        let misfit = |help| Fault::new(format!("the shapes do not fit: {left} @ {right}"), help);
        let ((rows, inner), (length, columns)) = match (left, right) {
            (Shape::Scalar, _) | (_, Shape::Scalar) => Err(misfit("multiply by a scalar with `*`")),
            (Shape::Vector(a), Shape::Vector(b)) => Ok(((None, a), (b, None))),
            (Shape::Vector(a), Shape::Matrix(b, columns)) => Ok(((None, a), (b, Some(columns)))),
            (Shape::Matrix(rows, a), Shape::Vector(b)) => Ok(((Some(rows), a), (b, None))),
            (Shape::Matrix(rows, a), Shape::Matrix(b, columns)) => {
                Ok(((Some(rows), a), (b, Some(columns))))
            }
        }?;
        if inner != length {
            return Err(misfit("a row on the left must be as long as a column on the right"));
        }
        Ok(Self { shape: Shape::of_axes(rows, columns)?, inner, columns: columns.unwrap_or(1) })
    }

    fn steps(&self) -> usize {
        self.shape.len().saturating_mul(self.inner)
    }

    /// For each entry of the result, the positions in both factors of the terms of its sum.
    fn sums(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, usize)>> {
        let Self { shape, inner, columns } = *self;
        (0..shape.len()).map(move |entry| {
            (0..inner).map(move |k| (entry / columns * inner + k, k * columns + entry % columns))
        })
    }
}

fn between_variables(operator: Operator) -> Fault {
    let (what, help) = match operator {
        Operator::Divide => (
            "dividing by a variable",
            "for a positive x, write `1 / x` as `inv_pos(x)`, and `y^2 / x` as `quad_over_lin(y, x)`",
        ),
        Operator::Power => ("a variable in an exponent", "write `a^x` as `exp(log(a) * x)`"),
        Operator::Dot => (
            "a product of variables",
            "write `x @ x` as `sum_squares(x)`, and `x @ P @ x` as `quad_form(x, P)`",
        ),
        _ => (
            "a product of variables",
            "write `x * x` as `x^2`, `x * log(x)` as `-entr(x)`, and cross terms with `quad_form(x, P)`",
        ),
    };
    Fault::new(format!("{what} is outside the rules that prove convexity"), help)
}
