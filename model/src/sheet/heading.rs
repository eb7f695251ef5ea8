//! What a heading says: the name of a quantity, and its unit.

use std::sync::Arc;

use super::unit::{Amount, Atom, Unit};
use super::words::{self, Word};

/// No heading is longer. The rest of a cell that might be one is not looked at.
const LONGEST: usize = 200;
/// Outside brackets these are a unit only beside one: `p_min` and `c_2` state none.
const ORDINARY: [&str; 11] = ["/", "per", "pro", "par", "p", "c", "2", "²", "pu", "w", "va"];
/// What may stand in brackets beside a unit, or in its place.
const REMARKS: [&str; 29] = [
    "in",
    "of",
    "incl",
    "inc",
    "including",
    "excl",
    "exc",
    "ex",
    "excluding",
    "with",
    "without",
    "vat",
    "tax",
    "net",
    "gross",
    "netto",
    "brutto",
    "inkl",
    "exkl",
    "mwst",
    "ttc",
    "ht",
    "actual",
    "average",
    "mean",
    "forecast",
    "total",
    "delivered",
    "capacity",
];
/// These say how a time is given, and not which time it is.
const CLOCK_WORDS: [&str; 10] =
    ["utc", "gmt", "cet", "cest", "local", "unix", "epoch", "ms", "millis", "iso"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Heading {
    /// All of them, in lower case.
    words: Arc<[String]>,
    /// The words before any bracket, joined: with the unit, and without.
    names: [String; 2],
    /// None if it seems to hold one that is not understood.
    pub unit: Option<Unit>,
    /// The first that it names, even if the rest of its unit is not understood.
    pub(super) amount: Option<Amount>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let words = words::split(&text[..text.floor_char_boundary(LONGEST)]);
        let atoms = atoms(&words);
        let name = |keeps_unit: bool| {
            let leading = words.iter().zip(&atoms).take_while(|(word, _)| word.group == 0);
            let kept = leading.filter(|(_, atom)| keeps_unit || atom.is_none());
            let kept: Vec<_> = kept.map(|(word, _)| word.text.as_str()).collect();
            let kept = kept.strip_suffix(&["in"]).filter(|_| !keeps_unit).unwrap_or(&kept);
            kept.iter()
                .filter(|word| **word != "/" && !CLOCK_WORDS.contains(word))
                .copied()
                .collect()
        };
        Self {
            names: [name(true), name(false)],
            unit: unit(&words, &atoms),
            amount: atoms.iter().find_map(|atom| match atom {
                Some(Atom::Amount(amount)) => Some(*amount),
                _ => None,
            }),
            words: words.iter().map(|word| word.text.clone()).collect(),
        }
    }

    /// The unit that `text` is, as a flag or a cell gives it.
    pub fn unit_alone(text: &str) -> Option<Unit> {
        Self::new(&format!("({text})")).unit.filter(|unit| !unit.is_empty())
    }

    /// Whether this is its name, in lower case and without blanks and punctuation.
    pub fn is_called(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// Whether the two differ at most in what follows the name.
    pub fn is_short_for(&self, other: &Self) -> bool {
        !self.names[0].is_empty() && other.is_called(&self.names[0])
    }

    pub fn has_any(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    /// The same for words with blanks between them.
    pub fn has_one_of(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.has_any(&[word]))
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(String::as_str)
    }
}

/// The meaning of each word that belongs to the unit.
fn atoms(words: &[Word]) -> Vec<Option<Atom>> {
    let meanings: Vec<_> = words.iter().map(|word| Atom::of(&word.text)).collect();
    let has_energy = meanings.iter().any(|it| matches!(it, Some(Atom::Amount(Amount::Energy(_)))));
    let mut atoms: Vec<Option<Atom>> = Vec::new();
    for (position, (word, &meaning)) in words.iter().zip(&meanings).enumerate() {
        let follows_unit = atoms.last().is_some_and(Option::is_some);
        let next = meanings.get(position + 1).copied().flatten();
        let is_plain = !word.is_bracketed && ORDINARY.contains(&word.text.as_str());
        let belongs = match meaning {
            Some(Atom::Time(_)) => word.is_bracketed || follows_unit,
            Some(Atom::Per) if word.text == "per" => true,
            Some(Atom::Per) => follows_unit || next.is_some_and(|next| next != Atom::Squared),
            _ if !is_plain => true,
            Some(Atom::Money(_)) => has_energy && (next.is_some() || follows_unit),
            Some(Atom::Amount(Amount::Power(_))) => position > 0 && position + 1 == words.len(),
            _ => follows_unit,
        };
        atoms.push(meaning.filter(|_| belongs));
    }
    atoms
}

fn unit(words: &[Word], atoms: &[Option<Atom>]) -> Option<Unit> {
    let unit = Unit::of(&atoms.iter().flatten().copied().collect::<Vec<_>>())?;
    let places = || words.iter().zip(atoms);
    let has_unit = |group| {
        places().any(|(word, atom)| word.is_bracketed && word.group == group && atom.is_some())
    };
    let is_strange = |position: usize| {
        let (word, is_divisor) =
            (&words[position], position > 0 && atoms[position - 1] == Some(Atom::Per));
        let is_remark = REMARKS.contains(&word.text.as_str());
        let is_misplaced = word.is_bracketed && (unit.is_empty() || has_unit(word.group));
        // As in `k€`.
        let is_multiple = matches!(word.text.as_str(), "k" | "m" | "mio")
            && matches!(atoms.get(position + 1), Some(Some(Atom::Money(_))));
        atoms[position].is_none() && (is_divisor || is_multiple || is_misplaced && !is_remark)
    };
    (!(0..words.len()).any(is_strange)).then_some(unit)
}
