//! The step with x⁺ and λ⁺ solved for together:
//!
//! ```text
//! x⁺ = argmin cost(x) + ‖project_K*(p(x))‖² / 2κ,    p(x) = λ + κ (g(x) − u⁺ − e)
//! λ⁺ = project_K*(p(x⁺))
//! ```
//!
//! It is the limit of the gradient step for ω → 0, and on two-way links it is ADMM on the dual.
//!
//! A curved cone is met through a slack s ∈ K with g + s = u, and s takes the gradient step. So the
//! local problem holds no cone of the coupling's, and any cone with a projection will do.

use std::ops::Range;

use crate::exact::LocalSolver;
use crate::exchange::Point;
use crate::problem::Coupling;

#[derive(Debug)]
pub(crate) struct Exact {
    pub solver: LocalSolver,
    /// By row, the slack's step, or 0 where there is no slack. Empty if there is none at all.
    pub slack_steps: Vec<f64>,
    /// The squared length of the last whole step, beside which the local solve is exact.
    pub pace: f64,
    /// The rows that have a slack.
    has_slack: Vec<bool>,
    /// What the slack could still gain at the last price.
    slack_gap: f64,
}

impl Exact {
    /// Gives the points a slack, if the agent has a share in a curved cone.
    pub fn new(solver: LocalSolver, coupling: &Coupling, points: [&mut Point; 2]) -> Self {
        let mut has_slack = vec![false; coupling.rows];
        for (_, rows) in coupling.blocks().filter(|block| !block.0.cone.is_entrywise()) {
            let is_moved = rows.clone().any(|row| solver.moves(row));
            has_slack[rows].fill(is_moved);
        }
        let zeros = vec![0.0; if has_slack.contains(&true) { coupling.rows } else { 0 }];
        points.into_iter().for_each(|point| point.slack.clone_from(&zeros));
        Self { solver, slack_steps: zeros, pace: 0.0, has_slack, slack_gap: 0.0 }
    }

    pub fn has_slack(&self, row: usize) -> bool {
        self.has_slack[row]
    }

    /// By how much the agent could still lower `cost + λᵀg` at the last result, by its own view.
    pub fn gap(&self) -> f64 {
        self.solver.gap() + self.slack_gap
    }

    /// Writes x⁺, λ⁺, s⁺ and g(x⁺). `targets` come as u⁺ + e, and are used up.
    pub fn step(
        &mut self,
        coupling: &Coupling,
        price_steps: &[f64],
        (now, latest): (&Point, &mut Point),
        targets: &mut [f64],
        usage: &mut [f64],
    ) {
        let has_slack = |rows: &Range<usize>| self.has_slack[rows.start];
        for (resource, rows) in coupling.blocks().filter(|block| has_slack(&block.1)) {
            // By Moreau's identity, the projection of v onto K is v plus that of −v onto K*.
            let moved = |row: usize| now.slack[row] - self.slack_steps[row] * now.price[row];
            rows.clone().for_each(|row| latest.slack[row] = -moved(row));
            resource.cone.project_dual(&mut latest.slack[rows.clone()]);
            for row in rows {
                latest.slack[row] += moved(row);
                targets[row] -= 2.0 * latest.slack[row] - now.slack[row];
            }
        }
        self.solver.solve(&now.price, targets, self.pace, &mut latest.x, usage);
        let rows = now.price.iter().zip(price_steps).zip(usage.iter().zip(&*targets));
        for (next, ((price, step), (usage, target))) in latest.price.iter_mut().zip(rows) {
            *next = price + step * (usage - target);
        }
        self.slack_gap = 0.0;
        for (resource, rows) in coupling.blocks() {
            if !has_slack(&rows) {
                resource.cone.project_dual(&mut latest.price[rows]);
                continue;
            }
            for row in rows {
                let slope = (now.slack[row] - latest.slack[row]) / self.slack_steps[row]
                    + (latest.price[row] - now.price[row]);
                self.slack_gap +=
                    slope.abs() * (latest.slack[row].abs() + self.solver.usage_size(row));
            }
        }
    }
}
