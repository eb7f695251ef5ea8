//! Scenes without chance, for what a fleet must achieve beside keeping its limits.

use dpda_solver::{Network, Problem, Resource, Simulation};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::host::Host;
use super::promise::{self, Promise};
use super::site::{Kind, Wishes};
use super::world::World;

/// Chargers that wish for this much, behind a fuse, as yet without a plan.
fn car_park(wishes: &[f64], fuse: f64) -> World {
    site(Kind::Chargers, wishes, 1.0, (f64::NEG_INFINITY, fuse), None)
}

fn site(kind: Kind, wishes: &[f64], fallback: f64, band: (f64, f64), slot: Option<i64>) -> World {
    let host = |(index, &wish)| {
        Host::new(format!("car {index}"), Wishes { power: vec![wish], need: Vec::new(), fallback })
    };
    let (hosts, random) = (wishes.iter().enumerate().map(host), ChaCha8Rng::seed_from_u64(0));
    World::new(kind, hosts.collect(), wishes.len(), (vec![band], slot), Network::default(), random)
}

/// Runs until the devices are told this, and checks the promise on the way.
#[track_caller]
fn reaches(world: &mut World, promise: &mut Promise, expected: &[f64]) {
    let told = |world: &World| world.hosts.iter().map(|host| host.told[0]).collect::<Vec<_>>();
    for _ in 0..3000 {
        world.step();
        promise.check(world).unwrap();
        let is_settled = world.hosts.iter().filter_map(Host::control).all(|it| it.is_settled());
        if is_settled && told(world).iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01) {
            return;
        }
    }
    panic!("the devices stay at {:?}", told(world));
}

fn set_fuse(world: &mut World, fuse: f64) {
    world.update(|_, _, band| band[0].1 = fuse);
}

#[test]
fn a_majority_follows_the_total_down_and_up_beside_a_dead_charger_and_gets_a_leavers_part() {
    let mut world = car_park(&[20.0; 5], 40.0);
    let promise = &mut Promise::new(&world);
    reaches(&mut world, promise, &[8.0; 5]);
    world.hosts[0].process = None;
    set_fuse(&mut world, 20.0);
    reaches(&mut world, promise, &[8.0, 3.0, 3.0, 3.0, 3.0]);
    set_fuse(&mut world, 6.0);
    reaches(&mut world, promise, &[8.0, 0.0, 0.0, 0.0, 0.0]);
    set_fuse(&mut world, 36.0);
    reaches(&mut world, promise, &[8.0, 7.0, 7.0, 7.0, 7.0]);
    world.update(|_, hosts, _| hosts.retain(|&host| host != 4));
    reaches(&mut world, promise, &[8.0, 9.0, 9.0, 9.0, 1.0]);
}

#[test]
fn past_the_end_of_its_plan_a_dead_charger_holds_only_its_fallback() {
    let mut world = site(Kind::Chargers, &[20.0; 5], 1.0, (f64::NEG_INFINITY, 40.0), Some(0));
    let promise = &mut Promise::new(&world);
    reaches(&mut world, promise, &[8.0; 5]);
    world.hosts[0].process = None;
    world.roll();
    reaches(&mut world, promise, &[1.0, 9.75, 9.75, 9.75, 9.75]);
    // The slack of a slot that enters goes to a majority alone.
    (1..3).for_each(|host| world.hosts[host].side = 1);
    world.roll();
    reaches(&mut world, promise, &[1.0; 5]);
}

#[test]
fn a_band_that_is_narrower_than_a_dead_batterys_grant_is_followed_as_nearly_as_can_be() {
    let mut world = site(Kind::Connection, &[10.0, 6.0, 0.0], 0.0, (-20.0, 20.0), None);
    let promise = &mut Promise::new(&world);
    reaches(&mut world, promise, &[10.0, 6.0, 0.0]);
    world.hosts[2].process = None;
    world.update(|_, _, band| band[0] = (-3.0, 3.0));
    // The dead one may be anywhere from -20/3 to 4/3. That is centred on 0 if the others sum to 8/3,
    // and they keep a tenth of the band to move in.
    let sum = 8.0 / 3.0 + 0.3;
    reaches(&mut world, promise, &[sum / 2.0 + 2.0, sum / 2.0 - 2.0, 0.0]);
    let used = &world.hosts[0].control().unwrap().report().unwrap().used;
    assert!((used[0] - sum).abs() < 0.01 && (used[1] + sum).abs() < 0.01, "{used:?}");
}

#[test]
fn a_need_far_out_of_reach_takes_nothing_from_one_that_can_be_met() {
    for impossible in [12.0, 1e3, 1e6] {
        let mut world = car_park(&[11.0, 11.0, 100.0], 20.0);
        for (host, need) in [(0, 8.0), (1, impossible)] {
            world.hosts[host].wishes.need = vec![need];
            world.restate(host);
        }
        let promise = &mut Promise::new(&world);
        reaches(&mut world, promise, &[8.0, 11.0, 1.0]);
        let misses = |host: &Host| host.control().unwrap().report().unwrap().misses.len();
        assert_eq!(world.hosts.iter().map(misses).collect::<Vec<_>>(), [0, 1, 0]);
    }
}

#[test]
fn handovers_that_updates_interrupt_lose_nothing_while_a_charger_is_dead() {
    let mut world = car_park(&[20.0; 5], 40.0);
    let promise = &mut Promise::new(&world);
    reaches(&mut world, promise, &[8.0; 5]);
    (world.hosts[0].process, world.weather.slowness) = (None, 0.5);
    for turn in 0..60 {
        world.hosts[1 + turn % 4].wishes.power[0] = if turn % 8 < 4 { 0.0 } else { 20.0 };
        world.restate(1 + turn % 4);
        let is_pending =
            |world: &World| world.hosts[2].control().unwrap().account().pending.is_some();
        (0..10).for_each(|_| world.step());
        while !is_pending(&world) {
            world.step();
        }
        (0..turn % 12).for_each(|_| world.step());
    }
    for host in 1..5 {
        world.hosts[host].wishes.power[0] = 20.0;
        world.restate(host);
    }
    reaches(&mut world, promise, &[8.0; 5]);
}

#[test]
fn without_faults_a_hard_limit_costs_few_more_rounds_for_the_same_optimum() {
    for chargers in [5, 20, 50] {
        let wishes: Vec<_> = (0..chargers).map(|index| f64::from(index * 7 % 13)).collect();
        let fuse = 3.0 * f64::from(chargers);
        let mut world = car_park(&wishes, fuse);
        let models = world.hosts.iter().map(|it| world.kind.model(&it.name, &it.wishes)).collect();
        let resources: Vec<Resource> = world.latest().terms.rows.resources_with(&[fuse]);
        let plain = Simulation::new(&Problem::new(resources, models)).unwrap().solve().rounds;

        // Every tick counts from the roll call to the last set-point, but none is spent on a disk.
        (0..wishes.len()).for_each(|host| world.seat(host, 1, false));
        while !promise::is_at_rest(&world) {
            for host in &mut world.hosts {
                (0..3).for_each(|_| host.write(false));
            }
            world.step();
        }
        promise::check_optimum(&world).unwrap();
        println!("{chargers} chargers: {plain} rounds, and {} with a hard limit", world.tick);
        assert!(world.tick as f64 <= 1.15 * plain as f64, "{} against {plain}", world.tick);
    }
}
