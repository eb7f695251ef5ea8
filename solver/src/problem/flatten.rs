//! Restates composites, and shares with a kink, through helper variables and cones.
//!
//! Each helper stands for a value and may err to the side that costs more: an epigraph. So the flat
//! model has the stated one's optimum, and any lower bound on it holds for the stated one. Verdicts
//! and results are measured on the stated model, which has no helpers.

use std::sync::Arc;

use super::{Affine, Atom, Composite, Curve, Edge, Expression, Function, Limit, Membership};
use super::{Model, Relation, Variable};
use crate::Cone;

/// In words, the first part of a model that takes helpers, if any does.
pub(crate) fn needs_helpers(model: &Model) -> Option<&'static str> {
    let composite = model.expressions().flat_map(Expression::composites).next();
    let mut shared = model.shares.iter().flat_map(|it| &it.1).flat_map(|it| &it.atoms);
    let kink = || shared.any(|(_, atom)| !atom.is_smooth()).then_some("a share with a kink");
    composite.map(|composite| composite.function().name()).or_else(kink)
}

/// The same model without composites and with smooth shares. Its helpers are one more variable.
pub(crate) fn flatten(stated: &Model) -> Model {
    if needs_helpers(stated).is_none() {
        return stated.clone();
    }
    let mut flat = Flat { model: Model::new(&stated.name), start: Vec::new() };
    stated.expand(&stated.start(), &mut flat.start);
    flat.model.cost = flat.plain(stated.cost.clone());
    for Limit { left, relation, right, .. } in &stated.limits {
        for (left, right) in left.iter().zip(right) {
            flat.add_limit(left.clone() - right.clone(), *relation);
        }
    }
    for (resource, entries) in &stated.shares {
        let entries = entries.iter().map(|entry| flat.smooth(entry.clone())).collect();
        flat.model.share(*resource, entries);
    }
    flat.finish(stated)
}

/// Until it is finished, the helpers' indices follow the intermediates'.
struct Flat {
    model: Model,
    /// Every entry's value where the solve starts.
    start: Vec<f64>,
}

impl Flat {
    fn finish(self, stated: &Model) -> Model {
        let Self { mut model, mut start } = self;
        let (own, intermediates) = (stated.size, stated.intermediates.len());
        let start = start.split_off(own + intermediates);
        let helpers = start.len();
        let open = |end: f64| vec![end; helpers];
        let variable = Variable::new("", open(f64::NEG_INFINITY), open(f64::INFINITY));
        stated.variables.iter().for_each(|it| drop(model.variable(it.clone())));
        model.variable(Variable { start: Some(start), ..variable });
        model.intermediates.clone_from(&stated.intermediates);

        let Model { cost, limits, shares, edges, cones, intermediates: lines, .. } = &mut model;
        let expressions = (limits.iter_mut().flat_map(|limit| &mut limit.left))
            .chain(shares.iter_mut().flat_map(|share| &mut share.1))
            .chain(edges.iter_mut().map(|edge| &mut edge.input))
            .chain([cost]);
        let rows = cones.iter_mut().flat_map(|it| &mut it.rows).chain(lines);
        for part in expressions.flat_map(Expression::parts_mut).chain(rows) {
            for (index, _) in part.terms.iter_mut().filter(|term| term.0 >= own) {
                let is_helper = *index >= own + intermediates;
                *index = if is_helper { *index - intermediates } else { *index + helpers };
            }
            part.simplify();
        }
        Model { stated: Some(Arc::new(stated.clone())), ..model }
    }

    fn helper(&mut self, start: f64) -> Affine {
        self.start.push(if start.is_finite() { start } else { 0.0 });
        Affine::entry(self.start.len() - 1)
    }

    /// Compares an expression with 0.
    fn add_limit(&mut self, excess: Expression, relation: Relation) {
        if let [(weight, Atom::Composite(composite))] = &excess.atoms[..]
            && let Some(cone) = composite.function().cone().filter(|_| *weight > 0.0)
        {
            let rows = self.inputs(composite);
            return self.add_cone_beyond(cone, rows, excess.affine * -weight.recip());
        }
        let (left, right) = (vec![self.plain(excess)], vec![Expression::default()]);
        self.model.subject_to(Limit { label: String::new(), left, relation, right });
    }

    fn add_nonpositive(&mut self, excess: impl Into<Expression>) {
        self.add_limit(excess.into(), Relation::AtMost);
    }

    fn add_cone(&mut self, cone: Cone, rows: impl Into<Vec<Affine>>) {
        self.model.cones.push(Membership { cone, rows: rows.into() });
    }

    /// Requires the rows to lie no further [outside](Cone::outside) the cone than `most`.
    fn add_cone_beyond(&mut self, cone: Cone, rows: Vec<Affine>, most: Affine) {
        let inward = cone.inward(rows.len());
        let rows = rows.into_iter().zip(inward).map(|(row, inward)| row + most.clone() * inward);
        self.add_cone(cone, rows.collect::<Vec<_>>());
    }

    /// The expression without composites.
    fn plain(&mut self, Expression { affine, atoms }: Expression) -> Expression {
        let atoms = atoms.into_iter().filter(|it| it.0 != 0.0).map(|(weight, atom)| match &atom {
            Atom::Composite(composite) => self.restate(composite) * weight,
            _ => Expression::from(atom) * weight,
        });
        atoms.sum::<Expression>() + affine
    }

    /// The expression with no atoms but smooth curves.
    fn smooth(&mut self, expression: Expression) -> Expression {
        let Expression { affine, atoms } = self.plain(expression);
        let (atoms, kinked) = atoms.into_iter().partition(|it| it.1.is_smooth());
        let kinked = Expression { affine: Affine::default(), atoms: kinked };
        Expression { affine: affine + self.stand_in(kinked), atoms }
    }

    /// What can take any value from a convex expression's upwards, or from a concave one's downwards.
    fn stand_in(&mut self, expression: Expression) -> Affine {
        let (start, is_convex) = (expression.value(&self.start), expression.is_convex());
        let expression = self.plain(expression);
        if expression.atoms.is_empty() {
            return expression.affine;
        }
        let helper = self.helper(start);
        self.add_nonpositive((expression - helper.clone()) * if is_convex { 1.0 } else { -1.0 });
        helper
    }

    /// Stand-ins for the inputs, within the function's domain.
    fn inputs(&mut self, composite: &Composite) -> Vec<Affine> {
        let (function, inputs) = (composite.function(), composite.inputs());
        let limited = function.limited(inputs.len());
        let stand_in = |(position, input): (usize, Expression)| {
            let stand_in = self.stand_in(input.clone()).simplified();
            if limited.contains(&position) {
                self.add_nonpositive(-stand_in.clone());
                let edge = Edge { input, is_pole: function.has_pole(position) };
                self.model.edges.extend(edge.input.is_concave().then_some(edge));
            }
            stand_in
        };
        inputs.into_iter().enumerate().map(stand_in).collect()
    }

    /// A convex expression without composites whose least, over the helpers, is the composite.
    fn restate(&mut self, composite: &Composite) -> Expression {
        let function = composite.function();
        let start = function.value(&composite.input_values(&self.start));
        let y = self.inputs(composite);
        let curve = |curve, y: Affine| Expression::from(Atom::Curve(curve, y));
        match (function, &y[..]) {
            (Function::Curve(_) | Function::Norm(2.0) | Function::Max, _) => {
                Atom::of(function.clone(), y.into_iter().map(Expression::from).collect()).into()
            }
            (&Function::Norm(p), _) => self.norm(p, y, start).into(),
            (&Function::SumLargest(count), _) => {
                let level = self.helper(start / count);
                let above = y.into_iter().map(|y| curve(Curve::Pos, y - level.clone()));
                above.sum::<Expression>() + level * count
            }
            (Function::SumSquares(rows), _) => {
                let square = |row: &Vec<(usize, f64)>| {
                    let terms = row.iter().map(|&(at, factor)| y[at].clone() * factor);
                    curve(Curve::Square, terms.sum())
                };
                rows.iter().map(square).sum()
            }
            (Function::LogSumExp, _) => {
                let most = self.helper(start);
                let parts = y.into_iter().map(|y| curve(Curve::Exp, y - most.clone()));
                self.add_nonpositive(parts.sum::<Expression>() - 1.0);
                most.into()
            }
            (Function::NegGeoMean(weights), _) => (-self.mean(&y, weights)).into(),
            (Function::QuadOverLin, [rest @ .., divisor]) => self.quotient(rest, divisor, start),
            (Function::RelEntr, [a, b]) => self.relative_entropy(a, b),
            (Function::KlDiv, [a, b]) => self.relative_entropy(a, b) - a.clone() + b.clone(),
            _ => {
                let most = self.helper(start);
                if let Some(cone) = function.cone() {
                    self.add_cone_beyond(cone, y, most.clone());
                }
                most.into()
            }
        }
    }

    /// The norm t is split into parts r, each of which a power cone ties to yᵖ t¹⁻ᵖ.
    fn norm(&mut self, p: f64, y: Vec<Affine>, start: f64) -> Affine {
        let (norm, count) = (self.helper(start.abs()), y.len() as f64);
        let mut excess = -norm.clone();
        for y in y {
            let (part, norm) = (self.helper(start.abs() / count), norm.clone());
            excess = excess + part.clone();
            match p {
                1.0.. => self.add_cone(Cone::Power(p.recip()), [part, norm, y]),
                0.0.. => self.add_cone(Cone::Power(p), [y, norm, part]),
                _ => self.add_cone(Cone::Power((1.0 - p).recip()), [part, y, norm]),
            }
        }
        self.add_nonpositive(if p > 0.0 && p < 1.0 { -excess } else { excess });
        if p < 1.0 { -norm } else { norm }
    }

    /// At most the weighted geometric mean: the mean of the means of two halves.
    fn mean(&mut self, y: &[Affine], weights: &[f64]) -> Affine {
        if let [only] = y {
            return only.clone();
        }
        let half = y.len() / 2;
        let alpha = weights[..half].iter().sum::<f64>() / weights.iter().sum::<f64>();
        let first = self.mean(&y[..half], &weights[..half]);
        let second = self.mean(&y[half..], &weights[half..]);
        let [a, b] = [&first, &second].map(|it| it.value(&self.start));
        let mean = self.helper(a.powf(alpha) * b.powf(1.0 - alpha));
        self.add_cone(Cone::Power(alpha), [first, second, mean.clone()]);
        mean
    }

    fn quotient(&mut self, rest: &[Affine], divisor: &Affine, start: f64) -> Expression {
        if divisor.terms.is_empty() && divisor.constant > 0.0 {
            let squares = rest.iter().map(|y| Atom::Curve(Curve::Square, y.clone()).into());
            return squares.sum::<Expression>() * divisor.constant.recip();
        }
        let norm = match rest {
            [only] => only.clone(),
            _ => self.stand_in(Atom::Norm2(rest.to_vec()).into()),
        };
        let most = self.helper(start);
        self.add_cone(Cone::Power(0.5), [most.clone(), divisor.clone(), norm]);
        most.into()
    }

    /// With one constant input, it is a curve of the other.
    fn relative_entropy(&mut self, a: &Affine, b: &Affine) -> Expression {
        let curve = |curve, y: &Affine| Expression::from(Atom::Curve(curve, y.clone()));
        if b.terms.is_empty() && b.constant > 0.0 {
            return curve(Curve::NegEntropy, a) - a.clone() * b.constant.ln();
        } else if a.terms.is_empty() && a.constant >= 0.0 {
            return curve(Curve::NegLog, b) * a.constant + Curve::NegEntropy.value(a.constant);
        }
        let most = self.helper(Function::RelEntr.value(&[a, b].map(|it| it.value(&self.start))));
        self.add_cone(Cone::Exponential, [-most.clone(), a.clone(), b.clone()]);
        most.into()
    }
}
