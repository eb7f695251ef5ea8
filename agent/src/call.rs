//! Keeps one link open from the caller's end.

use std::sync::Arc;
use std::time::Duration;

use dpda_proto::v1::agent_client::AgentClient;
use dpda_proto::v1::frame::Kind;
use dpda_proto::{Address, Identity, describe, v1};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::sleep;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;

use crate::link::Wire;
use crate::linking::{Gate, Linking};

const PAUSE_AFTER_CLOSING: Duration = Duration::from_millis(20);
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(2);

pub struct Call {
    pub linking: Arc<Linking>,
    pub gate: Arc<Gate>,
    pub callee: String,
    /// Of the link, among the agent's.
    pub position: usize,
}

impl Call {
    /// Calls the latest of these addresses, whenever the link is closed.
    pub async fn follow(self, mut addresses: watch::Receiver<Option<Address>>) {
        loop {
            let address = addresses.borrow_and_update().clone();
            tokio::select! {
                changed = addresses.changed() => if changed.is_err() { return },
                Some(never) = async { Some(self.repeat(&address?).await) } => match never {},
            }
        }
    }

    async fn repeat(&self, address: &Address) -> std::convert::Infallible {
        let mut refused_before = false;
        loop {
            match self.open(address).await {
                Ok(wire) => {
                    let (in_use, closed) = oneshot::channel();
                    let wire = Wire { _in_use: Some(in_use), ..wire };
                    self.gate.arrivals.send((self.position, wire)).await.ok();
                    closed.await.ok();
                    refused_before = false;
                    sleep(PAUSE_AFTER_CLOSING).await;
                }
                Err(status) => {
                    if !std::mem::replace(&mut refused_before, true) {
                        let (neighbour, cause) = (&self.callee, describe(&status));
                        tracing::warn!(neighbour, %address, cause, "a link was refused");
                    }
                    sleep(PAUSE_AFTER_REFUSAL).await;
                }
            }
        }
    }

    async fn open(&self, address: &Address) -> Result<Wire, tonic::Status> {
        let Self { linking, gate, callee, .. } = self;
        let opening = v1::Opening {
            hello: Some(v1::Hello::new(&linking.name)),
            callee: callee.clone(),
            revision: gate.revision,
            revision_id: gate.revision_id.clone(),
        };
        let first = &v1::Frame { kind: Some(Kind::Opening(opening)) };
        let call = |channel| async move {
            let (outgoing, frames) = mpsc::channel(gate.queued_frames);
            let frames = tokio_stream::once(first.clone()).chain(ReceiverStream::new(frames));
            let mut client =
                AgentClient::new(channel).max_decoding_message_size(linking.frame_bytes);
            let incoming = client.link(linking.trust.request(frames)).await?.into_inner();
            Ok(Wire { outgoing, incoming, _in_use: None })
        };
        linking.trust.call(address, &Identity::agent(callee), call).await
    }
}
