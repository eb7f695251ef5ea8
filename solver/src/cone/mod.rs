//! The cones that a resource can name.

mod exponential;
mod power;
mod second_order;
mod semidefinite;

use std::f64::consts::SQRT_2;
use std::fmt::Debug;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::math::{largest, norm, scale};

pub(crate) use semidefinite::eigen;

/// The set in which z = Σ shares − total must lie.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cone {
    /// z = 0.
    Equal,
    /// z ≤ 0.
    AtMost,
    /// z ≥ 0.
    AtLeast,
    /// z₀ ≥ ‖z₁…‖.
    SecondOrder,
    /// z, a square matrix row by row, has a positive semidefinite symmetric part.
    Semidefinite,
    /// z₁ exp(z₀/z₁) ≤ z₂ with z₁ > 0, and the limits of such points.
    Exponential,
    /// z₀ᵃ z₁¹⁻ᵃ ≥ |z₂| with z₀, z₁ ≥ 0, for the given 0 < a < 1.
    Power(f64),
    /// A cone of your own.
    Custom(Arc<dyn CustomCone>),
}

/// A closed convex cone that is known by its projection.
pub trait CustomCone: Debug + Send + Sync {
    /// Replaces `z` by the nearest point of the cone.
    fn project(&self, z: &mut [f64]);
}

impl Cone {
    /// The sign that turns z into the paper's g, which must lie in −K. K is {0} for `Equal`, the
    /// nonnegative orthant for `AtMost` and `AtLeast`, and the cone itself for the rest.
    pub(crate) fn sign(&self) -> f64 {
        if matches!(self, Self::Equal | Self::AtMost) { 1.0 } else { -1.0 }
    }

    /// Whether each entry is a constraint of its own, and so may be scaled on its own.
    pub(crate) fn is_entrywise(&self) -> bool {
        matches!(self, Self::Equal | Self::AtMost | Self::AtLeast)
    }

    /// Projects onto K*, where prices lie. What it leaves of g is g's distance from −K.
    pub(crate) fn project_dual(&self, values: &mut [f64]) {
        match self {
            Self::Equal => {}
            Self::AtMost | Self::AtLeast => {
                values.iter_mut().filter(|value| **value < 0.0).for_each(|value| *value = 0.0);
            }
            Self::SecondOrder => second_order::project(values),
            Self::Semidefinite => semidefinite::project(values),
            Self::Exponential => by_moreau(values, &mut [0.0; 3], exponential::project),
            &Self::Power(alpha) => by_moreau(values, &mut [0.0; 3], |z| power::project(z, alpha)),
            Self::Custom(cone) => {
                by_moreau(values, &mut SmallVec::<[f64; 64]>::from_elem(0.0, values.len()), |z| {
                    cone.project(z)
                })
            }
        }
    }

    /// The centre of a ball of radius 1 within K, if one is known.
    ///
    /// If z − r·centre lies in K, then z is at least r from K's boundary. For the orthant, the
    /// second-order and the semidefinite cone, the largest such r is that distance exactly.
    pub(crate) fn centre(&self, length: usize) -> Option<Vec<f64>> {
        let indices = 0..length;
        Some(match self {
            Self::Equal | Self::Custom(_) => return None,
            Self::AtMost | Self::AtLeast => vec![1.0; length],
            Self::SecondOrder => indices.map(|i| if i == 0 { SQRT_2 } else { 0.0 }).collect(),
            Self::Semidefinite => {
                indices.map(|i| f64::from(i % (length.isqrt() + 1) == 0)).collect()
            }
            Self::Exponential => vec![-2.0, 2.0, 3.0],
            Self::Power(_) => vec![2.0, 2.0, 0.0],
        })
    }

    /// The direction of its [centre](Self::centre), with a largest entry of 1.
    pub(crate) fn inward(&self, length: usize) -> Vec<f64> {
        let mut centre = self.centre(length).unwrap_or_default();
        let size = largest(centre.iter().copied());
        scale(&mut centre, size.recip());
        centre
    }

    /// Replaces `z` by the way from its projection onto a curved cone to `z`.
    pub(crate) fn overshoot(&self, z: &mut [f64]) {
        scale(z, -1.0);
        self.project_dual(z);
        scale(z, -1.0);
    }

    /// The least multiple of [`inward`](Self::inward) that takes `z` into a semidefinite,
    /// exponential or power cone.
    pub(crate) fn outside(&self, z: &[f64]) -> f64 {
        let holds: &dyn Fn([f64; 3]) -> bool = match *self {
            Self::Exponential => &exponential::holds,
            Self::Power(alpha) => &move |point| power::holds(point, alpha),
            _ => return -eigen(z).0.into_iter().fold(f64::INFINITY, f64::min),
        };
        let (inward, far) = (self.inward(3), 4.0 * norm(z));
        let is_inside = |part: f64| holds(std::array::from_fn(|at| z[at] + part * inward[at]));
        let (mut low, mut high) = if is_inside(0.0) { (-far, 0.0) } else { (0.0, 2.0 * far) };
        for _ in 0..64 {
            let middle = low.midpoint(high);
            *(if is_inside(middle) { &mut high } else { &mut low }) = middle;
        }
        high
    }

    /// How many directions [`bends`](Self::bends) gives for a cone of this length.
    pub(crate) fn rank(&self, length: usize) -> usize {
        if let Self::Semidefinite = self { (length + length.isqrt()) / 2 } else { length }
    }

    /// The Jacobian of [`overshoot`](Self::overshoot) at `z`, for the same three cones. Calls `bend`
    /// with each eigenvalue and its eigenvector.
    pub(crate) fn bends(&self, z: &[f64], mut bend: impl FnMut(f64, &[f64])) {
        let (Self::Exponential | Self::Power(_), &[x, y, z]) = (self, z) else {
            return semidefinite::bends(z, bend);
        };
        let (mut near, whole) = ([x, y, z], [x, y, z]);
        match *self {
            Self::Power(alpha) => power::project(&mut near, alpha),
            _ => exponential::project(&mut near),
        }
        let way: [f64; 3] = std::array::from_fn(|at| whole[at] - near[at]);
        let (distance, height) = (norm(&way), norm(&near));
        if distance == 0.0 || height == 0.0 || matches!(self, Self::Exponential) && near[1] == 0.0 {
            // Within the cone, at its apex, or on a flat face, each entry stays or is cut off.
            let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
            let is_cut = |at: usize| height == 0.0 || way[at] != 0.0;
            return (0..3).for_each(|at| bend(f64::from(is_cut(at)), &axes[at]));
        }
        // The boundary is straight along the ray, and so curves only across it.
        let (normal, ray) = (way.map(|it| it / distance), near.map(|it| it / height));
        let across: [f64; 3] = std::array::from_fn(|at| {
            normal[(at + 1) % 3] * ray[(at + 2) % 3] - normal[(at + 2) % 3] * ray[(at + 1) % 3]
        });
        let curvature = match *self {
            Self::Power(alpha) => {
                let turn = across[0] / near[0] - across[1] / near[1];
                (way[2] * near[2]).abs() * alpha * (1.0 - alpha) * turn * turn
            }
            _ => way[0].abs() / near[1] * (across[0] - near[0] / near[1] * across[1]).powi(2),
        };
        bend(1.0, &normal);
        bend(if curvature.is_finite() { curvature / (1.0 + curvature) } else { 1.0 }, &across);
        bend(0.0, &ray);
    }

    /// Why the cone cannot have this many entries, if it cannot.
    pub(crate) fn misfit(&self, length: usize) -> Option<String> {
        match self {
            _ if length == 0 => Some("it needs at least one entry".to_owned()),
            Self::Semidefinite if length.isqrt().pow(2) != length => Some(format!(
                "a semidefinite cone holds an n×n matrix row by row, and {length} is not a square"
            )),
            Self::Exponential | Self::Power(_) if length != 3 => {
                Some(format!("this cone has 3 entries, not {length}"))
            }
            &Self::Power(alpha) if !(alpha > 0.0 && alpha < 1.0) => {
                Some(format!("`alpha` must lie strictly between 0 and 1, and is {alpha}"))
            }
            _ => None,
        }
    }
}

/// Moreau's identity: the projection of v onto K* is v plus the projection of −v onto K.
fn by_moreau(values: &mut [f64], scratch: &mut [f64], project: impl Fn(&mut [f64])) {
    scratch.iter_mut().zip(&*values).for_each(|(negated, value)| *negated = -value);
    project(scratch);
    crate::math::add_scaled(values, 1.0, scratch);
}

#[cfg(test)]
mod tests;
