//! Clarabel's interior-point method and its sparse LDLᵀ, for `f64`.
//!
//! Clarabel is generic, so every crate that called it would compile all of it again. The functions
//! here are not. This crate is internal to dpda.

mod ldl;
mod program;

pub use clarabel::solver::SolverStatus as Status;
pub use ldl::Ldl;
pub use program::Program;

/// The cones that rows can be required to lie in.
pub type Cone = clarabel::solver::SupportedConeT<f64>;
/// Tolerances and limits.
pub type Settings = clarabel::solver::DefaultSettings<f64>;
/// The last iterate: the columns `x`, and the rows' multipliers `z`.
pub type Solution = clarabel::solver::DefaultSolution<f64>;

/// A row, a column and a value. Those at one place add up.
pub type Entry = (usize, usize, f64);

fn matrix(rows: usize, columns: usize, entries: &[Entry]) -> clarabel::algebra::CscMatrix<f64> {
    let (down, across, values) = entries.iter().copied().collect();
    clarabel::algebra::CscMatrix::new_from_triplets(rows, columns, down, across, values)
}
