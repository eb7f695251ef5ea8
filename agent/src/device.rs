//! The gRPC service for the agent's own device, and for operators.

use dpda_proto::v1::device_server;
use dpda_proto::{Identity, Trust, v1};
use tokio::sync::{mpsc, oneshot, watch};
use tokio_stream::wrappers::WatchStream;
use tonic::metadata::MetadataValue;
use tonic::{Request, Response, Status};

use crate::event::Event;

/// The header of a `Watch` response that holds the agent's name, in UTF-8.
pub const NAME_HEADER: &str = "dpda-agent-bin";

pub struct Device {
    pub name: String,
    pub trust: Trust,
    /// This agent itself, and an operator.
    pub allowed: [Identity; 2],
    pub set_points: watch::Receiver<v1::SetPoint>,
    pub events: mpsc::Sender<Event>,
}

type SetPoints = tokio_stream::adapters::Map<
    WatchStream<v1::SetPoint>,
    fn(v1::SetPoint) -> Result<v1::SetPoint, Status>,
>;

#[tonic::async_trait]
impl device_server::Device for Device {
    type WatchStream = SetPoints;

    async fn watch(
        &self,
        request: Request<v1::WatchRequest>,
    ) -> Result<Response<SetPoints>, Status> {
        self.trust.caller(&request)?.must_be(&self.allowed)?;
        let set_points = WatchStream::new(self.set_points.clone());
        let mut response = Response::<SetPoints>::new(tokio_stream::StreamExt::map(set_points, Ok));
        response
            .metadata_mut()
            .insert_bin(NAME_HEADER, MetadataValue::from_bytes(self.name.as_bytes()));
        Ok(response)
    }

    async fn update(
        &self,
        request: Request<v1::PrivateUpdate>,
    ) -> Result<Response<v1::PrivateUpdateReply>, Status> {
        self.trust.caller(&request)?.must_be(&self.allowed)?;
        let stopping = || Status::unavailable("the agent is stopping");
        let (answer, answered) = oneshot::channel();
        let update = Event::Update(request.into_inner(), answer);
        self.events.send(update).await.map_err(|_| stopping())?;
        answered.await.map_err(|_| stopping())??;
        Ok(Response::new(v1::PrivateUpdateReply {}))
    }
}
