//! The functions by name, their arguments, and those that are affine.

use dpda_solver::{Curve, Function as Convex};

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::composition::Call;
use super::cones::is_cone;
use super::entry::Entry;
use super::parser::{Argument, Operator};
use crate::diagnostic::{Fault, Span, quoted};
use crate::limits::check_entries;
use crate::time::window::MILLIS_PER_HOUR;

/// A sign of -1 negates the convex function that a variant names.
#[derive(Clone, Copy)]
enum Function {
    Sum,
    Diff,
    Cumsum,
    Concat,
    Before,
    Curve(f64, Curve),
    SumOf(Curve),
    Power,
    Huber,
    Neg,
    Log1p,
    QuadForm,
    QuadOverLin,
    Norm,
    Norm2,
    NormInf,
    LogSumExp,
    GeoMean,
    RelEntr,
    KlDiv,
    SumLargest(f64),
    Largest(f64),
    LargerOf(f64),
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("sum", Function::Sum),
    ("diff", Function::Diff),
    ("cumsum", Function::Cumsum),
    ("concat", Function::Concat),
    ("before", Function::Before),
    ("square", Function::Curve(1.0, Curve::Square)),
    ("sum_squares", Function::SumOf(Curve::Square)),
    ("quad_form", Function::QuadForm),
    ("quad_over_lin", Function::QuadOverLin),
    ("power", Function::Power),
    ("inv_pos", Function::Curve(1.0, Curve::Power(-1.0))),
    ("huber", Function::Huber),
    ("logistic", Function::Curve(1.0, Curve::Logistic)),
    ("exp", Function::Curve(1.0, Curve::Exp)),
    ("log_sum_exp", Function::LogSumExp),
    ("rel_entr", Function::RelEntr),
    ("kl_div", Function::KlDiv),
    ("abs", Function::Curve(1.0, Curve::Abs)),
    ("pos", Function::Curve(1.0, Curve::Pos)),
    ("neg", Function::Neg),
    ("norm", Function::Norm),
    ("norm1", Function::SumOf(Curve::Abs)),
    ("norm2", Function::Norm2),
    ("norm_inf", Function::NormInf),
    ("max", Function::Largest(1.0)),
    ("maximum", Function::LargerOf(1.0)),
    ("sum_largest", Function::SumLargest(1.0)),
    ("log", Function::Curve(-1.0, Curve::NegLog)),
    ("log1p", Function::Log1p),
    ("sqrt", Function::Curve(-1.0, Curve::NegSqrt)),
    ("entr", Function::Curve(-1.0, Curve::NegEntropy)),
    ("geo_mean", Function::GeoMean),
    ("sum_smallest", Function::SumLargest(-1.0)),
    ("min", Function::Largest(-1.0)),
    ("minimum", Function::LargerOf(-1.0)),
];

/// Functions of NumPy and CVXPY that go by another name here.
const SPELLINGS: &[(&str, &str)] = &[
    ("pnorm", "`norm(x, p)`"),
    ("ln", "`log(x)`"),
    ("multiply", "`a * x`"),
    ("dot", "`a @ x`"),
    ("mean", "`sum(x) / n`"),
    ("hstack", "`concat(a, b)`"),
];

pub(super) fn is_function(name: &str) -> bool {
    FUNCTIONS.iter().any(|function| function.0 == name)
}

impl Function {
    /// −1 if it negates a convex function, and else 1.
    fn weight(self) -> f64 {
        match self {
            Self::Curve(sign, _)
            | Self::Largest(sign)
            | Self::LargerOf(sign)
            | Self::SumLargest(sign) => sign,
            Self::Log1p | Self::GeoMean => -1.0,
            _ => 1.0,
        }
    }

    /// Checks the number of arguments, and the keywords of those that have one.
    fn check(self, name: &str, arguments: &[Argument<'_>]) -> Result<(), Fault> {
        let (counts, parameters) = match self {
            Self::Diff => (1..=2, "x, k"),
            Self::Before => (1..=1, "t"),
            Self::Huber => (1..=2, "x, M"),
            Self::QuadForm => (2..=2, "x, P"),
            Self::Power => (2..=2, "x, p"),
            Self::Norm | Self::GeoMean => (1..=2, "x, p"),
            Self::SumLargest(_) => (2..=2, "x, k"),
            Self::QuadOverLin | Self::RelEntr | Self::KlDiv => (2..=2, "x, y"),
            Self::Concat => (1..=usize::MAX, "a, b, …"),
            Self::LargerOf(_) => (2..=usize::MAX, "a, b, …"),
            _ => (1..=1, "x"),
        };
        let help = || match self {
            Self::Largest(_) | Self::LargerOf(_) => {
                let stem = name.trim_end_matches("imum");
                format!(
                    "`{stem}(x)` picks one entry of x, and `{stem}imum(a, b)` works entry by entry"
                )
            }
            _ => format!("write `{name}({parameters})`"),
        };
        for (position, argument) in arguments.iter().enumerate() {
            if let Some((keyword, span)) = &argument.keyword
                && parameters.split(", ").nth(position) != Some(keyword)
            {
                let cause = format!("`{name}` takes no argument {} here", quoted(keyword));
                return Err(Fault::new(cause, help()).at(span));
            }
        }
        if counts.contains(&arguments.len()) {
            return Ok(());
        }
        let amount = if arguments.len() < *counts.start() { "few" } else { "many" };
        Err(Fault::new(format!("too {amount} arguments for `{name}`"), help()))
    }
}

impl Scope<'_> {
    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Argument<'_>],
        span: &Span,
    ) -> Result<Value, Fault> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|function| function.0 == name) else {
            return Err(self.unknown_function(name).at(&(span.start..span.start + name.len())));
        };
        function.check(name, arguments)?;
        if let (Function::QuadForm, [x, matrix]) = (function, arguments)
            && let Some(sparse) = self.sparse(&matrix.value)?
        {
            let (call, x) = (Call { name, weight: 1.0, span }, self.evaluate(&x.value)?);
            let sum = self.sparse_quad_form(call, x, &sparse, &matrix.value.span)?;
            return self.settle(Value::Varying(Array::scalar(sum)), false);
        }
        let operands = arguments.iter().map(|argument| self.evaluate(&argument.value));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;
        let unbounded = operands.iter().any(|operand| operand.value.has_infinity());
        let result =
            self.dispatch(function, Call { name, weight: function.weight(), span }, operands)?;
        self.settle(Value::Varying(result), unbounded)
    }

    fn dispatch(
        &mut self,
        function: Function,
        call: Call<'_>,
        mut operands: Vec<Operand>,
    ) -> Result<Array<Entry>, Fault> {
        let total = |array: Array<Entry>| Array::scalar(array.entries.into_iter().sum());
        // `check` has counted the operands. One that takes a parameter leaves it in the list.
        let mut first = || operands.remove(0);
        match function {
            Function::Concat => self.concat(operands),
            Function::LargerOf(_) => self.larger_of(call, operands),
            Function::RelEntr => self.divergence(call, Convex::RelEntr, operands),
            Function::KlDiv => self.divergence(call, Convex::KlDiv, operands),
            Function::Sum => self.entries(first().value).map(total),
            Function::Diff => self.diff(first(), operands.first()),
            Function::Before => self.before(&first()),
            Function::Cumsum => self.cumsum(first()),
            Function::Curve(_, curve) => self.curve(call, curve, first()),
            Function::SumOf(curve) => self.curve(call, curve, first()).map(total),
            Function::Power => {
                let power = self.apply(Operator::Power, first(), first(), call.span)?;
                self.entries(power)
            }
            Function::Huber => self.huber(call, first(), operands.first()),
            Function::Neg => self.neg(call, first()),
            Function::Log1p => self.log1p(call, first()),
            Function::QuadForm => self.quad_form(call, first(), &first()).map(Array::scalar),
            Function::QuadOverLin => self.quad_over_lin(call, first(), first()).map(Array::scalar),
            Function::Norm | Function::Norm2 => {
                self.norm(call, first(), operands.first()).map(Array::scalar)
            }
            Function::NormInf => self.norm_inf(call, first()).map(Array::scalar),
            Function::LogSumExp => self.log_sum_exp(call, first()).map(Array::scalar),
            Function::GeoMean => self.geo_mean(call, first(), operands.first()).map(Array::scalar),
            Function::Largest(_) => self.largest(call, first()).map(Array::scalar),
            Function::SumLargest(_) => self.sum_largest(call, first(), &first()).map(Array::scalar),
        }
    }

    fn unknown_function(&self, name: &str) -> Fault {
        let mut fault =
            Fault::unknown("function", name, FUNCTIONS.iter().map(|function| function.0));
        if is_cone(name) {
            fault.help = "a cone is a whole entry of `subject_to`, with no comparison".to_owned();
        } else if self.binding(name).is_some() {
            fault.help =
                format!("index {} with square brackets, or multiply with `*`", quoted(name));
        } else if let Some((_, spelling)) = SPELLINGS.iter().find(|spelling| spelling.0 == name) {
            fault.help = format!("write {spelling}");
        }
        fault
    }

    pub(super) fn concat(&mut self, parts: Vec<Operand>) -> Result<Array<Entry>, Fault> {
        check_entries(parts.iter().map(|part| part.value.shape().len()).sum())?;
        let mut entries = Vec::new();
        for part in parts {
            entries.extend(self.entries(part.value)?.entries);
        }
        Ok(Array::vector(entries))
    }

    /// The part of each slot that lies before a time, which is in hours since 1970.
    fn before(&mut self, time: &Operand) -> Result<Array<Entry>, Fault> {
        let Some(window) = &self.window else {
            return Err(Fault::new("`before` needs a clock", "give the problem a `[time]`"));
        };
        let hours = time.value.as_number().ok_or_else(|| {
            time.refuse(
                "`before` takes one constant time",
                "name one in `data`: 2026-05-14T07:30:00",
            )
        })?;
        self.budget.reserve(window.slots * size_of::<Entry>())?;
        self.has_met_the_clock = true;
        let instant = (hours * MILLIS_PER_HOUR).round();
        let part = |start: i64| ((instant - start as f64) / window.millis as f64).clamp(0.0, 1.0);
        Ok(Array::vector(window.edges().take(window.slots).map(|it| part(it).into()).collect()))
    }

    fn diff(&mut self, x: Operand, order: Option<&Operand>) -> Result<Array<Entry>, Fault> {
        let order = order.map_or(Ok(1), |order| order.whole("the order of `diff`"))?;
        let mut entries = self.entries(vector("diff", x)?.value)?.entries;
        if !(0..entries.len() as i64).contains(&order) {
            return Err(Fault::new(
                format!("a length of {} has no differences of order {order}", entries.len()),
                "the order must be at least 0, and less than the length",
            ));
        }
        for _ in 0..order {
            self.budget.reserve(entries.iter().map(Entry::footprint).sum())?;
            for position in 1..entries.len() {
                let mut difference = entries[position].clone();
                difference.add(std::mem::take(&mut entries[position - 1]).times(-1.0));
                difference.simplify();
                entries[position - 1] = difference;
            }
            entries.pop();
        }
        Ok(Array::vector(entries))
    }

    fn cumsum(&mut self, x: Operand) -> Result<Array<Entry>, Fault> {
        let mut entries = self.entries(vector("cumsum", x)?.value)?.entries;
        // Atoms have no intermediates, so each is copied into every later sum.
        let copies =
            entries.iter().rev().enumerate().map(|(later, e)| e.atom_bytes().saturating_mul(later));
        self.budget.reserve(copies.fold(0, usize::saturating_add))?;
        let mut sum = Entry::default();
        for entry in &mut entries {
            sum.add(std::mem::take(entry));
            sum.simplify();
            if sum.affine.terms.len() > 1 {
                self.abbreviate(&mut sum)?;
            }
            entry.clone_from(&sum);
        }
        Ok(Array::vector(entries))
    }
}

/// Refuses a matrix, on which `function` would have a second meaning.
pub(super) fn vector(function: &str, x: Operand) -> Result<Operand, Fault> {
    match x.value.shape() {
        shape @ Shape::Matrix(..) => Err(x.refuse(
            format!("`{function}` takes a vector, and this is {shape}"),
            "pick a row with `A[0]`, a column with `A[:, 0]`, or all entries with `concat(A)`",
        )),
        _ => Ok(x),
    }
}
