//! The step that all three methods share, T. It is that of PDHG (Chambolle and Pock), on the agent's
//! variables and its own copy of the prices:
//!
//! ```text
//! x⁺ = prox_τρ( x − τ (∇f(x) + Jg(x)ᵀ λ) )
//! λ⁺ = project_{K*, ball}( λ + κ (2 g(x⁺) − g(x) − u⁺ − e) )
//! ```
//!
//! Under `auto`, an agent that is not separable takes the [`exact`] step instead.

mod exact;

use smallvec::smallvec;

use exact::Exact;

use crate::exact::LocalSolver;
use crate::exchange::Point;
use crate::local::{Local, ProxSolver};
use crate::math::{LARGEST, Numbers, shrink_into_ball};
use crate::problem::Coupling;

#[derive(Debug)]
pub(crate) struct Stepper {
    pub local: Local,
    /// It holds τ.
    pub prox: ProxSolver,
    /// If present, it takes the place of the prox and of the gradient.
    pub exact: Option<Box<Exact>>,
    /// κ, by row.
    pub price_steps: Numbers,
    /// By row, how far g may break the resource for each unit of price. Empty if it may not at all.
    /// It puts a cost of ‖miss‖² / 2 give on the miss, and so keeps the prices bounded.
    pub give: Vec<f64>,
    /// The radius of the ball, 2B.
    pub radius: f64,
    /// z, from which the next step starts. Under `auto` it may lie outside the agent's limits.
    pub now: Point,
    /// The last step's result, T(z). Only this is ever reported.
    pub latest: Point,
    /// g at `latest`.
    pub usage: Numbers,
    /// u⁺ + e, which the exchange supplies.
    pub ahead: Numbers,
    /// The last step's squared length, in the metric of its step sizes.
    pub length: f64,
    /// The variables' part of that.
    variables_length: f64,
    gradient: Numbers,
    usage_before: Numbers,
}

impl Stepper {
    pub fn new(mut local: Local, rows: usize) -> Self {
        let zeros: Numbers = smallvec![0.0; rows];
        let now = Point { x: local.start[..].into(), price: zeros.clone(), ..Point::default() };
        let mut usage = zeros.clone();
        local.usage(&now.x, &mut usage);
        Self {
            prox: ProxSolver::new(&mut local),
            exact: None,
            price_steps: zeros.clone(),
            give: Vec::new(),
            radius: f64::INFINITY,
            latest: now.clone(),
            gradient: now.x.clone(),
            now,
            usage,
            ahead: zeros.clone(),
            length: 0.0,
            variables_length: 0.0,
            usage_before: zeros,
            local,
        }
    }

    /// Takes exact steps from now on.
    pub fn use_solver(&mut self, solver: LocalSolver, coupling: &Coupling) {
        self.exact =
            Some(Box::new(Exact::new(solver, coupling, [&mut self.now, &mut self.latest])));
    }

    /// Goes on from the last result, with an allotment of 0 in this many parts.
    pub fn clear_allotment(&mut self, parts: usize) {
        self.latest.parts = smallvec![0.0; parts * self.now.price.len()];
        self.now.clone_from(&self.latest);
    }

    pub fn set_steps(&mut self, step: impl Fn(usize) -> f64) {
        self.prox.set_steps(&mut self.local, step);
    }

    /// The cost at `latest` of the users' functions that are known by their prox.
    pub fn custom_cost(&self) -> f64 {
        self.local.terms.custom_cost_and_miss(&self.prox.rows, &self.prox.nearest).0
    }

    /// Writes x⁺ and λ⁺ to `latest`. The prox may be off by `slack` times the last step's length.
    /// Returns `false`, and stays where it was, if a number has overflowed.
    pub fn step(&mut self, coupling: &Coupling, slack: f64) -> bool {
        for ((ahead, give), price) in self.ahead.iter_mut().zip(&self.give).zip(&self.now.price) {
            *ahead += give * price;
        }
        if self.exact.is_some() {
            self.step_exactly(coupling)
        } else {
            self.step_by_gradient(coupling, slack)
        }
        let Self { local, now, latest, .. } = self;
        self.length =
            self.variables_length + squared_distance(&latest.price, &now.price, &self.price_steps);
        let fits = |list: &[f64]| list.iter().fold(true, |all, it| all & (it.abs() < LARGEST));
        let finite = fits(&latest.x) && fits(&latest.price) && fits(&latest.parts);
        if !finite {
            latest.clone_from(now);
            local.separable.clamp(&mut latest.x);
        }
        finite
    }

    fn step_exactly(&mut self, coupling: &Coupling) {
        let Self { exact: Some(exact), local, now, latest, usage, .. } = self else { return };
        exact.step(coupling, &self.price_steps, (now, latest), &mut self.ahead, usage);
        local.set_lifted(&mut latest.x, usage, &mut self.usage_before);
        self.variables_length = squared_distance(&latest.slack, &now.slack, &exact.slack_steps);
    }

    fn step_by_gradient(&mut self, coupling: &Coupling, slack: f64) {
        let Self { local, now, latest, gradient, .. } = self;
        if local.smooth.is_opaque() {
            local.separable.clamp(&mut now.x);
        }
        local.usage(&now.x, &mut self.usage_before);
        local.gradient(&now.x, &now.price, gradient);
        for (slope, (x, step)) in gradient.iter_mut().zip(now.x.iter().zip(self.prox.steps())) {
            *slope = x - step * *slope;
        }
        self.prox.solve(local, gradient, slack * slack * self.variables_length, &mut latest.x);
        local.usage(&latest.x, &mut self.usage);
        let excesses = (self.usage.iter().zip(&self.usage_before).zip(&self.ahead))
            .map(|((usage, before), ahead)| 2.0 * usage - before - ahead);
        let rows = now.price.iter().zip(&self.price_steps).zip(excesses);
        for (next, ((price, step), excess)) in latest.price.iter_mut().zip(rows) {
            *next = price + step * excess;
        }
        coupling.project_dual(&mut latest.price);
        shrink_into_ball(&mut latest.price, self.radius);

        self.variables_length = squared_distance(&latest.x, &now.x, self.prox.steps());
    }
}

/// Σ (a − b)² / weight, where a weight of 0 counts for nothing.
pub(crate) fn squared_distance(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    let term = |a: f64, b: f64, weight: f64| {
        (a - b) * (a - b) / if weight == 0.0 { f64::INFINITY } else { weight }
    };
    // Four sums side by side do not wait for each other.
    let [(a, a_rest), (b, b_rest), (weights, rest)] = [a, b, weights].map(<[f64]>::as_chunks::<4>);
    let mut sums = [0.0; 4];
    for ((a, b), weights) in a.iter().zip(b).zip(weights) {
        sums = std::array::from_fn(|k| sums[k] + term(a[k], b[k], weights[k]));
    }
    let rest = a_rest.iter().zip(b_rest).zip(rest).map(|((&a, &b), &weight)| term(a, b, weight));
    sums.into_iter().chain(rest).sum()
}
