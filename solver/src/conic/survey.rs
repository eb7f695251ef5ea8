//! Finds where an agent would go and how large its cost is there, if its start is no guide to that.
//!
//! A power, an exponential or a logarithm near 0 can be 10¹⁰ times larger or steeper at the start than
//! anywhere that matters. So the agent solves its problem alone, and looks there and a little way off.

use super::{ConicForm, Pull};
use crate::math::{clamp, largest, positive_or};
use crate::problem::{Coupling, flatten};
use crate::{Atom, Cone, Curve, Model};

/// Each solve is scaled by what the one before has found, until that changes by less than this factor.
const SETTLED: f64 = 10.0;
const MOST_SOLVES: usize = 5;
const ACCURACY: f64 = 1e-6;

pub(crate) struct Survey {
    /// A point within the agent's limits, between its own optimum and one well inside them.
    point: Vec<f64>,
    /// The larger of its least cost and of what moving to that point adds.
    pub cost_size: f64,
}

/// Whether a flat model has helpers or a power.
fn is_wild(model: &Model) -> bool {
    let mut atoms = model.expressions().flat_map(|it| &it.atoms);
    model.stated.is_some()
        || atoms.any(|it| matches!(it.1, Atom::Curve(Curve::Power(_) | Curve::AbsPower(_), _)))
}

/// Whether the slope of a flat model's cost at its start may mislead.
pub(crate) fn is_steep(model: &Model, is_separable: bool) -> bool {
    is_wild(model) || !is_separable && model.cost.atoms.iter().any(|it| it.1.needs_nonnegative())
}

/// The flat model. If it has helpers or a power, variables without a start get one from a survey.
pub(crate) fn flatten_and_settle(model: &Model, coupling: &Coupling) -> Model {
    let flat = flatten(model);
    let survey =
        is_wild(&flat).then(|| ConicForm::new(&flat, coupling)).flatten().and_then(|form| {
            let totals: Vec<f64> =
                form.usage.iter().map(|row| positive_or(row.constant.abs(), 1.0)).collect();
            form.survey(&flat, coupling, &flat.start(), &totals)
        });
    let Some(Survey { point, .. }) = survey else { return flat };
    let (mut model, mut point) = (model.clone(), point.into_iter());
    for variable in &mut model.variables {
        let start = point.by_ref().take(variable.min.len()).collect();
        variable.start.get_or_insert(start);
    }
    flatten(&model)
}

impl ConicForm {
    /// For the flat model of this form. Its shares move by `row_sizes` at most. Nothing if the
    /// solver finds no point with a finite cost.
    pub fn survey(
        &self,
        model: &Model,
        coupling: &Coupling,
        start: &[f64],
        row_sizes: &[f64],
    ) -> Option<Survey> {
        let (stated, mut entries) = (model.stated.as_deref().unwrap_or(model), Vec::new());
        let mut cost = |x: &[f64]| {
            stated.expand(x, &mut entries);
            stated.cost.value(&entries)
        };
        let solve = |has_cost, pulls: &[Pull], centre: &[f64], size: f64| {
            let x = self.minimiser(has_cost, pulls, (centre, &[]), row_sizes, (size, ACCURACY))?;
            Some(
                x.into_iter()
                    .zip(&self.bounds)
                    .map(|(x, it)| clamp(x, it.0, it.1))
                    .collect::<Vec<_>>(),
            )
        };
        let inside = solve(false, &[], start, 1.0)?;
        let (mut best, mut size) = (inside.clone(), positive_or(cost(&inside).abs(), 1.0));
        let mut survey = None;
        for _ in 0..MOST_SOLVES {
            let Some(next) = solve(true, &pulls(coupling, row_sizes, size), &best, size) else {
                break;
            };
            best = next;
            let between = |part: f64| -> Vec<f64> {
                best.iter()
                    .zip(&inside)
                    .map(|(best, inside)| best + part * (inside - best))
                    .collect()
            };
            let [from, to] = [&best, &inside].map(|x| self.complete(x));
            let moves = self.usage.iter().map(|row| (row.value(&to) - row.value(&from)).abs());
            let mut part =
                largest(moves.zip(row_sizes).map(|(way, size)| way / size)).max(4.0).recip();
            // The optimum itself may lie a rounding error outside a domain.
            let least = cost(&between(1e-4 * part));
            let mut rise = |part: f64| cost(&between(part)) - least;
            // A rise that is steeper than a parabola's is a power's or an exponential's.
            while part > 1e-4 && rise(part) > least.abs().max(8.0 * rise(part / 2.0)) {
                part /= 2.0;
            }
            let found = least.abs().max(rise(part));
            if !found.is_finite() {
                break;
            }
            survey = Some(Survey { point: between(part), cost_size: found });
            if found == 0.0 || found.max(size) < SETTLED * found.min(size) {
                break;
            }
            size = found;
        }
        survey
    }
}

/// These keep a cost from falling without end.
fn pulls(coupling: &Coupling, row_sizes: &[f64], cost_size: f64) -> Vec<Pull> {
    let cones = coupling.blocks().flat_map(|(it, rows)| rows.map(move |row| (row, &it.cone)));
    let pull = |(row, cone): (usize, &Cone)| Pull {
        row,
        penalty: cost_size / row_sizes[row].powi(2),
        shift: 0.0,
        is_one_sided: matches!(cone, Cone::AtMost | Cone::AtLeast),
    };
    cones.map(pull).collect()
}
