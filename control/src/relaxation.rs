//! An agent's model with its own limits giving way, for when the wishes cannot all be met.
//!
//! Each entry of each limit gets a slack s: left ≤ right + s, or left = right + s. The fleet first
//! finds the least Σ s², which fixes every s, and then the least cost with the slacks so fixed. An
//! agent whose own limits contradict each other does the first alone beforehand, so that what nobody
//! could give it neither outbids the others' needs nor drowns them in the solver's tolerance.

use dpda_solver::{Affine, Atom, Curve, Expression, Limit, Model, Relation, Variable};

use crate::formula::{self, Copy};

/// A limit that is missed by less than this part of its size counts as met. A sum of squares is
/// level at 0, so the slacks that belong there are found only roughly.
const NEGLIGIBLE: f64 = 1e-4;
/// A slack may grow by this part of that size while the cost falls, so that rounding leaves room.
const LEEWAY: f64 = 1e-5;

/// By how much a plan misses one of an agent's own limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Miss {
    /// The limit's label, which is as private as the variables.
    pub limit: String,
    /// Over all its entries, in its own units.
    pub amount: f64,
}

/// The model whose cost is the sum of the squared slacks.
pub fn least_miss(model: &Model) -> Model {
    squared_slacks(model).with_shares_of(model)
}

/// The same for an agent that has the resources to itself.
pub fn least_miss_alone(model: &Model) -> Model {
    squared_slacks(model).model
}

fn squared_slacks(model: &Model) -> Copy {
    let ranges = model.limits().iter().flat_map(|limit| {
        let least = if limit.relation == Relation::Equal { f64::NEG_INFINITY } else { 0.0 };
        limit.left.iter().map(move |_| (least, f64::INFINITY))
    });
    let mut copy = relax(model, ranges.unzip());
    let square = |slack: &Affine| Expression::from(Atom::Curve(Curve::Square, slack.clone()));
    copy.model.minimize(copy.added.iter().map(square).sum::<Expression>());
    copy
}

/// The model with its own cost, which may miss its limits as this point does.
pub fn missing_as(model: &Model, point: &[f64]) -> Model {
    let entries = formula::entries(model, point);
    let ranges = model.limits().iter().flat_map(|limit| {
        slacks(limit, &entries).map(|(slack, size)| {
            let leeway = if slack.abs() > NEGLIGIBLE * size { LEEWAY * size } else { 0.0 };
            match limit.relation {
                Relation::Equal => (slack - leeway, slack + leeway),
                Relation::AtMost => (slack + leeway, slack + leeway),
            }
        })
    });
    let mut copy = relax(model, ranges.unzip());
    copy.model.minimize(copy.expression(model.cost()));
    copy.with_shares_of(model)
}

/// The model whose only wish is to be at this point.
pub fn resting_at(model: &Model, point: &[f64]) -> Model {
    let mut copy = Copy::new(model, None);
    let sides = point
        .iter()
        .take(formula::size(model))
        .enumerate()
        .map(|(at, &it)| (Affine::entry(at).into(), it.into()));
    let (label, (left, right)) = ("fallback".to_owned(), sides.unzip());
    copy.model.subject_to(Limit { label, left, relation: Relation::Equal, right });
    copy.with_shares_of(model)
}

/// The limits that this point misses.
pub fn misses(model: &Model, point: &[f64]) -> Vec<Miss> {
    let entries = formula::entries(model, point);
    let miss = |limit: &Limit| {
        let missed =
            slacks(limit, &entries).filter(|(slack, size)| slack.abs() > NEGLIGIBLE * size);
        Miss { limit: limit.label.clone(), amount: missed.map(|(slack, _)| slack.abs()).sum() }
    };
    model.limits().iter().map(miss).filter(|miss| miss.amount > 0.0).collect()
}

/// The most by which this point misses any entry of a limit, as a part of its size.
pub fn worst_miss(model: &Model, point: &[f64]) -> f64 {
    let entries = formula::entries(model, point);
    let slacks = model.limits().iter().flat_map(|limit| slacks(limit, &entries));
    slacks.fold(0.0, |worst, (slack, size)| worst.max(slack.abs() / size))
}

/// For each entry of a limit, the slack that it needs at a point, and the size of its smaller
/// side. The larger may be a wish far out of reach.
fn slacks(limit: &Limit, entries: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    limit.left.iter().zip(&limit.right).map(|(left, right)| {
        let [left, right] = [left, right].map(|side| formula::value(side, entries));
        let slack = left - right;
        let slack = if limit.relation == Relation::Equal { slack } else { slack.max(0.0) };
        (slack, left.abs().min(right.abs()).max(1.0))
    })
}

/// The model without its cost and its shares, and with slacks between these bounds.
fn relax(model: &Model, (min, max): (Vec<f64>, Vec<f64>)) -> Copy {
    // No variable of a problem file can have this name.
    let name = format!("(slack {})", model.variables().len());
    let mut copy = Copy::new(model, (!min.is_empty()).then(|| Variable::new(name, min, max)));
    let mut slacks = copy.added.clone().into_iter();
    for limit in model.limits() {
        let left = limit.left.iter().map(|side| copy.expression(side)).collect();
        let right = limit.right.iter().zip(slacks.by_ref());
        let right = right.map(|(side, slack)| copy.expression(side) + slack).collect();
        let label = limit.label.clone();
        copy.model.subject_to(Limit { label, left, relation: limit.relation, right });
    }
    copy
}
