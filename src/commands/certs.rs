//! `dpda certs`

use std::path::PathBuf;
use std::process::ExitCode;

use dpda_model::{Overrides, ProblemFile, printable};
use dpda_proto::Identity;

use crate::exit::{Ending, Failure};
use crate::files::{self, has_content};
use crate::keys::{self, Signer};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The problem file. Only the agents' names are used
    problem: PathBuf,
    /// The folder for the authority and the keys. What it holds already is kept
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also certify this agent, which the problem file does not name. May be repeated
    #[arg(long, value_name = "NAME")]
    agent: Vec<String>,
    /// How long the new certificates last
    #[arg(long, default_value_t = keys::DEFAULT_DAYS, value_parser = clap::value_parser!(u16).range(1..))]
    days: u16,
    /// Give each party that has keys a new certificate for them, in place of its cert.pem
    #[arg(long)]
    renew: bool,
    /// Give each party's folder to the user with this number, which takes root
    #[arg(long, value_name = "UID")]
    owner: Option<u32>,
}

pub fn execute(args: &Args) -> Ending {
    let file = ProblemFile::open(&args.problem, &Overrides::default())?;
    let mut parties = vec![
        (Identity::orchestrator(), args.out.join(keys::ORCHESTRATOR)),
        (Identity::operator(), args.out.join(keys::OPERATOR)),
    ];
    for name in file.public().agents.iter().chain(&args.agent) {
        parties.push((Identity::agent(name), args.out.join(keys::agent_folder(name))));
    }
    let authority = args.out.join(keys::AUTHORITY);
    let signer = if has_content(&authority) {
        Signer::open(&authority)?
    } else if let Some((_, folder)) = parties.iter().find(|(_, folder)| has_content(folder)) {
        return Err(Failure::bad_input(format_args!(
            "{} holds keys, and their authority is not in {}; put it back, or use another folder",
            folder.display(),
            authority.display()
        )));
    } else {
        Signer::found(&authority)?
    };
    let mut code = ExitCode::SUCCESS;
    for (holder, folder) in &parties {
        let done = match (has_content(folder), args.renew) {
            (false, _) => signer.issue(holder, args.days, folder).map(|()| "made"),
            (true, false) => signer.check(holder, folder).map(|()| "kept"),
            (true, true) => signer.renew(holder, args.days, folder).map(|()| "renewed"),
        };
        // One party's expired keys must not keep another from getting new ones.
        let Ok(done) = done.map_err(|failure| code = failure.report()) else { continue };
        args.owner.map(|user| files::give(folder, user)).transpose()?;
        let line = format!("{done} {} for {holder}", folder.display());
        output::print(&(printable(&line) + "\n"))?;
    }
    Ok(code)
}
