//! The result of a replay, for people, programs and spreadsheets.

mod page;

use std::time::Duration;

use dpda_horizon::{Load, Replayed, Shortfall, SlotReport};
use dpda_solver::Cone;
use serde_json::{Value, json};

use super::csv::{self as cells, cell};
use super::text::{columns, count, number, slots, table};
pub use page::page;

const FORMAT: u32 = 1;

pub fn summary(replayed: &Replayed, took: Duration) -> String {
    let lines: Vec<_> = figures(replayed).into_iter().map(|(key, text)| [key, text]).collect();
    let loads = table(LOAD_HEADINGS, &replayed.loads, |load| vec![load_row(replayed, load)]);
    let short = table(SHORT_HEADINGS, &replayed.shortfalls, |it| vec![short_row(replayed, it)]);
    let mut rounds: Vec<_> = replayed.slots.iter().map(|slot| slot.rounds).collect();
    rounds.sort_unstable();
    let (seconds, median) = (took.as_secs_f64(), count(rounds[rounds.len() / 2], "round"));
    format!(
        "{}{loads}{short}\n--json and --csv print what was applied, and --report plots it\n\
         took {seconds:.2} s: {median} in the median slot\n",
        columns(&lines)
    )
}

pub fn json(replayed: &Replayed, took: Duration) -> String {
    let applied = replayed.applied.iter().map(|(agent, variables)| {
        (agent, variables.iter().map(|(name, values)| (name, json!(values))).collect::<Value>())
    });
    let mut resources = json!({});
    for load @ Load { resource, is_hard, used, .. } in &replayed.loads {
        let side = json!({ "hard": is_hard, "total": resource.total, "used": used,
            "peak": used[peak(load)], "excess": worst(load).1 });
        match &mut resources[&resource.name] {
            upper @ Value::Object(_) => upper["low"] = side,
            free => *free = side,
        }
    }
    let short = replayed.shortfalls.iter().map(|Shortfall { agent, slots, misses }| {
        let misses: Value = misses.iter().map(|miss| (&miss.limit, miss.amount)).collect();
        let [from, to] = [slots.start, slots.end].map(|slot| replayed.time(slot));
        json!({ "agent": agent, "from": from, "to": to, "misses": misses })
    });
    let plans =
        |figure: fn(&SlotReport) -> Value| replayed.slots.iter().map(figure).collect::<Value>();
    let mut result = json!({
        "format": FORMAT,
        "cost": replayed.cost,
        "foresight": replayed.foresight,
        "compare": replayed.comparisons,
        "notes": replayed.notes,
        "seconds": took.as_secs_f64(),
        "applied": applied.collect::<Value>(),
        "resources": resources,
        "short": short.collect::<Value>(),
        "plans": {
            "status": plans(|slot| slot.status.name().into()),
            "objective": plans(|slot| slot.objective.into()),
            "rounds": plans(|slot| slot.rounds.into()),
            "solve_rounds": plans(|slot| slot.solve_rounds.into()),
        },
    });
    super::json::times(&replayed.span).into_iter().for_each(|(key, value)| result[key] = value);
    format!("{result}\n")
}

pub fn csv(replayed: &Replayed) -> String {
    // The table has no place for words.
    replayed.notes.iter().for_each(|note| tracing::warn!("{}", dpda_model::printable(note)));
    let (mut table, times) = ("time,kind,name,variable,value\n".to_owned(), replayed.span.times());
    let mut add = |kind: &str, name: &str, variable: &str, values: &[f64]| {
        let (name, variable) = (cell(name), cell(variable));
        for (time, &value) in times.iter().zip(values) {
            table += &format!("{time},{kind},{name},{variable},{}\n", cells::number(value));
        }
    };
    for (agent, variables) in &replayed.applied {
        variables.iter().for_each(|(name, values)| add("applied", agent, name, values));
    }
    for sides in replayed.loads.chunk_by(|a, b| a.resource.name == b.resource.name) {
        add("used", &sides[0].resource.name, "", &sides[0].used);
    }
    table
}

/// The lines above the tables.
fn figures(replayed: &Replayed) -> Vec<(String, String)> {
    let mut statuses = std::collections::BTreeMap::<_, u64>::new();
    replayed.slots.iter().for_each(|slot| *statuses.entry(slot.status.name()).or_default() += 1);
    let plans: Vec<_> =
        statuses.iter().map(|(status, slots)| format!("{slots} {status}")).collect();
    let mut lines = vec![
        ("replayed".to_owned(), slots(&replayed.span)),
        ("plans".to_owned(), plans.join(", ")),
    ];
    let others = replayed.comparisons.iter().map(|(name, cost)| (name.as_str(), Some(*cost)));
    let others = [("perfect foresight", replayed.foresight)].into_iter().chain(others);
    lines.extend(replayed.cost.map(|cost| ("cost".to_owned(), number(cost))));
    lines.extend(others.filter_map(|(name, cost)| Some((name.to_owned(), number(cost?)))));
    lines.extend(replayed.notes.iter().map(|note| ("note".to_owned(), note.clone())));
    lines
}

const LOAD_HEADINGS: [&str; 5] = ["resource", "total", "peak", "at", "excess"];

fn load_row(replayed: &Replayed, load: &Load) -> [String; 5] {
    let (Load { resource, used, .. }, slot) = (load, peak(load));
    let relation = match resource.cone {
        Cone::AtMost => "at most ",
        Cone::AtLeast => "at least ",
        _ => "",
    };
    let total = format!("{relation}{}", number(resource.total[slot]));
    let excess = match worst(load) {
        (_, 0.0) => "0".to_owned(),
        (slot, excess) => format!("{} at {}", number(excess), replayed.time(slot)),
    };
    [resource.name.clone(), total, number(used[slot]), replayed.time(slot), excess]
}

const SHORT_HEADINGS: [&str; 5] = ["agent", "short by", "from", "to", "of"];

fn short_row(replayed: &Replayed, Shortfall { agent, slots, misses }: &Shortfall) -> [String; 5] {
    let amount = number(misses.iter().map(|miss| miss.amount).sum());
    let limits: Vec<_> = misses.iter().map(|miss| miss.limit.as_str()).collect();
    [agent.clone(), amount, replayed.time(slots.start), replayed.time(slots.end), limits.join("; ")]
}

/// The first slot with the most use, or under `at_least` the least.
fn peak(Load { resource, used, .. }: &Load) -> usize {
    let sign = if matches!(resource.cone, Cone::AtLeast) { -1.0 } else { 1.0 };
    (0..used.len())
        .rev()
        .max_by(|&a, &b| (sign * used[a]).total_cmp(&(sign * used[b])))
        .unwrap_or(0)
}

/// The slot that broke the resource most, and by how much beyond rounding.
fn worst(Load { resource, used, .. }: &Load) -> (usize, f64) {
    let excess = |(&used, &total): (&f64, &f64)| {
        let excess = match resource.cone {
            Cone::AtMost => used - total,
            Cone::AtLeast => total - used,
            _ => (used - total).abs(),
        };
        if excess > 1e-7 * total.abs().max(1.0) { excess } else { 0.0 }
    };
    let excesses = used.iter().zip(&resource.total).map(excess).enumerate();
    excesses.fold((0, 0.0), |worst, it| if it.1 > worst.1 { it } else { worst })
}
