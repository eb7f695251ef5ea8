//! Set-points out and private values in over MQTT 5, with Home Assistant's discovery.

mod broker;
mod connection;
mod discovery;
mod topics;
mod url;

use std::sync::Arc;
use std::time::Duration;

use dpda_model::Agent;
use dpda_proto::v1;
use tokio::sync::watch;
use tokio::time::{Instant, sleep};
use tracing::Instrument;

use crate::delivery::Delivery;
use crate::intake::Intake;
pub use broker::Broker;
use connection::{Bridge, Connection};
use discovery::Discovery;
use topics::Topics;
pub use url::{BrokerUrl, topic_prefix};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// After a connection that has lasted for this long, the pauses begin anew.
const STEADY: Duration = Duration::from_secs(10);

impl Broker {
    /// What the broker holds, and the task that stays connected to it. `slots` is the length of the
    /// window, if there is a clock.
    pub(crate) fn bridge(
        &self,
        (agent, slots): (&Agent, Option<usize>),
        set_points: watch::Receiver<v1::SetPoint>,
        intake: Arc<Intake>,
    ) -> (watch::Receiver<Delivery>, impl Future<Output = ()> + use<>) {
        let name = agent.model.name();
        let topics = Topics::new(&self.url, name);
        let discovery = self.discovery.as_ref().map(|it| Discovery::new(it, &topics, agent, slots));
        let (delivery, deliveries) = watch::channel(Delivery::default());
        let bridge = Bridge {
            agent: name.to_owned(),
            options: self.options(name, &topics),
            topics,
            discovery: discovery.unwrap_or_default(),
            set_points,
            delivery,
            intake,
        };
        (deliveries, stay_connected(Arc::new(bridge)))
    }
}

async fn stay_connected(bridge: Arc<Bridge>) {
    let mut pause = FIRST_PAUSE;
    loop {
        let (started, shared) = (Instant::now(), bridge.clone());
        // In a task of its own, a fault of the client ends only this connection.
        let connection =
            tokio::spawn(async move { Connection::keep(&shared).await }.in_current_span());
        bridge.complain(&connection.await.unwrap_or_else(|_| "it breaks the protocol".to_owned()));
        pause = if started.elapsed() > STEADY { FIRST_PAUSE } else { LONGEST_PAUSE.min(2 * pause) };
        sleep(pause).await;
    }
}
