//! What an agent knows of the others.

use crate::Settings;
use crate::network::Seat;
use crate::problem::Coupling;

#[derive(Clone, Debug)]
pub(crate) struct Context {
    pub coupling: Coupling,
    /// Without the links that are dead.
    pub seat: Seat,
    /// How many receivers the agent has in the base graph, dead links included.
    pub degree: usize,
    pub settings: Settings,
}
