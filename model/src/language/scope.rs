//! The names that an expression can see, and the walk over its tree.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use dpda_solver::{Affine, Model, Variable};

use super::array::{Array, Constant, Operand, Shape, Value};
use super::entry::Entry;
use super::parser::{self, Kind, Node, Operator};
use super::sign::Sign;
use super::sparse::{Factor, Sparse};
use crate::diagnostic::Fault;
use crate::limits::Budget;
use crate::time::Window;

/// An affine of this many terms, copied this many times, becomes an intermediate. Below that,
/// plain rows are cheap, and easier for the solver.
const LONG: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Names(HashMap<String, Binding>);

#[derive(Debug)]
pub(super) enum Binding {
    /// With whether it changes as the window moves.
    Constant(Constant, bool),
    Sparse(Arc<Sparse>, bool),
    /// The indices of its entries in the model.
    Variable(Range<usize>),
}

impl Names {
    /// Those that stay the same as the window moves. A sparse matrix is the list of its triplets.
    pub fn steady_constants(&self) -> impl Iterator<Item = (&str, Constant)> {
        self.0.iter().filter_map(|(name, binding)| match binding {
            Binding::Constant(constant, false) => Some((name.as_str(), constant.clone())),
            Binding::Sparse(matrix, false) => {
                let numbers =
                    matrix.entries().iter().flat_map(|it| [it.0 as f64, it.1 as f64, it.2]);
                Some((name.as_str(), Array::vector(numbers.collect()).into()))
            }
            _ => None,
        })
    }
}

/// One agent's model as it is being built, with the names defined so far.
pub(crate) struct Scope<'a> {
    /// The public data, which `names` shadow.
    public: &'a Names,
    pub names: Names,
    pub model: Model,
    pub budget: &'a mut Budget,
    /// What is accepted, and may not be what was meant.
    pub warnings: Vec<Fault>,
    pub window: Option<Window>,
    /// Set by every value that changes as the window moves.
    pub has_met_the_clock: bool,
    /// Names that no expression has used since they were put here.
    pub unused: HashSet<String>,
    /// Whether the fleet goes on without the absent, and so keeps books of grants.
    pub is_controlled: bool,
    /// That of each entry of the variables, and of each intermediate.
    pub(super) signs: Vec<Sign>,
}

impl<'a> Scope<'a> {
    pub fn new(agent: &str, public: &'a Names, budget: &'a mut Budget) -> Self {
        let (names, warnings, window, has_met_the_clock, unused, is_controlled, signs) =
            Default::default();
        let model = Model::new(agent);
        Self {
            public,
            names,
            model,
            budget,
            warnings,
            window,
            has_met_the_clock,
            unused,
            is_controlled,
            signs,
        }
    }

    /// Names the constant that was read last.
    pub fn define(&mut self, name: &str, constant: Constant) {
        let moves = std::mem::take(&mut self.has_met_the_clock);
        self.names.0.insert(name.to_owned(), Binding::Constant(constant, moves));
    }

    pub fn define_sparse(&mut self, name: &str, matrix: Sparse) {
        let moves = std::mem::take(&mut self.has_met_the_clock);
        self.names.0.insert(name.to_owned(), Binding::Sparse(Arc::new(matrix), moves));
    }

    pub fn declare(&mut self, variable: Variable) {
        let entries = self.signs.len()..self.signs.len() + variable.min.len();
        let bounds = variable.min.iter().zip(&variable.max);
        self.signs.extend(bounds.map(|(&min, &max)| Sign::between(min, max)));
        self.names.0.insert(variable.name.clone(), Binding::Variable(entries));
        self.model.variable(variable);
    }

    /// The value of an expression.
    pub fn value(&mut self, text: &str) -> Result<Value, Fault> {
        self.budget.release();
        Ok(self.evaluate(&parser::expression(text)?)?.value)
    }

    pub(super) fn evaluate(&mut self, node: &Node<'_>) -> Result<Operand, Fault> {
        let value = match &node.kind {
            Kind::Number(number) => Ok(Array::scalar(*number).into()),
            Kind::Name(name) => self.named(name),
            Kind::List(items) => self.list(items),
            Kind::Negate(operand) => self.evaluate(operand).and_then(|x| self.negate(x.value)),
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Call(name, arguments) => self.call(name, arguments, &node.span),
            Kind::Index(base, subscripts) => self.index(base, subscripts),
        };
        let value = value.map_err(|fault| fault.at(&node.span))?;
        Ok(Operand { value, span: node.span.clone() })
    }

    pub(super) fn binding(&self, name: &str) -> Option<&Binding> {
        self.names.0.get(name).or_else(|| self.public.0.get(name))
    }

    /// A constant has been used, which `moves` with the clock or not.
    pub(super) fn note_use(&mut self, name: &str, moves: bool) {
        self.has_met_the_clock |= moves;
        self.unused.remove(name);
    }

    fn named(&mut self, name: &str) -> Result<Value, Fault> {
        match self.binding(name) {
            Some(&Binding::Constant(ref constant, moves)) => {
                let constant = constant.clone();
                self.note_use(name, moves);
                Ok(Value::Constant(constant))
            }
            Some(&Binding::Sparse(ref matrix, moves)) => {
                let matrix = matrix.clone();
                self.note_use(name, moves);
                self.written_out(Factor::Sparse(matrix))
            }
            Some(Binding::Variable(entries)) => {
                let (shape, entries) = (Shape::Vector(entries.len()), entries.clone());
                self.variable_entries(shape, entries)
            }
            None if name == "inf" => Ok(Array::scalar(f64::INFINITY).into()),
            None => {
                let known = self.names.0.keys().chain(self.public.0.keys());
                let mut fault = Fault::unknown("name", name, known.map(String::as_str));
                if super::functions::is_function(name) {
                    fault.help = format!("call the function with brackets: `{name}(x)`");
                } else if matches!(name, "T" | "dt") {
                    fault.help = "define it in `data`, or give the problem a `[time]`".to_owned();
                } else if self.signs.is_empty() {
                    fault.help += " (a constant sees only the data above it)";
                }
                Err(fault)
            }
        }
    }

    pub(super) fn variable_entries(
        &mut self,
        shape: Shape,
        indices: impl Iterator<Item = usize>,
    ) -> Result<Value, Fault> {
        self.budget.reserve(shape.len().saturating_mul(Entry::PLAIN_BYTES))?;
        let entries = indices.map(|index| Affine::entry(index).into()).collect();
        Ok(Value::Varying(Array { shape, entries }))
    }

    fn list(&mut self, items: &[Node<'_>]) -> Result<Value, Fault> {
        let mut parts = Vec::with_capacity(items.len());
        for item in items {
            let part = self.evaluate(item)?;
            let shape = part.value.shape();
            if shape.len() != 1 || matches!(item.kind, Kind::List(_)) {
                return Err(part.refuse(
                    format!("a list in an expression holds scalars, and this is {shape}"),
                    "join vectors with `concat(a, b)`, and put a matrix in `data`",
                ));
            }
            parts.push(part);
        }
        let unbounded = parts.iter().any(|part| part.value.has_infinity());
        let joined = self.concat(parts)?;
        self.settle(Value::Varying(joined), unbounded)
    }

    fn chain(&mut self, first: &Node<'_>, rest: &[(Operator, Node<'_>)]) -> Result<Value, Fault> {
        if let (Kind::List(_), [(Operator::Add, Node { kind: Kind::List(_), .. }), ..]) =
            (&first.kind, rest)
        {
            let help = "join them with `concat(a, b)`, or name them in `data` to add them";
            return Err(Fault::new("`+` between two lists could add them or join them", help));
        }
        let (mut left, mut span) = (self.factor(first)?, first.span.clone());
        for (operator, node) in rest {
            let sides = (left, self.factor(node)?);
            let result = self.operate(*operator, sides, [&span, &node.span]);
            span.end = node.span.end;
            left = result.map_err(|fault| fault.at(&span))?;
        }
        match left {
            Factor::Other(constant @ Value::Constant(_)) => Ok(constant),
            _ => self.written_out(left).and_then(|value| self.settle(value, false)),
        }
    }

    /// Simplifies a result, makes it a constant if it is one, and checks its numbers.
    /// A constant may be infinite only if it is `unbounded`: made from one that was.
    pub(super) fn settle(&mut self, value: Value, unbounded: bool) -> Result<Value, Fault> {
        self.budget.touch(value.footprint())?;
        let constant = match value {
            Value::Constant(constant) => constant,
            Value::Varying(mut array) => {
                array.entries.iter_mut().for_each(Entry::simplify);
                if !array.entries.iter().all(Entry::is_constant) {
                    let is_finite = array.entries.iter().all(Entry::is_finite);
                    return if is_finite {
                        Ok(Value::Varying(array))
                    } else {
                        Err(no_number("finite"))
                    };
                }
                let mut numbers = array.map(|entry| entry.affine.constant);
                numbers.entries.shrink_to_fit();
                numbers.into()
            }
        };
        match constant.entries.iter().find(|x| x.is_nan() || x.is_infinite() && !unbounded) {
            Some(number) => {
                Err(no_number(if number.is_nan() { "a number (NaN)" } else { "finite" }))
            }
            None => Ok(Value::Constant(constant)),
        }
    }

    /// The entries of a value, in its own shape.
    pub(super) fn entries(&mut self, value: Value) -> Result<Array<Entry>, Fault> {
        let shape = value.shape();
        Ok(Array { shape, entries: self.spread(value, shape)? })
    }

    /// The entries of a value, repeated to fill a `shape` that it broadcasts to or is as long as.
    pub(super) fn spread(&mut self, value: Value, shape: Shape) -> Result<Vec<Entry>, Fault> {
        let length = value.shape().len();
        let shape = if length == shape.len() { value.shape() } else { shape };
        match value {
            Value::Constant(array) => {
                self.budget.reserve(shape.len().saturating_mul(size_of::<Entry>()))?;
                Ok(array.repeated(shape).map(|&number| number.into()).collect())
            }
            Value::Varying(array) if length == shape.len() => Ok(array.entries),
            Value::Varying(mut array) => {
                let copies = shape.len() / length.max(1);
                for entry in &mut array.entries {
                    entry.simplify();
                    if copies >= LONG && entry.affine.terms.len() >= LONG {
                        self.abbreviate(entry)?;
                    }
                }
                let bytes: usize = array.entries.iter().map(Entry::footprint).sum();
                self.budget.reserve(bytes.saturating_mul(copies))?;
                Ok(array.repeated(shape).cloned().collect())
            }
        }
    }

    /// Replaces the affine part by an intermediate, which is one term however often it is copied.
    pub(super) fn abbreviate(&mut self, entry: &mut Entry) -> Result<(), Fault> {
        if !entry.affine.terms.iter().all(|term| term.1.is_finite()) {
            return Err(no_number("finite"));
        }
        self.budget.keep(Entry::PLAIN_BYTES + size_of_val(&*entry.affine.terms))?;
        let varying = entry.affine.terms.iter().map(|&(at, factor)| self.signs[at].times(factor));
        self.signs.push(varying.sum());
        entry.affine = self.model.intermediate(std::mem::take(&mut entry.affine));
        Ok(())
    }
}

fn no_number(wanted: &str) -> Fault {
    Fault::new(
        format!("this gives a value that is not {wanted}"),
        "look for an overflow, arithmetic on `inf`, or a function outside its domain",
    )
}
