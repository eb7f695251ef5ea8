//! The local solve against Clarabel.

use std::sync::Arc;

use super::LocalSolver;
use crate::conic::{ConicForm, Pull};
use crate::math::tests::Numbers;
use crate::problem::Coupling;
use crate::problem::tests::CURVES;
use crate::{Affine, Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable};

const SIZE: usize = 4;

fn coupling() -> Coupling {
    let resource = |cone| Resource::new("r", cone, vec![1.0]);
    Coupling::new([resource(Cone::AtMost), resource(Cone::Equal)].into(), 1)
}

/// A model that allows 0, and has one atom of any kind in its cost and in a limit.
fn drawn_model(numbers: &mut Numbers, kind: usize) -> Model {
    let mut model = Model::new("a");
    let x = model.variable(Variable::new("x", vec![-2.0; SIZE], vec![2.0; SIZE]));
    let mut atom = |kind: usize| -> Expression {
        let mut argument = || Affine { constant: 1.0, ..numbers.affine(SIZE) };
        match CURVES.get(kind) {
            Some(&curve) => Atom::Curve(curve, argument()).into(),
            None if kind == CURVES.len() => Atom::Norm2(vec![argument(), argument()]).into(),
            None => Atom::Max(vec![argument(), argument()]).into(),
        }
    };
    x.iter().for_each(|x| model.minimize(Atom::Curve(Curve::Square, x.clone() - 1.0)));
    model.minimize(atom(kind));
    let left = atom(kind);
    let right = vec![(left.value(&[0.0; SIZE]) + 0.1).into()];
    model.subject_to(Limit {
        label: String::new(),
        left: vec![left],
        relation: Relation::AtMost,
        right,
    });
    // The first seven curves are smooth, as a share must be.
    model.share(0, vec![atom(kind % 7)]);
    model.share(1, vec![numbers.affine(SIZE).into()]);
    model
}

fn solver(form: &Arc<ConicForm>) -> LocalSolver {
    let sizes = (vec![1.0; 2], 1.0);
    let mut solver =
        LocalSolver::new(form.clone(), &coupling(), true, &[0.0; SIZE], sizes).unwrap();
    solver.set_penalties(&[2.0, 0.5]);
    solver
}

#[test]
fn a_few_solves_reach_the_minimum_that_clarabel_finds() {
    let mut numbers = Numbers::new(3);
    for kind in (0..CURVES.len() + 2).cycle().take(110) {
        let form = Arc::new(ConicForm::new(&drawn_model(&mut numbers, kind), &coupling()).unwrap());
        let (mut solver, mut x) = (solver(&form), [0.0; SIZE]);
        for _ in 0..3 {
            let (price, targets) = (numbers.vector(2, 0.0, 2.0), numbers.vector(2, -1.0, 1.0));
            (0..8).for_each(|_| solver.solve(&price, &targets, 1e-10, &mut x, &mut [0.0; 2]));
            let pulls = [(0, 2.0), (1, 0.5)].map(|(row, penalty)| {
                let shift = price[row] / penalty - targets[row];
                Pull { row, penalty, shift, is_one_sided: row == 0 }
            });
            let truth =
                form.minimiser(true, &pulls, (&[0.0; SIZE], &[]), &[1.0; 2], (1.0, 1e-9)).unwrap();
            let is_near = x.iter().zip(&truth).all(|(x, truth)| (x - truth).abs() < 1e-3);
            assert!(is_near, "atom {kind}: {x:?} for {truth:?}");
        }
    }
}

#[test]
fn a_solve_that_fails_is_counted_and_poisons_nothing() {
    let form =
        Arc::new(ConicForm::new(&drawn_model(&mut Numbers::new(4), 0), &coupling()).unwrap());
    let (mut solver, mut x, mut usage) = (solver(&form), [0.0; SIZE], [0.0; 2]);
    (0..8).for_each(|_| solver.solve(&[1.0; 2], &[0.0; 2], 1e-10, &mut x, &mut usage));
    let before = x;
    solver.solve(&[1.0; 2], &[f64::NAN; 2], 1e-10, &mut x, &mut usage);
    assert_eq!(solver.failures, 1);
    (0..8).for_each(|_| solver.solve(&[1.0; 2], &[0.0; 2], 1e-10, &mut x, &mut usage));
    assert!(x.iter().zip(before).all(|(x, before)| (x - before).abs() < 1e-6), "{x:?} {before:?}");
}
