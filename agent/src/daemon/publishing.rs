//! What the device is told: the state machine's values, and how things stand.

use dpda_control::{Control, Miss};
use dpda_model::Remark;
use dpda_proto::v1;
use dpda_solver::Status;

use super::Daemon;
use crate::record::Values;
use crate::set_point;

impl Daemon {
    /// Has the state machine's latest account and values written, with the present status.
    pub(super) fn publish(&mut self) {
        let missing = self.missing();
        let status = match self.engine.outcome() {
            _ if self.fault.is_some() => v1::Status::Failed,
            _ if self.ticker.is_none() => v1::Status::Waiting,
            _ if !missing.is_empty() || !self.engine.missing().is_empty() => {
                v1::Status::Disconnected
            }
            Some(outcome) if !self.updates.are_deferred => outcome.status.into(),
            _ => v1::Status::Solving,
        };
        if !missing.is_empty() && missing != self.record.shown.missing {
            tracing::warn!(?missing, "disconnected");
        }
        let values = if self.engine.control().is_some() { self.granted() } else { self.agreed() };
        let misses = self.engine.control().and_then(Control::report).map(|report| &report.misses);
        let misses = misses
            .into_iter()
            .flatten()
            .map(|Miss { limit, amount }| format!("misses `{limit}` by {}", *amount as f32));
        let notes = misses.chain(self.remarks(|remark| remark.words)).collect();
        let standing = v1::SetPoint { status: status.into(), missing, notes, ..Default::default() };
        self.record.publish(standing, values);
    }

    /// What the operator should know, in words that follow its name. A set-point says nothing of the
    /// outputs, since that would be out of date whenever it arrives.
    pub(super) fn concerns(&self, wording: fn(Remark) -> String) -> Vec<String> {
        self.telling.concerns.iter().cloned().chain(self.remarks(wording)).collect()
    }

    /// What the device's owner should know too.
    fn remarks(&self, wording: fn(Remark) -> String) -> Vec<String> {
        let rolling = self.rolling.iter().filter(|_| self.record.revision().is_some());
        let mut concerns: Vec<_> = rolling.flat_map(|it| it.remarks()).map(wording).collect();
        if self.has_lost_state {
            concerns
                .push("has started without its state, so any private updates are lost".to_owned());
        }
        let Some(control) = self.engine.control() else { return concerns };
        if control.account().holding.is_none() && !self.engine.missing().is_empty() {
            concerns.push(
                "has no grant, and gets one when all agents are back or declared off".to_owned(),
            );
        }
        if control.has_cut_fallback() {
            concerns.push("has cut its fallback to its grant".to_owned());
        }
        let others = control.report().into_iter().flat_map(|report| &report.other_clocks);
        let others = others.filter_map(|&agent| self.record.agents().get(agent));
        concerns
            .extend(others.map(|name| format!("has a clock that disagrees with that of `{name}`")));
        let overruled = control.report().and_then(|report| report.overruled.as_ref());
        concerns.extend(
            overruled.map(|it| {
                format!("plans with another agent's total of `{it}`: their files differ")
            }),
        );
        let failure = control.report().and_then(|report| report.failure.as_ref());
        concerns.extend(failure.map(|failure| format!("has no new plan: {failure}")));
        concerns
    }

    /// The other agents that it plans without, and the leavers that have not been heard from.
    fn missing(&self) -> Vec<String> {
        let names = self.record.agents();
        let members = self.engine.missing().into_iter().filter_map(|agent| names.get(agent));
        let ledger = self.record.revision().and_then(|revision| revision.ledger.as_ref());
        let departed = ledger.into_iter().flat_map(|ledger| &ledger.departed);
        let unheard = departed.filter(|it| it.kept.is_empty()).map(|departure| &departure.name);
        members.chain(unheard).filter(|name| **name != self.record.saved.name).cloned().collect()
    }

    /// The new values of an engine that keeps a grant. Its account is saved with them.
    fn granted(&mut self) -> Option<Values> {
        let control = self.engine.control()?;
        if std::mem::replace(&mut self.record.marks.version, control.version()) != control.version()
        {
            self.record.saved.account = Some(control.account().clone().into());
            self.record.save();
        }
        let (set_point, count) = control.set_point()?;
        let values = set_point::message(set_point, self.setup.window());
        if std::mem::replace(&mut self.reviewed.told, count) != count {
            return Some(Values::New(values));
        }
        (values.start_unix_millis != self.record.shown.start_unix_millis)
            .then_some(Values::Rolled(values))
    }

    /// The new values of a plain engine.
    fn agreed(&mut self) -> Option<Values> {
        let (variables, fallback) = match self.engine.outcome() {
            Some(outcome) if outcome.status == Status::Optimal => {
                let solve = (self.record.revision_number(), self.engine.attempt());
                (self.reviewed.agreed.replace(solve) != Some(solve)).then_some(())?;
                (v1::Variable::list(outcome.last.decision.variables.clone()), false)
            }
            _ => (self.fallback.clone().filter(|_| self.isolation.has_lasted())?, true),
        };
        Some(Values::New(v1::SetPoint { variables, fallback, ..Default::default() }))
    }
}
