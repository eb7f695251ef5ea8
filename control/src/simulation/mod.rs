//! The fault simulator. It checks the promise after every tick, and the optimum after healing.
//!
//! `DPDA_SEEDS=0..10000` runs other seeds than the usual 200.

mod faults;
mod host;
mod plots;
mod promise;
mod scenes;
mod site;
mod world;

use std::ops::Range;

use dpda_solver::{Network, Schedule, Topology};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::safeguard::{Safeguard, TAKEN_OUT};
use host::Host;
use plots::{PLOTS, Plot, Stage};
use promise::Promise;
use site::Kind;
use world::{Weather, World};

const STORMY_TICKS: u64 = 1500;
const ROLLS_PER_TICK: f64 = 0.008;
const TICKS_TO_HEAL: u64 = 30_000;

/// Every eighth seed has one.
fn plot(seed: u64) -> Option<(Plot, bool)> {
    seed.is_multiple_of(8).then(|| PLOTS[(seed / 8) as usize % PLOTS.len()])
}

/// Two of every five seeds without a plot have a clock.
fn first_slot(seed: u64) -> Option<i64> {
    plot(seed).map_or(matches!(seed % 5, 1 | 4), |(_, has_clock)| has_clock).then_some(seed as i64)
}

fn draw(seed: u64) -> World {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let kind =
        [Kind::Chargers, Kind::Chargers, Kind::Batteries, Kind::Connection][seed as usize % 4];
    let (members, slots) = (random.random_range(3..=5), random.random_range(1..=2));
    let members = if plot(seed).is_some() { plots::MEMBERS } else { members };
    let host = |index| Host::new(format!("agent {index}"), kind.wishes(slots, &mut random));
    let hosts = (0..members + 2).map(host).collect();
    let mut network = Network::default();
    (network.seed, network.directed) = (seed, random.random_bool(0.15));
    network.topology = if random.random_bool(0.3) { Topology::Ring } else { Topology::SmallWorld };
    if random.random_bool(0.15) {
        network.schedule = Schedule::Sampled { keep: 0.7, window: 4 };
    }
    let mut sometimes = |chance: f64| if random.random_bool(0.4) { chance } else { 0.0 };
    let (loss, delay, slowness) = (sometimes(0.2), sometimes(0.2), sometimes(0.7));
    let weather = Weather { loss, delay, slowness, is_silent: random.random_bool(0.1) };
    let band = kind.band(slots, &mut random);
    let mut world = World::new(kind, hosts, members, (band, first_slot(seed)), network, random);
    world.weather = weather;
    world
}

/// Runs the faults of one seed.
fn storm(seed: u64) -> Result<(World, Promise), String> {
    let mut world = draw(seed);
    let (mut promise, pace) = (Promise::new(&world), world.random.random_range(0.01..0.05));
    if let Some((plot, _)) = plot(seed) {
        Stage { world: &mut world, promise: &mut promise }.play(plot)?;
    }
    let end = world.tick + STORMY_TICKS;
    while world.tick < end {
        // Before the first handover, faults would only make everybody wait.
        let mut saved = world.hosts.iter().flat_map(|host| &host.disk).map(|it| &it.account);
        if saved.any(|account| account.holding.is_some() || account.pending.is_some()) {
            world.disturb(pace);
            if world.slot.is_some() && world.random.random_bool(ROLLS_PER_TICK) {
                world.roll();
                promise.roll();
            }
        }
        promise.check(&world)?;
        world.step();
        promise.check(&world)?;
    }
    Ok((world, promise))
}

/// Runs until the whole fleet is at rest, and checks where.
fn settle(world: &mut World, promise: &mut Promise) -> Result<(), String> {
    let (end, mut calm) = (world.tick + TICKS_TO_HEAL, 0);
    while calm < 10 {
        // A leaver that has lost its state cannot say what it keeps, and has to come back.
        let unheard: Vec<_> = world.latest().terms.ledger.unheard().cloned().collect();
        for host in 0..world.hosts.len() {
            if unheard.contains(&world.hosts[host].name) && !world.hosts[host].has_state() {
                world.join(host);
            }
        }
        world.step();
        promise.check(world)?;
        calm = if promise::is_at_rest(world) { calm + 1 } else { 0 };
        if world.tick > end {
            return Err("the fleet does not come to rest".to_owned());
        }
    }
    promise::check_optimum(world)
}

fn seeds() -> Range<u64> {
    let Ok(given) = std::env::var("DPDA_SEEDS") else { return 0..200 };
    let (first, end) = given.split_once("..").expect("DPDA_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn storm_and_heal(seed: u64) -> Result<(), String> {
    let (mut world, mut promise) = storm(seed)?;
    world.heal();
    settle(&mut world, &mut promise)
}

#[test]
fn the_limits_hold_through_all_faults_and_the_healed_fleet_reaches_the_optimum() {
    let failures =
        seeds().filter_map(|seed| Some(format!("seed {seed}: {}", storm_and_heal(seed).err()?)));
    let failures: Vec<_> = failures.take(10).collect();
    assert!(failures.is_empty(), "{failures:#?}");
}

/// Here the lower limit has risen far above the sum of the fallbacks.
#[test]
fn a_tail_makes_room_for_the_move_that_its_other_side_asks() {
    assert_eq!(storm_and_heal(9819), Ok(()));
}

/// In these a minority has followed one side of a `between` when the other closes in.
#[test]
fn a_group_without_room_gives_up_no_limit_that_it_has_met() {
    for seed in [235, 3267] {
        assert_eq!(storm(seed).err(), None);
    }
}

#[test]
fn without_any_one_safeguard_some_seed_breaks_a_limit() {
    use Safeguard::*;
    let mut needless = Vec::new();
    for safeguard in [
        AwaitVotes,
        AwaitWrites,
        LesserInDoubt,
        ClaimInDoubt,
        Majority,
        FormerMajority,
        AbsorbFall,
        MissedTotals,
        EnteredSlots,
        AwaitWholeFleet,
        CutFallback,
        LeaversReserve,
    ] {
        TAKEN_OUT.set(Some(safeguard));
        match (0..200).find_map(|seed| Some((seed, storm(seed).err()?))) {
            Some((seed, breach)) => println!("without {safeguard:?}, seed {seed}: {breach}"),
            None => needless.push(safeguard),
        }
    }
    assert_eq!(needless, []);
}
