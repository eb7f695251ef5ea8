//! Who can talk to whom, and when.

mod graph;
mod ticks;

pub use ticks::{Link, Links, Ticks};

use crate::{Error, Method};
use graph::Graph;

/// A message may hold a bit for each agent.
const MOST_AGENTS: usize = 1 << 24;

/// The base graph: every link that a tick may carry. Agents are named by their index.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Topology {
    /// A cycle through the agents in their order.
    Ring,
    /// The first agent is linked with each other one, in both directions.
    Star,
    /// Every agent is linked with every other.
    Complete,
    /// A random cycle, and twice as many random links again.
    #[default]
    SmallWorld,
    /// These links.
    Links(Vec<(usize, usize)>),
}

/// Which links each tick carries.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Schedule {
    /// All of the base graph.
    #[default]
    Static,
    /// In each window, all ticks but the last carry a random part of the base graph. The last
    /// carries the links not yet used.
    Sampled {
        /// The part that a tick carries: above 0, and at most 1.
        keep: f64,
        /// The number of ticks in a window.
        window: u32,
    },
    /// One list of links for each tick, repeated for ever. Their union replaces the topology.
    Listed(Vec<Vec<(usize, usize)>>),
}

/// The links between the agents. Start from `Network::default()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Network {
    /// Whether a link `(a, b)` carries messages from a to b only.
    pub directed: bool,
    /// The base graph.
    pub topology: Topology,
    /// Which of its links each tick carries.
    pub schedule: Schedule,
    /// The chance that a message is dropped: at least 0, and below 1.
    pub loss: f64,
    /// Fixes the small world, the samples and the losses.
    pub seed: u64,
}

/// One agent's place in the base graph: all that it knows of the network before the first tick.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Seat {
    /// The agent's index.
    pub index: usize,
    /// How many agents there are.
    pub agents: usize,
    /// Whether links are one-way.
    pub directed: bool,
    /// The most receivers that any agent has.
    pub max_degree: usize,
    /// Those it may send to, in rising order, each with its own number of receivers.
    pub receivers: Vec<(usize, usize)>,
    /// Those it may hear from, in rising order.
    pub senders: Vec<usize>,
}

impl Seat {
    /// The seat without these links. A two-way link goes if either direction is among them.
    pub(crate) fn without(&self, dead: &[(usize, usize)]) -> Self {
        let lives = |from: usize, to: usize| {
            !dead.contains(&(from, to)) && (self.directed || !dead.contains(&(to, from)))
        };
        let mut seat = self.clone();
        seat.receivers.retain(|&(to, _)| lives(self.index, to));
        seat.senders.retain(|&from| lives(from, self.index));
        seat
    }

    /// Where an agent is among the senders. That is mostly where it is `expected`.
    pub(crate) fn sender_slot(&self, from: usize, expected: usize) -> Option<usize> {
        let is_there = self.senders.get(expected) == Some(&from);
        if is_there { Some(expected) } else { self.senders.binary_search(&from).ok() }
    }

    /// Where an agent is among the receivers. That is mostly where it is `expected`.
    pub(crate) fn receiver_slot(&self, to: usize, expected: usize) -> Option<usize> {
        let is_there = self.receivers.get(expected).is_some_and(|it| it.0 == to);
        let search = || self.receivers.binary_search_by_key(&to, |it| it.0).ok();
        if is_there { Some(expected) } else { search() }
    }

    pub(crate) fn receiver_indices(&self) -> Vec<usize> {
        self.receivers.iter().map(|receiver| receiver.0).collect()
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let receivers = self.receiver_indices();
        let orderly = |others: &[usize]| {
            others.is_sorted_by(|a, b| a < b)
                && others.iter().all(|&other| other < self.agents && other != self.index)
        };
        let sound = self.index < self.agents
            && self.agents <= MOST_AGENTS
            && orderly(&receivers)
            && orderly(&self.senders)
            && (self.directed || receivers == self.senders);
        let cause = "the seat's neighbours are not those of any graph".to_owned();
        if sound { Ok(()) } else { Err(Error::Network { key: "links", cause }) }
    }
}

impl Network {
    /// Checks the network for these agents and this method, and starts its sequence of ticks.
    pub fn ticks(&self, names: &[&str], method: Method) -> Result<Ticks, Error> {
        let refuse = |key, cause: &str| Err(Error::Network { key, cause: cause.to_owned() });
        if !(0.0..1.0).contains(&self.loss) {
            return refuse("loss", "`loss` must be at least 0 and below 1");
        }
        match self.schedule {
            Schedule::Sampled { keep, .. } if !(keep > 0.0 && keep <= 1.0) => {
                return refuse("keep", "`keep` must be above 0 and at most 1");
            }
            Schedule::Sampled { window: 0, .. } => {
                return refuse("window", "`window` must be at least 1");
            }
            Schedule::Listed(ref ticks) if ticks.is_empty() => {
                return refuse("ticks", "`ticks` must list at least one tick");
            }
            _ => {}
        }
        let ticks = Ticks::new(self, Graph::new(self, names)?);
        if method == Method::DpdaS && (self.directed || !ticks.is_static()) {
            let found = if self.directed { "has one-way links" } else { "changes" };
            let cause = format!(
                "dpda-s needs a static graph of two-way links, and this one {found}; \
                 use the method `auto` or `dpda-d`"
            );
            return Err(Error::Setting { key: "method", cause });
        }
        Ok(ticks)
    }
}
