//! Times as files write them, and quantities over time.
//!
//! A cell is read as a [`Stamp`]. A [`Clock`] places that on the time line. A [`Schedule`] holds
//! the stamps of a table's rows, and becomes a [`TimeSeries`] once it has a clock and values.
//! A problem with a clock takes the means of a [`Profile`] over the slots of its [`Window`].

mod clock;
mod date;
mod length;
mod profile;
mod serial;
mod series;
mod stamp;
mod titles;
mod twins;
mod when;
pub(crate) mod window;
mod zone;

use std::num::NonZeroU16;

pub(crate) use clock::{Clock, Placed};
pub use date::DateOrder;
pub(crate) use length::{lengths, since_midnight};
pub(crate) use profile::Profile;
pub(crate) use series::{Nature, SERIES_ROLES, Schedule, TimeSeries, names_ends};
pub(crate) use stamp::Stamp;
pub(crate) use twins::leave_out_local_twins;
pub(crate) use when::{
    Calendar, When, holds_dates, holds_times_of_day, names_days, refuse_halves_of_days, zones,
};
pub use window::Window;
pub use zone::Zone;

/// What the user has said of the times in tables.
#[derive(Clone, Debug, Default)]
pub struct TimeOptions {
    /// The site's zone, which times without an offset are in.
    pub zone: Option<Zone>,
    /// Names such as `EST`, each with the zone or offset that it stands for in the tables.
    pub meanings: Vec<(String, Zone)>,
    /// The order of day and month, where the dates do not show it.
    pub dates: Option<DateOrder>,
    /// How many minutes a row of a series lasts, where it does not say.
    pub step: Option<NonZeroU16>,
}

/// The length of a span in hours.
pub(crate) fn hours(span: &std::ops::Range<jiff::Timestamp>) -> f64 {
    span.end.duration_since(span.start).as_secs_f64() / 3600.0
}
