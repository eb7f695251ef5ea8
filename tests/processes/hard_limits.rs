//! Hard limits, with a meter on the set-points throughout.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use crate::fleet::{COSTS, Fleet, changeable};
use crate::meter::{Meter, car_park};
use crate::problems::{Folder, assert_near};
use crate::process::{Process, dpda};

pub const NAMES: [&str; 4] = ["a", "b", "c", "d"];

/// Four chargers that want this much behind 30 kW, and a meter on them and on a fifth, `e`.
pub fn started(wants: [f64; 4]) -> (Fleet, Meter) {
    let wants: Vec<_> = NAMES.into_iter().zip(wants).collect();
    let mut fleet = Fleet::new(&car_park(30.0, &wants, ""));
    let meter = Meter::new(&fleet.folder, &["a", "b", "c", "d", "e"], (0.0, 30.0));
    fleet.start_orchestrator("");
    NAMES.iter().for_each(|name| fleet.start(name));
    fleet.await_status(|status| status["status"] == "optimal");
    (fleet, meter)
}

pub fn has_note(status: &Value, text: &str) -> bool {
    let notes = status["notes"].as_array().into_iter().flatten();
    notes.filter_map(Value::as_str).any(|note| note.contains(text))
}

fn await_fuse(fleet: &Fleet, key: &str, expected: f64) -> Value {
    let is_near = |found: f64| (found - expected).abs() < 0.02;
    fleet.await_status(|status| status["resources"]["fuse"][key][0].as_f64().is_some_and(is_near))
}

#[test]
fn what_a_dead_charger_draws_stays_reserved_until_it_is_declared_off() {
    let (mut fleet, meter) = started([11.0, 11.0, 11.0, 0.0]);
    meter.reaches(&[10.0, 10.0, 10.0, 0.0]);
    fleet.kill("a");
    let address = fleet.address_of("d");
    fleet.orchestrator = None;
    fleet.operate(&format!("update --agent {address} --set wants=11")).exited(0);
    meter.reaches(&[10.0, 6.667, 6.667, 6.667]);
    let point = fleet.await_set_point("d", |point| {
        point["status"] == "disconnected" && point["missing"] == json!(["a"])
    });
    assert_eq!(point["fallback"], false);

    // The first to register brings the group's figures, while the others still count as down.
    fleet.start_orchestrator("");
    fleet.await_status(|status| status["down"] == json!(["a"]));
    await_fuse(&fleet, "reserved", 10.0);
    let status = await_fuse(&fleet, "used", 20.0);
    assert_eq!((&status["status"], &status["down"]), (&json!("disconnected"), &json!(["a"])));
    let summary = fleet.operate(&format!("status --orchestrator {}", fleet.address)).stdout;
    assert!(summary.contains("in use") && summary.contains("at most 30"), "{summary}");

    // A total below what the dead one draws is taken, and what cannot be met is shown.
    fleet.update("--total fuse=8").exited(0);
    meter.reaches(&[10.0, 0.0, 0.0, 0.0]);
    assert!(has_note(&await_fuse(&fleet, "excess", 2.0), "break the hard limit of `fuse`"));
    fleet.update("--reset fuse").exited(0);
    meter.reaches(&[10.0, 6.667, 6.667, 6.667]);

    std::fs::remove_file(fleet.folder.path("a/setpoint.json")).unwrap();
    fleet.update("--off a").exited(0);
    meter.reaches(&[0.0, 10.0, 10.0, 10.0]);
    fleet.await_status(|status| status["status"] == "optimal");
}

#[test]
fn a_daemon_that_has_lost_its_name_comes_back_without_its_grant() {
    let (mut fleet, _) = started([11.0, 11.0, 8.0, 0.0]);
    let flags = format!("agent --name a --orchestrator {} --state twin", fleet.address);
    let twin = fleet.folder.start(&flags);
    fleet.agents.remove("a").unwrap().finish().refused(&["another process"]);
    fleet.await_set_point("a", |point| point["status"] == "interrupted");
    fleet.kill("b");
    drop(twin);
    fleet.start("a");
    fleet.agent("a").logs("registered with");
    let status = fleet.await_status(|status| {
        status["agents"]["a"]["presence"] != "lost" && has_note(status, "has no grant")
    });
    assert_eq!(status["status"], "disconnected");
}

#[test]
fn a_halved_limit_is_followed_beside_a_charger_that_died_idle_and_then_returns() {
    let (mut fleet, meter) = started([9.0, 9.0, 9.0, 0.0]);
    meter.reaches(&[9.0, 9.0, 9.0, 0.0]);
    fleet.kill("d");
    fleet.update("--total fuse=15").exited(0);
    // The idle one holds its fallback of 1, and a quarter of the other 2 kW that were spare.
    meter.reaches(&[4.5, 4.5, 4.5, 0.0]);
    meter.allow(15.0);
    await_fuse(&fleet, "reserved", 1.5);
    fleet.start("d");
    meter.reaches(&[5.0, 5.0, 5.0, 0.0]);
    assert!(has_note(
        &fleet.await_status(|status| status["status"] == "optimal"),
        "the problem file says 30"
    ));
}

#[test]
fn when_more_is_needed_than_there_is_equal_cars_are_equally_short() {
    let (fleet, meter) = started([11.0, 11.0, 11.0, 11.0]);
    // No fuse could give `a` this much, and that stops nobody else.
    fleet.set("a", "needs=14").exited(0);
    meter.reaches(&[11.0, 6.333, 6.333, 6.333]);
    let status = fleet.await_status(|status| status["status"] == "infeasible");
    assert_near(&status["agents"]["a"]["short"], 3.0, 0.01);
    assert_eq!(status["agents"]["b"]["short"], 0.0);

    NAMES.iter().for_each(|name| drop(fleet.set(name, "needs=9").exited(0)));
    meter.reaches(&[7.5; 4]);
    let is_short = |name: &&str, status: &Value| {
        status["agents"][name]["short"].as_f64().is_some_and(|it| (it - 1.5).abs() < 0.01)
    };
    fleet.await_status(|status| NAMES.iter().all(|name| is_short(name, status)));
    let point = fleet.await_set_point("c", |point| point["status"] == "infeasible");
    assert!(has_note(&point, "misses `kw >= needs` by 1.5"), "{point}");
}

#[test]
fn a_leaver_keeps_its_fallback_and_a_newcomer_is_served_while_another_is_dead() {
    let (mut fleet, meter) = started([11.0; 4]);
    assert_eq!(fleet.update("--leave d").exited(0).stdout, "revision 2\n");
    meter.reaches(&[9.667, 9.667, 9.667, 1.0]);
    assert_eq!(await_fuse(&fleet, "reserved", 1.0)["departed"], json!(["d"]));

    fleet.kill("a");
    let all = ["a", "b", "c", "d", "e"].map(|name| (name, 11.0));
    fleet.folder.write("problem.toml", &car_park(30.0, &all, ""));
    fleet.start("e");
    fleet.await_status(|status| status["candidates"] == json!(["d", "e"]));
    fleet.update("--join e").exited(0);
    meter.reaches(&[9.667, 6.444, 6.444, 1.0, 6.444]);

    // One that leaves dead cannot step down, and so keeps all.
    fleet.update("--leave a --join d").exited(0);
    meter.reaches(&[9.667, 5.083, 5.083, 5.083, 5.083]);
    fleet.start("a");
    meter.reaches(&[1.0, 7.25, 7.25, 7.25, 7.25]);
}

#[test]
fn a_leaver_can_return_under_a_total_that_is_below_the_fallbacks() {
    let (fleet, meter) = started([11.0; 4]);
    fleet.update("--leave d").exited(0);
    fleet.update("--total fuse=0.4").exited(0);
    meter.reaches(&[0.0, 0.0, 0.0, 1.0]);
    fleet.update("--join d").exited(0);
    meter.reaches(&[0.1; 4]);
}

#[test]
fn an_overridden_total_may_be_edited_in_the_orchestrators_file_alone() {
    let (mut fleet, meter) = started([11.0; 4]);
    fleet.update("--total fuse=20").exited(0);
    fleet.orchestrator = None;
    fleet.folder.write("problem.toml", &car_park(24.0, &NAMES.map(|name| (name, 11.0)), ""));
    fleet.start_orchestrator("");
    fleet.await_status(|status| status["status"] == "optimal" && has_note(status, "file says 24"));
    fleet.update("--reset fuse").refused(&["differ at resource `fuse`"]);
    fleet.update("--total fuse=8").exited(0);
    meter.reaches(&[2.0; 4]);
}

#[test]
fn an_agent_without_state_publishes_nothing_until_all_are_back() {
    let (mut fleet, meter) = started([11.0; 4]);
    fleet.set("a", "wants=3").exited(0);
    meter.reaches(&[1.5, 9.5, 9.5, 9.5]);
    ["a", "b"].iter().for_each(|name| fleet.kill(name));
    std::fs::remove_file(fleet.folder.path("a/agent.state")).unwrap();
    fleet.start("a");
    fleet.await_status(|status| {
        has_note(status, "`a` has no grant") && has_note(status, "updates are lost")
    });
    fleet.set("c", "wants=7").exited(0);
    meter.reaches(&[1.5, 9.5, 7.0, 11.0]);
    fleet.start("b");
    meter.reaches(&[8.5, 8.5, 4.5, 8.5]);
}

#[test]
fn fallbacks_that_together_break_a_hard_limit_are_refused_with_the_figures() {
    let tight = car_park(3.0, &NAMES.map(|name| (name, 11.0)), "");
    let figures = ["the fallbacks come to 4 of `fuse`, above its hard limit of 3"];
    for command in ["check", "simulate", "run"] {
        Folder::with(&tight).finish(command).refused(&figures);
    }
    let mut fleet = Fleet::new(&tight);
    fleet.start_orchestrator("");
    NAMES.iter().for_each(|name| fleet.start(name));
    let status = fleet.await_status(|status| status["status"] == "failed");
    assert!(status["reason"].as_str().unwrap().contains(figures[0]), "{status}");

    fleet.update("--total fuse=5").exited(0);
    fleet.await_status(|status| status["status"] == "optimal");
    fleet.set("a", "safe=2.5").refused(&["come to 5.5 of `fuse`"]);
    fleet.update("--leave d --total fuse=3.5").exited(0);
    fleet.update("--off d").exited(0);
    fleet.await_set_point("d", |point| point["variables"]["kw"][0].as_f64() < Some(1e-6));
    fleet.update("--join d").refused(&["come to 4 of `fuse`, above its hard limit of 3.5"]);

    // A lowered total is never refused, and a charger that is cut off then cuts its fallback.
    fleet.update("--total fuse=1.5").exited(0);
    fleet.await_status(|status| {
        status["status"] == "optimal" && has_note(status, "cut to the grants")
    });
    ["b", "c"].iter().for_each(|name| fleet.kill(name));
    let point = fleet.await_set_point("a", |point| point["fallback"] == true);
    assert_near(&point["variables"]["kw"][0], 0.5, 1e-3);
    assert!(has_note(&point, "has cut its fallback"), "{point}");
}

#[test]
fn two_batteries_swap_roles_within_a_narrow_band() {
    let battery = |name: &str, wants: f64| {
        format!(
            "[agents.{name}]\ndata = {{ wants = {wants} }}\nminimize = '(wants - kw)^2'\n\
             variables = {{ kw = {{ min = -11, max = 11, fallback = 0 }} }}\nshares = {{ grid = 'kw' }}\n"
        )
    };
    let batteries = battery("a", 10.0) + &battery("b", -4.0);
    let problem = format!(
        "format = 1\n[resources]\ngrid = {{ between = [-3, 2], hard = true }}\n{batteries}"
    );
    for command in ["simulate --json", "run --json"] {
        let result = Folder::with(&problem).finish(command).result("optimal");
        assert_near(&result["prices"]["grid"][0], -4.0, 0.01);
    }
    let mut fleet = Fleet::new(&problem);
    let meter = Meter::new(&fleet.folder, &["a", "b"], (-3.0, 2.0));
    fleet.start_orchestrator("");
    ["a", "b"].iter().for_each(|name| fleet.start(name));
    meter.reaches(&[8.0, -6.0]);
    fleet.set("a", "wants=-10").exited(0);
    fleet.set("b", "wants=5").exited(0);
    meter.reaches(&[-9.0, 6.0]);
    fleet.update("--total grid=1").refused(&["[low, high]"]);
    fleet.update("--total grid=[1,1]").refused(&["needs some width"]);
    fleet.update("--total grid=[-1,2]").exited(0);
    meter.reaches(&[-8.0, 7.0]);
    fleet.await_status(|status| status["resources"]["grid"]["low"]["total"] == json!([-1.0]));

    // Each offsets the other, so a leaver hands that over before it goes.
    fleet.update("--leave a").exited(0);
    meter.reaches(&[0.0, 2.0]);
}

#[test]
fn a_fleet_without_a_hard_limit_can_go_on_without_the_absent_too() {
    let mut fleet = Fleet::new(&changeable("[solver]\ngo_on = true"));
    fleet.start_orchestrator("");
    COSTS.iter().for_each(|(name, _)| fleet.start(name));
    fleet.reaches(1, 20.0, COSTS);
    fleet.kill("a");
    fleet.update("--set demand=30").exited(0);
    // The dead one goes on making 10.
    let is_near = |point: &Value| {
        point["variables"]["p"][0].as_f64().is_some_and(|p| (p - 10.0).abs() < 0.05)
    };
    assert_eq!(fleet.await_set_point("b", is_near)["status"], "disconnected");
    fleet.start("a");
    fleet.reaches(2, 30.0, COSTS);
}

#[test]
fn plans_appear_while_updates_come_faster_than_solves() {
    let (fleet, meter) = started([11.0; 4]);
    let is_over = AtomicBool::new(false);
    let commands = [
        format!("update --agent {} --set wants=3", fleet.address_of("a")),
        format!("update --agent {} --set wants=5", fleet.address_of("b")),
        format!("update --orchestrator {} --total fuse=30", fleet.address),
    ];
    std::thread::scope(|scope| {
        for words in &commands {
            let is_over = &is_over;
            scope.spawn(move || {
                while !is_over.load(Ordering::Relaxed) {
                    Process::start(dpda().args(words.split(' '))).finish().exited(0);
                }
            });
        }
        let reached = std::panic::catch_unwind(|| meter.reaches(&[3.0, 5.0, 11.0, 11.0]));
        is_over.store(true, Ordering::Relaxed);
        reached.unwrap();
    });
}

#[test]
fn a_raised_bound_never_breaks_the_limit_and_a_total_below_the_bounds_is_infeasible() {
    let (mut fleet, meter) = started([11.0, 11.0, 11.0, 0.0]);
    meter.reaches(&[10.0, 10.0, 10.0, 0.0]);
    ["a", "b"].iter().for_each(|name| fleet.kill(name));
    fleet.set("d", "least=11 --set safe=11").exited(0);
    fleet.await_status(|status| has_note(status, "`d` has no new plan: its bounds ask for more"));
    meter.reaches(&[10.0, 10.0, 0.0, 0.0]);
    ["a", "b"].iter().for_each(|name| fleet.start(name));
    meter.reaches(&[6.333, 6.333, 6.333, 11.0]);

    fleet.update("--total fuse=9").exited(0);
    meter.reaches(&[0.0, 0.0, 0.0, 11.0]);
    let status = fleet.await_status(|status| status["status"] == "infeasible");
    assert_near(&status["resources"]["fuse"]["excess"][0], 2.0, 1e-3);
}
