//! `dpda update`

use std::collections::BTreeMap;
use std::process::ExitCode;

use dpda_model::printable;
use dpda_proto::v1::device_client::DeviceClient;
use dpda_proto::v1::orchestrator_client::OrchestratorClient;
use dpda_proto::{Address, Identity, v1};

use crate::exit::{Ending, Failure};
use crate::operator::OperatorFlags;
use crate::output;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("daemon").required(true)))]
#[command(group(clap::ArgGroup::new("change").required(true).multiple(true)))]
pub struct Args {
    /// Change the public part, at the orchestrator that listens here
    #[arg(long, value_name = "HOST:PORT", group = "daemon")]
    orchestrator: Option<Address>,
    /// Change private data, at the agent that listens here
    #[arg(long, value_name = "HOST:PORT", group = "daemon")]
    #[arg(conflicts_with_all = ["total", "join", "leave", "off", "link"])]
    agent: Option<Address>,
    /// The name of that agent. Under TLS it is needed, and the agent must prove it
    #[arg(long, conflicts_with = "orchestrator")]
    name: Option<String>,
    /// Give a member of `data` a new value: a number, a list, a time, a series, or an expression
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, group = "change")]
    set: Vec<(String, String)>,
    /// Give a resource a new total, or a `between` its [LOW, HIGH]
    #[arg(long, value_name = "RESOURCE=VALUE", value_parser = assignment, group = "change")]
    total: Vec<(String, String)>,
    /// Take an agent into the fleet. It must be running
    #[arg(long, value_name = "NAME", group = "change")]
    join: Vec<String>,
    /// Take an agent out of the fleet
    #[arg(long, value_name = "NAME", group = "change")]
    leave: Vec<String>,
    /// Declare an agent's device off: take it out, and free what is reserved for it
    #[arg(long, value_name = "NAME", group = "change")]
    off: Vec<String>,
    /// Drop an earlier --total or --set of this name, so that the problem file holds again
    #[arg(long, value_name = "NAME", group = "change")]
    reset: Vec<String>,
    /// Add a link to the base graph
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], group = "change")]
    link: Vec<String>,
    #[command(flatten)]
    operator: OperatorFlags,
}

pub async fn execute(args: Args) -> Ending {
    let data = distinct(args.set)?;
    if let Some(address) = &args.agent {
        let callee = args.operator.agent(args.name.as_deref())?;
        let agent = args.name.unwrap_or_default();
        let call = |channel, request| async { DeviceClient::new(channel).update(request).await };
        let update = v1::PrivateUpdate { data, agent, reset: args.reset };
        args.operator.call(address, &callee, update, call).await?;
        output::print("the agent has taken the update\n")?;
    } else if let Some(address) = &args.orchestrator {
        let links =
            args.link.as_chunks().0.iter().cloned().map(|[from, to]| v1::NamedLink { from, to });
        let links = links.collect();
        let (totals, join, leave) = (distinct(args.total)?, args.join, args.leave);
        let (off, reset) = (args.off, args.reset);
        let update = v1::PublicUpdate { data, totals, join, leave, links, off, reset };
        let call =
            |channel, request| async { OrchestratorClient::new(channel).update(request).await };
        let reply = args.operator.call(address, &Identity::orchestrator(), update, call).await?;
        for agent in &reply.unreached {
            tracing::warn!(
                "agent `{}` could not be asked; it gets the update when it returns",
                printable(agent)
            );
        }
        output::print(&format!("revision {}\n", reply.revision))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    // A name may hold an equals sign, and a value does only within the braces of a series.
    let head = text.find('{').filter(|_| text.trim_end().ends_with('}')).unwrap_or(text.len());
    let sign = text[..head].rfind('=').ok_or("write NAME=VALUE, such as demand=700")?;
    Ok((text[..sign].trim().to_owned(), text[sign + 1..].to_owned()))
}

fn distinct(assignments: Vec<(String, String)>) -> Result<BTreeMap<String, String>, Failure> {
    let mut values = BTreeMap::new();
    for (name, value) in assignments {
        if values.insert(name.clone(), value).is_some() {
            return Err(Failure::bad_input(format_args!("`{name}` is given two values; keep one")));
        }
    }
    Ok(values)
}
