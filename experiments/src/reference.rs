//! Optimal costs, from Clarabel's interior-point method.

use dpda_clarabel::{Cone, Settings, Status};

use crate::Error;
use crate::problems::{LinearProblem, Power};

/// The accuracy that Clarabel aims at, and the least that it may settle for.
const GOAL: f64 = 1e-11;
const LEAST: f64 = 1e-8;

/// The optimum where the shares may miss the total by `radius`.
pub fn linear(problem: &LinearProblem, radius: f64) -> Result<f64, Error> {
    let mut program = Program::default();
    let mut misses: Vec<Row> = problem.total.iter().map(|total| (-total, Vec::new())).collect();
    for column in problem.columns() {
        let x = program.variable(column.square, column.linear);
        program.bound(x, column.min, column.max);
        if column.abs > 0.0 {
            let size = program.variable(0.0, column.abs);
            let sides = [1.0, -1.0].map(|sign| (0.0, vec![(size, 1.0), (x, sign)]));
            program.require(Cone::NonnegativeConeT(2), sides);
        }
        misses.iter_mut().zip(&column.shares).for_each(|(miss, &share)| miss.1.push((x, share)));
    }
    if radius > 0.0 {
        misses.insert(0, (radius, Vec::new()));
        program.require(Cone::SecondOrderConeT(misses.len()), misses);
    } else {
        program.require(Cone::ZeroConeT(misses.len()), misses);
    }
    program.solve()
}

pub fn power(problem: &Power) -> Result<f64, Error> {
    let mut program = Program::default();
    let mut spare: Row = (-problem.demand, Vec::new());
    for radio in &problem.radios {
        let (power, rate) = (program.variable(0.0, radio.cost), program.variable(0.0, 0.0));
        program.bound(power, 0.0, 1.0);
        // exp(rate) ≤ 1 + power
        let rows = [(0.0, vec![(rate, 1.0)]), (1.0, Vec::new()), (1.0, vec![(power, 1.0)])];
        program.require(Cone::ExponentialConeT(), rows);
        spare.1.push((rate, radio.bandwidth));
    }
    program.require(Cone::NonnegativeConeT(1), [spare]);
    program.solve()
}

/// A constant, and pairs of a variable and its coefficient.
type Row = (f64, Vec<(usize, f64)>);

/// A separable quadratic cost, and affine rows that must lie in cones.
#[derive(Default)]
struct Program(dpda_clarabel::Program);

impl Program {
    fn variable(&mut self, square: f64, linear: f64) -> usize {
        self.0.column(2.0 * square, linear)
    }

    fn bound(&mut self, variable: usize, min: f64, max: f64) {
        for (constant, sign) in [(-min, 1.0), (max, -1.0)] {
            if constant.is_finite() {
                let row = (constant, vec![(variable, sign)]);
                self.require(Cone::NonnegativeConeT(1), [row]);
            }
        }
    }

    fn require(&mut self, cone: Cone, rows: impl IntoIterator<Item = Row>) {
        rows.into_iter().for_each(|(constant, terms)| self.0.row(constant, &terms));
        self.0.cone(cone);
    }

    fn solve(self) -> Result<f64, Error> {
        let settings = Settings {
            tol_gap_abs: GOAL,
            tol_gap_rel: GOAL,
            tol_feas: GOAL,
            reduced_tol_gap_abs: LEAST,
            reduced_tol_gap_rel: LEAST,
            reduced_tol_feas: LEAST,
            ..Settings::default()
        };
        let solution = (self.0.solve(settings))
            .ok_or_else(|| Error::Failed("Clarabel refused the problem".to_owned()))?;
        match solution.status {
            Status::Solved | Status::AlmostSolved => Ok(solution.obj_val),
            status => Err(Error::Failed(format!("Clarabel found no optimum: {status}"))),
        }
    }
}
