//! `dpda orchestrator`

use std::process::ExitCode;

use dpda_orchestrator::{Config, Error, Notice};
use dpda_proto::{Address, Identity};
use tokio::sync::mpsc;

use crate::exit::{Ending, Failure};
use crate::flags::{DaemonFlags, SolveFlags};
use crate::output::{self, Format, Watch};
use crate::signals::Signals;
use crate::supervision;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7420";
const QUEUED_NOTICES: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    /// Where to listen for agents. With port 0 the system picks one
    #[arg(long, value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    listen: Address,
    #[command(flatten)]
    pub daemon: DaemonFlags,
    #[command(flatten)]
    solve: SolveFlags,
}

pub async fn execute(Args { listen, daemon, solve }: Args) -> Ending {
    let mut signals = Signals::for_daemon(daemon.supervised)?;
    let (notify, mut notices) = mpsc::channel(QUEUED_NOTICES);
    let trust = daemon.trust(&Identity::orchestrator(), Some(notify.clone()))?;
    tokio::spawn(async move {
        signals.next().await;
        notify.send(Notice::Interrupt).await
    });

    let has_files = solve.trace.is_some() || solve.report.is_some();
    if !daemon.once && (solve.format() != Format::Summary || has_files) {
        return Err(Failure::bad_input(
            "--json, --csv, --report and --trace need --once; \
             `dpda status` and --http show a fleet that stays up",
        ));
    }
    if !daemon.once && solve.at.is_some() {
        return Err(Failure::bad_input(
            "--at needs --once; a fleet that stays up follows the clock",
        ));
    }
    let file = solve.open()?;
    let clock = file.public().window.clone();
    let tolerance = file.public().settings.tolerance;
    let store = daemon.store()?;
    let listener = daemon.listen(&listen).await?;
    let mut watch = if daemon.once { Watch::new(&solve, tolerance)? } else { Watch::default() };
    let (site, viewers) = daemon.site(solve.title()).await?;
    let config = Config { file, trace: solve.sampling(), store, once: daemon.once, trust, viewers };
    if daemon.supervised {
        output::print(&format!("{}\n", listener.address()))?;
    }
    match dpda_orchestrator::serve(config, listener, &mut notices, &mut watch).await {
        Ok(Some((solution, took, view))) => {
            let start = view.fleet.start_unix_millis as i64;
            let window = clock.map(|clock| clock.over(clock.slot_at(start), clock.slots));
            let ending = watch.finish(&solution, took, window.as_ref(), || view.clone());
            if let Some(site) = site {
                site.end_with(view);
                if daemon.supervised {
                    supervision::linger(&mut notices).await;
                }
                site.close().await;
            }
            ending
        }
        Ok(None) => Ok(ExitCode::SUCCESS),
        Err(Error::Problem(diagnostic)) => Err(diagnostic.into()),
        Err(error @ Error::Store(_)) => Err(Failure::bad_input(error)),
        Err(error) => Err(Failure::running(error)),
    }
}
