//! `dpda deploy`. The platforms' own tools check its files in `.ci/bundles`.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;

use crate::fleet::reserve_port;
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
    for (flags, cause) in [
        ("compose --device-http 65533", "too few ports"),
        ("compose --device-http 0", "from 1 to 65535"),
        ("kubernetes --device-http 0.0.0.0:80", "a port alone"),
        ("compose --mqtt mqtt://u:p@b", "give it with --mqtt-password-file"),
        ("compose --mqtt mqtts://b", "give --mqtt-ca"),
        ("compose --mqtt mqtts://b --mqtt-ca problem.toml", "holds no certificate"),
        ("compose --mqtt mqtt://b --mqtt-password-file lost", "lost: cannot read it"),
    ] {
        folder.finish(&format!("deploy {flags}")).refused(&[cause]);
    }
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

#[test]
fn a_brokers_password_and_a_token_of_its_own_go_to_each_agent_and_nowhere_else() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("certs --out keys").exited(0);
    folder.write("password", "open sesame\r\n");
    let flags = "--mqtt mqtts://broker --mqtt-password-file password --mqtt-discovery off \
                 --device-http 7420 --mqtt-ca";
    let with_key = folder.read("keys/authority/ca.pem") + &folder.read("keys/authority/key.pem");
    folder.write("both.pem", &with_key);
    folder.finish(&format!("deploy compose {flags} both.pem")).refused(&["holds a private key"]);
    let made = folder.finish(&format!("deploy compose --out out {flags} keys/authority/ca.pem"));
    let (advice, compose) = (made.exited(0).stdout, folder.read("out/docker-compose.yml"));

    let mut secrets = BTreeSet::from(["open sesame\n".to_owned()]);
    // The page has 7421 on the host, and gRPC has 7420 in the container.
    for (name, port) in [("a", 7420), ("b", 7422), ("c", 7423), ("d", 7424)] {
        assert!(compose.contains(&format!("[\"127.0.0.1:{port}:7421\"]")), "{compose}");
        assert!(
            advice.contains(&format!("agent-{name} serves its device at http://127.0.0.1:{port}/"))
        );
        let file = |file: &str| format!("out/agents/{name}/{file}");
        assert!(secrets.insert(folder.read(&file("device-token"))));
        assert_eq!(folder.read(&file("mqtt-password")), "open sesame\n");
        for secret in ["device-token", "mqtt-password"] {
            let mode = folder.path(&file(secret)).metadata().unwrap().permissions().mode();
            assert_eq!(mode & 0o777, 0o600);
        }
    }
    assert!(secrets.iter().all(|secret| !compose.contains(secret.trim())));
    assert_eq!(compose.matches("DPDA_MQTT_DISCOVERY: \"off\"").count(), 4);
    assert_eq!(folder.path("out/orchestrator").read_dir().unwrap().count(), 4);
}

#[test]
fn an_agent_takes_the_variables_of_its_unit_and_asks_for_its_token() {
    let folder = Folder::with(&dispatch(""));
    let deploy = |flags: &str| {
        folder.finish(&format!("deploy systemd --hosts hub,hub,pi,HUB,pi {flags}")).exited(0).stdout
    };
    let advice = deploy("--out near --device-http 7421");
    let ports: Vec<_> = advice.split("http://127.0.0.1:").skip(1).map(|rest| &rest[..4]).collect();
    assert_eq!(ports, ["7423", "7422", "7424", "7423"]);
    assert!(!folder.path("near/agents/a/device-token").exists());

    folder.write("password", "open sesame");
    let (port, _held) = reserve_port();
    let closed = format!("127.0.0.1:{port}");
    let advice = deploy(&format!(
        "--out far --device-http 0.0.0.0:8080 --mqtt mqtt://{closed} --mqtt-password-file password"
    ));
    assert!(advice.contains("http://pi:8081/"), "{advice}");
    let unit = folder.read("far/agents/a/dpda-agent-a.service").replace("/etc/dpda/agent-a", ".");
    let variables = unit
        .lines()
        .filter_map(|line| line.strip_prefix("Environment=\"")?.strip_suffix('"')?.split_once('='));
    let words =
        format!("agent --state state --listen 127.0.0.1:0 --orchestrator {closed} --device-http 0");
    let mut command = dpda();
    command.current_dir(folder.path("far/agents/a")).envs(variables).args(words.split(' '));
    let mut agent = Process::start(&mut command);
    let address = agent.logs("the device is served at http://");
    let status = |token: &str| {
        let mut stream = std::net::TcpStream::connect(address.trim_end_matches('/')).unwrap();
        let headers = format!("Host: pi\r\nConnection: close\r\nAuthorization: Bearer {token}");
        write!(stream, "GET /setpoint HTTP/1.1\r\n{headers}\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer.split(' ').nth(1).unwrap().to_owned()
    };
    let tokens = ["a", "b"].map(|name| folder.read(&format!("far/agents/{name}/device-token")));
    assert_eq!(tokens.map(|token| status(token.trim())), ["200", "401"]);
}
