//! Daemons that a user starts one by one, for one solve.

use rustix::process::Signal;
use serde_json::json;

use crate::fleet::reserve_port;
use crate::problems::{ENDLESS, Folder, GENERATORS, assert_dispatched, assert_near, dispatch};
use crate::process::Process;

fn agents(folder: &Folder, orchestrator: &str, flags: &str) -> [Process; 4] {
    GENERATORS.map(|(name, ..)| folder.agent(name, orchestrator, flags))
}

#[test]
fn agents_may_start_before_the_orchestrator() {
    let folder = Folder::with(&dispatch(""));
    let (port, _held) = reserve_port();
    let mut agents = agents(&folder, &format!("localhost:{port}"), "--publish");
    for agent in &mut agents {
        assert!(!agent.logs("waiting for localhost").contains("--tls"));
    }
    let orchestrator =
        folder.finish(&format!("orchestrator --once --json --listen 127.0.0.1:{port}"));
    assert_dispatched(&orchestrator.result("optimal"));
    for agent in agents {
        agent.finish().exited(0);
    }
}

#[test]
fn each_daemon_needs_only_its_own_part_and_learns_no_more() {
    let public = "format = 1\n[resources]\npower = { equal = 20 }\n\
                  [agents.a]\nfile = 'a.toml'\n[agents.b]\nfile = 'b.toml'";
    let [hub, a, b] = [public; 3].map(Folder::with);
    let model = "variables = { p = {} }\nminimize = 'p^2'\nshares = { power = 'p' }";
    a.write("a.toml", model);
    b.write("b.toml", model);
    let (orchestrator, address) = hub.orchestrator("");
    let private = a.agent("a", &address, "--advertise localhost:0");
    let _open = b.agent("b", &address, "--publish --advertise localhost:0");
    let result = orchestrator.finish().result("optimal");
    assert_near(&result["objective"], 200.0, 2e-3);
    assert_eq!(result["agents"]["a"]["variables"], json!({}));
    assert_near(&result["agents"]["b"]["variables"]["p"][0], 10.0, 1e-2);
    assert!(private.finish().exited(0).stderr.contains("variables=[(\"p\", ["));
}

#[test]
fn a_wrong_agent_is_refused_and_the_run_goes_on() {
    let folder = Folder::with(&dispatch(""));
    let (mut orchestrator, address) = folder.orchestrator("");
    let other = Folder::with(&dispatch("[agents.e]").replace("equal = 20", "equal = 21"));
    other.agent("a", &address, "").finish().refused(&["differ at resource `power`"]);
    other.write("problem.toml", &dispatch("[agents.e]"));
    other.agent("e", &address, "").finish().refused(&["has no agent `e`"]);

    let mut first = folder.agent("a", &address, "");
    first.logs("registered");
    let second = folder.agent("a", &address, "");
    first.finish().refused(&["another process has registered as agent `a`"]);
    second.signal(Signal::TERM);
    second.finish().exited(0);
    orchestrator.logs("left before the start");

    let _agents = agents(&folder, &address, "--publish");
    assert_dispatched(&orchestrator.finish().result("optimal"));
}

#[test]
fn an_agent_that_stops_fails_the_run_by_name() {
    for (signal, code) in [(Signal::TERM, Some(0)), (Signal::KILL, None)] {
        let folder = Folder::with(&dispatch(ENDLESS));
        let (orchestrator, address) = folder.orchestrator("--trace trace.csv");
        let [a, b, _c, _d] = agents(&folder, &address, "");
        folder.await_trace();
        b.signal(signal);
        assert_eq!(b.finish().code, code);
        let result = orchestrator.finish().result("failed");
        assert!(result["reason"].as_str().unwrap().contains("agent `b`"), "{result}");
        a.finish().exited(1);
    }
}

#[test]
fn agents_exit_when_the_orchestrator_dies() {
    let folder = Folder::with(&dispatch(ENDLESS));
    let (orchestrator, address) = folder.orchestrator("--trace trace.csv");
    let agents = agents(&folder, &address, "");
    folder.await_trace();
    orchestrator.signal(Signal::KILL);
    for agent in agents {
        assert!(agent.finish().exited(1).stderr.contains("lost the orchestrator"));
    }
}

#[test]
fn an_interrupted_orchestrator_says_whom_it_waited_for() {
    let folder = Folder::with(&dispatch(""));
    let (orchestrator, address) = folder.orchestrator("");
    let mut agent = folder.agent("b", &address, "");
    agent.logs("registered");
    orchestrator.signal(Signal::INT);
    let result = orchestrator.finish().result("interrupted");
    assert_eq!(result["reason"], "interrupted while waiting for `a`, `c`, `d`");
    agent.finish().exited(130);
}

#[test]
fn a_daemon_listens_beyond_loopback_only_if_told_to() {
    let folder = Folder::with(&dispatch(""));
    let (_orchestrator, address) = folder.orchestrator("");
    folder.finish("orchestrator --listen 0.0.0.0:0").refused(&["--insecure"]);
    folder.agent("a", &address, "--listen 0.0.0.0:0").finish().refused(&["--insecure"]);
    let busy = folder.finish(&format!("orchestrator --listen {address}")).exited(1);
    assert!(busy.stderr.contains(&format!("cannot listen on {address}")));
}

#[test]
fn totals_may_differ_by_rounding_and_all_then_use_the_orchestrators() {
    let problem = |total: f64| dispatch("").replace("equal = 20", &format!("equal = {total:?}"));
    let solve = |totals: [f64; 4]| {
        let (hub, folders) =
            (Folder::with(&problem(20.0)), totals.map(|it| Folder::with(&problem(it))));
        let (orchestrator, address) = hub.orchestrator("");
        let start = |agent: usize| folders[agent].agent(GENERATORS[agent].0, &address, "--publish");
        for agent in [0, 1, 2, 3].map(start) {
            agent.finish().exited(0);
        }
        orchestrator.finish().result("optimal")["agents"].clone()
    };
    let rounded = [20_f64.next_up(), 20_f64.next_down(), 20.0 + 1e-11, 20.0];
    assert_eq!(solve(rounded), solve([20.0; 4]));

    let (hub, other) = (Folder::with(&problem(20.0)), Folder::with(&problem(20.000_001)));
    let (_orchestrator, address) = hub.orchestrator("");
    other.agent("a", &address, "").finish().refused(&["differ at resource `power`"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_daemon_without_file_descriptors_says_so_once_and_serves_again() {
    use rustix::process::{Resource, Rlimit, prlimit};

    let folder = Folder::with(&dispatch(""));
    let (mut orchestrator, address) = folder.orchestrator("");
    let few = Rlimit { current: Some(32), maximum: Some(32) };
    prlimit(Some(orchestrator.id()), Resource::Nofile, few).unwrap();
    let callers: Vec<_> =
        (0..40).map(|_| std::net::TcpStream::connect(&address).unwrap()).collect();
    assert!(orchestrator.logs("cannot accept connections").contains("os error 24"));
    drop(callers);
    let _agents = agents(&folder, &address, "--publish");
    let finished = orchestrator.finish();
    assert_eq!(finished.stderr.matches("cannot accept connections").count(), 1);
    assert_dispatched(&finished.result("optimal"));
}
