//! The routes and metrics of the release.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::facts::{Facts, assert_kept, assert_keys_kept};
use super::fixtures;
use crate::problems::{Folder, GENERATORS, dispatch};
use crate::process::{Process, wait_until};

const OPEN_METRICS: &str = "application/openmetrics-text";

fn site(daemon: &mut Process) -> String {
    daemon.logs("serving http://").split_once('/').unwrap().0.to_owned()
}

/// The body at a route, which must answer both `HEAD` and `GET` with this type.
fn fetch(site: &str, route: &str, kind: &str) -> String {
    let [_, body] = ["HEAD", "GET"].map(|method| {
        let (mut stream, mut answer) = (TcpStream::connect(site).unwrap(), String::new());
        let request = format!("{method} {route} HTTP/1.0\r\nHost: localhost\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        let is_right = head.contains(" 200 OK") && head.contains(&format!("content-type: {kind}"));
        assert!(is_right, "{method} {route}: {head}");
        body.to_owned()
    });
    body
}

/// Each metric's type, and each series with its labels.
fn series(exposition: &str) -> Facts {
    let fact = |line: &str| match line.strip_prefix('#') {
        Some(comment) => comment.strip_prefix(" TYPE ").map(str::to_owned),
        None => Some(line.rsplit_once(' ').unwrap().0.to_owned()),
    };
    exposition.lines().filter_map(fact).collect()
}

#[test]
fn both_daemons_keep_their_routes_and_metrics() {
    let folder = Folder::with(&dispatch(""));
    let mut orchestrator = folder.start("orchestrator --listen 127.0.0.1:0 --http 0");
    let address = orchestrator.logs("listening on ");
    let words = |name| format!("agent --name {name} --orchestrator {address} --http 0 --publish");
    let mut agents = GENERATORS.map(|(name, ..)| folder.start(&words(name)));
    let sites = [("orchestrator", site(&mut orchestrator)), ("agent", site(&mut agents[0]))];
    let metrics = |site| fetch(site, "/metrics", OPEN_METRICS);
    for (_, site) in &sites {
        wait_until(|| metrics(site).contains("{status=\"optimal\"} 1"));
    }
    // A refusal has no series until there has been one.
    folder.write("problem.toml", &dispatch("").replace("equal = 20", "equal = 21"));
    folder.finish(&words("a")).exited(2);

    for (daemon, site) in &sites {
        let released = fixtures::text(&format!("outputs/{daemon}.metrics"));
        assert_kept(daemon, &series(&released), &series(&metrics(site)));
    }
    let hub = &sites[0].1;
    assert!(fetch(hub, "/", "text/html").contains("<script"));
    let view = serde_json::from_str(&fetch(hub, "/view.json", "application/json")).unwrap();
    assert_keys_kept("the view", &fixtures::json("outputs/view.json"), &view);
}
