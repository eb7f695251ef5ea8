//! What an agent's model says about the resources: how much a point uses, and how little it can.

use dpda_solver::{Affine, Atom, Cone, Curve, Expression, Model, Problem, Resource, Simulation};
use dpda_solver::{Solution, Status, Variable};

use crate::formula::{self, Copy};
use crate::relaxation;
use crate::rows::{ROUNDING, Row, Rows, VAST};
use crate::set_point::{SetPoint, Timing, Values};

/// For the problems that an agent solves alone. Whatever comes of them is checked before it is used.
const LOCAL_TOLERANCE: f64 = 1e-9;
const LOCAL_ROUNDS: u64 = 2000;

/// An agent's model and fallback, in terms of the rows.
///
/// A *point* is its values, one after another. With a clock, one more number for each variable
/// follows: its value in all slots beyond the window, which is what the tails are about.
#[derive(Clone, Debug)]
pub struct Device {
    pub(crate) model: Model,
    pub(crate) rows: Rows,
    pub(crate) fallback: Option<Vec<f64>>,
    /// The least that it can use of each hard row within its bounds.
    pub(crate) least: Vec<f64>,
    /// Whether it takes its fallback and counts as absent, since it cannot trust its data or its clock.
    pub(crate) abstains: bool,
    /// The bounds of a point, and the intermediates.
    frame: Model,
    /// Its signed share of each row, at a point.
    shares: Vec<Expression>,
    /// The part of a row's scale by which this one agent may exceed a limit.
    margin: f64,
}

impl Device {
    /// For a model that has been checked, in a fleet of this many agents.
    pub fn new(model: Model, fallback: Option<Values>, rows: Rows, agents: usize) -> Self {
        let last_bounds =
            model.variables().iter().filter_map(|it| it.min.last().zip(it.max.last()));
        let (min, max) = last_bounds.unzip::<_, _, Vec<f64>, Vec<f64>>();
        let has_tail = rows.horizon().is_some() && !min.is_empty();
        let frame = Copy::new(&model, has_tail.then(|| Variable::new("(afterwards)", min, max)));
        let share = |(_, row): (usize, &Row)| {
            let shares = model.shares().iter().filter(|(index, _)| *index == row.resource);
            let share: Expression = shares.filter_map(|it| it.1.get(row.entry).cloned()).sum();
            let afterwards = |affine: &Affine| at_constant_values(&model, affine, &frame.added);
            match row.is_tail {
                true => formula::substituted(&share, afterwards) * row.sign,
                false => frame.expression(&share) * row.sign,
            }
        };
        let mut device = Self {
            shares: rows.iter().map(share).collect(),
            frame: frame.model,
            margin: ROUNDING / agents.max(1) as f64,
            model,
            rows,
            fallback: None,
            least: Vec::new(),
            abstains: false,
        };
        device.fallback = fallback.and_then(|values| device.plan(&values));
        let least = |(row, it): (usize, &Row)| match it.is_hard {
            true => device.least_of(&device.shares[row]).clamp(-VAST, VAST),
            false => -VAST,
        };
        device.least = device.rows.iter().map(least).collect();
        device
    }

    /// What its fallback uses of each row, signed. Nothing if it has none.
    pub fn fallback_usage(&self) -> Vec<f64> {
        self.usage_of(self.fallback.as_deref())
    }

    /// The same device, which takes its fallback and counts as absent.
    pub fn abstaining(self) -> Self {
        Self { abstains: true, ..self.at_rest().unwrap_or(self) }
    }

    /// The same device in a later window, for want of a model of that.
    pub fn rolled_to(&self, slot: i64) -> Self {
        Self { rows: self.rows.rolled_to(slot), ..self.clone() }
    }

    /// The resources that its figures are about.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// What it uses of each row at a set-point, signed.
    pub fn usage_at(&self, set_point: Option<&SetPoint>) -> Vec<f64> {
        self.usage_of(set_point.and_then(|it| self.point(it)).as_deref())
    }

    pub(crate) fn usage(&self, point: &[f64]) -> Vec<f64> {
        let entries = formula::entries(&self.frame, point);
        let finite = |usage: f64| if usage.is_nan() { VAST } else { usage.clamp(-VAST, VAST) };
        self.shares.iter().map(|share| finite(formula::value(share, &entries))).collect()
    }

    /// A device that has been told nothing uses nothing.
    pub(crate) fn usage_of(&self, point: Option<&[f64]>) -> Vec<f64> {
        point.map_or_else(|| vec![0.0; self.rows.count()], |point| self.usage(point))
    }

    /// For each row, whether its variables have any effect on it.
    pub(crate) fn touches(&self) -> Vec<bool> {
        self.shares.iter().map(is_varying).collect()
    }

    /// Whether this usage is within these limits in every hard row.
    pub(crate) fn is_within(&self, usage: &[f64], limits: &[f64]) -> bool {
        self.is_near(usage, limits, self.margin)
    }

    /// Whether it exceeds them by no more than this part of each row's scale.
    pub(crate) fn is_near(&self, usage: &[f64], limits: &[f64], margin: f64) -> bool {
        let mut hard = self.rows.iter().filter(|(_, row)| row.is_hard);
        hard.all(|(index, row)| {
            // Grants of opposite signs can be far larger than their total.
            let rounding = 10.0 * LOCAL_TOLERANCE * limits[index].abs();
            usage[index] <= limits[index] + margin * row.scale + rounding
        })
    }

    /// The limits, raised wherever its bounds put them out of reach.
    pub(crate) fn attainable(&self, limits: &[f64]) -> Vec<f64> {
        limits.iter().zip(&self.least).map(|(limit, least)| limit.max(*least)).collect()
    }

    /// The point nearest to `goal` that is within its bounds and these limits, if it finds one.
    pub(crate) fn nearest(&self, goal: &[f64], limits: &[f64]) -> Option<Vec<f64>> {
        let bounds = goal.iter().zip(formula::bounds(&self.frame));
        let mut point: Vec<_> = bounds.map(|(goal, (min, max))| goal.max(min).min(max)).collect();
        // Where no two rows share a variable, meeting each by itself is exact.
        let usage = self.usage(&point);
        for (row, _) in self.rows.iter().filter(|(_, row)| row.is_hard) {
            if usage[row] > limits[row] && self.shares[row].atoms.is_empty() {
                self.shed(&mut point, &self.shares[row].affine, usage[row] - limits[row]);
            }
        }
        if self.is_within(&self.usage(&point), limits) {
            return Some(point);
        }
        let width =
            |(index, row): (usize, &Row)| Some((limits[index] + limits[row.opposite?]) / row.scale);
        if self
            .rows
            .iter()
            .filter(|(_, row)| row.is_hard)
            .filter_map(width)
            .any(|it| it < -ROUNDING)
        {
            return None;
        }
        let mut model = self.frame.clone();
        let distance = |(index, &goal)| Atom::Curve(Curve::Square, Affine::entry(index) - goal);
        model.minimize(
            goal.iter().enumerate().map(distance).map(Expression::from).sum::<Expression>(),
        );
        let binding = self.rows.iter().filter(|&(index, row)| {
            row.is_hard && limits[index] < VAST && is_varying(&self.shares[index])
        });
        let (shares, totals) = binding.map(|(it, _)| (self.shares[it].clone(), limits[it])).unzip();
        model.share(0, shares);
        let solution = solve_alone(model, vec![Resource::new("grant", Cone::AtMost, totals)])?;
        let point = formula::joined(&self.frame, &solution.agents.first()?.1.variables)?;
        self.is_within(&self.usage(&point), limits).then_some(point)
    }

    /// Its model, with its limits eased by the least that lets it meet them alone, and the most that
    /// this is of any limit's size.
    pub(crate) fn eased(&self) -> Option<(Model, f64)> {
        let solution = solve_alone(relaxation::least_miss_alone(&self.model), Vec::new())?;
        let point = formula::joined(&self.model, &solution.agents.first()?.1.variables)?;
        Some((
            relaxation::missing_as(&self.model, &point),
            relaxation::worst_miss(&self.model, &point),
        ))
    }

    /// The same device, which wishes for nothing but its fallback.
    pub(crate) fn at_rest(&self) -> Option<Self> {
        let model = relaxation::resting_at(&self.model, self.fallback.as_ref()?);
        Some(Self { model, ..self.clone() })
    }

    /// The point of a set-point, if that fits the model.
    pub(crate) fn point(&self, set_point: &SetPoint) -> Option<Vec<f64>> {
        let mut point = formula::joined(&self.model, &set_point.values)?;
        point.extend(set_point.afterwards());
        (point.len() == formula::size(&self.frame)).then_some(point)
    }

    /// The point of a solution. Beyond the window comes the fallback, or else the last entry.
    pub(crate) fn plan(&self, values: &[(String, Vec<f64>)]) -> Option<Vec<f64>> {
        let mut point = formula::joined(&self.model, values)?;
        if self.rows.horizon().is_some() {
            let last = formula::split(&self.model, self.fallback.as_ref().unwrap_or(&point));
            point.extend(last.iter().filter_map(|(_, entries)| entries.last()));
        }
        Some(point)
    }

    /// The inverse of [`point`](Self::point).
    pub(crate) fn set_point(&self, point: &[f64], is_fallback: bool) -> SetPoint {
        let timing = self.rows.horizon().map(|horizon| Timing {
            horizon,
            planned: if is_fallback { 0 } else { horizon.slots },
            afterwards: point[formula::size(&self.model)..].to_vec(),
        });
        SetPoint { values: formula::split(&self.model, point), is_fallback, timing }
    }

    /// Lowers an affine share by this much with the least move, or as far as the bounds allow.
    fn shed(&self, point: &mut [f64], share: &Affine, mut excess: f64) {
        let slopes =
            formula::slopes(&self.frame, share).into_iter().zip(formula::bounds(&self.frame));
        // Each entry with its slope, and the multiplier at which it meets a bound.
        let mut free: Vec<_> =
            (point.iter_mut().zip(slopes).filter(|(_, (slope, _))| *slope != 0.0))
                .map(|(entry, (slope, (min, max)))| {
                    let bound = if slope > 0.0 { min } else { max };
                    ((*entry - bound) / slope, slope, bound, entry)
                })
                .collect();
        free.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut steepness: f64 = free.iter().map(|(_, slope, ..)| slope * slope).sum();
        for (reach, slope, bound, entry) in free {
            let multiplier = (excess / steepness.max(slope * slope)).max(0.0).min(reach);
            *entry = if multiplier == reach { bound } else { *entry - multiplier * slope };
            excess -= multiplier * slope * slope;
            steepness -= slope * slope;
        }
    }

    fn least_of(&self, share: &Expression) -> f64 {
        if share.atoms.is_empty() {
            let slopes = formula::slopes(&self.frame, &share.affine).into_iter();
            let terms = slopes.zip(formula::bounds(&self.frame)).filter(|(slope, _)| *slope != 0.0);
            let terms = terms.map(|(slope, (min, max))| (slope * min).min(slope * max));
            return share.affine.constant + terms.sum::<f64>();
        }
        let mut model = self.frame.clone();
        model.minimize(share.clone());
        let solution = solve_alone(model, Vec::new()).filter(|it| it.status == Status::Optimal);
        solution.map_or(-VAST, |solution| solution.objective)
    }
}

/// An affine of a model's entries, where all entries of each variable have one of these values.
fn at_constant_values(model: &Model, affine: &Affine, values: &[Affine]) -> Affine {
    let slopes = formula::split(model, &formula::slopes(model, affine));
    let terms = slopes.iter().zip(values).map(|((_, slopes), value)| (slopes.iter().sum(), value));
    let terms = terms.filter(|&(slope, _): &(f64, _)| slope != 0.0);
    terms.map(|(slope, value)| value.clone() * slope).sum::<Affine>() + affine.constant
}

fn is_varying(share: &Expression) -> bool {
    !(share.affine.terms.is_empty() && share.atoms.is_empty())
}

fn solve_alone(model: Model, resources: Vec<Resource>) -> Option<Solution> {
    let mut problem = Problem::new(resources, vec![model]);
    (problem.settings.tolerance, problem.settings.max_rounds) =
        (LOCAL_TOLERANCE, Some(LOCAL_ROUNDS));
    Some(Simulation::new(&problem).ok()?.solve())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two variables from 0 to 10, with these shares of a hard resource.
    fn device(shares: impl FnOnce(Affine, Affine) -> Vec<Expression>) -> Device {
        let mut model = Model::new("a");
        let entries = model.variable(Variable::new("x", vec![0.0; 2], vec![10.0; 2]));
        let shares = shares(entries[0].clone(), model.intermediate(entries[1].clone()));
        let resources = [Resource::new("r", Cone::AtMost, vec![10.0; shares.len()])];
        model.share(0, shares);
        Device::new(model, None, Rows::new(&resources, &[true]), 1)
    }

    #[track_caller]
    fn assert_near(found: Option<Vec<f64>>, expected: [f64; 2]) {
        let found = found.unwrap();
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
    }

    #[test]
    fn it_finds_the_nearest_point_under_separate_coupled_and_curved_shares() {
        let net = device(|x, y| vec![(x - y).into()]);
        assert_eq!(net.least, [-10.0]);
        assert_eq!(net.nearest(&[8.0, 9.0], &[-6.0]), Some(vec![4.0, 10.0]));
        assert_eq!(net.nearest(&[8.0, 9.0], &[-11.0]), None);

        let coupled = device(|x, y| vec![(x.clone() + y).into(), (-x).into()]);
        assert_near(coupled.nearest(&[6.0, 6.0], &[8.0, -5.0]), [5.0, 3.0]);

        let square = |it: Affine| Expression::from(Atom::Curve(Curve::Square, it));
        let curved = device(|x, y| vec![square(x) + square(y) + 1.0]);
        assert!((curved.least[0] - 1.0).abs() < 1e-6);
        assert_near(curved.nearest(&[6.0, 8.0], &[26.0]), [3.0, 4.0]);
    }
}
