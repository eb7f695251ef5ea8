//! A fleet in network namespaces of the test's own, where nftables drops real packets.
//!
//! Each agent has a namespace, which a veth pair joins to a bridge in the orchestrator's. Nothing
//! leads out of them.

use std::process::Command;

use serde_json::{Value, json};

use crate::fleet::{COSTS, await_optimum, await_set_point, changeable};
use crate::meter::{Meter, car_park};
use crate::problems::Folder;
use crate::process::{Finished, Process, wait_until};

const HUB: &str = "hub";
const ORCHESTRATOR: &str = "10.0.0.100:7420";

/// Dropping it removes the namespaces.
struct Lan {
    folder: Folder,
    made: Vec<String>,
}

/// Each test has a thread, and so namespaces, of its own.
fn namespace(host: &str) -> String {
    let thread: String =
        format!("{:?}", std::thread::current().id()).matches(char::is_numeric).collect();
    format!("dpda-{}-{thread}-{host}", std::process::id())
}

fn address(agent: &str) -> String {
    format!("10.0.0.{}", 1 + COSTS.iter().position(|(name, _)| *name == agent).unwrap())
}

#[track_caller]
fn ip(words: &str) -> String {
    let output = Command::new("ip").args(words.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "ip {words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Lan {
    fn new(problem: &str) -> Self {
        let mut lan = Self { folder: Folder::with(problem), made: Vec::new() };
        let hub = lan.add(HUB);
        ip(&format!("-n {hub} link add lan up type bridge"));
        ip(&format!("-n {hub} address add 10.0.0.100/24 dev lan"));
        for (name, _) in COSTS {
            let own = lan.add(name);
            ip(&format!(
                "-n {hub} link add to-{name} up master lan type veth peer lan netns {own}"
            ));
            ip(&format!("-n {own} address add {}/24 dev lan", address(name)));
            ip(&format!("-n {own} link set lan up"));
        }
        lan
    }

    fn add(&mut self, host: &str) -> String {
        let name = namespace(host);
        ip(&format!("netns add {name}"));
        self.made.push(name.clone());
        ip(&format!("-n {name} link set lo up"));
        name
    }

    fn start(&self, host: &str, words: &str) -> Process {
        let mut command = Command::new("ip");
        command.args(["netns", "exec", &namespace(host), env!("CARGO_BIN_EXE_dpda")]);
        command.args(words.split_whitespace()).current_dir(self.folder.path(""));
        Process::start(command.stdout(std::process::Stdio::piped()))
    }

    /// Starts the orchestrator and all agents.
    fn start_all(&self) -> Vec<Process> {
        let agent = |(name, _): &(&str, f64)| {
            let words = format!(
                "agent problem.toml --insecure --name {name} --listen {}:7421 --state {name} \
                 --orchestrator {ORCHESTRATOR} --fallback-after 2",
                address(name)
            );
            self.start(name, &words)
        };
        let hub = self
            .start(HUB, &format!("orchestrator problem.toml --insecure --listen {ORCHESTRATOR}"));
        COSTS.iter().map(agent).chain([hub]).collect()
    }

    fn operate(&self, words: &str) -> Finished {
        self.start(HUB, &format!("{words} --orchestrator {ORCHESTRATOR}")).finish().exited(0)
    }

    fn status(&self) -> Value {
        serde_json::from_str(&self.operate("status --json").stdout).unwrap()
    }

    /// Has an agent's host drop the incoming packets that match, in place of those before.
    fn drop_at(&self, agent: &str, matching: Option<&str>) {
        let rule = matching.map(|matching| format!("{matching} counter drop")).unwrap_or_default();
        let rules = format!(
            "flush ruleset\ntable ip test {{\nchain in {{\ntype filter hook input priority 0\n{rule}\n}}\n}}\n"
        );
        self.folder.write("rules.nft", &rules);
        ip(&format!(
            "netns exec {} nft -f {}",
            namespace(agent),
            self.folder.path("rules.nft").display()
        ));
    }

    fn dropped_at(&self, agent: &str) -> u64 {
        let rules = ip(&format!("netns exec {} nft list ruleset", namespace(agent)));
        rules.split_once("packets ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
    }
}

impl Drop for Lan {
    fn drop(&mut self) {
        for name in &self.made {
            Command::new("ip").args(["netns", "delete", name]).status().ok();
        }
    }
}

#[test]
#[ignore = "needs root, iproute2 and nftables"]
fn the_fleet_solves_through_real_loss_and_after_a_partition() {
    let lan = Lan::new(&changeable("[network]\ntopology = 'complete'"));
    let _daemons = lan.start_all();
    await_optimum(&lan.folder, 1, 20.0, COSTS);

    COSTS.iter().for_each(|(name, _)| lan.drop_at(name, Some("numgen random mod 100 < 10")));
    lan.operate("update --set demand=30");
    await_optimum(&lan.folder, 2, 30.0, COSTS);
    assert!(COSTS.iter().map(|(name, _)| lan.dropped_at(name)).sum::<u64>() > 0);

    // One dead link is solved around.
    COSTS.iter().for_each(|(name, _)| lan.drop_at(name, None));
    lan.drop_at("a", Some(&format!("ip saddr {}", address("b"))));
    lan.operate("update --set demand=28");
    await_optimum(&lan.folder, 3, 28.0, COSTS);

    // `d` loses everyone, the orchestrator too, and misses an update.
    lan.drop_at("a", None);
    lan.drop_at("d", Some("ip saddr 10.0.0.0/24"));
    let alone = await_set_point(&lan.folder, "d", |point| point["fallback"] == true);
    assert_eq!(
        (&alone["status"], &alone["missing"]),
        (&json!("disconnected"), &json!(["a", "b", "c"]))
    );
    wait_until(|| lan.status()["down"] == json!(["d"]));
    assert!(lan.operate("update --set demand=25").stderr.contains("`d` could not be asked"));
    wait_until(|| lan.status()["status"] == "disconnected");
    let kept = await_set_point(&lan.folder, "a", |point| point["missing"] == json!(["d"]));
    assert_eq!((&kept["revision"], &kept["fallback"]), (&json!(3), &json!(false)));

    lan.drop_at("d", None);
    await_optimum(&lan.folder, 4, 25.0, COSTS);
    wait_until(|| lan.status()["status"] == "optimal");
}

#[test]
#[ignore = "needs root, iproute2 and nftables"]
fn each_side_of_a_partition_plans_within_what_is_its_own() {
    let chargers = [("a", 11.0), ("b", 11.0), ("c", 11.0), ("d", 0.0)];
    let lan = Lan::new(&car_park(30.0, &chargers, "[network]\ntopology = 'complete'"));
    let meter = Meter::new(&lan.folder, &["a", "b", "c", "d"], (0.0, 30.0));
    let _daemons = lan.start_all();
    meter.reaches(&[10.0, 10.0, 10.0, 0.0]);

    // `c` and `d` lose the others, and the orchestrator.
    ["c", "d"]
        .iter()
        .for_each(|name| lan.drop_at(name, Some("ip saddr { 10.0.0.1, 10.0.0.2, 10.0.0.100 }")));
    ["a", "b"].iter().for_each(|name| lan.drop_at(name, Some("ip saddr { 10.0.0.3, 10.0.0.4 }")));
    for (name, wants) in [("a", 2), ("d", 11)] {
        let words = format!("update --agent {}:7421 --set wants={wants}", address(name));
        lan.start(name, &words).finish().exited(0);
    }
    meter.reaches(&[2.0, 11.0, 5.0, 5.0]);

    // The side that hears of a lower total takes all of the fall.
    lan.operate("update --total fuse=18");
    meter.reaches(&[0.0, 8.0, 5.0, 5.0]);
    meter.allow(18.0);

    COSTS.iter().for_each(|(name, _)| lan.drop_at(name, None));
    meter.reaches(&[0.0, 6.0, 6.0, 6.0]);
    wait_until(|| lan.status()["status"] == "optimal");
}
