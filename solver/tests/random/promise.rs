//! What `optimal` promises of the returned numbers, measured without the solver's help.

use dpda_solver::{Cone, Relation};

use super::draft::Draft;

/// The relative errors of the agents' variables `x`, each with its name.
pub fn errors(
    draft: &Draft,
    x: &[Vec<f64>],
    optimum: f64,
    reported: f64,
) -> [(&'static str, f64); 4] {
    let members = || draft.agents.iter().zip(x);
    let cost: f64 = members().map(|(member, x)| member.value(&member.cost, x)).sum();
    let limits = members().flat_map(|(member, x)| {
        let bounds = member.bounds.iter().zip(x).map(|(&(low, high), x)| (low - x).max(x - high));
        let limits = member.limits.iter().map(|(left, relation, right)| {
            let left = member.value(left, x);
            let excess =
                if *relation == Relation::Equal { (left - right).abs() } else { left - right };
            excess / (1.0 + left.abs().max(right.abs()))
        });
        bounds.chain(limits)
    });
    let resources = draft.resources.iter().enumerate().map(|(index, resource)| {
        let mut z: Vec<f64> = resource.total.iter().map(|total| -total).collect();
        let mut sizes = vec![0.0_f64; z.len()];
        for (agent, entries) in draft.shares(index) {
            for ((z, size), entry) in z.iter_mut().zip(&mut sizes).zip(entries) {
                let share = draft.agents[agent].value(entry, &x[agent]);
                (*z, *size) = (*z + share, size.max(share.abs()));
            }
        }
        let in_use = worst(sizes.iter().copied());
        let whole = worst(resource.total.iter().map(|total| total.abs())).max(in_use);
        for ((z, size), total) in z.iter_mut().zip(sizes).zip(&resource.total) {
            let own = size.max(total.abs());
            *z /= 1.0
                + match resource.cone {
                    Cone::Equal | Cone::AtMost | Cone::AtLeast if *total == 0.0 => in_use,
                    Cone::Equal | Cone::AtMost | Cone::AtLeast => own.max(in_use.min(100.0 * own)),
                    _ => whole,
                };
        }
        miss(&resource.cone, &z)
    });
    [
        ("suboptimality", worst([(cost - optimum).abs() / (1.0 + optimum.abs())])),
        ("reported objective", worst([(cost - reported).abs() / (1.0 + optimum.abs())])),
        ("resources", worst(resources)),
        ("private limits", worst(limits)),
    ]
}

/// The largest value, or 0. NaN counts as +∞.
fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(|value| if value.is_nan() { f64::INFINITY } else { value })
        .fold(0.0, f64::max)
}

/// About how far `z` is from the cone.
fn miss(cone: &Cone, z: &[f64]) -> f64 {
    match *cone {
        Cone::Equal => worst(z.iter().map(|z| z.abs())),
        Cone::AtMost => worst(z.iter().copied()),
        Cone::AtLeast => worst(z.iter().map(|z| -z)),
        Cone::SecondOrder => z[1..].iter().copied().fold(0.0, f64::hypot) - z[0],
        Cone::Semidefinite => ((z[0] - z[3]).hypot(z[1] + z[2]) - z[0] - z[3]) / 2.0,
        Cone::Exponential => least_shift(|s| {
            // The cone grows with y only where x ≤ y, so y may have to move either way.
            [z[1] + s, z[1] - s].iter().any(|&y| y > 0.0 && y * ((z[0] - s) / y).exp() <= z[2] + s)
        }),
        Cone::Power(a) => {
            least_shift(|s| (z[0] + s).powf(a) * (z[1] + s).powf(1.0 - a) >= z[2].abs() - s)
        }
        _ => unreachable!("no draft holds {cone:?}"),
    }
}

/// The least of a rising series of shifts that brings a point into its cone.
fn least_shift(fits: impl Fn(f64) -> bool) -> f64 {
    (-200..50).map(|power| 1.1_f64.powi(power)).find(|&shift| fits(shift)).unwrap_or(f64::INFINITY)
}
