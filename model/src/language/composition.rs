//! The rule by which a function may take a curved argument.
//!
//! A convex function stays convex if it rises in each convex argument and falls in each concave one.
//! A concave function is the negation of a convex one. As in CVXPY, an argument is judged as a whole.

use dpda_solver::{Atom, Curve, Expression, Function};

use super::Scope;
use super::array::{Array, Operand};
use super::entry::{Entry, Term};
use super::sign::Sign;
use crate::diagnostic::{Fault, Span};

/// Which way a convex function goes as an argument grows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slope {
    Rising,
    Falling,
    /// Away from 0 it rises, on both sides.
    Outward,
    /// It has none that the rules know.
    Mixed,
}

impl Slope {
    pub fn of(curve: Curve) -> Self {
        match curve {
            Curve::Logistic | Curve::Exp | Curve::Pos | Curve::Power(1.0..) => Self::Rising,
            Curve::NegLog | Curve::NegSqrt | Curve::Power(_) => Self::Falling,
            Curve::Square | Curve::Huber(_) | Curve::Abs | Curve::AbsPower(_) => Self::Outward,
            _ => Self::Mixed,
        }
    }
}

/// A function where it is called.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub name: &'a str,
    /// 1 if it is convex, and −1 if it is the negation of a convex one.
    pub weight: f64,
    pub span: &'a Span,
}

impl Call<'_> {
    /// Its value, where the convex function has this sign.
    pub fn of(self, function: Function, inputs: Vec<Entry>, sign: Sign) -> Entry {
        if !inputs.iter().all(Entry::is_constant) {
            return self.unfolded(function, inputs, sign);
        }
        let is_negative = inputs.iter().any(|input| input.affine.constant < 0.0);
        let is_limited = !matches!(function, Function::Curve(curve) if is_total(curve));
        match Atom::of(function, inputs.into_iter().map(Expression::from).collect()).value(&[]) {
            // The solver's infinity outside the domain would pass for a bound.
            f64::INFINITY if is_negative && is_limited => f64::NAN.into(),
            value => (self.weight * value).into(),
        }
    }

    /// The same as an atom, even if all inputs are constant.
    pub fn unfolded(self, function: Function, inputs: Vec<Entry>, sign: Sign) -> Entry {
        let atom = Atom::of(function, inputs.into_iter().map(Expression::from).collect());
        Entry::atom(self.weight, atom, sign, self.span)
    }
}

/// Whether a curve has a value everywhere.
fn is_total(curve: Curve) -> bool {
    !matches!(curve, Curve::NegLog | Curve::NegSqrt | Curve::NegEntropy | Curve::Power(_))
}

impl Scope<'_> {
    /// The entries of an argument, if the rule allows them where the function has this slope.
    pub(super) fn inputs(
        &mut self,
        call: Call<'_>,
        slope: Slope,
        x: Operand,
    ) -> Result<Array<Entry>, Fault> {
        self.budget.reserve(x.value.shape().len() * size_of::<Term>())?;
        let array = self.entries(x.value)?;
        let mut terms = array.entries.iter().flat_map(|entry| &entry.terms);
        let Some(first) = terms.next() else { return Ok(array) };
        self.budget.reserve(array.entries.iter().map(Entry::footprint).sum())?;
        let (name, curvature) = (call.name, first.curvature());
        if let Some(other) = terms.find(|term| term.curvature() != curvature) {
            let cause = format!(
                "the argument of `{name}` must curve one way, and this term is {} beside a \
                 {curvature} one",
                other.curvature()
            );
            let help = "a negative factor turns convex into concave, and the other way round";
            return Err(Fault::new(cause, help).at(&other.origin));
        }
        let (sign, is_convex) = (self.sign(&array.entries), first.weight > 0.0);
        let outer = if call.weight < 0.0 { "concave" } else { "convex" };
        let (cause, place) = match (slope, is_convex) {
            (Slope::Rising, true) | (Slope::Falling, false) => return Ok(array),
            (Slope::Outward, _) if sign.times(first.weight).is_nonnegative => return Ok(array),
            (Slope::Outward, _) => {
                let side = if is_convex { "negative" } else { "positive" };
                let cause = format!(
                    "`{name}` takes a {curvature} argument only if that cannot be {side}, and by \
                     the signs of its terms this one can"
                );
                (cause, &x.span)
            }
            (Slope::Mixed, _) => {
                let cause =
                    format!("`{name}` takes an affine argument here, and this term is {curvature}");
                (cause, &first.origin)
            }
            _ => {
                let way = if is_convex == (call.weight < 0.0) { "rises" } else { "falls" };
                let wanted = if is_convex { "concave" } else { "convex" };
                let cause = format!(
                    "`{name}` is {outer} and {way}, so its argument must be {wanted}, and this \
                     term is {curvature}"
                );
                (cause, &first.origin)
            }
        };
        Err(Fault::new(cause, advice(name, slope, first)).at(place))
    }

    /// What all these entries have in common.
    pub(super) fn sign(&self, entries: &[Entry]) -> Sign {
        entries.iter().map(|entry| entry.sign(&self.signs)).sum()
    }
}

fn advice(outer: &str, slope: Slope, inner: &Term) -> &'static str {
    match (outer, &inner.atom) {
        ("sqrt", Atom::Curve(Curve::Square, _)) => "write `sqrt(sum_squares(x))` as `norm2(x)`",
        ("log" | "log1p", Atom::Curve(Curve::Exp, _)) => {
            "write `log(1 + exp(x))` as `logistic(x)`, and `log(sum(exp(x)))` as `log_sum_exp(x)`"
        }
        _ if slope == Slope::Outward && inner.weight > 0.0 => {
            "put it in `pos(…)` if only what is above 0 counts; a variable with `min = 0` has a sign"
        }
        _ if slope == Slope::Outward => {
            "put it in `neg(…)` if only what is below 0 counts; a variable with `min = 0` has a sign"
        }
        _ => "the rules cannot show this to be convex or concave; state it with other functions",
    }
}
