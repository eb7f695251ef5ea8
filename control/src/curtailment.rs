//! Follows a lower total as soon as the roll call is in, however long the solve then takes.

use crate::handover::Setting;
use crate::keeper::Keeper;
use crate::rows::ROUNDING;
use crate::sharing::{self, Stake};

/// Has each planner cut its set-point, in proportion to what it can spare, until the group is within
/// its room. That needs no handover, since no grant rises. Returns what the planners then use.
pub fn curtail(Setting { terms, group, budget }: Setting<'_>, keeper: &mut Keeper) -> Vec<f64> {
    let planners = budget
        .planners
        .iter()
        .filter_map(|&rank| Some((rank, &group.cards[rank], budget.holdings[rank].as_ref()?)));
    let place = planners.clone().position(|(rank, ..)| rank == group.seat.index);
    let mut used = terms.rows.sum(planners.clone().map(|(_, card, _)| &card.used));
    let allowed = terms.rows.sum(planners.clone().map(|(.., holding)| &holding.allowance));
    let mut limits = keeper.allowance();
    for (index, row) in terms.rows.iter().filter(|(_, row)| row.is_hard) {
        if allowed[index].max(used[index]) <= budget.room[index] + ROUNDING * row.scale {
            continue;
        }
        let stakes = planners.clone().map(|(_, card, holding)| {
            let floor = row.opposite.map_or(f64::MIN, |opposite| -holding.allowance[opposite]);
            let used = card.used[index];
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
        let parts = sharing::allowances(&stakes, budget.room[index], row.opposite.is_some());
        used[index] = used[index].min(parts.iter().sum());
        place.inspect(|&place| limits[index] = limits[index].min(parts[place]));
    }
    if place.is_some() && keeper.cut_to(&limits) {
        keeper.amend(|account| {
            account.holding.iter_mut().for_each(|it| it.allowance = limits.clone())
        });
    }
    used
}
