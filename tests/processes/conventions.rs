//! What tools expect of a daemon and of a command.

use std::collections::BTreeSet;

use rustix::process::Signal;
use serde_json::Value;
use tonic::transport::Channel;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::problems::{Folder, assert_dispatched, dispatch};
use crate::process::{Finished, Process, dpda};

fn finish(words: &str, variables: &[(&str, &str)]) -> Finished {
    Process::start(dpda().args(words.split(' ')).envs(variables.iter().copied())).finish()
}

async fn reflect(address: &str, request: MessageRequest) -> MessageResponse {
    let channel = Channel::from_shared(format!("http://{address}")).unwrap().connect_lazy();
    let request = ServerReflectionRequest { message_request: Some(request), ..<_>::default() };
    let mut client = ServerReflectionClient::new(channel);
    let answers = client.server_reflection_info(tokio_stream::once(request)).await;
    answers.unwrap().into_inner().message().await.unwrap().unwrap().message_response.unwrap()
}

#[tokio::test]
async fn both_daemons_describe_their_services() {
    let folder = Folder::with(&dispatch(""));
    let (_orchestrator, hub) = folder.orchestrator("");
    let mut agent = folder.agent("a", &hub, "");
    let expected = [
        (agent.logs("listening on "), "dpda.v1.Agent dpda.v1.Device grpc.health.v1.Health"),
        (hub, "dpda.v1.Orchestrator grpc.health.v1.Health"),
    ];
    for (address, services) in expected {
        let answer = reflect(&address, MessageRequest::ListServices(String::new())).await;
        let MessageResponse::ListServicesResponse(list) = answer else { panic!("{answer:?}") };
        let listed: BTreeSet<_> = list.service.iter().map(|service| &*service.name).collect();
        assert_eq!(listed, services.split(' ').collect());
        for name in listed {
            let answer = reflect(&address, MessageRequest::FileContainingSymbol(name.into())).await;
            assert!(matches!(answer, MessageResponse::FileDescriptorResponse(_)), "{answer:?}");
        }
    }
}

#[test]
fn a_daemon_is_healthy_from_its_start_to_its_end() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("certs --out keys").exited(0);
    let health = |address: &str, keys: &str| {
        let keys = folder.path(keys);
        finish(&format!("health {address}"), &[("DPDA_TLS", keys.to_str().unwrap())])
    };
    let (_orchestrator, hub) = folder.orchestrator("--tls keys/orchestrator");
    let mut agent = folder.agent("a", &hub, "--tls keys/agents/a");
    let address = agent.logs("listening on ");
    assert_eq!(health(&hub, "keys/orchestrator").exited(0).stdout, "serving\n");
    health(&address, "keys/agents/a").exited(0);
    assert!(health(&address, "keys/agents/b").exited(1).stderr.contains("another's"));
    agent.signal(Signal::KILL);
    agent.wait();
    assert!(health(&address, "keys/agents/a").exited(1).stderr.contains(&address));
}

#[test]
fn every_flag_of_a_daemon_has_a_variable() {
    for daemon in ["agent", "orchestrator"] {
        let help = finish(&format!("{daemon} --help"), &[]).exited(0).stdout;
        let flags =
            help.lines().filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
        let names: Vec<_> = flags.map(|flag| flag.to_uppercase().replace('-', "_")).collect();
        assert!(names.len() > 5, "{help}");
        for name in names {
            assert!(help.contains(&format!("[env: DPDA_{name}]")), "{name}\n{help}");
        }
    }
}

#[test]
fn variables_set_up_a_daemon_and_flags_win_over_them() {
    let folder = Folder::with(&dispatch(""));
    let problem = folder.path("problem.toml");
    let variables = [
        ("DPDA_PROBLEM", problem.to_str().unwrap()),
        ("DPDA_LISTEN", "0.0.0.0:0"),
        ("DPDA_INSECURE", "0"),
        ("DPDA_LOG_FORMAT", "json"),
    ];
    let refusal = finish("orchestrator", &variables).exited(2).stderr;
    let line: Value = serde_json::from_str(&refusal).unwrap();
    assert_eq!(line["level"], "ERROR");
    assert!(line["message"].as_str().unwrap().contains("0.0.0.0:0 is beyond loopback"));

    let words = ["orchestrator", "--listen=127.0.0.1:0"];
    Process::start(dpda().args(words).envs(variables)).logs(r#""message":"listening on 127.0.0.1"#);

    let mut run = folder.command("run --json");
    run.envs(variables).env("DPDA_TLS", "nowhere");
    assert_dispatched(&Process::start(&mut run).finish().result("optimal"));
}

#[test]
fn no_color_wins() {
    let is_coloured = |no_color| {
        let help = finish("--help", &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", no_color)]);
        help.exited(0).stdout.contains('\x1b')
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            finish(&format!("completions {shell}"), &[]).exited(0).stdout.contains("advertise")
        );
    }
}

#[test]
fn the_schema_has_the_keys_and_words_that_the_reader_offers() {
    let schema: Value = serde_json::from_str(&finish("schema", &[]).exited(0).stdout).unwrap();
    // Each file has one unknown key or word, and its refusal lists the known ones.
    for (place, lines) in [
        ("", "qqqq = 1"),
        ("csv", "data.d.qqqq = 1"),
        ("csv/properties/decimal", "data.d = { file = 'd.csv', decimal = 'qqqq' }"),
        ("time", "time.qqqq = 1"),
        (
            "series",
            "time = { slot = '1h', slots = 2, zone = 'UTC' }\ndata.d = { time = true, qqqq = 1 }",
        ),
        ("resource", "resources.r.qqqq = 1"),
        ("resource/properties/cone", "resources.r.cone = 'qqqq'"),
        ("agent", "agents.b.qqqq = 1"),
        ("variable", "agents.b.variables.x.qqqq = 1"),
        ("steps", "agents.b.steps.qqqq = 1"),
        ("network", "network.qqqq = 1"),
        ("network/properties/topology", "network.topology = 'qqqq'"),
        ("network/properties/schedule", "network.schedule = 'qqqq'"),
        ("solver", "solver.qqqq = 1"),
        ("solver/properties/method", "solver.method = 'qqqq'"),
        ("mixing", "solver.mixing.qqqq = 1"),
    ] {
        let folder = Folder::with(&format!("format = 1\nagents.a = {{}}\n{lines}"));
        let refusal = folder.finish("check").exited(2).stderr;
        let offered = refusal.split_once("choose from").expect(&refusal).1;
        let offered: BTreeSet<_> = offered.split('`').skip(1).step_by(2).collect();
        let under = |section| schema.pointer(&format!("/{section}/{place}"));
        let described = under("definitions").or(under("properties")).unwrap_or(&schema);
        let keys = described["properties"].as_object().into_iter().flat_map(|keys| keys.keys());
        let words = described["enum"].as_array().into_iter().flatten().filter_map(Value::as_str);
        // With `time`, numbers from a file become a series.
        let words = words.chain((place == "csv").then_some("time"));
        assert_eq!(offered, keys.map(String::as_str).chain(words).collect(), "{place}");
    }
}
