//! A Compose bundle of the release runs, once it has keys again.

use std::process::Command;

use serde_json::{Value, json};

use super::fixtures;
use super::problem_files::assert_close;
use crate::fleet::{Fleet, await_set_point};
use crate::process::{Process, dpda, wait_until};

/// One daemon of the Compose file.
struct Service<'a> {
    name: &'a str,
    words: Vec<&'a str>,
    part: &'a str,
    variables: Vec<(&'a str, &'a str)>,
}

fn services(compose: &str) -> Vec<Service<'_>> {
    let blocks = compose.split_once("\nservices:\n").unwrap().1.split("\n\n");
    let daemons = blocks.filter(|block| block.contains("<<: *daemon"));
    daemons.map(Service::read).collect()
}

impl<'a> Service<'a> {
    fn read(block: &'a str) -> Self {
        let between = |start, end| block.split_once(start).unwrap().1.split_once(end).unwrap().0;
        let lines = block.split_once("environment:\n").unwrap().1.lines();
        let pairs = lines.map(|line| line.trim().split_once(": ").unwrap());
        Self {
            name: between("  ", ":"),
            words: between("command: [", "]").split(", ").map(|it| it.trim_matches('"')).collect(),
            part: between("volumes: [\"./", ":"),
            variables: pairs.map(|(name, value)| (name, value.trim_matches('"'))).collect(),
        }
    }

    /// Its command, with folders in place of the volumes and loopback in place of the network.
    fn command(&self, fleet: &Fleet) -> Command {
        let (part, state) = (fleet.folder.path(self.part), fleet.folder.path(self.name));
        let mut command = dpda();
        command.args(self.words.iter().map(|word| word.replace("0.0.0.0:7421", "127.0.0.1:0")));
        for &(name, value) in &self.variables {
            match (name, value.strip_prefix("/part")) {
                (_, Some(rest)) => command.env(name, part.join(rest.trim_start_matches('/'))),
                ("DPDA_STATE", _) => command.env(name, &state),
                ("DPDA_ORCHESTRATOR", _) => command.env(name, &fleet.address),
                ("DPDA_LISTEN", _) if self.name == "orchestrator" => {
                    command.env(name, &fleet.address)
                }
                ("DPDA_LISTEN" | "DPDA_ADVERTISE", _) => command.env(name, "127.0.0.1:0"),
                _ => command.env(name, value),
            };
        }
        command
    }
}

fn unpacked() -> Fleet {
    let fleet = Fleet::new("");
    fixtures::copy(&fixtures::path("bundle"), &fleet.folder.path(""));
    fleet.operate("certs orchestrator/problem.toml --out keys").exited(0);
    fixtures::copy(&fleet.folder.path("keys"), &fleet.folder.path(""));
    fleet
}

#[test]
fn its_daemons_reach_the_optimum_of_the_whole_problem() {
    let (fleet, compose) = (unpacked(), fixtures::text("bundle/docker-compose.yml"));
    let mut daemons: Vec<_> =
        services(&compose).iter().map(|it| Process::start(&mut it.command(&fleet))).collect();
    assert_eq!(daemons.len(), 5);
    for daemon in &mut daemons {
        daemon.logs("listening on ");
    }
    let words = format!("status --json --tls operator --orchestrator {}", fleet.address);
    let status = || serde_json::from_str(&fleet.operate(&words).exited(0).stdout).unwrap();
    let mut present = Value::Null;
    wait_until(|| {
        present = status();
        present["status"] == "optimal"
    });
    let released = fixtures::json("results/site.json");
    assert_close(&released["objective"], &present["objective"], 5e-5);
    assert_close(&released["agents"], &present["agents"], 2e-2);
}

#[test]
fn an_agent_that_is_alone_falls_back_to_what_its_part_declares() {
    let (fleet, compose) = (unpacked(), fixtures::text("bundle/docker-compose.yml"));
    let services = services(&compose);
    let battery = services.iter().find(|it| it.variables.contains(&("DPDA_NAME", "São Paulo")));
    let battery = battery.unwrap();
    let _agent = Process::start(battery.command(&fleet).env("DPDA_FALLBACK_AFTER", "0.01"));
    let set_point = await_set_point(&fleet.folder, battery.name, |it| it["fallback"] == true);
    assert_eq!(set_point["variables"], json!({ "out": [0.0, 0.5, 1.0, -1.0] }));
}
