//! The callee's side of TLS. `tonic` has its own, which keeps to itself why a handshake failed.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use rustls::AlertDescription::CertificateExpired;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};
use tokio_rustls::server::TlsStream;
use tokio_stream::Stream;

use crate::Identity;
use crate::tls::{self, HANDSHAKE_TIMEOUT, Keys};

const BETWEEN_WARNINGS: Duration = Duration::from_secs(60);

/// Those connections whose callers have shown a valid certificate.
pub(crate) struct Handshakes<'a, S> {
    keys: &'a Keys,
    incoming: S,
    under_way: JoinSet<Option<(SocketAddr, io::Result<TlsStream<TcpStream>>)>>,
    warned: Option<Instant>,
}

impl<'a, S> Handshakes<'a, S> {
    pub fn new(keys: &'a Keys, incoming: S) -> Self {
        Self { keys, incoming, under_way: JoinSet::new(), warned: None }
    }

    /// Only a failure over a certificate is the operator's to mend.
    fn note(&mut self, from: SocketAddr, error: &io::Error) {
        let caller = Identity::caller(from.ip());
        let cause = match tls::failure(error) {
            Some(failure @ rustls::Error::InvalidCertificate(_)) => tls::in_words(failure, &caller),
            Some(rustls::Error::AlertReceived(CertificateExpired)) => self.keys.suspicion(&caller),
            _ => return tracing::debug!(%from, %error, "a handshake failed"),
        };
        if self.warned.is_none_or(|warned| warned.elapsed() >= BETWEEN_WARNINGS) {
            self.warned = Some(Instant::now());
            tracing::warn!(%from, cause, "a handshake failed");
        }
    }
}

impl<S: Stream<Item = io::Result<TcpStream>> + Unpin> Stream for Handshakes<'_, S> {
    type Item = io::Result<TlsStream<TcpStream>>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Poll::Ready(Some(stream)) = Pin::new(&mut self.incoming).poll_next(context)? {
            let (from, shake) = (stream.peer_addr(), self.keys.acceptor.accept(stream));
            self.under_way
                .spawn(async { Some((from.ok()?, timeout(HANDSHAKE_TIMEOUT, shake).await.ok()?)) });
        }
        while let Some(ended) = ready!(self.under_way.poll_join_next(context)) {
            match ended.ok().flatten() {
                Some((_, Ok(stream))) => return Poll::Ready(Some(Ok(stream))),
                Some((from, Err(error))) => self.note(from, &error),
                None => {}
            }
        }
        Poll::Pending
    }
}
