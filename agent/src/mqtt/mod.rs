//! Set-points out and private values in over MQTT 5, with Home Assistant's discovery.

mod broker;
mod connection;
mod discovery;
mod inbox;
mod topics;
mod url;

use std::sync::Arc;
use std::time::Duration;

use dpda_model::Agent;
use tokio::time::{Instant, sleep};
use tracing::Instrument;

pub use broker::Broker;
pub use connection::Outlet;
use connection::{Bridge, Connection, STEADY};
use discovery::Discovery;
use topics::Topics;
pub use url::{BrokerUrl, topic_prefix};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

impl Broker {
    /// The task that stays connected. `slots` is the length of the window, if there is a clock.
    pub(crate) fn bridge(
        &self,
        agent: &Agent,
        slots: Option<usize>,
        outlet: Outlet,
    ) -> impl Future<Output = ()> + use<> {
        let name = agent.model.name();
        let topics = Topics::new(&self.url, name);
        let discovery = self.discovery.as_ref().map(|it| Discovery::new(it, &topics, agent, slots));
        let (options, discovery) = (self.options(name, &topics), discovery.unwrap_or_default());
        stay_connected(Arc::new(Bridge {
            agent: name.to_owned(),
            options,
            topics,
            discovery,
            outlet,
        }))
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
