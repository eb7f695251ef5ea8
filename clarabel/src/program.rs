//! A conic program, built up row by row.

use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::solver::{DefaultSolver, IPSolver};

use crate::{Cone, Entry, Settings, Solution, matrix};

/// Minimise Σ (curvature · x / 2 + slope) · x, where affine rows lie in cones.
#[derive(Clone, Debug, Default)]
pub struct Program {
    curvatures: Vec<Entry>,
    slopes: Vec<f64>,
    /// Clarabel's A and b, of which b − Ax is the rows.
    entries: Vec<Entry>,
    constants: Vec<f64>,
    cones: Vec<Cone>,
}

impl Program {
    /// Adds a column, and returns its index.
    pub fn column(&mut self, curvature: f64, slope: f64) -> usize {
        let column = self.slopes.len();
        self.curvatures.push((column, column, curvature));
        self.slopes.push(slope);
        column
    }

    /// Adds the row `constant + Σ factor · column`.
    pub fn row(&mut self, constant: f64, terms: &[(usize, f64)]) {
        let row = self.constants.len();
        self.entries.extend(terms.iter().map(|&(column, factor)| (row, column, -factor)));
        self.constants.push(constant);
    }

    /// Adds the cone of the first rows that have none yet.
    pub fn cone(&mut self, cone: Cone) {
        self.cones.push(cone);
    }

    /// The solver's last iterate. Nothing if a number is not finite, or if the solver breaks down.
    pub fn solve(&self, settings: Settings) -> Option<Solution> {
        let Self { curvatures, slopes, entries, constants, cones } = self;
        let factors = curvatures.iter().chain(entries).map(|entry| &entry.2);
        if !factors.chain(slopes).chain(constants).all(|number| number.is_finite()) {
            return None;
        }
        let (rows, columns) = (constants.len(), slopes.len());
        if columns == 0 {
            return Some(Solution::new(0, rows));
        }
        let (p, a) = (matrix(columns, columns, curvatures), matrix(rows, columns, entries));
        let settings = Settings { verbose: false, ..settings };
        // Clarabel asserts some things that rounding can break.
        let solve = AssertUnwindSafe(|| {
            let mut solver = DefaultSolver::new(&p, slopes, &a, constants, cones, settings).ok()?;
            solver.solve();
            Some(solver.solution)
        });
        catch_unwind(solve).ok()?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Status;

    fn nearest_to_zero(total: f64) -> Option<Solution> {
        let mut program = Program::default();
        let (x, y) = (program.column(2.0, 0.0), program.column(6.0, 0.0));
        program.row(-total, &[(x, 1.0), (y, 0.5), (y, 0.5)]);
        program.cone(Cone::NonnegativeConeT(1));
        program.solve(Settings::default())
    }

    #[test]
    fn a_program_gives_its_optimum_and_its_price() {
        let solution = nearest_to_zero(8.0).unwrap();
        assert_eq!(solution.status, Status::Solved);
        let found = [solution.x[0], solution.x[1], solution.z[0], solution.obj_val];
        assert!(found.iter().zip([6.0, 2.0, 12.0, 48.0]).all(|(a, b)| (a - b).abs() < 1e-6));
    }

    #[test]
    fn a_number_that_is_not_finite_gives_no_solution() {
        assert!(nearest_to_zero(f64::NAN).is_none());
    }
}
