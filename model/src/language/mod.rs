//! The expression language: its syntax, its meaning, and its rules of convexity.
//!
//! Text is parsed to a tree, and a [`Scope`] evaluates the tree to an array. Each entry of it is
//! an affine part plus weighted convex atoms, so its curvature is plain from the weights' signs.
//! An atom may hold such entries in turn, where the rule of `composition` allows it.

mod arithmetic;
mod array;
mod atoms;
mod composition;
mod cones;
mod entry;
mod functions;
mod index;
mod parser;
mod quadratic;
mod rules;
mod scope;
mod sign;
mod sparse;
mod token;

pub(crate) use array::{Array, Constant, Shape, Value};
pub(crate) use scope::{Names, Scope};
pub(crate) use sparse::Sparse;
