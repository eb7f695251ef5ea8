//! The result for programs. A number that is not finite is `null`.

use std::time::Duration;

use dpda_model::Window;
use dpda_solver::{Balance, Decision, Solution, Status};
use serde_json::{Map, Value, json};

const FORMAT: u32 = 1;

pub fn render(solution: &Solution, took: Duration, window: Option<&Window>) -> String {
    let residuals = json!({
        "resources": by_resource(&solution.resources, |balance| balance.residual.into()),
        "limits": solution.limit_violation,
        "price_disagreement": solution.price_disagreement,
    });
    let averages = solution.averages.as_ref().map(|averages| {
        let residuals = by_resource(&averages.resources, |balance| balance.residual.into());
        json!({
            "objective": averages.objective,
            "prices": prices(&averages.resources),
            "residuals": { "resources": residuals },
            "agents": agents(&averages.agents),
        })
    });
    let entries = [
        ("format", Some(FORMAT.into())),
        ("status", Some(solution.status.name().into())),
        ("reason", solution.reason.as_deref().map(Value::from)),
        ("notes", (!solution.notes.is_empty()).then(|| json!(solution.notes))),
        ("objective", Some(solution.objective.into())),
        ("lower_bound", (solution.status == Status::Optimal).then(|| json!(solution.lower_bound))),
        ("iterations", Some(solution.iterations.into())),
        ("rounds", Some(solution.rounds.into())),
        ("messages", Some(solution.messages.into())),
        ("seconds", Some(took.as_secs_f64().into())),
        ("prices", Some(prices(&solution.resources))),
        ("residuals", Some(residuals)),
        ("dual_bound", solution.dual_bound.map(Value::from)),
        ("agents", Some(agents(&solution.agents))),
        ("averages", averages),
    ];
    let entries = entries.into_iter().filter_map(|(key, value)| Some((key, value?)));
    let result: Value = entries.chain(window.into_iter().flat_map(times)).collect();
    format!("{result}\n")
}

/// The keys that say which slots the lists are about.
pub fn times(window: &Window) -> [(&'static str, Value); 3] {
    [
        ("start_unix_millis", window.start().into()),
        ("slot_seconds", dpda_dashboard::seconds(window.millis as f64 / 1000.0)),
        ("times", window.times()[..window.slots].into()),
    ]
}

fn by_resource(resources: &[Balance], value: impl Fn(&Balance) -> Value) -> Value {
    resources.iter().map(|balance| (&balance.name, value(balance))).collect()
}

fn prices(resources: &[Balance]) -> Value {
    by_resource(resources, |balance| json!(balance.price))
}

fn agents(agents: &[(String, Decision)]) -> Value {
    let entry = |decision: &Decision| {
        let variables: Map<_, _> =
            decision.variables.iter().map(|(name, values)| (name.clone(), json!(values))).collect();
        json!({ "cost": decision.cost, "variables": variables })
    };
    agents.iter().map(|(name, decision)| (name, entry(decision))).collect()
}
