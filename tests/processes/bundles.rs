//! `dpda deploy`. The platforms' own tools check its files in `.ci/bundles`.

use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;

use crate::problems::{Folder, GENERATORS, assert_dispatched, dispatch};
use crate::process::{Process, dpda};

#[test]
fn a_fleet_solves_from_the_parts_of_a_bundle() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("deploy kubernetes").exited(0);
    let start = |part: &str, words: &str| {
        let part = folder.path("problem-kubernetes").join(part);
        for file in ["problem.toml", "key.pem"] {
            assert_eq!(part.join(file).metadata().unwrap().permissions().mode() & 0o777, 0o600);
        }
        let words = format!("{words} problem.toml --once --tls . --listen 127.0.0.1:0");
        Process::start(dpda().current_dir(part).args(words.split(' ')))
    };
    let mut orchestrator = start("orchestrator", "orchestrator --json");
    let address = orchestrator.logs("listening on ");
    let _agents = GENERATORS.map(|(name, ..)| {
        let words = format!("agent --publish --name {name} --orchestrator {address}");
        start(&format!("agents/{name}"), &words)
    });
    assert_dispatched(&orchestrator.finish().result("optimal"));

    let manifest = |name: &str| folder.read(&format!("problem-kubernetes/manifests/{name}.yaml"));
    assert!(!manifest("orchestrator").contains("p^2"));
    let own = manifest("agent-b");
    assert!(own.contains("2 * p^2") && own.matches("p^2").count() == 1);
    assert_eq!(own.matches("BEGIN PRIVATE KEY").count(), 1);
}

#[test]
fn daemons_on_one_host_get_a_port_each() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("deploy systemd --out units --hosts hub,[::1],hub,pi,hub").exited(0);
    for (name, address) in [("a", "[::1]:7420"), ("b", "hub:7421"), ("d", "hub:7422")] {
        let unit = folder.read(&format!("units/agents/{name}/dpda-agent-{name}.service"));
        assert!(unit.contains(&format!("DPDA_ADVERTISE={address}\"")), "{unit}");
        assert!(unit.contains("DPDA_ORCHESTRATOR=hub:7420\""), "{unit}");
    }
}

#[test]
fn a_refused_deployment_writes_nothing() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("deploy compose --out .").refused(&[". is in use"]);
    folder.finish("deploy compose --out problem.toml").refused(&["problem.toml is in use"]);
    folder.finish("deploy systemd --hosts a,b").refused(&["lists 2, and needs 5"]);
    folder.finish("deploy systemd --hosts a,b,c,d,e:1").refused(&["a host is such as"]);
    folder.write("problem.toml", &dispatch("[agents.e]\nminimize = 'q'"));
    folder.finish("deploy compose").refused(&["problem.toml:"]);
    let large = format!("[agents.e]\nminimize = '0 #{}'", "x".repeat(600_000));
    folder.write(
        "problem.toml",
        &dispatch(&format!("{large}\ndata.d = '0 #{}'", "x".repeat(600_000))),
    );
    folder.finish("deploy kubernetes").refused(&["agent-e", "a Secret has room for"]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn no_service_has_the_name_of_a_pod_and_each_volume_keeps_its_name() {
    let agents = ["battery", "battery-0", "battery-0-0", "battery-0-service", "car-0"];
    let tables = agents.map(|name| format!("[agents.{name}]\n")).concat();
    let folder = Folder::with(&format!("format = 1\n{tables}"));
    folder.finish("deploy kubernetes --out pods").exited(0);
    let mut names = BTreeSet::new();
    for agent in agents {
        let manifest = folder.read(&format!("pods/manifests/agent-{agent}.yaml"));
        let name = |kind: &str| {
            let (_, rest) =
                manifest.split_once(&format!("kind: {kind}\nmetadata:\n  name: ")).unwrap();
            rest.lines().next().unwrap().to_owned()
        };
        let (service, set) = (name("Service"), name("StatefulSet"));
        assert_eq!(set, format!("dpda-agent-{agent}"));
        assert!(manifest.contains(&format!("DPDA_ADVERTISE, value: \"{service}:7420\"")));
        assert!(manifest.contains(&format!("serviceName: {service}\n")));
        assert!(names.insert(format!("{set}-0")) && names.insert(service), "{agent}: {names:?}");
    }
    assert!(names.contains("dpda-agent-car-0"));
}

#[test]
fn systemd_restarts_no_unseated_agent_and_kubernetes_leaves_the_states_modes() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("deploy systemd --out units --hosts hub,a,b,c,d").exited(0);
    let unit = folder.read("units/agents/a/dpda-agent-a.service");
    assert!(unit.contains("\nRestartPreventExitStatus=2\n"), "{unit}");
    folder.finish("deploy kubernetes --out pods").exited(0);
    assert!(
        folder.read("pods/manifests/agent-a.yaml").contains("fsGroupChangePolicy: OnRootMismatch")
    );
}
