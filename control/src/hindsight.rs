//! The cost of what a fleet has done over a span of slots, and the problem of doing it better.
//!
//! An agent's span is made of *stretches*, in each of which it had one model. Its bounds and limits give way
//! just as far as it has missed them, so what was done is one of the plans to choose from.

use dpda_solver::{Expression, Limit, Model, Variable};

use crate::formula::{self, Placing};
use crate::relaxation;
use crate::set_point::Values;

/// Some slots of one agent.
pub struct Stretch {
    /// How many slots of the span lie before them.
    pub offset: usize,
    /// With a window of just those slots.
    pub model: Model,
    /// What the agent has done in them.
    pub applied: Values,
}

/// The cost of what an agent has done, and its model for a span of this many slots, in which every
/// resource has an entry for each. None if the values do not fit their models.
pub fn hindsight(name: &str, stretches: &[Stretch], slots: usize) -> Option<(f64, Model)> {
    let (mut whole, mut parts, mut cost) = (Model::new(name), Vec::new(), 0.0);
    for Stretch { offset, model, applied } in stretches {
        let point = formula::joined(model, applied)?;
        cost += formula::value(model.cost(), &formula::entries(model, &point));
        let (part, first) = (relaxation::missing_as(model, &point), formula::size(&whole));
        let mut done = point.iter();
        for Variable { name, min, max, .. } in part.variables() {
            let (mut min, mut max) = (min.clone(), max.clone());
            for ((min, max), value) in min.iter_mut().zip(&mut max).zip(&mut done) {
                (*min, *max) = (value.min(*min), value.max(*max));
            }
            whole.variable(Variable::new(format!("{name} from {offset}"), min, max));
        }
        parts.push((*offset, part, first));
    }
    let mut shares = std::collections::BTreeMap::new();
    for (offset, part, first) in parts {
        let placing = Placing::new(&mut whole, &part, first);
        let placed =
            |all: &[Expression]| all.iter().map(|it| placing.expression(it)).collect::<Vec<_>>();
        whole.minimize(placing.expression(part.cost()));
        for limit in part.limits() {
            let (left, right) = (placed(&limit.left), placed(&limit.right));
            whole.subject_to(Limit {
                label: limit.label.clone(),
                left,
                relation: limit.relation,
                right,
            });
        }
        for (resource, entries) in part.shares() {
            let share =
                shares.entry(*resource).or_insert_with(|| vec![Expression::default(); slots]);
            share
                .iter_mut()
                .skip(offset)
                .zip(placed(entries))
                .for_each(|(slot, entry)| *slot = entry);
        }
    }
    shares.into_iter().for_each(|(resource, entries)| whole.share(resource, entries));
    Some((cost, whole))
}
