//! Serves the page and the metrics. It only ever reads.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use dpda_proto::Listener;
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use subtle::ConstantTimeEq;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

use crate::http::{self, JSON};
use crate::{View, Vitals};

/// A page that has not asked for this long is taken to be closed.
const PAGE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long the last view gets to reach the first page that asks for it, and any others to ask.
const DRAIN: Duration = Duration::from_secs(1);

const HTML: &str = "text/html; charset=utf-8";
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// What a daemon shows of itself.
#[derive(Debug)]
pub enum Subject {
    /// The orchestrator has a page and metrics.
    Fleet(Box<View>),
    /// An agent has metrics.
    Agent(Vitals),
}

impl From<View> for Subject {
    fn from(view: View) -> Self {
        Self::Fleet(Box::new(view))
    }
}

/// The requests that wait for the daemon's loop to say how things stand.
pub type Inquiries = mpsc::Receiver<oneshot::Sender<Subject>>;

/// Serves until it is dropped.
#[derive(Debug)]
pub struct Site {
    host: Arc<Host>,
    _server: JoinSet<()>,
}

#[derive(Debug)]
struct Host {
    address: SocketAddr,
    title: String,
    /// What every path starts with: a slash, and the secret with another if there is one.
    root: String,
    inquiries: mpsc::Sender<oneshot::Sender<Subject>>,
    last_view: watch::Sender<Option<View>>,
    /// When a page was last sent a view, and whether that was the last one.
    followed: watch::Sender<Option<(Instant, bool)>>,
}

impl Site {
    /// With a secret, it serves only those who have it in their URL.
    pub fn open(listener: Listener, title: String, secret: Option<&str>) -> (Self, Inquiries) {
        let (inquiries, asked) = mpsc::channel(1);
        let host = Arc::new(Host {
            address: listener.address(),
            title,
            root: secret.map_or_else(|| "/".to_owned(), |secret| format!("/{secret}/")),
            inquiries,
            last_view: watch::Sender::new(None),
            followed: watch::Sender::new(None),
        });
        let mut server = JoinSet::new();
        let served = host.clone();
        server
            .spawn(http::serve(listener, move |request| served.clone().respond(request.map(drop))));
        (Self { host, _server: server }, asked)
    }

    /// Where the page is. The metrics are at `metrics` below it.
    pub fn url(&self) -> String {
        format!("http://{}{}", self.host.address, self.host.root)
    }

    /// Serves this view once the daemon has dropped its [`Inquiries`].
    pub fn end_with(&self, view: View) {
        self.host.last_view.send_replace(Some(view));
    }

    /// Waits until a page that is open has fetched the last view.
    pub async fn close(self) {
        let mut followed = self.host.followed.subscribe();
        let Some((since, _)) = *followed.borrow() else { return };
        let fetched = followed.wait_for(|sent| matches!(sent, Some((_, true))));
        let sent =
            timeout_at(since + PAGE_TIMEOUT, fetched).await.ok().and_then(|sent| *sent.ok()?);
        if let Some((sent, _)) = sent {
            sleep_until(sent + DRAIN).await;
        }
    }
}

impl Host {
    async fn respond(self: Arc<Self>, request: Request<()>) -> Response<String> {
        let mut response = match self.content(&request).await {
            Ok((kind, body)) => http::response(StatusCode::OK, kind, body),
            Err((status, cause)) => http::words(status, cause),
        };
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
        response
    }

    async fn content(
        &self,
        request: &Request<()>,
    ) -> Result<(&'static str, String), (StatusCode, &'static str)> {
        if self.address.ip().to_canonical().is_loopback() {
            http::check_loopback(request.headers())
                .map_err(|cause| (StatusCode::FORBIDDEN, cause))?;
        }
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return Err((StatusCode::METHOD_NOT_ALLOWED, "nothing can be changed here"));
        }
        let not_found = (StatusCode::NOT_FOUND, "there is no such page");
        let (_, name) = (request.uri().path().split_at_checked(self.root.len()))
            .filter(|(root, _)| root.as_bytes().ct_eq(self.root.as_bytes()).into())
            .ok_or(not_found)?;
        let subject = self.ask().await;
        match (name, subject.ok_or((StatusCode::SERVICE_UNAVAILABLE, "the daemon is stopping"))?) {
            ("metrics", Subject::Agent(vitals)) => Ok((OPEN_METRICS, vitals.exposition())),
            ("metrics", Subject::Fleet(view)) => Ok((OPEN_METRICS, view.exposition())),
            ("" | "view.json", Subject::Fleet(view)) => {
                let title = &self.title;
                self.followed.send_replace(Some((Instant::now(), view.ended)));
                Ok(if name.is_empty() {
                    (HTML, view.html(title))
                } else {
                    (JSON, view.json(title))
                })
            }
            (_, Subject::Agent(_)) => Err((StatusCode::NOT_FOUND, "an agent has only /metrics")),
            (_, Subject::Fleet(_)) => Err(not_found),
        }
    }

    async fn ask(&self) -> Option<Subject> {
        let (answer, answered) = oneshot::channel();
        self.inquiries.send(answer).await.ok();
        if let Ok(subject) = answered.await {
            return Some(subject);
        }
        let mut last_view = self.last_view.subscribe();
        let view = timeout(PAGE_TIMEOUT, last_view.wait_for(Option::is_some)).await.ok()?.ok()?;
        view.clone().map(Subject::from)
    }
}
