//! The flags that several commands share, and the parsers of their values.

mod daemon;
mod devices;
mod solve;

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

pub use daemon::{DaemonFlags, LogFormat};
pub use devices::{BrokerFlags, DeviceFlags};
pub use solve::SolveFlags;

/// About thirty years, and far from what would overflow a clock.
const MOST_SECONDS: f64 = 1e9;

/// Picks one of these by its name.
pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(move |given| {
        all.iter().copied().find(|&choice| name(choice) == given).ok_or("there is no such choice")
    })
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    (text.parse().ok())
        .filter(|seconds| *seconds <= MOST_SECONDS)
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or("give a number of seconds above 0 and at most 1e9, such as 2.5")
}
