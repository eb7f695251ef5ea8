//! The state machine that the ticks drive, whichever kind the fleet needs.

use std::time::Duration;

use dpda_control::{Control, Notice};
use dpda_proto::{Packer, v1};
use dpda_solver::driver::{Agent, Certificate, Halt, Links, Memory, Outbox, Outcome, Progress};
use dpda_solver::driver::{Refusal, Sample};

#[derive(Default)]
pub enum Engine {
    #[default]
    None,
    /// For a fleet that waits for the absent. It lasts until the next revision or update.
    Plain(Box<Agent>, Outbox),
    /// For one that goes on without them. It lasts as long as the daemon.
    Control(Box<Control>),
}

impl Engine {
    pub fn control(&self) -> Option<&Control> {
        if let Self::Control(control) = self { Some(control) } else { None }
    }

    pub fn control_mut(&mut self) -> Option<&mut Control> {
        if let Self::Control(control) = self { Some(control) } else { None }
    }

    pub fn begin_tick(&mut self, links: &Links) {
        match self {
            Self::None => {}
            Self::Plain(agent, outbox) => agent.begin_tick(links, outbox),
            Self::Control(control) => control.begin_tick(links),
        }
    }

    /// Puts in what goes out on the tick's outgoing link at this position.
    pub fn fill(&self, position: usize, envelope: &mut v1::Envelope, packer: &mut Packer) {
        let (notice, message) = match self {
            Self::None => (None, None),
            Self::Plain(_, outbox) => (None, outbox.messages().nth(position)),
            Self::Control(control) => {
                control.message(position).map_or((None, None), |it| (Some(it.0), it.1))
            }
        };
        envelope.notice = notice.map(|notice| Box::new(notice.into()));
        envelope.message = message.map(|message| Box::new(packer.pack(message)));
    }

    pub fn receive(
        &mut self,
        from: usize,
        envelope: v1::Envelope,
        packer: &mut Packer,
    ) -> Result<(), Refusal> {
        let message = envelope.message.map(|message| packer.unpack(*message)).transpose()?;
        match (self, envelope.notice, message) {
            (Self::Plain(agent, _), _, Some(message)) => agent.receive(from, message),
            (Self::Control(control), Some(notice), message) => {
                control.receive(from, &Notice::from(*notice), message)
            }
            _ => Ok(()),
        }
    }

    pub fn end_tick(&mut self, now: Duration) {
        match self {
            Self::None => {}
            Self::Plain(agent, _) => agent.end_tick(),
            Self::Control(control) => control.end_tick(now),
        }
    }

    pub fn skip_to(&mut self, tick: u64) {
        match self {
            Self::None => {}
            Self::Plain(agent, _) => agent.skip_to(tick),
            Self::Control(control) => control.skip_to(tick),
        }
    }

    pub fn halt(&mut self, why: Halt) {
        match self {
            Self::None => {}
            Self::Plain(agent, _) => agent.halt(why),
            Self::Control(control) => control.halt(why),
        }
    }

    /// Ends its part in the present revision.
    pub fn unseat(&mut self) {
        match self {
            Self::Control(control) => control.unseat(),
            _ => *self = Self::None,
        }
    }

    /// The outcomes of one attempt belong together.
    pub fn attempt(&self) -> u64 {
        self.ask(Agent::attempt, Control::view)
    }

    /// How the whole fleet's solve ended, once it has.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.ask(Agent::outcome, |control| Some(&control.outcome()?.0))
    }

    pub fn certificate(&self) -> Certificate {
        self.ask(Agent::certificate, |it| it.outcome().map(|it| it.1.clone()).unwrap_or_default())
    }

    /// The indices of the agents that it cannot plan with.
    pub fn missing(&self) -> Vec<usize> {
        self.ask(Agent::missing, |control| Some(control.report()?.missing.clone()))
            .unwrap_or_default()
    }

    /// Whether nothing more will come of the ticks until something changes.
    pub fn is_settled(&self) -> bool {
        let is_solving = |agent: &Agent| agent.outcome().is_none() && agent.missing().is_none();
        !self.ask(is_solving, |control| !control.is_settled())
    }

    pub fn has_dropped(&self, sender: usize) -> bool {
        self.ask(|agent| agent.has_dropped(sender), |control| control.has_dropped(sender))
    }

    pub fn progress(&self) -> Progress {
        self.ask(Agent::progress, Control::progress)
    }

    pub fn memory(&self) -> Option<Memory> {
        self.ask(Agent::memory, Control::memory)
    }

    pub fn take_samples(&mut self) -> Vec<Sample> {
        match self {
            Self::None => Vec::new(),
            Self::Plain(agent, _) => agent.take_samples(),
            Self::Control(control) => control.take_samples(),
        }
    }

    fn ask<'a, T: Default>(
        &'a self,
        plain: impl FnOnce(&'a Agent) -> T,
        control: impl FnOnce(&'a Control) -> T,
    ) -> T {
        match self {
            Self::None => T::default(),
            Self::Plain(it, _) => plain(it),
            Self::Control(it) => control(it),
        }
    }
}
