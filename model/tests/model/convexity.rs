//! Nested functions, cones and totals without a limit, solved to optima that are known on paper.

use std::f64::consts::{E, SQRT_2};

use dpda_solver::{Simulation, Solution, Status};

use crate::support::load;

/// Two agents that have these keys, and share `r`.
fn solve(resource: &str, keys: &str) -> Solution {
    let text =
        format!("format = 1\nresources.r = {resource}\n[agents.a]\n{keys}\n[agents.b]\n{keys}");
    let mut problem = load(text).unwrap_or_else(|refusal| panic!("{refusal}"));
    problem.settings.max_rounds = Some(5000);
    Simulation::new(&problem).unwrap().solve()
}

#[track_caller]
fn assert_optimal(solution: &Solution, each: f64, context: &str) {
    assert_eq!(solution.status, Status::Optimal, "{context}: {:?}", solution.reason);
    let error = solution.objective - 2.0 * each;
    assert!(error.abs() <= 1e-5 * (1.0 + each.abs()), "{context}: off by {error}");
    let names: Vec<_> = solution.agents[0].1.variables.iter().map(|it| it.0.as_str()).collect();
    assert_eq!(names, ["x"], "{context}");
}

#[test]
fn costs_of_every_kind_reach_their_optimum() {
    // Each agent has x[0] + x[1] = 4 to place.
    for (objective, cost) in [
        ("minimize = 'sum(square(pos(x - 1)))'", 2.0),
        ("minimize = 'sum(x^3)'", 16.0),
        ("minimize = 'sum(abs(x)^1.5)'", 4.0 * SQRT_2),
        ("minimize = '[1, 9] @ inv_pos(x)'", 4.0),
        ("minimize = 'norm(x, 3)'", 16f64.cbrt()),
        ("minimize = 'log_sum_exp(x)'", 2.0 + 2f64.ln()),
        ("minimize = 'sum_largest(concat(x, 1), 1.5)'", 3.0),
        ("minimize = 'quad_over_lin(2, x[0]) + 4 * x[0]'", 8.0),
        ("minimize = 'kl_div(x[0], x[1]) + 1'", 1.0),
        ("minimize = 'rel_entr(x[0], x[1]) - x[0] + x[1] + 1'", 1.0),
        ("minimize = 'exp(norm2(x - 2) + 1)'", E),
        ("maximize = 'geo_mean(x, [3, 1])'", -(27f64.powf(0.25))),
        ("maximize = 'norm(x, 0.5) + norm(x, -1)'", -9.0),
        ("maximize = 'sqrt(min(x) + 2)'", -2.0),
    ] {
        let keys =
            format!("variables.x = {{ size = 2, min = 0 }}\nshares.r = 'sum(x)'\n{objective}");
        assert_optimal(&solve("{ equal = 8 }", &keys), cost, objective);
    }
}

#[test]
fn a_share_may_have_a_kink_or_be_nested() {
    for (share, gain) in [("norm1(x)", 16.0), ("norm2(x)", 20.0), ("square(max(abs(x)))", 14.0)] {
        let keys = format!("variables.x.size = 2\nmaximize = '[3, -4] @ x'\nshares.r = '{share}'");
        let solution = solve("{ at_most = 8 }", &keys);
        assert_optimal(&solution, -gain, share);
        assert!((solution.resources[0].used[0] - 8.0).abs() < 1e-4, "{share}");
    }
}

#[test]
fn an_agent_keeps_within_its_own_cones() {
    // The most of x[0], where x[1] is 1.
    for (cone, most) in [
        ("second_order_cone([5, 13] * x[1], [x[0], 4, x[0], 12])", 3.0),
        ("exponential_cone(x[0], x[1], 5)", 5f64.ln()),
        ("power_cone([16, 81], x[1], x[0], 0.25)", 2.0),
        ("semidefinite_cone([x[1], x[0], 0, x[0], x[1], x[0], 0, x[0], x[1]])", SQRT_2 / 2.0),
    ] {
        let keys = format!(
            "variables.x.size = 2\nmaximize = 'x[0]'\nshares.r = 'x[1]'\n\
             subject_to = ['{cone}', '0 <= x[1] <= 1']"
        );
        assert_optimal(&solve("{ at_most = 2 }", &keys), -most, cone);
    }
}

#[test]
fn cones_that_leave_no_choice_are_named() {
    // Each 2×2 minor is semidefinite, and the whole is not.
    let matrix = "semidefinite_cone([1, x, x, x, 1, x, x, x, 1])";
    for limit in [matrix, "exponential_cone(1, 1, x)", "square(pos(-x)) <= 0.25"] {
        let keys = format!(
            "variables.x = {{ min = -0.9, max = -0.6 }}\nsubject_to = ['x <= 0', '{limit}']"
        );
        let solution = solve("{ at_most = 1 }", &keys);
        assert_eq!(solution.status, Status::Infeasible, "{limit}");
        assert!(solution.reason.unwrap().contains(&format!("`{limit}` cannot hold")), "{limit}");
    }
}

#[test]
fn a_ray_within_a_cone_is_unbounded() {
    let keys = "variables.x = { size = 2, min = 0 }\nmaximize = '3 * geo_mean(x) - sum(x)'";
    assert_eq!(solve("{ at_most = 1 }", keys).status, Status::Unbounded);
}

#[test]
fn an_infinite_total_limits_nothing_and_has_no_price() {
    let keys = "variables.x.size = 3\nminimize = 'sum_squares(x - [5, 5, -5])'\nshares.r = 'x'";
    for (resource, cost) in [
        ("{ at_most = [4, inf, inf] }", 9.0),
        ("{ at_most = inf, size = 3 }", 0.0),
        ("{ between = [[-inf, 0, -8], [4, inf, inf]] }", 10.0),
    ] {
        let solution = solve(resource, keys);
        assert_optimal(&solution, cost, resource);
        assert_eq!(solution.resources[0].price[1], 0.0, "{resource}");
        assert!((solution.resources[0].used[1] - 10.0).abs() < 1e-2, "{resource}");
    }
    let keys = "variables.x = {}\nminimize = '(x + 1)^2'\nshares.r = 'sqrt(x)'";
    assert_optimal(&solve("{ at_least = -inf }", keys), 1.0, "a share keeps its domain");
}

#[test]
fn the_papers_methods_name_what_they_do_not_cover() {
    for (keys, part) in [
        ("maximize = 'geo_mean(x)'", "`geo_mean`"),
        ("minimize = 'sum(square(pos(x)))'", "a function of a curved argument"),
        ("subject_to = ['exponential_cone(x, 1, 2)']", "`exponential_cone`"),
        ("shares.r = 'norm1(x)'", "a share with a kink"),
    ] {
        for method in ["dpda-d", "dpda-s"] {
            let text = format!(
                "format = 1\nresources.r.at_most = 1\nsolver.method = '{method}'\n\
                 [agents.a]\nvariables.x.size = 2\n{keys}"
            );
            let error = load(text).unwrap().validate().unwrap_err().to_string();
            assert!(error.contains(&format!("`{method}` does not cover {part}")), "{error}");
        }
    }
}
