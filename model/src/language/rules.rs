//! What a cost, a limit and a share may be. Those that pass go into the model.

use dpda_solver::{Cone, Expression, Limit, Relation, Resource};

use super::Scope;
use super::array::{Array, Operand, Shape, Value};
use super::cones::is_cone;
use super::entry::{Entry, Term};
use super::parser::{self, Comparison, Kind};
use crate::diagnostic::{Fault, quoted};

const SIGNS: &str = "a negative factor turns convex into concave, and the other way round";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Curvature {
    Affine,
    Convex,
    Concave,
}

impl Curvature {
    /// Refuses the first term that curves another way. `role` is what the entries stand as.
    fn require(self, entries: &[Entry], role: &str, help: &str) -> Result<(), Fault> {
        let (word, allowed): (_, fn(f64) -> bool) = match self {
            Self::Affine => ("affine", |_| false),
            Self::Convex => ("convex", |weight| weight > 0.0),
            Self::Concave => ("concave", |weight| weight < 0.0),
        };
        terms(entries).find(|term| !allowed(term.weight)).map_or(Ok(()), |term| {
            let cause = format!("{role} must be {word}, and this term is {}", term.curvature());
            Err(Fault::new(cause, help).at(&term.origin))
        })
    }
}

fn terms(entries: &[Entry]) -> impl Iterator<Item = &Term> {
    entries.iter().flat_map(|entry| &entry.terms)
}

impl Scope<'_> {
    pub fn minimize(&mut self, cost: Value) -> Result<(), Fault> {
        let help = format!("to maximise a concave term, subtract it: {SIGNS}");
        let cost = self.objective(cost, Curvature::Convex, "the cost", &help)?;
        self.model.minimize(cost);
        Ok(())
    }

    /// The cost is the negated gain.
    pub fn maximize(&mut self, gain: Value) -> Result<(), Fault> {
        let help = format!("to minimise a convex term, subtract it: {SIGNS}");
        let gain = self.objective(gain, Curvature::Concave, "what is maximised", &help)?;
        self.model.minimize(gain.times(-1.0));
        Ok(())
    }

    fn objective(
        &mut self,
        value: Value,
        curvature: Curvature,
        role: &str,
        help: &str,
    ) -> Result<Entry, Fault> {
        let shape = value.shape();
        if shape.len() != 1 {
            let cause = format!("{role} must be a scalar, and this is {shape}");
            return Err(Fault::new(cause, "add its entries up with `sum(…)`"));
        }
        let mut entries = self.finish(value, Shape::Scalar)?;
        curvature.require(&entries, role, help)?;
        Ok(entries.remove(0))
    }

    /// Adds one limit for each comparison in `text`, or for its cones.
    pub fn subject_to(&mut self, text: &str) -> Result<(), Fault> {
        self.budget.release();
        let (first, rest) = parser::comparisons(text)?;
        match &first.kind {
            _ if !rest.is_empty() => {}
            Kind::Call(name, arguments) if is_cone(name) => {
                let mut add = || {
                    let (low, high) = self.cone(name, arguments, &first.span)?;
                    let shape = Shape::Vector(low.len());
                    let low = self.finish(Value::Varying(Array::vector(low)), shape)?;
                    let high = self.finish(Value::Varying(Array::vector(high)), shape)?;
                    self.add_limit(text.trim(), low, Relation::AtMost, high)
                };
                return add().map_err(|fault| fault.at(&first.span));
            }
            _ => {
                let help = "compare it with something, by `<=`, `>=` or `==`";
                return Err(
                    Fault::new("a limit must be a comparison or a cone", help).at(&first.span)
                );
            }
        }
        let mut left = self.evaluate(&first)?;
        for (position, (comparison, node)) in rest.iter().enumerate() {
            let right = self.evaluate(node)?;
            let span = left.span.start..right.span.end;
            let next = (position + 1 < rest.len()).then(|| right.clone());
            self.compare(left, *comparison, right, text.trim()).map_err(|fault| fault.at(&span))?;
            let Some(next) = next else { break };
            left = next;
        }
        Ok(())
    }

    fn compare(
        &mut self,
        left: Operand,
        comparison: Comparison,
        right: Operand,
        label: &str,
    ) -> Result<(), Fault> {
        left.require_finite()?;
        right.require_finite()?;
        let shape = self.compared_shape(&left, &right)?;
        if shape.len() == 0 {
            return Err(Fault::new(
                "this compares no entries",
                "check the slices, or remove the limit",
            ));
        }
        let (low, high) =
            if comparison == Comparison::AtLeast { (right, left) } else { (left, right) };
        let (low, high) = (self.finish(low.value, shape)?, self.finish(high.value, shape)?);
        let relation = if comparison == Comparison::Equal {
            let help =
                "a curved equality is not convex; keep the half that is: `convex <= concave`";
            Curvature::Affine.require(&low, "each side of `==`", help)?;
            Curvature::Affine.require(&high, "each side of `==`", help)?;
            Relation::Equal
        } else {
            let help = format!("only `convex <= concave` is a convex limit; {SIGNS}");
            Curvature::Convex.require(&low, "the smaller side of a limit", &help)?;
            Curvature::Concave.require(&high, "the larger side of a limit", &help)?;
            Relation::AtMost
        };
        self.add_limit(label, low, relation, high)
    }

    fn add_limit(
        &mut self,
        label: &str,
        low: Vec<Entry>,
        relation: Relation,
        high: Vec<Entry>,
    ) -> Result<(), Fault> {
        self.budget.keep(size_of::<Limit>() + label.len())?;
        let (left, right) = (expressions(low), expressions(high));
        self.model.subject_to(Limit { label: label.to_owned(), left, relation, right });
        Ok(())
    }

    /// Two sides broadcast, except that a column goes entry by entry with a vector of its length.
    fn compared_shape(&mut self, left: &Operand, right: &Operand) -> Result<Shape, Fault> {
        match (left.value.shape(), right.value.shape()) {
            (Shape::Matrix(rows @ 2.., 1), Shape::Vector(length))
            | (Shape::Vector(length), Shape::Matrix(rows @ 2.., 1))
                if rows == length =>
            {
                let cause = format!(
                    "a column and a vector of {length} are compared entry by entry, where NumPy \
                     would compare every pair"
                );
                let fault = Fault::new(cause, "make the column a vector, as in `A[:, 0]`");
                self.warnings.push(fault.at(&(left.span.start..right.span.end)));
                Ok(Shape::Vector(length))
            }
            (left, right) => left.broadcast(right),
        }
    }

    /// Adds a share of `resource`, which has this `index`.
    pub fn share(&mut self, index: usize, resource: &Resource, share: Value) -> Result<(), Fault> {
        let (length, given) = (resource.total.len(), share.shape().len());
        if given != length && given != 1 {
            let name = quoted(&resource.name);
            let help = match length {
                1 => format!(
                    "add the entries up with `sum(…)`, or give the resource `size = {given}`"
                ),
                _ => format!("give it {length} entries, or one that stands for each of them"),
            };
            let cause =
                format!("the shapes do not fit: the share has length {given}, and {name} {length}");
            return Err(Fault::new(cause, help));
        }
        let entries = self.finish(share, Shape::Vector(length))?;
        let (curvature, role) = match resource.cone {
            Cone::AtMost => (Curvature::Convex, "a share under `at_most`"),
            Cone::AtLeast => (Curvature::Concave, "a share under `at_least`"),
            Cone::Equal => (Curvature::Affine, "a share under `equal`"),
            _ => (Curvature::Affine, "a share in a cone"),
        };
        let help = format!("`at_most` takes convex shares, and `at_least` concave ones; {SIGNS}");
        curvature.require(&entries, role, &help)?;
        self.model.share(index, expressions(entries));
        Ok(())
    }

    /// What predicts a state of this size. It is only ever evaluated, so it may curve either way.
    pub fn prediction(&mut self, next: Value, size: usize) -> Result<Vec<Expression>, Fault> {
        let shape = next.shape();
        if shape.len() != size {
            let cause =
                format!("the shapes do not fit: `next` is {shape}, and the state has {size}");
            return Err(Fault::new(
                cause,
                "give it as many entries as `initial`, as in `energy[1]`",
            ));
        }
        self.finish(next, shape).map(expressions)
    }

    /// The entries of a value, spread over this shape, as the model will keep them.
    fn finish(&mut self, value: Value, shape: Shape) -> Result<Vec<Entry>, Fault> {
        value.require_finite()?;
        let entries = self.spread(value, shape)?;
        self.budget.release();
        self.budget.keep(entries.iter().map(Entry::footprint).sum())?;
        Ok(entries)
    }
}

fn expressions(entries: Vec<Entry>) -> Vec<Expression> {
    entries.into_iter().map(Expression::from).collect()
}
