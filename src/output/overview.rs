//! What `dpda check` says of a valid problem.

use std::time::Duration;

use dpda_model::Public;
use dpda_solver::{Cone, DualBound, Error, Method, Mixing, Model, Network, Problem};
use dpda_solver::{Resource, Schedule, Settings, Topology};

use super::text::{columns, count, number, slots, table, vector};

pub fn render(problem: &Problem, public: &Public, notes: Vec<String>) -> Result<String, Error> {
    let Problem { resources, agents, network, settings, .. } = problem;
    let names: Vec<&str> = agents.iter().map(Model::name).collect();
    let links = network.ticks(&names, settings.method)?.base_links().len();
    let entries: usize = agents.iter().flat_map(Model::variables).map(|x| x.min.len()).sum();
    let size = format!(
        "valid and convex: {}, {}, {}",
        count(agents.len() as u64, "agent"),
        count(entries as u64, "unknown"),
        count(resources.chunk_by(|a, b| a.name == b.name).count() as u64, "resource")
    );
    let mut head = vec![
        ["problem".to_owned(), size],
        ["network".to_owned(), describe_network(network, links)],
        ["solver".to_owned(), describe_settings(settings, public.time_limit)],
    ];
    head.extend(public.window.iter().map(|window| ["time".to_owned(), slots(window)]));
    head.extend(notes.into_iter().map(|note| ["note".to_owned(), note]));
    let resources: Vec<_> = resources.iter().zip(public.hard.iter().copied()).collect();
    let resources = table(["resource", "sum of shares", "total"], &resources, resource);
    let agents = table(["agent", "variable", "min", "max"], agents, variables);
    Ok(columns(&head) + &resources + &agents)
}

fn describe_network(network: &Network, links: usize) -> String {
    let links = count(links as u64, if network.directed { "one-way link" } else { "two-way link" });
    let topology = match (&network.schedule, &network.topology) {
        (Schedule::Listed(_), _) => "",
        (_, Topology::Ring) => " in a ring",
        (_, Topology::Star) => " in a star",
        (_, Topology::Complete) => " in a complete graph",
        (_, Topology::SmallWorld) => " in a small world",
        _ => "",
    };
    let schedule = match &network.schedule {
        Schedule::Sampled { keep, window } => format!("sampled (keep {keep}, window {window})"),
        Schedule::Listed(ticks) => format!("a cycle of {}", count(ticks.len() as u64, "tick")),
        _ => "static".to_owned(),
    };
    format!("{links}{topology}, {schedule}, loss {}, seed {}", number(network.loss), network.seed)
}

fn describe_settings(settings: &Settings, time_limit: Option<Duration>) -> String {
    let mut parts =
        vec![settings.method.name().to_owned(), format!("tolerance {:e}", settings.tolerance)];
    if settings.method != Method::Auto {
        parts.push(format!("gamma {}", number(settings.gamma)));
        parts.push(match settings.dual_bound {
            DualBound::Known(bound) => format!("dual bound {}", number(bound)),
            DualBound::Auto => "dual bound from a Slater point".to_owned(),
            _ => "no dual bound".to_owned(),
        });
    }
    if settings.method == Method::DpdaD {
        parts.push(match settings.mixing {
            Mixing::Log(c) => format!("mixing log {}", number(c)),
            Mixing::Root(p) => format!("mixing root {}", number(p)),
            _ => "mixing measured".to_owned(),
        });
    }
    let limits = [
        settings.max_iterations.map(|limit| count(limit, "iteration")),
        Some(count(settings.round_limit(), "round")),
        time_limit.map(|limit| format!("{} s", number(limit.as_secs_f64()))),
    ];
    parts.extend(limits.into_iter().flatten().map(|limit| format!("at most {limit}")));
    parts.join(", ")
}

fn resource(&(resource, is_hard): &(&Resource, bool)) -> Vec<[String; 3]> {
    let relation = match resource.cone {
        Cone::Equal => "equal to".to_owned(),
        Cone::AtMost => "at most".to_owned(),
        Cone::AtLeast => "at least".to_owned(),
        Cone::SecondOrder => "in a second-order cone at".to_owned(),
        Cone::Semidefinite => "in a semidefinite cone at".to_owned(),
        Cone::Exponential => "in an exponential cone at".to_owned(),
        Cone::Power(alpha) => format!("in a power cone ({}) at", number(alpha)),
        _ => "in a cone at".to_owned(),
    };
    let relation = if is_hard { format!("always {relation}") } else { relation };
    vec![[resource.name.clone(), relation, vector(&resource.total)]]
}

/// One row for each variable, of which the first has the agent's name.
fn variables(model: &Model) -> Vec<[String; 4]> {
    let bound = |values: &[f64]| match values {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => number(*first),
        _ => vector(values),
    };
    let mut rows: Vec<_> = (model.variables().iter())
        .map(|variable| {
            let name = match variable.min.len() {
                1 => variable.name.clone(),
                size => format!("{}[{size}]", variable.name),
            };
            [String::new(), name, bound(&variable.min), bound(&variable.max)]
        })
        .collect();
    rows.resize(rows.len().max(1), Default::default());
    model.name().clone_into(&mut rows[0][0]);
    rows
}
