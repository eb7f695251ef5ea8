//! How a fleet and its agents stand.

use std::time::Duration;

use dpda_solver::{Solution, Status};

use crate::v1;

impl v1::FleetStatus {
    /// Takes in how the solve of these agents ended. Only an optimum has its numbers shown.
    pub fn conclude(&mut self, solution: &Solution) {
        self.set_status(solution.status.into());
        (self.reason, self.rounds, self.error) = (solution.reason.clone(), solution.rounds, None);
        if solution.status != Status::Optimal {
            return;
        }
        self.objective = Some(solution.objective);
        let prices = solution.resources.iter().map(|it| (it.name.clone(), it.price.clone()));
        self.prices = v1::Variable::list(prices);
        for (member, (_, decision)) in self.agents.iter_mut().zip(&solution.agents) {
            member.cost = Some(decision.cost);
            member.variables = v1::Variable::list(decision.variables.clone());
        }
    }
}

impl v1::Progress {
    /// An agent that has sent none for this long sends one as soon as it wakes.
    pub const LONGEST_PAUSE: Duration = Duration::from_secs(5);
}

impl v1::Presence {
    /// The name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unspecified => "unknown",
            Self::Present => "present",
            Self::Unseen => "unseen",
            Self::Lost => "lost",
            Self::Silent => "silent",
            Self::CutOff => "cut_off",
        }
    }
}
