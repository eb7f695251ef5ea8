//! What is known of a value's sign, on which the slope of `square` and its like depends.

use std::ops::{Add, Neg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sign {
    pub is_nonnegative: bool,
    pub is_nonpositive: bool,
}

impl Sign {
    pub const UNKNOWN: Self = Self { is_nonnegative: false, is_nonpositive: false };
    pub const NONNEGATIVE: Self = Self { is_nonnegative: true, is_nonpositive: false };
    pub const NONPOSITIVE: Self = Self { is_nonnegative: false, is_nonpositive: true };
    const ZERO: Self = Self { is_nonnegative: true, is_nonpositive: true };

    /// That of every number from `low` to `high`.
    pub fn between(low: f64, high: f64) -> Self {
        Self { is_nonnegative: low >= 0.0, is_nonpositive: high <= 0.0 }
    }

    pub fn times(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::ZERO,
            ..0.0 => -self,
            _ => self,
        }
    }

    /// That of the larger of two values.
    pub fn max(self, other: Self) -> Self {
        Self { is_nonnegative: self.is_nonnegative || other.is_nonnegative, ..self + other }
    }
}

impl Neg for Sign {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_nonnegative: self.is_nonpositive, is_nonpositive: self.is_nonnegative }
    }
}

/// The sign of a sum, which is also what all its parts have in common.
impl Add for Sign {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            is_nonnegative: self.is_nonnegative && other.is_nonnegative,
            is_nonpositive: self.is_nonpositive && other.is_nonpositive,
        }
    }
}

impl std::iter::Sum for Sign {
    fn sum<I: Iterator<Item = Self>>(signs: I) -> Self {
        signs.fold(Self::ZERO, Add::add)
    }
}
