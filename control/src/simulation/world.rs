//! Hosts, the links between them, and an orchestrator that makes revisions.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use dpda_solver::driver::{Gossip, Links, Message, Parcel, Ticks};
use dpda_solver::{Method, Network, Settings};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::host::Host;
use super::site::{Band, Kind};
use crate::{Ledger, Notice, Terms};

/// A daemon gives a link up long before the state machine would: after this many silent ticks here.
const CLOSED_AFTER: u32 = 12;
const LONGEST_DELAY: usize = 3;

pub struct Revision {
    pub terms: Terms,
    pub band: Band,
    /// The members' hosts, by index.
    pub hosts: Vec<usize>,
    ticks: Ticks,
}

/// One direction of a link.
#[derive(Default)]
struct Wire {
    under_way: VecDeque<(Notice, Option<(Gossip, Parcel)>)>,
    silence: u32,
}

/// How unreliable everything is.
#[derive(Default)]
pub struct Weather {
    pub loss: f64,
    pub delay: f64,
    /// The chance that a write does not get on in a tick.
    pub slowness: f64,
    /// Whether a dead link is noticed only by its silence.
    pub is_silent: bool,
}

pub struct World {
    pub kind: Kind,
    pub hosts: Vec<Host>,
    /// Revision n is at n − 1.
    pub revisions: Vec<Revision>,
    pub weather: Weather,
    pub random: ChaCha8Rng,
    pub tick: u64,
    /// The number of the present slot, if the fleet has a clock. Its limits are then the same in all.
    pub slot: Option<i64>,
    network: Network,
    /// By revision, sender and receiver.
    wires: BTreeMap<(u64, usize, usize), Wire>,
}

impl World {
    /// The first hosts are the fleet. All are started.
    pub fn new(
        kind: Kind,
        hosts: Vec<Host>,
        members: usize,
        (mut band, slot): (Band, Option<i64>),
        network: Network,
        random: ChaCha8Rng,
    ) -> Self {
        let (revisions, weather, wires) = Default::default();
        let mut world =
            Self { kind, hosts, revisions, weather, random, tick: 0, slot, network, wires };
        world.level(&mut band);
        world.revise(Ledger::default(), (0..members).collect(), band);
        (0..world.hosts.len()).for_each(|host| world.start(host));
        world
    }

    pub fn latest(&self) -> &Revision {
        self.revisions.last().unwrap()
    }

    pub fn revise(&mut self, ledger: Ledger, hosts: Vec<usize>, band: Band) {
        let (revision, rows) = (self.revisions.len() as u64 + 1, self.kind.rows(&band, self.slot));
        let names: Vec<_> = hosts.iter().map(|&host| self.hosts[host].name.clone()).collect();
        let ledger = ledger.next(revision, &rows, &names);
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let ticks = self.network.ticks(&names, Method::Auto).unwrap();
        let terms = Terms { revision, rows, settings: Settings::default(), ledger };
        self.revisions.push(Revision { terms, band, hosts, ticks });
    }

    /// Makes a revision with other members or other limits.
    pub fn update(&mut self, change: impl FnOnce(&mut Ledger, &mut Vec<usize>, &mut Band)) {
        let Revision { terms, hosts, band, .. } = self.latest();
        let (mut ledger, mut hosts, mut band) = (terms.ledger.clone(), hosts.clone(), band.clone());
        change(&mut ledger, &mut hosts, &mut band);
        self.level(&mut band);
        self.revise(ledger, hosts, band);
    }

    /// Begins the next slot. Each agent notices within a few ticks.
    pub fn roll(&mut self) {
        self.slot = self.slot.map(|slot| slot + 1);
        self.hosts.iter_mut().for_each(|host| host.follow_clock(self.slot));
    }

    fn level(&self, band: &mut Band) {
        let first = band[0];
        band.iter_mut().filter(|_| self.slot.is_some()).for_each(|limits| *limits = first);
    }

    pub fn start(&mut self, host: usize) {
        let seated = self.hosts[host].disk.as_ref().and_then(|saved| saved.seated);
        let (device, incarnation) = (self.device(host, seated), self.random.random());
        self.hosts[host].start(device, incarnation, self.tick);
        seated.inspect(|&revision| self.seat(host, revision, false));
    }

    /// Has a running agent take up its host's wishes.
    pub fn restate(&mut self, host: usize) {
        let device = self.device(host, self.hosts[host].process.as_ref().and_then(|it| it.seated));
        self.hosts[host].process.as_mut().unwrap().control.restate(device);
    }

    pub fn seat(&mut self, host: usize, revision: u64, is_new: bool) {
        let device = self.device(host, Some(revision));
        let Revision { terms, hosts, ticks, .. } = &self.revisions[revision as usize - 1];
        let seat = ticks.seats().find(|seat| hosts[seat.index] == host).unwrap();
        let process = self.hosts[host].process.as_mut().unwrap();
        let memory = process.control.memory().filter(|_| self.tick.is_multiple_of(2));
        let terms = Terms { rows: device.rows().clone(), ..terms.clone() };
        process.control.seat(terms, seat, device, is_new, memory);
        process.control.skip_to(self.tick);
        (process.seated, process.heard) = (Some(revision), revision);
    }

    pub fn step(&mut self) {
        for host in 0..self.hosts.len() {
            if let (Some(slot), Some(control)) = (self.slot, self.hosts[host].control()) {
                let is_late = control.account().slot < slot && self.random.random_bool(0.7);
                let control = &mut self.hosts[host].process.as_mut().unwrap().control;
                control.set_clock(if is_late { control.account().slot } else { slot }, false);
                if !is_late && control.account().slot < slot {
                    self.restate(host);
                }
            }
            if self.hosts[host].hears_orchestrator && self.random.random_bool(0.5) {
                self.consult_orchestrator(host);
            }
        }
        let seated = self.hosts.iter().filter_map(|host| host.process.as_ref()?.seated);
        let revisions: std::collections::BTreeSet<_> = seated.collect();
        revisions.into_iter().for_each(|revision| self.exchange(revision));
        self.tick += 1;
        for host in &mut self.hosts {
            if let Some(process) = &mut host.process {
                process.control.end_tick(Duration::from_millis(self.tick - process.started));
            }
            if !host.is_frozen && !self.random.random_bool(self.weather.slowness) {
                host.write(self.random.random());
                host.follow_clock(self.slot);
            }
        }
    }

    fn device(&self, host: usize, revision: Option<u64>) -> crate::Device {
        let Revision { band, hosts, .. } = &self.revisions[revision.unwrap_or(1) as usize - 1];
        let Host { name, wishes, .. } = &self.hosts[host];
        self.kind.device(name, wishes, self.kind.rows(band, self.slot), hosts.len())
    }

    fn consult_orchestrator(&mut self, host: usize) {
        let (latest, Host { name, process, .. }) =
            (self.revisions.last().unwrap(), &mut self.hosts[host]);
        let (Some(process), Terms { revision, ledger, .. }) = (process, &latest.terms) else {
            return;
        };
        let (revision, departure) = (*revision, ledger.departure(name));
        if process.heard == revision {
            let parting =
                process.control.parting().filter(|_| departure.is_some_and(|it| it.kept.is_none()));
            if let Some((name, parting)) = parting.map(|it| (name.clone(), it.clone())) {
                self.update(|ledger, _, _| assert!(ledger.part(&name, &parting)));
            }
        } else if latest.hosts.contains(&host) {
            self.seat(host, revision, false);
        } else {
            process.control.release(revision, departure.map(|departure| departure.revision));
            (process.seated, process.heard) = (None, revision);
        }
    }

    /// Has those who are seated in this revision send and receive.
    fn exchange(&mut self, number: u64) {
        let Self { hosts, revisions, wires, weather, random, .. } = self;
        let revision = &mut revisions[number as usize - 1];
        let links: &[Links] = revision.ticks.advance();
        let side = |host: &Host| {
            host.process.as_ref().filter(|it| it.seated == Some(number)).map(|_| host.side)
        };
        let sides: Vec<_> = revision.hosts.iter().map(|&host| side(&hosts[host])).collect();
        let seated =
            || revision.hosts.iter().copied().enumerate().filter(|it| sides[it.0].is_some());
        for (from, host) in seated() {
            let control = &mut hosts[host].process.as_mut().unwrap().control;
            control.begin_tick(&links[from]);
            for (position, link) in links[from].outgoing.iter().enumerate() {
                let (notice, message) = control.message(position).unwrap();
                let wire = wires.entry((number, from, link.to)).or_default();
                if sides[from] == sides[link.to] && !random.random_bool(weather.loss) {
                    let message = message.map(|it| (it.gossip.clone(), it.parcel.clone()));
                    wire.under_way.push_back((notice.clone(), message));
                    wire.under_way.drain(..wire.under_way.len().saturating_sub(LONGEST_DELAY));
                }
            }
        }
        for (to, host) in seated() {
            if hosts[host].is_deaf {
                continue;
            }
            let control = &mut hosts[host].process.as_mut().unwrap().control;
            for &from in &links[to].incoming {
                let wire = wires.entry((number, from, to)).or_default();
                wire.silence = if sides[from] == sides[to] { 0 } else { wire.silence + 1 };
                if wire.silence > CLOSED_AFTER && !weather.is_silent {
                    control.drop_link(from);
                } else if !random.random_bool(weather.delay)
                    && let Some((notice, message)) = wire.under_way.pop_front()
                {
                    let message =
                        message.as_ref().map(|(gossip, parcel)| Message { gossip, parcel });
                    control.receive(from, &notice, message).unwrap();
                    // Without delays a link catches up.
                    wire.under_way.retain(|_| weather.delay > 0.0);
                }
            }
        }
    }
}
