//! `dpda watch`

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use dpda_agent::{NAME_HEADER, set_point_json};
use dpda_proto::v1::device_client::DeviceClient;
use dpda_proto::{Address, describe, v1};
use tokio::sync::watch;
use tonic::{Response, Streaming};

use crate::exit::{Ending, Failure};
use crate::operator::OperatorFlags;

#[derive(clap::Args)]
pub struct Args {
    /// Where the agent listens
    #[arg(long, value_name = "HOST:PORT")]
    agent: Address,
    /// The name of that agent. Under TLS it is needed, and the agent must prove it
    #[arg(long)]
    name: Option<String>,
    /// Print the present set-point, and exit
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    operator: OperatorFlags,
}

pub async fn execute(Args { agent: address, name, once, operator }: Args) -> Ending {
    let call = |channel, request| async {
        // A set-point is as large as the model makes it.
        let mut client = DeviceClient::new(channel).max_decoding_message_size(usize::MAX);
        let (headers, set_points, _) = client.watch(request).await?.into_parts();
        let name = headers.get_bin(NAME_HEADER).and_then(|name| name.to_bytes().ok());
        Ok(Response::new((name.map(|it| String::from_utf8_lossy(&it).into_owned()), set_points)))
    };
    let callee = operator.agent(name.as_deref())?;
    let (found, set_points) = operator.call(&address, &callee, v1::WatchRequest {}, call).await?;
    if let Some((_, found)) =
        name.as_ref().zip(found.as_ref()).filter(|(name, found)| name != found)
    {
        return Err(Failure::bad_input(format_args!("this is agent `{found}`")));
    }
    // Only the latest line waits for a slow reader, who would else act on old set-points.
    let (latest, lines) = watch::channel(String::new());
    let name = found.or(name).unwrap_or_default();
    let follower = tokio::spawn(async move { follow(set_points, &name, latest, once).await });
    match print(lines).await {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(ExitCode::SUCCESS),
        printed => printed.map_err(Failure::because("cannot write to stdout"))?,
    }
    let followed = follower.await.unwrap_or_else(|error| Err(error.to_string()));
    followed
        .map(|()| ExitCode::SUCCESS)
        .map_err(Failure::because(format!("lost the agent at {address}")))
}

/// Ends without an error once the agent has said that it stops.
async fn follow(
    mut set_points: Streaming<v1::SetPoint>,
    name: &str,
    latest: watch::Sender<String>,
    once: bool,
) -> Result<(), String> {
    while let Some(set_point) = set_points.message().await.map_err(|status| describe(&status))? {
        latest.send_replace(set_point_json(name, &set_point));
        if once || set_point.status() == v1::Status::Interrupted {
            return Ok(());
        }
    }
    Err("it ended the stream".to_owned())
}

/// Writes on another thread, so that the connection stays alive while stdout is full.
async fn print(mut lines: watch::Receiver<String>) -> std::io::Result<()> {
    while lines.changed().await.is_ok() {
        let line = lines.borrow_and_update().clone();
        tokio::task::spawn_blocking(move || std::io::stdout().write_all(line.as_bytes())).await??;
    }
    Ok(())
}
