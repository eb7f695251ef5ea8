//! Finds a bound B on the norm of the optimal prices.
//!
//! At a Slater point x̄, whose g lies r deep inside −K, the paper shows ‖λ*‖ ≤ (cost(x̄) − q(0))/r,
//! where q(0) is the sum of the agents' least costs. The agents find x̄ and r by solving for the
//! deepest point with `auto`. A poll then bounds both sums by N times their extreme terms.

use std::sync::Arc;

use crate::judge::{DualFunction, Verdict};
use crate::local::{Goal, lower};
use crate::math::{norm, positive_or};
use crate::poll::Tally;
use crate::run::{Announcement, Context, Run, Task, Transition};
use crate::step::Stepper;
use crate::{Cone, Model};

const TOLERANCE: f64 = 1e-6;
/// A search that takes longer than this many ticks gives up.
const MOST_TICKS: f64 = 100_000.0;
/// A depth below this part of the cap may be the search's own error.
const SHALLOWEST: f64 = 1e-4;

#[derive(Debug)]
pub(crate) struct BoundSearch {
    model: Arc<Model>,
    context: Arc<Context>,
    /// The most depth that an agent seeks: the largest norm of any agent's g at its start.
    cap: f64,
    phase: Phase,
}

#[derive(Debug)]
enum Phase {
    Cap(Announcement),
    Search(Box<Run>),
    Bound(Announcement),
}

impl BoundSearch {
    /// Or why there can be no Slater point.
    pub fn new(model: Arc<Model>, context: Arc<Context>) -> Result<Self, String> {
        if let Err(resource) = context.coupling.centre() {
            let kind = match resource.cone {
                Cone::Equal => "is an equality, so there is no Slater point",
                _ => "has a custom cone, whose interior is not known",
            };
            return Err(format!("`{}` {kind}", resource.name));
        }
        let local = lower(&model, &context.coupling, Goal::Depth { cap: 1.0 });
        let usage = Stepper::new(local, context.coupling.rows).usage;
        let phase = Phase::Cap(Announcement::new(usage.len(), |it| {
            it.slater_mut().distance = norm(&usage)
        }));
        Ok(Self { model, context, cap: 1.0, phase })
    }

    pub fn task(&mut self) -> &mut dyn Task {
        match &mut self.phase {
            Phase::Cap(announcement) | Phase::Bound(announcement) => announcement,
            Phase::Search(run) => run.as_mut(),
        }
    }

    /// Ends with B, or with why there is none.
    pub fn conclude(&mut self, tally: &Tally) -> Transition<Result<f64, &'static str>> {
        const NO_POINT: &str =
            "the agents found no Slater point, one that meets every resource strictly";
        match &mut self.phase {
            Phase::Cap(_) => {
                self.cap = positive_or(tally.slater().distance, 1.0);
                let (model, context) = (self.model.clone(), self.context.clone());
                let run = Run::auto(model, context, Goal::Depth { cap: self.cap }, TOLERANCE);
                self.phase = Phase::Search(Box::new(run));
                Transition::StartOver
            }
            Phase::Search(run) => match run.conclude(tally) {
                Transition::End(Verdict::Reached) => {
                    let snapshot = run.judge().snapshot().clone();
                    let depth =
                        snapshot.point.x.last().map_or(0.0, |depth| depth - norm(&snapshot.excess));
                    let regret = run.judged().decision.cost - self.least_cost();
                    self.phase = Phase::Bound(Announcement::new(tally.rows().len(), |answers| {
                        answers.slater_mut().negated_depth = -depth;
                        answers.slater_mut().regret = regret;
                    }));
                    Transition::StartOver
                }
                Transition::CarryOn if tally.header().tick < MOST_TICKS => Transition::CarryOn,
                Transition::StartOver => Transition::StartOver,
                _ => Transition::End(Err(NO_POINT)),
            },
            Phase::Bound(_) => {
                let (depth, regret) = (-tally.slater().negated_depth, tally.slater().regret);
                Transition::End(if depth <= SHALLOWEST * self.cap {
                    Err(NO_POINT)
                } else if regret.is_finite() {
                    // With no regret the Slater point is optimal, its prices are 0, and any B will do.
                    Ok(positive_or(regret / depth, 1.0))
                } else {
                    Err("an agent's cost is infinite at the Slater point, or has no least value")
                })
            }
        }
    }

    /// A lower bound on the agent's cost within its own limits, or −∞ if the gap does not close.
    fn least_cost(&self) -> f64 {
        const MOST_STEPS: usize = 2_000;
        let coupling = &self.context.coupling;
        let mut dual_function =
            DualFunction::new(&self.model, coupling, Goal::Optimum, &vec![1.0; coupling.rows]);
        for _ in 0..MOST_STEPS {
            let (cost, gap) = dual_function.descend(coupling, coupling.agents * self.cap);
            if gap.cautious <= TOLERANCE * cost.abs() || gap.cautious <= f64::EPSILON {
                return cost - gap.cautious;
            }
        }
        f64::NEG_INFINITY
    }
}
