//! One module for each subcommand, with its `Args` and its `execute`.

pub mod agent;
pub mod certs;
pub mod check;
pub mod deploy;
pub mod experiment;
pub mod generate;
pub mod health;
pub mod import;
pub mod orchestrator;
pub mod replay;
pub mod run;
pub mod simulate;
pub mod status;
pub mod update;
pub mod watch;
