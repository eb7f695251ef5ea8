//! What goes wrong, and what operators do meanwhile.

use rand::Rng;

use super::site::Kind;
use super::world::{Weather, World};

const FEWEST_MEMBERS: usize = 2;

impl World {
    /// Now and then lets something happen, and far more often to a host in the middle of a handover.
    pub fn disturb(&mut self, pace: f64) {
        let host = self.random.random_range(0..self.hosts.len());
        let is_handing_over =
            self.hosts[host].control().is_some_and(|it| it.account().pending.is_some());
        if is_handing_over && self.random.random_bool(0.12) {
            match self.random.random_range(0..8) {
                0..3 => self.hosts[host].process = None,
                3 => self.lose_state(host),
                4 => self.hosts[host].is_broken = true,
                _ => self.partition(),
            }
        } else if self.random.random_bool(pace) {
            match self.random.random_range(0..32) {
                0 => self.hosts[host].process = None,
                1 => self.lose_state(host),
                2..6 => self.restart_all(),
                6 => self.hosts[host].is_broken = true,
                7..10 => self.partition(),
                10..13 => self.mend(),
                13..16 => self.hosts[host].hears_orchestrator = false,
                16..21 => self.change_wishes(host),
                21..27 => self.change_limits(),
                27..29 => self.leave(host),
                29 => self.switch_off(host),
                _ => (0..self.hosts.len()).for_each(|host| self.join(host)),
            }
        }
    }

    pub fn heal(&mut self) {
        self.mend();
        self.restart_all();
        self.weather = Weather::default();
    }

    /// Joins a host that is not in the fleet, if it would vote for that.
    pub fn join(&mut self, host: usize) {
        let (latest, joiner) = (self.latest(), &self.hosts[host]);
        let is_current =
            joiner.process.as_ref().is_some_and(|it| it.heard == latest.terms.revision);
        if latest.hosts.contains(&host) || !is_current || !joiner.control().unwrap().can_join() {
            return;
        }
        let is_new = latest.terms.ledger.departure(&joiner.name).is_none();
        self.update(|_, hosts, _| hosts.push(host));
        self.seat(host, self.latest().terms.revision, is_new);
        self.hosts[host].is_off = false;
    }

    fn mend(&mut self) {
        for host in &mut self.hosts {
            (host.side, host.is_broken, host.hears_orchestrator) = (0, false, true);
        }
    }

    fn restart_all(&mut self) {
        for host in 0..self.hosts.len() {
            if self.hosts[host].process.is_none() {
                self.start(host);
            }
        }
    }

    /// The orchestrator is on one side, or on both.
    fn partition(&mut self) {
        let is_everywhere: bool = self.random.random();
        for host in &mut self.hosts {
            host.side = self.random.random_range(0..2);
            host.hears_orchestrator = is_everywhere || host.side == 0;
        }
    }

    /// Under limits on both sides the promise covers one lost state at a time.
    fn lose_state(&mut self, host: usize) {
        let ledger = &self.latest().terms.ledger;
        let counts =
            |name: &String| ledger.members.contains(name) || ledger.departure(name).is_some();
        let all_have_state = self.hosts.iter().all(|it| it.has_state() || !counts(&it.name));
        if !self.hosts[host].is_off
            && counts(&self.hosts[host].name)
            && (self.kind != Kind::Connection || all_have_state)
        {
            (self.hosts[host].process, self.hosts[host].disk) = (None, None);
        }
    }

    fn change_wishes(&mut self, host: usize) {
        if self.hosts[host].process.is_some() {
            self.hosts[host].wishes = self.kind.wishes(self.latest().band.len(), &mut self.random);
            self.restate(host);
        }
    }

    fn change_limits(&mut self) {
        let new = self.kind.band(self.latest().band.len(), &mut self.random);
        self.update(|_, _, band| *band = new);
    }

    fn leave(&mut self, host: usize) {
        if self.latest().hosts.len() > FEWEST_MEMBERS {
            self.update(|_, hosts, _| hosts.retain(|&member| member != host));
        }
    }

    /// Switching off a device that feeds in could itself break a limit, so only chargers are.
    fn switch_off(&mut self, host: usize) {
        let may_go =
            self.latest().hosts.len() > FEWEST_MEMBERS && self.hosts[host].process.is_none();
        if self.kind == Kind::Chargers && (may_go || !self.latest().hosts.contains(&host)) {
            self.hosts[host].is_off = true;
            self.hosts[host].told.fill(0.0);
            self.hosts[host].set_point = None;
            let name = self.hosts[host].name.clone();
            self.update(|ledger, hosts, _| {
                ledger.switch_off(&name);
                hosts.retain(|&member| member != host);
            });
        }
    }
}
