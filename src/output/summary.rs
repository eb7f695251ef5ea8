//! The result for people.

use std::time::Duration;

use dpda_model::Window;
use dpda_solver::{Decision, Solution, Status};

use super::text::{columns, count, magnitude, number, slots, table, vector};

pub fn render(solution: &Solution, took: Duration, window: Option<&Window>) -> String {
    let resources = table(["resource", "residual", "price"], &solution.resources, |balance| {
        vec![[balance.name.clone(), magnitude(balance.residual), vector(&balance.price)]]
    });
    let agents = table(["agent", "cost", "decision"], &solution.agents, decision);
    let is_abridged = resources.contains('…') || agents.contains('…');
    let hint = if is_abridged { "\n--json and --csv print every number" } else { "" };
    format!("{}{resources}{agents}{hint}\n{}\n", verdict(solution, window), effort(solution, took))
}

fn effort(solution: &Solution, took: Duration) -> String {
    let mut counts = vec![count(solution.iterations, "iteration"), count(solution.rounds, "round")];
    // Only the agents' outcomes tell how many messages there were.
    if !solution.agents.is_empty() {
        counts.push(count(solution.messages, "message"));
    }
    format!("took {:.2} s: {}", took.as_secs_f64(), counts.join(", "))
}

fn verdict(solution: &Solution, window: Option<&Window>) -> String {
    let mut lines = vec![("status", solution.status.name().to_owned())];
    lines.extend(solution.reason.iter().map(|reason| ("reason", reason.clone())));
    lines.extend(window.map(|window| ("time", slots(window))));
    lines.extend(solution.notes.iter().map(|note| ("note", note.clone())));
    if !solution.agents.is_empty() {
        let caveat = match solution.status {
            Status::Optimal => "",
            _ => " (this and all below is the last iterate, not a solution)",
        };
        lines.push(("cost", number(solution.objective) + caveat));
        lines.extend(solution.lower_bound.map(|bound| ("lower bound", number(bound))));
        let (limits, prices) = (solution.limit_violation, solution.price_disagreement);
        let (limits, prices) = (magnitude(limits), magnitude(prices));
        lines.push(("residuals", format!("own limits {limits}, price disagreement {prices}")));
    }
    lines.extend(solution.dual_bound.map(|bound| ("dual bound", number(bound))));
    lines.extend(solution.averages.iter().map(|averages| {
        ("average", format!("cost {} at the mean of all iterates", number(averages.objective)))
    }));
    columns(&lines.into_iter().map(|(key, text)| [key.to_owned(), text]).collect::<Vec<_>>())
}

/// One row for each variable, of which the first has the agent's name and cost.
fn decision((name, decision): &(String, Decision)) -> Vec<[String; 3]> {
    let mut variables =
        decision.variables.iter().map(|(name, values)| format!("{name} = {}", vector(values)));
    let first = variables.next().unwrap_or_else(|| "(none published)".to_owned());
    let mut rows = vec![[name.clone(), number(decision.cost), first]];
    rows.extend(variables.map(|variable| [String::new(), String::new(), variable]));
    rows
}
