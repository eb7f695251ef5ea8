//! Restates a draft without changing its answer.

use dpda_solver::{Affine, Atom, Cone, Curve, Expression, Resource};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::{Draft, Member};

/// What the numbers of a restated draft were multiplied by.
pub struct Units {
    pub cost: f64,
    pub entries: Vec<Vec<f64>>,
}

/// Another problem, in which some constants and coefficients are specks such as 10⁻¹⁶.
pub fn with_specks(draft: &Draft, seed: u64) -> Draft {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut shrink = |number: &mut f64, chance: f64| {
        if random.random_bool(chance) {
            *number *= 10.0_f64.powi(-random.random_range(5..25));
        }
    };
    let mut draft = draft.clone();
    for member in &mut draft.agents {
        // A curved limit with no room, or a speck that bounds a ray, would leave the truth in doubt.
        let is_bounded = |index| {
            member.bounds.get(index).is_some_and(|it: &(f64, f64)| (it.1 - it.0).is_finite())
        };
        for (left, _, right) in member.limits.iter_mut().filter(|it| it.0.atoms.is_empty()) {
            shrink(right, 0.8);
            let terms = left.affine.terms.iter_mut().filter(|term| is_bounded(term.0));
            terms.skip(1).for_each(|term| shrink(&mut term.1, 0.3));
        }
        for (_, atom) in &mut member.cost.atoms {
            if let Atom::Curve(Curve::Square | Curve::Abs | Curve::Pos, argument) = atom {
                shrink(&mut argument.constant, 0.5);
            }
        }
    }
    draft
}

/// Gives the cost, and each resource, limit and entry, a unit of its own.
pub fn in_other_units(draft: &Draft, seed: u64) -> (Draft, Units) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut unit = || 10.0_f64.powi(random.random_range(-4..=4));
    let mut draft = draft.clone();
    let resources: Vec<f64> = draft.resources.iter().map(|_| unit()).collect();
    for (resource, unit) in draft.resources.iter_mut().zip(&resources) {
        resource.total.iter_mut().for_each(|total| *total *= unit);
    }
    let mut units = Units { cost: unit(), entries: Vec::new() };
    for member in &mut draft.agents {
        let entries: Vec<f64> = member.bounds.iter().map(|_| unit()).collect();
        let Member { bounds, intermediates, cost, limits, shares, .. } = member;
        for (bound, unit) in bounds.iter_mut().zip(&entries) {
            *bound = (bound.0 * unit, bound.1 * unit);
        }
        intermediates.iter_mut().for_each(|line| substitute(line, &entries));
        restate(cost, &entries, units.cost);
        for (left, _, right) in limits {
            let unit = unit();
            restate(left, &entries, unit);
            *right *= unit;
        }
        for (resource, share) in shares {
            share.iter_mut().for_each(|entry| restate(entry, &entries, resources[*resource]));
        }
        units.entries.push(entries);
    }
    (draft, units)
}

/// Closes every open bound far away, as users do who mean "no bound".
pub fn with_huge_bounds(draft: &Draft) -> Draft {
    let mut draft = draft.clone();
    for bound in draft.agents.iter_mut().flat_map(|member| &mut member.bounds) {
        *bound = (bound.0.max(-1e9), bound.1.min(1e9));
    }
    draft
}

/// Adds a resource of which there is far more than anyone wants.
pub fn with_huge_total(draft: &Draft) -> Draft {
    let mut draft = draft.clone();
    for member in &mut draft.agents {
        member.shares.push((draft.resources.len(), vec![Affine::entry(0).into()]));
    }
    draft.resources.push(Resource::new("plenty", Cone::AtMost, vec![1e9]));
    draft
}

/// Gives every inequality another entry with a huge constant. Now and then, the first entry of a
/// resource is also in units a million times smaller than the others.
pub fn with_huge_entries(draft: &Draft, seed: u64) -> Draft {
    let mut draft = draft.clone();
    for (index, Resource { cone, total, .. }) in draft.resources.iter_mut().enumerate() {
        let huge = match cone {
            Cone::AtMost => Some(1e10),
            Cone::AtLeast => Some(-1e10),
            Cone::Equal => None,
            _ => continue,
        };
        let unit = if (seed + index as u64).is_multiple_of(3) { 1e6 } else { 1.0 };
        total[0] *= unit;
        total.extend(huge);
        for (_, share) in
            draft.agents.iter_mut().flat_map(|it| &mut it.shares).filter(|it| it.0 == index)
        {
            share[0] = share[0].clone() * unit;
            share.extend(huge.map(|_| Affine::entry(0).into()));
        }
    }
    draft.agents.iter_mut().for_each(|member| member.has_huge_limits = true);
    draft
}

fn substitute(affine: &mut Affine, entries: &[f64]) {
    for (index, factor) in &mut affine.terms {
        *factor /= entries.get(*index).unwrap_or(&1.0);
    }
}

fn restate(expression: &mut Expression, entries: &[f64], unit: f64) {
    substitute(&mut expression.affine, entries);
    for (_, atom) in &mut expression.atoms {
        match atom {
            Atom::Curve(_, argument) => substitute(argument, entries),
            Atom::Norm2(arguments) | Atom::Max(arguments) => {
                arguments.iter_mut().for_each(|argument| substitute(argument, entries));
            }
            _ => unreachable!("no draft holds {atom:?}"),
        }
    }
    *expression = expression.clone() * unit;
}
