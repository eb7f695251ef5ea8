//! The line limits that make a case infeasible, so that they can be called by their buses.

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{NonnegativeConeT, ZeroConeT};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};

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
    let devices = case.devices.len();
    let (mut entries, mut totals) = (Vec::new(), islands.loads(case));
    let balances = totals.len();
    for (column, device) in case.devices.iter().enumerate() {
        entries.extend(device.terminals.iter().map(|&(bus, part)| (islands.of[bus], column, part)));
    }
    let mut at_most = |terms: Vec<(usize, f64)>, total: f64| {
        let terms = terms.into_iter().filter(|&(_, factor)| factor != 0.0);
        entries.extend(terms.map(|(column, factor)| (totals.len(), column, factor)));
        totals.push(total);
    };
    for (overload, limit) in (devices..).zip(limits) {
        let flows = limit.factors.iter().copied().enumerate();
        at_most(flows.chain([(overload, -1.0)]).collect(), limit.room);
    }
    (devices..devices + limits.len()).for_each(|overload| at_most(vec![(overload, -1.0)], 0.0));
    for (column, device) in case.devices.iter().enumerate() {
        let bounds = [(1.0, device.unit.max), (-1.0, -device.unit.min)];
        for (sign, bound) in bounds.into_iter().filter(|(_, bound)| bound.is_finite()) {
            at_most(vec![(column, sign)], bound);
        }
    }
    if !totals.iter().chain(entries.iter().map(|entry| &entry.2)).all(|it| it.is_finite()) {
        return None;
    }

    let costs = [vec![0.0; devices], vec![1.0; limits.len()]].concat();
    let (rows, columns, values) = entries.into_iter().collect();
    let matrix = CscMatrix::new_from_triplets(totals.len(), costs.len(), rows, columns, values);
    let cones = [ZeroConeT(balances), NonnegativeConeT(totals.len() - balances)];
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let flat = CscMatrix::zeros((costs.len(), costs.len()));
    let mut solver = DefaultSolver::new(&flat, &costs, &matrix, &totals, &cones, settings).ok()?;
    solver.solve();
    let solution = solver.solution;
    let is_overloaded = solution.status == SolverStatus::Solved && solution.obj_val > NO_OVERLOAD;
    is_overloaded.then(|| solution.z[balances..][..limits.len()].to_vec())
}
