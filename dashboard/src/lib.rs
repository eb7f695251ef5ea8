//! What people and Prometheus see of a fleet: the status page, the saved report and the metrics.
//!
//! A [`Site`] keeps no state of its daemon. For each request it asks the daemon's loop for a
//! [`View`] or for [`Vitals`], so a daemon that nobody watches does no work for it.
//!
//! This crate is internal to the `dpda` command.

mod history;
pub mod http;
mod load;
mod metrics;
mod page;
mod site;
mod view;

pub use history::History;
pub use metrics::{Refusals, Vitals};
pub use page::REPORT_MARK;
pub use site::{Inquiries, Site, Subject};
pub use view::{Event, Graph, Tone, View, seconds};
