//! Sequences of faults that chance would seldom find. Some seeds begin with one.

use rand::Rng;

use super::promise::Promise;
use super::site::{RATING, Wishes};
use super::world::World;

/// The plots are written for this many chargers.
pub const MEMBERS: usize = 5;
const LONGEST_WAIT: u64 = 1000;

pub type Plot = fn(&mut Stage<'_>) -> Result<(), String>;

/// Each with whether it needs a clock.
pub const PLOTS: [(Plot, bool); 6] = [
    (two_majorities, false),
    (missed_rise, false),
    (claim_in_doubt, false),
    (crash_before_stepping_down, false),
    (dead_leaver, false),
    (missed_slots, true),
];

pub struct Stage<'a> {
    pub world: &'a mut World,
    pub promise: &'a mut Promise,
}

impl Stage<'_> {
    /// Has all chargers want more than there is, and then plays the plot.
    pub fn play(&mut self, plot: Plot) -> Result<(), String> {
        (0..MEMBERS).for_each(|host| self.wish(host, 2.0 * RATING));
        self.set_fuse(10.0..15.0)?;
        plot(self)
    }

    fn wish(&mut self, host: usize, power: f64) {
        let Wishes { power: wished, need, .. } = &mut self.world.hosts[host].wishes;
        wished.fill(power);
        need.clear();
        self.world.restate(host);
    }

    fn change_fuse(&mut self, range: std::ops::Range<f64>) {
        let fuse = self.world.random.random_range(range);
        self.world.update(|_, _, band| band.iter_mut().for_each(|(_, high)| *high = fuse));
    }

    fn set_fuse(&mut self, range: std::ops::Range<f64>) -> Result<(), String> {
        self.change_fuse(range);
        self.rest()
    }

    fn run_until(&mut self, holds: impl Fn(&World) -> bool) -> Result<(), String> {
        let end = self.world.tick + LONGEST_WAIT;
        while !holds(self.world) && self.world.tick < end {
            self.promise.check(self.world)?;
            self.world.step();
        }
        self.promise.check(self.world)
    }

    /// Runs until every group has noticed what has happened, and has done what it can.
    fn rest(&mut self) -> Result<(), String> {
        let noticed = self.world.tick + 30;
        self.run_until(|world| {
            let mut running = world.hosts.iter().filter(|host| host.process.is_some());
            world.tick > noticed
                && running.all(|it| it.is_written() && it.control().unwrap().is_settled())
        })
    }

    /// Parts the first three from the other two, and says which of them hear the orchestrator.
    fn part(&mut self, [three, two]: [bool; 2]) {
        for (index, host) in self.world.hosts.iter_mut().enumerate() {
            (host.side, host.hears_orchestrator) = if index < 3 { (1, three) } else { (0, two) };
        }
    }

    fn kill(&mut self, hosts: &[usize]) {
        hosts.iter().for_each(|&host| self.world.hosts[host].process = None);
    }

    fn run_until_pending(&mut self, host: usize, is_written: bool) -> Result<(), String> {
        self.run_until(|world| {
            let host = &world.hosts[host];
            host.control().unwrap().account().pending.is_some() && host.is_written() == is_written
        })
    }
}

/// Three claim a rise, and are then taken out, which leaves the other two a majority of the rest.
fn two_majorities(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.part([true, true]);
    stage.set_fuse(20.0..30.0)?;
    stage.part([false, true]);
    stage.world.update(|_, hosts, _| hosts.retain(|&host| host >= 3));
    stage.rest()
}

/// Three claim a rise of which two never hear, and only those hear that part of it is withdrawn.
fn missed_rise(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.part([true, false]);
    stage.set_fuse(28.0..30.0)?;
    stage.part([false, true]);
    stage.set_fuse(25.0..27.0)
}

/// Three claim the slots that enter, and only the other two hear that the total has fallen a little.
fn missed_slots(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.set_fuse(30.0..30.1)?;
    stage.part([false, true]);
    for _ in 0..3 {
        stage.world.roll();
        stage.promise.roll();
        stage.rest()?;
    }
    stage.set_fuse(29.0..29.5)
}

/// The only member that two majorities share dies as soon as it has agreed to a rise.
fn claim_in_doubt(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.kill(&[3, 4]);
    stage.rest()?;
    stage.change_fuse(20.0..30.0);
    stage.run_until_pending(2, true)?;
    // Its vote goes out, and it hears no other.
    stage.world.hosts[2].is_deaf = true;
    let end = stage.world.tick + 10;
    stage.run_until(|world| world.tick == end)?;
    stage.kill(&[2]);
    stage.rest()?;
    stage.kill(&[0, 1]);
    stage.world.hosts[2].is_deaf = false;
    (2..MEMBERS).for_each(|host| stage.world.start(host));
    stage.rest()
}

/// One that has offered its part to the others dies before its device hears of that.
fn crash_before_stepping_down(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.wish(0, 0.0);
    stage.run_until_pending(0, false)?;
    stage.world.hosts[0].is_frozen = true;
    let end = stage.world.tick + 10;
    stage.run_until(|world| world.tick == end)?;
    stage.kill(&[0]);
    stage.world.hosts[0].is_frozen = false;
    stage.rest()
}

fn dead_leaver(stage: &mut Stage<'_>) -> Result<(), String> {
    stage.kill(&[0]);
    stage.world.update(|_, hosts, _| hosts.retain(|&host| host != 0));
    stage.rest()
}
