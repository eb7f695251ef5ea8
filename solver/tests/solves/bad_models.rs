//! A problem built by hand gets an error that names the place and the cause, and never a panic.

use dpda_solver::{
    Affine, Atom, Cone, Curve, Expression, Function, Limit, Method, Model, Problem, Relation,
    Resource, Status, Steps, Topology, Variable,
};

use crate::fleets::{Dispatch, agent, at_most, curve, solve};

/// What the error must say, and how to earn it.
type Mistake<T> = (&'static str, fn(&mut T));

fn x() -> Affine {
    Affine::entry(0)
}

fn add_variable(model: &mut Model, min: &[f64], max: &[f64], start: Option<Vec<f64>>) {
    let mut variable = Variable::new("y", min.into(), max.into());
    variable.start = start;
    model.variable(variable);
}

fn add_limit(model: &mut Model, left: Expression, relation: Relation, right: Vec<Expression>) {
    model.subject_to(Limit { label: "mine".to_owned(), left: vec![left], relation, right });
}

#[test]
fn mistakes_in_a_model_name_the_agent_and_the_cause() {
    let mistakes: [Mistake<Model>; 19] = [
        ("differ in length", |it| add_variable(it, &[0.0], &[], None)),
        ("no number lies between", |it| add_variable(it, &[1.0], &[0.0], None)),
        ("no number lies between", |it| add_variable(it, &[f64::NAN], &[0.0], None)),
        ("`start`", |it| add_variable(it, &[0.0], &[1.0], Some(Vec::new()))),
        ("before any intermediate", |it| {
            it.intermediate(x());
            add_variable(it, &[0.0], &[1.0], None);
        }),
        ("does not have", |it| drop(it.intermediate(Affine::entry(1)))),
        ("does not have", |it| it.minimize(Affine::entry(usize::MAX))),
        ("not finite", |it| it.minimize(x() * f64::NAN)),
        ("not convex", |it| it.minimize(-curve(Curve::Square, x()))),
        ("no arguments", |it| it.minimize(Atom::Max(Vec::new()))),
        ("Huber", |it| it.minimize(curve(Curve::Huber(-1.0), x()))),
        ("`mine`: its sides", |it| add_limit(it, x().into(), Relation::AtMost, Vec::new())),
        ("must be affine", |it| {
            add_limit(it, curve(Curve::Exp, x()), Relation::Equal, vec![1.0.into()]);
        }),
        ("no resource", |it| it.share(1, vec![x().into()])),
        ("`power`: its length", |it| it.share(0, Vec::new())),
        ("exponent", |it| it.minimize(curve(Curve::AbsPower(0.5), x()))),
        ("number of inputs", |it| it.minimize(Atom::of(Function::RelEntr, vec![x().into()]))),
        ("neither convex nor concave", |it| {
            let input = curve(Curve::Exp, x()) - curve(Curve::Abs, x());
            it.minimize(Atom::of(Function::LogSumExp, vec![input]));
        }),
        ("`steps`", |it| it.steps(Steps { tau: Some(0.0), ..Steps::default() })),
    ];
    for (cause, make) in mistakes {
        let mut problem = Dispatch::new(3).problem();
        make(&mut problem.agents[1]);
        let error = problem.validate().expect_err(cause).to_string();
        assert!(error.starts_with("agent `a1`") && error.contains(cause), "{error}");
    }
}

#[test]
fn mistakes_around_the_models_name_the_cause() {
    let mistakes: [Mistake<Problem>; 10] = [
        ("at least one agent", |it| it.agents.clear()),
        ("finite", |it| it.resources[0].total[0] = f64::INFINITY),
        ("at least one entry", |it| it.resources[0].total.clear()),
        ("3 entries", |it| it.resources[0].cone = Cone::Exponential),
        ("not a square", |it| {
            it.resources.push(Resource::new("m", Cone::Semidefinite, vec![0.0; 2]))
        }),
        ("`alpha`", |it| {
            it.resources.push(Resource::new("p", Cone::Power(f64::NAN), vec![0.0; 3]))
        }),
        ("not connected", |it| it.network.topology = Topology::Links(vec![(0, 1)])),
        ("beyond the 3 agents", |it| it.network.topology = Topology::Links(vec![(0, 9)])),
        ("`loss`", |it| it.network.loss = f64::NAN),
        ("`tolerance`", |it| it.settings.tolerance = 0.0),
    ];
    for (cause, make) in mistakes {
        let mut problem = Dispatch::new(3).problem();
        make(&mut problem);
        let error = problem.validate().expect_err(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn odd_but_sound_models_end_with_their_true_status() {
    type Oddity = (Status, fn(&mut Model));
    let oddities: [Oddity; 7] = [
        (Status::Optimal, |it| *it = Model::new("empty")),
        (Status::Optimal, |it| add_variable(it, &[], &[], None)),
        (Status::Optimal, |it| it.subject_to(at_most("nothing", Vec::new(), 0.0))),
        (Status::Optimal, |it| it.minimize(curve(Curve::NegSqrt, x() - x()))),
        (Status::Infeasible, |it| it.subject_to(at_most("never", vec![1.0.into()], 0.0))),
        (Status::Infeasible, |it| it.minimize(curve(Curve::NegLog, x() - 2.0))),
        (Status::Infeasible, |it| {
            it.subject_to(at_most("", vec![curve(Curve::Square, x())], -1.0))
        }),
    ];
    for (position, (status, make)) in oddities.into_iter().enumerate() {
        for &method in Method::ALL {
            let (mut model, _) = agent(0, 1, (0.0, 1.0));
            make(&mut model);
            let mut problem = Problem::new(Vec::new(), vec![model, agent(1, 1, (0.0, 1.0)).0]);
            (problem.settings.method, problem.settings.max_rounds) = (method, Some(10_000));
            assert_eq!(solve(&problem).status, status, "oddity {position} under {method:?}");
        }
    }
}
