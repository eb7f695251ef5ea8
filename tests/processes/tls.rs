//! `dpda certs`, and whom daemons under mutual TLS refuse.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use dpda_proto::v1::agent_client::AgentClient;
use dpda_proto::v1::device_client::DeviceClient;
use dpda_proto::v1::orchestrator_client::OrchestratorClient;
use dpda_proto::v1::{frame, report};
use dpda_proto::{Identity, Trust, describe, v1};
use tonic::transport::{Certificate, Channel, ClientTlsConfig};
use tonic::{Code, Status};

use crate::problems::{ENDLESS, Folder, GENERATORS, assert_near, dispatch};
use crate::process::{Process, dpda};

/// The problem, with keys in `keys`.
fn certified(problem: &str) -> Folder {
    let folder = Folder::with(problem);
    folder.finish("certs --out keys").exited(0);
    folder
}

/// A channel with the keys in this folder.
fn channel(folder: &Folder, keys: &str, address: &str, callee: &Identity) -> Channel {
    Trust::tls(&folder.path(keys)).unwrap().channel(&address.parse().unwrap(), callee).unwrap()
}

/// Why a registration under this name is refused.
async fn refusal_to_join(channel: Channel, name: &str) -> Status {
    let (hello, address) = (Some(v1::Hello::new(name)), "127.0.0.1:1".to_owned());
    let registration = v1::Registration { hello, address, ..<_>::default() };
    let report = v1::Report { kind: Some(report::Kind::Registration(registration)) };
    OrchestratorClient::new(channel).join(tokio_stream::once(report)).await.unwrap_err()
}

#[test]
fn a_fleet_solves_over_tls_whatever_its_names() {
    let names = ["orchestrator", "operator", "Süd 2/../電池", "D"];
    let mut problem = dispatch("");
    for ((old, ..), new) in GENERATORS.iter().zip(names) {
        problem = problem.replace(&format!("agents.{old}]"), &format!("agents.'{new}']"));
    }
    let folder = Folder::with(&problem);
    let made = folder.finish("certs --out keys").exited(0).stdout;
    let (orchestrator, address) = folder.orchestrator("--tls keys/orchestrator");
    let _agents = names.map(|name| {
        let suffix = format!(" for agent `{name}`");
        let keys = made.lines().find_map(|line| line.strip_prefix("made ")?.strip_suffix(&suffix));
        let words = format!("agent --once --orchestrator {address} --tls {}", keys.unwrap());
        Process::start(folder.command(&words).args(["--name", name]))
    });
    assert_near(&orchestrator.finish().result("optimal")["objective"], 200.0, 2e-3);

    let refused = folder.finish("orchestrator --tls keys/agents/orchestrator");
    refused.refused(&["is not that of the orchestrator"]);
}

#[test]
fn certs_keeps_what_there_is_and_adds_what_is_missing() {
    let folder = certified(&dispatch(""));
    let keys = ["authority", "operator", "agents/a"].map(|party| format!("keys/{party}/key.pem"));
    let before = keys.each_ref().map(|key| folder.read(key));
    let again = folder.finish("certs --out keys --agent late").exited(0).stdout;
    let made: Vec<_> = again.lines().filter(|line| !line.starts_with("kept")).collect();
    assert_eq!(made, ["made keys/agents/late for agent `late`"]);
    assert_eq!(keys.each_ref().map(|key| folder.read(key)), before);
    for key in &keys {
        assert_eq!(folder.path(key).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    std::fs::remove_dir_all(folder.path("keys/authority")).unwrap();
    folder.finish("certs --out keys").refused(&["their authority is not in keys/authority"]);
}

#[test]
fn a_daemon_does_not_start_with_keys_that_cannot_work() {
    let folder = certified(&dispatch(""));
    folder.finish("certs --out other").exited(0);
    let start = |keys| folder.agent("a", "127.0.0.1:1", &format!("--tls {keys}")).finish();
    start("keys/agents/b").refused(&["keys/agents/b is not that of agent `a`"]);
    start("keys").refused(&["cannot use keys/ca.pem"]);
    folder.write("keys/agents/a/key.pem", &folder.read("keys/agents/b/key.pem"));
    start("keys/agents/a").refused(&["cannot use keys/agents/a/key.pem"]);
    folder.write("keys/agents/a/ca.pem", &folder.read("other/authority/ca.pem"));
    start("keys/agents/a").refused(&["cert.pem: ca.pem does not vouch for it"]);
}

#[tokio::test]
async fn the_orchestrator_refuses_a_wrong_authority_no_certificate_and_a_borrowed_one() {
    let folder = certified(&dispatch(""));
    folder.finish("certs --out other").exited(0);
    let (_orchestrator, address) = folder.orchestrator("--tls keys/orchestrator");
    let with = |keys| channel(&folder, keys, &address, &Identity::orchestrator());

    // The right certificate gets as far as the comparison of resources.
    assert_eq!(refusal_to_join(with("keys/agents/a"), "a").await.code(), Code::FailedPrecondition);
    for keys in ["keys/agents/b", "keys/operator", "keys/orchestrator"] {
        assert_eq!(refusal_to_join(with(keys), "a").await.code(), Code::PermissionDenied);
    }

    folder.agent("a", &address, "--tls other/agents/a").logs("from another authority");
    folder.agent("a", &address, "").logs("give --tls");
    let authority = folder.read("keys/authority/ca.pem");
    folder.write("other/agents/a/ca.pem", &(folder.read("other/authority/ca.pem") + &authority));
    let anonymous = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(authority))
        .domain_name("orchestrator.dpda.invalid");
    let endpoint = |scheme| Channel::from_shared(format!("{scheme}://{address}")).unwrap();
    for stranger in [
        with("other/agents/a"),
        endpoint("https").tls_config(anonymous).unwrap().connect_lazy(),
        endpoint("http").connect_lazy(),
    ] {
        let refusal = refusal_to_join(stranger, "a").await;
        assert!(std::error::Error::source(&refusal).is_some(), "it was answered: {refusal}");
    }
}

#[tokio::test]
async fn an_agent_can_neither_call_nor_answer_as_another() {
    let folder = certified(&dispatch(ENDLESS));
    let (_orchestrator, address) = folder.orchestrator("--tls keys/orchestrator");
    let mut agents = GENERATORS
        .map(|(name, ..)| folder.agent(name, &address, &format!("--tls keys/agents/{name}")));
    let b = agents[1].logs("listening on ");
    let link_as_a = async |callee: &str| {
        let opening = v1::Opening {
            hello: Some(v1::Hello::new("a")),
            callee: callee.into(),
            ..<_>::default()
        };
        let frame = v1::Frame { kind: Some(frame::Kind::Opening(opening)) };
        let channel = channel(&folder, "keys/agents/c", &b, &Identity::agent(callee));
        describe(&AgentClient::new(channel).link(tokio_stream::once(frame)).await.unwrap_err())
    };
    assert_eq!(link_as_a("b").await, "the caller's certificate is not that of agent `a`");
    assert_eq!(link_as_a("d").await, "its certificate is another's");
}

#[tokio::test]
async fn only_an_agent_itself_and_an_operator_reach_its_data_and_only_an_operator_the_fleets() {
    let folder = certified(&dispatch("").replace("[agents.a]", "[agents.a]\ndata = { d = 1 }"));
    let mut orchestrator =
        folder.start("orchestrator --listen 127.0.0.1:0 --tls keys/orchestrator");
    let hub = orchestrator.logs("listening on ");
    let mut agents = GENERATORS.map(|(name, ..)| {
        folder.start(&format!("agent --name {name} --orchestrator {hub} --tls keys/agents/{name}"))
    });
    let a = agents[0].logs("listening on ");
    let mut own = DeviceClient::new(channel(&folder, "keys/agents/a", &a, &Identity::agent("a")));
    let mut set_points = own.watch(v1::WatchRequest {}).await.unwrap().into_inner();
    while set_points.message().await.unwrap().unwrap().status() != v1::Status::Optimal {}

    for (party, reaches_a, reaches_fleet) in [
        ("agents/b", false, false),
        ("orchestrator", false, false),
        ("agents/a", true, false),
        ("operator", true, true),
    ] {
        let keys = format!("keys/{party}");
        let mut device = DeviceClient::new(channel(&folder, &keys, &a, &Identity::agent("a")));
        let refusal = device.watch(v1::WatchRequest {}).await.err().map(|status| status.code());
        assert_eq!(refusal, (!reaches_a).then_some(Code::PermissionDenied), "{party}");
        for (words, allowed) in [
            (format!("update --agent {a} --name a --set d=2"), reaches_a),
            (format!("update --orchestrator {hub} --total power=21"), reaches_fleet),
            (format!("status --orchestrator {hub}"), reaches_fleet),
        ] {
            let mut command = dpda();
            command.args(words.split(' ')).arg("--tls").arg(folder.path(&keys));
            let stderr = Process::start(&mut command).finish().exited(i32::from(!allowed)).stderr;
            assert_eq!(stderr.contains("certificate is not that of"), !allowed, "{stderr}");
        }
    }
}

/// Keys in `own` from an authority that lasts until one year, for an orchestrator and an operator
/// whose certificates hold between two.
fn certify_by_hand(folder: &Folder, authority_until: i32, [from, until]: [i32; 2]) {
    use rcgen::{CertificateParams, CertifiedIssuer, KeyPair, date_time_ymd};

    let mut terms = CertificateParams::default();
    terms.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    terms.not_after = date_time_ymd(authority_until, 1, 1);
    let authority = CertifiedIssuer::self_signed(terms, KeyPair::generate().unwrap()).unwrap();
    for party in ["orchestrator", "operator"] {
        let mut terms = CertificateParams::new([format!("{party}.dpda.invalid")]).unwrap();
        terms.distinguished_name.push(rcgen::DnType::CommonName, party);
        (terms.not_before, terms.not_after) =
            (date_time_ymd(from, 1, 1), date_time_ymd(until, 1, 1));
        let key = KeyPair::generate().unwrap();
        let certificate = terms.signed_by(&key, &authority).unwrap();
        std::fs::create_dir_all(folder.path(&format!("own/{party}"))).unwrap();
        folder.write(&format!("own/{party}/ca.pem"), &authority.pem());
        folder.write(&format!("own/{party}/cert.pem"), &certificate.pem());
        folder.write(&format!("own/{party}/key.pem"), &key.serialize_pem());
    }
}

/// `dpda status` with the operator's keys in this folder.
fn status(folder: &Folder, address: &str, keys: &str) -> Command {
    let mut command = dpda();
    command.current_dir(folder.path("")).args(["status", "--orchestrator", address, "--tls", keys]);
    command
}

#[test]
fn keys_that_are_out_of_date_are_told_with_whose_they_are_the_date_and_the_remedy() {
    let folder = Folder::with(&dispatch(""));
    certify_by_hand(&folder, 4000, [2001, 2002]);
    folder.finish("orchestrator --tls own/orchestrator").refused(&[
        "the certificate of the orchestrator expired on 2002-01-01 at 00:00 UTC",
        "dpda certs PROBLEM --out KEYS --renew",
    ]);
    let asked = Process::start(&mut status(&folder, "127.0.0.1:1", "own/operator")).finish();
    asked.refused(&["the certificate of an operator expired on 2002-01-01"]);

    // A clock may yet be set, so this is no bad input, after which systemd would give up.
    certify_by_hand(&folder, 4000, [3001, 3002]);
    let early = folder.finish("orchestrator --tls own/orchestrator").exited(1).stderr;
    assert!(early.contains("not valid until 3001-01-01") && early.contains("set the clock"));

    certify_by_hand(&folder, 2003, [2001, 3002]);
    let (mut orchestrator, address) = folder.orchestrator("--tls own/orchestrator");
    let asked = Process::start(&mut status(&folder, &address, "own/operator")).finish();
    let warning = asked.exited(0).stderr;
    assert!(warning.contains("the authority of an operator expired on 2003-01-01"), "{warning}");
    assert!(orchestrator.logs("WARN").contains("`dpda certs` with a new --out"));
}

/// Runs commands whose clock is ahead by the seconds in the folder's file `ahead`.
#[cfg(target_os = "linux")]
fn ahead(folder: &Folder) -> impl Fn(Command) -> Process {
    folder.write("clock.c", include_str!("clock.c"));
    let mut compiler = Command::new("cc");
    compiler.current_dir(folder.path("")).args(["-shared", "-fPIC", "-o", "clock.so", "clock.c"]);
    assert!(compiler.status().unwrap().success());
    |mut command| Process::start(command.env("LD_PRELOAD", "./clock.so"))
}

#[cfg(target_os = "linux")]
#[test]
fn an_expiry_is_announced_is_explained_on_both_sides_and_is_mended_by_renewal() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("certs --out keys --days 20").exited(0);
    let later = ahead(&folder);
    let orchestrator =
        || folder.command("orchestrator --listen 127.0.0.1:0 --tls keys/orchestrator");
    let (mut on_time, mut late) = (Process::start(&mut orchestrator()), later(orchestrator()));
    let (address, late_address) = (on_time.logs("listening on "), late.logs("listening on "));
    let mut agent = folder.agent("a", &address, "--tls keys/agents/a");
    let warning = agent.logs("WARN");
    assert!(warning.contains("agent `a` expires on 2") && warning.contains("--renew"), "{warning}");
    on_time.logs("the certificate of agent `a` expires on 2");

    folder.write("ahead", &(21 * 24 * 3600).to_string());
    assert!(late.logs("the certificate of the orchestrator expired on 2").contains("--renew"));
    let failure = |process: Process| process.finish().exited(1).stderr;
    let asked = failure(Process::start(&mut status(&folder, &late_address, "keys/operator")));
    assert!(asked.contains("failed: ") && asked.contains("set the clock"), "{asked}");
    late.logs("the certificate of the caller at 127.0.0.1 expired on 2");
    later(folder.command("certs --out keys")).finish().refused(&["agent `d` expired on 2"]);

    // One party gets new keys while the others' have expired.
    std::fs::remove_dir_all(folder.path("keys/operator")).unwrap();
    assert!(later(folder.command("certs --out keys")).finish().stdout.contains("made keys/op"));
    let asked = failure(later(status(&folder, &late_address, "keys/operator")));
    assert!(asked.contains("the certificate of the orchestrator expired on 2"), "{asked}");

    let key = folder.read("keys/orchestrator/key.pem");
    assert_eq!(later(folder.command("certs --out keys --renew")).finish().exited(0).stderr, "");
    assert_eq!(folder.read("keys/orchestrator/key.pem"), key);
    let mut renewed = later(orchestrator());
    let address = renewed.logs("listening on ");
    assert_eq!(later(status(&folder, &address, "keys/operator")).finish().exited(0).stderr, "");
}
