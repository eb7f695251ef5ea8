//! `dpda agent`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use dpda_agent::{Config, Error, Record};
use dpda_model::{Overrides, ProblemFile};
use dpda_proto::{Address, Identity, Listener};
use dpda_solver::{Method, Status};
use tracing::Instrument;

use crate::exit::{self, Ending, Failure};
use crate::flags::{DaemonFlags, DeviceFlags, seconds};
use crate::signals::{Signals, Stop};

/// An agent gets its settings from the orchestrator, whose flags may have mended the file's. These
/// stand in for them, so that the file is not refused over a value that nobody uses.
const UNUSED_SETTINGS: Overrides = Overrides {
    method: Some(Method::Auto),
    tolerance: Some(0.5),
    max_iterations: Some(1),
    max_rounds: Some(1),
    time_limit: Some(Duration::from_secs(1)),
    loss: Some(0.0),
    seed: None,
    at: None,
};

#[derive(clap::Args)]
pub struct Args {
    /// The problem file. Only the resources and this agent's own model are used
    problem: PathBuf,
    /// This agent's name in the problem file
    #[arg(long)]
    name: String,
    /// Where the orchestrator listens
    #[arg(long, value_name = "HOST:PORT")]
    orchestrator: Address,
    /// Where to listen. With port 0 it takes the port of its saved state, or the system picks one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: Address,
    /// Where neighbours reach this agent, if not where it listens. Port 0 is the port it listens on
    #[arg(long, value_name = "HOST:PORT")]
    advertise: Option<Address>,
    /// Tell the orchestrator this agent's variables, and show what it uses on the page
    #[arg(long)]
    publish: bool,
    /// Publish the declared fallback once cut off for this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    fallback_after: Duration,
    /// The least that a tick waits for a neighbour's message before it counts as lost
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "2")]
    tick_deadline: Duration,
    /// With --once: plan from the slot that holds this time, and not from now
    #[arg(long, value_name = "TIME", requires = "once")]
    at: Option<String>,
    #[command(flatten)]
    pub daemon: DaemonFlags,
    #[command(flatten)]
    devices: DeviceFlags,
}

pub async fn execute(args: Args) -> Ending {
    let mut signals = Signals::for_daemon(args.daemon.supervised)?;
    let trust = args.daemon.trust(&Identity::agent(&args.name), None)?;
    let file =
        ProblemFile::open(&args.problem, &Overrides { at: args.at.clone(), ..UNUSED_SETTINGS })?;
    match args.daemon.supervised {
        // The parent has logged the warnings of all agents.
        true => file.agent(&args.name).map(drop)?,
        false => file.model(&args.name).map(drop)?,
    }
    // Its level keeps the name on every line that any filter lets through.
    let span = tracing::error_span!("agent", name = args.name);
    let supervised = args.daemon.supervised;
    // A task's handle is cheaper to poll than the signals, and it is polled several times a tick.
    let signal = tokio::spawn(async move { signals.next().await });
    let mut stopped = None;
    let served = async {
        let outlets = args.devices.open().await?;
        let record = Record::open(args.daemon.store()?, &args.name).map_err(Failure::bad_input)?;
        let listener = match args.daemon.listen(&args.listen.clone().or_port(record.port())).await {
            Ok(listener) => listener,
            Err(_) => args.daemon.listen(&args.listen).await?,
        };
        let (_site, viewers) = args.daemon.site(String::new()).await?;
        let config = Config {
            file,
            record,
            orchestrator: args.orchestrator,
            advertise: advertised(args.advertise, &listener)?,
            publish: args.publish,
            once: args.daemon.once,
            is_frozen: args.at.is_some(),
            tick_deadline: args.tick_deadline,
            fallback_after: args.fallback_after,
            trust,
            viewers,
            outlets,
        };
        let stop = async { stopped = signal.await.ok() };
        Ok::<_, Failure>(dpda_agent::serve(config, listener, stop).await)
    };
    match served.instrument(span).await? {
        Ok(Some(status)) => Ok(exit::code(status)),
        Ok(None) if stopped == Some(Stop::Interrupt) => Ok(exit::code(Status::Interrupted)),
        Ok(None) => Ok(ExitCode::SUCCESS),
        // The parent reports the end of its orchestrator once, for all agents.
        Err(Error::Lost(_)) if supervised => Ok(exit::code(Status::Failed)),
        Err(error @ Error::Lost(_)) => Err(Failure::running(error)),
        Err(error) => Err(Failure::bad_input(error)),
    }
}

fn advertised(given: Option<Address>, listener: &Listener) -> Result<Address, Failure> {
    let bound = listener.address();
    match given {
        Some(address) => Ok(address.or_port(bound.port())),
        None if bound.ip().is_unspecified() => Err(Failure::bad_input(format_args!(
            "neighbours cannot reach an agent at {}; say where they can with --advertise HOST:0",
            bound.ip()
        ))),
        None => bound.to_string().parse().map_err(Failure::bad_input),
    }
}
