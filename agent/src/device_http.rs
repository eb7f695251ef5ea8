//! `GET /setpoint`, `POST /data` and `POST /confirm`, for a device that speaks HTTP.

use std::sync::Arc;
use std::time::Duration;

use dpda_dashboard::http::{self, JSON};
use dpda_proto::{Listener, v1};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use subtle::ConstantTimeEq;
use tokio::sync::{Notify, watch};
use tokio::time::timeout;
use tracing::Instrument;

use crate::delivery::Courier;
use crate::intake::{Intake, Kind, MOST_BYTES, Refusal};
use crate::{payload, set_point};

/// Less than a connection is given.
const LONGEST_WAIT: Duration = Duration::from_secs(25);
/// After this long without a confirmation the device counts as away, and no handover waits for it.
const PATIENCE: Duration = Duration::from_secs(5);

/// Where a device reaches its agent over HTTP.
#[derive(Debug)]
pub struct DeviceHttp {
    /// Its port.
    pub listener: Listener,
    /// What every request must bear.
    pub token: Option<String>,
    /// Whether a set-point counts as told only once the device has confirmed it.
    pub confirms: bool,
}

struct Server {
    agent: String,
    token: Option<String>,
    set_points: watch::Receiver<v1::SetPoint>,
    intake: Arc<Intake>,
    /// None unless the device confirms.
    courier: Option<Courier>,
    confirmed: Notify,
}

/// A refusal, and the status that says it.
struct Rejection(StatusCode, Refusal);

impl From<Refusal> for Rejection {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal.kind {
            Kind::InputMalformed | Kind::InputStale => StatusCode::BAD_REQUEST,
            Kind::InputOversized => StatusCode::PAYLOAD_TOO_LARGE,
            Kind::InputTooFrequent => StatusCode::TOO_MANY_REQUESTS,
            Kind::InputForbidden => StatusCode::FORBIDDEN,
            Kind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self(status, refusal)
    }
}

impl DeviceHttp {
    pub(crate) async fn serve(
        self,
        agent: String,
        set_points: watch::Receiver<v1::SetPoint>,
        intake: Arc<Intake>,
        courier: Option<Courier>,
    ) {
        let (token, confirmed) = (self.token, Notify::new());
        let server = Arc::new(Server { agent, token, set_points, intake, courier, confirmed });
        let (served, span) = (server.clone(), tracing::Span::current());
        let respond = move |request| served.clone().respond(request).instrument(span.clone());
        tokio::join!(http::serve(self.listener, respond), server.expect_confirmations());
    }
}

impl Server {
    /// Reports a device that leaves new values unconfirmed.
    async fn expect_confirmations(&self) -> Option<()> {
        let (courier, mut set_points) = (self.courier.as_ref()?, self.set_points.clone());
        loop {
            let is_complete = courier.is_complete(&set_points.borrow_and_update());
            if is_complete {
                set_points.changed().await.ok()?;
            } else if timeout(PATIENCE, self.confirmed.notified()).await.is_err() {
                courier
                    .report(Some("has a device that does not confirm its set-points".to_owned()));
            }
        }
    }

    async fn respond(self: Arc<Self>, mut request: Request<Incoming>) -> Response<String> {
        let Rejection(status, refusal) = match self.route(&mut request).await {
            Ok(response) => return response,
            Err(rejection) => rejection,
        };
        self.intake.note("HTTP", &refusal);
        // A client that is still sending would see a broken connection, and not the cause.
        while let Some(Ok(_)) = request.body_mut().frame().await {}
        let response = http::words(status, &refusal.in_full());
        match status {
            StatusCode::UNAUTHORIZED => with(response, header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::TOO_MANY_REQUESTS => with(response, header::RETRY_AFTER, "1"),
            _ => response,
        }
    }

    async fn route(&self, request: &mut Request<Incoming>) -> Result<Response<String>, Rejection> {
        self.admit(request.headers())?;
        let only = |methods| {
            let words = format!("this takes only {methods}");
            with(http::words(StatusCode::METHOD_NOT_ALLOWED, &words), header::ALLOW, methods)
        };
        match (request.uri().path(), request.method()) {
            ("/setpoint", &Method::GET | &Method::HEAD) => {
                self.set_point(patience(request.uri().query())?, request.headers()).await
            }
            ("/data", &Method::POST) => self.update(request).await,
            ("/confirm", &Method::POST) => self.confirm(request.headers()),
            ("/setpoint", _) => Ok(only("GET, HEAD")),
            ("/data" | "/confirm", _) => Ok(only("POST")),
            _ => Ok(http::words(StatusCode::NOT_FOUND, "there are GET /setpoint and POST /data")),
        }
    }

    fn admit(&self, headers: &HeaderMap) -> Result<(), Rejection> {
        // A browser says where a page is from whenever that posts, or reads from elsewhere.
        if headers.contains_key(header::ORIGIN) {
            return Err(Kind::InputForbidden.because("a web page cannot use this port").into());
        }
        let Some(token) = &self.token else {
            return http::check_loopback(headers)
                .map_err(|it| Kind::InputForbidden.because(it).into());
        };
        let borne = text(headers, header::AUTHORIZATION).split_once(' ');
        let borne = borne.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        if borne.is_some_and(|(_, it)| it.trim().as_bytes().ct_eq(token.as_bytes()).into()) {
            return Ok(());
        }
        let cause = "send the agent's token as `Authorization: Bearer TOKEN`";
        Err(Rejection(StatusCode::UNAUTHORIZED, Kind::InputForbidden.because(cause)))
    }

    /// Waits for this long for a set-point that the caller does not have.
    async fn set_point(
        &self,
        patience: Duration,
        headers: &HeaderMap,
    ) -> Result<Response<String>, Rejection> {
        let is_known = |tag: &str| text(headers, header::IF_NONE_MATCH).contains(tag);
        let mut set_points = self.set_points.clone();
        drop(timeout(patience, set_points.wait_for(|it| !is_known(&self.tagged(it).0))).await);
        let latest = set_points.borrow();
        let (tag, json) = self.tagged(&latest);
        self.courier.iter().for_each(|courier| courier.send(&latest));
        let status = if is_known(&tag) { StatusCode::NOT_MODIFIED } else { StatusCode::OK };
        Ok(with(http::response(status, JSON, json), header::ETAG, &tag))
    }

    /// Its entity tag, and its JSON.
    fn tagged(&self, set_point: &v1::SetPoint) -> (String, String) {
        let json = set_point::json(&self.agent, set_point);
        (format!("\"{:08x}-{}\"", crc32fast::hash(json.as_bytes()), set_point.unix_millis), json)
    }

    fn confirm(&self, headers: &HeaderMap) -> Result<Response<String>, Rejection> {
        let unasked = || Kind::InputMalformed.because("this agent runs without --device-confirms");
        let courier = self.courier.as_ref().ok_or_else(unasked)?;
        let tag = text(headers, header::IF_MATCH).trim().trim_matches('"');
        if !courier.confirm(|held| self.tagged(held).0.trim_matches('"') == tag) {
            let cause =
                "`If-Match` must be the `ETag` of a recent set-point with values; get it again";
            return Err(Rejection(
                StatusCode::PRECONDITION_FAILED,
                Kind::InputStale.because(cause),
            ));
        }
        if courier.report(None) {
            tracing::info!("the device confirms its set-points");
        }
        self.confirmed.notify_waiters();
        Ok(http::response(StatusCode::OK, JSON, "{}\n".to_owned()))
    }

    async fn update(&self, request: &mut Request<Incoming>) -> Result<Response<String>, Rejection> {
        // No form can send this type, and a script must first ask leave, which it never gets.
        let content_type = text(request.headers(), header::CONTENT_TYPE).split(';').next();
        if !content_type.is_some_and(|it| it.trim().eq_ignore_ascii_case(JSON)) {
            let refusal = Kind::InputMalformed.because(format!("send `Content-Type: {JSON}`"));
            return Err(Rejection(StatusCode::UNSUPPORTED_MEDIA_TYPE, refusal));
        }
        let mut body = Vec::new();
        while let Some(frame) = request.body_mut().frame().await {
            let frame = frame.map_err(|_| Kind::InputMalformed.because("the body breaks off"))?;
            body.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
            if body.len() > MOST_BYTES {
                return Err(Refusal::oversized().into());
            }
        }
        let values =
            payload::members(&body).map_err(|cause| Kind::InputMalformed.because(cause))?;
        self.intake.offer(&values).await?.outcome().await?;
        Ok(http::response(StatusCode::OK, JSON, "{}\n".to_owned()))
    }
}

/// What `?wait=SECONDS` asks for.
fn patience(query: Option<&str>) -> Result<Duration, Refusal> {
    let given = query.unwrap_or_default().split('&').find_map(|pair| pair.strip_prefix("wait="));
    let seconds = given.map_or(Some(0.0), |text| text.parse().ok());
    let patience = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let patience = patience.ok_or_else(|| Kind::InputMalformed.because("`wait` is in seconds"))?;
    Ok(patience.min(LONGEST_WAIT))
}

fn text(headers: &HeaderMap, name: HeaderName) -> &str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

fn with(mut response: Response<String>, name: HeaderName, value: &str) -> Response<String> {
    response.headers_mut().extend(HeaderValue::from_str(value).map(|value| (name, value)));
    response
}
