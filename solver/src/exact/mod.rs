//! An agent's local problem, solved in every round: the least of
//!
//! ```text
//! cost(x) + Σ_rows project(λ + κ (g(x) − target))² / 2κ        within its own limits
//! ```
//!
//! A solve is one step of the proximal method of multipliers, with springs on the limits that are
//! far stiffer than κ and a proximal term that is far weaker. What it leaves undone is a small part
//! of the round's step, and the next round goes on from there. Unlike a pure active-set method, it is
//! not troubled by limits that depend on each other, or by a cost that is level along some line.

mod domain;
mod hessian;
mod kkt;
mod line_search;
mod lines;
mod multipliers;
mod newton;
mod problem;
mod spring;
mod term;

use std::sync::Arc;

use crate::conic::{ConicForm, FINEST, Pull};
use crate::math::{LARGEST, clamp};
use crate::problem::Coupling;
use crate::tuning::NEWTON_STEPS;
use domain::Domain;
use multipliers::Multipliers;
use newton::Newton;
use problem::{Problem, Role};

/// A limit counts as active at Clarabel's result if it is within this part of its size.
const ACTIVE: f64 = 1e-6;

#[derive(Debug)]
pub(crate) struct LocalSolver {
    form: Arc<ConicForm>,
    has_cost: bool,
    newton: Newton,
    multipliers: Multipliers,
    domain: Option<Domain>,
    /// The form's columns at the last result.
    point: Vec<f64>,
    /// For each row of g, its position among the problem's rows, unless the agent cannot move it.
    shares: Vec<Option<usize>>,
    /// How large each row of g is, and the cost.
    usage_sizes: Vec<f64>,
    cost_size: f64,
    /// Rises with each failure of Newton's method, and falls half as fast with each success.
    setbacks: u64,
    /// How many solves neither Newton's method nor Clarabel could finish.
    pub failures: u64,
}

impl LocalSolver {
    /// Starts at these entries of the variables. Nothing if the bounds leave the agent no choice.
    pub fn new(
        form: Arc<ConicForm>,
        coupling: &Coupling,
        has_cost: bool,
        start: &[f64],
        (usage_sizes, cost_size): (Vec<f64>, f64),
    ) -> Option<Self> {
        let point = complete_within_bounds(&form, start);
        let sizes = form.column_sizes(&point, &usage_sizes, cost_size * f64::from(has_cost));
        let problem = Problem::new(&form, coupling, has_cost, &sizes);
        let mut shares = vec![None; coupling.rows];
        for (position, role) in problem.roles.iter().enumerate() {
            if let Role::Share(row) = *role {
                shares[row] = Some(position);
            }
        }
        let mut solver = Self {
            multipliers: Multipliers::new(&problem),
            newton: Newton::new(Some(problem).filter(|it| !it.sizes.is_empty())?)?,
            domain: Domain::new(&form, &point),
            form,
            has_cost,
            point,
            shares,
            usage_sizes,
            cost_size,
            setbacks: 0,
            failures: 0,
        };
        solver.newton.move_to(&solver.point);
        Some(solver)
    }

    /// Whether the agent can move this row of g.
    pub fn moves(&self, row: usize) -> bool {
        self.shares[row].is_some()
    }

    pub fn usage_size(&self, row: usize) -> f64 {
        self.usage_sizes[row]
    }

    /// What the last solve left undone, as a cost.
    pub fn gap(&self) -> f64 {
        self.multipliers.gap
    }

    /// The axes along which its semidefinite cones are best bounded, by the last solve.
    pub fn axes(&self) -> impl Iterator<Item = f64> {
        self.newton.axes()
    }

    /// Sets κ for each row of g.
    pub fn set_penalties(&mut self, penalties: &[f64]) {
        let (mut logarithms, mut count) = (0.0, 0.0);
        for (row, position) in self.shares.iter().enumerate() {
            if let Some(position) = *position {
                self.newton.problem.springs[position].stiffness = penalties[row];
                logarithms += (penalties[row] * self.usage_sizes[row].powi(2)).ln();
                count += 1.0;
            }
        }
        let penalty = if count > 0.0 { (logarithms / count).exp() } else { self.cost_size };
        self.multipliers.set_stiffness(&mut self.newton, penalty, self.cost_size);
    }

    /// Solves for these prices and targets, and writes the variables' entries and g. `pace` is the
    /// squared length of a round's step. A solve that fails ends as near as it has come, or where
    /// it began if its numbers overflow.
    pub fn solve(
        &mut self,
        price: &[f64],
        targets: &[f64],
        pace: f64,
        variables: &mut [f64],
        usage: &mut [f64],
    ) {
        let Newton { problem, shifts, .. } = &mut self.newton;
        for (position, (price, target)) in self.shares.iter().zip(price.iter().zip(targets)) {
            if let Some(position) = *position {
                shifts[position] = price / problem.springs[position].stiffness - target;
            }
        }
        self.failures += u64::from(!self.minimize(pace));
        let Newton { x, values, .. } = &self.newton;
        if x.iter().chain(values).fold(true, |all, it| all & (it.abs() < LARGEST)) {
            self.multipliers.update(&mut self.newton, pace);
            let columns = self.newton.problem.sources.iter().zip(&self.newton.x);
            columns.for_each(|(&source, &x)| self.point[source] = x);
        } else {
            self.newton.move_to(&self.point);
            self.multipliers.hold_active_set(&mut self.newton);
        }
        let ConicForm { bounds, own, usage: rows, .. } = &*self.form;
        for ((variable, &x), &(low, high)) in
            variables[..*own].iter_mut().zip(&self.point).zip(bounds)
        {
            *variable = clamp(x, low, high);
        }
        self.domain
            .iter_mut()
            .for_each(|domain| domain.pull_inside(&self.form, &mut variables[..*own]));
        for ((usage, position), row) in usage.iter_mut().zip(&self.shares).zip(rows) {
            *usage = position.map_or_else(|| row.value(&self.point), |at| self.newton.values[at]);
        }
    }

    /// Returns whether either method has found the minimum. While Newton's keeps failing, Clarabel
    /// is asked ever more rarely, since that costs as much as hundreds of rounds.
    fn minimize(&mut self, pace: f64) -> bool {
        let most_steps = NEWTON_STEPS.get() as usize;
        if self.newton.minimize(most_steps, pace) {
            self.setbacks = self.setbacks.saturating_sub(1);
            return true;
        }
        self.setbacks += 2;
        let is_restarted = (self.setbacks < 8 || (self.setbacks / 2).is_power_of_two())
            && self.restart_from_interior_point();
        if is_restarted {
            self.newton.minimize(most_steps, pace);
        }
        is_restarted
    }

    /// Has Clarabel solve the problem, and takes for the active set the limits that its result is on.
    fn restart_from_interior_point(&mut self) -> bool {
        let Newton { problem, shifts, .. } = &self.newton;
        let pull = |(row, position): (usize, &Option<usize>)| {
            let (spring, shift) = position.map(|at| (problem.springs[at], shifts[at]))?;
            Some(Pull { row, penalty: spring.stiffness, shift, is_one_sided: spring.low < 0.0 })
        };
        let pulls: Vec<Pull> = self.shares.iter().enumerate().filter_map(pull).collect();
        let Some(variables) = self.form.minimiser(
            self.has_cost,
            &pulls,
            (&self.point, &self.axes().collect::<Vec<_>>()),
            &self.usage_sizes,
            (self.cost_size, FINEST),
        ) else {
            return false;
        };
        self.point = complete_within_bounds(&self.form, &variables);
        self.newton.move_to(&self.point);
        self.newton.choose_pieces(|problem, row, value, shift| {
            let (spring, near) = (&problem.springs[row], ACTIVE * problem.row_sizes[row]);
            match problem.roles[row] {
                Role::Cost | Role::Share(_) => value + shift,
                _ if (value - spring.high).abs() < near => spring.high,
                _ if (value - spring.low).abs() < near => spring.low.next_down(),
                _ => value,
            }
        });
        true
    }
}

/// All columns at these entries of the variables. One that its bounds fix keeps its value for good.
fn complete_within_bounds(form: &ConicForm, variables: &[f64]) -> Vec<f64> {
    let mut point = form.complete(variables);
    point.iter_mut().zip(&form.bounds).for_each(|(x, it)| *x = clamp(*x, it.0, it.1));
    point
}

#[cfg(test)]
mod tests;
