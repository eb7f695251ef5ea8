//! A problem stated in expressions, and simulated.

use dpda_solver::*;

/// Generators with the costs p² and 3p² make 8. The first would make 6, but its limit is 5.
pub fn generators() -> Problem {
    let models = [("a", 1.0), ("b", 3.0)].map(|(name, steepness)| {
        let mut model = Model::new(name);
        let output = model.variable(Variable::new("p", vec![0.0], vec![10.0])).remove(0);
        let twice = model.intermediate(output.clone() * 2.0);
        model.minimize(Expression::from(Atom::Curve(Curve::Square, output.clone())) * steepness);
        model.subject_to(Limit {
            label: "rating".to_owned(),
            left: vec![twice.into()],
            relation: Relation::AtMost,
            right: vec![10.0.into()],
        });
        model.share(0, vec![output.into()]);
        model
    });
    Problem::new(vec![Resource::new("power", Cone::Equal, vec![8.0])], models.into())
}

#[track_caller]
pub fn assert_optimum(solution: &Solution, objective: f64, outputs: [f64; 2]) {
    assert_eq!(solution.status, Status::Optimal, "{solution:?}");
    assert!((solution.objective - objective).abs() < 1e-3, "{solution:?}");
    assert_eq!(solution.agents.len(), outputs.len());
    for ((_, decision), output) in solution.agents.iter().zip(outputs) {
        assert!((decision.variables[0].1[0] - output).abs() < 1e-2, "{solution:?}");
    }
}

#[test]
fn a_simulation_solves_and_another_starts_from_it() {
    let mut problem = generators();
    let mut first = Simulation::new(&problem).unwrap();
    assert_optimum(&first.solve(), 52.0, [5.0, 3.0]);
    problem.resources[0].total = vec![4.0];
    let mut second = Simulation::new(&problem).unwrap();
    second.start_from(&first);
    assert_optimum(&second.solve(), 12.0, [3.0, 1.0]);
}
