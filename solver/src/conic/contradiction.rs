//! Whether an agent's own limits leave it any choice at all, and which are at fault if not.

use super::ConicForm;
use crate::problem::{Coupling, flatten};
use crate::{Limit, Model};

/// Which limits contradict each other, in words, if a Farkas certificate shows that some do.
/// The model is flat, and `start` has its variables' entries at a point within their bounds.
pub(crate) fn contradiction(model: &Model, coupling: &Coupling, start: &[f64]) -> Option<String> {
    let has_domain =
        model.expressions().flat_map(|it| &it.atoms).any(|it| it.1.needs_nonnegative());
    if model.limits.is_empty() && model.cones.is_empty() && !has_domain {
        return None;
    }
    let model = model.stated.as_deref().unwrap_or(model);
    let mut trial = Model {
        smooth_costs: Vec::new(),
        proxes: Vec::new(),
        smooth_shares: Vec::new(),
        ..model.clone()
    };
    let mut contradict = |limits: &[Limit]| {
        trial.limits = limits.to_vec();
        let flat = flatten(&trial);
        let helpers = flat.variables[model.variables.len()..].iter().flat_map(|it| &it.start);
        let start: Vec<f64> =
            start[..model.size].iter().chain(helpers.flatten()).copied().collect();
        ConicForm::new(&flat, coupling).is_some_and(|form| form.is_infeasible(&start))
    };
    contradict(&model.limits).then(|| describe(&irreducible(model.limits.clone(), contradict)))
}

/// The deletion filter: leaves out ever shorter runs of limits, as long as the rest contradict.
fn irreducible(mut limits: Vec<Limit>, mut contradict: impl FnMut(&[Limit]) -> bool) -> Vec<Limit> {
    let mut run = limits.len();
    while run > 0 {
        let mut first = 0;
        while first < limits.len() {
            let rest = [&limits[..first], &limits[limits.len().min(first + run)..]].concat();
            if contradict(&rest) { limits = rest } else { first += run }
        }
        run /= 2;
    }
    limits
}

fn describe(limits: &[Limit]) -> String {
    let mut labels: Vec<String> = limits.iter().map(|limit| format!("`{}`", limit.label)).collect();
    labels.dedup();
    match &labels[..] {
        [] => {
            "the argument of a log, sqrt, entr or the like is negative everywhere within the bounds"
                .to_owned()
        }
        [label] => format!("{label} cannot hold within the variables' bounds"),
        [others @ .., last] => format!(
            "{} and {last} cannot hold together within the variables' bounds",
            others.join(", ")
        ),
    }
}
