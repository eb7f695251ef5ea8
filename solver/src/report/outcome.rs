//! How a solve ended, as one agent reports it.

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The returned numbers meet the tolerance.
    Optimal,
    /// A checked certificate shows that no allocation meets all constraints.
    Infeasible,
    /// The constraints can be met, and a checked ray lowers the cost without end.
    Unbounded,
    /// The iterations, the rounds or the time ran out.
    Limit,
    /// The user stopped it.
    Interrupted,
    /// Some agents cannot be reached.
    Disconnected,
    /// Something broke while running.
    Failed,
}

impl Status {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Limit => "limit",
            Self::Interrupted => "interrupted",
            Self::Disconnected => "disconnected",
            Self::Failed => "failed",
        }
    }
}

/// What one agent decided.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decision {
    /// Its own cost.
    pub cost: f64,
    /// Its variables by name. Empty if the agent keeps them to itself.
    pub variables: Vec<(String, Vec<f64>)>,
}

/// Where one agent stands at one point of its variables and prices.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Standing {
    /// Its cost and variables.
    pub decision: Decision,
    /// Its shares of all resources, one after another.
    pub shares: Vec<f64>,
    /// Its estimate of their prices, in the same order.
    pub prices: Vec<f64>,
    /// The most by which it breaks one of its own limits, in that limit's units.
    pub violation: f64,
}

/// One agent's account of a finished solve. [`Solution::new`](crate::Solution::new) joins them.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The verdict as this agent knows it.
    pub status: Status,
    /// Why, for every status but `Optimal`.
    pub reason: Option<String>,
    /// Which of this agent's own limits contradict each other, if they do. It quotes their
    /// labels, and so is as private as the variables.
    pub contradiction: Option<String>,
    /// What the user should know of how the solve was set up. The same at every agent.
    pub notes: Vec<String>,
    /// The bound B that the paper's methods used, if they had one.
    pub dual_bound: Option<f64>,
    /// The steps that this agent took.
    pub iterations: u64,
    /// The ticks until it knew the verdict.
    pub rounds: u64,
    /// The messages that it sent until then, lost ones too.
    pub messages: u64,
    /// The answer.
    pub last: Standing,
    /// The mean of all iterates, of which the paper's theorems speak. `auto` keeps none.
    pub average: Option<Standing>,
}

/// What one agent adds to its [`Outcome`] to back the status.
/// [`Solution::certified`](crate::Solution::certified) joins them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// For `Optimal`: its part of a lower bound on the optimum, unless the bound is only local.
    pub lower_bound: Option<f64>,
    /// For `Unbounded`: its variables, or entries of them, that run away. These are as private as
    /// their values.
    pub runaways: Vec<String>,
    /// In how many rounds the agent could not finish its local solve. That slows the fleet, but
    /// cannot make a verdict wrong.
    pub failed_solves: u64,
}
