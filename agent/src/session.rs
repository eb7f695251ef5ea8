//! Keeps a session with the orchestrator open, and turns what happens on it into events.

use std::time::Duration;

use dpda_proto::v1::orchestrator_client::OrchestratorClient;
use dpda_proto::v1::report;
use dpda_proto::{Address, Identity, Trust, v1};
use tokio::sync::{mpsc, watch};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status, Streaming};

use crate::event::Event;
use crate::reporter::Reporter;

const QUEUED_REPORTS: usize = 64;
const PAUSE_AFTER_LOSS: Duration = Duration::from_millis(100);
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(10);

pub struct Session {
    pub orchestrator: Address,
    pub trust: Trust,
    pub message_bytes: usize,
    /// With the revision that the agent holds.
    pub registration: watch::Receiver<v1::Registration>,
}

impl Session {
    /// Returns only when nobody takes its events.
    pub async fn keep(self, events: mpsc::Sender<Event>) -> Option<()> {
        loop {
            let (event, pause) = match self.join().await {
                Ok((reports, mut orders)) => {
                    tracing::info!("registered with {}", self.orchestrator);
                    let answers = reports.downgrade();
                    events.send(Event::Registered(Reporter::new(reports))).await.ok()?;
                    let ending = loop {
                        match orders.message().await {
                            Ok(Some(order)) => {
                                // Another process may want this agent's name, and would get it.
                                if let (None, Some(answers)) = (&order.kind, answers.upgrade()) {
                                    answers.try_send(v1::Report::default()).ok();
                                }
                                events.send(Event::Order(Box::new(order))).await.ok()?
                            }
                            Ok(None) => break Status::unavailable("it ended the session"),
                            Err(status) => break status,
                        }
                    };
                    (Event::Lost(ending), PAUSE_AFTER_LOSS)
                }
                Err(status) if status.code() == Code::AlreadyExists => {
                    (Event::Lost(status), PAUSE_AFTER_REFUSAL)
                }
                Err(status) => (Event::Refused(status), PAUSE_AFTER_REFUSAL),
            };
            events.send(event).await.ok()?;
            tokio::time::sleep(pause).await;
        }
    }

    /// Registers, however long the orchestrator takes to appear.
    async fn join(&self) -> Result<(mpsc::Sender<v1::Report>, Streaming<v1::Order>), Status> {
        let call = |channel| async move {
            let registration = report::Kind::Registration(self.registration.borrow().clone());
            let first = tokio_stream::once(v1::Report { kind: Some(registration) });
            let (reports, queue) = mpsc::channel(QUEUED_REPORTS);
            let request = self.trust.request(first.chain(ReceiverStream::new(queue)));
            let mut client =
                OrchestratorClient::new(channel).max_decoding_message_size(self.message_bytes);
            Ok((reports, client.join(request).await?.into_inner()))
        };
        self.trust.call(&self.orchestrator, &Identity::orchestrator(), call).await
    }
}
