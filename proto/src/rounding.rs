//! Public numbers that two machines have worked out, each with its own `exp`, `log` and `sin`.
//!
//! Those that differ only by rounding count as the same, and everyone then uses the revision's.

use dpda_solver::{Cone, Resource};

use crate::v1;

/// The last 16 bits of a number do not count, as in the checksums of the public data.
const OWN_PART: f64 = 65536.0 * f64::EPSILON;
/// An entry that cancels to about 0 has the rounding of its terms, for which the other entries stand.
const OTHERS_PART: f64 = 16.0 * f64::EPSILON;

impl v1::Resource {
    /// The name of the first resource at which two lists differ by more than rounding, if they do.
    pub fn first_conflict<'a>(ours: &'a [Self], theirs: &'a [Self]) -> Option<&'a str> {
        let same =
            ours.iter().zip(theirs).take_while(|(ours, theirs)| ours.is_like(theirs)).count();
        ours.get(same).or(theirs.get(same)).map(|resource| resource.name.as_str())
    }

    /// The `own` resources with the `agreed` numbers wherever those differ only by rounding. None if
    /// that changes nothing.
    pub fn adopted(own: &[Resource], agreed: &[Self]) -> Option<Vec<Resource>> {
        let (mut adopted, mut has_changed) = (own.to_vec(), false);
        for (own, agreed) in adopted.iter_mut().zip(agreed) {
            if own.total != agreed.total && are_alike(&own.total, &agreed.total) {
                (own.total, has_changed) = (agreed.total.clone(), true);
            }
            if let Cone::Power(alpha) = &mut own.cone
                && *alpha != agreed.alpha
                && are_alike(&[*alpha], &[agreed.alpha])
            {
                (*alpha, has_changed) = (agreed.alpha, true);
            }
        }
        has_changed.then_some(adopted)
    }

    fn is_like(&self, other: &Self) -> bool {
        let Self { name, cone, alpha, total, hard } = self;
        (name, cone, hard) == (&other.name, &other.cone, &other.hard)
            && are_alike(&[*alpha], &[other.alpha])
            && are_alike(total, &other.total)
    }
}

fn are_alike(ours: &[f64], theirs: &[f64]) -> bool {
    let pairs = || ours.iter().zip(theirs).map(|(a, b)| (a, b, a.abs().min(b.abs())));
    // A vast entry may stand for no limit at all, and must excuse nothing in the others.
    let others = pairs().fold(0.0, |most, (.., size)| size.max(most)).min(1.0);
    ours.len() == theirs.len()
        && pairs().all(|(a, b, size)| {
            a == b || size.is_finite() && (a - b).abs() <= OWN_PART * size + OTHERS_PART * others
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rounding_is_excused() {
        for (ours, theirs, alike) in [
            (&[74.08][..], &[74.08_f64.next_up()][..], true),
            (&[2.0], &[2.0_f64.next_down()], true),
            (&[5.0, 1e-16], &[5.0, -1e-16], true),
            (&[0.0], &[-0.0], true),
            (&[74.08], &[74.080_000_01], false),
            (&[1e-20], &[2e-20], false),
            (&[1e30, 5.0], &[1e30, 5.000_001], false),
            (&[1.0], &[1.0, 1.0], false),
            (&[1.0], &[f64::INFINITY], false),
            (&[f64::INFINITY], &[f64::INFINITY], true),
            (&[f64::INFINITY], &[f64::NEG_INFINITY], false),
            (&[1.0], &[f64::NAN], false),
        ] {
            assert_eq!(
                [are_alike(ours, theirs), are_alike(theirs, ours)],
                [alike; 2],
                "{theirs:?}"
            );
        }
    }

    #[test]
    fn totals_and_exponents_are_adopted_bit_for_bit() {
        let power = |alpha, total| [Resource::new("r", Cone::Power(alpha), vec![1.0, 1.0, total])];
        let listed = |resources: &[Resource]| v1::Resource::list(resources, &[false]);
        let (own, agreed) =
            (power(0.3_f64.next_up(), 0.7_f64.next_down()), listed(&power(0.3, 0.7)));
        assert_eq!(v1::Resource::first_conflict(&listed(&own), &agreed), None);
        assert_eq!(listed(&v1::Resource::adopted(&own, &agreed).unwrap()), agreed);
        for other in [power(0.31, 0.7), power(0.3, 0.71)] {
            assert_eq!(v1::Resource::first_conflict(&listed(&other), &agreed), Some("r"));
            assert!(v1::Resource::adopted(&other, &agreed).is_none());
        }
    }
}
