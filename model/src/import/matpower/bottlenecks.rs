//! The line limits that make a case infeasible, so that they can be called by their buses.

use dpda_clarabel::{Cone, Program, Settings, Status};

use super::case::Case;
use super::grid::Islands;
use super::lines::Limit;

/// A smaller overload in all, in MW, is within the accuracy of a solve.
const NO_OVERLOAD: f64 = 1e-4;
/// A limit whose easing by 1 MW takes less than this off the overload has no part in it.
const NO_PART: f64 = 1e-4;
/// Limits times devices. The search among more would take longer than a solve.
const MOST_FACTORS: usize = 500_000;

/// The limits that no dispatch can meet together, and the others.
pub(super) fn set_apart(
    case: &Case,
    islands: &Islands,
    limits: Vec<Limit>,
) -> (Vec<Limit>, Vec<Limit>) {
    let is_searched = (1..=MOST_FACTORS).contains(&(limits.len() * case.devices.len()));
    let parts = is_searched.then(|| parts_in_overload(case, islands, &limits)).flatten();
    let mut parts = parts.into_iter().flatten();
    limits.into_iter().partition(|_| parts.next().is_some_and(|part| part > NO_PART))
}

/// Finds the dispatch with the least sum of overloads. If that is not 0, gives each limit's price.
fn parts_in_overload(case: &Case, islands: &Islands, limits: &[Limit]) -> Option<Vec<f64>> {
    let (mut program, loads) = (Program::default(), islands.loads(case));
    let mut supplies = vec![Vec::new(); loads.len()];
    for device in &case.devices {
        let column = program.column(0.0, 0.0);
        for &(bus, part) in &device.terminals {
            supplies[islands.of[bus]].push((column, part));
        }
    }
    loads.iter().zip(&supplies).for_each(|(load, supply)| program.row(-load, supply));
    program.cone(Cone::ZeroConeT(loads.len()));

    let overloads: Vec<usize> = limits.iter().map(|_| program.column(0.0, 1.0)).collect();
    let mut nonnegative = |constant: f64, terms: &[(usize, f64)]| {
        program.row(constant, terms);
        program.cone(Cone::NonnegativeConeT(1));
    };
    for (&overload, limit) in overloads.iter().zip(limits) {
        let flows = limit.factors.iter().map(|factor| -factor).enumerate();
        let terms: Vec<_> = flows.filter(|term| term.1 != 0.0).chain([(overload, 1.0)]).collect();
        nonnegative(limit.room, &terms);
    }
    overloads.iter().for_each(|&overload| nonnegative(0.0, &[(overload, 1.0)]));
    for (column, device) in case.devices.iter().enumerate() {
        let bounds = [(-1.0, device.unit.max), (1.0, -device.unit.min)];
        for (sign, bound) in bounds.into_iter().filter(|(_, bound)| bound.is_finite()) {
            nonnegative(bound, &[(column, sign)]);
        }
    }

    let solution = program.solve(Settings::default())?;
    let is_overloaded = solution.status == Status::Solved && solution.obj_val > NO_OVERLOAD;
    is_overloaded.then(|| solution.z[loads.len()..][..limits.len()].to_vec())
}
