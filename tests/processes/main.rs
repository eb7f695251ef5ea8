//! The `dpda` command as users run it, in real processes on loopback.

#![cfg(test)]

mod bad_input;
mod bundles;
mod cleanup;
mod clock;
mod conventions;
mod daemons;
mod device_http;
mod disks;
mod faults;
mod fleet;
mod hard_limits;
mod http;
mod importing;
mod meter;
mod mosquitto;
mod mqtt;
mod namespaces;
mod paper;
mod problems;
mod process;
mod released;
mod replays;
mod results;
mod solving;
mod strangers;
mod tls;
mod updates;
mod watch;
mod watching;
