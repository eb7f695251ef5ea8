//! The result of a whole solve, joined from the agents' outcomes.

use super::shortfall::shortfall;
use super::totals::Totals;
use crate::math::{largest, norm};
use crate::problem::Coupling;
use crate::report::{Certificate, Outcome, Standing};
use crate::{Decision, Resource, Status};

const MOST_NAMED: usize = 5;

/// How one resource ends up, in the user's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// The resource's name.
    pub name: String,
    /// The sum of the agents' shares.
    pub used: Vec<f64>,
    /// The change of the optimal cost per unit of the total: the mean of the agents' estimates.
    pub price: Vec<f64>,
    /// The Euclidean distance from `used − total` to the cone.
    pub residual: f64,
}

/// The means of all iterates of one of the paper's methods.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Averages {
    /// The total cost at the mean variables.
    pub objective: f64,
    /// In the order of the resources.
    pub resources: Vec<Balance>,
    /// Each agent's name and mean decision.
    pub agents: Vec<(String, Decision)>,
}

/// The result of a solve. Unless the status is `Optimal`, its numbers are only the last iterate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// How it ended.
    pub status: Status,
    /// Why, for every status but `Optimal`.
    pub reason: Option<String>,
    /// What the user should know of how the solve was set up.
    pub notes: Vec<String>,
    /// The total cost.
    pub objective: f64,
    /// For `Optimal`: no allocation costs less than this. Absent if the audit's bound is only
    /// local, and then the notes say so.
    pub lower_bound: Option<f64>,
    /// The most steps that an agent took.
    pub iterations: u64,
    /// The ticks until the last agent knew the verdict.
    pub rounds: u64,
    /// The messages sent, lost ones too.
    pub messages: u64,
    /// In the order of the resources.
    pub resources: Vec<Balance>,
    /// Each agent's name and decision.
    pub agents: Vec<(String, Decision)>,
    /// The most by which an agent breaks one of its own limits, in that limit's units.
    pub limit_violation: f64,
    /// The largest Euclidean distance from an agent's prices to the mean prices.
    pub price_disagreement: f64,
    /// The bound B that the paper's methods used, if they had one.
    pub dual_bound: Option<f64>,
    /// For the paper's methods only.
    pub averages: Option<Averages>,
}

impl Solution {
    /// Joins the outcomes of all agents, each with its name, in the order of the agents.
    ///
    /// It is `Optimal` only if every agent says so: one that stopped before it learnt the verdict
    /// reports another point than the one that was judged.
    pub fn new(resources: &[Resource], outcomes: Vec<(String, Outcome)>) -> Self {
        let coupling = Coupling::new(resources.into(), outcomes.len());
        let all = || outcomes.iter().map(|(_, outcome)| outcome);
        let Some(decisive) = all().min_by_key(|outcome| precedence(outcome.status)) else {
            return Self::unfinished(Status::Failed, "no agent reported".to_owned());
        };
        let contradictions: Vec<String> = (outcomes.iter())
            .filter_map(|(name, outcome)| {
                let words = outcome.contradiction.as_ref()?;
                Some(format!("the limits of agent `{name}` contradict each other: {words}"))
            })
            .take(MOST_NAMED)
            .collect();
        let decisions = |standings: &[&Standing]| {
            let named = outcomes.iter().zip(standings);
            named.map(|((name, _), standing)| (name.clone(), standing.decision.clone())).collect()
        };
        let last: Vec<&Standing> = all().map(|outcome| &outcome.last).collect();
        let averages: Option<Vec<&Standing>> =
            all().map(|outcome| outcome.average.as_ref()).collect();
        let totals = Totals::new(&coupling, &last);
        let reason = match (&decisive.reason, decisive.status) {
            _ if !contradictions.is_empty() => Some(contradictions.join("; ")),
            (Some(reason), Status::Infeasible) => {
                Some(reason.clone() + &shortfall(&coupling, &totals))
            }
            (reason, _) => reason.clone(),
        };
        Self {
            status: decisive.status,
            reason,
            notes: decisive.notes.clone(),
            objective: totals.cost,
            lower_bound: None,
            iterations: all().map(|outcome| outcome.iterations).max().unwrap_or(0),
            rounds: all().map(|outcome| outcome.rounds).max().unwrap_or(0),
            messages: all().fold(0, |sum, outcome| sum.saturating_add(outcome.messages)),
            resources: balances(&coupling, &totals),
            agents: decisions(&last),
            limit_violation: largest(last.iter().map(|standing| standing.violation)),
            price_disagreement: totals.disagreement,
            dual_bound: decisive.dual_bound,
            averages: averages.map(|standings| {
                let totals = Totals::new(&coupling, &standings);
                let resources = balances(&coupling, &totals);
                Averages { objective: totals.cost, resources, agents: decisions(&standings) }
            }),
        }
    }

    /// Adds what the agents' certificates show, given one for each agent in their order.
    #[must_use]
    pub fn certified(mut self, certificates: &[Certificate]) -> Self {
        if self.status == Status::Optimal && certificates.len() == self.agents.len() {
            self.lower_bound = certificates.iter().map(|it| it.lower_bound).sum();
        }
        let agents = self.agents.iter().zip(certificates).filter(|it| !it.1.runaways.is_empty());
        let runaways: Vec<String> = agents
            .map(|((name, _), certificate)| {
                let names = certificate.runaways.iter().map(|name| format!("`{name}`"));
                format!("{} of agent `{name}`", abridged(names.collect(), ", "))
            })
            .collect();
        if let (Status::Unbounded, Some(reason)) = (self.status, &mut self.reason) {
            *reason += &if runaways.is_empty() {
                ". Their agents do not publish, and name them in their own logs".to_owned()
            } else {
                format!(". These run away: {}", abridged(runaways, "; "))
            };
        }
        let agents = self.agents.iter().zip(certificates).filter(|it| it.1.failed_solves > 0);
        let failures: Vec<String> = agents
            .map(|((name, _), it)| format!("`{name}` in {} of its rounds", it.failed_solves))
            .collect();
        if !failures.is_empty() {
            self.notes.push(format!(
                "some local solves failed, which can slow the agents but not mislead them; look for \
                 very large or small numbers, or many curved limits, in the model of {}",
                abridged(failures, ", ")
            ));
        }
        self
    }

    /// The result of a solve that ended before the agents could report. Its objective is NaN.
    pub fn unfinished(status: Status, reason: String) -> Self {
        Self {
            status,
            reason: Some(reason),
            notes: Vec::new(),
            objective: f64::NAN,
            lower_bound: None,
            iterations: 0,
            rounds: 0,
            messages: 0,
            resources: Vec::new(),
            agents: Vec::new(),
            limit_violation: f64::NAN,
            price_disagreement: f64::NAN,
            dual_bound: None,
            averages: None,
        }
    }
}

/// The first few of a list, and how many more there are.
fn abridged(mut items: Vec<String>, separator: &str) -> String {
    let unnamed = items.len().saturating_sub(MOST_NAMED);
    items.truncate(MOST_NAMED);
    items.extend((unnamed > 0).then(|| format!("and {unnamed} more")));
    items.join(separator)
}

/// Where agents differ, the lowest of these speaks for all. A certificate holds whoever saw it.
fn precedence(status: Status) -> u8 {
    match status {
        Status::Infeasible | Status::Unbounded => 0,
        Status::Failed => 1,
        Status::Disconnected => 2,
        Status::Interrupted => 3,
        Status::Limit => 4,
        Status::Optimal => 5,
    }
}

fn balances(coupling: &Coupling, totals: &Totals) -> Vec<Balance> {
    let balances = coupling.blocks().map(|(resource, rows)| Balance {
        name: resource.name.clone(),
        used: totals.used[rows.clone()].to_vec(),
        price: totals.price[rows.clone()].to_vec(),
        residual: norm(&totals.residuals[rows]),
    });
    balances.collect()
}
