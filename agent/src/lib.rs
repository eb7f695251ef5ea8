//! The agent daemon: it takes a seat from the orchestrator, keeps its links open, drives one state
//! machine over them, and tells its device what was agreed.
//!
//! This crate is internal to the `dpda` command.

mod alarm;
mod call;
mod counters;
mod daemon;
mod deadline;
mod delivery;
mod device;
mod device_http;
mod engine;
mod error;
mod event;
mod intake;
mod isolation;
mod link;
mod link_service;
mod linking;
mod mqtt;
mod neighbours;
mod outlets;
mod pace;
mod payload;
mod problem;
mod quota;
mod readings;
mod record;
mod reporter;
mod session;
mod set_point;
mod ticker;
mod timetable;
mod workload;
mod writing;

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use dpda_dashboard::Inquiries;
use dpda_model::{ProblemFile, Public};
use dpda_proto::v1::agent_server::{self, AgentServer};
use dpda_proto::v1::device_server::{self, DeviceServer};
use dpda_proto::{Address, Identity, Listener, Sizes, Trust, roster_digest, v1};
use dpda_solver::Status;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tracing::Instrument;

use daemon::{Daemon, Setup};
use device::Device;
pub use device::NAME_HEADER;
pub use device_http::DeviceHttp;
pub use error::Error;
use link_service::LinkService;
use linking::Linking;
pub use mqtt::{Broker, BrokerUrl, topic_prefix};
pub use outlets::Outlets;
pub use record::Record;
use session::Session;
pub use set_point::json as set_point_json;

const QUEUED_EVENTS: usize = 16;
/// How long the last set-point gets to reach those who watch.
const DRAIN: Duration = Duration::from_millis(100);

/// What an agent is told when it starts.
#[derive(Debug)]
pub struct Config {
    /// Its resources must equal those in the orchestrator's.
    pub file: ProblemFile,
    /// Who the agent is, and what it remembers.
    pub record: Record,
    /// Where to register.
    pub orchestrator: Address,
    /// Where its neighbours reach it.
    pub advertise: Address,
    /// Whether the orchestrator gets its variables.
    pub publish: bool,
    /// Whether it exits after one solve.
    pub once: bool,
    /// Whether its clock stands still, in the window that the file was opened at.
    pub is_frozen: bool,
    /// The least that a tick waits for its messages.
    pub tick_deadline: Duration,
    /// How long it may be cut off before it publishes its fallback.
    pub fallback_after: Duration,
    /// What it shows on every stream, and asks of every stream.
    pub trust: Trust,
    /// The requests for its metrics.
    pub viewers: Inquiries,
    /// The ways to its device.
    pub outlets: Outlets,
}

/// Serves until `stop` comes, or until the first solve has ended if it is to exit after one.
/// Returns the verdict in that case.
pub async fn serve(
    config: Config,
    listener: Listener,
    stop: impl Future<Output = ()>,
) -> Result<Option<Status>, Error> {
    let Config {
        file, mut record, orchestrator, advertise, publish, once, is_frozen, trust, ..
    } = config;
    record.saved.port = listener.address().port().into();
    let name = record.saved.name.clone();
    let Public { resources, hard, .. } = file.public();
    let sizes = Sizes::new(resources);
    let (registration, registrations) = watch::channel(v1::Registration {
        hello: Some(v1::Hello::new(&name)),
        address: advertise.to_string(),
        resources: v1::Resource::list(&file.public().steady_resources(), hard),
        revision: None,
        roster: roster_digest(&file.public().agents),
        fallback: Vec::new(),
    });
    let (sender, events) = mpsc::channel(QUEUED_EVENTS);
    let device = Device {
        name: name.clone(),
        trust: trust.clone(),
        allowed: [Identity::agent(&name), Identity::operator()],
        set_points: record.set_points.subscribe(),
        events: sender.clone(),
    };
    let linking = Arc::new(Linking {
        name,
        trust: trust.clone(),
        frame_bytes: sizes.frame_bytes(),
        least_deadline: config.tick_deadline,
        counters: Default::default(),
        gate: watch::Sender::new(None),
    });
    let links = AgentServer::new(LinkService(linking.clone()))
        .max_decoding_message_size(linking.frame_bytes);
    let mut outlets =
        config.outlets.serve((&file, &linking), record.set_points.subscribe(), &sender)?;
    let (fallback_after, incarnation) = (config.fallback_after, RandomState::new().hash_one(()));
    let setup = Setup {
        file,
        linking,
        registration,
        publish,
        once,
        is_frozen,
        fallback_after,
        incarnation,
    };
    let mut daemon = Daemon::new(setup, record, outlets.deliveries.clone());

    let span = tracing::Span::current();
    let mut server = trust.server().trace_fn(move |_| span.clone());
    let standard =
        dpda_proto::discovery(&[agent_server::SERVICE_NAME, device_server::SERVICE_NAME]);
    let router =
        server.add_routes(standard.await).add_service(links).add_service(DeviceServer::new(device));
    let message_bytes = sizes.session_bytes();
    let session = Session { orchestrator, trust, message_bytes, registration: registrations };
    let mut tasks = JoinSet::new();
    let served = session.trust.clone().serve(router, listener).in_current_span();
    tasks.spawn(async {
        served.await;
        None
    });
    tasks.spawn(session.keep(sender).in_current_span());

    let verdict = tokio::select! {
        biased;
        () = stop => {
            daemon.stop().await;
            tokio::time::sleep(DRAIN).await;
            None
        }
        verdict = daemon.run(events, config.viewers) => Some(verdict?),
    };
    outlets.deliver().await;
    Ok(verdict)
}
