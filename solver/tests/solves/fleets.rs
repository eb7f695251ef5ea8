//! Problems whose optimum is known, and the checks that several modules share.

use dpda_solver::driver::{Agent, Message, Outbox};
use dpda_solver::{
    Affine, Atom, Cone, Curve, Expression, Limit, Model, Problem, Relation, Resource, Simulation,
    Solution, Status, Variable,
};

pub fn solve(problem: &Problem) -> Solution {
    Simulation::new(problem).unwrap().solve()
}

/// Solves a problem as a driver of one's own would. `deliver` hands each message to its receiver.
pub fn drive(
    problem: &Problem,
    mut deliver: impl FnMut(&mut Agent, usize, Message<'_>),
) -> Solution {
    let names: Vec<&str> = problem.agents.iter().map(Model::name).collect();
    let mut ticks = problem.network.ticks(&names, problem.settings.method).unwrap();
    let seat = |(model, seat)| {
        Agent::new(model, problem.resources.clone().into(), &problem.settings, seat).unwrap()
    };
    let mut agents: Vec<Agent> = problem.agents.iter().zip(ticks.seats()).map(seat).collect();
    let mut outboxes = vec![Outbox::default(); agents.len()];
    while agents.iter().any(|agent| agent.outcome().is_none()) {
        let links = ticks.advance();
        (0..agents.len()).for_each(|at| agents[at].begin_tick(&links[at], &mut outboxes[at]));
        for (from, outbox) in outboxes.iter().enumerate() {
            let messages = links[from].outgoing.iter().zip(outbox.messages());
            for (link, message) in messages.filter(|(link, _)| !link.lost) {
                deliver(&mut agents[link.to], from, message);
            }
        }
        agents.iter_mut().for_each(Agent::end_tick);
    }
    let outcomes = agents.iter().map(|agent| agent.outcome().unwrap().clone());
    let named = names.iter().map(|&name| name.to_owned()).zip(outcomes);
    let certificates: Vec<_> = agents.iter().map(Agent::certificate).collect();
    Solution::new(&problem.resources, named.collect()).certified(&certificates)
}

/// Solves a problem, and holds the cost to the promise of ten times the tolerance.
#[track_caller]
pub fn assert_optimum(problem: &Problem, optimum: f64) -> Solution {
    let solution = solve(problem);
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.reason);
    let allowed = 10.0 * problem.settings.tolerance * optimum.abs();
    assert!(
        (solution.objective - optimum).abs() <= allowed,
        "{} for {optimum}",
        solution.objective
    );
    solution
}

/// An agent with one variable, `x`, and that variable's entries.
pub fn agent(index: usize, size: usize, (min, max): (f64, f64)) -> (Model, Vec<Affine>) {
    let mut model = Model::new(format!("a{index}"));
    let x = model.variable(Variable::new("x", vec![min; size], vec![max; size]));
    (model, x)
}

pub fn curve(curve: Curve, argument: Affine) -> Expression {
    Atom::Curve(curve, argument).into()
}

pub fn expressions(entries: Vec<Affine>) -> Vec<Expression> {
    entries.into_iter().map(Expression::from).collect()
}

pub fn at_most(label: &str, left: Vec<Expression>, right: f64) -> Limit {
    let right = vec![right.into(); left.len()];
    Limit { label: label.to_owned(), left, relation: Relation::AtMost, right }
}

/// Generators with quadratic costs meet a demand.
#[derive(Clone, Copy)]
pub struct Dispatch {
    pub generators: usize,
    /// The demand, as a part of the capacity.
    pub load: f64,
    pub cost_unit: f64,
    pub power_unit: f64,
}

impl Dispatch {
    pub fn new(generators: usize) -> Self {
        Self { generators, load: 0.6, cost_unit: 1.0, power_unit: 1.0 }
    }

    /// The quadratic and linear cost of each generator, and its capacity.
    fn plants(self) -> impl Iterator<Item = [f64; 3]> {
        (0..self.generators).map(|i| {
            let [a, b, c] = [i % 5, i * 7 % 11, i * 3 % 4].map(|step| step as f64);
            [0.01 + 0.02 * a, 10.0 + 2.0 * b, 50.0 + 60.0 * c]
        })
    }

    fn demand(self) -> f64 {
        self.load * self.plants().map(|plant| plant[2]).sum::<f64>()
    }

    pub fn problem(self) -> Problem {
        let models = self.plants().enumerate().map(|(index, [quadratic, linear, capacity])| {
            let (mut model, x) = agent(index, 1, (0.0, capacity));
            let cost = curve(Curve::Square, x[0].clone()) * quadratic + x[0].clone() * linear;
            model.minimize(cost * self.cost_unit);
            model.share(0, vec![(x[0].clone() * self.power_unit).into()]);
            model
        });
        let power = Resource::new("power", Cone::Equal, vec![self.demand() * self.power_unit]);
        Problem::new(vec![power], models.collect())
    }

    pub fn optimum(self) -> f64 {
        let output =
            |[a, b, capacity]: [f64; 3], price: f64| ((price - b) / a / 2.0).clamp(0.0, capacity);
        let price =
            bisect(|price| self.plants().map(|it| output(it, price)).sum::<f64>() < self.demand());
        let costs = self.plants().map(|it| (it[0] * output(it, price) + it[1]) * output(it, price));
        self.cost_unit * costs.sum::<f64>()
    }
}

/// Radios reach a total rate Σ ln(1 + gain · power) with the least power. Also gives that power.
pub fn power_allocation(radios: usize) -> (Problem, f64) {
    let gains = || (0..radios).map(|i| 0.5 + (i * 5 % 7) as f64);
    let rate = 0.8 * radios as f64;
    let models = gains().enumerate().map(|(index, gain)| {
        let (mut model, x) = agent(index, 1, (0.0, 1.0));
        model.minimize(x[0].clone());
        model.share(0, vec![-curve(Curve::NegLog, x[0].clone() * gain + 1.0)]);
        model
    });
    let power = |gain: f64, level: f64| (level - 1.0 / gain).clamp(0.0, 1.0);
    let level =
        bisect(|level| gains().map(|it| (it * power(it, level)).ln_1p()).sum::<f64>() < rate);
    let resources = vec![Resource::new("rate", Cone::AtLeast, vec![rate])];
    (Problem::new(resources, models.collect()), gains().map(|gain| power(gain, level)).sum())
}

/// Where `is_low` turns false, between 0 and 1000.
fn bisect(is_low: impl Fn(f64) -> bool) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if is_low(middle) { (middle, high) } else { (low, middle) }
    };
    (0..100).fold((0.0, 1e3), halve).1
}
