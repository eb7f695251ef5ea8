//! How the planners share out one row.

use crate::rows::Row;

/// The part of the slack that a tail of a `between` shares out, so that fallbacks can move.
const TAIL_WIDTH: f64 = 0.1;

/// One planner's figures in the row.
#[derive(Clone, Copy, Debug)]
pub struct Stake {
    pub held: f64,
    pub used: f64,
    pub wanted: f64,
    pub least: f64,
    pub fallback: f64,
    pub touches: bool,
}

/// The allowances under a hard limit with this much room: what each wants, then as much of its
/// fallback as there is slack for, and then an equal part of the rest. In a `between`, the fallbacks
/// get only half of the slack, so that every grant has some width.
///
/// If even their least is too much, they keep no more than they held. Whoever needs more than that
/// carries the difference as a debt.
pub fn allowances(stakes: &[Stake], room: f64, row: &Row) -> Vec<f64> {
    let (held, least) = (sum(stakes, |it| it.held), sum(stakes, |it| it.least));
    let total = room.max(least.min(held));
    if least > total {
        let needs = stakes.iter().map(|it| (it.least - it.held).max(0.0));
        let debts = apportion(least - total, needs.collect());
        return stakes.iter().zip(debts).map(|(stake, debt)| stake.least - debt).collect();
    }
    let mut parts: Vec<f64> = stakes.iter().map(|stake| stake.wanted).collect();
    let slack = total - parts.iter().sum::<f64>();
    if slack < 0.0 {
        let spare = stakes.iter().map(|it| (it.wanted - it.least).clamp(0.0, -slack));
        let cuts = apportion(-slack, spare.collect());
        parts.iter_mut().zip(cuts).for_each(|(part, cut)| *part -= cut);
    } else {
        let needs = stakes.iter().map(|it| (it.fallback - it.wanted).clamp(0.0, slack));
        let covers =
            apportion(if row.opposite.is_some() { slack / 2.0 } else { slack }, needs.collect());
        parts.iter_mut().zip(covers).for_each(|(part, cover)| *part += cover);
    }
    share_out(parts, stakes, total, row)
}

/// Brings the parts to this total. A tail's slack waits for the majority that plans its slots.
pub fn share_out(parts: Vec<f64>, stakes: &[Stake], total: f64, row: &Row) -> Vec<f64> {
    if !row.is_tail {
        return fill(parts, stakes, total);
    }
    let taken: f64 = parts.iter().sum();
    let width = if row.opposite.is_some() { TAIL_WIDTH } else { 0.0 };
    fill(parts, stakes, total.min(taken + width * (total - taken)))
}

/// Allowances around a point this far along the line from what is used to the `final_parts`. All
/// slack is shared equally, which leaves each planner the most room to move.
pub fn waypoint(stakes: &[Stake], final_parts: &[f64], along: f64) -> Vec<f64> {
    let points = stakes
        .iter()
        .zip(final_parts)
        .map(|(stake, part)| (1.0 - along) * stake.used + along * stake.wanted.min(*part));
    let points: Vec<f64> = points.collect();
    let total = final_parts.iter().sum::<f64>().max(points.iter().sum());
    fill(points, stakes, total)
}

/// Brings the parts to this total, equally among those who can move the row if any can.
pub fn fill(mut parts: Vec<f64>, stakes: &[Stake], total: f64) -> Vec<f64> {
    let rest = total - parts.iter().sum::<f64>();
    let is_untouched = !stakes.iter().any(|stake| stake.touches);
    let takes = |stake: &Stake| stake.touches || is_untouched;
    let takers = stakes.iter().filter(|stake| takes(stake)).count() as f64;
    parts.iter_mut().zip(stakes).filter(|it| takes(it.1)).for_each(|it| *it.0 += rest / takers);
    parts
}

/// Scales the claims down alike, if together they come to more than `amount`.
fn apportion(amount: f64, claims: Vec<f64>) -> impl Iterator<Item = f64> {
    let claimed: f64 = claims.iter().sum();
    let scale = if claimed > amount { amount / claimed } else { 1.0 };
    claims.into_iter().map(move |claim| scale * claim)
}

fn sum(stakes: &[Stake], figure: impl Fn(&Stake) -> f64) -> f64 {
    stakes.iter().map(figure).sum()
}

#[cfg(test)]
mod tests {
    use dpda_solver::{Cone, Resource};

    use super::*;
    use crate::Rows;

    fn fuse() -> Row {
        let rows = Rows::new(&[Resource::new("fuse", Cone::AtMost, vec![10.0])], &[true]);
        rows.iter().next().unwrap().1.clone()
    }

    fn stake(held: f64, wanted: f64, least: f64, fallback: f64) -> Stake {
        Stake { held, used: 0.0, wanted, least, fallback, touches: true }
    }

    #[test]
    fn slack_goes_to_the_fallbacks_first_and_a_lack_is_cut_from_what_can_be_spared() {
        let stakes = [stake(5.0, 0.0, 0.0, 2.0), stake(5.0, 6.0, 2.0, 2.0)];
        assert_eq!(allowances(&stakes, 10.0, &fuse()), [3.0, 7.0]);
        assert_eq!(allowances(&stakes, 7.0, &fuse()), [1.0, 6.0]);
        assert_eq!(allowances(&stakes, 4.0, &fuse()), [0.0, 4.0]);
        assert_eq!(allowances(&stakes, 1.0, &fuse()), [0.0, 2.0]);
    }

    #[test]
    fn a_debt_stays_with_whoever_needs_more_than_was_held() {
        let stakes = [stake(5.0, 1.0, 1.0, 1.0), stake(5.0, 12.0, 12.0, 12.0)];
        assert_eq!(allowances(&stakes, 10.0, &fuse()), [1.0, 9.0]);
    }
}
