//! Cones among an agent's own limits. One call states any number of cones of its kind.

use dpda_solver::Function;

use super::Scope;
use super::array::{Operand, Shape, Value};
use super::composition::{Call, Slope};
use super::entry::Entry;
use super::parser::Argument;
use super::sign::Sign;
use crate::diagnostic::{Fault, Span};
use crate::limits::MOST_MATRIX_ROWS;

/// With their parameters.
const CONES: [(&str, &str); 4] = [
    ("second_order_cone", "t, x"),
    ("exponential_cone", "x, y, z"),
    ("power_cone", "x, y, z, alpha"),
    ("semidefinite_cone", "z"),
];

pub(super) fn is_cone(name: &str) -> bool {
    CONES.iter().any(|cone| cone.0 == name)
}

/// Entries that must each be at most the other side's.
type Sides = (Vec<Entry>, Vec<Entry>);

impl Scope<'_> {
    pub(super) fn cone(
        &mut self,
        name: &str,
        arguments: &[Argument<'_>],
        span: &Span,
    ) -> Result<Sides, Fault> {
        let parameters = CONES.iter().find(|cone| cone.0 == name).map_or("", |cone| cone.1);
        let names = || parameters.split(", ");
        let is_named_right = |(argument, name): (&Argument<'_>, &str)| {
            argument.keyword.as_ref().is_none_or(|keyword| keyword.0 == name)
        };
        if arguments.len() != names().count() || !arguments.iter().zip(names()).all(is_named_right)
        {
            let cause = format!("these are not the arguments of `{name}`");
            return Err(Fault::new(cause, format!("write `{name}({parameters})`")));
        }
        let operands = arguments.iter().map(|argument| self.evaluate(&argument.value));
        let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
        operands.iter().try_for_each(Operand::require_finite)?;
        if let Some(empty) = operands.iter().find(|operand| operand.value.shape().len() == 0) {
            return Err(
                empty.refuse("this has no entries", "check the slices, or remove the limit")
            );
        }
        let call = Call { name, weight: 1.0, span };
        let outside = match operands.len() {
            1 => vec![self.semidefinite(call, operands.remove(0))?],
            2 => return self.second_order(call, operands.remove(0), operands.remove(0)),
            _ => self.triples(call, operands)?,
        };
        let zeros = vec![Entry::default(); outside.len()];
        Ok((outside, zeros))
    }

    /// Each entry of t has the next run of x's entries.
    fn second_order(&mut self, call: Call<'_>, t: Operand, x: Operand) -> Result<Sides, Fault> {
        let (cones, shape) = (t.value.shape().len(), x.value.shape());
        if !shape.len().is_multiple_of(cones)
            || matches!(shape, Shape::Matrix(rows, _) if rows != cones)
        {
            let cause = format!("the shapes do not fit: t has length {cones}, and x is {shape}");
            return Err(x.refuse(cause, "give x equally many entries for each of t, cone by cone"));
        }
        let t = self.inputs(call, Slope::Mixed, t)?.entries;
        let mut x = self.inputs(call, Slope::Mixed, x)?.entries.into_iter();
        let norms = (0..cones).map(|_| {
            let run = x.by_ref().take(shape.len() / cones).collect();
            call.of(Function::Norm(2.0), run, Sign::NONNEGATIVE)
        });
        Ok((norms.collect(), t))
    }

    /// Exponential cones, or power cones if there is a fourth operand.
    fn triples(&mut self, call: Call<'_>, operands: Vec<Operand>) -> Result<Vec<Entry>, Fault> {
        if let Some(alpha) = operands.get(3)
            && !matches!(&alpha.value, Value::Constant(it) if it.entries.iter().all(|&a| a > 0.0 && a < 1.0))
        {
            let cause = "`alpha` must be constant, and lie strictly between 0 and 1";
            return Err(alpha.refuse(cause, "write one such as 0.5"));
        }
        let cones = self.side_by_side(call, operands, [Slope::Mixed; 4])?.entries;
        let outside = cones.into_iter().map(|mut inputs| {
            let alpha = inputs.drain(3..).next().map(|alpha| alpha.affine.constant);
            let function = alpha.map_or(Function::OutsideExponential, Function::OutsidePower);
            call.unfolded(function, inputs, Sign::UNKNOWN)
        });
        Ok(outside.collect())
    }

    fn semidefinite(&mut self, call: Call<'_>, z: Operand) -> Result<Entry, Fault> {
        let (shape, side) = (z.value.shape(), z.value.shape().len().isqrt());
        if side * side != shape.len() || matches!(shape, Shape::Matrix(rows, _) if rows != side) {
            let cause = format!("`semidefinite_cone` takes a square matrix, and this is {shape}");
            return Err(z.refuse(cause, "give the n² entries of an n×n matrix, row by row"));
        } else if side > MOST_MATRIX_ROWS {
            let cause = format!("this matrix has {side} rows, and the limit is {MOST_MATRIX_ROWS}");
            return Err(z.refuse(cause, "state a matrix that has blocks as one cone for each"));
        }
        let inputs = self.inputs(call, Slope::Mixed, z)?.entries;
        Ok(call.unfolded(Function::OutsideSemidefinite, inputs, Sign::UNKNOWN))
    }
}
