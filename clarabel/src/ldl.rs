//! A sparse LDLᵀ factorisation without pivoting, as suits quasi-definite matrices.

use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use crate::{Entry, matrix};

/// The factors of a symmetric matrix whose pattern is analysed once.
#[derive(Debug)]
pub struct Ldl {
    factors: QDLDLFactorisation<f64>,
    /// 0, 1, 2, …, one for each entry.
    positions: Vec<usize>,
}

impl Ldl {
    /// Factors the matrix with this upper triangle. Nothing if a pivot is 0.
    pub fn new(size: usize, upper: &[Entry]) -> Option<Self> {
        Self::prepare(size, upper, false)
    }

    /// Only analyses the pattern of this upper triangle, for [`refactor`](Self::refactor).
    pub fn analyse(size: usize, upper: &[Entry]) -> Option<Self> {
        Self::prepare(size, upper, true)
    }

    fn prepare(size: usize, upper: &[Entry], logical: bool) -> Option<Self> {
        let matrix = matrix(size, size, upper);
        let settings = QDLDLSettings { logical, regularize_enable: false, ..Default::default() };
        let factors = QDLDLFactorisation::new(&matrix, Some(settings)).ok()?;
        Some(Self { factors, positions: (0..matrix.nnz()).collect() })
    }

    /// Takes new values of the upper triangle, column by column. Returns `false` if a pivot is 0.
    pub fn refactor(&mut self, values: &[f64]) -> bool {
        self.factors.update_values(&self.positions, values);
        self.factors.refactor().is_ok()
    }

    /// Replaces `b` by the inverse times `b`.
    pub fn solve(&mut self, b: &mut [f64]) {
        self.factors.solve(b);
    }
}
