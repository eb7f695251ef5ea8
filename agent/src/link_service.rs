//! The gRPC service for neighbours. It lets in the links of the agent's present revision.

use std::sync::Arc;
use std::time::Duration;

use dpda_proto::v1::agent_server::Agent;
use dpda_proto::v1::frame::Kind;
use dpda_proto::{Identity, Malformed, v1};
use dpda_solver::driver::Refusal;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Response, Status, Streaming};

use crate::link::Wire;
use crate::linking::{Gate, Linking};

/// How long a caller is held who has got a revision before this agent.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct LinkService(pub Arc<Linking>);

type Frames = tokio_stream::adapters::Map<
    ReceiverStream<v1::Frame>,
    fn(v1::Frame) -> Result<v1::Frame, Status>,
>;

#[tonic::async_trait]
impl Agent for LinkService {
    type LinkStream = Frames;

    async fn link(
        &self,
        request: Request<Streaming<v1::Frame>>,
    ) -> Result<Response<Frames>, Status> {
        let mut caller = request.remote_addr().map(|from| from.to_string()).unwrap_or_default();
        let admitted = self.admit(request, &mut caller).await;
        admitted.map(Response::new).inspect_err(|status| {
            if status.code() != Code::Unavailable {
                self.0.counters.refuse_as(status.code(), &caller, status.message().escape_debug());
            }
        })
    }
}

impl LinkService {
    /// Sets `caller` to the name that the caller gives, as soon as that is known.
    async fn admit(
        &self,
        request: Request<Streaming<v1::Frame>>,
        caller: &mut String,
    ) -> Result<Frames, Status> {
        let (peer, first, incoming) = self.0.trust.admit(request).await?;
        let Some(Kind::Opening(opening)) = first.kind else {
            return Err(Malformed("a link starts with an opening").into());
        };
        let hello = v1::Hello::checked(opening.hello)?;
        caller.clone_from(&hello.name);
        peer.must_be(&[Identity::agent(&hello.name)])?;
        if opening.callee != self.0.name {
            return Err(Status::not_found("another agent listens at this address"));
        }
        let elsewhere = || Status::unavailable("the agent does not take part in this revision yet");
        let gate = self.gate_from(opening.revision).await.ok_or_else(elsewhere)?;
        if opening.revision_id != gate.revision_id {
            return Err(Status::failed_precondition("the sender is in another run or revision"));
        }
        let &position = (gate.callers.get(&hello.name))
            .ok_or_else(|| Status::permission_denied(Refusal::NotANeighbour.to_string()))?;
        let (outgoing, frames) = mpsc::channel(gate.queued_frames);
        let wire = Wire { outgoing, incoming, _in_use: None };
        gate.arrivals.send((position, wire)).await.map_err(|_| elsewhere())?;
        Ok(tokio_stream::StreamExt::map(ReceiverStream::new(frames), Ok))
    }

    /// The gate of this revision or of a later one.
    async fn gate_from(&self, revision: u64) -> Option<Arc<Gate>> {
        let mut gates = self.0.gate.subscribe();
        let reached =
            gates.wait_for(|gate| gate.as_ref().is_some_and(|it| it.revision >= revision));
        tokio::time::timeout(PATIENCE, reached).await.ok()?.ok()?.clone()
    }
}
