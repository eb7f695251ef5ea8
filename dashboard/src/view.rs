//! All that the page shows.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use dpda_proto::{Expiry, v1};
use dpda_solver::Solution;
use dpda_solver::driver::{Links, Ticks};
use serde_json::{Value, json};

use crate::History;
use crate::load::Load;

/// The version of the JSON in a page.
const FORMAT: u32 = 1;

/// A length of time in JSON, which has no point if it is whole.
pub fn seconds(seconds: f64) -> Value {
    if seconds.fract() == 0.0 { json!(seconds as u64) } else { json!(seconds) }
}

/// The network in one tick. Agents are named by their index.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    directed: bool,
    /// The links that a tick may carry. A two-way link appears once.
    pub(crate) base: Vec<(usize, usize)>,
    tick: u64,
    /// Each agent's links in the tick.
    pub links: Vec<Links>,
}

impl Graph {
    /// In the last of these ticks, where `ticks` is about to give the first.
    pub fn new(mut ticks: Ticks, range: RangeInclusive<u64>, directed: bool) -> Self {
        let (first, tick) = range.into_inner();
        for _ in first..tick {
            ticks.advance();
        }
        Self { directed, base: ticks.base_links().to_vec(), tick, links: ticks.advance().to_vec() }
    }
}

/// Something that has happened to a fleet.
#[derive(Clone, Debug)]
pub struct Event {
    /// When, in milliseconds since 1970.
    pub unix_millis: u64,
    /// How the operator is to take it.
    pub tone: Tone,
    /// What, in words.
    pub text: String,
}

/// The kind of news that an event is.
#[derive(Clone, Copy, Debug)]
pub enum Tone {
    /// An operator has done something.
    Plain,
    /// A trouble has ended.
    Good,
    /// A trouble has begun.
    Warning,
    /// An agent is gone, or a hard limit is broken.
    Bad,
}

/// How a fleet stands.
#[derive(Clone, Debug, Default)]
pub struct View {
    /// What `dpda status` shows.
    pub fleet: v1::FleetStatus,
    /// The most steps that an agent has taken in this solve.
    pub iterations: u64,
    /// The messages of the solve, which are known once it has ended.
    pub messages: Option<u64>,
    /// The error at which the solve is to end.
    pub tolerance: f64,
    /// How the error has fallen.
    pub history: History,
    /// The network in the foremost agent's tick.
    pub graph: Graph,
    /// How many calls the orchestrator has refused, by cause.
    pub refusals: BTreeMap<String, u64>,
    /// With a clock: when each slot begins, and then when the last ends.
    pub times: Vec<String>,
    /// With a clock: the site's zone, by its IANA name.
    pub zone: Option<String>,
    /// The recent events, the newest first.
    pub events: Vec<Event>,
    /// Of the orchestrator's certificate, under TLS.
    pub expiry: Option<Expiry>,
    /// Of each agent's, by name.
    pub agents_expiries: HashMap<String, Expiry>,
    /// Whether the run is over, so that no later view will come.
    pub ended: bool,
}

impl View {
    /// The last view of a run with this result. Only an optimum has its numbers shown.
    pub fn end(mut self, solution: &Solution) -> Self {
        self.fleet.conclude(solution);
        self.iterations = solution.iterations;
        self.messages = (!solution.agents.is_empty()).then_some(solution.messages);
        Self { ended: true, ..self }
    }

    /// That of a solve that goes on, or the last of one whose result stands.
    pub(crate) fn error(&self) -> Option<f64> {
        self.messages.map_or(self.fleet.error, |_| self.history.latest())
    }

    pub(crate) fn loads(&self) -> Vec<Load<'_>> {
        Load::list(&self.fleet.resources, self.times.len().saturating_sub(1))
    }

    /// Each link of the base graph, and what it does in the tick.
    pub(crate) fn links(&self) -> impl Iterator<Item = (usize, usize, LinkState)> {
        let Graph { directed, base, links, .. } = &self.graph;
        let is_lost: HashMap<_, _> = (links.iter().enumerate())
            .flat_map(|(from, links)| links.outgoing.iter().map(move |it| ((from, it.to), it.lost)))
            .collect();
        let is_down = |agent: usize| self.fleet.agents.get(agent).is_some_and(|it| it.down);
        base.iter().map(move |&(from, to)| {
            let is_lost_back = !directed && is_lost.get(&(to, from)) == Some(&true);
            let state = match is_lost.get(&(from, to)) {
                _ if is_down(from) || is_down(to) => LinkState::Down,
                None => LinkState::Idle,
                Some(&is_lost) if is_lost || is_lost_back => LinkState::Lost,
                Some(_) => LinkState::Carried,
            };
            (from, to, state)
        })
    }

    /// A number that is not finite is `null`.
    pub(crate) fn json(&self, title: &str) -> String {
        let Self { fleet, graph, .. } = self;
        let vectors = |vectors: &[v1::Variable]| -> Value {
            vectors.iter().map(|vector| json!([vector.name, vector.values])).collect()
        };
        let agent = |member: &v1::Member| {
            json!({
                "name": member.name,
                "down": member.down,
                "cost": member.cost,
                "variables": vectors(&member.variables),
                "presence": member.presence().name(),
                "short": member.short,
                "shares": vectors(&member.shares),
                "fallback": member.has_fallen_back,
                "withholds": member.withholds,
            })
        };
        let event = |Event { unix_millis, tone, text }: &Event| {
            json!([unix_millis, format!("{tone:?}").to_lowercase(), text])
        };
        let contacts = fleet.agents.iter().map(|member| member.last_contact_unix_millis);
        let links = self.links().map(|(from, to, state)| json!([from, to, state.name()]));
        let view = json!({
            "format": FORMAT,
            "title": title,
            "ended": self.ended,
            "status": fleet.status().name(),
            "reason": fleet.reason,
            "revision": fleet.revision,
            "objective": fleet.objective,
            "rounds": fleet.rounds,
            "iterations": self.iterations,
            "messages": self.messages,
            "error": self.error(),
            "tolerance": self.tolerance,
            "history": self.history.points(),
            "directed": graph.directed,
            "tick": graph.tick,
            "links": links.collect::<Value>(),
            "prices": vectors(&fleet.prices),
            "agents": fleet.agents.iter().map(agent).collect::<Value>(),
            "times": self.times,
            "candidates": fleet.candidates,
            "departed": fleet.departed,
            "notes": fleet.notes,
            "zone": self.zone,
            "unix_millis": fleet.unix_millis,
            "contacts": contacts.collect::<Value>(),
            "resources": self.loads().iter().map(Load::json).collect::<Value>(),
            "events": self.events.iter().map(event).collect::<Value>(),
        });
        view.to_string()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LinkState {
    Carried,
    /// The network's `loss` drops its message, or one of its two.
    Lost,
    /// The tick does not name it.
    Idle,
    /// An agent at one of its ends is down.
    Down,
}

impl LinkState {
    fn name(self) -> &'static str {
        match self {
            Self::Carried => "carried",
            Self::Lost => "lost",
            Self::Idle => "idle",
            Self::Down => "down",
        }
    }
}

#[cfg(test)]
mod tests {
    use dpda_solver::driver::Link;

    use super::LinkState::*;
    use super::*;

    #[test]
    fn a_link_is_down_idle_lost_or_carried() {
        let sends = |routes: &[(usize, bool)]| Links {
            outgoing: routes.iter().map(|&(to, lost)| Link { to, degree: 1, lost }).collect(),
            incoming: Vec::new(),
        };
        let mut view = View::default();
        let member = |down| v1::Member { down, ..Default::default() };
        view.fleet.agents = [false, false, false, true].map(member).into();
        view.graph.base = vec![(0, 1), (0, 2), (1, 2), (0, 3)];
        view.graph.links =
            vec![sends(&[(1, false), (2, false), (3, false)]), sends(&[]), sends(&[(0, true)])];
        let states = |view: &View| view.links().map(|link| link.2).collect::<Vec<_>>();
        assert_eq!(states(&view), [Carried, Lost, Idle, Down]);
        view.graph.directed = true;
        assert_eq!(states(&view), [Carried, Carried, Idle, Down]);
    }
}
