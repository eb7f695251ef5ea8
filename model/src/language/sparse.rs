//! Sparse matrices. They stay so in a product with a vector, and are written out anywhere else.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::parser::{Kind, Node, Operator};
use super::scope::Binding;
use crate::diagnostic::{Fault, Span};
use crate::limits::{Budget, check_entries};

/// A row, a column and a finite number.
pub(crate) type Triplet = (usize, usize, f64);

#[derive(Debug)]
pub(crate) struct Sparse {
    rows: usize,
    columns: usize,
    /// Row by row, with one for each place at most.
    entries: Vec<Triplet>,
}

impl Sparse {
    /// The entries lie within the shape. Those at one place add up.
    pub fn new((rows, columns): (usize, usize), mut entries: Vec<Triplet>) -> Self {
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if is_same { next.2 } else { 0.0 };
            is_same
        });
        entries.retain(|entry| entry.2 != 0.0);
        Self { rows, columns, entries }
    }

    pub fn shape(&self) -> Shape {
        Shape::Matrix(self.rows, self.columns)
    }

    pub fn entries(&self) -> &[Triplet] {
        &self.entries
    }

    pub(super) fn dense(&self, budget: &mut Budget) -> Result<Array<f64>, Fault> {
        let shape = self.shape();
        check_entries(shape.len()).map_err(|fault| Fault {
            help: "a matrix stays sparse only in `A @ x`, `x @ A` and `quad_form(x, A)`".to_owned(),
            ..fault
        })?;
        budget.reserve(shape.len() * size_of::<f64>())?;
        let mut entries = vec![0.0; shape.len()];
        self.entries.iter().for_each(|&(i, j, number)| entries[i * self.columns + j] = number);
        Ok(Array { shape, entries })
    }

    /// The sets of positions that the entries of a square matrix tie together, each in rising order.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Vec<usize>> + use<> {
        let mut parents: Vec<usize> = (0..self.rows).collect();
        let root = |parents: &mut [usize], mut at: usize| {
            while parents[at] != at {
                parents[at] = parents[parents[at]];
                at = parents[at];
            }
            at
        };
        for &(row, column, _) in &self.entries {
            let (a, b) = (root(&mut parents, row), root(&mut parents, column));
            parents[a] = b;
        }
        let mut blocks = BTreeMap::<usize, Vec<usize>>::new();
        (0..self.rows).for_each(|at| blocks.entry(root(&mut parents, at)).or_default().push(at));
        blocks.into_values()
    }

    /// One of the [blocks](Self::blocks), written out.
    pub(super) fn block(
        &self,
        positions: &[usize],
        budget: &mut Budget,
    ) -> Result<Array<f64>, Fault> {
        let place = |at: usize| positions.partition_point(|&position| position < at);
        let entries = positions.iter().flat_map(|&row| self.row(row));
        let entries = entries.map(|&(i, j, number)| (place(i), place(j), number)).collect();
        let size = positions.len();
        check_entries(size.saturating_mul(size)).map_err(|fault| Fault {
            help: format!(
                "it ties {size} entries together; write `sum_squares(F @ x)` with a factor F"
            ),
            ..fault
        })?;
        Self { rows: size, columns: size, entries }.dense(budget)
    }

    fn row(&self, row: usize) -> &[Triplet] {
        let before = |row: usize| self.entries.partition_point(|entry| entry.0 < row);
        &self.entries[before(row)..before(row + 1)]
    }

    fn transposed(&self) -> Self {
        let entries = self.entries.iter().map(|&(i, j, number)| (j, i, number)).collect();
        Self::new((self.columns, self.rows), entries)
    }

    fn scaled(&self, budget: &mut Budget, scale: impl Fn(f64) -> f64) -> Result<Arc<Self>, Fault> {
        budget.reserve(size_of_val(&*self.entries))?;
        let entries = self.entries.iter().map(|&(i, j, number)| (i, j, scale(number))).collect();
        Ok(Arc::new(Self { entries, ..*self }))
    }
}

/// One side of an operator.
pub(super) enum Factor {
    Sparse(Arc<Sparse>),
    Other(Value),
}

impl Scope<'_> {
    /// The sparse matrix that a node names, with any signs before it.
    pub(super) fn sparse(&mut self, node: &Node<'_>) -> Result<Option<Arc<Sparse>>, Fault> {
        match &node.kind {
            Kind::Name(name) => {
                let Some(Binding::Sparse(matrix, moves)) = self.binding(name) else {
                    return Ok(None);
                };
                let (matrix, moves) = (matrix.clone(), *moves);
                self.note_use(name, moves);
                Ok(Some(matrix))
            }
            Kind::Negate(inner) => {
                self.sparse(inner)?.map(|it| it.scaled(self.budget, |number| -number)).transpose()
            }
            _ => Ok(None),
        }
    }

    pub(super) fn factor(&mut self, node: &Node<'_>) -> Result<Factor, Fault> {
        match self.sparse(node)? {
            Some(matrix) => Ok(Factor::Sparse(matrix)),
            None => Ok(Factor::Other(self.evaluate(node)?.value)),
        }
    }

    pub(super) fn written_out(&mut self, factor: Factor) -> Result<Value, Fault> {
        match factor {
            Factor::Sparse(matrix) => matrix.dense(self.budget).map(Value::from),
            Factor::Other(value) => Ok(value),
        }
    }

    /// Applies an operator to two sides that stand at these places.
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        (left, right): (Factor, Factor),
        places: [&Span; 2],
    ) -> Result<Factor, Fault> {
        use Factor::{Other, Sparse};
        let number = |value: &Value| value.as_number().filter(|it| it.is_finite());
        let fits = |value: &Value, length| value.shape() == Shape::Vector(length);
        match (operator, left, right) {
            (Operator::Dot, Sparse(matrix), Other(x)) if fits(&x, matrix.columns) => {
                self.image(&matrix, x).map(Other)
            }
            (Operator::Dot, Other(x), Sparse(matrix)) if fits(&x, matrix.rows) => {
                self.image(&matrix.transposed(), x).map(Other)
            }
            (Operator::Multiply, Sparse(matrix), Other(x))
            | (Operator::Multiply, Other(x), Sparse(matrix))
                if let Some(factor) = number(&x) =>
            {
                matrix.scaled(self.budget, |number| number * factor).map(Sparse)
            }
            (Operator::Divide, Sparse(matrix), Other(x))
                if let Some(divisor) = number(&x).filter(|it| *it != 0.0) =>
            {
                matrix.scaled(self.budget, |number| number / divisor).map(Sparse)
            }
            (Operator::Dot, Sparse(matrix), Other(x)) if matches!(x.shape(), Shape::Vector(_)) => {
                let cause = format!("the shapes do not fit: {} @ {}", matrix.shape(), x.shape());
                Err(Fault::new(cause, "a row on the left must be as long as a column on the right"))
            }
            (_, left, right) => {
                let left = Operand { value: self.written_out(left)?, span: places[0].clone() };
                let right = Operand { value: self.written_out(right)?, span: places[1].clone() };
                self.apply(operator, left, right, &(places[0].start..places[1].end)).map(Other)
            }
        }
    }

    /// `matrix @ x`, for a vector of the right length.
    fn image(&mut self, matrix: &Sparse, x: Value) -> Result<Value, Fault> {
        x.require_finite()?;
        self.budget.work(matrix.entries.len())?;
        let x = self.entries(x)?.entries;
        let sum = |row| matrix.row(row).iter().map(|&(_, column, factor)| (factor, &x[column]));
        let sums = self.combine(Shape::Vector(matrix.rows), || (0..matrix.rows).map(sum))?;
        self.settle(Value::Varying(sums), false)
    }
}
