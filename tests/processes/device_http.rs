//! `--device-http`

use serde_json::{Value, json};

use crate::fleet::{Fleet, await_value, is_near};
use crate::hard_limits::has_note;
use crate::http::{Answer, Site};
use crate::meter::car_park;

const HOST: &str = "Host: localhost";
const JSON: &str = "Content-Type: application/json; charset=utf-8";
const TOKEN: &str = "0123456789abcdef";

/// Two chargers behind 30 kW, the first one's server for its device, and that for its metrics.
fn started(flags: &str) -> (Fleet, Site, Site) {
    let mut fleet = Fleet::new(&car_park(30.0, &[("a", 4.0), ("b", 5.0)], ""));
    fleet.folder.write("token", &format!("\u{feff}{TOKEN}\r\n \r\n"));
    fleet.start_orchestrator("");
    fleet.start("b");
    let agent = fleet.start_with("a", &format!("--device-http 0 --http 0 {flags}"));
    let (device, metrics) = (Site::logged(agent, "served at"), Site::logged(agent, "serving"));
    fleet.await_status(|status| status["status"] == "optimal");
    (fleet, device, metrics)
}

fn post(device: &Site, body: &str) -> Answer {
    device.send("POST /data", &[HOST, JSON], body)
}

fn tag(answer: &Answer) -> &str {
    answer.head.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap()
}

#[track_caller]
fn await_kw(device: &Site, kw: f64) {
    let read = || serde_json::from_str(&device.get("setpoint")).unwrap();
    await_value(read, |it: &Value| {
        it["status"] == "optimal" && is_near(&it["variables"]["kw"][0], kw, 0.02)
    });
}

#[test]
fn posted_values_give_a_new_set_point_and_a_waiting_request_gets_the_change() {
    let (fleet, device, _) = started("");
    await_kw(&device, 4.0);
    let first = device.send("GET /setpoint", &[HOST], "");
    assert_eq!(first.body, fleet.folder.read("a/setpoint.json"));
    let known = [HOST, &format!("If-None-Match: {}", tag(&first))];
    assert_eq!(device.send("GET /setpoint?wait=0.05", &known, "").status, 304);

    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| device.send("GET /setpoint?wait=25", &known, ""));
        assert_eq!(post(&device, r#"{"wants": 2, "needs": "7.5"}"#).status, 200);
        let changed = waiting.join().unwrap();
        assert!(changed.status == 200 && changed.body != first.body, "{}", changed.head);
    });
    await_kw(&device, 7.5);
}

#[test]
fn malformed_oversized_and_too_frequent_posts_are_counted_and_change_nothing() {
    let (_fleet, device, metrics) = started("");
    let malformed = [
        ("{\"wants\": ", "EOF"),
        ("[9]", "a JSON object"),
        ("{}", "no member"),
        (r#"{"wants": 9, "wants": 8}"#, "two values"),
        (r#"{"wants": 9, "needs": null}"#, "`needs`: null is not a number"),
        (r#"{"wants": "safe"}"#, "not a number"),
        (r#"{"wants": 9, "neds": 1}"#, "those are [`wants`, `needs`"),
        (r#"{"wants": 9, "least": 12}"#, "min"),
    ];
    for (body, cause) in malformed {
        let answer = post(&device, body);
        assert!(answer.status == 400 && answer.body.contains(cause), "{body}: {}", answer.body);
    }
    assert_eq!(post(&device, &format!("{{\"wants\": 9{}}}", " ".repeat(8 << 20))).status, 413);
    assert_eq!([metrics.refused("malformed"), metrics.refused("oversized")], [malformed.len(), 1]);

    let flood = || (0..10_000).find(|_| post(&device, r#"{"needs": 1}"#).status == 429).unwrap();
    std::thread::scope(|scope| [(); 16].map(|()| scope.spawn(flood)).map(|it| it.join().unwrap()));
    metrics.reaches("refusals_total{cause=\"input_too_frequent\"}", 16.0);
    await_kw(&device, 4.0);
    assert_eq!(post(&device, r#"{"wants": 6}"#).status, 200);
    await_kw(&device, 6.0);
}

#[test]
fn what_a_device_that_confirms_has_fetched_stays_reserved_until_it_confirms_less() {
    let (fleet, device, _) = started("--device-confirms");
    let confirm = |answer: &Answer| {
        device.send("POST /confirm", &[HOST, &format!("If-Match: {}", tag(answer))], "").status
    };
    let fetch = || device.send("GET /setpoint", &[HOST], "");
    assert_eq!(post(&device, r#"{"wants": 11}"#).status, 200);
    await_kw(&device, 11.0);
    let high = fetch();
    assert_eq!(confirm(&high), 200);

    fleet.update("--total fuse=12").exited(0);
    fleet.await_status(|status| {
        status["down"] == json!(["a"]) && has_note(status, "does not confirm")
    });
    // The other takes the whole fall upon itself.
    fleet.await_set_point("b", |it| it["variables"]["kw"][0].as_f64().unwrap() < 1.0 + 1e-5);
    fleet.await_status(|status| {
        confirm(&fetch());
        status["status"] == "optimal"
    });
    fleet.await_set_point("b", |it| is_near(&it["variables"]["kw"][0], 3.0, 0.02));
    assert_eq!(confirm(&high), 412);
}

#[test]
fn a_web_page_cannot_post() {
    let (_fleet, device, metrics) = started("");
    let status = |headers: &[&str]| device.send("POST /data", headers, r#"{"wants": 9}"#).status;
    assert_eq!(status(&[HOST, JSON, "Origin: https://shop.example"]), 403);
    assert_eq!(status(&[HOST, JSON, "Origin: null"]), 403);
    assert_eq!(status(&["Host: rebound.example", JSON]), 403);
    assert_eq!(status(&[HOST, "Content-Type: text/plain"]), 415);
    let asking = device.send("OPTIONS /data", &[HOST, "Origin: https://shop.example"], "");
    assert!(asking.status == 403 && !asking.head.contains("access-control"));
    assert_eq!(device.send("GET /data", &[HOST], "").status, 405);
    assert_eq!(metrics.refused("forbidden"), 4);
    await_kw(&device, 4.0);
}

#[test]
fn a_token_is_needed_beyond_loopback_and_then_for_every_request() {
    let (fleet, device, _) = started("--device-token-file token");
    let bearing = format!("Authorization: Bearer {TOKEN}");
    for (action, body) in [("GET /setpoint", ""), ("POST /data", r#"{"wants": 9}"#)] {
        let status =
            |last: &str| device.send(action, &["Host: charger.example", JSON, last], body).status;
        assert_eq!(
            [status("X: y"), status(&format!("{bearing}0")), status(&bearing)],
            [401, 401, 200]
        );
    }

    let start = |flags: &str| {
        fleet.folder.start(&format!("agent --name a --orchestrator {} {flags}", fleet.address))
    };
    start("--device-http 0.0.0.0:0").finish().refused(&["--device-token-file"]);
    fleet.folder.write("short", "secret\n");
    start("--device-http 0 --device-token-file short").finish().refused(&["short", "at least 16"]);
}
