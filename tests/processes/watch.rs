//! `dpda watch`

use std::io::{BufRead, BufReader};

use serde_json::Value;

use crate::fleet::{Fleet, is_near};
use crate::process::dpda;

#[test]
fn it_prints_each_set_point_and_its_exit_code_says_how_the_agent_ended() {
    let mut fleet = Fleet::solved("");
    let [a, b] = ["a", "b"].map(|name| fleet.address_of(name));
    let once = fleet.operate(&format!("watch --agent {a} --once")).exited(0);
    assert_eq!(once.stdout, fleet.folder.read("a/setpoint.json"));
    fleet.operate(&format!("watch --agent {a} --name b")).refused(&["this is agent `a`"]);

    let mut watchers = [&a, &b].map(|it| dpda().args(["watch", "--agent", it]).spawn().unwrap());
    let mut lines = watchers.each_mut().map(|watcher| {
        let lines = BufReader::new(watcher.stdout.take().unwrap()).lines();
        lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap())
    });
    assert_eq!(lines.each_mut().map(|it| it.next().unwrap()["agent"].clone()), ["a", "b"]);
    fleet.update("--set demand=40").exited(0);
    assert!(lines[0].any(|point| is_near(&point["variables"]["p"][0], 20.0, 0.05)));

    fleet.terminate("a");
    fleet.kill("b");
    assert_eq!(lines.map(Iterator::last)[0].as_ref().unwrap()["status"], "interrupted");
    assert_eq!(watchers.map(|mut watcher| watcher.wait().unwrap().code()), [Some(0), Some(1)]);
}
