//! A program in Clarabel's standard form, and a lower bound on its optimum that is checked here.

use dpda_clarabel::{Cone, Settings, Solution, Status};

use super::FINEST;
use crate::Affine;
use crate::math::{clamp, largest, norm};

/// A lower bound is good enough if it is within this many times the accuracy of the solver's cost.
const MOST_CHARGED: f64 = 10.0;

/// Minimise `cost + Σ curvature · x² / 2`, where affine rows lie in cones.
#[derive(Default)]
pub(super) struct Program {
    cost: Affine,
    columns: Vec<Column>,
    rows: Vec<Affine>,
    cones: Vec<Cone>,
    /// Rows that the solver keeps from turning negative, and on which no bound rests.
    fence: Vec<Affine>,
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
        self.require(Cone::ZeroConeT(1), [row]);
    }

    pub fn nonnegative(&mut self, row: Affine) {
        self.require(Cone::NonnegativeConeT(1), [row]);
    }

    /// Keeps the solver to where this row is not negative. Where the cost falls ever so slightly
    /// without end, it then finds multipliers that leave over only that slope.
    pub fn fence(&mut self, row: Affine) {
        self.fence.push(row);
    }

    pub fn second_order(&mut self, rows: Vec<Affine>) {
        self.require(Cone::SecondOrderConeT(rows.len()), rows);
    }

    pub fn exponential(&mut self, rows: [Affine; 3]) {
        self.require(Cone::ExponentialConeT(), rows);
    }

    /// xᵃ y¹⁻ᵃ ≥ |z|. Clarabel is surer of a second-order cone, where that will do.
    pub fn power(&mut self, [x, y, z]: [Affine; 3], alpha: f64) {
        if alpha == 0.5 {
            self.second_order(vec![x.clone() + y.clone(), x - y, z * 2.0]);
        } else {
            self.require(Cone::PowerConeT(alpha), [x, y, z]);
        }
    }

    fn require(&mut self, cone: Cone, rows: impl IntoIterator<Item = Affine>) {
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
        let mut bound = f64::NEG_INFINITY;
        // What is left over shrinks with the gap, so a second solve goes further if it counts.
        for finer in [1.0, reach] {
            let solution = self.solve(&slopes, size, accuracy / finer, residual / finer.sqrt());
            let Some(solution) = solution.filter(|it| !is_ray(it.status)) else { break };
            let far = solution.x.iter().map(|x| reach * (1.0 + x.abs()));
            bound = bound.max(self.dual_value(slopes.clone(), size, &solution.z, far));
            if solution.obj_val - bound < MOST_CHARGED * accuracy {
                break;
            }
        }
        let bound = self.cost.constant + size * bound;
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }

    /// Whether the solver's multipliers prove that no columns within `reach` meet the rows.
    pub fn is_infeasible(&self, reach: f64) -> bool {
        let slopes = vec![0.0; self.columns.len()];
        self.solve(&slopes, 1.0, 1.0, 1e-8).is_some_and(|Solution { z, .. }| {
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

    /// The columns at the optimum, if the solver finds it. `size` is that of the cost. Where less
    /// than the finest accuracy is asked, the point at which the solver stalls will do too.
    pub fn minimiser(&self, size: f64, accuracy: f64) -> Option<Vec<f64>> {
        let solution = self.solve(&self.slopes(size), size, accuracy, accuracy)?;
        let is_solved = matches!(solution.status, Status::Solved | Status::AlmostSolved);
        (is_solved || accuracy > FINEST && !is_ray(solution.status)).then_some(solution.x)
    }

    /// The cost's slope on each column, in units of `size`.
    fn slopes(&self, size: f64) -> Vec<f64> {
        let mut slopes = vec![0.0; self.columns.len()];
        self.cost.terms.iter().for_each(|&(column, slope)| slopes[column] += slope / size);
        slopes
    }

    /// The solver's last iterate, on its way to this gap and these residuals. Its multipliers lie
    /// in their cones.
    fn solve(&self, slopes: &[f64], size: f64, gap: f64, residual: f64) -> Option<Solution> {
        let mut program = dpda_clarabel::Program::default();
        for (column, &slope) in self.columns.iter().zip(slopes) {
            program.column(column.curvature / size, slope);
        }
        self.rows.iter().chain(&self.fence).for_each(|row| program.row(row.constant, &row.terms));
        self.cones.iter().for_each(|cone| program.cone(cone.clone()));
        self.fence.iter().for_each(|_| program.cone(Cone::NonnegativeConeT(1)));
        program.solve(Settings {
            tol_gap_abs: gap,
            tol_gap_rel: 0.0,
            tol_feas: residual.max(1e-14),
            tol_infeas_rel: 1e-10,
            ..Settings::default()
        })
    }
}

/// Whether the solver's last iterate is a certificate that there is no optimum.
fn is_ray(status: Status) -> bool {
    use Status::*;
    matches!(
        status,
        PrimalInfeasible | AlmostPrimalInfeasible | DualInfeasible | AlmostDualInfeasible
    )
}
