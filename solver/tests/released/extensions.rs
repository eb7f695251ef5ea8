//! The four traits, implemented with their released methods and no others.

use std::sync::Arc;

use dpda_solver::*;

use crate::stating::assert_optimum;

/// As a cost (x − n)², as a limit x ≤ n, as a share n·x, and as a cone z ≤ 0.
#[derive(Debug)]
struct Own(f64);

impl SmoothCost for Own {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - self.0).powi(2)
    }

    fn add_gradient(&self, x: &[f64], sum: &mut [f64]) {
        sum[0] += 2.0 * (x[0] - self.0);
    }

    fn curvature(&self) -> f64 {
        2.0
    }
}

impl Prox for Own {
    fn prox(&self, x: &mut [f64], _step: f64) {
        x[0] = x[0].min(self.0);
    }

    fn value(&self, _x: &[f64]) -> f64 {
        0.0
    }
}

impl SmoothShare for Own {
    fn add_value(&self, x: &[f64], sum: &mut [f64]) {
        sum[0] += self.0 * x[0];
    }

    fn add_gradient(&self, _x: &[f64], weights: &[f64], sum: &mut [f64]) {
        sum[0] += self.0 * weights[0];
    }

    fn steepness(&self) -> f64 {
        self.0
    }

    fn curvature(&self) -> f64 {
        0.0
    }
}

impl CustomCone for Own {
    fn project(&self, z: &mut [f64]) {
        z[0] = z[0].min(0.0);
    }
}

fn model(
    name: &str,
    cost: impl SmoothCost + 'static,
    limit: impl Prox + 'static,
    share: impl SmoothShare + 'static,
) -> Model {
    let mut model = Model::new(name);
    model.variable(Variable::new("x", vec![0.0], vec![10.0]));
    model.smooth_cost(cost);
    model.prox(limit);
    model.smooth_share(0, share);
    model
}

/// Both want 5 and there is room for 6, but the first may take only 2.
#[test]
fn a_problem_of_a_users_own_parts_is_solved() {
    let room = Resource::new("room", Cone::Custom(Arc::new(Own(0.0))), vec![6.0]);
    let models =
        [("a", 2.0), ("b", 9.0)].map(|(name, most)| model(name, Own(5.0), Own(most), Own(1.0)));
    let solution = Simulation::new(&Problem::new(vec![room], models.into())).unwrap().solve();
    assert_optimum(&solution, 10.0, [2.0, 4.0]);
}
