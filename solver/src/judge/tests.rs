//! The judge's checks, just inside and just outside each tolerance.

use std::cell::Cell;
use std::sync::Arc;

use super::audit::Audit;
use super::schedule::AuditSchedule;
use super::{ErrorBounds, Proof, Scales, Snapshot};
use crate::conic::ConicForm;
use crate::drafts::survey::{Case, survey};
use crate::local::{Goal, Statement};
use crate::poll::{Extremes, Tally};
use crate::problem::Coupling;
use crate::{Affine, Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable};

const TOLERANCE: f64 = 1e-6;
const INSIDE: f64 = 0.99;
const OUTSIDE: f64 = 1.01;

thread_local! {
    pub static ESTIMATE_ALWAYS_SAYS_YES: Cell<bool> = const { Cell::new(false) };
}

#[test]
fn the_audit_alone_lets_no_wrong_answer_through() {
    ESTIMATE_ALWAYS_SAYS_YES.set(true);
    survey("credulous", 0..200, Case::treacherous);
}

/// A poll of two agents that found no error, and a cost of 50 at each.
struct Poll {
    coupling: Coupling,
    tally: Tally,
    scales: Scales,
}

impl Poll {
    fn new(cone: Cone, total: &[f64], shares: &[f64]) -> Self {
        let coupling = Coupling::new([Resource::new("r", cone, total.into())].into(), 2);
        let mut tally = Tally::new(coupling.rows);
        tally.values.fill(0.0);
        tally.rows_mut().iter_mut().zip(shares).for_each(|(row, &share)| row.share = share);
        tally.progress_mut().snapshot.cost = Extremes::of(50.0);
        tally.progress_mut().snapshot.varying_cost = 50.0;
        tally.progress_mut().estimate.common_gap = f64::INFINITY;
        let mut scales = Scales::default();
        (scales.factors, scales.constants) = (vec![1.0; total.len()], total.into());
        (scales.distance, scales.slope) = (100.0, 100.0);
        Self { coupling, tally, scales }
    }

    fn bounds(&self) -> ErrorBounds {
        ErrorBounds::new(&self.tally, &self.coupling, &self.scales, 50.0)
    }

    /// Audits a first agent at `x`, beside one that has no gap. Its allotment is just its usage.
    fn audit(&self, model: &Model, x: f64, price: f64) -> Option<Proof> {
        let form = ConicForm::new(model, &self.coupling).unwrap();
        let mut snapshot = Snapshot::new(&self.coupling, Goal::Optimum, TOLERANCE);
        snapshot.point.x.push(x);
        snapshot.cost = model.cost.value(&[x]);
        snapshot.stated_usage[0] = form.usage[0].value(&[x]);
        let mut audit = Audit::new(1, TOLERANCE);
        // More than the audits that wait for a bound that holds everywhere.
        (0..5).find_map(|_| {
            let mut answers = Tally::new(self.coupling.rows);
            audit.propose(&snapshot, self.bounds(), &[price], &self.coupling);
            audit.answer(Some(&form), &[10.0], &self.coupling, &mut answers);
            audit.review(&answers, 2.0).map(|passed| passed.1)
        })
    }
}

/// Each of the two agents may have half of 5 times the tolerance, of a cost of 100 and a floor of 1.
const GAP: f64 = 5.0 * TOLERANCE * 101.0 / 2.0;

fn trader((min, max): (f64, f64), cost: impl Fn(Affine) -> Expression) -> Model {
    let mut model = Model::new("a");
    let x = model.variable(Variable::new("x", vec![min], vec![max])).remove(0);
    model.minimize(cost(x.clone()));
    model.share(0, vec![x.into()]);
    model
}

#[test]
fn an_entry_of_a_resource_is_judged_by_its_own_size() {
    // The totals, the largest shares, and the size of the first entry with its floor of 1.
    for (cone, total, shares, size) in [
        (Cone::AtMost, [10.0, 1e10], [8.0, 8.0], 11.0),
        (Cone::AtLeast, [10.0, 20.0], [30.0, 8.0], 31.0),
        (Cone::Equal, [10.0, 1e10], [8.0, 500.0], 501.0),
        (Cone::Equal, [10.0, 1e10], [8.0, 1e10], 1001.0),
        (Cone::Equal, [0.0, 1e10], [8.0, 5e3], 5_001.0),
        (Cone::Equal, [0.0, 1e10], [8.0, 1e8], 8_001.0),
        (Cone::SecondOrder, [10.0, 1e4], [8.0, 8.0], 10_001.0),
    ] {
        let mut poll = Poll::new(cone, &total, &shares);
        for part in [INSIDE, OUTSIDE] {
            poll.tally.rows_mut()[0].excess = part * TOLERANCE * size / 2.0;
            assert_eq!(poll.bounds().infeasibility() <= TOLERANCE, part == INSIDE, "{total:?}");
        }
    }
}

#[test]
fn small_units_lower_the_floor() {
    let mut poll = Poll::new(Cone::Equal, &[0.0], &[0.0]);
    poll.scales.distance = 1e-4;
    for part in [INSIDE, OUTSIDE] {
        poll.tally.rows_mut()[0].excess = part * TOLERANCE * 1e-4 / 2.0;
        assert_eq!(poll.bounds().infeasibility() <= TOLERANCE, part == INSIDE);
    }
}

#[test]
fn an_entry_of_a_private_limit_is_judged_by_its_own_size() {
    for (right, other, size) in [(10.0, 3.0, 11.0), (10.0, 1e9, 1001.0), (0.0, 500.0, 501.0)] {
        let mut model = Model::new("a");
        let x = model.variable(Variable::new("x", vec![0.0; 2], vec![1e10; 2]));
        model.subject_to(Limit {
            label: String::new(),
            left: x.into_iter().map(Expression::from).collect(),
            relation: Relation::AtMost,
            right: vec![right.into(), 1e10.into()],
        });
        let mut statement = Statement::new(Arc::new(model), &Coupling::new([].into(), 1));
        for part in [INSIDE, OUTSIDE] {
            let violation =
                statement.visit(&[right + part * TOLERANCE * size, other]).violation(&[]);
            assert_eq!(violation.relative <= TOLERANCE, part == INSIDE, "{right} beside {other}");
        }
    }
}

#[test]
fn the_estimate_allows_the_cost_five_times_the_tolerance() {
    let mut poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    for part in [INSIDE, OUTSIDE] {
        poll.tally.progress_mut().estimate.gap = part * GAP;
        assert_eq!(poll.bounds().error() <= TOLERANCE, part == INSIDE);
    }
}

#[test]
fn a_constant_in_the_costs_counts_only_up_to_their_scale() {
    let mut poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    poll.tally.progress_mut().snapshot.cost = Extremes::of(50.0 + 1e7);
    for part in [INSIDE, OUTSIDE] {
        poll.tally.progress_mut().estimate.gap = part * GAP * 201.0 / 101.0;
        assert_eq!(poll.bounds().error() <= TOLERANCE, part == INSIDE);
    }
}

#[test]
fn the_audit_allows_the_cost_five_times_the_tolerance() {
    let poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    let model = trader((0.0, 10.0), |x| Atom::Curve(Curve::Square, x - 6.0).into());
    // At a price of 2 the least is 1 + 2 (5 − 10/2), at 5.
    let audit = |part: f64| poll.audit(&model, 5.0 + (part * GAP).sqrt(), 2.0);
    assert!(matches!(audit(INSIDE), Some(Proof::Global(least)) if (least - 1.0).abs() < 1e-12));
    assert_eq!(audit(OUTSIDE), None);
}

#[test]
fn a_cost_that_is_too_low_by_a_broken_limit_fails_the_audit() {
    let poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    let model = trader((0.0, 10.0), |x| (x * -1e3).into());
    assert!(poll.audit(&model, 10.0 + INSIDE * GAP / 1e3, 0.0).is_some());
    assert_eq!(poll.audit(&model, 10.0 + OUTSIDE * GAP / 1e3, 0.0), None);
}

#[test]
fn no_audit_passes_snapshots_that_break_a_constraint() {
    let mut poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    let model = trader((0.0, 10.0), |_| 0.0.into());
    for part in [INSIDE, OUTSIDE] {
        poll.tally.progress_mut().snapshot.violation = part * TOLERANCE;
        assert_eq!(poll.audit(&model, 5.0, 0.0).is_some(), part == INSIDE);
    }
}

#[test]
fn no_audit_passes_an_infinite_cost() {
    let mut poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    poll.tally.progress_mut().snapshot.cost.most = f64::INFINITY;
    let model = trader((0.0, 10.0), |x| Atom::Curve(Curve::NegLog, x).into());
    assert_eq!(poll.audit(&model, 0.0, 1.0), None);
}

#[test]
fn without_bounds_only_prices_within_the_tolerance_count_as_equal() {
    let poll = Poll::new(Cone::Equal, &[10.0], &[5.0]);
    for bound in [1e9, f64::INFINITY] {
        let model = trader((-bound, bound), |x| (x * -3.0).into());
        assert_eq!(poll.audit(&model, 5.0, 3.0 * (1.0 + 0.9 * TOLERANCE)), Some(Proof::Local));
        assert_eq!(poll.audit(&model, 5.0, 3.0 * (1.0 + 1.5 * TOLERANCE)), None);
    }
}

#[test]
fn audits_that_keep_failing_grow_rare() {
    let due = |infeasibility: f64, estimate: f64| {
        let mut schedule = AuditSchedule::default();
        (1..=100)
            .filter(|_| schedule.is_due(infeasibility, estimate, TOLERANCE))
            .collect::<Vec<_>>()
    };
    assert_eq!(due(0.0, INSIDE * TOLERANCE), [1, 3, 7, 15, 31, 63, 95]);
    assert_eq!(due(INSIDE * TOLERANCE, OUTSIDE * TOLERANCE), [32, 64, 96]);
    assert_eq!(due(OUTSIDE * TOLERANCE, OUTSIDE * TOLERANCE), [0; 0]);
}
