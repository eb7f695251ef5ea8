//! Scalar functions of one agent's variables: an affine part, and weighted convex atoms.

use std::ops::{Add, Mul, Neg, Sub};

use super::Curve;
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

impl Atom {
    /// The affine arguments.
    pub fn arguments(&self) -> &[Affine] {
        match self {
            Self::Curve(_, argument) => std::slice::from_ref(argument),
            Self::Norm2(arguments) | Self::Max(arguments) => arguments,
        }
    }

    /// Whether it has no kink.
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

    pub(crate) fn arguments_mut(&mut self) -> &mut [Affine] {
        match self {
            Self::Curve(_, argument) => std::slice::from_mut(argument),
            Self::Norm2(arguments) | Self::Max(arguments) => arguments,
        }
    }

    pub(crate) fn value(&self, entries: &[f64]) -> f64 {
        let arguments = self.arguments().iter().map(|argument| argument.value(entries));
        match self {
            Self::Curve(curve, argument) => curve.value(argument.value(entries)),
            Self::Norm2(_) => length(arguments),
            Self::Max(_) => arguments.fold(f64::NEG_INFINITY, f64::max),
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
