//! Every status but `optimal` says why, in words that help.

use dpda_solver::{Affine, Cone, Problem, Resource, Status};

use crate::fleets::{Dispatch, agent, at_most, expressions, solve};

#[track_caller]
fn assert_says(problem: &Problem, status: Status, phrases: &[&str]) -> String {
    let solution = solve(problem);
    let reason = solution.reason.unwrap_or_default();
    assert_eq!(solution.status, status, "{reason}");
    assert!(phrases.iter().all(|phrase| reason.contains(phrase)), "{reason}");
    reason
}

/// Three agents, each with up to 10 in each of three hours.
fn hourly(cone: Cone, total: [f64; 3]) -> Problem {
    let models = (0..3).map(|index| {
        let (mut model, x) = agent(index, 3, (0.0, 10.0));
        model.minimize(x[index].clone());
        model.share(0, expressions(x));
        model
    });
    Problem::new(vec![Resource::new("water", cone, total.into())], models.collect())
}

#[test]
fn infeasible_names_the_resource_the_entry_and_the_amount() {
    for (cone, total, words) in [
        (Cone::AtLeast, [20.0, 37.0, 5.0], "`water[1]` is short by about "),
        (Cone::Equal, [20.0, 5.0, 37.0], "`water[2]` is short by about "),
        (Cone::AtMost, [-7.0, 5.0, 5.0], "`water[0]` exceeds its total by about "),
    ] {
        let reason = assert_says(&hourly(cone, total), Status::Infeasible, &[words]);
        let amount: f64 = reason.split_once(words).unwrap().1.parse().unwrap();
        assert!((amount - 7.0).abs() < 0.35, "{reason}");
    }
}

#[test]
fn a_contradiction_names_the_agent_and_only_the_limits_at_fault() {
    let mut problem = hourly(Cone::AtMost, [20.0; 3]);
    let (mut model, x) = agent(3, 3, (0.0, 10.0));
    model.subject_to(at_most("small", vec![(x[0].clone() + x[1].clone()).into()], 4.0));
    model.subject_to(at_most("harmless", vec![(x[2].clone() - x[1].clone()).into()], 20.0));
    model.subject_to(at_most("large", vec![(x[0].clone() * -2.0 - x[1].clone()).into()], -9.0));
    problem.agents.push(model);
    assert_says(&problem, Status::Infeasible, &["agent `a3`", ": `small` and `large` cannot"]);
}

#[test]
fn a_generous_limit_hides_no_contradiction() {
    let (mut model, x) = agent(0, 3, (f64::NEG_INFINITY, 1.4));
    model.subject_to(at_most(
        "generous",
        vec![x.iter().cloned().map(|x| -x).sum::<Affine>().into()],
        1e9,
    ));
    model.subject_to(at_most("much", vec![(-x[0].clone() - x[1].clone()).into()], -3.0));
    assert_says(&Problem::new(Vec::new(), vec![model]), Status::Infeasible, &[": `much` cannot"]);
}

#[test]
fn a_zero_entry_beside_a_huge_one_must_be_met_too() {
    let models = [10.0, -3.0].into_iter().enumerate().map(|(index, least)| {
        let (mut model, x) = agent(index, 2, (least, 1e9));
        model.share(0, expressions(x));
        model
    });
    let total = Resource::new("water", Cone::Equal, vec![1e8, 0.0]);
    let mut problem = Problem::new(vec![total], models.collect());
    problem.settings.max_rounds = Some(5_000);
    assert_says(&problem, Status::Infeasible, &["`water[1]`"]);
}

#[test]
fn a_limit_that_holds_only_just_beyond_the_bounds_is_a_contradiction() {
    for tenths in 1..20 {
        let (mut model, x) = agent(0, 2, (-1.0, 10.0));
        let left = x[0].clone() * (f64::from(tenths) / 10.0) - x[1].clone();
        model.subject_to(at_most("far", vec![left.into()], -10.1 - f64::from(tenths) / 10.0));
        let mut problem = Problem::new(Vec::new(), vec![model]);
        problem.settings.max_rounds = Some(100);
        assert_says(&problem, Status::Infeasible, &["`far` cannot hold within"]);
    }
}

#[test]
fn a_ray_is_unbounded_only_if_some_point_is_feasible() {
    for (total, status, words) in
        [(20.0, Status::Unbounded, "without end"), (37.0, Status::Infeasible, "`water[0]`")]
    {
        let mut problem = hourly(Cone::AtLeast, [total, 0.0, 0.0]);
        let (mut model, x) = agent(3, 1, (0.0, f64::INFINITY));
        model.minimize(-x[0].clone());
        problem.agents.push(model);
        assert_says(&problem, status, &[words]);
    }
}

#[test]
fn unbounded_names_the_agent_and_the_entries_that_run_away() {
    let mut problem = hourly(Cone::AtLeast, [20.0, 0.0, 0.0]);
    let (mut model, x) = agent(3, 3, (0.0, f64::INFINITY));
    model.minimize(x[0].clone() + x[1].clone() - x[2].clone() * 2.0);
    model.share(0, vec![(x[1].clone() - x[2].clone()).into(), x[0].clone().into(), 0.0.into()]);
    problem.agents.push(model);
    let reason = assert_says(&problem, Status::Unbounded, &[]);
    assert!(reason.ends_with("These run away: `x[1]`, `x[2]` of agent `a3`"), "{reason}");
}

#[test]
fn a_limit_says_which_and_what_had_not_converged() {
    let mut problem = Dispatch::new(12).problem();
    problem.settings.max_rounds = Some(30);
    assert_says(&problem, Status::Limit, &["30 rounds", "`power` could be off", "the cost could"]);
    (problem.settings.max_rounds, problem.settings.max_iterations) = (None, Some(25));
    assert_says(&problem, Status::Limit, &["25 iterations", "`power` could be off"]);
}
