//! p is the projection of v onto K* exactly if p ∈ K*, p − v ∈ K and the two are orthogonal.

use nalgebra::DMatrix;

use super::Cone;
use crate::math::tests::Numbers;
use crate::math::{add_scaled, dot, norm, scale};

/// Relative to the norm of v.
const ACCURACY: f64 = 1e-9;

fn cones() -> Vec<(Cone, usize)> {
    let mut cones = vec![(Cone::AtMost, 3), (Cone::AtLeast, 1), (Cone::Exponential, 3)];
    cones.extend([1, 2, 5].map(|length| (Cone::SecondOrder, length)));
    cones.extend([1, 4, 16].map(|length| (Cone::Semidefinite, length)));
    cones.extend([0.02, 0.3, 0.5, 0.9].map(|alpha| (Cone::Power(alpha), 3)));
    cones
}

/// Whether `z` lies in K once it is moved inwards by `shift`. This uses no projection.
fn holds(cone: &Cone, z: &[f64], shift: f64) -> bool {
    let mut z = z.to_vec();
    let centre = cone.centre(z.len()).unwrap();
    add_scaled(&mut z, shift, &centre);
    match *cone {
        Cone::SecondOrder => z[0] >= norm(&z[1..]),
        Cone::Semidefinite => {
            let matrix = DMatrix::from_row_slice(z.len().isqrt(), z.len().isqrt(), &z);
            (&matrix + matrix.transpose()).cholesky().is_some()
        }
        Cone::Exponential => z[1] > 0.0 && z[1] * (z[0] / z[1]).exp() <= z[2],
        Cone::Power(a) => z[0].powf(a) * z[1].powf(1.0 - a) >= z[2].abs(),
        _ => z.iter().all(|&z| z >= 0.0),
    }
}

/// The linear map that takes K* onto K.
fn from_dual(cone: &Cone, p: &[f64]) -> Vec<f64> {
    match *cone {
        Cone::Exponential => vec![p[0] - p[1], -p[0], p[2]],
        Cone::Power(a) => vec![p[0] / a, p[1] / (1.0 - a), p[2]],
        _ => p.to_vec(),
    }
}

/// Checks the projection of `v`, and returns it.
fn project(cone: &Cone, v: &[f64]) -> Vec<f64> {
    let mut p = v.to_vec();
    cone.project_dual(&mut p);
    let mut rest = p.clone();
    add_scaled(&mut rest, -1.0, v);
    let error = (ACCURACY * norm(v)).max(1e-100);
    assert!(holds(cone, &from_dual(cone, &p), error), "{cone:?}: {v:?} to {p:?}, outside K*");
    assert!(holds(cone, &rest, error), "{cone:?}: {v:?} to {p:?}, by a way outside K");
    assert!(dot(&p, &rest).abs() <= error * norm(v), "{cone:?}: {v:?} to {p:?}, not orthogonal");
    p
}

#[test]
fn projections_are_optimal_at_every_scale_and_near_every_boundary() {
    let mut numbers = Numbers::new(4);
    for (cone, length) in cones() {
        for trial in 0..2_000 {
            let (size, spread) = (numbers.size(8.0), [0.5, 2.0, 8.0][trial % 3]);
            let v: Vec<f64> = (0..length).map(|_| size * numbers.wild(spread)).collect();
            let p = project(&cone, &v);
            let polar = v.iter().zip(&p).map(|(v, p)| v - p).collect();
            for mut near in [p, polar] {
                project(&cone, &near);
                let nudge = 1e-10 * numbers.size(6.0) * norm(&near);
                add_scaled(&mut near, nudge, &numbers.vector(length, -1.0, 1.0));
                project(&cone, &near);
            }
        }
    }
}

#[test]
fn a_unit_ball_around_the_centre_lies_in_the_cone() {
    let mut numbers = Numbers::new(5);
    for (cone, length) in cones() {
        for _ in 0..2_000 {
            let mut offset = numbers.vector(length, -1.0, 1.0);
            let factor = (1.0 - 1e-12) / norm(&offset);
            scale(&mut offset, factor);
            assert!(holds(&cone, &offset, 1.0), "{cone:?}: {offset:?}");
        }
    }
}

fn own_cones() -> impl Iterator<Item = (Cone, usize)> {
    cones().into_iter().filter(|it| !it.0.is_entrywise() && !matches!(it.0, Cone::SecondOrder))
}

#[test]
fn the_bends_are_the_slopes_of_the_overshoot() {
    let mut numbers = Numbers::new(11);
    for (cone, length) in own_cones() {
        for _ in 0..200 {
            let [z, way] = [(); 2].map(|()| numbers.vector(length, -1.0, 1.0));
            let [ahead, mut error] = [1e-7, -1e-7].map(|step| {
                let mut moved = z.clone();
                add_scaled(&mut moved, step, &way);
                cone.overshoot(&mut moved);
                moved
            });
            add_scaled(&mut error, -1.0, &ahead);
            scale(&mut error, 1.0 / 2e-7);
            cone.bends(&z, |part, axis| add_scaled(&mut error, part * dot(axis, &way), axis));
            assert!(norm(&error) < 1e-4, "{cone:?} at {z:?}: {error:?}");
        }
    }
}

#[test]
fn the_way_inward_from_outside_ends_on_the_boundary() {
    let mut numbers = Numbers::new(12);
    for (cone, length) in own_cones() {
        for _ in 0..200 {
            let mut z = numbers.vector(length, -1.0, 1.0);
            let outside = cone.outside(&z);
            add_scaled(&mut z, outside, &cone.inward(length));
            assert!(holds(&cone, &z, 1e-9) && !holds(&cone, &z, -1e-9), "{cone:?} at {z:?}");
        }
    }
}
