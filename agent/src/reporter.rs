//! Sends reports to the orchestrator, while there is a session.

use dpda_proto::v1::{self, report};
use tokio::sync::mpsc;

/// The sending half of a session. Dropping it hangs up. The default has no session.
#[derive(Default)]
pub struct Reporter(Option<mpsc::Sender<v1::Report>>);

impl Reporter {
    pub fn new(reports: mpsc::Sender<v1::Report>) -> Self {
        Self(Some(reports))
    }

    pub async fn send(&self, kind: report::Kind) {
        if let Some(reports) = &self.0 {
            // If the session has broken, an event says so.
            reports.send(v1::Report { kind: Some(kind) }).await.ok();
        }
    }
}
