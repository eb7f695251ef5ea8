//! The orchestrator's gRPC service. It checks each caller, and hands the call on to the fleet.

use dpda_dashboard::{Inquiries, Refusals};
use dpda_model::Public;
use dpda_proto::v1::orchestrator_server::Orchestrator;
use dpda_proto::v1::report::Kind;
use dpda_proto::{Address, Expiry, Identity, Malformed, Trust, roster_digest, v1};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Response, Status, Streaming};

/// The orders for one agent.
pub type Orders = ReceiverStream<Result<v1::Order, Status>>;

/// Where the answer to a call goes.
pub type Answer<T> = oneshot::Sender<Result<T, Status>>;

/// An agent that is who it says.
pub struct Arrival {
    pub name: String,
    pub address: Address,
    /// Those in its problem file.
    pub resources: Vec<v1::Resource>,
    pub revision: Option<v1::Revision>,
    /// Whether its problem file lists other agents than the orchestrator's.
    pub needs_roster: bool,
    /// What its fallback uses of the hard resources.
    pub fallback: Vec<f64>,
    /// Of its certificate, under TLS.
    pub expiry: Option<Expiry>,
    pub reports: Streaming<v1::Report>,
}

/// The calls that wait for the fleet.
pub struct Calls {
    pub arrivals: mpsc::Receiver<(Arrival, Answer<Orders>)>,
    pub updates: mpsc::Receiver<(v1::PublicUpdate, Answer<v1::PublicUpdateReply>)>,
    pub inquiries: mpsc::Receiver<((), Answer<v1::FleetStatus>)>,
    pub viewers: Inquiries,
    /// Of the calls that were not served.
    pub refusals: Refusals,
}

pub struct OrchestratorService {
    refusals: Refusals,
    trust: Trust,
    roster: Vec<u8>,
    arrivals: mpsc::Sender<(Arrival, Answer<Orders>)>,
    updates: mpsc::Sender<(v1::PublicUpdate, Answer<v1::PublicUpdateReply>)>,
    inquiries: mpsc::Sender<((), Answer<v1::FleetStatus>)>,
}

#[tonic::async_trait]
impl Orchestrator for OrchestratorService {
    type JoinStream = Orders;

    async fn join(
        &self,
        request: Request<Streaming<v1::Report>>,
    ) -> Result<Response<Orders>, Status> {
        let from = request.remote_addr().map(|from| from.to_string());
        self.register(request).await.inspect_err(|status| {
            // The agent tries again by itself, and logs why it waits.
            if status.code() != Code::Unavailable {
                self.refusals.count(status.code());
                tracing::warn!(from, cause = status.message(), "refused an agent");
            }
        })
    }

    async fn update(
        &self,
        request: Request<v1::PublicUpdate>,
    ) -> Result<Response<v1::PublicUpdateReply>, Status> {
        self.admit_operator(&request)?;
        ask(&self.updates, request.into_inner()).await.inspect_err(|status| {
            self.refusals.count(status.code());
            tracing::warn!(cause = status.message(), "refused an update");
        })
    }

    async fn get_status(
        &self,
        request: Request<v1::StatusRequest>,
    ) -> Result<Response<v1::FleetStatus>, Status> {
        self.admit_operator(&request)?;
        ask(&self.inquiries, ()).await
    }
}

impl OrchestratorService {
    pub fn new(trust: Trust, problem: &Public, viewers: Inquiries) -> (Self, Calls) {
        let refusals = Refusals::default();
        let (arrivals, updates, inquiries) = (mpsc::channel(1), mpsc::channel(1), mpsc::channel(1));
        (
            Self {
                refusals: refusals.clone(),
                trust,
                roster: roster_digest(&problem.agents),
                arrivals: arrivals.0,
                updates: updates.0,
                inquiries: inquiries.0,
            },
            Calls {
                arrivals: arrivals.1,
                updates: updates.1,
                inquiries: inquiries.1,
                viewers,
                refusals,
            },
        )
    }

    fn admit_operator<T>(&self, request: &Request<T>) -> Result<(), Status> {
        (self.trust.caller(request).and_then(|caller| caller.must_be(&[Identity::operator()])))
            .inspect_err(|status| self.refusals.count(status.code()))
    }

    async fn register(
        &self,
        request: Request<Streaming<v1::Report>>,
    ) -> Result<Response<Orders>, Status> {
        let (caller, first, reports) = self.trust.admit(request).await?;
        let Some(Kind::Registration(registration)) = first.kind else {
            return Err(Malformed("a session starts with a registration").into());
        };
        let v1::Registration { hello, address, resources, revision, roster, fallback } =
            registration;
        let name = v1::Hello::checked(hello)?.name;
        caller.must_be(&[Identity::agent(&name)])?;
        let (address, needs_roster) = (address.parse()?, roster != self.roster);
        let expiry = caller.expiry();
        let arrival =
            Arrival { name, address, resources, revision, needs_roster, fallback, expiry, reports };
        ask(&self.arrivals, arrival).await
    }
}

async fn ask<Q, A>(
    queue: &mpsc::Sender<(Q, Answer<A>)>,
    question: Q,
) -> Result<Response<A>, Status> {
    let stopping = || Status::unavailable("the orchestrator is stopping");
    let (answer, answered) = oneshot::channel();
    queue.send((question, answer)).await.map_err(|_| stopping())?;
    answered.await.map_err(|_| stopping())?.map(Response::new)
}
