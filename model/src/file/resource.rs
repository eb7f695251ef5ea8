//! An entry of `[resources]`.

use dpda_solver::{Balance, Cone, Resource, Solution};

use super::constant::{Reader, entry_of};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::{Fields, Item};
use crate::language::Constant;

const KEYS: &[&str] =
    &["equal", "at_most", "at_least", "between", "cone", "total", "alpha", "size", "hard"];
/// A resource has exactly one of these keys.
const KINDS: &[&str] = &["equal", "at_most", "at_least", "between", "cone"];
/// The exponential and the power cone have no other length.
const TRIPLE: usize = 3;

/// The solver's resources for one entry, each with whether it is hard. A `between` makes two of one
/// name, the upper first.
pub(super) fn read(
    item: Item<'_>,
    reader: &mut Reader<'_>,
) -> Result<Vec<(Resource, bool)>, Diagnostic> {
    let fields = item.fields(KEYS)?;
    let Some(kind) = item.members()?.find(|member| KINDS.contains(&member.name)) else {
        let cause = format!("resource {} does not say what must hold", quoted(item.name));
        let help = "add `equal`, `at_most`, `at_least`, `between` or `cone`";
        return Err(item.blame_key(Fault::new(cause, help)));
    };
    let others: Vec<_> = KINDS.iter().copied().filter(|&other| other != kind.name).collect();
    fields.exclude(kind.name, &others, "keep one; for a range, write `between = [low, high]`")?;
    let (cone, total) = match kind.name {
        "equal" => (Cone::Equal, Some(kind)),
        "at_most" | "between" => (Cone::AtMost, Some(kind)),
        "at_least" => (Cone::AtLeast, Some(kind)),
        _ => (cone(kind, fields)?, fields.get("total")),
    };
    if kind.name != "cone" {
        fields.exclude(kind.name, &["total"], "remove `total`, which goes with `cone`")?;
    }
    if !matches!(cone, Cone::Power(_)) {
        fields.exclude(
            kind.name,
            &["alpha"],
            "remove `alpha`, which goes with the cone `power`",
        )?;
    }

    let is_hard = fields.read("hard", Item::flag)?.unwrap_or_default();
    if is_hard && !matches!(cone, Cone::AtMost | Cone::AtLeast) {
        return Err(fields.get("hard").unwrap_or(item).blame_key(Fault::new(
            "only a limit with room on one side can be hard, since devices never move at one instant",
            "use `at_most`, `at_least` or `between`",
        )));
    }

    let size = fields.read("size", |size| reader.size(size))?;
    if kind.name == "between" {
        let [low, high] = sides(kind, size, reader)?;
        check_width(&low, &high, is_hard).map_err(|fault| kind.blame(fault))?;
        let sides = [(Cone::AtMost, high), (Cone::AtLeast, low)];
        return Ok(sides
            .map(|(cone, total)| (Resource::new(item.name, cone, total), is_hard))
            .into());
    }
    let scalar_size = if matches!(cone, Cone::Exponential | Cone::Power(_)) { TRIPLE } else { 1 };
    let total = match total {
        Some(total) => {
            let constant = totals(total, &cone, reader)?;
            let length =
                if constant.entries.len() == 1 { scalar_size } else { constant.entries.len() };
            reader.fill(&constant, size.unwrap_or(length), total)?
        }
        None => {
            let size = size.unwrap_or(scalar_size);
            reader.keep(size, item)?;
            vec![0.0; size]
        }
    };
    Ok(vec![(Resource::new(item.name, cone, total), is_hard)])
}

fn totals(item: Item<'_>, cone: &Cone, reader: &mut Reader<'_>) -> Result<Constant, Diagnostic> {
    let constant = reader.constant(item)?;
    match misplaced_infinity(&constant.entries, cone, reader.scope.is_controlled) {
        Some((position, fault)) => Err(entry_of(item, position).blame(fault)),
        None => Ok(constant),
    }
}

/// The first entry of a total that is infinite and cannot stand for no limit, with the reason.
pub(super) fn misplaced_infinity(
    total: &[f64],
    cone: &Cone,
    is_controlled: bool,
) -> Option<(usize, Fault)> {
    total.iter().enumerate().find_map(|(position, &entry)| {
        let fault = match (cone, entry) {
            _ if entry.is_finite() => return None,
            (Cone::AtMost, f64::INFINITY) | (Cone::AtLeast, f64::NEG_INFINITY) => is_controlled
                .then(|| {
                    Fault::new(
                        format!(
                            "a fleet with a clock, a hard limit or `go_on` cannot share out {entry}"
                        ),
                        "give a total that the agents cannot reach",
                    )
                })?,
            _ => Fault::new(
                format!("no finite shares can meet a total of {entry}"),
                "for no limit, an upper total is inf and a lower one -inf",
            ),
        };
        Some((position, fault))
    })
}

/// The tightest that one side's total is known to become, if it is a series.
pub(super) fn tightest(item: Item<'_>, side: &Resource, reader: &mut Reader<'_>) -> Option<f64> {
    let between = |position| item.get("between")?.as_list()?.nth(position);
    match side.cone {
        Cone::AtMost => Some(reader.extremes(item.get("at_most").or(between(1))?)?.0),
        Cone::AtLeast => Some(reader.extremes(item.get("at_least").or(between(0))?)?.1),
        _ => None,
    }
}

/// Refuses a hard limit that is not one on each slot.
pub(super) fn check_slots(item: Item<'_>, side: &Resource, slots: usize) -> Result<(), Diagnostic> {
    if side.total.len() == slots {
        return Ok(());
    }
    let cause = "with a clock, a hard limit has one entry for each slot";
    Err(item.blame_key(Fault::new(cause, "give it `size = \"T\"`")))
}

/// Refuses sides of a `between` that cross, or that touch if it is hard.
pub(super) fn check_width(low: &[f64], high: &[f64], is_hard: bool) -> Result<(), Fault> {
    let is_closed = |(low, high): (&f64, &f64)| low > high || is_hard && low == high;
    let Some(position) = low.iter().zip(high).position(is_closed) else { return Ok(()) };
    let entry = if low.len() > 1 { format!(" at index {position}") } else { String::new() };
    let (low, high) = (low[position], high[position]);
    Err(match low > high {
        true => {
            Fault::new(format!("low is above high{entry}: {low} > {high}"), "write [low, high]")
        }
        false => Fault::new(
            format!("a hard limit needs some width, and both sides are {low}{entry}"),
            "move them apart, so that devices can change their set-points in turn",
        ),
    })
}

/// Makes one balance of the two sides of each `between`. At most one of them has a price.
pub fn join_sides(mut solution: Solution) -> Solution {
    let averages = solution.averages.iter_mut().map(|averages| &mut averages.resources);
    for balances in averages.chain([&mut solution.resources]) {
        balances.dedup_by(|lower: &mut Balance, upper| {
            let is_pair = lower.name == upper.name;
            if is_pair {
                upper.price.iter_mut().zip(&lower.price).for_each(|(sum, price)| *sum += price);
                upper.residual = upper.residual.hypot(lower.residual);
            }
            is_pair
        });
    }
    solution
}

/// The lower and the upper totals of a `between`.
fn sides(
    between: Item<'_>,
    size: Option<usize>,
    reader: &mut Reader<'_>,
) -> Result<[Vec<f64>; 2], Diagnostic> {
    let sides: Vec<_> = between.list("both totals in brackets: [low, high]")?.collect();
    let [low, high] = sides[..] else {
        let cause = format!("`between` takes two totals, and this has {}", sides.len());
        return Err(between.refuse(cause, "write [low, high]; each may be a list"));
    };
    let (lower, upper) =
        (totals(low, &Cone::AtLeast, reader)?, totals(high, &Cone::AtMost, reader)?);
    let size = size.unwrap_or(lower.entries.len().max(upper.entries.len()));
    Ok([reader.fill(&lower, size, low)?, reader.fill(&upper, size, high)?])
}

fn cone(name: Item<'_>, fields: Fields<'_>) -> Result<Cone, Diagnostic> {
    let cone = name.choice(&[
        ("second-order", Some(Cone::SecondOrder)),
        ("semidefinite", Some(Cone::Semidefinite)),
        ("exponential", Some(Cone::Exponential)),
        ("power", fields.read("alpha", Item::number)?.map(Cone::Power)),
    ])?;
    cone.ok_or_else(|| {
        name.refuse("a power cone needs `alpha`", "add one between 0 and 1: `alpha = 0.5`")
    })
}
