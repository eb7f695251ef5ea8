//! A problem as its author states it: resources, agents, a network and settings.

mod check;
mod coupling;
mod curve;
mod custom;
mod expression;
mod flatten;
mod function;
mod model;
mod resource;

pub(crate) use check::check;
pub(crate) use coupling::Coupling;
pub use curve::Curve;
pub use custom::{Prox, SmoothCost, SmoothShare};
pub use expression::{Affine, Atom, Composite, Expression};
pub(crate) use flatten::{flatten, needs_helpers};
pub use function::Function;
pub(crate) use model::{Edge, Membership};
pub use model::{Limit, Model, Relation, Steps, Variable};
pub use resource::Resource;

use crate::{Network, Settings};

/// Minimise the sum of the agents' costs, subject to their own limits and to the resources.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// What the agents share. A model names a resource by its index here.
    pub resources: Vec<Resource>,
    /// The network names an agent by its index here.
    pub agents: Vec<Model>,
    /// Who can talk to whom, and when.
    pub network: Network,
    /// The method and its limits.
    pub settings: Settings,
}

impl Problem {
    /// A problem on the default network, with the default settings.
    pub fn new(resources: Vec<Resource>, agents: Vec<Model>) -> Self {
        Self { resources, agents, network: Network::default(), settings: Settings::default() }
    }
}

#[cfg(test)]
pub(crate) mod tests;
