//! What one agent alone knows: its variables, cost, limits and shares.

use std::sync::Arc;

use super::{Affine, Expression, Prox, SmoothCost, SmoothShare};
use crate::Cone;
use crate::math::clamp;

/// A named vector that an agent decides. All its lists have one length.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in results.
    pub name: String,
    /// Lower bounds, which may be −∞.
    pub min: Vec<f64>,
    /// Upper bounds, which may be +∞.
    pub max: Vec<f64>,
    /// Where the solve starts. Default: the point within the bounds that is nearest 0.
    pub start: Option<Vec<f64>>,
    /// Its part of a point that meets every resource strictly, for
    /// [`DualBound::Auto`](crate::DualBound::Auto). Default: the agents search for one.
    pub slater: Option<Vec<f64>>,
}

impl Variable {
    /// A variable between these bounds.
    pub fn new(name: impl Into<String>, min: Vec<f64>, max: Vec<f64>) -> Self {
        Self { name: name.into(), min, max, start: None, slater: None }
    }
}

/// How the two sides of a [`Limit`] compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// left ≤ right, where left − right is convex.
    AtMost,
    /// left = right, both affine.
    Equal,
}

/// A private constraint between two vectors, entry by entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// What to call it when it contradicts other limits.
    pub label: String,
    /// The left side.
    pub left: Vec<Expression>,
    /// How the sides compare.
    pub relation: Relation,
    /// The right side, as long as the left.
    pub right: Vec<Expression>,
}

/// An agent's own step sizes for the paper's methods. What is left out follows the paper's rule.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Steps {
    /// The step of the variables, τ.
    pub tau: Option<f64>,
    /// The step of the price, κ.
    pub kappa: Option<f64>,
    /// The step of the allotment, γ.
    pub gamma: Option<f64>,
}

/// Affine rows that must lie in a curved cone.
#[derive(Clone, Debug)]
pub(crate) struct Membership {
    pub cone: Cone,
    pub rows: Vec<Affine>,
}

/// A concave or affine input of a composite, which has no value where that is negative.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub input: Expression,
    /// Whether the composite grows without end towards it.
    pub is_pole: bool,
}

/// One agent's private part of a problem. It is checked when an agent is made from it.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) variables: Vec<Variable>,
    pub(crate) intermediates: Vec<Affine>,
    pub(crate) cost: Expression,
    pub(crate) limits: Vec<Limit>,
    pub(crate) shares: Vec<(usize, Vec<Expression>)>,
    pub(crate) smooth_costs: Vec<Arc<dyn SmoothCost>>,
    pub(crate) proxes: Vec<Arc<dyn Prox>>,
    pub(crate) smooth_shares: Vec<(usize, Arc<dyn SmoothShare>)>,
    pub(crate) steps: Steps,
    /// How many entries the variables have together.
    pub(crate) size: usize,
    pub(crate) variable_after_intermediate: bool,
    /// Only a [flattened](super::flatten) model has these three. Inner edges come first.
    pub(crate) stated: Option<Arc<Model>>,
    pub(crate) cones: Vec<Membership>,
    pub(crate) edges: Vec<Edge>,
}

impl Model {
    /// An agent with nothing to decide yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The agent's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The variables added so far.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The intermediates added so far, less their constants. Their indices follow the variables'.
    pub fn intermediates(&self) -> &[Affine] {
        &self.intermediates
    }

    /// The cost added so far.
    pub fn cost(&self) -> &Expression {
        &self.cost
    }

    /// The private constraints added so far.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    /// The shares added so far, each with the index of its resource.
    pub fn shares(&self) -> &[(usize, Vec<Expression>)] {
        &self.shares
    }

    /// Adds a variable and returns its entries. All variables come before any intermediate.
    pub fn variable(&mut self, variable: Variable) -> Vec<Affine> {
        let first = self.size;
        self.size += variable.min.len();
        self.variable_after_intermediate |= !self.intermediates.is_empty();
        self.variables.push(variable);
        (first..self.size).map(Affine::entry).collect()
    }

    /// Returns the equal of `value` in a single term, so that using it many times costs no more
    /// than using it once. A running sum built from intermediates takes linear time and memory.
    pub fn intermediate(&mut self, value: Affine) -> Affine {
        let index = self.size + self.intermediates.len();
        self.intermediates.push(Affine { terms: value.terms, constant: 0.0 }.simplified());
        Affine::entry(index) + value.constant
    }

    /// Adds a convex expression to the cost.
    pub fn minimize(&mut self, cost: impl Into<Expression>) {
        self.cost = std::mem::take(&mut self.cost) + cost;
    }

    /// Adds a private constraint.
    pub fn subject_to(&mut self, limit: Limit) {
        self.limits.push(limit);
    }

    /// Adds to the share of the resource with this index: one expression for each of its entries.
    pub fn share(&mut self, resource: usize, entries: Vec<Expression>) {
        self.shares.push((resource, entries));
    }

    /// Adds a smooth function of your own to the cost.
    pub fn smooth_cost(&mut self, cost: impl SmoothCost + 'static) {
        self.smooth_costs.push(Arc::new(cost));
    }

    /// Adds a cost or limit of your own that is known by its prox.
    pub fn prox(&mut self, function: impl Prox + 'static) {
        self.proxes.push(Arc::new(function));
    }

    /// Adds a smooth function of your own to the share of the resource with this index.
    pub fn smooth_share(&mut self, resource: usize, share: impl SmoothShare + 'static) {
        self.smooth_shares.push((resource, Arc::new(share)));
    }

    /// Sets the step sizes for the paper's methods. `auto` ignores them.
    pub fn steps(&mut self, steps: Steps) {
        self.steps = steps;
    }

    /// The sides of its limits, its shares and its cost.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let sides = self.limits.iter().flat_map(|limit| limit.left.iter().chain(&limit.right));
        sides.chain(self.shares.iter().flat_map(|(_, entries)| entries)).chain([&self.cost])
    }

    /// Whether it has a function of the user's own, of which only values and slopes are known.
    pub(crate) fn is_opaque(&self) -> bool {
        !(self.smooth_costs.is_empty() && self.proxes.is_empty() && self.smooth_shares.is_empty())
    }

    /// The variables' entries where a solve starts.
    pub(crate) fn start(&self) -> Vec<f64> {
        let entries = self.variables.iter().flat_map(|it| {
            let start = |at: usize| it.start.as_ref().map_or(0.0, |start| start[at]);
            (0..it.min.len()).map(move |at| clamp(start(at), it.min[at], it.max[at]))
        });
        entries.collect()
    }

    /// Sets `entries` to the variables' entries in `x`, followed by the intermediates.
    pub(crate) fn expand(&self, x: &[f64], entries: &mut Vec<f64>) {
        entries.clear();
        entries.extend_from_slice(&x[..self.size]);
        for intermediate in &self.intermediates {
            entries.push(intermediate.value(entries));
        }
    }
}
