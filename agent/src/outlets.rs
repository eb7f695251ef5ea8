//! Starts the ways to a device that its owner has asked for, and lets them finish.

use std::sync::Arc;
use std::time::Duration;

use dpda_model::{Diagnostic, ProblemFile};
use dpda_proto::v1;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tracing::Instrument;

use crate::delivery::{Courier, Deliveries, Delivery};
use crate::device_http::DeviceHttp;
use crate::event::Event;
use crate::intake::Intake;
use crate::linking::Linking;
use crate::mqtt::{Broker, Outlet};

/// How long the last values get to be confirmed.
const DELIVERY: Duration = Duration::from_secs(2);

/// The ways to a device beside its file and gRPC.
#[derive(Debug, Default)]
pub struct Outlets {
    /// From `--device-http`.
    pub http: Option<DeviceHttp>,
    /// From `--mqtt`.
    pub broker: Option<Broker>,
}

/// They serve until this is dropped.
pub struct Served {
    pub deliveries: Deliveries,
    set_points: watch::Receiver<v1::SetPoint>,
    tasks: JoinSet<()>,
}

impl Outlets {
    pub(crate) fn serve(
        self,
        (file, linking): (&ProblemFile, &Arc<Linking>),
        set_points: watch::Receiver<v1::SetPoint>,
        events: &mpsc::Sender<Event>,
    ) -> Result<Served, Diagnostic> {
        let (all, deliveries) = watch::channel(Vec::new());
        let mut served =
            Served { deliveries, set_points: set_points.clone(), tasks: JoinSet::new() };
        if self.http.is_none() && self.broker.is_none() {
            return Ok(served);
        }
        let agent = file.agent(&linking.name)?;
        let slots = file.public().window.as_ref().map(|window| window.slots);
        let intake =
            Intake::new(agent.members.clone(), slots.is_some(), events.clone(), linking.clone());
        let intake = Arc::new(intake);
        if let Some(broker) = self.broker {
            let is_hard = file.public().hard.contains(&true);
            let outlet = Outlet {
                set_points: set_points.clone(),
                intake: intake.clone(),
                courier: Courier::new(&all),
                is_hard,
            };
            served.tasks.spawn(broker.bridge(&agent, slots, outlet).in_current_span());
        }
        if let Some(http) = self.http {
            let courier = http.confirms.then(|| Courier::new(&all));
            served.tasks.spawn(
                http.serve(linking.name.clone(), set_points, intake, courier).in_current_span(),
            );
        }
        Ok(served)
    }
}

impl Served {
    /// Waits until each output has the last values, or is found to be away.
    pub async fn deliver(&mut self) {
        let last = self.set_points.borrow().clone();
        let is_over = |it: &Delivery| it.trouble.is_some() || it.is_complete(&last);
        drop(timeout(DELIVERY, self.deliveries.wait_for(|all| all.iter().all(is_over))).await);
    }
}
