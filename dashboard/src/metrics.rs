//! The metrics of both daemons, in the OpenMetrics text format.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, PoisonError};

use dpda_proto::{Expiry, v1};
use dpda_solver::driver::Progress;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use crate::View;
use crate::view::LinkState;

/// Counts what a daemon refuses, by cause. Clones share their counts.
#[derive(Clone, Debug, Default)]
pub struct Refusals(Arc<Mutex<BTreeMap<String, u64>>>);

impl Refusals {
    /// The cause is a variant without fields, such as a gRPC code, so that labels stay few.
    pub fn count(&self, cause: impl Debug) {
        let mut label = String::new();
        for letter in format!("{cause:?}").chars() {
            label.extend((letter.is_uppercase() && !label.is_empty()).then_some('_'));
            label.push(letter.to_ascii_lowercase());
        }
        *self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(label).or_default() += 1;
    }

    /// The counts so far.
    pub fn counts(&self) -> BTreeMap<String, u64> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// How one agent stands. It holds nothing of the agent's model or variables.
#[derive(Debug, Default)]
pub struct Vitals {
    /// The number of the revision that it holds, or 0.
    pub revision: u64,
    /// As in its set-point.
    pub status: v1::Status,
    /// In the present solve.
    pub progress: Progress,
    /// The agents of its fleet.
    pub agents: usize,
    /// Those that it is cut off from.
    pub agents_down: usize,
    /// Its links in the base graph.
    pub links: usize,
    /// Those that are not open.
    pub links_down: usize,
    /// The messages that it has sent since it started, lost ones too.
    pub sent: u64,
    /// The messages that missed their deadline.
    pub missed: u64,
    /// The streams and messages that it has refused, by cause.
    pub refusals: BTreeMap<String, u64>,
    /// Of its certificate, under TLS.
    pub expiry: Option<Expiry>,
}

impl Vitals {
    pub(crate) fn exposition(&self) -> String {
        let mut registry = self.common();
        let (sent, missed) = (ConstCounter::new(self.sent), ConstCounter::new(self.missed));
        registry.register("messages_sent", "Messages sent to neighbours", sent);
        registry.register("messages_missed", "Messages that missed their deadline", missed);
        text(&registry)
    }

    /// The metrics that both daemons have.
    fn common(&self) -> Registry {
        let mut registry = Registry::with_prefix("dpda");
        let gauges = [
            ("revision", "The number of the present revision", self.revision),
            ("rounds", "Ticks of the present or last solve", self.progress.rounds),
            ("iterations", "Steps of the present or last solve", self.progress.iterations),
            ("agents", "Agents in the fleet", self.agents as u64),
            ("agents_down", "Agents that cannot be reached", self.agents_down as u64),
            ("links", "Links of the base graph", self.links as u64),
            ("links_down", "Links that can carry nothing", self.links_down as u64),
        ];
        for (name, help, value) in gauges {
            registry.register(name, help, ConstGauge::new(value as f64));
        }
        if let Some(error) = self.progress.error.filter(|error| error.is_finite()) {
            registry.register(
                "error",
                "The last bound on the relative error",
                ConstGauge::new(error),
            );
        }
        if let Some(expiry) = self.expiry {
            registry.register(
                "certificate_expiry_timestamp_seconds",
                "When its certificate expires, or its authority's if that is sooner",
                ConstGauge::new(expiry.unix_seconds()),
            );
        }
        let statuses = (1..).map_while(|number| v1::Status::try_from(number).ok());
        let statuses = flags("status", statuses.map(|it| (it.name(), it == self.status)));
        registry.register("status", "1 for the present status, and 0 for the others", statuses);
        let refusals = Family::<Label, Counter>::default();
        for (cause, &count) in &self.refusals {
            refusals.get_or_create(&[("cause", cause.clone())]).inc_by(count);
        }
        registry.register("refusals", "Calls and messages refused", refusals);
        registry
    }
}

impl View {
    pub(crate) fn exposition(&self) -> String {
        let Self { fleet, iterations, .. } = self;
        let vitals = Vitals {
            revision: fleet.revision,
            status: fleet.status(),
            progress: Progress {
                rounds: fleet.rounds,
                iterations: *iterations,
                error: self.error(),
            },
            agents: fleet.agents.len(),
            agents_down: fleet.agents.iter().filter(|agent| agent.down).count(),
            links: self.graph.base.len(),
            links_down: self.links().filter(|link| link.2 == LinkState::Down).count(),
            refusals: self.refusals.clone(),
            expiry: self.expiry,
            ..Vitals::default()
        };
        let mut registry = vitals.common();
        let agents = flags("agent", fleet.agents.iter().map(|it| (it.name.as_str(), !it.down)));
        registry.register("agent_up", "1 if the agent can be reached", agents);
        self.register_members(&mut registry);
        self.register_resources(&mut registry);
        if let Some(messages) = self.messages {
            let messages = ConstGauge::new(messages as f64);
            registry.register("solve_messages", "Messages of the solve that has ended", messages);
        }
        if let Some(objective) = fleet.objective {
            registry.register("objective", "The optimal total cost", ConstGauge::new(objective));
        }
        text(&registry)
    }

    fn register_members(&self, registry: &mut Registry) {
        let [shortfalls, contacts, expiries] = [(); 3].map(|()| Gauges::default());
        for member in &self.fleet.agents {
            let labels = [("agent", member.name.as_str())];
            set(&shortfalls, &labels, Some(member.short));
            set(&contacts, &labels, member.last_contact_unix_millis.map(|it| it as f64 / 1000.0));
            let expiry = self.agents_expiries.get(&member.name);
            set(&expiries, &labels, expiry.map(|it| it.unix_seconds() as f64));
        }
        registry.register(
            "agent_certificate_expiry_timestamp_seconds",
            "When the certificate that it registered with expires",
            expiries,
        );
        registry.register(
            "agent_shortfall",
            "By how much its plan misses its own limits",
            shortfalls,
        );
        registry.register(
            "agent_last_contact_timestamp_seconds",
            "When its last report came",
            contacts,
        );
    }

    /// One entry stands for each resource, so that a long horizon makes no more series.
    fn register_resources(&self, registry: &mut Registry) {
        let metrics = [
            ("resource_limit", "The resource's total"),
            ("resource_used", "What the agents that can be reached use of it"),
            ("resource_reserved", "What is reserved for all others"),
            ("resource_excess", "The most by which any entry breaks a hard limit"),
        ];
        let metrics = metrics.map(|(name, help)| {
            let gauges = Gauges::default();
            registry.register(name, help, gauges.clone());
            gauges
        });
        for load in self.loads() {
            for (side, name) in load.sides.iter().filter_map(|side| Some((side, side.name()?))) {
                let values = side.at(load.entry).into_iter().chain([side.excess()]);
                for (gauges, value) in metrics.iter().zip(values) {
                    set(gauges, &[("resource", load.name), ("side", name)], value);
                }
            }
        }
    }
}

type Label = [(&'static str, String); 1];
type Gauges = Family<Vec<(&'static str, String)>, Gauge<f64, AtomicU64>>;

/// A value that is not known has no series.
fn set(gauges: &Gauges, labels: &[(&'static str, &str)], value: Option<f64>) {
    if let Some(value) = value.filter(|value| value.is_finite()) {
        let labels = labels.iter().map(|&(key, text)| (key, text.to_owned())).collect();
        gauges.get_or_create(&labels).set(value);
    }
}

fn flags<'a>(
    key: &'static str,
    all: impl Iterator<Item = (&'a str, bool)>,
) -> Family<Label, Gauge> {
    let family = Family::<Label, Gauge>::default();
    for (value, is_set) in all {
        family.get_or_create(&[(key, value.to_owned())]).set(is_set.into());
    }
    family
}

fn text(registry: &Registry) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    encode(&mut text, registry).ok();
    text
}

#[cfg(test)]
mod tests {
    use dpda_solver::driver::Refusal;

    use super::*;

    #[test]
    fn a_name_stays_inside_its_label() {
        let mut view = View::default();
        let name = "a\"} 1\ndpda_forged{b=\"\\".to_owned();
        view.fleet.agents.push(v1::Member { name, down: true, ..Default::default() });
        let text = view.exposition();
        let line = r#"dpda_agent_up{agent="a\"} 1\ndpda_forged{b=\"\\"} 0"#;
        assert!(text.lines().any(|it| it == line), "{text}");
        assert!(!text.lines().any(|it| it.starts_with("dpda_forged")), "{text}");
    }

    #[test]
    fn refusals_are_counted_by_cause() {
        let refusals = Refusals::default();
        for cause in [Refusal::NotANeighbour, Refusal::Repeated, Refusal::NotANeighbour] {
            refusals.clone().count(cause);
        }
        let text = Vitals { refusals: refusals.counts(), ..Vitals::default() }.exposition();
        assert!(text.contains("dpda_refusals_total{cause=\"not_a_neighbour\"} 2\n"), "{text}");
        assert!(text.contains("dpda_refusals_total{cause=\"repeated\"} 1\n"), "{text}");
    }
}
