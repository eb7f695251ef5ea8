//! The problem file, tested through the crate's public interface.

#![allow(clippy::unwrap_used, clippy::panic)]

mod changes;
mod clock;
mod comparisons;
mod convexity;
mod fallback;
mod garbage;
mod import;
mod limits;
mod lowering;
mod parts;
mod public;
mod readers;
mod refusals;
mod sparse;
mod support;
mod templates;
mod values;
