//! Agents with a state that ties their hours together.

use dpda_solver::{Cone, Curve, Limit, Model, Problem, Relation, Resource, Schedule, Variable};

use crate::fleets::{agent, assert_optimum, curve, expressions};

const HOURS: usize = 24;

/// A lossless battery that ends as it began, with its charge in units of `unit`.
fn battery(index: usize, unit: f64) -> Model {
    let (mut model, output) = agent(index, HOURS, (-2.0, 2.0));
    let charge =
        model.variable(Variable::new("charge", vec![0.0; HOURS], vec![40.0 * unit; HOURS]));
    let next = (0..HOURS).map(|hour| charge[(hour + 1) % HOURS].clone());
    let left = charge.iter().zip(&output).map(|(now, output)| now.clone() - output.clone() * unit);
    model.subject_to(Limit {
        label: "charge".to_owned(),
        left: expressions(left.collect()),
        relation: Relation::Equal,
        right: expressions(next.collect()),
    });
    model.share(0, expressions(output));
    model
}

/// Three batteries level the demand on one separable plant, from 6 and 14 to 10.
fn levelling() -> (Problem, f64) {
    let (mut plant, output) = agent(0, HOURS, (0.0, 20.0));
    output.iter().for_each(|hour| plant.minimize(curve(Curve::Square, hour.clone())));
    plant.share(0, expressions(output));
    let demand = (0..HOURS).map(|hour| if hour < HOURS / 2 { 6.0 } else { 14.0 }).collect();
    let agents = vec![plant, battery(1, 1.0), battery(2, 1e3), battery(3, 1e-3)];
    let mut problem = Problem::new(vec![Resource::new("power", Cone::Equal, demand)], agents);
    problem.settings.max_rounds = Some(1_000);
    (problem, 100.0 * HOURS as f64)
}

#[test]
fn batteries_in_any_units_are_solved_in_few_rounds_on_any_links() {
    let changes: [fn(&mut Problem); 4] = [
        |_| {},
        |it| it.network.loss = 0.3,
        |it| it.network.directed = true,
        |it| it.network.schedule = Schedule::Sampled { keep: 0.5, window: 4 },
    ];
    for change in changes {
        let (mut problem, optimum) = levelling();
        change(&mut problem);
        assert_eq!(assert_optimum(&problem, optimum).notes, [""; 0]);
    }
}

#[test]
fn a_limit_that_never_binds_is_no_hindrance() {
    let trader = |index: usize| {
        let mut model = battery(index, 1.0);
        let output = (0..HOURS).map(dpda_solver::Affine::entry);
        // It sells 2 in each dear hour, and buys as much in each cheap one.
        output
            .zip([-1.0, -3.0].into_iter().cycle())
            .for_each(|(it, price)| model.minimize(it * price));
        model
    };
    let grid = Resource::new("grid", Cone::AtMost, vec![100.0; HOURS]);
    let mut problem = Problem::new(vec![grid], vec![trader(0), trader(1)]);
    problem.settings.max_rounds = Some(100);
    assert_optimum(&problem, -4.0 * HOURS as f64);
}

/// The flows drift towards the cheaper of agents that differ by a hundred-thousandth.
#[test]
fn a_drift_among_almost_equal_costs_does_not_pass_for_a_broken_resource() {
    let models = (0..12).map(|index| {
        let (mut model, x) = agent(index, 2, (0.0, 10.0));
        let rank = index as f64;
        model.minimize(x[0].clone() * (1.0 + 1e-5 * rank) + x[1].clone() * (2.0 + rank));
        model.subject_to(Limit {
            label: "both".to_owned(),
            left: expressions(vec![x[0].clone() + x[1].clone()]),
            relation: Relation::AtMost,
            right: vec![18.0.into()],
        });
        model.share(0, expressions(x));
        model
    });
    let demand = Resource::new("demand", Cone::Equal, vec![60.0; 2]);
    let mut problem = Problem::new(vec![demand], models.collect());
    problem.settings.max_rounds = Some(2_000);
    assert_optimum(&problem, 330.00194);
}

/// A store takes in what the sun gives, and its output in the last hours is worth 1.
#[test]
fn specks_in_place_of_zeros_change_nothing() {
    for (speck, most) in
        [1e-8, 1e-16, 1e-40].into_iter().flat_map(|it| [(it, 50.0), (it, f64::INFINITY)])
    {
        let models = (0..2).map(|index| {
            let (mut model, output) = agent(index, HOURS, (0.0, 3.0));
            let most = std::iter::once(0.0).chain([most; HOURS]).collect();
            let stored = model.variable(Variable::new("stored", vec![0.0; HOURS + 1], most));
            let intake = |hour: usize| {
                stored[hour + 1].clone() - stored[hour].clone() + output[hour].clone()
            };
            let sun = |hour: usize| if hour < 4 { 2.0 } else { speck };
            model.subject_to(Limit {
                label: "sun".to_owned(),
                left: expressions((0..HOURS).map(intake).collect()),
                relation: [Relation::AtMost, Relation::Equal][index],
                right: (0..HOURS).map(|hour| sun(hour).into()).collect(),
            });
            output[HOURS - 4..].iter().for_each(|it| model.minimize(-it.clone()));
            model.share(0, expressions(output));
            model
        });
        let grid = Resource::new("grid", Cone::AtMost, vec![5.0; HOURS]);
        let mut problem = Problem::new(vec![grid], models.collect());
        problem.settings.max_rounds = Some(1_000);
        assert_optimum(&problem, -16.0);
    }
}
