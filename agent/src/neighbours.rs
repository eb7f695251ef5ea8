//! An agent's links in one revision: who opens which, and where their streams come in.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Context, Poll};

use dpda_proto::{Address, v1};
use dpda_solver::driver::Seat;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::call::Call;
use crate::deadline::Deadline;
use crate::link::{Link, Wire};
use crate::linking::{Gate, Linking};

/// An agent leads a receiver by less than one tick for each agent of the fleet. Its queue has room
/// for that many frames, and for these.
const SPARE_FRAMES: usize = 16;

pub struct Neighbours {
    /// Those that hear are in rising order of neighbour, and so are those that speak. Two agents
    /// have two links if one-way links lead both ways.
    pub links: Vec<Link>,
    arrivals: mpsc::Receiver<(usize, Wire)>,
    /// The address of each neighbour that this agent calls.
    callees: Vec<(String, watch::Sender<Option<Address>>)>,
    _calls: JoinSet<()>,
}

impl Neighbours {
    /// Tells all who wait for this agent that it is held up by work, and not gone.
    pub fn say_working(&mut self) {
        let links = self.links.iter_mut().filter(|link| link.speaks);
        links.for_each(|link| link.send(v1::frame::Kind::Working(true)));
    }

    /// `names` must have every agent of the seat.
    pub fn new(
        linking: &Arc<Linking>,
        revision: &v1::Revision,
        names: &[String],
        seat: &Seat,
    ) -> Self {
        let deadline = Deadline::new(linking.least_deadline);
        let link = |index: usize, ways| Link::new(index, names[index].clone(), ways, deadline);
        let incoming = seat.senders.iter().map(|&from| link(from, [true, !seat.directed]));
        let one_way = seat.receivers.iter().filter(|_| seat.directed);
        let links: Vec<_> =
            incoming.chain(one_way.map(|&(to, _)| link(to, [false, true]))).collect();
        let (called, calling): (Vec<_>, Vec<_>) = (links.iter().zip(0..))
            .partition(|(link, _)| link.speaks && (seat.directed || seat.index < link.neighbour));

        let (sender, arrivals) = mpsc::channel(links.len() + 1);
        let gate = Arc::new(Gate {
            revision: revision.number,
            revision_id: revision.id.clone(),
            callers: calling.into_iter().map(|(link, at)| (link.name.clone(), at)).collect(),
            queued_frames: seat.agents + SPARE_FRAMES,
            arrivals: sender,
        });
        let (mut callees, mut calls) = (Vec::new(), JoinSet::new());
        for (link, position) in called {
            let (address, addresses) = watch::channel(None);
            callees.push((link.name.clone(), address));
            let call = Call {
                linking: linking.clone(),
                gate: gate.clone(),
                callee: link.name.clone(),
                position,
            };
            calls.spawn(call.follow(addresses).in_current_span());
        }
        linking.gate.send_replace(Some(gate));
        Self { links, arrivals, callees, _calls: calls }
    }

    /// Calls each neighbour at its address here, from now on.
    pub fn direct(&self, addresses: &BTreeMap<String, String>) {
        for (name, known) in &self.callees {
            let address = addresses.get(name).and_then(|address| address.parse().ok());
            if *known.borrow() != address {
                known.send_replace(address);
            }
        }
    }

    /// Opens the links whose streams have come, and returns whether there were any.
    pub fn admit(&mut self, context: &mut Context<'_>, tick: u64) -> bool {
        let mut any = false;
        while let Poll::Ready(Some((position, wire))) = self.arrivals.poll_recv(context) {
            self.links[position].open(wire, tick);
            any = true;
        }
        any
    }
}
