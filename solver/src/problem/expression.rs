//! Scalar functions of one agent's variables: an affine part, and weighted convex atoms.

use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Curve, Function};
use crate::math::{length, product};

/// `constant + Σ coefficient · entry`.
///
/// An index counts the entries of a [`Model`](super::Model) in the order in which they were
/// added: first those of its variables, and then its intermediates. An index may repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affine {
    /// Pairs of an index and its coefficient.
    pub terms: Vec<(usize, f64)>,
    /// The value where every entry is 0.
    pub constant: f64,
}

/// A convex function of affine arguments.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Atom {
    /// A curve of one argument.
    Curve(Curve, Affine),
    /// The Euclidean norm of the arguments.
    Norm2(Vec<Affine>),
    /// The largest of the arguments.
    Max(Vec<Affine>),
    /// Any other, as [`Atom::of`] makes it.
    Composite(Composite),
}

/// A [`Function`] of expressions. The affine parts of those, at any depth, are its arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Composite {
    /// With its inputs, in which an index stands for that argument.
    formula: Arc<(Function, Vec<Expression>)>,
    arguments: Vec<Affine>,
}

/// `affine + Σ weight · atom`: convex if no weight is negative, and concave if none is positive.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expression {
    /// The affine part.
    pub affine: Affine,
    /// Pairs of a weight and its atom.
    pub atoms: Vec<(f64, Atom)>,
}

impl Affine {
    /// The entry with this index.
    pub fn entry(index: usize) -> Self {
        Self { terms: vec![(index, 1.0)], constant: 0.0 }
    }

    /// Sorts the terms, merges those of one index and drops those that are 0.
    pub fn simplify(&mut self) {
        self.terms.sort_by_key(|&(index, _)| index);
        self.terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += next.1;
            }
            same
        });
        self.terms.retain(|&(_, coefficient)| coefficient != 0.0);
    }

    pub(crate) fn simplified(mut self) -> Self {
        self.simplify();
        self
    }

    /// Restates `low ≤ self ≤ high` with no constant, and with a positive first coefficient.
    pub(crate) fn normalized(self, (low, high): (f64, f64)) -> (Self, (f64, f64)) {
        let mut row = self.simplified();
        let constant = std::mem::take(&mut row.constant);
        let (low, high) = (low - constant, high - constant);
        let is_negative = row.terms.first().is_some_and(|term| term.1 < 0.0);
        if is_negative { (-row, (-high, -low)) } else { (row, (low, high)) }
    }

    /// The same for two functions only if their terms are.
    pub(crate) fn key(&self) -> Vec<(usize, u64)> {
        self.terms.iter().map(|&(index, factor)| (index, factor.to_bits())).collect()
    }

    pub(crate) fn value(&self, entries: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(index, factor)| sum + factor * entries[index])
    }
}

impl Composite {
    pub(crate) fn function(&self) -> &Function {
        &self.formula.0
    }

    /// The expressions that it was made of.
    pub(crate) fn inputs(&self) -> Vec<Expression> {
        let mut inputs = self.formula.1.clone();
        for part in inputs.iter_mut().flat_map(Expression::parts_mut) {
            *part = self.arguments[part.terms[0].0].clone();
        }
        inputs
    }

    pub(crate) fn input_values(&self, entries: &[f64]) -> SmallVec<[f64; 16]> {
        let arguments: SmallVec<[f64; 16]> =
            self.arguments.iter().map(|argument| argument.value(entries)).collect();
        self.formula.1.iter().map(|input| input.value(&arguments)).collect()
    }
}

impl Atom {
    /// A function of inputs that may be curved themselves.
    ///
    /// It is convex if the function rises in each convex input and falls in each concave one, over
    /// all values beyond the input's on that side. That is for the caller to see to.
    pub fn of(function: Function, mut inputs: Vec<Expression>) -> Self {
        let is_plain = inputs.iter().all(|input| input.atoms.is_empty());
        let affines = |inputs: Vec<Expression>| inputs.into_iter().map(|it| it.affine).collect();
        match function {
            Function::Curve(curve) if is_plain && inputs.len() == 1 => {
                Self::Curve(curve, inputs.remove(0).affine)
            }
            Function::Norm(2.0) if is_plain => Self::Norm2(affines(inputs)),
            Function::Max if is_plain => Self::Max(affines(inputs)),
            _ => {
                let parts = inputs.iter_mut().flat_map(Expression::parts_mut).zip(0..);
                let arguments =
                    parts.map(|(part, at)| std::mem::replace(part, Affine::entry(at))).collect();
                Self::Composite(Composite { formula: Arc::new((function, inputs)), arguments })
            }
        }
    }

    /// The affine arguments.
    pub fn arguments(&self) -> &[Affine] {
        match self {
            Self::Curve(_, argument) => std::slice::from_ref(argument),
            Self::Norm2(arguments) | Self::Max(arguments) => arguments,
            Self::Composite(composite) => &composite.arguments,
        }
    }

    /// Whether it is a curve without a kink.
    pub fn is_smooth(&self) -> bool {
        matches!(self, Self::Curve(curve, _) if curve.is_smooth())
    }

    /// Whether it is defined only where its argument is not negative.
    pub(crate) fn needs_nonnegative(&self) -> bool {
        matches!(self, Self::Curve(curve, _) if curve.needs_nonnegative())
    }

    /// Affine functions whose maximum it is at these arguments, if there are such.
    pub(crate) fn faces(&self, arguments: &[Affine]) -> Option<Vec<Affine>> {
        match (self, arguments) {
            (Self::Curve(Curve::Abs, _), [y]) => Some(vec![y.clone(), -y.clone()]),
            (Self::Curve(Curve::Pos, _), [y]) => Some(vec![y.clone(), 0.0.into()]),
            (Self::Max(_), _) => Some(arguments.to_vec()),
            _ => None,
        }
    }

    /// The affine arguments, to be replaced.
    pub fn arguments_mut(&mut self) -> &mut [Affine] {
        match self {
            Self::Curve(_, argument) => std::slice::from_mut(argument),
            Self::Norm2(arguments) | Self::Max(arguments) => arguments,
            Self::Composite(composite) => &mut composite.arguments,
        }
    }

    /// Its value where the model's entries are these: +∞ outside its domain.
    ///
    /// # Panics
    ///
    /// If an argument has an index beyond the entries.
    pub fn value(&self, entries: &[f64]) -> f64 {
        let arguments = self.arguments().iter().map(|argument| argument.value(entries));
        match self {
            Self::Curve(curve, argument) => curve.value(argument.value(entries)),
            Self::Norm2(_) => length(arguments),
            Self::Max(_) => arguments.fold(f64::NEG_INFINITY, f64::max),
            Self::Composite(it) if it.function().takes(it.formula.1.len()) => {
                it.function().value(&it.input_values(entries))
            }
            Self::Composite(_) => f64::NAN,
        }
    }
}

impl Expression {
    /// Whether no atom has a negative weight.
    pub fn is_convex(&self) -> bool {
        self.atoms.iter().all(|&(weight, _)| weight >= 0.0)
    }

    /// Whether no atom has a positive weight.
    pub fn is_concave(&self) -> bool {
        self.atoms.iter().all(|&(weight, _)| weight <= 0.0)
    }

    /// The affine part, and the arguments of all atoms.
    pub(crate) fn parts_mut(&mut self) -> impl Iterator<Item = &mut Affine> {
        let arguments = self.atoms.iter_mut().flat_map(|(_, atom)| atom.arguments_mut());
        [&mut self.affine].into_iter().chain(arguments)
    }

    /// Its atoms that are composites.
    pub(crate) fn composites(&self) -> impl Iterator<Item = &Composite> {
        self.atoms.iter().filter_map(|(_, atom)| match atom {
            Atom::Composite(composite) => Some(composite),
            _ => None,
        })
    }

    /// Whether it depends on no entry.
    pub(crate) fn is_constant(&self) -> bool {
        let arguments = self.atoms.iter().flat_map(|(_, atom)| atom.arguments());
        arguments.chain([&self.affine]).all(|affine| affine.terms.is_empty())
    }

    /// Affine functions whose maximum this convex expression is, if it has at most one atom and
    /// they are about as sparse as it is.
    pub(crate) fn branches(&self) -> Option<Vec<Affine>> {
        let mut atoms = self.atoms.iter().filter(|part| part.0 != 0.0);
        let (weight, branches) = match (atoms.next(), atoms.next()) {
            (None, _) => (0.0, vec![Affine::default()]),
            (Some((weight, atom)), None) => (*weight, atom.faces(atom.arguments())?),
            _ => return None,
        };
        let is_sparse = branches.len() <= 2 || self.affine.terms.len() <= 2;
        let whole = |branch: Affine| branch * weight + self.affine.clone();
        is_sparse.then(|| branches.into_iter().map(whole).collect())
    }

    pub(crate) fn value(&self, entries: &[f64]) -> f64 {
        let atoms = self.atoms.iter().map(|(weight, atom)| product(*weight, atom.value(entries)));
        self.affine.value(entries) + atoms.sum::<f64>()
    }
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Affine::from(constant).into()
    }
}

impl From<Affine> for Expression {
    fn from(affine: Affine) -> Self {
        Self { affine, atoms: Vec::new() }
    }
}

impl From<Atom> for Expression {
    fn from(atom: Atom) -> Self {
        Self { affine: Affine::default(), atoms: vec![(1.0, atom)] }
    }
}

impl<T: Into<Affine>> Add<T> for Affine {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }
}

impl<T: Into<Expression>> Add<T> for Expression {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        self.atoms.extend(other.atoms);
        Self { affine: self.affine + other.affine, atoms: self.atoms }
    }
}

impl Mul<f64> for Affine {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient *= factor);
        self.constant *= factor;
        self
    }
}

impl Mul<f64> for Expression {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.atoms.iter_mut().for_each(|(weight, _)| *weight *= factor);
        Self { affine: self.affine * factor, atoms: self.atoms }
    }
}

/// Derives negation, subtraction and summing from `Add` and `Mul`.
macro_rules! derive_arithmetic {
    ($kind:ty) => {
        impl Neg for $kind {
            type Output = Self;

            fn neg(self) -> Self {
                self * -1.0
            }
        }

        impl<T: Into<$kind>> Sub<T> for $kind {
            type Output = Self;

            fn sub(self, other: T) -> Self {
                self.add(other.into().neg())
            }
        }

        impl std::iter::Sum for $kind {
            fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
                parts.fold(Self::default(), Add::add)
            }
        }
    };
}

derive_arithmetic!(Affine);
derive_arithmetic!(Expression);
