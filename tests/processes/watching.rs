//! The page's server, the metrics and the report. `.ci/page` tests the page itself, in a browser.

use std::time::SystemTime;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::fleet::{Fleet, changeable};
use crate::http::Site;
use crate::problems::{ENDLESS, Folder, GENERATORS, assert_near, dispatch};
use crate::process::wait_until;

impl Site {
    fn nears(&self, name: &str, value: f64) {
        wait_until(|| self.metric(name).is_some_and(|found| (found - value).abs() < 1e-2));
    }

    /// Waits for an event with this text, and returns all, the oldest first.
    fn tells(&self, text: &str) -> Vec<String> {
        let mut events = Vec::new();
        wait_until(|| {
            let view = view_in(&self.get(""));
            let all = view["events"].as_array().unwrap().iter().rev();
            events = all.map(|event| event[2].as_str().unwrap().to_owned()).collect();
            events.iter().any(|event| event.contains(text))
        });
        events
    }
}

/// A fleet whose orchestrator is up, with its server.
fn watched(problem: &str) -> (Fleet, Site) {
    let mut fleet = Fleet::new(problem);
    fleet.start_orchestrator("--http 0");
    let site = Site::logged(fleet.orchestrator.as_mut().unwrap(), "serving");
    (fleet, site)
}

fn view_in(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_metrics_of_both_daemons_follow_a_fleet() {
    let folder = Folder::with(&dispatch("[network]\ntopology = 'ring'"));
    let mut orchestrator = folder.start("orchestrator --listen 127.0.0.1:0 --http 0");
    let address = orchestrator.logs("listening on ");
    let hub = Site::logged(&mut orchestrator, "serving");
    assert_eq!(hub.metric(r#"status{status="waiting"}"#), Some(1.0));
    let start = |name| format!("agent --name {name} --orchestrator {address} --http 0");
    let mut agents = GENERATORS.map(|(name, ..)| folder.start(&start(name)));
    let first = Site::logged(&mut agents[0], "serving");
    for site in [&hub, &first] {
        site.reaches(r#"status{status="optimal"}"#, 1.0);
        assert_eq!(site.metric(r#"status{status="waiting"}"#), Some(0.0));
        assert_eq!((site.metric("revision"), site.metric("agents")), (Some(1.0), Some(4.0)));
        assert!(site.metric("rounds") > site.metric("iterations").filter(|&count| count > 0.0));
        assert!(site.metric("error").unwrap() <= 1e-6);
    }
    assert_near(&hub.metric("objective").into(), 200.0, 2e-3);
    assert!(first.metric("messages_sent_total") >= first.metric("rounds"));
    assert_eq!(first.request("GET", "/", "localhost").0, 404);
    let unpublished = view_in(&hub.get(""));
    assert_eq!(unpublished["agents"][0]["variables"], json!([]));

    folder.write("problem.toml", &dispatch("").replace("equal = 20", "equal = [1, 2]"));
    folder.finish(&start("a")).exited(2);
    assert_eq!(hub.metric(r#"refusals_total{cause="failed_precondition"}"#), Some(1.0));

    agents[1].signal(Signal::KILL);
    hub.reaches(r#"agent_up{agent="b"}"#, 0.0);
    hub.reaches("links_down", 2.0);
    assert_eq!(hub.metric("objective"), None);
    first.reaches("links_down", 1.0);
    first.reaches("agents_down", 1.0);
}

#[test]
fn use_reserve_shortfall_and_events_follow_a_car_park_in_which_a_charger_freezes() {
    let (mut fleet, hub) = watched(include_str!("../../examples/car-park.toml"));
    ["bay1", "bay2", "bay3", "bay5"].iter().for_each(|name| fleet.start(name));
    let private = format!("agent --name bay4 --orchestrator {} --tick-deadline 1", fleet.address);
    let _private = fleet.folder.start(&private);
    let fuse = |figure: &str| format!(r#"resource_{figure}{{resource="fuse",side="upper"}}"#);
    fleet.await_status(|status| status["status"] == "optimal");
    hub.nears(&fuse("used"), 40.0);

    fleet.agent("bay2").signal(Signal::STOP);
    hub.nears(&fuse("reserved"), 10.0);
    hub.nears(&fuse("used"), 30.0);
    hub.tells("`bay2`");
    let contact = |status: &Value, name: &str| {
        status["agents"][name]["last_contact_unix_millis"].as_u64().unwrap()
    };
    let frozen = contact(&fleet.status(), "bay2");
    let status = fleet.await_status(|status| contact(status, "bay1") > frozen);
    assert_eq!(contact(&status, "bay2"), frozen);
    let metric = hub.metric(r#"agent_last_contact_timestamp_seconds{agent="bay2"}"#);
    assert_eq!(metric, Some(frozen as f64 / 1000.0));
    assert_near(&status["agents"]["bay2"]["shares"]["fuse"][0], 10.0, 1e-2);
    assert_eq!(status["agents"]["bay4"]["shares"], json!({}));

    fleet.update("--total fuse=6").exited(0);
    hub.nears(&fuse("excess"), 4.0);
    hub.nears(r#"agent_shortfall{agent="bay3"}"#, 9.0);
    assert_eq!(hub.metric(&fuse("limit")), Some(6.0));
    hub.tells("`fuse` breaks its hard limit");
    hub.tells("is short of its own limits");
    fleet.agent("bay2").signal(Signal::CONT);
    hub.tells("`fuse` is within its hard limit again");
    let events = hub.tells("is back");
    assert!(events.contains(&"`fuse` has a new total: 6".to_owned()), "{events:?}");
}

#[test]
fn a_fleet_that_waits_for_the_absent_shows_the_use_of_its_last_optimum() {
    let (mut fleet, hub) = watched(&changeable("").replace("equal =", "at_least ="));
    GENERATORS.iter().for_each(|(name, ..)| fleet.start(name));
    let power = |figure: &str| format!(r#"resource_{figure}{{resource="power",side="lower"}}"#);
    hub.nears(&power("used"), 20.0);
    fleet.kill("b");
    hub.nears(&power("reserved"), 5.0);
    hub.nears(&power("used"), 15.0);
    let status = fleet.status();
    assert_eq!(status["agents"]["b"]["presence"], "lost");
    assert_near(&status["agents"]["b"]["shares"]["power"][0], 5.0, 1e-2);

    // Nobody has told the orchestrator what a fallback uses.
    ["c", "d"].iter().for_each(|name| fleet.kill(name));
    fleet.await_status(|status| status["agents"]["a"]["shares"] == json!({}));
}

#[test]
fn an_agent_that_waits_for_its_fleet_stays_in_contact() {
    let (mut fleet, _) = watched(&dispatch(""));
    fleet.start("a");
    let contact = |status: &Value| status["agents"]["a"]["last_contact_unix_millis"].as_u64();
    let first = contact(&fleet.await_status(|status| contact(status).is_some())).unwrap();
    let status = fleet.await_status(|status| contact(status) > Some(first + 4000));
    assert_eq!(status["agents"]["b"]["presence"], "unseen");
    assert!(status["agents"]["b"]["last_contact_unix_millis"].is_null());
}

#[test]
fn certificates_that_expire_soon_show_in_the_notes_and_the_metrics() {
    let folder = Folder::with(&dispatch(""));
    folder.finish("certs --out keys --days 20").exited(0);
    let (mut orchestrator, address) = folder.orchestrator("--tls keys/orchestrator --http 0");
    let hub = Site::logged(&mut orchestrator, "serving");
    let start = |name| folder.agent(name, &address, &format!("--tls keys/agents/{name} --http 0"));
    let mut agents = ["a", "b"].map(start);
    let first = Site::logged(&mut agents[0], "serving");
    let of = |name| format!(r#"agent_certificate_expiry_timestamp_seconds{{agent="{name}"}}"#);
    wait_until(|| hub.metric(&of("a")).is_some() && hub.metric(&of("b")).is_some());

    let own = "certificate_expiry_timestamp_seconds";
    let due = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64() + 20.0 * 86400.0;
    assert_near(&hub.metric(own).into(), due, 3600.0);
    assert_eq!(first.metric(own), hub.metric(&of("a")));
    let notes = view_in(&hub.get(""))["notes"].clone();
    let [orchestrators, agents] = [0, 1].map(|place| notes[place].as_str().unwrap());
    assert!(orchestrators.starts_with("the certificate of the orchestrator expires on 2"));
    assert!(agents.starts_with("the certificate of agent `a` expires on 2"), "{agents}");
    assert!(agents.contains("--renew`") && agents.ends_with("due for `b`"), "{agents}");
    hub.tells(orchestrators);
}

#[test]
fn the_page_of_a_run_needs_its_secret_and_a_loopback_name_and_only_reads() {
    let folder = Folder::with(&dispatch(ENDLESS));
    let mut run = folder.start("run --dashboard --json");
    let site = Site::logged(&mut run, "dashboard:");
    site.reaches(r#"status{status="solving"}"#, 1.0);
    let guess = format!("/{}/", "0".repeat(site.root.len() - 2));
    for path in ["/", "/metrics", "/view.json", &guess] {
        assert_eq!(site.request("GET", path, "localhost").0, 404, "{path}");
    }
    for host in ["localhost:9", "LOCALHOST", "[::1]:80", "127.0.0.1"] {
        assert_eq!(site.request("GET", &site.root, host).0, 200, "{host}");
    }
    for host in ["other.example", "localhost.other.example", "127.0.0.1.example:80", ""] {
        assert_eq!(site.request("GET", &site.root, host).0, 403, "{host}");
    }
    assert_eq!(site.request("POST", &site.root, "localhost").0, 405);
    run.signal(Signal::INT);
    run.finish().result("interrupted");
}

#[test]
fn run_and_simulate_report_the_same_result_and_errors() {
    let folder = Folder::with(&dispatch(""));
    let [run, simulated] = ["run --dashboard", "simulate"].map(|verb| {
        let result = folder.finish(&format!("{verb} --json --report out.html")).result("optimal");
        let view = view_in(&folder.read("out.html"));
        for key in ["status", "objective", "rounds", "iterations", "messages"] {
            assert_eq!(view[key], result[key], "{key}");
        }
        assert_eq!(view["prices"][0][1], result["prices"]["power"]);
        assert_eq!(view["agents"][1]["variables"][0][1], result["agents"]["b"]["variables"]["p"]);
        view
    });
    assert!(run["history"].as_array().unwrap().len() > 2);
    assert_eq!(run["history"], simulated["history"]);
    assert_eq!(run["links"], simulated["links"]);
}

#[test]
fn a_report_shows_no_numbers_of_a_solve_without_an_optimum() {
    let folder = Folder::with(&dispatch(""));
    let result = folder.finish("simulate --json --max-rounds 5 --report out.html").result("limit");
    let view = view_in(&folder.read("out.html"));
    assert_eq!((&view["status"], &view["reason"]), (&result["status"], &result["reason"]));
    assert!(view["objective"].is_null() && view["agents"][0]["cost"].is_null());
}

#[test]
fn a_report_replaces_no_other_file() {
    let folder = Folder::with(&dispatch(""));
    let own = "<!DOCTYPE html>\n<p>Somebody's own page, which is longer than the mark of a report";
    folder.write("index.html", own);
    for verb in ["run", "simulate"] {
        let report = |path| folder.finish(&format!("{verb} --report {path}"));
        report("index.html").refused(&["index.html", "holds something else"]);
        report("nowhere/out.html").refused(&["cannot write the report to nowhere/out.html"]);
    }
    assert_eq!(folder.read("index.html"), own);
}
