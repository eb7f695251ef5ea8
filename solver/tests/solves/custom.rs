//! The example's own cost, limit, share and cone each reach an optimum that is known.

#[allow(dead_code, reason = "its `main` is for those who run it")]
#[path = "../../examples/custom.rs"]
mod example;

use std::f64::consts::LN_2;
use std::sync::Arc;

use dpda_solver::{Affine, Cone, Curve, Method, Model, Problem, Resource};
use example::{Disc, Rising, SoftDistance, SoftPeak};

use crate::fleets::{agent, assert_optimum, curve, expressions, solve};

/// Three like agents, so that each ends with a third of the total.
#[track_caller]
fn assert_each_costs(cost: f64, cone: Cone, total: &[f64], write: fn(&mut Model, Vec<Affine>)) {
    let models = (0..3).map(|index| {
        let (mut model, x) = agent(index, 2, (-5.0, 5.0));
        write(&mut model, x);
        model
    });
    let mut problem = Problem::new(vec![Resource::new("r", cone, total.into())], models.collect());
    for method in [Method::Auto, Method::DpdaD] {
        problem.settings.method = method;
        assert_optimum(&problem, 3.0 * cost);
    }
}

fn aim_at(model: &mut Model, x: &[Affine], target: [f64; 2]) {
    (0..2).for_each(|j| model.minimize(curve(Curve::Square, x[j].clone() - target[j])));
}

#[test]
fn a_smooth_cost() {
    assert_each_costs(3.0, Cone::AtMost, &[3.0, 3.0], |model, x| {
        model.smooth_cost(SoftDistance([3.0, 3.0]));
        model.share(0, expressions(x));
    });
}

#[test]
fn a_prox() {
    // The disc and the resource both bind, at (0.6, 0.8).
    assert_each_costs(4.0 + 1.0, Cone::AtMost, &[1.8, 9.0], |model, x| {
        aim_at(model, &x, [2.6, 1.8]);
        model.prox(Disc(1.0));
        model.share(0, expressions(x));
    });
}

#[test]
fn a_smooth_share() {
    assert_each_costs(2.0, Cone::AtMost, &[3.0 * (1.0 + LN_2)], |model, x| {
        aim_at(model, &x, [2.0, 2.0]);
        model.smooth_share(0, SoftPeak);
    });
}

#[test]
fn a_cone() {
    assert_each_costs(2.0, Cone::Custom(Arc::new(Rising)), &[0.0, 0.0], |model, x| {
        aim_at(model, &x, [3.0, 1.0]);
        model.share(0, expressions(x));
    });
}

#[test]
fn a_function_of_ones_own_is_not_audited_and_a_note_says_so() {
    let solution = solve(&example::problem());
    assert_eq!(solution.lower_bound, None);
    assert!(solution.notes[0].contains("cannot be audited"), "{:?}", solution.notes);
}

#[test]
fn both_methods_agree_on_the_example() {
    let mut problem = example::problem();
    problem.settings.method = Method::DpdaD;
    assert_optimum(&example::problem(), solve(&problem).objective);
}
