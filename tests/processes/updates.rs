//! Changes to a fleet that stays up.

use dpda_proto::v1;
use dpda_proto::v1::device_client::DeviceClient;
use serde_json::json;

use crate::fleet::{COSTS, Fleet, changeable, generator};
use crate::strangers::channel;

#[test]
fn public_data_totals_and_private_data_change_without_a_restart() {
    let fleet = Fleet::solved("");
    assert_eq!(fleet.update("--set demand=30 --set weight=2").exited(0).stdout, "revision 2\n");
    fleet.reaches(2, 30.0, &[("a", 2.0), ("b", 4.0), ("c", 8.0), ("d", 8.0)]);
    fleet.update("--total power=demand/2").exited(0);
    let words = format!("update --agent {} --name c --set factor=weight/2", fleet.address_of("c"));
    fleet.operate(&words).exited(0);
    fleet.reaches(3, 15.0, &[("a", 2.0), ("b", 4.0), ("c", 2.0), ("d", 8.0)]);
}

#[test]
fn a_private_update_can_be_dropped_for_good() {
    let mut fleet = Fleet::solved("");
    let reset = format!("update --agent {} --reset factor", fleet.address_of("b"));
    fleet.operate(&reset).refused(&["no update stands in for `factor`"]);
    fleet.set("b", "factor=1").exited(0);
    fleet.reaches(1, 20.0, &[("a", 1.0), ("b", 1.0), ("c", 4.0), ("d", 4.0)]);
    fleet.operate(&reset).exited(0);
    fleet.reaches(1, 20.0, COSTS);
    fleet.kill("b");
    fleet.update("--set demand=30").exited(0);
    fleet.start("b");
    fleet.reaches(2, 30.0, COSTS);
}

#[test]
fn a_bad_update_is_refused_whole_and_the_last_good_problem_stays() {
    let mut fleet = Fleet::solved("");
    fleet.update("--set demand=30").exited(0);
    for (flags, cause) in [
        ("--set demand=25 --set demnd=1", "did you mean `demand`?"),
        ("--set demand=[1,2]", "the size of resource `power`"),
        ("--set demand=inf", "finite"),
        ("--set demand=1+", "--set demand"),
        ("--set demand=1 --set demand=2", "two values"),
        ("--set demand", "NAME=VALUE"),
        ("--total power=[1,2]", "the shapes do not fit"),
        ("--total powr=1", "did you mean `power`?"),
        ("--set demand=25 --leave z", "no agent `z`"),
        ("--join z", "start it"),
        ("--join a", "already"),
        ("--link a z", "`z`"),
        ("--leave a --leave b --leave c --leave d", "at least one agent"),
    ] {
        fleet.update(flags).refused(&[cause]);
    }
    let refusal = fleet.update("--set demand=25 --set weight=-1");
    assert!(!refusal.stderr.contains("factor") && !refusal.stderr.contains("p^2"), "{refusal:?}");
    refusal.refused(&["cannot take this update", "convex"]);

    let private =
        |flags| fleet.operate(&format!("update --agent {} {flags}", fleet.address_of("b")));
    private("--set factor=-1").refused(&["convex", "problem.toml:"]);
    private("--set factor=1 --set demand=1").refused(&["unknown member of `data` `demand`"]);
    private("--name a --set factor=1").refused(&["this is agent `b`"]);
    private("--total power=1").refused(&["cannot be used with"]);
    fleet.reaches(2, 30.0, COSTS);

    fleet.orchestrator = None;
    fleet.kill("b");
    fleet.start("b");
    fleet.start_orchestrator("");
    fleet.reaches(2, 30.0, COSTS);
}

#[test]
fn an_infeasible_revision_changes_no_set_point() {
    let fleet = Fleet::solved("");
    let agreed = fleet.await_set_point("a", |point| point["status"] == "optimal");
    fleet.update("--set demand=500").exited(0);
    fleet.await_status(|status| status["status"] == "infeasible");
    let kept = fleet.await_set_point("a", |point| point["status"] == "infeasible");
    assert_eq!((&kept["revision"], &kept["variables"]), (&json!(1), &agreed["variables"]));
    fleet.update("--set demand=21").exited(0);
    fleet.reaches(3, 21.0, COSTS);
}

#[test]
fn agents_join_and_leave() {
    let mut fleet = Fleet::solved("[network]\nlinks = [['a', 'b'], ['b', 'c'], ['c', 'd']]");
    // Only the newcomer reads this, and nobody else ever sees its model.
    fleet.folder.write("problem.toml", &changeable(&generator("e", 1.0)));
    fleet.start("e");
    fleet.await_status(|status| status["candidates"] == json!(["e"]));
    fleet.update("--join e").refused(&["not connected", "--link"]);
    fleet.update("--join e --link e d").exited(0);
    fleet.reaches(2, 20.0, &[COSTS, &[("e", 1.0)]].concat());

    fleet.update("--leave b").refused(&["not connected"]);
    fleet.update("--leave b --link a c").exited(0);
    let status = fleet.reaches(3, 20.0, &[("a", 1.0), ("c", 4.0), ("d", 4.0), ("e", 1.0)]);
    assert_eq!(status["candidates"], json!(["b"]));
    assert_eq!(fleet.await_set_point("b", |point| point["fallback"] == true)["status"], "waiting");

    fleet.kill("a");
    fleet.update("--leave a").exited(0);
    fleet.reaches(4, 20.0, &[("c", 4.0), ("d", 4.0), ("e", 1.0)]);

    // From the agents alone. By now its file lists the newcomer and has another graph.
    fleet.orchestrator = None;
    fleet.forget("hub");
    fleet.start_orchestrator("");
    fleet.reaches(5, 20.0, &[("c", 4.0), ("d", 4.0), ("e", 1.0)]);
    fleet.await_status(|status| status["candidates"] == json!(["b"]));
    fleet.update("--join b").exited(0);
    fleet.reaches(6, 20.0, &[("b", 2.0), ("c", 4.0), ("d", 4.0), ("e", 1.0)]);
}

#[test]
fn an_agent_that_was_away_gets_the_update_or_says_why_it_cannot_take_it() {
    let picky =
        changeable("").replace("factor = 1 }", "room = 25, factor = '(room - demand) / 5' }");
    let mut fleet = Fleet::new(&picky);
    fleet.start_orchestrator("");
    COSTS.iter().for_each(|(name, _)| fleet.start(name));
    fleet.reaches(1, 20.0, COSTS);
    fleet.update("--set demand=30").refused(&["agent `a` cannot take this update"]);

    fleet.kill("a");
    assert!(fleet.update("--set demand=30").exited(0).stderr.contains("`a` could not be asked"));
    fleet.start("a");
    let status = fleet.await_status(|status| status["status"] == "failed");
    assert!(status["reason"].as_str().unwrap().contains("agent `a` cannot take part"), "{status}");
    fleet.await_set_point("a", |point| point["status"] == "failed" && point["fallback"] == true);
    fleet.operate(&format!("update --agent {} --set room=35", fleet.address_of("a"))).exited(0);
    fleet.reaches(2, 30.0, COSTS);
}

#[test]
fn an_agent_with_stale_public_data_takes_no_part_until_an_update_replaces_them() {
    let mut fleet = Fleet::solved("");
    fleet.kill("a");
    fleet.folder.write("problem.toml", &changeable("").replace("weight = 1", "weight = 3"));
    fleet.start("a");
    let status = fleet.await_status(|status| status["status"] == "failed");
    assert!(status["reason"].as_str().unwrap().contains("differ at `weight`"), "{status}");
    fleet.update("--set demand=30").refused(&["agent `a`", "differ at `weight`"]);
    fleet.update("--set weight=1").exited(0);
    fleet.reaches(2, 20.0, COSTS);
}

#[test]
fn the_status_says_why_an_agent_was_refused() {
    let mut fleet = Fleet::solved("");
    fleet.orchestrator = None;
    fleet.folder.write("problem.toml", &changeable("").replace("demand = 20", "demand = 30"));
    fleet.start_orchestrator("");
    let says = |status: &serde_json::Value, words| status["reason"].to_string().contains(words);
    fleet.await_status(|status| says(status, "was refused") && says(status, "resource `power`"));
    for (name, _) in COSTS {
        fleet.kill(name);
        fleet.start(name);
    }
    fleet.reaches(2, 30.0, COSTS);
}

#[tokio::test]
async fn a_device_watches_its_set_points_and_gets_only_agreed_ones() {
    let fleet = Fleet::solved("");
    let mut client = DeviceClient::new(channel(&fleet.address_of("a")));
    let mut points = client.watch(v1::WatchRequest {}).await.unwrap().into_inner();
    let first = points.message().await.unwrap().unwrap();
    assert!((first.variables[0].values[0] - 10.0).abs() < 0.05, "{first:?}");
    fleet.update("--set demand=30").exited(0);
    let second = loop {
        let point = points.message().await.unwrap().unwrap();
        if point.revision == 2 {
            break point;
        }
        assert_eq!((&point.variables, point.unix_millis), (&first.variables, first.unix_millis));
    };
    assert_eq!((second.status(), second.fallback), (v1::Status::Optimal, false));
    assert!((second.variables[0].values[0] - 15.0).abs() < 0.05, "{second:?}");
    assert!(second.unix_millis > 0 && second.unix_millis != first.unix_millis);
}

#[test]
#[ignore = "takes minutes, and reads /proc"]
fn memory_is_flat_over_a_thousand_updates() {
    let fleet = Fleet::solved("");
    let private = format!("update --agent {} --set factor=2", fleet.address_of("b"));
    let solve = |revisions: std::ops::RangeInclusive<u32>| {
        for revision in revisions {
            let demand = 20.0 + f64::from(revision % 10);
            fleet.update(&format!("--set demand={demand}")).exited(0);
            if revision % 4 == 0 {
                fleet.operate(&private).exited(0);
            }
            crate::fleet::await_optimum(&fleet.folder, revision.into(), demand, COSTS);
        }
        let daemons = fleet.agents.values().chain(&fleet.orchestrator);
        daemons.map(|daemon| footprint(daemon.id().as_raw_pid())).collect::<Vec<_>>()
    };
    let (warm, last) = (solve(2..=101), solve(102..=1101));
    println!("KiB and open files of a, b, c, d and the orchestrator: {warm:?}, and then {last:?}");
    for ((memory, files), (later_memory, later_files)) in warm.into_iter().zip(last) {
        assert!(later_memory <= memory + 512 && later_files <= files + 4);
    }
}

/// A process's own resident memory in KiB, and the number of its open files.
pub fn footprint(process: i32) -> (u64, usize) {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let memory = status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap();
    (memory.parse().unwrap(), std::fs::read_dir(format!("/proc/{process}/fd")).unwrap().count())
}
