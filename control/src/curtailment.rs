//! Follows a lower total as soon as the roll call is in, however long the solve then takes.

use crate::handover::Setting;
use crate::keeper::Keeper;
use crate::rows::{ROUNDING, Row};
use crate::sharing::{self, Stake};

/// Has each planner cut its set-point, in proportion to what it can spare, until the group is within
/// its room. That needs no handover, since no grant rises. Returns what the planners then use.
pub fn curtail(Setting { terms, group, budget }: Setting<'_>, keeper: &mut Keeper) -> Vec<f64> {
    let planners = budget
        .planners
        .iter()
        .filter_map(|&rank| Some((rank, &group.cards[rank], budget.holdings[rank].as_ref()?)));
    let place = planners.clone().position(|(rank, ..)| rank == group.seat.index);
    let mut used: Vec<_> = planners.clone().map(|(_, card, _)| card.used.clone()).collect();
    let sum = terms.rows.sum(&used);
    let allowed = terms.rows.sum(planners.clone().map(|(.., holding)| &holding.allowance));
    let is_tight = |&(index, row): &(usize, &Row)| {
        row.is_hard && allowed[index].max(sum[index]) > budget.aim[index] + ROUNDING * row.scale
    };
    let mut rows: Vec<_> = terms.rows.iter().filter(is_tight).collect();
    // The other side of a `between` is shared out around what the broken side has been cut to.
    rows.sort_by_key(|&(index, _)| sum[index] <= budget.aim[index]);
    let mut limits = keeper.allowance();
    for (index, row) in rows {
        let stakes = planners.clone().zip(&used).map(|((_, card, holding), used)| {
            let floor = row.opposite.map_or(f64::MIN, |opposite| -holding.allowance[opposite]);
            let used = used[index];
            Stake {
                held: used,
                used,
                wanted: used,
                least: card.least[index].max(floor).min(used),
                fallback: card.fallback[index],
                touches: card.touches[index],
            }
        });
        let stakes: Vec<_> = stakes.collect();
        let parts = sharing::allowances(&stakes, budget.aim[index], row);
        for (used, part) in used.iter_mut().zip(&parts) {
            used[index] = used[index].min(*part);
            row.opposite.inspect(|&opposite| used[opposite] = -used[index]);
        }
        place.inspect(|&place| limits[index] = limits[index].min(parts[place]));
    }
    if place.is_some() && keeper.cut_to(&limits) {
        keeper.amend(|account| {
            account.holding.iter_mut().for_each(|it| it.allowance = limits.clone())
        });
    }
    terms.rows.sum(&used)
}
