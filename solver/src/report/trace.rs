//! The course of a solve, iteration by iteration.

use std::collections::VecDeque;

use super::totals::Totals;
use crate::Resource;
use crate::math::norm;
use crate::problem::Coupling;
use crate::report::Standing;

/// One agent after one of its iterations. It holds no variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// How many iterations the agent has done.
    pub iteration: u64,
    /// How many ticks have passed.
    pub round: u64,
    /// At the last iterate.
    pub last: Standing,
    /// At the mean of all iterates, for the paper's methods.
    pub average: Option<Standing>,
}

impl Sample {
    pub(crate) fn new(
        iteration: u64,
        round: u64,
        mut last: Standing,
        mut average: Option<Standing>,
    ) -> Self {
        for standing in average.iter_mut().chain([&mut last]) {
            standing.decision.variables = Vec::new();
        }
        Self { iteration, round, last, average }
    }
}

/// The whole fleet at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TracePoint {
    /// The total cost.
    pub cost: f64,
    /// The Euclidean distance from the shares, less the totals, to the cones.
    pub infeasibility: f64,
    /// The largest Euclidean distance from an agent's prices to the mean prices.
    pub disagreement: f64,
    /// The sum of the shares, one resource after another.
    pub used: Vec<f64>,
}

/// The whole fleet after one iteration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceRow {
    /// How many iterations each agent has done.
    pub iteration: u64,
    /// The tick by which the last agent had done them.
    pub round: u64,
    /// At the last iterates.
    pub last: TracePoint,
    /// At the means of all iterates, for the paper's methods.
    pub average: Option<TracePoint>,
}

/// Joins the agents' samples into rows.
#[derive(Debug)]
pub struct Tracer {
    coupling: Coupling,
    /// Each agent's samples that no row has taken yet.
    waiting: Vec<VecDeque<Sample>>,
    /// How many agents have none.
    missing: usize,
}

impl Tracer {
    /// For this many agents.
    pub fn new(resources: &[Resource], agents: usize) -> Self {
        let coupling = Coupling::new(resources.into(), agents);
        Self { coupling, waiting: vec![VecDeque::new(); agents], missing: agents }
    }

    /// Takes the next sample of the agent with this index, and returns the row that it completes.
    pub fn add(&mut self, agent: usize, sample: Sample) -> Option<TraceRow> {
        let queue = self.waiting.get_mut(agent)?;
        self.missing -= usize::from(queue.is_empty());
        queue.push_back(sample);
        if self.missing > 0 {
            return None;
        }
        let samples: Vec<Sample> =
            self.waiting.iter_mut().filter_map(VecDeque::pop_front).collect();
        self.missing = self.waiting.iter().filter(|queue| queue.is_empty()).count();
        let averages: Option<Vec<_>> =
            samples.iter().map(|sample| sample.average.as_ref()).collect();
        Some(TraceRow {
            iteration: samples.first()?.iteration,
            round: samples.iter().map(|sample| sample.round).max()?,
            last: self.point(&samples.iter().map(|sample| &sample.last).collect::<Vec<_>>()),
            average: averages.map(|standings| self.point(&standings)),
        })
    }

    fn point(&self, standings: &[&Standing]) -> TracePoint {
        let Totals { cost, used, residuals, disagreement, .. } =
            Totals::new(&self.coupling, standings);
        TracePoint { cost, infeasibility: norm(&residuals), disagreement, used }
    }
}
