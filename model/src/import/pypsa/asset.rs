//! The model of a component, or of several, as the text of an agent.

use std::collections::BTreeMap;

use crate::import::dispatch::NUMBERS_PER_UNIT;
use crate::import::draft::{Draft, bound, number, scaled, sum};

#[derive(Default)]
pub(super) struct Asset {
    pub name: String,
    /// Makes its variables' names its own.
    suffix: String,
    snapshots: usize,
    variables: Vec<String>,
    /// Each with whether it is a bound, and so may be infinite.
    data: Vec<(String, Vec<f64>, bool)>,
    costs: Vec<String>,
    limits: Vec<String>,
    /// The terms of its share in each resource.
    shares: BTreeMap<usize, Vec<String>>,
}

impl Asset {
    pub fn new(name: String, suffix: String, snapshots: usize) -> Self {
        Self { name, suffix, snapshots, ..Self::default() }
    }

    pub fn joined(name: String, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self { name, ..Self::default() };
        for part in parts {
            whole.variables.extend(part.variables);
            whole.data.extend(part.data);
            whole.costs.extend(part.costs);
            whole.limits.extend(part.limits);
            for (resource, terms) in part.shares {
                whole.shares.entry(resource).or_default().extend(terms);
            }
        }
        whole
    }

    /// Declares a variable within these bounds, and gives its name. The `word` has no underscore.
    pub fn variable(&mut self, word: &str, lowest: &[f64], highest: &[f64]) -> String {
        let name = format!("{word}{}", self.suffix);
        let mut keys = vec![format!("size = {}", lowest.len())];
        for (key, bounds, none) in
            [("min", lowest, f64::NEG_INFINITY), ("max", highest, f64::INFINITY)]
        {
            match uniform(bounds) {
                Some(only) if only == none => {}
                Some(only) => keys.push(format!("{key} = {}", number(only))),
                None => {
                    self.data.push((format!("{key}_{name}"), bounds.to_vec(), true));
                    keys.push(format!("{key} = \"{key}_{name}\""));
                }
            }
        }
        self.variables.push(format!("variables.{name} = {{ {} }}", keys.join(", ")));
        name
    }

    /// A variable without bounds, or with these where they are numbers.
    pub fn free_variable(&mut self, word: &str, set: &[f64]) -> String {
        let or =
            |none: f64| Vec::from_iter(set.iter().map(|&it| if it.is_nan() { none } else { it }));
        self.variable(word, &or(f64::NEG_INFINITY), &or(f64::INFINITY))
    }

    /// The values as an expression: a number if they are all the same, or else data called `word`.
    pub fn constant(&mut self, word: &str, values: &[f64]) -> String {
        uniform(values).map(number).unwrap_or_else(|| {
            let name = format!("{word}{}", self.suffix);
            self.data.push((name.clone(), values.to_vec(), false));
            name
        })
    }

    /// The values times a term, unless they are all 0.
    pub fn times(&mut self, word: &str, values: &[f64], term: &str) -> Option<String> {
        match uniform(values) {
            Some(factor) => scaled(factor, term),
            None => Some(format!("{} * {term}", self.constant(word, values))),
        }
    }

    /// The same, summed.
    pub fn total(&mut self, word: &str, values: &[f64], term: &str) -> Option<String> {
        self.times(word, values, term).map(|terms| format!("sum({terms})"))
    }

    pub fn cost(&mut self, term: Option<String>) {
        self.costs.extend(term);
    }

    pub fn limit(&mut self, limit: String) {
        self.limits.push(format!("\"{limit}\""));
    }

    /// Compares the entries of `left` with the `values` that are finite, times `factor` if any.
    pub fn limit_where(
        &mut self,
        (left, comparison): (&str, &str),
        word: &str,
        values: &[f64],
        factor: Option<&str>,
    ) {
        let finite = values.iter().enumerate().filter(|(_, value)| value.is_finite());
        let (entries, kept): (Vec<_>, Vec<_>) =
            finite.map(|(at, &value)| (at.to_string(), value)).unzip();
        let left = match kept.len() {
            0 => return,
            all if all == values.len() => left.to_owned(),
            _ => format!("({left})[[{}]]", entries.join(", ")),
        };
        let right = match factor {
            Some(factor) => sum(self.times(word, &kept, factor)),
            None => self.constant(word, &kept),
        };
        self.limit(format!("{left} {comparison} {right}"));
    }

    pub fn share(&mut self, resource: usize, term: Option<String>) {
        term.into_iter().for_each(|term| self.shares.entry(resource).or_default().push(term));
    }

    pub fn resources(&self) -> impl Iterator<Item = usize> {
        self.shares.keys().copied()
    }

    /// A value for each snapshot.
    pub fn filled(&self, value: f64) -> Vec<f64> {
        vec![value; self.snapshots]
    }

    /// What it counts towards the size of a file.
    pub fn size(&self) -> usize {
        self.variables.len() * NUMBERS_PER_UNIT
            + self.data.iter().map(|data| data.1.len()).sum::<usize>()
    }

    /// `resources` are the keys of all.
    pub fn write(&self, draft: &mut Draft, resources: &[String]) {
        self.variables.iter().for_each(|variable| draft.line(variable));
        if !self.costs.is_empty() {
            draft.line(&format!("minimize = \"{}\"", sum(self.costs.clone())));
        }
        if !self.limits.is_empty() {
            draft.rows("subject_to", self.limits.clone());
        }
        for (&resource, terms) in &self.shares {
            draft.line(&format!("shares.{} = \"{}\"", resources[resource], sum(terms.clone())));
        }
        for (name, values, is_bound) in &self.data {
            draft.list(&format!("data.{name}"), values, if *is_bound { bound } else { number });
        }
    }
}

fn uniform(values: &[f64]) -> Option<f64> {
    values.first().copied().filter(|first| values.iter().all(|value| value == first))
}

/// Entry by entry.
pub(super) fn combined(a: &[f64], b: &[f64], combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect()
}

pub(super) fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    combined(a, b, |a, b| a * b)
}

pub(super) fn negated(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| -value).collect()
}
