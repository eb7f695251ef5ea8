//! Starts the ways to a device that its owner has asked for, and lets them finish.

use std::sync::Arc;
use std::time::Duration;

use dpda_model::{Diagnostic, ProblemFile};
use dpda_proto::v1;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tracing::Instrument;

use crate::delivery::Delivery;
use crate::device_http::DeviceHttp;
use crate::event::Event;
use crate::intake::Intake;
use crate::linking::Linking;
use crate::mqtt::Broker;

/// How long the last values get to reach the broker.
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
    /// None without a broker.
    pub delivery: Option<watch::Receiver<Delivery>>,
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
        let mut served =
            Served { delivery: None, set_points: set_points.clone(), tasks: JoinSet::new() };
        if self.http.is_none() && self.broker.is_none() {
            return Ok(served);
        }
        let agent = file.agent(&linking.name)?;
        let slots = file.public().window.as_ref().map(|window| window.slots);
        let intake =
            Intake::new(agent.members.clone(), slots.is_some(), events.clone(), linking.clone());
        let intake = Arc::new(intake);
        if let Some(broker) = self.broker {
            let (delivery, task) =
                broker.bridge((&agent, slots), set_points.clone(), intake.clone());
            served.delivery = Some(delivery);
            served.tasks.spawn(task.in_current_span());
        }
        if let Some(http) = self.http {
            served
                .tasks
                .spawn(http.serve(linking.name.clone(), set_points, intake).in_current_span());
        }
        Ok(served)
    }
}

impl Served {
    /// Waits until the broker has the last values, or is found to be away. Its will tells the rest.
    pub async fn deliver(&mut self) {
        let (Some(delivery), last) = (&mut self.delivery, self.set_points.borrow().clone()) else {
            return;
        };
        let is_over = |it: &Delivery| it.trouble.is_some() || it.is_complete(&last);
        drop(timeout(DELIVERY, delivery.wait_for(is_over)).await);
    }
}
