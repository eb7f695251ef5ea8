//! What release 477b0b6 wrote still opens, and what it offered is still there. Additions pass.
//!
//! The fixtures in `tests/released/477b0b6` stand for what users have, so they never change.

mod bundle;
mod command_line;
mod facts;
mod fixtures;
mod grpc;
mod http;
mod problem_files;
mod state;
