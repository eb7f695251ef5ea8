//! The dual function against a search, and its two solvers against each other.

use super::{ConicForm, Lagrangian, closed_form};
use crate::math::tests::Numbers;
use crate::problem::Coupling;
use crate::problem::tests::{CURVES, POWERS};
use crate::{Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable};

fn coupling() -> Coupling {
    Coupling::new([Resource::new("r", Cone::AtMost, vec![2.0])].into(), 1)
}

fn lagrangian<'a>(price: &'a [f64], centre: &'a [f64]) -> Lagrangian<'a> {
    let (size, accuracy, reach) = (1.0, 1e-8, 100.0);
    Lagrangian {
        has_cost: true,
        price,
        centre,
        axes: &[],
        row_sizes: &[2.0],
        size,
        accuracy,
        reach,
    }
}

#[test]
fn both_solvers_find_the_least_of_every_curve_in_any_units() {
    let mut numbers = Numbers::new(1);
    for (curve, _) in
        CURVES.into_iter().chain(POWERS).flat_map(|curve| [curve; 10].into_iter().zip(0..))
    {
        let (unit, slope, price) =
            (numbers.size(4.0), numbers.between(-2.0, 2.0), [numbers.between(0.1, 2.0)]);
        let mut model = Model::new("a");
        let x = model.variable(Variable::new("x", vec![-unit], vec![3.0 * unit])).remove(0);
        let x = x * unit.recip();
        let atom = Expression::from(Atom::Curve(curve, x.clone() + 0.5));
        model.minimize(atom.clone() + x * slope);
        model.share(0, vec![atom]);
        let value = |x: f64| (1.0 + price[0]) * curve.value(x + 0.5) + slope * x - 2.0 * price[0];
        let least =
            (0..=40_000).map(|at| value(f64::from(at) / 1e4 - 1.0)).fold(f64::MAX, f64::min);

        let (form, centre) = (ConicForm::new(&model, &coupling()).unwrap(), [unit]);
        let closed = closed_form::least(&form, lagrangian(&price, &centre)).unwrap();
        let interior = form.least_nearby(lagrangian(&price, &centre), &[]);
        assert!((-1e-12..1e-5).contains(&(least - closed)), "{curve:?}: {closed} for {least}");
        assert!(
            (-1e-12..1e-5).contains(&(closed - interior)),
            "{curve:?}: {interior} for {closed}"
        );
    }
}

#[test]
fn limits_norms_and_intermediates_are_lowered() {
    // The most of x + y within the unit disc, where (x + y) − y is at most 0.6.
    let mut model = Model::new("a");
    let x = model.variable(Variable::new("x", vec![f64::NEG_INFINITY; 2], vec![1e9; 2]));
    let sum = model.intermediate(x[0].clone() + x[1].clone());
    model.minimize(-sum.clone());
    model.subject_to(Limit {
        label: String::new(),
        left: vec![Atom::Norm2(x.clone()).into(), (sum - x[1].clone()).into()],
        relation: Relation::AtMost,
        right: vec![1.0.into(), 0.6.into()],
    });
    let least = ConicForm::new(&model, &coupling()).unwrap().least(lagrangian(&[0.0], &[0.0; 2]));
    assert!((-1e-12..1e-7).contains(&(-1.4 - least)), "{least}");
}

#[test]
fn a_cost_that_falls_without_end_has_no_bound() {
    for curve in [Curve::NegLog, Curve::NegSqrt] {
        let mut model = Model::new("a");
        let x = model.variable(Variable::new("x", vec![1.0], vec![f64::INFINITY])).remove(0);
        model.minimize(Atom::Curve(curve, x));
        let form = ConicForm::new(&model, &coupling()).unwrap();
        assert_eq!(form.least(lagrangian(&[0.0], &[1.0])), f64::NEG_INFINITY);
    }
}
