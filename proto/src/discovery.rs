//! The standard gRPC services of both daemons: health and reflection.

use std::future::poll_fn;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};

use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{Request, Response};
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;
use tonic::service::Routes;
use tonic::transport::Channel;
use tonic_health::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::{HealthCheckRequest, health_server};
use tonic_reflection::server::Builder;

const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.bin");

/// Health and reflection for a daemon with these services. A daemon is healthy for as long as it
/// answers: a restart would not mend a fleet that is cut in two, or an infeasible problem.
pub async fn discovery(services: &'static [&'static str]) -> Routes {
    let (reporter, health) = tonic_health::server::health_reporter();
    for service in services {
        reporter.set_service_status(service, ServingStatus::Serving).await;
    }
    let reflection = move || {
        let described = Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .with_service_name(health_server::SERVICE_NAME);
        services.iter().copied().fold(described, Builder::with_service_name)
    };
    // Only descriptors that do not decode can fail these. Many clients know only `v1alpha`.
    Routes::new(health)
        .add_service(OnDemand::new(move || reflection().build_v1().ok()))
        .add_service(OnDemand::new(move || reflection().build_v1alpha().ok()))
}

/// A service that is built at its first call. Most daemons are never asked to describe themselves,
/// and indexing the descriptors would be a good part of their start.
#[derive(Clone)]
struct OnDemand<S, F> {
    service: Arc<OnceLock<Option<S>>>,
    build: F,
}

impl<S, F: Fn() -> Option<S>> OnDemand<S, F> {
    fn new(build: F) -> Self {
        Self { service: Arc::default(), build }
    }
}

impl<S: NamedService, F> NamedService for OnDemand<S, F> {
    const NAME: &'static str = S::NAME;
}

impl<S, F> Service<Request<Body>> for OnDemand<S, F>
where
    S: Service<Request<Body>, Response = Response<Body>, Future: Send> + Clone + Send + 'static,
    F: Fn() -> Option<S>,
{
    type Response = Response<Body>;
    type Error = S::Error;
    type Future = BoxFuture<Response<Body>, S::Error>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let service = self.service.get_or_init(&self.build).clone();
        Box::pin(async {
            let Some(mut service) = service else {
                return Ok(Status::internal("the service cannot be built").into_http());
            };
            poll_fn(|context| service.poll_ready(context)).await?;
            service.call(request).await
        })
    }
}

/// Asks a daemon whether it serves.
pub async fn check_health(channel: Channel) -> Result<(), Status> {
    let answer = HealthClient::new(channel).check(HealthCheckRequest::default()).await?;
    let serving = answer.get_ref().status() == ServingStatus::Serving.into();
    if serving { Ok(()) } else { Err(Status::unavailable("it says that it is not serving")) }
}
