//! Proxes, gradients and constants of lowered models, against the models as they were stated.

use std::sync::Arc;

use super::piece::{Kind, Piece};
use super::terms::{Function, Term};
use super::{Goal, Local, ProxSolver, Statement, lower};
use crate::math::tests::Numbers;
use crate::math::{add_scaled, dot, length};
use crate::problem::Coupling;
use crate::problem::tests::CURVES;
use crate::{Affine, Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable};

const SIZE: usize = 4;

fn coupling() -> Coupling {
    Coupling::new([Resource::new("r", Cone::AtMost, vec![1.0, 2.0])].into(), 3)
}

/// Every atom drawn for it is defined all over its box, from −1 to 1.
fn boxed_model() -> Model {
    let mut model = Model::new("a");
    model.variable(Variable::new("x", vec![-1.0; SIZE], vec![1.0; SIZE]));
    model
}

fn curve_of(curve: Curve, argument: Affine) -> Expression {
    Atom::Curve(curve, argument + if curve.needs_nonnegative() { 4.1 } else { 0.0 }).into()
}

fn any_atom(numbers: &mut Numbers, entries: usize) -> Expression {
    let mut arguments: Vec<Affine> = (0..3).map(|_| numbers.affine(entries)).collect();
    let atom = match numbers.between(0.0, 10.99) as usize {
        9 => Atom::Norm2(arguments).into(),
        10 => Atom::Max(arguments).into(),
        index => curve_of(CURVES[index], arguments.remove(0)),
    };
    atom * numbers.size(1.0)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    length(a.iter().zip(b).map(|(a, b)| a - b))
}

/// x is the prox of h at `from` exactly if h(z) ≥ h(x) + Σ (from − x)(z − x)/step for every z.
/// This tries points z far from x and near it. A limit's h is +∞ where it is broken.
fn assert_prox(
    numbers: &mut Numbers,
    mut h: impl FnMut(&[f64]) -> f64,
    (from, steps, x): (&[f64], &[f64], &[f64]),
    at_x: f64,
) {
    let slope: Vec<f64> = (0..x.len()).map(|j| (from[j] - x[j]) / steps[j]).collect();
    assert!(at_x.is_finite(), "from {from:?} by {steps:?} to {x:?}");
    for _ in 0..100 {
        let way: Vec<f64> = x.iter().map(|_| 0.03 * numbers.wild(2.0)).collect();
        let mut z = x.to_vec();
        add_scaled(&mut z, 1.0, &way);
        let shortfall = at_x + dot(&slope, &way) - h(&z);
        let allowed = 1e-7 * (1.0 + at_x.abs() + crate::math::norm(&slope));
        assert!(shortfall <= allowed, "from {from:?} by {steps:?} to {x:?}: {z:?} is better");
    }
}

fn pieces() -> impl Iterator<Item = (Kind, usize)> {
    let curves = CURVES.into_iter().map(|curve| (Kind::Curve(curve), 1));
    curves.chain([(Kind::Linear, 1), (Kind::Norm2, 3), (Kind::Max, 1), (Kind::Max, 4)])
}

#[test]
fn the_prox_of_a_piece_is_optimal() {
    let mut numbers = Numbers::new(9);
    for (kind, rows) in pieces() {
        for _ in 0..100 {
            let piece = Piece { weight: numbers.size(2.0), kind, rows: 0..rows };
            let from: Vec<f64> = (0..rows).map(|_| numbers.wild(2.0)).collect();
            let (step, mut y) = (numbers.size(2.0), vec![0.0; rows]);
            piece.prox(&from, step, &mut y);
            let steps = vec![step; rows];
            assert_prox(&mut numbers, |z| piece.value(z), (&from, &steps, &y), piece.value(&y));
        }
    }
}

#[test]
fn the_projection_onto_a_level_set_is_optimal() {
    let mut numbers = Numbers::new(10);
    for (kind, rows) in pieces() {
        for _ in 0..100 {
            let pieces = vec![
                Piece { weight: 1.0, kind: Kind::Linear, rows: 0..1 },
                Piece { weight: numbers.size(2.0), kind, rows: 1..1 + rows },
            ];
            let level = |z: &[f64]| pieces.iter().map(|piece| piece.value(z)).sum::<f64>();
            let function = Function::Level(pieces.clone(), numbers.size(8.0));
            let mut term = Term { rows: 0..1 + rows, function };
            let from: Vec<f64> = (0..=rows).map(|_| numbers.wild(1.5)).collect();
            let steps = [vec![numbers.size(2.0)], vec![numbers.size(2.0); rows]].concat();
            let mut y = from.clone();
            term.prox(&from, &steps, 1.0, &mut y);
            assert!(level(&y) <= 1e-9 * (1.0 + y[0].abs()), "{pieces:?} from {from:?} to {y:?}");
            let h = |z: &[f64]| if level(z) <= 0.0 { 0.0 } else { f64::INFINITY };
            assert_prox(&mut numbers, h, (&from, &steps, &y), 0.0);
        }
    }
}

/// Lowers the model, takes its prox at a random point, and checks that on the model as stated.
fn assert_prox_of_model(numbers: &mut Numbers, model: Model) {
    let mut local = lower(&model, &coupling(), Goal::Optimum);
    let (from, steps) = (numbers.vector(SIZE, -3.0, 3.0), numbers.vector(SIZE, 0.1, 2.0));
    let (mut solver, mut x) = (ProxSolver::new(&mut local), vec![0.0; SIZE]);
    solver.set_steps(&mut local, |column| steps[column]);
    for _ in 0..50 {
        solver.solve(&mut local, &from, 1e-24, &mut x);
    }
    let mut statement = Statement::new(Arc::new(model), &coupling());
    let mut h = |z: &[f64], slack: f64| {
        let visited = statement.visit(z);
        let allowed = z.iter().all(|z| z.abs() <= 1.0) && visited.violation(&[]).absolute <= slack;
        if allowed { visited.cost() } else { f64::INFINITY }
    };
    let at_x = h(&x, 1e-8);
    assert_prox(numbers, |z| h(z, 0.0), (&from, &steps, &x), at_x);
}

#[test]
fn the_prox_of_many_atoms_of_one_entry_is_optimal() {
    let mut numbers = Numbers::new(11);
    for _ in 0..500 {
        let mut model = boxed_model();
        (0..5).for_each(|_| model.minimize(any_atom(&mut numbers, 1)));
        assert_prox_of_model(&mut numbers, model);
    }
}

#[test]
fn the_prox_of_tied_costs_and_limits_is_optimal() {
    let mut numbers = Numbers::new(12);
    for trial in 0..300 {
        let mut model = boxed_model();
        let sum = model.intermediate((Affine::entry(0) + Affine::entry(1)) * 0.5);
        model.minimize(any_atom(&mut numbers, SIZE + 1) + any_atom(&mut numbers, SIZE) + sum);
        for _ in 0..2 {
            let atoms = (0..trial % 3).map(|_| any_atom(&mut numbers, SIZE + 1));
            let left = atoms.sum::<Expression>() + numbers.affine(SIZE + 1);
            let right = vec![(left.value(&[0.0; SIZE + 1]) + 0.3).into()];
            let (label, relation) = (String::new(), Relation::AtMost);
            model.subject_to(Limit { label, left: vec![left], relation, right });
        }
        assert_prox_of_model(&mut numbers, model);
    }
}

#[test]
fn a_bound_from_a_domain_is_inside_the_domain() {
    let mut numbers = Numbers::new(13);
    for _ in 0..1_000 {
        let argument = Affine::entry(0) * numbers.between(1.0, 9.0) + numbers.between(-1.0, 1.0);
        let mut model = boxed_model();
        model.minimize(Atom::Curve(Curve::NegSqrt, argument.clone()));
        let low = lower(&model, &coupling(), Goal::Optimum).separable.low;
        assert!((0.0..1e-14).contains(&argument.value(&low)), "{argument:?}");
    }
}

/// A model with smooth curves in its cost and shares, and its lowering for the paper's methods.
fn smooth_model(numbers: &mut Numbers, trial: usize) -> (Statement, Local) {
    let smooth: Vec<Curve> = CURVES.into_iter().filter(|curve| curve.is_smooth()).collect();
    let mut curves = smooth.into_iter().cycle().skip(trial);
    let mut sum = || -> Expression {
        let chosen = curves.by_ref().take(1 + trial % 3);
        chosen.map(|curve| curve_of(curve, numbers.affine(SIZE)) * numbers.size(1.0)).sum()
    };
    let mut model = boxed_model();
    model.minimize(sum());
    model.share(0, vec![sum(), sum() + Affine::entry(1)]);
    let local = lower(&model, &coupling(), Goal::OptimumByPaper);
    (Statement::new(Arc::new(model), &coupling()), local)
}

fn gradient(local: &mut Local, x: &[f64], price: &[f64]) -> Vec<f64> {
    let mut gradient = vec![0.0; SIZE];
    local.gradient(x, price, &mut gradient);
    gradient
}

#[test]
fn gradients_match_finite_differences() {
    let mut numbers = Numbers::new(14);
    for trial in 0..200 {
        let (mut statement, mut local) = smooth_model(&mut numbers, trial);
        let (x, price) = (numbers.vector(SIZE, -0.9, 0.9), numbers.vector(2, 0.0, 2.0));
        for (column, slope) in gradient(&mut local, &x, &price).into_iter().enumerate() {
            let mut lagrangian = |shift: f64| {
                let (mut x, mut shares) = (x.clone(), [0.0; 2]);
                x[column] += shift;
                statement.visit(&x).shares(&mut shares);
                statement.cost() + dot(&price, &shares)
            };
            let difference = (lagrangian(1e-6) - lagrangian(-1e-6)) / 2e-6;
            assert!((difference - slope).abs() <= 1e-6 * (1.0 + slope.abs()), "trial {trial}");
        }
    }
}

#[test]
fn the_lipschitz_constants_hold() {
    let mut numbers = Numbers::new(15);
    for trial in 0..200 {
        let (_, mut local) = smooth_model(&mut numbers, trial);
        let constants = local.constants();
        for _ in 0..50 {
            let points = [(); 2].map(|()| numbers.vector(SIZE, -1.0, 1.0));
            let apart = distance(&points[0], &points[1]) * 1.001;
            let (sine, cosine) = numbers.between(0.0, 6.3).sin_cos();
            let [a, b] = points.map(|x| {
                let (mut usage, mut priced) = (vec![0.0; 2], vec![0.0; SIZE]);
                local.usage(&x, &mut usage);
                local.price_gradient(&x, &[sine, cosine], &mut priced);
                [gradient(&mut local, &x, &[0.0; 2]), usage, priced]
            });
            assert!(distance(&a[0], &b[0]) <= constants.cost_curvature * apart, "trial {trial}");
            assert!(distance(&a[1], &b[1]) <= constants.usage_steepness * apart, "trial {trial}");
            assert!(distance(&a[2], &b[2]) <= constants.usage_curvature * apart, "trial {trial}");
        }
    }
}
