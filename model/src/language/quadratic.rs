//! `quad_form`, lowered to a weighted sum of squares.

use dpda_solver::{Affine, Curve, Function};

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::atoms::curve_of;
use super::composition::{Call, Slope};
use super::entry::Entry;
use super::functions::vector;
use super::sign::Sign;
use super::sparse::Sparse;
use crate::diagnostic::{Fault, Span};
use crate::limits::Budget;

/// A pivot below this part of its diagonal entry is rounding error.
const SMALLEST_PIVOT: f64 = 1e-13;
/// What the squares may leave of an entry, relative to the diagonal entries of its row and column.
const LARGEST_REMAINDER: f64 = 1e-9;
/// How far an entry may be from its mirror image, on the same scale: data comes rounded.
const LARGEST_ASYMMETRY: f64 = 1e-5;

/// `weight · (Σ coefficient · x[position])²`.
struct Square {
    weight: f64,
    terms: Vec<(usize, f64)>,
}

impl Scope<'_> {
    pub(super) fn quad_form(
        &mut self,
        call: Call<'_>,
        x: Operand,
        matrix: &Operand,
    ) -> Result<Entry, Fault> {
        let x = vector(call.name, x)?;
        let size = x.value.shape().len();
        let numbers = match &matrix.value {
            Value::Constant(numbers) if numbers.shape == Shape::Matrix(size, size) => numbers,
            _ => return Err(misfit(size).at(&matrix.span)),
        };
        matrix.require_finite()?;
        if let Value::Constant(x) = &x.value {
            self.budget.work(numbers.entries.len())?;
            let pairs = x.entries.iter().flat_map(|a| x.entries.iter().map(move |b| a * b));
            return Ok(pairs.zip(&numbers.entries).map(|(pair, p)| pair * p).sum::<f64>().into());
        }
        let all: Vec<usize> = (0..size).collect();
        let squares =
            squares(numbers, &all, self.budget).map_err(|fault| fault.at(&matrix.span))?;
        self.sum_of(call, x, squares, numbers.entries.iter().copied())
    }

    /// Takes the matrix block by block, so that its zeros cost nothing.
    pub(super) fn sparse_quad_form(
        &mut self,
        call: Call<'_>,
        x: Operand,
        matrix: &Sparse,
        place: &Span,
    ) -> Result<Entry, Fault> {
        let x = vector(call.name, x)?;
        let size = x.value.shape().len();
        if matrix.shape() != Shape::Matrix(size, size) {
            return Err(misfit(size).at(place));
        } else if let Value::Constant(x) = &x.value {
            let parts = matrix.entries().iter().map(|&(i, j, p)| p * x.entries[i] * x.entries[j]);
            return Ok(parts.sum::<f64>().into());
        }
        let mut all = Vec::new();
        for positions in matrix.blocks() {
            let block = matrix.block(&positions, self.budget);
            let squares = block.and_then(|block| squares(&block, &positions, self.budget));
            all.extend(squares.map_err(|fault| fault.at(place))?);
        }
        self.sum_of(call, x, all, matrix.entries().iter().map(|entry| entry.2))
    }

    /// If the matrix's `numbers` have one sign, the form grows in size with an x that has one too.
    fn sum_of(
        &mut self,
        call: Call<'_>,
        x: Operand,
        squares: Vec<Square>,
        numbers: impl Iterator<Item = f64>,
    ) -> Result<Entry, Fault> {
        let sign: Sign = numbers.map(|number| Sign::between(number, number)).sum();
        let slope = if sign == Sign::UNKNOWN { Slope::Mixed } else { Slope::Outward };
        let x = self.inputs(call, slope, x)?.entries;
        if x.iter().any(|entry| !entry.terms.is_empty()) {
            let row = |Square { weight, terms }| {
                terms.into_iter().map(|(at, factor)| (at, factor * weight.abs().sqrt())).collect()
            };
            let rows = Function::SumSquares(squares.into_iter().map(row).collect());
            let weight = if sign.is_nonnegative { 1.0 } else { -1.0 };
            return Ok(Call { weight, ..call }.of(rows, x, Sign::NONNEGATIVE));
        }
        let mut sum = Entry::default();
        for Square { weight, terms } in squares {
            let parts = || terms.iter().map(|&(i, factor)| (&x[i].affine, factor));
            self.budget.reserve(parts().map(|part| size_of_val(&*part.0.terms)).sum())?;
            let mut argument: Affine = parts().map(|(x, factor)| x.clone() * factor).sum();
            argument.simplify();
            sum.add(curve_of(Call { weight, ..call }, Curve::Square, argument.into()));
        }
        Ok(sum)
    }
}

fn misfit(size: usize) -> Fault {
    let cause = format!("`quad_form` needs a constant {size}×{size} matrix here");
    Fault::new(cause, "for weights in a vector w, write `w @ square(x)`")
}

/// Completes the squares of a semidefinite matrix: an LDLᵀ factorisation with pivoting, which
/// keeps a diagonal or tridiagonal matrix sparse, and does not depend on the units of x. Its
/// rows are for these positions of x.
fn squares(
    matrix: &Array<f64>,
    positions: &[usize],
    budget: &mut Budget,
) -> Result<Vec<Square>, Fault> {
    let size = matrix.shape.grid().0;
    budget.reserve(2 * size_of_val(&*matrix.entries))?;
    let diagonal: Vec<_> = matrix.entries.iter().step_by(size + 1).copied().collect();
    let sign = if diagonal.iter().any(|&entry| entry > 0.0) { 1.0 } else { -1.0 };
    let roots: Vec<_> = diagonal.iter().map(|entry| entry.abs().sqrt()).collect();
    let places = || (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));

    let mut rest = Vec::with_capacity(matrix.entries.len());
    for (i, j) in places() {
        let (entry, mirror) = (matrix.entries[i * size + j], matrix.entries[j * size + i]);
        if (entry - mirror).abs() > LARGEST_ASYMMETRY * roots[i] * roots[j] {
            let (i, j) = (positions[i], positions[j]);
            return Err(Fault::new(
                format!(
                    "the matrix is not symmetric: [{i}, {j}] is {entry}, and [{j}, {i}] is {mirror}"
                ),
                "put the mean of the two in both places",
            ));
        }
        rest.push(sign * entry.midpoint(mirror));
    }

    let mut squares = Vec::new();
    let mut open: Vec<_> = (0..size).filter(|&i| sign * diagonal[i] > 0.0).collect();
    loop {
        let part_left = |i: usize| rest[i * size + i] / diagonal[i].abs();
        let best = open.iter().copied().max_by(|&a, &b| part_left(a).total_cmp(&part_left(b)));
        let Some(pivot) = best.filter(|&pivot| part_left(pivot) > SMALLEST_PIVOT) else { break };
        let (row, weight) = (&rest[pivot * size..][..size], rest[pivot * size + pivot]);
        let terms: Vec<_> =
            open.iter().map(|&j| (j, row[j] / weight)).filter(|term| term.1 != 0.0).collect();
        budget.work(terms.len().pow(2))?;
        for &(i, a) in &terms {
            terms.iter().for_each(|&(j, b)| rest[i * size + j] -= weight * a * b);
        }
        open.retain(|&i| i != pivot);
        let terms = terms.into_iter().map(|(at, factor)| (positions[at], factor)).collect();
        squares.push(Square { weight: sign * weight, terms });
    }

    if places().all(|(i, j)| rest[i * size + j].abs() <= LARGEST_REMAINDER * roots[i] * roots[j]) {
        return Ok(squares);
    }
    Err(Fault::new(
        "the matrix is not positive semidefinite, nor negative: `quad_form` of it is not convex",
        "if rounding is the cause, give more digits, or write `sum_squares(F @ x)` with a factor F",
    ))
}
