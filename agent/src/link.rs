//! One link, which is either open and in step, or closed and waited for by nobody.
//!
//! An open link carries an envelope in every tick. Whatever would break that, such as a missed
//! deadline or a full queue, closes it. When it opens again, its ends agree on the tick anew.
//!
//! The tick loop reads the stream itself, with no task in between.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use dpda_proto::v1::frame::Kind;
use dpda_proto::{LAST_TICK, describe, v1};
use dpda_solver::driver::Refusal;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::Stream;
use tonic::Streaming;

use crate::counters::Counters;
use crate::deadline::Deadline;

/// The stream of an open link.
pub struct Wire {
    pub outgoing: mpsc::Sender<v1::Frame>,
    pub incoming: Streaming<v1::Frame>,
    /// At the caller's end, its drop asks for another call.
    pub _in_use: Option<oneshot::Sender<()>>,
}

pub struct Link {
    /// The index and the name of the agent at the other end.
    pub neighbour: usize,
    pub name: String,
    /// Whether envelopes come in on it, and whether they go out.
    pub hears: bool,
    pub speaks: bool,
    pub deadline: Deadline,
    wire: Option<Wire>,
    /// When it was made or last closed.
    closed: Instant,
    /// The tick that the neighbour has come to on this stream.
    due: Option<u64>,
    /// The present tick's, once it has come.
    envelope: Option<v1::Envelope>,
    /// Whether the neighbour has said that it is still working, since this was last looked at.
    is_working: bool,
}

impl Link {
    pub fn new(
        neighbour: usize,
        name: String,
        [hears, speaks]: [bool; 2],
        deadline: Deadline,
    ) -> Self {
        Self {
            neighbour,
            name,
            hears,
            speaks,
            deadline,
            wire: None,
            closed: Instant::now(),
            due: None,
            envelope: None,
            is_working: false,
        }
    }

    pub fn is_open(&self) -> bool {
        self.wire.is_some()
    }

    pub fn has_been_closed_for(&self, time: Duration) -> bool {
        !self.is_open() && self.closed.elapsed() >= time
    }

    /// Takes this stream in place of any other, which a restarted neighbour may have left behind.
    pub fn open(&mut self, wire: Wire, tick: u64) {
        tracing::debug!(neighbour = self.name, tick, "a link opened");
        (self.wire, self.due, self.envelope) = (Some(wire), None, None);
        self.send(Kind::ResumeAt(tick));
    }

    pub fn close(&mut self, cause: &str) {
        tracing::debug!(neighbour = self.name, cause, "a link closed");
        (self.wire, self.closed) = (None, Instant::now());
    }

    pub fn send(&mut self, kind: Kind) {
        let Some(wire) = &self.wire else { return };
        if let Err(error) = wire.outgoing.try_send(v1::Frame { kind: Some(kind) }) {
            self.close(&error.to_string());
        }
    }

    /// The tick that the neighbour is known to have come to.
    pub fn reached(&self) -> u64 {
        self.due.unwrap_or(0)
    }

    /// Reads until the neighbour is past this tick or the link is closed, and refuses what is out
    /// of turn. Envelopes of ticks that this agent has skipped are dropped.
    pub fn poll_past(
        &mut self,
        context: &mut Context<'_>,
        tick: u64,
        counters: &Counters,
    ) -> Poll<()> {
        while self.due <= Some(tick)
            && let Some(wire) = &mut self.wire
        {
            match ready!(Pin::new(&mut wire.incoming).poll_next(context)) {
                Some(Ok(frame)) => {
                    if let Err(refusal) = self.read(frame, tick) {
                        counters.refuse(&self.name, refusal);
                    }
                }
                Some(Err(status)) => {
                    if status.code() == tonic::Code::OutOfRange {
                        counters.refuse(&self.name, Refusal::WrongSize);
                    }
                    self.close(&describe(&status));
                }
                None => self.close("the neighbour hung up"),
            }
        }
        Poll::Ready(())
    }

    pub fn take_working(&mut self) -> bool {
        std::mem::take(&mut self.is_working)
    }

    pub fn take_envelope(&mut self) -> Option<v1::Envelope> {
        self.envelope.take()
    }

    fn read(&mut self, frame: v1::Frame, tick: u64) -> Result<(), Refusal> {
        match frame.kind {
            Some(Kind::ResumeAt(resumed)) if resumed > LAST_TICK => return Err(Refusal::FarAhead),
            Some(Kind::ResumeAt(resumed)) => self.due = self.due.max(Some(resumed)),
            Some(Kind::Envelope(_)) if !self.hears => return Err(Refusal::NotANeighbour),
            Some(Kind::Envelope(sent)) if Some(sent.tick) > self.due => {
                return Err(Refusal::FarAhead);
            }
            Some(Kind::Envelope(sent)) if Some(sent.tick) == self.due => {
                self.due = Some(sent.tick + 1);
                self.envelope = (sent.tick == tick).then_some(sent);
            }
            Some(Kind::Envelope(_) | Kind::Opening(_)) => return Err(Refusal::Repeated),
            Some(Kind::Working(_)) => self.is_working = true,
            None => {}
        }
        Ok(())
    }
}
