//! A program in Clarabel's standard form, and a lower bound on its optimum that is checked here.

use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use crate::Affine;
use crate::math::{all_finite, clamp, largest, norm};

/// Minimise `cost + Σ curvature · x² / 2`, where affine rows lie in cones.
#[derive(Default)]
pub(super) struct Program {
    cost: Affine,
    columns: Vec<Column>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

struct Column {
    curvature: f64,
    /// Where it is known to lie. This requires nothing.
    low: f64,
    high: f64,
}

impl Program {
    /// A new column that is known to lie between these two.
    pub fn column(&mut self, low: f64, high: f64) -> Affine {
        self.columns.push(Column { curvature: 0.0, low, high });
        Affine::entry(self.columns.len() - 1)
    }

    pub fn free_column(&mut self) -> Affine {
        self.column(f64::NEG_INFINITY, f64::INFINITY)
    }

    pub fn minimize(&mut self, cost: Affine) {
        self.cost = std::mem::take(&mut self.cost) + cost;
    }

    /// Adds `weight · row²` to the cost.
    pub fn minimize_square(&mut self, weight: f64, mut row: Affine) {
        let here = std::mem::take(&mut row.constant);
        if row.terms.len() > 1 {
            let (column, unit) =
                (self.free_column(), largest(row.terms.iter().map(|it| it.1.abs())));
            self.zero(row * unit.recip() - column.clone());
            row = column * unit;
        }
        if let [(column, factor)] = row.terms[..] {
            self.columns[column].curvature += 2.0 * weight * factor * factor;
        }
        self.minimize((row * 2.0 + here) * (weight * here));
    }

    pub fn zero(&mut self, row: Affine) {
        self.require(SupportedConeT::ZeroConeT(1), [row]);
    }

    pub fn nonnegative(&mut self, row: Affine) {
        self.require(SupportedConeT::NonnegativeConeT(1), [row]);
    }

    pub fn second_order(&mut self, rows: Vec<Affine>) {
        self.require(SupportedConeT::SecondOrderConeT(rows.len()), rows);
    }

    pub fn exponential(&mut self, rows: [Affine; 3]) {
        self.require(SupportedConeT::ExponentialConeT(), rows);
    }

    fn require(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows.into_iter().map(Affine::simplified));
    }

    /// A lower bound on the optimum, to about `accuracy · size`, or −∞.
    ///
    /// It is the dual objective at the solver's multipliers, less what the slopes that they leave
    /// over could gain within `reach`. So it rests on weak duality, and not on the solver's status.
    pub fn lower_bound(&self, size: f64, accuracy: f64, reach: f64) -> f64 {
        let slopes = self.slopes(size);
        // Clarabel's residuals are relative to the slopes.
        let residual = accuracy / reach / norm(&slopes).max(1.0);
        let solution =
            self.solve(&slopes, size, accuracy, residual).filter(|it| !is_ray(it.status));
        let bound = solution.map_or(f64::NAN, |solution| {
            let far = solution.x.iter().map(|x| reach * (1.0 + x.abs()));
            self.cost.constant + size * self.dual_value(slopes, size, &solution.z, far)
        });
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }

    /// Whether the solver's multipliers prove that no columns within `reach` meet the rows.
    pub fn is_infeasible(&self, reach: f64) -> bool {
        let slopes = vec![0.0; self.columns.len()];
        self.solve(&slopes, 1.0, 1.0, 1e-8).is_some_and(|DefaultSolution { z, .. }| {
            let parts =
                self.rows.iter().zip(&z).map(|(row, z)| z.abs() * (1.0 + row.constant.abs()));
            self.dual_value(slopes, 1.0, &z, std::iter::repeat(reach)) > 1e-9 * parts.sum::<f64>()
        })
    }

    /// The least of the Lagrangian at these multipliers, with each column no further than `far`.
    fn dual_value(
        &self,
        mut slopes: Vec<f64>,
        size: f64,
        multipliers: &[f64],
        far: impl Iterator<Item = f64>,
    ) -> f64 {
        let mut value = 0.0;
        for (row, multiplier) in self.rows.iter().zip(multipliers) {
            value -= multiplier * row.constant;
            row.terms.iter().for_each(|&(column, factor)| slopes[column] -= multiplier * factor);
        }
        for ((column, slope), far) in self.columns.iter().zip(slopes).zip(far) {
            let curvature = column.curvature / size;
            let best = if slope == 0.0 { 0.0 } else { -slope / curvature };
            let best = clamp(best, column.low.max(-far), column.high.min(far));
            value += (slope + curvature * best / 2.0) * best;
        }
        value
    }

    /// The columns at the optimum, if the solver finds it. `size` is that of the cost.
    pub fn minimiser(&self, size: f64) -> Option<Vec<f64>> {
        let solution = self.solve(&self.slopes(size), size, 1e-9, 1e-9)?;
        matches!(solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved)
            .then_some(solution.x)
    }

    /// The cost's slope on each column, in units of `size`.
    fn slopes(&self, size: f64) -> Vec<f64> {
        let mut slopes = vec![0.0; self.columns.len()];
        self.cost.terms.iter().for_each(|&(column, slope)| slopes[column] += slope / size);
        slopes
    }

    /// The solver's last iterate, on its way to this gap and these residuals. Its multipliers lie
    /// in their cones.
    fn solve(
        &self,
        slopes: &[f64],
        size: f64,
        gap: f64,
        residual: f64,
    ) -> Option<DefaultSolution<f64>> {
        let (mut rows, mut columns, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        for (position, row) in self.rows.iter().enumerate() {
            rows.extend(row.terms.iter().map(|_| position));
            columns.extend(row.terms.iter().map(|term| term.0));
            entries.extend(row.terms.iter().map(|term| -term.1));
        }
        let constants: Vec<f64> = self.rows.iter().map(|row| row.constant).collect();
        let curvatures: Vec<f64> = self.columns.iter().map(|it| it.curvature / size).collect();
        if ![&entries, &constants, &curvatures, slopes].into_iter().all(all_finite) {
            return None;
        }
        let count = self.columns.len();
        if count == 0 {
            return Some(DefaultSolution::new(0, self.rows.len()));
        }
        let a = CscMatrix::new_from_triplets(self.rows.len(), count, rows, columns, entries);
        let p =
            CscMatrix::new(count, count, (0..=count).collect(), (0..count).collect(), curvatures);
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: gap,
            tol_gap_rel: 0.0,
            tol_feas: residual.max(1e-14),
            tol_infeas_rel: 1e-10,
            ..DefaultSettings::default()
        };
        // Clarabel asserts some things that rounding can break.
        let solve = AssertUnwindSafe(|| {
            let mut solver =
                DefaultSolver::new(&p, slopes, &a, &constants, &self.cones, settings).ok()?;
            solver.solve();
            Some(solver.solution)
        });
        catch_unwind(solve).ok()?
    }
}

/// Whether the solver's last iterate is a certificate that there is no optimum.
fn is_ray(status: SolverStatus) -> bool {
    use SolverStatus::*;
    matches!(
        status,
        PrimalInfeasible | AlmostPrimalInfeasible | DualInfeasible | AlmostDualInfeasible
    )
}
