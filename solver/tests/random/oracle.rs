//! The truth about a draft, from Clarabel.

use dpda_clarabel::{Settings, Status};

use super::central::Central;
use super::draft::Draft;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Optimal(f64),
    Infeasible,
    Unbounded,
}

/// None where Clarabel is unsure, or the optimum is so far out that it may not be attained.
pub fn truth(draft: &Draft) -> Option<Truth> {
    let central = Central::new(&draft.problem());
    match central.program(false).0.solve(Settings::default())?.status {
        Status::PrimalInfeasible => return Some(Truth::Infeasible),
        Status::Solved => {}
        _ => return None,
    }
    let (program, constant) = central.program(true);
    let solution = program.solve(Settings::default())?;
    match solution.status {
        Status::DualInfeasible => Some(Truth::Unbounded),
        Status::Solved if solution.x.iter().all(|x| x.abs() < 1e4) => {
            Some(Truth::Optimal(solution.obj_val + constant))
        }
        _ => None,
    }
}
