//! The convex and concave functions, lowered to the solver's atoms.

use dpda_solver::{Affine, Curve, Function};

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::composition::{Call, Slope};
use super::entry::Entry;
use super::functions::vector;
use super::sign::Sign;
use crate::diagnostic::{Fault, Span};

impl Scope<'_> {
    /// Entry by entry.
    pub(super) fn curve(
        &mut self,
        call: Call<'_>,
        curve: Curve,
        x: Operand,
    ) -> Result<Array<Entry>, Fault> {
        Ok(self.inputs(call, Slope::of(curve), x)?.map(|input| curve_of(call, curve, input)))
    }

    pub(super) fn huber(
        &mut self,
        call: Call<'_>,
        x: Operand,
        knee: Option<&Operand>,
    ) -> Result<Array<Entry>, Fault> {
        let wanted = "the M of `huber` must be one finite number, at least 0";
        let knee = knee.map_or(Ok(1.0), |it| it.number(wanted, |m| m.is_finite() && m >= 0.0))?;
        self.curve(Call { weight: f64::from(knee > 0.0), ..call }, Curve::Huber(knee), x)
    }

    pub(super) fn neg(&mut self, call: Call<'_>, x: Operand) -> Result<Array<Entry>, Fault> {
        let inputs = self.inputs(call, Slope::Falling, x)?;
        Ok(inputs.map(|input| curve_of(call, Curve::Pos, input.times(-1.0))))
    }

    pub(super) fn log1p(&mut self, call: Call<'_>, x: Operand) -> Result<Array<Entry>, Fault> {
        Ok(self.inputs(call, Slope::Falling, x)?.map(|mut input| {
            if input.is_constant() {
                return input.affine.constant.ln_1p().into();
            }
            let sign = -input.sign(&self.signs);
            input.affine.constant += 1.0;
            call.of(Function::Curve(Curve::NegLog), vec![input], sign)
        }))
    }

    /// As in CVXPY, only 2, 4, 8 and so on take a base of either sign.
    pub(super) fn power(
        &mut self,
        base: Operand,
        exponent: &Operand,
        span: &Span,
    ) -> Result<Array<Entry>, Fault> {
        let p = exponent.number("the exponent of a variable must be one number", f64::is_finite)?;
        let (name, weight, curve) = match p {
            0.0 => return Ok(self.entries(base.value)?.map(|_| 1.0.into())),
            1.0 => return self.entries(base.value),
            2.0 => ("square", 1.0, Curve::Square),
            0.5 => ("sqrt", -1.0, Curve::NegSqrt),
            2.0.. if p.log2().fract() == 0.0 => ("power", 1.0, Curve::AbsPower(p)),
            0.0..1.0 => ("power", -1.0, Curve::Power(p)),
            _ => ("power", 1.0, Curve::Power(p)),
        };
        let call = Call { name, weight, span };
        let mut inputs = self.inputs(call, Slope::of(curve), base)?;
        if matches!(curve, Curve::Power(1.0..)) && !self.sign(&inputs.entries).is_nonnegative {
            let is_curved = inputs.entries.iter().any(|input| !input.terms.is_empty());
            let effect = if is_curved {
                "counts a negative base as 0"
            } else {
                "keeps its base from being negative"
            };
            let help = "give the base `min = 0`, or put it in `abs(…)` or `pos(…)`";
            self.warnings
                .push(Fault::new(format!("as in CVXPY, the power {p} {effect}"), help).at(span));
            inputs = inputs
                .map(|it| if it.terms.is_empty() { it } else { curve_of(call, Curve::Pos, it) });
        }
        Ok(inputs.map(|input| curve_of(call, curve, input)))
    }

    pub(super) fn norm(
        &mut self,
        call: Call<'_>,
        x: Operand,
        p: Option<&Operand>,
    ) -> Result<Entry, Fault> {
        let wanted = "the p of `norm` must be one number other than 0, or `inf`";
        let p = p.map_or(Ok(2.0), |p| p.number(wanted, |p| p != 0.0 && p > f64::NEG_INFINITY))?;
        let x = vector(call.name, x)?;
        match p {
            1.0 => return Ok(self.curve(call, Curve::Abs, x)?.entries.into_iter().sum()),
            f64::INFINITY => return self.norm_inf(call, x),
            _ => {}
        }
        let (weight, slope, sign) = match p {
            1.0.. => (1.0, Slope::Outward, Sign::NONNEGATIVE),
            _ => (-1.0, Slope::Falling, Sign::NONPOSITIVE),
        };
        let call = Call { weight, ..call };
        let inputs = self.inputs(call, slope, x)?.entries;
        if p == 2.0 && inputs.iter().all(Entry::is_constant) {
            return Ok(inputs
                .iter()
                .fold(0.0, |norm: f64, it| norm.hypot(it.affine.constant))
                .into());
        }
        Ok(call.of(Function::Norm(p), finite(inputs)?, sign))
    }

    pub(super) fn norm_inf(&mut self, call: Call<'_>, x: Operand) -> Result<Entry, Fault> {
        self.budget.reserve(x.value.footprint())?;
        let inputs = self.inputs(call, Slope::Outward, x)?.entries;
        // A curved argument has a known sign, and so needs only the rival of that sign.
        let rivals = inputs.into_iter().flat_map(|it| [it.clone(), it.times(-1.0)]);
        let convex = rivals.filter(|it| it.terms.iter().all(|term| term.weight > 0.0));
        let mut largest = self.extreme(call, convex.collect())?;
        if let [term] = &mut largest.terms[..] {
            term.sign = Sign::NONNEGATIVE;
        }
        Ok(largest)
    }

    /// The largest entry, or with a weight of −1 the smallest.
    pub(super) fn largest(&mut self, call: Call<'_>, x: Operand) -> Result<Entry, Fault> {
        let rivals = self.inputs(call, rising(call), x)?.entries;
        self.extreme(call, rivals)
    }

    /// The same, entry by entry among several operands.
    pub(super) fn larger_of(
        &mut self,
        call: Call<'_>,
        operands: Vec<Operand>,
    ) -> Result<Array<Entry>, Fault> {
        let slopes = std::iter::repeat(rising(call));
        let Array { shape, entries } = self.side_by_side(call, operands, slopes)?;
        let entries = entries.into_iter().map(|rivals| self.extreme(call, rivals));
        Ok(Array { shape, entries: entries.collect::<Result<_, _>>()? })
    }

    /// The sum of the largest entries, or with a weight of −1 of the smallest.
    pub(super) fn sum_largest(
        &mut self,
        call: Call<'_>,
        x: Operand,
        count: &Operand,
    ) -> Result<Entry, Fault> {
        let inputs = finite(self.inputs(call, rising(call), x)?.entries)?;
        let (name, length) = (call.name, inputs.len());
        let wanted = format!("the k of `{name}` must be one number above 0, and at most {length}");
        let count = count.number(&wanted, |k| k > 0.0 && k <= length as f64)?;
        let inputs: Vec<_> = inputs.into_iter().map(|input| input.times(call.weight)).collect();
        let sign = self.sign(&inputs);
        Ok(call.of(Function::SumLargest(count), inputs, sign))
    }

    pub(super) fn log_sum_exp(&mut self, call: Call<'_>, x: Operand) -> Result<Entry, Fault> {
        let inputs = finite(self.inputs(call, Slope::Rising, x)?.entries)?;
        let sign = Sign { is_nonpositive: false, ..self.sign(&inputs) };
        Ok(call.of(Function::LogSumExp, inputs, sign))
    }

    /// An entry with a weight of 0 is left out.
    pub(super) fn geo_mean(
        &mut self,
        call: Call<'_>,
        x: Operand,
        weights: Option<&Operand>,
    ) -> Result<Entry, Fault> {
        let inputs = finite(self.inputs(call, Slope::Falling, vector(call.name, x)?)?.entries)?;
        let weights =
            weights.map_or(Ok(vec![1.0; inputs.len()]), |weights| match &weights.value {
                Value::Constant(it)
                    if it.entries.len() == inputs.len()
                        && it.entries.iter().all(|weight| (0.0..1e300).contains(weight))
                        && it.entries.iter().any(|&weight| weight > 0.0) =>
                {
                    Ok(it.entries.clone())
                }
                _ => Err(weights.refuse(
                    format!("`geo_mean` needs {} constant weights here", inputs.len()),
                    "give each entry one of at least 0, and some entry more",
                )),
            })?;
        let sum: f64 = weights.iter().sum();
        let pairs = inputs.into_iter().zip(weights.iter().map(|weight| weight / sum));
        let (inputs, weights) = pairs.filter(|pair| pair.1 > 0.0).unzip();
        Ok(call.of(Function::NegGeoMean(weights), inputs, Sign::NONPOSITIVE))
    }

    pub(super) fn quad_over_lin(
        &mut self,
        call: Call<'_>,
        x: Operand,
        divisor: Operand,
    ) -> Result<Entry, Fault> {
        if divisor.value.shape().len() != 1 || divisor.value.as_number().is_some_and(|y| y <= 0.0) {
            let cause = "the divisor of `quad_over_lin` must be one positive entry";
            return Err(
                divisor.refuse(cause, "for a divisor of each entry, add up one call for each")
            );
        }
        let mut inputs = finite(self.inputs(call, Slope::Outward, x)?.entries)?;
        inputs.extend(finite(self.inputs(call, Slope::Falling, divisor)?.entries)?);
        Ok(call.of(Function::QuadOverLin, inputs, Sign::NONNEGATIVE))
    }

    /// `rel_entr` or `kl_div`, entry by entry.
    pub(super) fn divergence(
        &mut self,
        call: Call<'_>,
        function: Function,
        operands: Vec<Operand>,
    ) -> Result<Array<Entry>, Fault> {
        operands.iter().try_for_each(Operand::require_finite)?;
        let (second, sign) = match function {
            Function::KlDiv => (Slope::Mixed, Sign::NONNEGATIVE),
            _ => (Slope::Falling, Sign::UNKNOWN),
        };
        let pairs = self.side_by_side(call, operands, [Slope::Mixed, second])?;
        Ok(pairs.map(|pair| call.of(function.clone(), pair, sign)))
    }

    /// For each entry of the shape that the operands broadcast to, an input from each.
    pub(super) fn side_by_side(
        &mut self,
        call: Call<'_>,
        operands: Vec<Operand>,
        slopes: impl IntoIterator<Item = Slope>,
    ) -> Result<Array<Vec<Entry>>, Fault> {
        let shape =
            operands.iter().try_fold(Shape::Scalar, |shape, x| shape.broadcast(x.value.shape()))?;
        self.budget.reserve(shape.len().saturating_mul(operands.len() * size_of::<Affine>()))?;
        let mut entries: Vec<_> =
            (0..shape.len()).map(|_| Vec::with_capacity(operands.len())).collect();
        for (Operand { value, span }, slope) in operands.into_iter().zip(slopes) {
            let value = Value::Varying(Array { shape, entries: self.spread(value, shape)? });
            let inputs = self.inputs(call, slope, Operand { value, span })?.entries;
            entries.iter_mut().zip(inputs).for_each(|(entry, input)| entry.push(input));
        }
        Ok(Array { shape, entries })
    }

    /// `weight · max(weight · rivals)`, with only the best of the constant rivals.
    fn extreme(&self, call: Call<'_>, rivals: Vec<Entry>) -> Result<Entry, Fault> {
        let (constants, mut rivals): (Vec<_>, Vec<_>) =
            rivals.into_iter().map(|rival| rival.times(call.weight)).partition(Entry::is_constant);
        rivals.extend(
            constants.iter().map(|it| it.affine.constant).reduce(f64::max).map(Entry::from),
        );
        match rivals.iter().map(|rival| rival.sign(&self.signs)).reduce(Sign::max) {
            None => Err(no_entries()),
            Some(_) if rivals.len() == 1 => Ok(rivals.remove(0).times(call.weight)),
            Some(sign) => Ok(call.of(Function::Max, rivals, sign)),
        }
    }
}

pub(super) fn curve_of(call: Call<'_>, curve: Curve, input: Entry) -> Entry {
    let sign = match curve {
        Curve::NegLog | Curve::NegEntropy => Sign::UNKNOWN,
        Curve::NegSqrt | Curve::Power(0.0..1.0) => Sign::NONPOSITIVE,
        _ => Sign::NONNEGATIVE,
    };
    call.of(Function::Curve(curve), vec![input], sign)
}

/// The slope of the convex function behind one that rises.
fn rising(call: Call<'_>) -> Slope {
    if call.weight > 0.0 { Slope::Rising } else { Slope::Falling }
}

/// The inputs, if there are some and all are finite.
fn finite(inputs: Vec<Entry>) -> Result<Vec<Entry>, Fault> {
    if inputs.is_empty() {
        return Err(no_entries());
    }
    let constants = Array::vector(inputs.iter().map(|input| input.affine.constant).collect());
    Value::from(constants).require_finite().map(|()| inputs)
}

fn no_entries() -> Fault {
    Fault::new("there is no entry to choose from", "check the slice")
}
