//! The outer loop of the proximal method of multipliers: the multipliers and the centre that one
//! solve hands to the next, and the weights that keep each solve all but exact.

use super::newton::Newton;
use super::problem::{Problem, Role};
use crate::tuning::{CURVED_STIFFNESS, LIMIT_STIFFNESS, MOST_UNDONE, PROXIMAL_WEIGHT};

/// A weight that lags is moved by the first factor, and in all by at most the second. At each change
/// of κ it falls back by the third.
const BOOST: f64 = 10.0;
const MOST_BOOST: f64 = 1e6;
const FADE: f64 = 2.0;
/// A column that moves this many times its size in a round is on a ray, and needs no help.
const RUNAWAY: f64 = 1e6;
/// The weights follow κ, but no further than this factor to the weak side of the cost's own scale.
const MOST_BELOW_COST: f64 = 100.0;
/// A squared length below this part of the problem's scale is rounding.
const NOISE: f64 = 1e-22;

#[derive(Debug)]
pub(super) struct Multipliers {
    /// By row, at the last result.
    values: Vec<f64>,
    rows: Lags,
    columns: Lags,
    /// Those of the cones, which are the last terms.
    cones: Lags,
    /// What the last solve left undone, as a cost.
    pub gap: f64,
}

/// For each spring or proximal weight: the squared length of what it left undone in the last solve,
/// and how many times more exact than at first it has been made.
#[derive(Debug)]
struct Lags {
    undone: Vec<f64>,
    boosts: Vec<f64>,
}

impl Multipliers {
    pub fn new(problem: &Problem) -> Self {
        let lags = |length| Lags { undone: vec![0.0; length], boosts: vec![1.0; length] };
        let (rows, columns) = (lags(problem.rows()), lags(problem.sizes.len()));
        let cones = lags(problem.terms.iter().filter(|term| term.cone().is_some()).count());
        Self { values: vec![0.0; problem.rows()], rows, columns, cones, gap: f64::INFINITY }
    }

    /// Sets the weights, where `penalty` is what κ makes a move of natural size cost.
    pub fn set_stiffness(&mut self, newton: &mut Newton, penalty: f64, cost_size: f64) {
        let Newton { problem, proximal, overstiffness, shifts, noise, .. } = newton;
        *noise = NOISE * penalty.min(cost_size);
        let lags = [&mut self.rows, &mut self.columns, &mut self.cones];
        for boost in lags.into_iter().flat_map(|lags| &mut lags.boosts) {
            *boost = (*boost / FADE).max(1.0);
        }
        let weak = PROXIMAL_WEIGHT.get() * penalty.min(MOST_BELOW_COST * cost_size);
        for ((weight, boost), size) in
            proximal.iter_mut().zip(&self.columns.boosts).zip(&problem.sizes)
        {
            *weight = weak / (boost * size * size);
        }
        let firm = penalty.max(cost_size / MOST_BELOW_COST);
        for (row, spring) in problem.springs.iter_mut().enumerate() {
            overstiffness[row] = match problem.roles[row] {
                Role::Cost | Role::Share(_) => continue,
                Role::Limit => LIMIT_STIFFNESS.get(),
                Role::CurvedLimit => CURVED_STIFFNESS.get(),
            };
            spring.stiffness =
                self.rows.boosts[row] * overstiffness[row] * firm / problem.row_sizes[row].powi(2);
            shifts[row] = self.values[row] / spring.stiffness;
        }
        for (term, boost) in problem.terms.iter_mut().rev().zip(self.cones.boosts.iter().rev()) {
            term.rounding = term.size.powi(2) / (boost * CURVED_STIFFNESS.get() * firm);
        }
        self.hold_active_set(newton);
    }

    /// Takes the active set that the multipliers stand for.
    pub fn hold_active_set(&self, newton: &mut Newton) {
        newton.choose_pieces(|problem, row, value, shift| {
            let (spring, force) = (&problem.springs[row], self.values[row]);
            if force != 0.0 && spring.least < force && force < spring.most {
                force / spring.stiffness + if force > 0.0 { spring.high } else { spring.low }
            } else {
                value + shift
            }
        });
    }

    /// Makes Newton's result the centre of the next solve.
    pub fn update(&mut self, newton: &mut Newton, pace: f64) {
        self.gap = 0.0;
        for (row, last) in self.values.iter_mut().enumerate() {
            let multiplier = newton.multiplier(row);
            let change = multiplier - std::mem::replace(last, multiplier);
            if let Role::Limit | Role::CurvedLimit = newton.problem.roles[row] {
                let (mut violation, mut shift) = (0.0, 0.0);
                if change != 0.0 || multiplier != 0.0 {
                    let give = newton.problem.springs[row].stiffness.recip();
                    (violation, shift) = (change * give, multiplier * give);
                }
                self.gap += (multiplier * violation).abs();
                (self.rows.undone[row], newton.shifts[row]) = (change * violation, shift);
            }
        }
        let first_cone = newton.problem.terms.len() - self.cones.undone.len();
        for (term, undone) in newton.problem.terms[first_cone..].iter().zip(&mut self.cones.undone)
        {
            let (multiplier, change) = newton.term_multiplier(term);
            self.gap += multiplier * change * term.rounding;
            *undone = change * change * term.rounding;
        }
        let Newton { problem, x, centre, proximal, shifts, noise, .. } = newton;
        let columns = x.iter().zip(centre).zip(proximal.iter().zip(&problem.sizes));
        for (undone, ((x, centre), (weight, size))) in self.columns.undone.iter_mut().zip(columns) {
            let moved = x - std::mem::replace(centre, *x);
            self.gap += weight * moved.abs() * (x.abs() + size);
            *undone = weight * moved * moved;
        }

        let allowed = MOST_UNDONE.get() * pace + 1e4 * *noise;
        let has_weakened = self.columns.boost(allowed, |column, undone| {
            let is_running_away =
                undone > proximal[column] * (RUNAWAY * problem.sizes[column]).powi(2);
            (!is_running_away).then(|| proximal[column] /= BOOST).is_some()
        });
        let has_stiffened = self.rows.boost(allowed, |row, _| {
            problem.springs[row].stiffness *= BOOST;
            shifts[row] /= BOOST;
            true
        });
        self.cones.boost(allowed, |cone, _| {
            problem.terms[first_cone + cone].rounding /= BOOST;
            true
        });
        newton.centre_terms();
        if has_weakened || has_stiffened {
            self.hold_active_set(newton);
        }
    }
}

impl Lags {
    /// If more than `allowed` was left undone, boosts those that had a part in it and that `apply`
    /// takes. Returns whether there were any.
    fn boost(&mut self, allowed: f64, mut apply: impl FnMut(usize, f64) -> bool) -> bool {
        let sum: f64 = self.undone.iter().sum();
        let noticeable = 0.1 * sum / self.undone.len() as f64;
        let mut has_boosted = false;
        if sum > allowed {
            for (position, boost) in self.boosts.iter_mut().enumerate() {
                if self.undone[position] > noticeable
                    && *boost < MOST_BOOST
                    && apply(position, self.undone[position])
                {
                    (*boost, has_boosted) = (*boost * BOOST, true);
                }
            }
        }
        has_boosted
    }
}
