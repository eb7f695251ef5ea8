//! Problems on which the iteration's own view of its error is misleading.

use dpda_solver::{Affine, Cone, Curve, Expression, Method, Model, Problem, Resource, Status};

use crate::fleets::{Dispatch, agent, assert_optimum, curve, expressions, solve};

/// Solves with every method, and holds the lower bound between the optimum and the promise.
#[track_caller]
fn assert_proved(mut problem: Problem, optimum: f64) {
    for &method in Method::ALL {
        problem.settings.method = method;
        let below = optimum - assert_optimum(&problem, optimum).lower_bound.unwrap();
        assert!((-1e-9..1e-5).contains(&(below / optimum.abs())), "{method:?}: {below}");
    }
}

/// Two agents, whose costs depend only on the sums of their entries, share a total of 6.
fn behind_one_fuse(cost: impl Fn(Affine, f64) -> Expression) -> Problem {
    let models = [1.0, 4.0].into_iter().enumerate().map(|(index, weight)| {
        let (mut model, x) = agent(index, 3, (0.0, 5.0));
        let sum: Affine = x.into_iter().sum();
        model.minimize(cost(sum.clone(), weight));
        model.share(0, vec![sum.into()]);
        model
    });
    Problem::new(vec![Resource::new("fuse", Cone::AtMost, vec![6.0])], models.collect())
}

#[test]
fn a_feasible_start_is_not_taken_for_the_optimum() {
    assert_proved(behind_one_fuse(|sum, weight| curve(Curve::Square, sum - 5.5) * weight), 20.0);
    assert_proved(behind_one_fuse(|sum, weight| curve(Curve::Pos, -sum + 5.0) * weight), 4.0);
    let logarithms = behind_one_fuse(|sum, weight| curve(Curve::NegLog, sum + 2.0) * weight);
    assert_proved(logarithms, -(2.0_f64.ln()) - 4.0 * 8.0_f64.ln());
}

#[test]
fn a_huge_constant_in_the_costs_moves_neither_prices_nor_decisions() {
    for (&method, constant) in Method::ALL.iter().flat_map(|it| [(it, 1e7), (it, -1e7)]) {
        let cost = |sum: Affine, weight: f64| curve(Curve::Square, sum - 5.5) * weight + constant;
        let mut problem = behind_one_fuse(cost);
        problem.settings.method = method;
        let fuse = &assert_optimum(&problem, 20.0 + 2.0 * constant).resources[0];
        let (price, used) = (fuse.price[0].abs(), fuse.used[0]);
        assert!((price - 8.0).abs() < 1e-2 && (used - 6.0).abs() < 1e-3, "{method:?}: {fuse:?}");
    }
}

#[test]
fn an_optimum_at_the_pole_of_a_share_stays_clear_of_it() {
    for factor in [1.0, 3.0, 7.0, 49.0, 47300.0] {
        let (mut model, x) = agent(0, 1, (0.0, 4.0 / factor));
        model.minimize(x[0].clone() * -factor);
        model.share(0, vec![curve(Curve::NegLog, x[0].clone() * -factor + 1.84)]);
        let problem = Problem::new(vec![Resource::new("r", Cone::AtMost, vec![1e3])], vec![model]);
        let found = assert_optimum(&problem, -1.84).agents[0].1.variables[0].1[0];
        assert!(1.84 - factor * found > 1e-13, "{factor}: {found}");
    }
}

#[test]
fn a_huge_entry_of_a_total_excuses_no_other() {
    let models = (0..3).map(|index| {
        let (mut model, x) = agent(index, 3, (0.0, 9.0));
        x.iter().for_each(|x| model.minimize(curve(Curve::Square, x.clone() - 4.0)));
        model.share(0, expressions(x));
        model
    });
    let fuse = Resource::new("fuse", Cone::AtMost, vec![1e12, 6.0, 1e12]);
    let mut problem = Problem::new(vec![fuse], models.collect());
    assert!(assert_optimum(&problem, 12.0).resources[0].used[1] < 6.0001);
    problem.settings.max_rounds = Some(12);
    assert!(solve(&problem).reason.unwrap().contains("`fuse[1]` could be off"));
}

#[test]
fn a_feasible_problem_with_prices_that_run_away_is_solved() {
    let models = (0..2).map(|index| {
        let (mut model, x) = agent(index, 1, (f64::NEG_INFINITY, f64::INFINITY));
        model.minimize(curve(Curve::Exp, x[0].clone()));
        model.share(0, expressions(x));
        model
    });
    let total = Resource::new("power", Cone::Equal, vec![40.0]);
    assert_optimum(&Problem::new(vec![total], models.collect()), 2.0 * 20.0_f64.exp());
}

#[test]
fn a_bound_that_is_only_local_is_withheld_and_noted() {
    let models = [1.0, 1.000_000_3].into_iter().enumerate().map(|(index, slope)| -> Model {
        let (mut model, x) = agent(index, 1, (-1e9, 1e9));
        model.minimize(x[0].clone() * slope);
        model.share(0, expressions(x));
        model
    });
    let total = Resource::new("power", Cone::Equal, vec![10.0]);
    let solution = solve(&Problem::new(vec![total], models.collect()));
    assert_eq!((solution.status, solution.lower_bound), (Status::Optimal, None));
    assert!(solution.notes[0].contains("the proof is local"), "{:?}", solution.notes);
}

#[test]
fn an_infinite_total_is_no_limit() {
    let mut problem = Dispatch::new(3).problem();
    let free = solve(&problem).objective;
    problem.resources.push(Resource::new("open", Cone::AtMost, vec![f64::INFINITY]));
    problem.agents[0].share(1, vec![Affine::entry(0).into()]);
    let solution = solve(&problem);
    assert_eq!((solution.status, solution.resources[1].price[0]), (Status::Optimal, 0.0));
    assert!((solution.objective - free).abs() < 1e-5 * free.abs());
}
