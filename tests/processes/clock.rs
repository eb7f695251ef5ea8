//! Daemons that follow the real clock, with a meter on every slot of their set-points.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::fleet::Fleet;
use crate::hard_limits::{NAMES, has_note};
use crate::problems::assert_near;
use crate::process::wait_until;
use crate::updates::footprint;

const FUSE: f64 = 30.0;
const SLOTS: usize = 8;

/// Four chargers that each want what a series says, and count what they have drawn.
fn site(slot: &str, max_age: &str) -> Fleet {
    let charger = |name: &str| {
        format!(
            "[agents.{name}]\nminimize = 'sum_squares(wants * eager - kw)'\nshares.fuse = 'kw'\n\
             data = {{ eager = 1, drawn = {{ initial = 0, next = 'drawn + kw[0]'{max_age} }} }}\n\
             variables.kw = {{ size = 'T', min = 0, max = 11, fallback = 1 }}\n\
             variables.meter = {{ min = 'drawn', max = 'drawn', fallback = 0 }}\n"
        )
    };
    let fleet = Fleet::new(&format!(
        "format = 1\ntime = {{ slot = '{slot}', slots = {SLOTS}, zone = 'UTC' }}\n\
         data.wants = {{ file = 'wants.csv', column = 'kw', time = 'from' }}\n\
         resources.fuse = {{ at_most = {FUSE}, size = 'T', hard = true }}\n{}",
        NAMES.map(charger).concat()
    ));
    fleet.folder.write("wants.csv", "from,kw\n00:00,10\n");
    fleet
}

fn started(mut fleet: Fleet) -> Fleet {
    fleet.start_orchestrator("");
    NAMES.iter().for_each(|name| fleet.start(name));
    fleet
}

/// Nobody reads half of it.
fn replace(fleet: &Fleet, file: &str, text: &str) {
    fleet.folder.write("draft", text);
    std::fs::rename(fleet.folder.path("draft"), fleet.folder.path(file)).unwrap();
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64
}

fn start(point: &Value) -> u64 {
    point["start_unix_millis"].as_u64().unwrap_or(0)
}

/// Checks the fuse in every slot that all set-points speak of, and returns them.
fn metered(fleet: &Fleet) -> Vec<Value> {
    let read =
        |name: &&str| std::fs::read_to_string(fleet.folder.path(name).join("setpoint.json")).ok();
    let mut texts = Vec::new();
    // Two readings that agree show what all files held at one instant.
    while std::mem::replace(&mut texts, NAMES.iter().map(read).collect()) != texts {}
    let points = texts
        .iter()
        .map(|text| text.as_ref().map_or(Value::Null, |it| serde_json::from_str(it).unwrap()));
    let points: Vec<Value> = points.collect();
    let latest = points.iter().map(start).max().unwrap();
    let told = |point: &Value, ahead: usize| {
        let slot = (latest - start(point)) as f64 / (1000.0 * point["slot_seconds"].as_f64()?);
        point["variables"]["kw"][slot.round() as usize + ahead]
            .as_f64()
            .or(point["afterwards"]["kw"].as_f64())
    };
    for ahead in 0..=SLOTS {
        let sum: f64 = points.iter().filter_map(|point| told(point, ahead)).sum();
        assert!(sum <= FUSE + 1e-5, "{sum} in slot {ahead} of {points:?}");
    }
    points
}

/// Waits until these chargers are told this for the present slot, with the meter running.
#[track_caller]
fn reaches(fleet: &Fleet, expected: &[(usize, f64)]) -> Vec<Value> {
    let mut points = Vec::new();
    wait_until(|| {
        points = metered(fleet);
        let is_near = |&(at, kw): &(usize, f64)| {
            points[at]["now"]["kw"].as_f64().is_some_and(|it| (it - kw).abs() < 0.02)
        };
        expected.iter().all(is_near)
    });
    points
}

#[test]
fn agents_roll_without_the_orchestrator_and_a_dead_ones_plan_runs_out() {
    let mut fleet = started(site("1s", ""));
    let point = &reaches(&fleet, &[(0, 7.5), (1, 7.5), (2, 7.5), (3, 7.5)])[1];
    assert_eq!((&point["slot_seconds"], start(point) % 1000), (&json!(1), 0));
    assert_eq!(
        (&point["now"]["kw"], &point["afterwards"]["kw"]),
        (&point["variables"]["kw"][0], &json!(1.0))
    );
    let status = fleet.await_status(|status| status["status"] == "optimal");
    assert_eq!(status["slot_seconds"], 1);

    fleet.orchestrator = None;
    fleet.kill("a");
    reaches(&fleet, &[(1, 29.0 / 3.0), (2, 29.0 / 3.0), (3, 29.0 / 3.0)]);
    // It has drawn its plan and then its fallback meanwhile, and knows that.
    let before = metered(&fleet)[0]["now"]["meter"].as_f64().unwrap();
    fleet.start("a");
    fleet.await_set_point("a", |point| point["now"]["meter"].as_f64() > Some(before + 7.5 * 2.0));
    reaches(&fleet, &[(0, 7.5), (1, 7.5)]);
}

#[test]
fn a_series_is_replaced_by_file_or_by_update_and_a_bad_one_changes_nothing() {
    let fleet = started(site("1s", ""));
    reaches(&fleet, &[(0, 7.5)]);
    let replace = |text: &str| replace(&fleet, "wants.csv", text);
    replace("from,kw\n00:00,4\n");
    reaches(&fleet, &[(0, 4.0), (3, 4.0)]);
    replace("from,to,kw\n00:00,06:00,5\n07:00,24:00,5\n");
    fleet.await_status(|status| {
        status["status"] == "optimal" && has_note(status, "no value from 06:00 to 07:00")
    });
    reaches(&fleet, &[(0, 4.0)]);
    fleet.update("--set wants={from=2020-01-01,step='1d',values=[3]}").refused(&["no whole slot"]);
    fleet.update("--set wants=[6,6,2]").exited(0);
    reaches(&fleet, &[(0, 2.0), (3, 2.0)]);
    fleet.await_status(|status| has_note(status, "has `wants` from an update"));
    fleet.set("a", "drawn=[1,2]").refused(&["the state `drawn` is a scalar"]);
}

#[test]
fn the_orchestrator_follows_the_file_of_a_total_too() {
    let fleet = site("1s", "");
    let series = "at_most = { file = 'fuse.csv', column = 'kw', time = 'from' }";
    let problem = fleet.folder.read("problem.toml").replace(&format!("at_most = {FUSE}"), series);
    fleet.folder.write("problem.toml", &problem);
    fleet.folder.write("fuse.csv", "from,kw\n00:00,3\n");
    let fleet = started(fleet);
    fleet.await_status(|status| status["reason"].to_string().contains("the fallbacks come to 4"));
    replace(&fleet, "fuse.csv", "from,kw\n00:00,20\n");
    reaches(&fleet, &[(0, 5.0), (3, 5.0)]);

    fleet.update("--total fuse=16").exited(0);
    replace(&fleet, "fuse.csv", "from,kw\n00:00,8.0\n");
    fleet.await_status(|status| has_note(status, "the problem file says 8"));
}

#[test]
fn a_stale_or_lost_state_is_shown_until_it_is_measured() {
    let mut fleet = started(site("1h", ""));
    fleet.await_status(|status| status["status"] == "optimal");
    fleet.set("a", "drawn=500").exited(0);
    fleet.await_set_point("a", |point| point["now"]["meter"].as_f64() >= Some(500.0));
    fleet.kill("a");
    std::fs::remove_file(fleet.folder.path("a/agent.state")).unwrap();
    fleet.start("a");
    let status = fleet.await_status(|status| {
        status["down"] == json!(["a"]) && has_note(status, "its value is lost")
    });
    assert_eq!(status["status"], "disconnected");
    assert_eq!(reaches(&fleet, &[(0, 1.0), (1, 29.0 / 3.0)])[0]["fallback"], true);
    fleet.set("a", "drawn=600").exited(0);
    assert!(reaches(&fleet, &[(0, 7.5)])[0]["now"]["meter"].as_f64() >= Some(600.0));

    let fleet = started(site("1h", ", max_age = '1s'"));
    let point =
        fleet.await_set_point("b", |point| point["fallback"] == true && has_note(point, "`drawn`"));
    assert!(has_note(&point, "older than `max_age`"), "{point}");
    assert_near(&point["now"]["kw"], 1.0, 1e-6);
}

#[cfg(target_os = "linux")]
#[test]
fn a_clock_that_is_wrong_or_jumps_is_named_and_the_others_plan_on() {
    let mut fleet = site("2s", "");
    let set_clock = |fleet: &Fleet, seconds: i32| {
        replace(fleet, "ahead", &seconds.to_string());
    };
    set_clock(&fleet, 3600);
    fleet.start_orchestrator("");
    fleet.start_preloaded("a", include_str!("clock.c"));
    NAMES[1..].iter().for_each(|name| fleet.start(name));
    for seconds in [3600, -86_400] {
        set_clock(&fleet, seconds);
        fleet.await_status(|status| {
            has_note(status, "agent `a` counts as absent: its clock is wrong")
        });
        let points = reaches(&fleet, &[(0, 1.0), (1, 29.0 / 3.0)]);
        assert!(start(&points[0]) <= now() + 2000, "{points:?}");
        set_clock(&fleet, 0);
        reaches(&fleet, &[(0, 7.5), (1, 7.5)]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn two_clocks_that_disagree_are_named_without_a_majority() {
    let mut fleet = site("1h", "");
    fleet.folder.write("ahead", "86400");
    fleet.start_orchestrator("");
    ["a", "b"].iter().for_each(|name| fleet.start_preloaded(name, include_str!("clock.c")));
    ["c", "d"].iter().for_each(|name| fleet.start(name));
    fleet.await_status(|status| has_note(status, "has a clock that disagrees with that of `a`"));
}

#[test]
#[ignore = "takes minutes, and reads /proc"]
fn two_hundred_slots_pass_through_kills_and_restarts_in_flat_memory() {
    const MILLIS: u64 = 500;
    let mut fleet = started(site("500ms", ""));
    let first = start(&reaches(&fleet, &[(0, 7.5), (1, 7.5), (2, 7.5), (3, 7.5)])[0]);
    let (steady, address) = (fleet.agent("d").id().as_raw_pid(), fleet.address_of("d"));
    let (mut published, mut planned, mut warm) = (BTreeSet::new(), BTreeSet::new(), None);
    for slot in 0..200 {
        let victim = NAMES[(slot / 20) as usize % 3];
        match slot % 20 {
            2 => fleet.kill(victim),
            5 => fleet.orchestrator = None,
            14 => fleet.start(victim),
            16 => fleet.start_orchestrator(""),
            8 | 18 => drop(
                fleet
                    .operate(&format!("update --agent {address} --set eager={}", slot % 3))
                    .exited(0),
            ),
            _ => {}
        }
        wait_until(|| {
            let points = metered(&fleet);
            assert!(points.iter().all(|point| point["now"]["kw"].is_f64()), "{points:?}");
            published.insert(start(&points[3]));
            planned.extend((points[3]["planned_slots"] == SLOTS).then(|| start(&points[3])));
            std::thread::sleep(Duration::from_millis(5));
            start(&points[3]) > first + slot * MILLIS
        });
        warm = warm.or_else(|| (slot == 50).then(|| footprint(steady)));
    }
    let (warm, last) = (warm.unwrap(), footprint(steady));
    let [published, planned] =
        [published, planned].map(|it| it.range(first..first + 200 * MILLIS).count());
    println!(
        "of 200 slots, {published} were seen published and {planned} planned anew; KiB and files: {warm:?}, {last:?}"
    );
    assert!(last.0 <= warm.0 + 512 && last.1 <= warm.1 + 4);
}
