//! Sends reports to the orchestrator, while there is a session.

use dpda_proto::v1::{self, report};
use tokio::sync::mpsc;

use crate::ticker::Ticker;
use crate::workload;

/// The sending half of a session. Dropping it hangs up. The default has no session.
#[derive(Default)]
pub struct Reporter(Option<mpsc::Sender<v1::Report>>);

impl Reporter {
    pub fn new(reports: mpsc::Sender<v1::Report>) -> Self {
        Self(Some(reports))
    }

    /// While a slow orchestrator holds it up, the neighbours are told that the agent is not gone.
    pub async fn send(&self, kind: report::Kind, ticker: &mut Option<Ticker>) {
        let Some(reports) = &self.0 else { return };
        let heartbeat = || ticker.iter_mut().for_each(|ticker| ticker.neighbours.say_working());
        // If the session has broken, an event says so.
        workload::beating(reports.send(v1::Report { kind: Some(kind) }), heartbeat).await.ok();
    }
}
