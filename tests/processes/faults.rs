//! A fleet that stays up, through deaths, freezes and restarts.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;
use serde_json::json;

use crate::fleet::{COSTS, Fleet, await_optimum, changeable};

const COMPLETE: &str = "[network]\ntopology = 'complete'";
const CHANGING: &str = "[network]\ntopology = 'ring'\nschedule = 'sampled'\nkeep = 0.5\nloss = 0.2";
const ONE_WAY: &str = "[network]\ntopology = 'ring'\ndirected = true";
/// The costs once `b` has been given the factor 1.
const CHEAPER: &[(&str, f64)] = &[("a", 1.0), ("b", 1.0), ("c", 4.0), ("d", 4.0)];

fn cheapen_b(fleet: &Fleet, address: &str) {
    fleet.operate(&format!("update --agent {address} --set factor=1")).exited(0);
}

#[test]
fn daemons_start_in_any_order_and_an_agent_that_hears_nobody_falls_back() {
    let mut fleet = Fleet::new(&changeable(""));
    fleet.start("d");
    let alone = fleet.await_set_point("d", |point| point["fallback"] == true);
    assert_eq!((&alone["status"], &alone["variables"]), (&json!("waiting"), &json!({"p": [1.5]})));
    fleet.start("b");
    fleet.start_orchestrator("");
    fleet.await_status(|status| status["reason"] == "waiting for `a`, `c`");
    fleet.start("c");
    fleet.start("a");
    fleet.reaches(1, 20.0, COSTS);

    let summary =
        fleet.operate(&format!("status --orchestrator {}", fleet.address)).exited(0).stdout;
    assert!(summary.starts_with("status    optimal\nrevision  1\n"), "{summary}");
    assert!(summary.contains("p = "), "{summary}");
}

#[test]
fn the_majority_keeps_its_set_points_and_a_killed_agent_resumes_from_its_state() {
    let mut fleet = Fleet::solved(COMPLETE);
    cheapen_b(&fleet, &fleet.address_of("b"));
    fleet.reaches(1, 20.0, CHEAPER);
    let agreed = fleet.await_set_point("a", |point| point["status"] == "optimal");
    fleet.kill("b");
    let status = fleet.await_status(|status| status["reason"] == "the agents cannot reach `b`");
    assert_eq!((&status["status"], &status["down"]), (&json!("disconnected"), &json!(["b"])));
    assert!(status["objective"].is_null());
    let kept = fleet.await_set_point("a", |point| point["missing"] == json!(["b"]));
    assert_eq!((&kept["status"], &kept["fallback"]), (&json!("disconnected"), &json!(false)));
    assert_eq!(kept["variables"], agreed["variables"]);

    let state = fleet.folder.path("b/agent.state").metadata().unwrap();
    assert_eq!(state.permissions().mode() & 0o777, 0o600);
    fleet.start("b");
    fleet.agent("b").logs("resuming from the saved state");
    fleet.reaches(1, 20.0, CHEAPER);
}

#[test]
fn an_agent_whose_state_is_missing_or_damaged_says_so_and_starts_afresh() {
    let mut fleet = Fleet::solved(CHANGING);
    fleet.update("--set demand=30").exited(0);
    fleet.reaches(2, 30.0, COSTS);
    fleet.kill("a");
    fleet.forget("a");
    fleet.start("a");
    fleet.agent("a").logs("there is no saved state");
    fleet.reaches(2, 30.0, COSTS);

    fleet.kill("c");
    let path = fleet.folder.path("c/agent.state");
    let mut state = std::fs::read(&path).unwrap();
    *state.last_mut().unwrap() ^= 1;
    std::fs::write(path, &state).unwrap();
    std::fs::remove_file(fleet.folder.path("c/setpoint.json")).unwrap();
    fleet.start("c");
    fleet.agent("c").logs("the saved state is damaged");
    fleet.reaches(2, 30.0, COSTS);
    assert_eq!(std::fs::read(fleet.folder.path("c/agent.state.damaged")).unwrap(), state);
}

#[test]
fn a_side_without_a_majority_falls_back_until_the_fleet_is_whole() {
    let mut fleet = Fleet::solved(COMPLETE);
    fleet.kill("c");
    fleet.kill("d");
    for name in ["a", "b"] {
        let point = fleet.await_set_point(name, |point| {
            point["fallback"] == true && point["missing"] == json!(["c", "d"])
        });
        assert_eq!(
            (&point["status"], &point["variables"]),
            (&json!("disconnected"), &json!({"p": [1.5]}))
        );
    }
    fleet.start("c");
    fleet.start("d");
    fleet.reaches(1, 20.0, COSTS);
}

#[test]
fn a_frozen_agent_is_dropped_and_taken_back_on_every_kind_of_network() {
    for network in [CHANGING, ONE_WAY] {
        let mut fleet = Fleet::solved(network);
        let b = fleet.address_of("b");
        fleet.agent("c").signal(Signal::STOP);
        fleet.agent("d").logs("missed its deadline neighbour=\"c\"");
        fleet.await_status(|status| status["status"] == "disconnected");
        cheapen_b(&fleet, &b);
        fleet.agent("c").signal(Signal::CONT);
        fleet.reaches(1, 20.0, CHEAPER);
    }
}

#[test]
fn agents_solve_and_restart_without_the_orchestrator_which_then_catches_up() {
    let mut fleet = Fleet::solved(CHANGING);
    fleet.update("--set demand=30").exited(0);
    fleet.reaches(2, 30.0, COSTS);
    let b = fleet.address_of("b");
    fleet.orchestrator = None;
    fleet.kill("d");
    cheapen_b(&fleet, &b);
    fleet.await_set_point("a", |point| point["status"] == "disconnected");
    fleet.start("d");
    await_optimum(&fleet.folder, 2, 30.0, CHEAPER);

    fleet.start_orchestrator("");
    assert_eq!(fleet.status()["revision"], 2);
    fleet.reaches(2, 30.0, CHEAPER);

    fleet.orchestrator = None;
    fleet.forget("hub");
    fleet.start_orchestrator("");
    fleet.reaches(2, 30.0, CHEAPER);
    assert_eq!(fleet.update("--set demand=25").exited(0).stdout, "revision 3\n");
    fleet.reaches(3, 25.0, CHEAPER);
}

#[test]
fn agents_do_not_wait_for_a_frozen_orchestrator() {
    let mut fleet = Fleet::solved(CHANGING);
    let b = fleet.address_of("b");
    fleet.orchestrator.as_ref().unwrap().signal(Signal::STOP);
    // Counting a silence and solving again uses up the ticks that were sent ahead.
    for _ in 0..2 {
        fleet.kill("d");
        fleet.await_set_point("a", |point| point["status"] == "disconnected");
        fleet.start("d");
        await_optimum(&fleet.folder, 1, 20.0, COSTS);
    }
    cheapen_b(&fleet, &b);
    await_optimum(&fleet.folder, 1, 20.0, CHEAPER);
    fleet.orchestrator.as_ref().unwrap().signal(Signal::CONT);
    fleet.reaches(1, 20.0, CHEAPER);
}

#[test]
fn an_orchestrator_with_an_old_state_or_new_flags_takes_the_fleet_only_forward() {
    let mut fleet = Fleet::solved("");
    let path = fleet.folder.path("hub/orchestrator.state");
    let old = std::fs::read(&path).unwrap();
    fleet.update("--set demand=30").exited(0);
    fleet.reaches(2, 30.0, COSTS);
    fleet.orchestrator = None;
    std::fs::write(path, old).unwrap();
    fleet.start_orchestrator("--tolerance 1e-8");
    fleet.reaches(3, 30.0, COSTS);
}

#[test]
fn an_orchestrator_without_state_takes_no_update_before_it_has_heard_the_fleet() {
    let mut fleet = Fleet::new(&changeable(""));
    fleet.start_orchestrator("");
    assert!(fleet.update("--set demand=30").exited(1).stderr.contains("a later revision"));
    assert_eq!(fleet.status()["revision"], 1);
}

#[test]
fn sigterm_ends_each_daemon_cleanly_and_the_whole_fleet_comes_back() {
    let mut fleet = Fleet::solved(ONE_WAY);
    fleet.update("--total power=24").exited(0);
    fleet.reaches(2, 24.0, COSTS);
    let orchestrator = fleet.orchestrator.take().unwrap();
    orchestrator.signal(Signal::TERM);
    orchestrator.finish().exited(0);
    for (name, _) in COSTS {
        fleet.terminate(name).exited(0);
        let last = fleet.await_set_point(name, |_| true);
        assert_eq!((&last["status"], &last["revision"]), (&json!("interrupted"), &json!(2)));
    }
    COSTS.iter().for_each(|(name, _)| fleet.start(name));
    await_optimum(&fleet.folder, 2, 24.0, COSTS);
}

#[test]
fn a_state_folder_serves_one_agent() {
    let mut fleet = Fleet::new(&changeable(""));
    fleet.start("a");
    fleet.await_set_point("a", |_| true);
    let words = format!("agent --name b --state a --orchestrator {}", fleet.address);
    fleet.folder.finish(&words).refused(&["another daemon is using it"]);
    fleet.kill("a");
    fleet.folder.finish(&words).refused(&["is that of agent `a`"]);
}

#[test]
fn an_orchestrator_that_rounds_otherwise_resumes_the_same_revision() {
    let mut fleet = Fleet::solved("");
    fleet.orchestrator = None;
    let moved = changeable("").replace("demand = 20", &format!("demand = {}", 20_f64.next_down()));
    fleet.folder.write("problem.toml", &moved);
    fleet.start_orchestrator("");
    assert_eq!(fleet.status()["revision"], 1);
    fleet.reaches(1, 20.0, COSTS);
}

#[test]
fn a_state_file_that_a_mount_has_opened_to_its_group_is_closed_again() {
    let mut fleet = Fleet::new(&changeable(""));
    let path = fleet.folder.path("hub/orchestrator.state");
    // A sound file is replaced at the start, and a damaged one is kept.
    std::fs::create_dir(fleet.folder.path("hub")).unwrap();
    std::fs::write(&path, "damaged").unwrap();
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o660)).unwrap();
    fleet.start_orchestrator("");
    assert_eq!(fleet.status()["revision"], 1);
    let kept = fleet.folder.path("hub/orchestrator.state.damaged");
    assert_eq!(kept.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn an_agent_that_is_restarted_after_losing_its_name_gets_it_back_only_from_a_silent_twin() {
    let mut fleet = Fleet::solved("");
    let mut twin = fleet.folder.start(&format!("agent --name a --orchestrator {}", fleet.address));
    twin.logs("registered with");
    for restart in 0..2 {
        let unseated = fleet.agents.remove("a").unwrap().finish();
        unseated.refused(&["another process has registered as agent `a`"]);
        if restart == 1 {
            twin.signal(Signal::STOP);
        }
        fleet.start("a");
    }
    fleet.agent("a").logs("registered with");
    fleet.reaches(1, 20.0, COSTS);
}
