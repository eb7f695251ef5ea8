//! The model as its author stated it. Results and their promises are measured on this, and never
//! on the lowered form.

use std::sync::Arc;

use crate::exchange::Point;
use crate::math::largest;
use crate::problem::Coupling;
use crate::report::{Decision, Standing};
use crate::{Expression, Model, Prox, Relation, Variable};

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    model: Arc<Model>,
    /// The variables' entries and the intermediates at the point last visited.
    entries: Vec<f64>,
    /// Each resource's rows.
    rows: Vec<std::ops::Range<usize>>,
    /// For each resource, whether the agent's share depends on no variable.
    has_constant_share: Vec<bool>,
}

/// By how much a point breaks the agent's own limits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Violation {
    /// In the units of the limit.
    pub absolute: f64,
    /// Relative to the [size](entry_size) of the limit's entry.
    pub relative: f64,
}

/// What the violation of one entry of a resource or a limit is relative to, given the entry's largest
/// part that varies, its largest constant, and the largest varying part of any entry.
///
/// A huge constant excuses no other entry. An entry with a constant is excused by the others' use
/// at most a hundredfold. One without may have no scale of its own, and is excused a thousandfold.
pub(crate) fn entry_size(varying: f64, constant: f64, in_use: f64) -> f64 {
    let own = varying.max(constant);
    own.max(in_use.min(if constant > 0.0 { 100.0 * own } else { 1e3 * own.max(1.0) }))
}

impl Statement {
    pub fn new(model: Arc<Model>, coupling: &Coupling) -> Self {
        let model = model.stated.clone().unwrap_or(model);
        let rows = coupling.blocks().map(|(_, rows)| rows).collect();
        let mut has_constant_share = vec![true; coupling.resources().len()];
        for (resource, entries) in &model.shares {
            has_constant_share[*resource] &= entries.iter().all(Expression::is_constant);
        }
        model.smooth_shares.iter().for_each(|share| has_constant_share[share.0] = false);
        Self { model, entries: Vec::new(), rows, has_constant_share }
    }

    /// Moves to the point `x`, at which the other methods then measure.
    pub fn visit(&mut self, x: &[f64]) -> &Self {
        self.model.expand(x, &mut self.entries);
        self
    }

    /// The cost, without the functions that are known by their prox.
    pub fn cost(&self) -> f64 {
        let custom = self.model.smooth_costs.iter().map(|cost| cost.value(self.variables()));
        self.model.cost.value(&self.entries) + custom.sum::<f64>()
    }

    /// The term of the cost that no decision changes.
    pub fn fixed_cost(&self) -> f64 {
        self.model.cost.affine.constant
    }

    pub fn shares(&self, shares: &mut [f64]) {
        shares.fill(0.0);
        for (resource, entries) in &self.model.shares {
            for (share, entry) in shares[self.rows[*resource].clone()].iter_mut().zip(entries) {
                *share += entry.value(&self.entries);
            }
        }
        for (resource, share) in &self.model.smooth_shares {
            share.add_value(self.variables(), &mut shares[self.rows[*resource].clone()]);
        }
    }

    /// For each row, the size of the agent's share if that `is_constant` as asked, and else 0.
    pub fn share_sizes(&self, shares: &[f64], is_constant: bool) -> impl Iterator<Item = f64> {
        self.rows.iter().zip(&self.has_constant_share).flat_map(
            move |(rows, &has_constant_share)| {
                let counts = has_constant_share == is_constant;
                shares[rows.clone()].iter().map(move |share| if counts { share.abs() } else { 0.0 })
            },
        )
    }

    /// `floors` has, for each limit, a size that is added to that of each entry.
    pub fn violation(&self, floors: &[f64]) -> Violation {
        let mut worst = Violation::default();
        for (position, limit) in self.model.limits.iter().enumerate() {
            let sides = [&limit.left, &limit.right];
            let varies = sides.map(|side| !side.iter().all(Expression::is_constant));
            let size = |side: &Expression| side.value(&self.entries).abs();
            let varying = sides.into_iter().zip(varies).filter(|it| it.1).flat_map(|it| it.0);
            let in_use = largest(varying.map(size));
            let floor = floors.get(position).copied().unwrap_or(1.0);
            for (left, right) in limit.left.iter().zip(&limit.right) {
                let values = [left, right].map(|side| side.value(&self.entries));
                let excess = match (values[0] - values[1], limit.relation) {
                    (difference, _) if !difference.is_finite() => f64::INFINITY,
                    (difference, Relation::AtMost) => difference,
                    (difference, Relation::Equal) => difference.abs(),
                };
                let part = |is_varying: bool| {
                    let sides = values.into_iter().zip(varies).filter(|it| it.1 == is_varying);
                    largest(sides.map(|it| it.0.abs()))
                };
                let varying = part(true).max(self.cone_size(left));
                let size = entry_size(varying, part(false), in_use).min(f64::MAX);
                worst.absolute = worst.absolute.max(excess);
                worst.relative = worst.relative.max(excess / (floor + size));
            }
        }
        worst
    }

    /// The largest entry of any cone that a side tells the way to, or 0. A cone counts as one entry.
    fn cone_size(&self, side: &Expression) -> f64 {
        let cones = side.composites().filter(|it| it.function().cone().is_some());
        largest(cones.flat_map(|it| it.input_values(&self.entries)).map(f64::abs))
    }

    /// For each limit, how much its sides change when each variable's entry moves by its `reach`,
    /// but at most 1. A plain 1 would accept a wrong answer in small units.
    pub fn floors(&self, reach: &[f64]) -> Vec<f64> {
        let mut reach = reach[..self.model.size].to_vec();
        let swing = |affine: &crate::Affine, reach: &[f64]| {
            largest(affine.terms.iter().map(|&(index, factor)| factor.abs() * reach[index]))
        };
        for intermediate in &self.model.intermediates {
            reach.push(swing(intermediate, &reach));
        }
        let side_swing = |side: &Expression| {
            let atoms = side.atoms.iter().flat_map(|(weight, atom)| {
                atom.arguments().iter().map(|argument| weight.abs() * swing(argument, &reach))
            });
            largest(atoms).max(swing(&side.affine, &reach))
        };
        (self.model.limits.iter())
            .map(|limit| largest(limit.left.iter().chain(&limit.right).map(side_swing)))
            .map(|swing| crate::math::positive_or(swing, 1.0).min(1.0))
            .collect()
    }

    /// `custom_cost` is that of the functions that are known by their prox.
    pub fn standing(&mut self, point: &Point, custom_cost: f64, coupling: &Coupling) -> Standing {
        let mut shares = vec![0.0; coupling.rows];
        self.visit(&point.x).shares(&mut shares);
        Standing {
            decision: self.decision(self.cost() + custom_cost),
            shares,
            prices: coupling.prices(&point.price),
            violation: self.violation(&[]).absolute,
        }
    }

    /// The cost of the functions that are known by their prox, each at the point of its domain
    /// that is nearest `x`.
    pub fn prox_cost(&self, x: &[f64]) -> f64 {
        let cost = |function: &Arc<dyn Prox>| {
            let mut nearest = x[..self.model.size].to_vec();
            function.prox(&mut nearest, 0.0);
            function.value(&nearest)
        };
        self.model.proxes.iter().map(cost).sum()
    }

    /// The names of these entries of the variables. A variable is named once if all of it is there.
    pub fn names(&self, is_named: impl Fn(usize) -> bool) -> Vec<String> {
        let (mut names, mut first) = (Vec::new(), 0);
        for Variable { name, min, .. } in &self.model.variables {
            let entries: Vec<usize> = (0..min.len()).filter(|at| is_named(first + at)).collect();
            if entries.len() == min.len() && !min.is_empty() {
                names.push(name.clone());
            } else {
                names.extend(entries.iter().map(|entry| format!("{name}[{entry}]")));
            }
            first += min.len();
        }
        names
    }

    fn decision(&self, cost: f64) -> Decision {
        let mut entries = self.entries.iter().map(|entry| entry + 0.0);
        let variables = (self.model.variables.iter())
            .map(|variable| {
                (variable.name.clone(), entries.by_ref().take(variable.min.len()).collect())
            })
            .collect();
        Decision { cost, variables }
    }

    fn variables(&self) -> &[f64] {
        &self.entries[..self.model.size]
    }
}
