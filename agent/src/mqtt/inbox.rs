//! The private values that come from the broker.

use std::collections::BTreeMap;

use serde_json::Value;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use crate::intake::{INTERVAL, Intake, Kind, MOST_BYTES, Refusal};
use crate::payload;

/// A member of `data`, and why a value for it is not taken.
pub type Refused = (String, Refusal);

/// A sender cannot be asked to try again. So of values that come too often, the latest waits for its
/// turn, and those that it overtakes are refused.
pub struct Inbox<'a> {
    intake: &'a Intake,
    waiting: BTreeMap<String, Value>,
    next_try: Instant,
    /// The updates that the agent has yet to answer.
    receipts: JoinSet<Result<(), Refused>>,
}

impl<'a> Inbox<'a> {
    pub fn new(intake: &'a Intake) -> Self {
        Self {
            intake,
            waiting: BTreeMap::new(),
            next_try: Instant::now(),
            receipts: JoinSet::new(),
        }
    }

    /// `is_retained` is true only of what the broker had kept from before the subscription.
    pub async fn take(
        &mut self,
        name: &str,
        payload: &[u8],
        is_retained: bool,
    ) -> Result<(), Refusal> {
        if is_retained {
            let cause = format!("`{name:.60}` is a retained message of unknown age; send it again");
            return Err(Kind::InputStale.because(cause));
        } else if payload.len() > MOST_BYTES {
            return Err(Refusal::oversized());
        }
        let value = payload::value(payload).map_err(|cause| Refusal::malformed(name, &cause))?;
        if let Some(waiting) = self.waiting.get_mut(name) {
            self.intake.constant(name, &value)?;
            *waiting = value;
            return Err(Refusal::too_frequent());
        }
        self.offer(name, value).await
    }

    /// Returns an update that the agent has refused, or None when it is time to [`retry`](Self::retry).
    /// Cancelling it loses nothing.
    pub async fn next(&mut self) -> Option<Refused> {
        loop {
            tokio::select! {
                Some(answered) = self.receipts.join_next() => if let Ok(Err(refused)) = answered {
                    return Some(refused);
                },
                () = sleep_until(self.next_try), if !self.waiting.is_empty() => return None,
                else => std::future::pending().await,
            }
        }
    }

    /// Offers the values that wait. They have been checked.
    pub async fn retry(&mut self) {
        self.next_try = Instant::now() + INTERVAL;
        for (name, value) in std::mem::take(&mut self.waiting) {
            self.offer(&name, value).await.ok();
        }
    }

    async fn offer(&mut self, name: &str, value: Value) -> Result<(), Refusal> {
        let (name, values) = (name.to_owned(), [(name.to_owned(), value)].into());
        match self.intake.offer(&values).await {
            Ok(receipt) => {
                self.receipts.spawn(async { receipt.outcome().await.map_err(|it| (name, it)) });
            }
            Err(Refusal { kind: Kind::InputTooFrequent, .. }) => self.waiting.extend(values),
            Err(refusal) => return Err(refusal),
        }
        Ok(())
    }
}
