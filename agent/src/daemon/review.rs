//! Looks at the state machine after each tick or event, and tells whom it concerns of any change.

use std::time::{Duration, Instant};

use dpda_control::{Control, Report};
use dpda_dashboard::Vitals;
use dpda_proto::v1;
use dpda_proto::v1::report::Kind;

use super::Daemon;

/// How often a solve that goes on is saved.
const SAVE_INTERVAL: Duration = Duration::from_secs(30);

/// All that the orchestrator and the device are told follows from this.
#[derive(PartialEq)]
struct Situation {
    attempt: u64,
    has_outcome: bool,
    is_settled: bool,
    missing: Vec<usize>,
    has_deferred_updates: bool,
    trouble: Option<String>,
    is_isolated: bool,
    /// For an engine that keeps a grant: its version, whether it has parted, and its report.
    control: Option<(u64, bool, Option<Report>)>,
}

/// How things stood at the last look.
pub struct Reviewed {
    situation: Option<Situation>,
    is_report_due: bool,
    iterations: u64,
    /// The revision and the attempt of the last solution of a plain engine that the device was given.
    pub agreed: Option<(u64, u64)>,
    /// The count of the last set-point of any other.
    pub told: u64,
    saved: Instant,
}

impl Reviewed {
    pub fn new() -> Self {
        let saved = Instant::now();
        Self { situation: None, is_report_due: false, iterations: 0, agreed: None, told: 0, saved }
    }

    /// Has the next review tell everything again.
    pub fn forget(&mut self) {
        self.situation = None;
    }
}

impl Daemon {
    pub(super) async fn review(&mut self) {
        for sample in self.engine.take_samples() {
            self.reporter.send(Kind::Sample(sample.into()), &mut self.ticker).await;
        }
        if let Some(release) = self.leaving.filter(|_| self.engine.is_settled()) {
            self.leave(release);
        }
        self.follow_clock();
        self.take_up_updates();
        let situation = self.situation();
        self.judge_isolation(&situation);
        if self.reviewed.situation.as_ref() != Some(&situation) {
            if situation.has_outcome {
                let links = self.ticker.iter_mut().flat_map(|ticker| &mut ticker.neighbours.links);
                links.for_each(|link| link.deadline.forgive());
                self.remember();
            }
            (self.reviewed.situation, self.reviewed.is_report_due) = (Some(situation), true);
            self.reviewed.saved = Instant::now();
            self.publish();
        } else if !situation.is_settled && self.reviewed.saved.elapsed() > SAVE_INTERVAL {
            self.reviewed.saved = Instant::now();
            self.remember();
            self.record.save();
        }
        // Whoever hears that a solve has ended finds its set-points written.
        let has_caught_up = self.record.has_caught_up();
        if has_caught_up {
            self.updates.answer();
        }
        if self.reviewed.is_report_due && (has_caught_up || !self.is_settled()) {
            self.reviewed.is_report_due = false;
            self.reporter.send(Kind::State(self.state()), &mut self.ticker).await;
        }
        self.show_life().await;
    }

    pub(super) fn vitals(&self) -> Vitals {
        let links = self.ticker.as_ref().map_or(&[][..], |ticker| &ticker.neighbours.links);
        let mut progress = self.engine.progress();
        // It keeps ticking after its outcome.
        self.engine.outcome().inspect(|outcome| progress.rounds = outcome.rounds);
        Vitals {
            revision: self.record.revision_number(),
            status: self.record.shown.status(),
            progress,
            agents: self.record.agents().len(),
            agents_down: self.record.shown.missing.len(),
            links: links.len(),
            links_down: links.iter().filter(|link| !link.is_open()).count(),
            expiry: self.setup.linking.trust.expiry(),
            ..self.setup.linking.counters.vitals()
        }
    }

    fn is_settled(&self) -> bool {
        self.engine.is_settled() && !self.updates.are_deferred
    }

    fn situation(&self) -> Situation {
        let control = |it: &Control| (it.version(), it.parting().is_some(), it.report().cloned());
        Situation {
            attempt: self.engine.attempt(),
            has_outcome: self.engine.outcome().is_some(),
            is_settled: self.engine.is_settled(),
            missing: self.engine.missing(),
            has_deferred_updates: self.updates.are_deferred,
            trouble: self.record.trouble.clone(),
            is_isolated: self.isolation.has_lasted(),
            control: self.engine.control().map(control),
        }
    }

    fn state(&self) -> v1::State {
        let control = self.engine.control();
        let report = control.and_then(Control::report).cloned().unwrap_or_default();
        let in_window = |figure: &[f64]| {
            control.map(|it| it.device().rows().within_window(figure).to_vec()).unwrap_or_default()
        };
        v1::State {
            revision_id: self.record.revision_id(),
            attempt: self.engine.attempt(),
            outcome: self.disclose(),
            missing: self.engine.missing().into_iter().map(|agent| agent as u32).collect(),
            fault: self.fault.clone(),
            settled: self.is_settled(),
            used: in_window(&report.used),
            reserved: in_window(&report.reserved),
            totals: in_window(&report.totals),
            start_unix_millis: self
                .rolling
                .as_ref()
                .map_or(0, |it| it.window().start().max(0) as u64),
            fallback: control.map(|control| control.device().fallback_usage()).unwrap_or_default(),
            short: report.misses.iter().fold(0.0, |sum, miss| sum + miss.amount),
            notes: self
                .record
                .trouble
                .iter()
                .cloned()
                .chain(self.concerns(|remark| remark.gist))
                .collect(),
            parting: control.and_then(Control::parting).cloned().map(Into::into),
            publishes: self.setup.publish,
            shares: (control.filter(|_| self.setup.publish).and_then(Control::used))
                .unwrap_or_default(),
            has_fallen_back: self.record.shown.fallback,
        }
    }

    /// An agent is cut off while it has no part, or its side has no strict majority. A new attempt
    /// names nobody as missing at first, so only an iteration shows that the fleet is whole again.
    fn judge_isolation(&mut self, situation: &Situation) {
        if self.ticker.is_none() {
            return self.isolation.begin();
        }
        let iterations = self.engine.progress().iterations;
        let has_iterated =
            iterations > std::mem::replace(&mut self.reviewed.iterations, iterations);
        let missing = situation.missing.len();
        if 2 * missing >= self.record.agents().len() {
            self.isolation.begin();
        } else if missing > 0 || has_iterated || situation.has_outcome {
            self.isolation.end();
        }
    }

    /// The outcome as the orchestrator may see it. The rest goes to the log.
    fn disclose(&self) -> Option<v1::Outcome> {
        let outcome = self.engine.outcome().filter(|_| !self.updates.are_deferred)?;
        let mut report = v1::Outcome::new(outcome.clone(), self.engine.certificate());
        if !self.setup.publish {
            if let Some(contradiction) = &outcome.contradiction {
                tracing::warn!(contradiction, "this agent's own limits cannot all be met");
            }
            if !report.runaways.is_empty() {
                let variables = report.runaways.join(", ");
                tracing::warn!(variables, "the cost falls without end as these run away");
            }
            let variables = &outcome.last.decision.variables;
            tracing::info!(status = outcome.status.name(), ?variables, "decided");
            report.withhold_private();
        }
        Some(report)
    }
}
