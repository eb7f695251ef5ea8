//! Serving and dialling, the same for both daemons.

use std::error::Error;
use std::time::Duration;

use tonic::transport::server::Router;
use tonic::transport::{Channel, Endpoint, Server};
use tonic::{Code, ConnectError, Status};

use crate::handshakes::Handshakes;
use crate::{Address, Identity, Listener, Trust, tls};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A peer that is frozen or cut off is given up after the sum of these two.
const PING_INTERVAL: Duration = Duration::from_secs(15);
const PING_TIMEOUT: Duration = Duration::from_secs(45);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// By this attempt about five seconds have passed.
const ATTEMPTS_PER_WARNING: u64 = 8;

/// How many bytes may lie unread on a stream, before its sender has to wait.
const STREAM_WINDOW: u32 = 256 << 10;
/// With the window of each, this bounds what a connection holds.
const MOST_STREAMS: u32 = 64;
/// `h2` charges each unread frame what it lacks of 256 bytes, and closes a connection whose charges
/// pass half its window. With the largest window that HTTP/2 has, the streams' fill up first.
const CONNECTION_WINDOW: u32 = (1 << 31) - 1;
/// That of an empty message of gRPC.
const LEAST_FRAME_BYTES: u32 = 5;
const _: () =
    assert!(MOST_STREAMS * (STREAM_WINDOW / LEAST_FRAME_BYTES) * 256 <= CONNECTION_WINDOW / 2);

impl Trust {
    /// A server that notices a peer's silence, for [`Self::serve`].
    pub fn server(&self) -> Server {
        Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .max_concurrent_streams(MOST_STREAMS)
            .http2_keepalive_interval(self.ping_interval())
            .http2_keepalive_timeout(Some(PING_TIMEOUT))
    }

    /// Serves for ever. Under TLS it takes only callers with a certificate.
    pub async fn serve(self, router: Router, listener: Listener) {
        let incoming = listener.incoming();
        let served = match &self.keys {
            Some(keys) => router.serve_with_incoming(Handshakes::new(keys, incoming)).await,
            None => router.serve_with_incoming(incoming).await,
        };
        served.unwrap_or_else(|error| tracing::error!("the server has stopped: {error}"));
    }

    /// A channel that connects at its first call. Under TLS only `callee` can answer it.
    pub fn channel(&self, address: &Address, callee: &Identity) -> Result<Channel, Status> {
        let endpoint = match &self.keys {
            Some(keys) => Endpoint::from_shared(format!("https://{address}"))
                .and_then(|endpoint| endpoint.tls_config(keys.calling(callee))),
            None => Endpoint::from_shared(format!("http://{address}")),
        };
        let endpoint = endpoint
            .map_err(|error| Status::invalid_argument(error.to_string()))?
            .tcp_nodelay(true)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .connect_timeout(CONNECT_TIMEOUT)
            .keep_alive_timeout(PING_TIMEOUT)
            .keep_alive_while_idle(true);
        let pinging = self.ping_interval().into_iter();
        Ok(pinging.fold(endpoint, Endpoint::http2_keep_alive_interval).connect_lazy())
    }

    /// The processes of one run have no network between them that could fail in silence, and being
    /// ready to ping costs a few percent of every message.
    fn ping_interval(&self) -> Option<Duration> {
        self.secret.is_none().then_some(PING_INTERVAL)
    }

    /// Connects and makes a call. Tries again, with back-off, until `callee` accepts or refuses it.
    /// A stranger at the address is waited out like silence, since addresses change hands.
    pub async fn call<T, F>(
        &self,
        address: &Address,
        callee: &Identity,
        call: impl Fn(Channel) -> F,
    ) -> Result<T, Status>
    where
        F: Future<Output = Result<T, Status>>,
    {
        let (mut pause, mut attempts) = (FIRST_PAUSE, 0_u64);
        loop {
            let cause = match call(self.channel(address, callee)?).await {
                // Only a status that the transport made up has a source.
                Err(status) if status.source().is_some() || status.code() == Code::Unavailable => {
                    self.explain(&status, callee)
                }
                answer => return answer,
            };
            attempts += 1;
            if attempts == 1 {
                tracing::info!(cause, "waiting for {address}");
            } else if attempts >= ATTEMPTS_PER_WARNING && attempts.is_power_of_two() {
                tracing::warn!(cause, "still waiting for {address}");
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    /// Why a call got no answer. To a caller without TLS, or with a certificate that is out of date,
    /// a callee with TLS just seems to break.
    pub fn explain(&self, status: &Status, callee: &Identity) -> String {
        let has_connected =
            status.source().is_some() && !causes(status).any(<dyn Error>::is::<ConnectError>);
        let cause = tls::failure(status)
            .map_or_else(|| describe(status), |failure| tls::in_words(failure, callee));
        match &self.keys {
            _ if !has_connected => cause,
            Some(keys) => keys.suspicion(callee),
            None => format!("{cause}; if it uses TLS, give --tls"),
        }
    }
}

/// The deepest cause of a failed call, in words.
pub fn describe(status: &Status) -> String {
    if let Some(failure) = tls::failure(status) {
        return tls::in_words(failure, &Identity::peer());
    }
    match causes(status).last() {
        Some(cause) => cause.to_string(),
        None if status.message().is_empty() => status.code().to_string(),
        None => status.message().to_owned(),
    }
}

fn causes(status: &Status) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(status.source(), |&error| error.source())
}

#[cfg(test)]
mod tests {
    use tonic_health::ServingStatus::{NotServing, Serving};
    use tonic_health::pb::HealthCheckRequest;
    use tonic_health::pb::health_client::HealthClient;

    use crate::{Identity, Listener, Trust};

    #[tokio::test]
    async fn a_caller_may_leave_any_number_of_small_messages_unread() {
        let listener = Listener::bind(&"127.0.0.1:0".parse().unwrap(), false).await.unwrap();
        let (trust, address) = (Trust::default(), listener.address().to_string().parse().unwrap());
        let (reporter, health) = tonic_health::server::health_reporter();
        tokio::spawn(trust.clone().serve(trust.server().add_service(health), listener));
        let mut client = HealthClient::new(trust.channel(&address, &Identity::operator()).unwrap());
        let mut news = client.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
        // More than fit the stream's window.
        for _ in 0..50_000 {
            reporter.set_service_status("", Serving).await;
            tokio::task::yield_now().await;
        }
        reporter.set_service_status("", NotServing).await;
        let mut unread = 0;
        while news.message().await.unwrap().unwrap().status() != NotServing.into() {
            unread += 1;
        }
        assert!(unread > 20_000, "{unread}");
    }
}
