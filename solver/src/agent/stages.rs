//! The stages of a solve, and the outcome that they lead to.
//!
//! Every change of stage follows from a finished poll alone, so all agents make it alike.

use std::sync::Arc;

use crate::conic::contradiction;
use crate::exchange::{Memory, Rounds};
use crate::judge::{FINEST_TOLERANCE, Proof, Verdict};
use crate::local::Goal;
use crate::poll::Tally;
use crate::report::{Certificate, Outcome, Standing};
use crate::run::{Announcement, Context, Plan, Run, Task, Transition};
use crate::setup::{BoundSearch, MixingEstimate};
use crate::{DualBound, Method, Mixing, Model, Status};

#[derive(Debug)]
enum Stage {
    /// For the agents to agree on a tick to start on.
    Waiting(Announcement),
    Bound(Box<BoundSearch>),
    MixingEstimate(Box<MixingEstimate>),
    Main,
    /// The search for the point that is nearest to feasible, whatever it costs. If one is feasible,
    /// a ray makes the problem unbounded, and without a ray the main run goes on.
    Feasibility {
        run: Box<Run>,
        has_ray: bool,
    },
    /// The agents have a verdict.
    Ended(Box<Certificate>),
}

#[derive(Debug)]
pub(super) struct Stages {
    model: Arc<Model>,
    context: Arc<Context>,
    stage: Stage,
    main: Run,
    plan: Plan,
    contradiction: Option<String>,
    notes: Vec<String>,
}

/// A status, and the reason for it.
pub(super) type Ending = (Status, Option<String>);

impl Stages {
    /// Those of attempt 0, or why the method cannot take this model.
    pub fn first(model: Arc<Model>, context: Arc<Context>) -> Result<Self, String> {
        let main = Run::main(model.clone(), context.clone());
        main.check()?;
        let contradiction = contradiction(&model, &context.coupling, &main.local().start);
        Ok(Self { contradiction, ..Self::new(model, context, main, Some(0)) })
    }

    /// New stages for the same model. The paper's methods wait until they know their `start`:
    /// the tick on which DPDA-D begins, if nothing has to be worked out first.
    pub fn anew(&self, context: Arc<Context>, memory: Option<&Memory>, start: Option<u64>) -> Self {
        let mut main = Run::main(self.model.clone(), context.clone());
        memory.into_iter().for_each(|memory| main.recall(memory));
        let contradiction = self.contradiction.clone();
        Self { contradiction, ..Self::new(self.model.clone(), context, main, start) }
    }

    fn new(model: Arc<Model>, context: Arc<Context>, main: Run, start: Option<u64>) -> Self {
        let mut stages = Self {
            contradiction: None,
            plan: Plan { bound: None, rounds: Rounds::Log(1.0), start: start.unwrap_or(0) },
            notes: Vec::new(),
            stage: Stage::Main,
            main,
            model,
            context: context.clone(),
        };
        match context.settings.dual_bound {
            _ if context.settings.method == Method::Auto => return stages,
            _ if start.is_none() => {
                return Self {
                    stage: Stage::Waiting(Announcement::new(context.coupling.rows, |_| {})),
                    ..stages
                };
            }
            DualBound::Known(bound) => stages.plan.bound = Some(bound),
            DualBound::Auto => match BoundSearch::new(stages.model.clone(), context) {
                Ok(search) => return Self { stage: Stage::Bound(Box::new(search)), ..stages },
                Err(cause) => stages.note_no_bound(&cause),
            },
            DualBound::Unknown => {}
        }
        stages.after_bound();
        stages
    }

    pub fn task(&mut self) -> &mut dyn Task {
        match &mut self.stage {
            Stage::Waiting(nothing) => nothing,
            Stage::Bound(search) => search.task(),
            Stage::MixingEstimate(estimate) => estimate.as_mut(),
            Stage::Main | Stage::Ended(_) => &mut self.main,
            Stage::Feasibility { run, .. } => run.as_mut(),
        }
    }

    pub fn prefetch(&self) {
        self.main.prefetch();
    }

    pub fn awaits_its_start(&self) -> bool {
        matches!(self.stage, Stage::Waiting(_))
    }

    /// Whether the task's steps are the method's iterations. Those of a head start are not: an
    /// agent takes them even if it hears nobody, and they may be taken back.
    pub fn is_main(&self) -> bool {
        matches!(self.stage, Stage::Main) && !self.main.is_warming_up()
    }

    pub fn memory(&self) -> Option<Memory> {
        self.main.memory()
    }

    pub fn has_contradiction(&self) -> bool {
        self.contradiction.is_some()
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended(_))
    }

    /// Acts on a finished poll.
    pub fn conclude(&mut self, tally: &Tally) -> Transition<Ending> {
        if tally.header().contradiction.any() {
            let reason = "an agent's own limits contradict each other";
            return self.end(Verdict::Infeasible(reason.to_owned()));
        }
        self.plan.start = tally.common_start();
        match &mut self.stage {
            Stage::Waiting(_) | Stage::Ended(_) => Transition::CarryOn,
            Stage::Bound(search) => search.conclude(tally).then(|bound| {
                match bound {
                    Ok(bound) => self.plan.bound = Some(bound),
                    Err(cause) => self.note_no_bound(cause),
                }
                self.after_bound();
                Transition::StartOver
            }),
            Stage::MixingEstimate(estimate) => {
                estimate.conclude(tally).map_or(Transition::CarryOn, |(rate, c)| {
                    self.notes.push(format!(
                    "the network shrinks disagreement by a factor of {rate:.4} a round, so mixing \
                     is {{ log = {c:.2} }}"
                ));
                    self.begin_main(Rounds::Log(c));
                    Transition::StartOver
                })
            }
            Stage::Main => self.main.conclude(tally).then(|verdict| {
                if !matches!(verdict, Verdict::Ray | Verdict::Doubt) {
                    return self.end(verdict);
                }
                let (model, context) = (self.model.clone(), self.context.clone());
                let run =
                    Run::auto(model, context, Goal::Feasibility, self.context.settings.tolerance);
                self.stage =
                    Stage::Feasibility { run: Box::new(run), has_ray: verdict == Verdict::Ray };
                Transition::StartOver
            }),
            &mut Stage::Feasibility { ref mut run, has_ray } => {
                run.conclude(tally).then(|verdict| {
                    if has_ray || matches!(verdict, Verdict::Infeasible(_)) {
                        return self.end(verdict);
                    }
                    self.stage = Stage::Main;
                    Transition::StartOver
                })
            }
        }
    }

    /// The last poll's bound on the relative error.
    pub fn error(&self) -> Option<f64> {
        self.main.judge().bounds().map(|bounds| bounds.error())
    }

    /// What had not converged, in words that can follow a semicolon.
    pub fn shortcomings(&self) -> String {
        match (&self.stage, self.main.judge().shortcomings(&self.context.coupling)) {
            (Stage::Bound(_), _) => "the agents were still looking for a dual bound".to_owned(),
            (Stage::MixingEstimate(_), _) => {
                "the agents were still measuring the mixing rate".to_owned()
            }
            (Stage::Waiting(_), _) | (Stage::Main | Stage::Ended(_), None) => {
                "the agents had not yet measured their error".to_owned()
            }
            (Stage::Main | Stage::Ended(_), Some(words)) => {
                format!("at the last poll {}", words.join(", and "))
            }
            (Stage::Feasibility { has_ray: false, .. }, _) => {
                "the prices had run away, as if the resources could not be met".to_owned()
            }
            (Stage::Feasibility { has_ray: true, .. }, _) => {
                "the cost can fall without end, if the constraints can be met at all".to_owned()
            }
        }
    }

    /// Where the agent stands after its last step, and at the mean of its steps.
    pub fn standings(&mut self) -> (Standing, Option<Standing>) {
        (self.main.latest(), self.main.average())
    }

    /// The outcome, but for its counts.
    pub fn outcome(&mut self, (status, reason): Ending) -> Outcome {
        let (latest, average) = self.standings();
        Outcome {
            status,
            reason,
            contradiction: self.contradiction.clone().filter(|_| status == Status::Infeasible),
            notes: self.notes.clone(),
            dual_bound: self.plan.bound,
            iterations: 0,
            rounds: 0,
            messages: 0,
            last: if status == Status::Optimal { self.main.judged() } else { latest },
            average,
        }
    }

    pub fn failed_solves(&self) -> u64 {
        self.main.failed_solves()
    }

    /// What backs the verdict, once there is one.
    pub fn certificate(&self) -> Certificate {
        if let Stage::Ended(certificate) = &self.stage {
            (**certificate).clone()
        } else {
            Certificate::default()
        }
    }

    fn end(&mut self, verdict: Verdict) -> Transition<Ending> {
        let mut certificate = Certificate::default();
        let ending = match verdict {
            Verdict::Optimal(proof) => {
                self.note_proof(proof);
                certificate.lower_bound =
                    if let Proof::Global(it) = proof { Some(it) } else { None };
                (Status::Optimal, None)
            }
            // Only the search for a feasible point, after a ray, ends so.
            Verdict::Reached => {
                certificate.runaways = self.main.runaways();
                let reason = "the constraints can be met, and the cost falls without end as some \
                              variables grow; give them a `min` or `max`";
                (Status::Unbounded, Some(reason.to_owned()))
            }
            Verdict::Infeasible(reason) => (Status::Infeasible, Some(reason)),
            Verdict::Ray | Verdict::Doubt | Verdict::Diverged => {
                let reason = "the iterates grew beyond 1e150; with the paper's methods, shorten the \
                              `steps`, and else look for numbers that large in the problem";
                (Status::Failed, Some(reason.to_owned()))
            }
        };
        self.stage = Stage::Ended(Box::new(certificate));
        Transition::End(ending)
    }

    fn note_proof(&mut self, proof: Proof) {
        match proof {
            Proof::Global(_) => {}
            Proof::Local => self.notes.push(
                "there is no lower bound, as the proof is local: some cost is almost level over a \
                 long way, and prices that differ by less than the tolerance count as equal"
                    .to_owned(),
            ),
            Proof::Estimate => self.notes.push(
                "there is no lower bound: an agent with functions of its own cannot be audited, \
                 so its part of the cost's error is an estimate"
                    .to_owned(),
            ),
        }
        if self.context.settings.tolerance < FINEST_TOLERANCE {
            self.notes.push(format!(
                "the cost is audited to {FINEST_TOLERANCE:e}, and its further digits rest on an estimate"
            ));
        }
    }

    fn note_no_bound(&mut self, cause: &str) {
        self.notes.push(format!("{cause}; going on with no dual bound"));
    }

    fn after_bound(&mut self) {
        let Context { settings, seat, .. } = &*self.context;
        match settings.mixing {
            Mixing::Measured if settings.method == Method::DpdaD => {
                self.stage = Stage::MixingEstimate(Box::new(MixingEstimate::new(seat)))
            }
            Mixing::Measured => self.begin_main(self.plan.rounds),
            Mixing::Log(c) => self.begin_main(Rounds::Log(c)),
            Mixing::Root(p) => self.begin_main(Rounds::Root(p)),
        }
    }

    fn begin_main(&mut self, rounds: Rounds) {
        self.main.begin(Plan { rounds, ..self.plan });
        self.stage = Stage::Main;
    }
}
