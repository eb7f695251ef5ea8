//! `dpda run`: starts the daemons, watches over them, and passes the orchestrator's result on.

use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use dpda_orchestrator::Notice;
use dpda_solver::{Solution, Status};
use tokio::signal::unix::{Signal, SignalKind};
use tokio::task::spawn_blocking;

use crate::exit::{self, Ending, Failure};
use crate::flags::{SolveFlags, seconds};
use crate::output;
use crate::signals::{self, Signals};
use crate::supervision::{END_OF_RESULT, Supervised};

#[derive(clap::Args)]
pub struct Args {
    /// Serve a live page on loopback, at a secret URL. On a terminal it stays up until Ctrl-C
    #[arg(long)]
    dashboard: bool,
    /// The least that a tick waits for a neighbour's message before it counts as lost
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    tick_deadline: Duration,
    #[command(flatten)]
    solve: SolveFlags,
}

pub async fn execute(mut args: Args) -> Ending {
    let problem = rereadable(&args.solve.problem)?;
    let file = args.solve.open()?;
    file.problem()?.validate().map_err(|error| file.explain(error))?;
    crate::fallbacks::check(&file)?;
    // A slot may end while the daemons start.
    args.solve.at = file.public().window.as_ref().map(|window| window.show(window.start()));

    let started = Instant::now();
    let mut fleet = Fleet::start(&args, problem)?;
    let ended = fleet.supervise(&args, &file.public().agents).await;
    let interrupted = fleet.interrupted;
    drop(fleet);
    match ended {
        Ok((printed, code)) => output::print(&printed).map(|()| code),
        Err(cause) => {
            let solution = if interrupted {
                Solution::unfinished(Status::Interrupted, format!("interrupted, and {cause}"))
            } else {
                Solution::unfinished(Status::Failed, cause)
            };
            output::print_solution(
                &solution,
                started.elapsed(),
                args.solve.format(),
                file.public().window.as_ref(),
            )
        }
    }
}

/// The path at which each daemon can read the problem for itself.
fn rereadable(problem: &Path) -> Result<PathBuf, Failure> {
    if problem.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err(Failure::bad_input(format_args!(
            "every daemon reads the problem for itself, and {} can be read only once; \
             save it in a file, or use `dpda simulate`",
            problem.display()
        )));
    }
    // In a child, /dev/stdin is another file.
    let resolved = problem.canonicalize().ok().filter(|_| problem.starts_with("/dev"));
    Ok(resolved.unwrap_or_else(|| problem.to_owned()))
}

/// The processes of one run. Dropping it ends them all.
struct Fleet {
    program: PathBuf,
    problem: PathBuf,
    secret: String,
    /// Ahead of the agents, so that it is killed first and does not report their deaths.
    orchestrator: Supervised,
    agents: Vec<Supervised>,
    signals: Signals,
    child_exits: Signal,
    interrupted: bool,
}

impl Fleet {
    /// Starts the orchestrator.
    fn start(args: &Args, problem: PathBuf) -> Result<Self, Failure> {
        let (signals, child_exits) = (Signals::catch()?, signals::catch(SignalKind::child())?);
        let program = std::env::current_exe().map_err(Failure::because("cannot find dpda"))?;
        let secret = dpda_proto::random_token().map_err(Failure::running)?;
        let mut command = Command::new(&program);
        command.args(["orchestrator", "--supervised", "--once", "--listen=127.0.0.1:0"]);
        command.args(args.dashboard.then_some("--http=0"));
        command.args(args.solve.to_args()).arg("--").arg(&problem).stdout(Stdio::piped());
        let orchestrator = Supervised::spawn(&mut command, &secret)
            .map_err(Failure::because("cannot start the orchestrator"))?;
        let agents = Vec::new();
        Ok(Self {
            program,
            problem,
            secret,
            orchestrator,
            agents,
            signals,
            child_exits,
            interrupted: false,
        })
    }

    /// Returns what the orchestrator printed and its exit code, or why there is no such result.
    async fn supervise(
        &mut self,
        args: &Args,
        names: &[String],
    ) -> Result<(String, ExitCode), String> {
        let mut pipe = BufReader::new(self.orchestrator.take_stdout().ok_or("it has no stdout")?);
        let read_address = move || {
            let mut line = String::new();
            pipe.read_line(&mut line).map(|_| (line, pipe))
        };
        let (address, mut pipe) = self.watch_during(read_address).await?;
        if !address.is_empty() {
            for name in names {
                self.start_agent(name, address.trim_end(), args).map_err(|error| {
                    let started = self.agents.len();
                    format!("cannot start agent `{name}` after {started} others: {error}")
                })?;
            }
        }
        let read_result = move || {
            let mut text = Vec::new();
            pipe.read_until(END_OF_RESULT, &mut text).map(|_| text)
        };
        let mut printed = self.watch_during(read_result).await?;
        let has_page = printed.pop_if(|last| *last == END_OF_RESULT).is_some();
        let mut printed = String::from_utf8_lossy(&printed).into_owned();
        let has_result = !printed.is_empty();
        if has_page {
            self.keep_page(&mut printed).await;
        }
        let exit = self.orchestrator.wait().map_err(|error| error.to_string())?;
        match exit.code().and_then(|code| u8::try_from(code).ok()) {
            Some(code) if code == exit::BAD_INPUT || has_result => Ok((printed, code.into())),
            _ => Err(format!("the orchestrator ended without a result ({exit})")),
        }
    }

    /// On a terminal, prints and takes the result, and leaves the page up until a signal.
    async fn keep_page(&mut self, result: &mut String) {
        if io::stdout().is_terminal() && !self.interrupted && output::print(result).is_ok() {
            result.clear();
            output::tell("The dashboard stays up until Ctrl-C.");
            self.signals.next().await;
        }
        self.orchestrator.notify(Notice::Interrupt);
    }

    fn start_agent(&mut self, name: &str, orchestrator: &str, args: &Args) -> io::Result<()> {
        let mut command = Command::new(&self.program);
        command.args([
            "agent",
            "--supervised",
            "--once",
            "--publish",
            "--orchestrator",
            orchestrator,
        ]);
        command.arg(format!("--name={name}"));
        command.arg(format!("--tick-deadline={}", args.tick_deadline.as_secs_f64()));
        command.args(args.solve.at.iter().map(|time| format!("--at={time}")));
        command.arg("--").arg(&self.problem).stdout(Stdio::null());
        self.agents.push(Supervised::spawn(&mut command, &self.secret)?);
        Ok(())
    }

    /// Tells the orchestrator of signals and of dead agents for as long as `read` blocks.
    async fn watch_during<T: Send + 'static>(
        &mut self,
        read: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> Result<T, String> {
        let mut reading = spawn_blocking(read);
        let mut death_told = false;
        loop {
            tokio::select! {
                biased;
                _ = self.signals.next() => {
                    if std::mem::replace(&mut self.interrupted, true) {
                        return Err("a second signal ended the wait for the agents".to_owned());
                    }
                    self.orchestrator.notify(Notice::Interrupt);
                }
                read = &mut reading => {
                    let read = read.map_err(io::Error::from).flatten();
                    return read.map_err(|error| format!("cannot hear the orchestrator: {error}"));
                }
                _ = self.child_exits.recv(), if !death_told => {
                    if let Some(agent) = self.agents.iter_mut().position(Supervised::has_exited) {
                        self.orchestrator.notify(Notice::Exited(agent));
                        death_told = true;
                    }
                }
            }
        }
    }
}
