//! What the session and the device's service tell the agent's loop.

use dpda_proto::v1;
use tokio::sync::oneshot;

use crate::reporter::Reporter;

pub enum Event {
    Registered(Reporter),
    Order(Box<v1::Order>),
    /// The session has ended.
    Lost(tonic::Status),
    /// A session has been refused from the start.
    Refused(tonic::Status),
    Update(v1::PrivateUpdate, oneshot::Sender<Result<(), tonic::Status>>),
}
