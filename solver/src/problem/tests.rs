//! Each curve's slope, bounds and prox against its values.

use super::Curve::{self, *};
use crate::math::tests::Numbers;

pub(crate) const CURVES: [Curve; 9] =
    [Square, Huber(0.7), Logistic, Exp, NegLog, NegSqrt, NegEntropy, Abs, Pos];

pub(crate) const POWERS: [Curve; 6] =
    [Power(-1.5), Power(0.3), Power(1.5), Power(3.0), AbsPower(1.5), AbsPower(4.0)];

fn inside(curve: Curve, numbers: &mut Numbers) -> f64 {
    numbers.between(if curve.needs_nonnegative() { 0.01 } else { -5.0 }, 5.0)
}

#[test]
fn slopes_match_finite_differences() {
    let mut numbers = Numbers::new(6);
    for curve in CURVES.into_iter().chain(POWERS) {
        for _ in 0..500 {
            let y = inside(curve, &mut numbers);
            let difference = (curve.value(y + 1e-6) - curve.value(y - 1e-6)) / 2e-6;
            let error = (difference - curve.slope(y)).abs();
            assert!(error <= 1e-6 * (1.0 + difference.abs()), "{curve:?} at {y}");
        }
    }
}

#[test]
fn range_steepness_and_curvature_hold_over_their_interval() {
    let mut numbers = Numbers::new(7);
    for curve in CURVES.into_iter().chain(POWERS) {
        for _ in 0..500 {
            let mut points = [(); 4].map(|()| inside(curve, &mut numbers));
            points.sort_by(f64::total_cmp);
            let [low, a, b, high] = points;
            let (least, most) = curve.range((low, high));
            let bend = (curve.slope(b) - curve.slope(a)) / (b - a);
            assert!((least..=most).contains(&curve.value(a)), "{curve:?} {points:?}");
            assert!(curve.slope(a).abs() <= curve.steepness((low, high)), "{curve:?} {points:?}");
            assert!(bend <= curve.curvature((low, high)) + 1e-9, "{curve:?} {points:?}");
        }
    }
}

/// The objective of the prox must fall just before the result, and rise just after it.
#[test]
fn proxes_are_optimal_at_every_scale() {
    let mut numbers = Numbers::new(8);
    for curve in CURVES.into_iter().chain(POWERS) {
        for _ in 0..20_000 {
            let (from, step) = (numbers.wild(8.0), numbers.size(8.0));
            let y = curve.prox(from, step);
            let slope = |y: f64| y - from + step * curve.slope(y);
            let error = 1e-12 * (y.abs() + from.abs()) + 1e-15 * step.min(1.0);
            assert!(curve.value(y).is_finite(), "{curve:?} from {from} by {step} gives {y}");
            assert!(
                slope(y - error) <= 0.0 && slope(y + error) >= 0.0,
                "{curve:?} from {from} by {step} gives {y}"
            );
        }
    }
}
