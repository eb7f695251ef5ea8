//! What MQTT and HTTP share: the checks on a device's private values, and their way to the agent.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dpda_model::{Member, printable};
use dpda_proto::v1;
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use tokio::time::Instant;
use tonic::Code;

use crate::event::Event;
use crate::linking::Linking;
use crate::payload;
use crate::quota::Quota;

/// The largest message.
pub const MOST_BYTES: usize = 256 << 10;
/// Each member of `data` takes a burst of values, and then one in this time. Each has a quota of its
/// own, so that a chatty sensor crowds out no other.
pub const INTERVAL: Duration = Duration::from_millis(100);
const VALUES: Quota = Quota::new(50, INTERVAL);
/// A value counts once more for each this many bytes, since the model takes that much longer to read it.
const BYTES_PER_VALUE: usize = 8 << 10;
const LOGGED_REFUSALS: Quota = Quota::new(20, Duration::from_secs(10));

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
    /// With nothing of the agent's model.
    pub cause: String,
    /// For the agent's owner alone.
    detail: Option<String>,
}

impl Kind {
    pub fn because(self, cause: impl Into<String>) -> Refusal {
        Refusal { kind: self, cause: cause.into(), detail: None }
    }
}

impl Refusal {
    pub fn malformed(name: &str, cause: &str) -> Self {
        Kind::InputMalformed.because(format!("`{name:.60}`: {cause}"))
    }

    pub fn oversized() -> Self {
        Kind::InputOversized.because(format!("a message can have at most {MOST_BYTES} bytes"))
    }

    pub fn too_frequent() -> Self {
        Kind::InputTooFrequent.because(format!("send each value at most once in {INTERVAL:?}"))
    }

    pub fn in_full(&self) -> String {
        self.detail.iter().fold(self.cause.clone(), |cause, detail| format!("{cause}: {detail}"))
    }

    fn with(self, detail: impl Into<String>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }
}

/// An update that the agent has been handed.
pub struct Receipt(oneshot::Receiver<Result<(), tonic::Status>>);

impl Receipt {
    /// Waits until the update is saved or refused.
    pub async fn outcome(self) -> Result<(), Refusal> {
        let stopping = |_| Kind::Unavailable.because("the agent is stopping");
        self.0.await.map_err(stopping)?.map_err(|status| {
            let refusal = match status.code() {
                Code::InvalidArgument => Kind::InputMalformed.because("the model cannot take this"),
                _ => Kind::Unavailable.because("the agent cannot save this"),
            };
            refusal.with(status.message())
        })
    }
}

pub struct Intake {
    /// Of the model that the agent started with.
    members: Vec<Member>,
    has_clock: bool,
    /// By member.
    quotas: Mutex<BTreeMap<String, Quota>>,
    log: Mutex<Quota>,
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
        Self {
            members,
            has_clock,
            quotas: Mutex::default(),
            log: LOGGED_REFUSALS.into(),
            events,
            linking,
        }
    }

    /// What this member is to become.
    pub fn constant(&self, name: &str, value: &Value) -> Result<String, Refusal> {
        let member = self.members.iter().find(|member| member.name == name).ok_or_else(|| {
            let known: Vec<_> = self.members.iter().map(|it| format!("`{}`", it.name)).collect();
            Refusal::malformed(name, "this is no member of the agent's `data`")
                .with(format!("those are [{}]", known.join(", ")))
        })?;
        payload::constant(value, member.form, self.has_clock)
            .map_err(|it| Refusal::malformed(name, &it))
    }

    /// Hands these values to the agent as one update, after all that were offered before.
    pub async fn offer(&self, values: &BTreeMap<String, Value>) -> Result<Receipt, Refusal> {
        let data =
            values.iter().map(|(name, value)| Ok((name.clone(), self.constant(name, value)?)));
        let data = data.collect::<Result<BTreeMap<_, _>, _>>()?;
        if data.is_empty() {
            return Err(Kind::InputMalformed.because("this names no member of `data`"));
        }
        self.spend(&data).ok_or_else(Refusal::too_frequent)?;
        let (answer, answered) = oneshot::channel();
        let update = v1::PrivateUpdate { data, ..v1::PrivateUpdate::default() };
        self.events.send(Event::Update(update, answer)).await.ok();
        Ok(Receipt(answered))
    }

    /// Counts a refusal, and logs it unless there is a flood of them.
    pub fn note(&self, from: &str, refusal: &Refusal) {
        self.linking.counters.count_refusal(refusal.kind);
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(left) = log.after(1, Instant::now()) {
            *log = left;
            tracing::warn!(from, "refused a message: {}", printable(&refusal.in_full()));
        }
    }

    /// Takes from the quota of each member, if all have enough left.
    fn spend(&self, data: &BTreeMap<String, String>) -> Option<()> {
        let (mut quotas, now) =
            (self.quotas.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        let left = |(name, text): (&String, &String)| {
            let count = 1 + text.len().min(MOST_BYTES) / BYTES_PER_VALUE;
            Some((name.clone(), quotas.get(name).unwrap_or(&VALUES).after(count as u32, now)?))
        };
        let left: Vec<_> = data.iter().map(left).collect::<Option<_>>()?;
        quotas.extend(left);
        Some(())
    }
}
