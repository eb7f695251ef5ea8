//! How a fleet stands, for people and for programs.

use dpda_proto::v1::{Cone, FleetStatus, Member, Usage, Variable};
use serde_json::{Value, json};

use super::text::{columns, magnitude, number, table, vector};

const FORMAT: u32 = 1;

/// Less than this part of a total is shown as 0.
const ROUNDING: f64 = 1e-7;

pub fn summary(fleet: &FleetStatus) -> String {
    let names = |names: Vec<&str>| (!names.is_empty()).then(|| names.join(", "));
    let start = jiff::Timestamp::from_millisecond(fleet.start_unix_millis as i64);
    let lines = [
        ("status", Some(fleet.status().name().to_owned())),
        ("reason", fleet.reason.clone()),
        ("revision", Some(fleet.revision.to_string())),
        ("plan from", start.ok().filter(|_| fleet.slot_seconds > 0.0).map(|it| it.to_string())),
        ("cost", fleet.objective.map(number)),
        ("rounds", Some(fleet.rounds.to_string())),
        ("error", fleet.error.map(magnitude)),
        ("down", names(down(fleet))),
        ("candidates", names(fleet.candidates.iter().map(String::as_str).collect())),
        ("departed", names(fleet.departed.iter().map(String::as_str).collect())),
    ];
    let lines =
        lines.into_iter().chain(fleet.notes.iter().map(|note| ("note", Some(note.clone()))));
    let lines: Vec<_> = lines.filter_map(|(key, text)| Some([key.to_owned(), text?])).collect();
    let short: Vec<_> = fleet.agents.iter().filter(|agent| agent.short > 0.0).collect();
    let prices = table(["resource", "price"], &fleet.prices, |price| {
        vec![[price.name.clone(), vector(&price.values)]]
    });
    columns(&lines)
        + &table(["resource", "total", "in use", "reserved"], &fleet.resources, usage_rows)
        + &prices
        + &table(["agent", "short by"], &short, |it| vec![[it.name.clone(), number(it.short)]])
        + &table(["agent", "address", "last contact", "cost", "decision"], &fleet.agents, |it| {
            rows(it, fleet.unix_millis)
        })
}

pub fn json(fleet: &FleetStatus) -> String {
    let by_name = |vectors: &[Variable]| -> Value {
        vectors.iter().map(|vector| (&vector.name, json!(vector.values))).collect()
    };
    let member = |member: &Member| {
        json!({
            "address": member.address,
            "cost": member.cost,
            "variables": by_name(&member.variables),
            "short": member.short,
            "presence": member.presence().name(),
            "last_contact_unix_millis": member.last_contact_unix_millis,
            "shares": by_name(&member.shares),
        })
    };
    let mut status = json!({
        "format": FORMAT,
        "status": fleet.status().name(),
        "reason": fleet.reason,
        "revision": fleet.revision,
        "unix_millis": fleet.unix_millis,
        "objective": fleet.objective,
        "rounds": fleet.rounds,
        "error": fleet.error,
        "down": down(fleet),
        "candidates": fleet.candidates,
        "departed": fleet.departed,
        "notes": fleet.notes,
        "resources": resources(&fleet.resources),
        "prices": by_name(&fleet.prices),
        "agents": fleet.agents.iter().map(|agent| (&agent.name, member(agent))).collect::<Value>(),
    });
    if fleet.slot_seconds > 0.0 {
        status["start_unix_millis"] = json!(fleet.start_unix_millis);
        status["slot_seconds"] = dpda_dashboard::seconds(fleet.slot_seconds);
    }
    format!("{status}\n")
}

/// By name. The lower side of a `between` is under `low`.
fn resources(usage: &[Usage]) -> Value {
    let mut resources = json!({});
    for Usage { resource, used, reserved, excess } in usage {
        let Some(resource) = resource else { continue };
        let (hard, total) = (resource.hard, &resource.total);
        let side = json!({ "hard": hard, "total": total, "used": used, "reserved": reserved, "excess": excess });
        match &mut resources[&resource.name] {
            upper @ Value::Object(_) => upper["low"] = side,
            free => *free = side,
        }
    }
    resources
}

fn usage_rows(Usage { resource, used, reserved, .. }: &Usage) -> Vec<[String; 4]> {
    let rows = resource.iter().map(|resource| {
        let known = |values: &[f64]| {
            let entries = values.iter().zip(&resource.total);
            let entries = entries
                .map(|(&it, total)| if it.abs() < ROUNDING * total.abs() { 0.0 } else { it });
            if values.is_empty() { String::new() } else { vector(&entries.collect::<Vec<_>>()) }
        };
        let relation = match resource.cone() {
            Cone::AtMost => "at most ",
            Cone::AtLeast => "at least ",
            _ => "",
        };
        let total = format!("{relation}{}", vector(&resource.total));
        [resource.name.clone(), total, known(used), known(reserved)]
    });
    rows.collect()
}

fn down(fleet: &FleetStatus) -> Vec<&str> {
    fleet.agents.iter().filter(|agent| agent.down).map(|agent| agent.name.as_str()).collect()
}

/// One row for each variable, of which the first has all else.
fn rows(member: &Member, now: u64) -> Vec<[String; 5]> {
    let Member { name, address, cost, variables, .. } = member;
    let contact = member.last_contact_unix_millis.map(|then| {
        let seconds = (now.saturating_sub(then) / 1000) as i64;
        format!("{:#} ago", jiff::SignedDuration::from_secs(seconds))
    });
    let mut decided = variables.iter().map(|it| format!("{} = {}", it.name, vector(&it.values)));
    let (cost, first) = (cost.map(number).unwrap_or_default(), decided.next().unwrap_or_default());
    let further = decided.map(|variable| ["", "", "", "", &variable].map(str::to_owned));
    let first = [name.clone(), address.clone(), contact.unwrap_or_default(), cost, first];
    [first].into_iter().chain(further).collect()
}
