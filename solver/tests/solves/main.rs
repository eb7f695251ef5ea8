//! Whole solves through the public interface.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod bad_models;
mod conditions;
mod custom;
mod diagnoses;
#[path = "../random/mod.rs"]
mod drafts;
mod fleets;
mod random;
mod refusals;
#[cfg(target_os = "linux")]
mod sparsity;
mod storage;
mod threads;
mod verdicts;
mod warm_starts;
