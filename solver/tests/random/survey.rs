//! Solves a family of random problems, and holds every answer against the truth.

use std::ops::Range;

use dpda_solver::{Simulation, Solution, Status};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::Draft;
use super::generate::{self, Style};
use super::oracle::{self, Truth};
use super::units::{self, Units};
use super::{file, promise};

const TOLERANCE: f64 = 1e-6;
const PROMISE: f64 = 10.0 * TOLERANCE;

/// A problem as it was drawn, and as it is solved.
pub struct Case {
    original: Draft,
    truth: Truth,
    pub restated: Draft,
    units: Option<Units>,
}

impl Case {
    /// Nothing where the truth is in doubt.
    pub fn new(original: Draft) -> Option<Self> {
        let truth = oracle::truth(&original)?;
        Some(Self { restated: original.clone(), original, truth, units: None })
    }

    /// With any mix of the ways to hide an error.
    pub fn treacherous(seed: u64) -> Option<Self> {
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let mut chance = |probability| random.random_bool(probability);
        let style = Style {
            feasible_start: chance(0.6),
            costs_of_sums: chance(0.5),
            slack: chance(0.3),
            no_bounds: chance(0.25),
        };
        let mut case = Self::new(generate::draft_in(style, seed))?;
        if chance(0.25) && case.has_optimum() {
            case.restated = units::with_huge_bounds(&case.restated);
        }
        if chance(0.3) && case.has_optimum() {
            case.restated = units::with_huge_entries(&case.restated, seed);
        }
        Some(if chance(0.25) { case.in_other_units(seed) } else { case })
    }

    pub fn has_optimum(&self) -> bool {
        matches!(self.truth, Truth::Optimal(_))
    }

    pub fn in_other_units(self, seed: u64) -> Self {
        let (restated, units) = units::in_other_units(&self.restated, seed);
        Self { restated, units: Some(units), ..self }
    }

    /// What is untrue in the solution, if anything is.
    fn fault(&self, solution: &Solution) -> Option<String> {
        let optimum = match (solution.status, self.truth) {
            (Status::Limit, _)
            | (Status::Infeasible, Truth::Infeasible)
            | (Status::Unbounded, Truth::Unbounded) => return None,
            (Status::Optimal, Truth::Optimal(optimum)) => optimum,
            _ => return Some(format!("wrong status ({:?})", solution.reason)),
        };
        let unit = self.units.as_ref().map_or(1.0, |units| units.cost);
        let excess = solution.lower_bound.map_or(0.0, |bound| bound / unit - optimum);
        if excess > TOLERANCE * (1.0 + optimum.abs()) {
            return Some(format!("the lower bound is {excess:.1e} above the optimum"));
        }
        let mut x: Vec<Vec<f64>> =
            solution.agents.iter().map(|(_, decision)| decision.variables[0].1.clone()).collect();
        let broken = |errors: [(&str, f64); 4], allowed: f64| {
            let (what, error) = errors.into_iter().find(|error| error.1 > allowed)?;
            Some(format!("{what} off by {error:.1e}"))
        };
        let errors = promise::errors(&self.restated, &x, optimum * unit, solution.objective);
        broken(errors, PROMISE).or_else(|| {
            // In small units anything keeps the promise, so the answer must hold in the first ones too.
            for (x, unit) in x.iter_mut().flatten().zip(self.units.as_ref()?.entries.concat()) {
                *x /= unit;
            }
            let errors = promise::errors(&self.original, &x, optimum, solution.objective / unit);
            broken(errors, 100.0 * PROMISE).map(|words| words + " in the original units")
        })
    }
}

/// The seeds, and the rounds that each may take.
pub fn effort(usual: Range<u64>) -> (Range<u64>, u64) {
    let Ok(text) = std::env::var("DPDA_SEEDS") else { return (usual, 2_000) };
    let (first, end) = text.split_once("..").expect("DPDA_SEEDS is a range, such as 0..5000");
    let rounds = std::env::var("DPDA_ROUNDS").map_or(30_000, |text| text.parse().unwrap());
    (first.parse().unwrap()..end.parse().unwrap(), rounds)
}

/// No answer may be wrong. So that this says something, most problems must have an answer.
/// Returns the geometric mean of the rounds.
pub fn survey(name: &str, usual: Range<u64>, draw: impl Fn(u64) -> Option<Case>) -> f64 {
    let (seeds, most_rounds) = effort(usual);
    let (mut rounds, mut wrong, mut undecided, mut local) = (Vec::new(), Vec::new(), 0, 0);
    for (seed, case) in seeds.filter_map(|seed| Some((seed, draw(seed)?))) {
        let mut problem = case.restated.problem();
        problem.settings.max_rounds = Some(most_rounds);
        let solution = Simulation::new(&problem).unwrap().solve();
        undecided += usize::from(solution.status == Status::Limit);
        local += usize::from(solution.status == Status::Optimal && solution.lower_bound.is_none());
        rounds.push(solution.rounds);
        let fault = case.fault(&solution);
        if fault.is_some() || solution.status == Status::Limit {
            let Solution { status, rounds, reason, .. } = &solution;
            let words = fault.clone().or(reason.clone()).unwrap_or_default();
            let truth = case.truth;
            let account = format!(
                "{name} seed {seed}: {truth:?}, ended {status:?} in round {rounds}: {words}"
            );
            let path =
                std::env::current_exe().unwrap().with_file_name(format!("{name}-{seed}.toml"));
            let text = format!("# {account}\n{}", file::problem_file(&case.restated));
            std::fs::write(&path, text).unwrap();
            println!("{account}");
            wrong.extend(fault.map(|_| path));
        }
    }
    rounds.sort_unstable();
    let (count, median) = (rounds.len(), rounds[rounds.len() / 2]);
    println!(
        "{name}: {count} problems, {} wrong, {undecided} undecided, {local} optima without a lower \
         bound, median {median} rounds",
        wrong.len()
    );
    assert!(wrong.is_empty(), "wrong answers to {wrong:#?}");
    assert!(2 * undecided < count, "{undecided} of {count} ran out of rounds");
    (rounds.iter().map(|&rounds| (rounds as f64).ln()).sum::<f64>() / count as f64).exp()
}
