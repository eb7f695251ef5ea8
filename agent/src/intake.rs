//! What MQTT and HTTP share: the checks on a device's private values, and their way to the agent.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use dpda_model::{Member, printable};
use dpda_proto::v1;
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use tonic::Code;

use crate::event::Event;
use crate::linking::Linking;
use crate::payload;

/// The largest message.
pub const MOST_BYTES: usize = 256 << 10;
/// Each member of `data` takes this many values at once, and then one in each interval.
const BURST: u32 = 50;
const INTERVAL: Duration = Duration::from_millis(100);

/// Why a device's message is refused. These are labels of the metrics.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    InputMalformed,
    InputOversized,
    InputTooFrequent,
    InputStale,
    InputForbidden,
    /// The agent cannot save it, or is stopping.
    Unavailable,
}

#[derive(Debug)]
pub struct Refusal {
    pub kind: Kind,
    pub cause: String,
}

impl Kind {
    pub fn because(self, cause: impl Into<String>) -> Refusal {
        Refusal { kind: self, cause: cause.into() }
    }
}

impl Refusal {
    pub fn oversized() -> Self {
        Kind::InputOversized.because(format!("a message can have at most {MOST_BYTES} bytes"))
    }
}

/// An update that the agent has been handed.
pub struct Receipt(oneshot::Receiver<Result<(), tonic::Status>>);

impl Receipt {
    /// Waits until the update is saved or refused.
    pub async fn outcome(self) -> Result<(), Refusal> {
        let stopping = |_| Kind::Unavailable.because("the agent is stopping");
        self.0.await.map_err(stopping)?.map_err(|status| {
            let kind = match status.code() {
                Code::InvalidArgument => Kind::InputMalformed,
                Code::ResourceExhausted => Kind::InputTooFrequent,
                _ => Kind::Unavailable,
            };
            kind.because(status.message())
        })
    }
}

pub struct Intake {
    /// Of the model that the agent started with.
    members: Vec<Member>,
    has_clock: bool,
    quotas: Mutex<Quotas>,
    events: mpsc::Sender<Event>,
    linking: Arc<Linking>,
}

impl Intake {
    pub fn new(
        members: Vec<Member>,
        has_clock: bool,
        events: mpsc::Sender<Event>,
        linking: Arc<Linking>,
    ) -> Self {
        Self { members, has_clock, quotas: Mutex::default(), events, linking }
    }

    /// Hands these values to the agent as one update, after all that were offered before.
    pub async fn offer(&self, values: BTreeMap<String, Value>) -> Result<Receipt, Refusal> {
        let (mut data, mut positions) = (BTreeMap::new(), Vec::new());
        for (name, value) in values {
            let position = self.members.iter().position(|member| member.name == name);
            let form = position.map(|position| self.members[position].form);
            let constant = payload::constant(&value, form, self.has_clock)
                .map_err(|cause| Kind::InputMalformed.because(format!("`{name:.60}`: {cause}")))?;
            data.insert(name, constant);
            positions.push(position);
        }
        if data.is_empty() {
            return Err(Kind::InputMalformed.because("this names no member of `data`"));
        }
        let quotas = || self.quotas.lock().unwrap_or_else(PoisonError::into_inner);
        if !quotas().spend(&positions, Instant::now()) {
            let cause = format!("send each value at most once in {} ms", INTERVAL.as_millis());
            return Err(Kind::InputTooFrequent.because(cause));
        }
        let (answer, answered) = oneshot::channel();
        let update = v1::PrivateUpdate { data, agent: String::new() };
        self.events.send(Event::Update(update, answer)).await.ok();
        Ok(Receipt(answered))
    }

    /// Counts and logs a refusal.
    pub fn note(&self, from: &str, Refusal { kind, cause }: &Refusal) {
        self.linking.counters.refuse_as(kind, from, printable(cause));
    }
}

/// When each member's quota is whole again, by its position. Each has its own, so that a chatty
/// sensor crowds out no other value. All unknown names share one.
#[derive(Default)]
struct Quotas(BTreeMap<Option<usize>, Instant>);

impl Quotas {
    /// Takes one from the quota of each, if all have one left.
    fn spend(&mut self, positions: &[Option<usize>], now: Instant) -> bool {
        let spent = |it| (it, self.0.get(&it).map_or(now, |whole| now.max(*whole)) + INTERVAL);
        let spent: Vec<_> = positions.iter().copied().map(spent).collect();
        let is_left = spent.iter().all(|(_, whole)| *whole <= now + BURST * INTERVAL);
        self.0.extend(spent.into_iter().filter(|_| is_left));
        is_left
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chatty_member_is_held_to_its_rate_and_crowds_out_no_other() {
        let (mut quotas, start) = (Quotas::default(), Instant::now());
        let mut taken =
            |positions: &[_], now| (0..999).filter(|_| quotas.spend(positions, now)).count();
        assert_eq!(taken(&[Some(0)], start), 50);
        assert_eq!(taken(&[Some(0), Some(1)], start), 0);
        assert_eq!(taken(&[Some(1)], start), 50);
        assert_eq!(taken(&[Some(0)], start + Duration::from_secs(1)), 10);
        assert_eq!(taken(&[Some(0)], start + Duration::from_secs(999)), 50);
    }
}
