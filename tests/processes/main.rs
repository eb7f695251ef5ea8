//! The `dpda` command as users run it, in real processes on loopback.

#![cfg(test)]

mod bad_input;
mod bundles;
mod cleanup;
mod clock;
mod conventions;
mod daemons;
mod disks;
mod faults;
mod fleet;
mod hard_limits;
mod importing;
mod meter;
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
mod watching;
