//! A fleet that the release left on disk goes on where it was.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};
use tokio::net::TcpSocket;

use super::facts::assert_keys_kept;
use super::fixtures;
use super::problem_files::assert_close;
use crate::fleet::{Costs, Fleet, await_optimum, reserve_port};
use crate::process::{Process, dpda};

/// After the updates: the weight is 2, `b` has left, `e` has joined, and `c` has a factor of 1.
const COSTS: Costs<'_> = &[("a", 2.0), ("c", 2.0), ("d", 8.0), ("e", 2.0)];
/// The total is `demand / 2`, and the demand 60.
const TOTAL: f64 = 30.0;
const REVISION: u64 = 4;
/// Where each agent listened.
const PORTS: [(&str, u16); 5] =
    [("a", 47621), ("b", 47622), ("c", 47623), ("d", 47624), ("e", 47625)];

/// A copy of the released folders, with no daemon started yet.
struct Saved {
    fleet: Fleet,
    ports: [(u16, Option<TcpSocket>); 5],
}

impl Saved {
    fn new() -> Self {
        let (fleet, ports) = (Fleet::new(""), PORTS.map(|_| reserve_port()));
        fixtures::copy(&fixtures::path("fleet"), &fleet.folder.path(""));
        let moves: Vec<_> = PORTS.iter().zip(&ports).map(|(old, new)| (old.1, new.0)).collect();
        for (&(name, _), &own) in PORTS.iter().zip(&moves) {
            let file = fleet.folder.path(name).join("agent.state");
            fs::write(&file, with_ports(&fs::read(&file).unwrap(), own, &moves)).unwrap();
            // Whatever a test reads there has then been written anew.
            fs::remove_file(file.with_file_name("setpoint.json")).unwrap();
        }
        Self { fleet, ports }
    }

    fn start(&mut self, name: &str) {
        let file = if name == "e" { "newcomer.toml" } else { "problem.toml" };
        let words = format!(
            "agent {file} --name {name} --orchestrator {} --state {name} --publish \
             --fallback-after 3600",
            self.fleet.address
        );
        let mut command = dpda();
        command.current_dir(self.fleet.folder.path("")).args(words.split(' '));
        self.fleet.agents.insert(name.to_owned(), Process::start(&mut command));
    }

    fn start_members(&mut self) {
        COSTS.iter().for_each(|(name, _)| self.start(name));
    }
}

/// Moves an agent and its neighbours to ports that the test holds. It works on the bytes, so that
/// all else stays as the release wrote it. The agent's own port is the last field.
fn with_ports(file: &[u8], (own, new_own): (u16, u16), moves: &[(u16, u16)]) -> Vec<u8> {
    const HEADING: &[u8] = b"dpda state 1\n";
    let varint = |port: u16| [port as u8 | 0x80, (port >> 7) as u8 | 0x80, (port >> 14) as u8];
    let content = file.strip_prefix(HEADING).unwrap()[4..].strip_suffix(&varint(own)).unwrap();
    let mut content = [content, &varint(new_own)].concat();
    for at in 0..content.len() {
        let address = |port| format!("127.0.0.1:{port:05}").into_bytes();
        if let Some(&(_, new)) = moves.iter().find(|it| content[at..].starts_with(&address(it.0))) {
            content.splice(at..at + address(new).len(), address(new));
        }
    }
    let mut checksum = crc32fast::Hasher::new_with_initial(1);
    checksum.update(&content);
    [HEADING, &checksum.finalize().to_le_bytes(), &content].concat()
}

#[test]
fn the_fleet_resumes_with_all_its_updates_and_takes_another() {
    let mut saved = Saved::new();
    saved.fleet.start_orchestrator("");
    saved.start_members();
    saved.start("b");
    let fleet = &saved.fleet;
    fleet.await_status(|status| status["candidates"] == json!(["b"]));
    let (released, status) =
        (fixtures::json("outputs/status.json"), fleet.reaches(REVISION, TOTAL, COSTS));
    assert_keys_kept("the status", &released, &status);
    let variables = |status: &Value| status["agents"]["d"]["variables"].clone();
    assert_close(&variables(&released), &variables(&status), 2e-2);
    for ((name, _), (port, _)) in PORTS.iter().zip(&saved.ports).filter(|it| it.0.0 != "b") {
        assert_eq!(status["agents"][name]["address"], format!("127.0.0.1:{port}"));
    }

    assert_eq!(fleet.update("--set demand=40").exited(0).stdout, "revision 5\n");
    fleet.reaches(REVISION + 1, 20.0, COSTS);
}

#[test]
fn the_agents_folders_are_enough_to_solve_and_to_restore_the_orchestrator() {
    let mut saved = Saved::new();
    saved.start_members();
    await_optimum(&saved.fleet.folder, REVISION, TOTAL, COSTS);
    saved.fleet.forget("hub");
    saved.fleet.start_orchestrator("");
    saved.fleet.reaches(REVISION, TOTAL, COSTS);
}

#[test]
fn the_orchestrators_folder_is_enough_for_all_public_updates() {
    let mut saved = Saved::new();
    saved.fleet.start_orchestrator("");
    let status = saved.fleet.status();
    assert_eq!(status["revision"], REVISION);
    assert_keys_kept("the status", &fixtures::json("outputs/status-alone.json"), &status);
    COSTS.iter().for_each(|(name, _)| saved.fleet.forget(name));
    saved.start_members();
    saved.fleet.reaches(REVISION, TOTAL, &[("a", 2.0), ("c", 8.0), ("d", 8.0), ("e", 2.0)]);
}

#[test]
fn an_agent_that_is_alone_gives_its_device_the_saved_set_point() {
    for (name, _) in PORTS {
        let mut saved = Saved::new();
        saved.start(name);
        saved.fleet.await_set_point(name, Value::is_object);
        saved.fleet.agent(name).signal(Signal::TERM);
        let log = saved.fleet.agents.remove(name).unwrap().finish().exited(0).stderr;
        let present = saved.fleet.await_set_point(name, Value::is_object);
        let released = fixtures::json(&format!("fleet/{name}/setpoint.json"));
        assert_keys_kept("the set-point", &released, &present);
        for key in ["agent", "status", "fallback", "revision", "unix_millis", "variables"] {
            assert_eq!(present[key], released[key], "{key} of {name}:\n{log}");
        }
    }
}
