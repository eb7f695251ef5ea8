//! What every HTTP server of the daemons does alike.

use std::convert::Infallible;
use std::net::IpAddr;
use std::time::Duration;

use dpda_proto::Listener;
use hyper::body::Incoming;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::uri::Authority;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{HeaderMap, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_stream::StreamExt;

/// Together these keep visitors from using up the daemon's files and memory.
const MOST_CONNECTIONS: usize = 64;
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(30);
const HEADERS_TIMEOUT: Duration = Duration::from_secs(5);

/// The content type of JSON.
pub const JSON: &str = "application/json";
const PLAIN: &str = "text/plain; charset=utf-8";
const HEADERS: [(HeaderName, &str); 4] = [
    (header::CACHE_CONTROL, "no-store"),
    (header::CONTENT_SECURITY_POLICY, "frame-ancestors 'none'"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
];

/// Answers one request on each connection, until it is dropped.
pub async fn serve<F: Future<Output = Response<String>> + Send>(
    listener: Listener,
    respond: impl Fn(Request<Incoming>) -> F + Clone + Send + Sync + 'static,
) {
    let (mut incoming, mut connections) = (listener.incoming(), JoinSet::new());
    while let Some(Ok(stream)) = incoming.next().await {
        let respond = respond.clone();
        connections.spawn(timeout(CONNECTION_TIMEOUT, async move {
            let service =
                service_fn(|request| async { Ok::<_, Infallible>(respond(request).await) });
            let mut server = http1::Builder::new();
            server.timer(TokioTimer::new()).header_read_timeout(HEADERS_TIMEOUT);
            server.keep_alive(false).half_close(true);
            server.serve_connection(TokioIo::new(stream), service).await.ok();
        }));
        while connections.try_join_next().is_some() {}
        if connections.len() >= MOST_CONNECTIONS {
            connections.join_next().await;
        }
    }
}

/// A response that no browser stores, frames or takes for another type.
pub fn response(status: StatusCode, content_type: &'static str, body: String) -> Response<String> {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    for (name, value) in HEADERS.into_iter().chain([(header::CONTENT_TYPE, content_type)]) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// A response of one line of text.
pub fn words(status: StatusCode, words: &str) -> Response<String> {
    response(status, PLAIN, format!("{words}\n"))
}

/// Refuses a request whose `Host` is not loopback. A web site can point its own name there, and the
/// browser would then let it use the server.
pub fn check_loopback(headers: &HeaderMap) -> Result<(), &'static str> {
    let named = headers.get(header::HOST).and_then(|it| Authority::try_from(it.as_bytes()).ok());
    let is_named = named.is_some_and(|named| is_loopback(named.host()));
    is_named.then_some(()).ok_or("call this host localhost, 127.0.0.1 or [::1]")
}

/// Whether a host's name or address is that of loopback.
pub fn is_loopback(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|it| it.to_canonical().is_loopback())
}
