//! One entry of a value: the solver's `Expression`, with the place that each atom came from.

use dpda_solver::{Affine, Atom, Expression};

use super::sign::Sign;
use crate::diagnostic::Span;

/// What the allocator adds to each list.
const ALLOCATION_BYTES: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Entry {
    pub(super) affine: Affine,
    pub(super) terms: Vec<Term>,
}

/// `weight · atom`: convex if the weight is positive, and concave if it is negative.
#[derive(Clone)]
pub(super) struct Term {
    pub weight: f64,
    pub atom: Atom,
    /// The atom's, without the weight.
    pub sign: Sign,
    pub origin: Span,
}

impl Term {
    pub fn curvature(&self) -> &'static str {
        if self.weight > 0.0 { "convex" } else { "concave" }
    }
}

impl Entry {
    /// About how many bytes one entry of a variable takes.
    pub(super) const PLAIN_BYTES: usize = size_of::<Self>() + 2 * ALLOCATION_BYTES;

    pub(super) fn atom(weight: f64, atom: Atom, sign: Sign, origin: &Span) -> Self {
        Self {
            affine: Affine::default(),
            terms: vec![Term { weight, atom, sign, origin: origin.clone() }],
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.affine.terms.extend(other.affine.terms);
        self.affine.constant += other.affine.constant;
        self.terms.extend(other.terms);
    }

    pub(super) fn scale(&mut self, scale: impl Fn(f64) -> f64) {
        self.affine.terms.iter_mut().for_each(|term| term.1 = scale(term.1));
        self.affine.constant = scale(self.affine.constant);
        self.terms.iter_mut().for_each(|term| term.weight = scale(term.weight));
    }

    pub(super) fn times(mut self, factor: f64) -> Self {
        self.scale(|number| number * factor);
        self
    }

    pub(super) fn simplify(&mut self) {
        self.affine.simplify();
        self.affine.terms.shrink_to_fit();
        self.terms.retain(|term| term.weight != 0.0);
        self.terms.shrink_to_fit();
    }

    pub(super) fn is_constant(&self) -> bool {
        self.affine.terms.is_empty() && self.terms.is_empty()
    }

    /// Given that of each of the model's entries.
    pub(super) fn sign(&self, signs: &[Sign]) -> Sign {
        let Affine { terms, constant } = &self.affine;
        let affine = terms.iter().map(|&(index, factor)| signs[index].times(factor));
        let atoms = self.terms.iter().map(|term| term.sign.times(term.weight));
        affine.chain(atoms).sum::<Sign>() + Sign::between(*constant, *constant)
    }

    pub(super) fn is_finite(&self) -> bool {
        let arguments = self.terms.iter().flat_map(|term| term.atom.arguments());
        self.terms.iter().all(|term| term.weight.is_finite())
            && arguments.chain([&self.affine]).all(|affine| {
                affine.constant.is_finite() && affine.terms.iter().all(|term| term.1.is_finite())
            })
    }

    /// About how many bytes it takes.
    pub(super) fn footprint(&self) -> usize {
        size_of::<Self>() + heap_bytes(&self.affine) + self.atom_bytes()
    }

    pub(super) fn atom_bytes(&self) -> usize {
        let bytes = |term: &Term| match &term.atom {
            Atom::Curve(_, argument) => heap_bytes(argument),
            atom => atom.arguments().iter().map(|a| size_of::<Affine>() + heap_bytes(a)).sum(),
        };
        self.terms.iter().map(|term| size_of::<Term>() + bytes(term)).sum()
    }
}

fn heap_bytes(affine: &Affine) -> usize {
    ALLOCATION_BYTES + size_of_val(&*affine.terms)
}

impl From<Affine> for Entry {
    fn from(affine: Affine) -> Self {
        Self { affine, terms: Vec::new() }
    }
}

impl From<f64> for Entry {
    fn from(constant: f64) -> Self {
        Affine::from(constant).into()
    }
}

impl From<Entry> for Expression {
    fn from(Entry { affine, terms }: Entry) -> Self {
        Self { affine, atoms: terms.into_iter().map(|term| (term.weight, term.atom)).collect() }
    }
}

impl std::iter::Sum for Entry {
    fn sum<I: Iterator<Item = Self>>(entries: I) -> Self {
        let mut sum = Self::default();
        entries.for_each(|entry| sum.add(entry));
        sum
    }
}
