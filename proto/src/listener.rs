//! The port that a daemon listens on.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, Sleep, sleep};
use tokio_stream::Stream;

use crate::Address;

/// Without a file descriptor or memory for it, a connection stays in the queue and fails again.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);
const BETWEEN_WARNINGS: Duration = Duration::from_secs(60);

/// Why a daemon does not listen.
#[derive(Debug, thiserror::Error)]
pub enum ListenError {
    /// The address is not a loopback address, and the user did not allow that.
    #[error(
        "{0} is beyond loopback, where anyone on the network could read and join the run; \
         add --tls DIR with keys from `dpda certs`, or --insecure to listen there all the same"
    )]
    BeyondLoopback(Address),
    /// The system refused.
    #[error("cannot listen on {0}: {1}")]
    Io(Address, io::Error),
}

/// A bound port, on which connections wait until it is served.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
}

impl Listener {
    /// Binds the address, which must be on loopback unless `anywhere`.
    pub async fn bind(address: &Address, anywhere: bool) -> Result<Self, ListenError> {
        let failed = |error| ListenError::Io(address.clone(), error);
        let found: Vec<_> =
            tokio::net::lookup_host(address.to_string()).await.map_err(failed)?.collect();
        if !anywhere && !found.iter().all(|socket| socket.ip().to_canonical().is_loopback()) {
            return Err(ListenError::BeyondLoopback(address.clone()));
        }
        let socket = TcpListener::bind(&found[..]).await.map_err(failed)?;
        let address = socket.local_addr().map_err(failed)?;
        tracing::info!("listening on {address}");
        Ok(Self { socket, address })
    }

    /// The address with the port that the system picked.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The connections, for [`Trust::serve`](crate::Trust::serve) or any other server. They never
    /// end, and none is an error: what the system refuses is logged and waited out.
    pub fn incoming(self) -> impl Stream<Item = io::Result<TcpStream>> + Unpin {
        Incoming { listener: self, pause: None, warned: None }
    }
}

struct Incoming {
    listener: Listener,
    pause: Option<Pin<Box<Sleep>>>,
    warned: Option<Instant>,
}

impl Incoming {
    fn wait_out(&mut self, error: &io::Error) {
        if self.warned.is_none_or(|warned| warned.elapsed() >= BETWEEN_WARNINGS) {
            self.warned = Some(Instant::now());
            let address = self.listener.address;
            tracing::warn!("cannot accept connections on {address}, and callers wait: {error}");
        }
        self.pause = Some(Box::pin(sleep(PAUSE_AFTER_ERROR)));
    }
}

impl Stream for Incoming {
    type Item = io::Result<TcpStream>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            if let Some(pause) = &mut self.pause {
                ready!(pause.as_mut().poll(context));
                self.pause = None;
            }
            match ready!(self.listener.socket.poll_accept(context)) {
                Ok((stream, _)) => {
                    // This fails only for a caller that has gone, which the first read tells.
                    stream.set_nodelay(true).ok();
                    return Poll::Ready(Some(Ok(stream)));
                }
                // The caller gave up while it was in the queue.
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => self.wait_out(&error),
            }
        }
    }
}
