//! Finds the best joint allocation among agents that each have a private convex cost and share
//! limited resources, by the DPDA method of Aybat and Yazdandoost Hamedani.
//!
//! This crate has the mathematics and the agents' state machine, and no sockets, clock, files or
//! unseeded randomness. State a [`Problem`], and solve it with a [`Simulation`]:
//!
//! ```
//! use dpda_solver::*;
//!
//! // Two generators with the costs p² and 3p² must make 8 between them.
//! let generator = |name: &str, steepness: f64| {
//!     let mut model = Model::new(name);
//!     let p = model.variable(Variable::new("p", vec![0.0], vec![10.0])).remove(0);
//!     model.minimize(Expression::from(Atom::Curve(Curve::Square, p.clone())) * steepness);
//!     model.share(0, vec![p.into()]);
//!     model
//! };
//! let power = Resource::new("power", Cone::Equal, vec![8.0]);
//! let problem = Problem::new(vec![power], vec![generator("a", 1.0), generator("b", 3.0)]);
//!
//! let solution = Simulation::new(&problem)?.solve();
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.objective - 48.0).abs() < 1e-3);
//! assert!((solution.resources[0].price[0] - 12.0).abs() < 1e-3);
//! # Ok::<(), Error>(())
//! ```
//!
//! What an [`Expression`] or a [`Cone`] cannot state, a trait can. `examples/custom.rs` uses all four.
//!
//! | You have | Implement | Add it with |
//! |---|---|---|
//! | a smooth cost | [`SmoothCost`] | [`Model::smooth_cost`] |
//! | a cost or limit with a prox | [`Prox`] | [`Model::prox`] |
//! | a smooth, K-convex share | [`SmoothShare`] | [`Model::smooth_share`] |
//! | a cone with a projection | [`CustomCone`] | [`Cone::Custom`] |
//!
//! To run agents over a transport of your own, see [`driver`].

mod agent;
mod cone;
mod conic;
mod error;
mod exact;
mod exchange;
mod judge;
mod local;
mod math;
mod network;
mod poll;
mod problem;
mod report;
mod run;
mod settings;
mod setup;
mod simulation;
mod step;
mod tuning;

pub use cone::{Cone, CustomCone};
pub use error::Error;
pub use network::{Network, Schedule, Topology};
pub use problem::{
    Affine, Atom, Composite, Curve, Expression, Function, Limit, Model, Problem, Prox, Relation,
    Resource, SmoothCost, SmoothShare, Steps, Variable,
};
pub use report::{Averages, Balance, Decision, Solution, Status, TracePoint, TraceRow};
pub use settings::{DualBound, Method, Mixing, Sampling, Settings};
pub use simulation::Simulation;

/// What it takes to run agents over a transport of your own. Start at [`driver::Agent`].
pub mod driver {
    pub use crate::agent::{Agent, Halt, Progress};
    pub use crate::exchange::Memory;
    pub use crate::math::Numbers;
    pub use crate::network::{Link, Links, Seat, Ticks};
    pub use crate::poll::{Gossip, Message, Outbox, Parcel, Poll, Refusal};
    pub use crate::report::{Certificate, Outcome, Sample, Standing, Tracer};
}

// The judge's tests run the random problems too, which know this crate by its name.
#[cfg(test)]
extern crate self as dpda_solver;
#[cfg(test)]
#[allow(
    dead_code,
    unreachable_patterns,
    clippy::field_reassign_with_default,
    reason = "it is written for use from outside the crate"
)]
#[path = "../tests/random/mod.rs"]
mod drafts;
