//! The `dpda` command.

mod commands;
mod environment;
mod exit;
mod fallbacks;
mod files;
mod flags;
mod keys;
mod operator;
mod output;
mod remarks;
mod secret;
mod signals;
mod supervision;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

use commands::{
    agent, certs, check, deploy, experiment, generate, health, import, orchestrator, replay, run,
    simulate, status, update, watch,
};
use exit::{Ending, Failure};
use flags::LogFormat;

/// Finds the best joint allocation of shared resources among agents, with no central solver.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a problem with an orchestrator and one process per agent, over gRPC on loopback
    Run(run::Args),
    /// Solve a problem with the same agents in one process, on a simulated network
    Simulate(simulate::Args),
    /// Run a site with a clock through simulated time, and say what that would have cost
    Replay(replay::Args),
    /// Validate a problem file, and say what it holds
    Check(check::Args),
    /// Write a problem file to stdout from a MATPOWER case, a table of generators or a charging log
    Import(import::Args),
    /// The daemon of one agent
    Agent(agent::Args),
    /// The daemon that seats the agents, sends them their links and takes updates
    Orchestrator(orchestrator::Args),
    /// Change the data, the totals or the agents of a running fleet
    Update(update::Args),
    /// Say how a running fleet stands
    Status(status::Args),
    /// Print an agent's set-points as they come, one line of JSON each
    Watch(watch::Args),
    /// Make an authority, and keys for the daemons and the operator, for mutual TLS
    Certs(certs::Args),
    /// Write all that it takes to run a problem's fleet with Compose, systemd or Kubernetes
    #[command(subcommand)]
    Deploy(deploy::Platform),
    /// Exit 0 if the daemon at an address answers, and 1 if not
    Health(health::Args),
    /// Write the JSON Schema of the problem file to stdout, for editors
    Schema,
    /// Write a shell's completion script to stdout
    Completions { shell: Shell },
    /// Write one of the paper's random problems to stdout
    Generate(generate::Args),
    /// Run the paper's studies, and write their tables and figures
    Experiment(experiment::Args),
}

fn main() -> ExitCode {
    let matches = environment::with_variables(Cli::command()).get_matches();
    let Cli { command } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let daemon = match &command {
        Command::Agent(args) => Some(&args.daemon),
        Command::Orchestrator(args) => Some(&args.daemon),
        _ => None,
    };
    let json_logs = daemon.is_some_and(|flags| flags.log_format == LogFormat::Json);
    start_logs(daemon.is_some_and(|flags| !flags.supervised), json_logs);
    if daemon.is_some() || matches!(command, Command::Run(_)) {
        allow_more_open_files();
    }
    let ending = match command {
        Command::Run(args) => block_on(run::execute(args)),
        Command::Simulate(args) => block_on(simulate::execute(args)),
        Command::Replay(args) => replay::execute(&args),
        Command::Check(args) => check::execute(&args),
        Command::Import(args) => import::execute(args),
        Command::Agent(args) => block_on(agent::execute(args)),
        Command::Orchestrator(args) => block_on(orchestrator::execute(args)),
        Command::Certs(args) => certs::execute(&args),
        Command::Update(args) => block_on(update::execute(args)),
        Command::Status(args) => block_on(status::execute(args)),
        Command::Watch(args) => block_on(watch::execute(args)),
        Command::Deploy(platform) => deploy::execute(&platform),
        Command::Health(args) => block_on(health::execute(args)),
        Command::Schema => print(include_str!("problem.schema.json")),
        Command::Completions { shell } => print(&completions(shell)),
        Command::Generate(args) => generate::execute(&args),
        Command::Experiment(args) => experiment::execute(args),
    };
    ending.unwrap_or_else(if json_logs { Failure::log } else { Failure::report })
}

/// A daemon that a user starts says what it does. All else is quiet until something is amiss.
fn start_logs(chatty: bool, json: bool) {
    let level = if chatty { LevelFilter::INFO } else { LevelFilter::WARN };
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::builder().with_default_directive(level.into()).from_env_lossy())
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    if json { logs.json().flatten_event(true).with_span_list(false).init() } else { logs.init() }
}

/// Each agent takes a socket of the orchestrator and a pipe of `run`. The usual soft limit of 1024
/// would end a fleet there. A system that refuses keeps its limit.
fn allow_more_open_files() {
    let limit = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit }).ok();
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dpda", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn print(text: &str) -> Ending {
    output::print(text).map(|()| ExitCode::SUCCESS)
}

/// Runs a command on one thread: a round is too short to gain from handing work to another.
fn block_on(command: impl Future<Output = Ending> + Send + 'static) -> Ending {
    let runtime = (tokio::runtime::Builder::new_current_thread().enable_all().build())
        .map_err(Failure::because("cannot start"))?;
    // Waking a task costs less than waking the future that the runtime blocks on.
    let ending = runtime.block_on(runtime.spawn(command));
    runtime.shutdown_background();
    ending.map_err(Failure::because("the command broke"))?
}
