//! `--mqtt`, against Mosquitto.

use std::collections::BTreeMap;
use std::process::Command;

use rcgen::{CertifiedKey, generate_simple_self_signed};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::fleet::{Fleet, is_near, reserve_port};
use crate::hard_limits::has_note;
use crate::http::Site;
use crate::meter::car_park;
use crate::mosquitto::{Mosquitto, Subscriber};

/// Chargers behind 20 kW. The first two are at the broker, and the third has only its file.
fn started(broker: &Mosquitto, wants: [f64; 3]) -> Fleet {
    let wants: Vec<_> = ["a", "b", "c"].into_iter().zip(wants).collect();
    let mut fleet = Fleet::new(&car_park(20.0, &wants, ""));
    fleet.start_orchestrator("");
    fleet.start_with("a", &format!("{} --http 0", broker.flag()));
    fleet.start_with("b", &broker.flag());
    fleet.start("c");
    fleet.await_status(|status| status["status"] == "optimal");
    fleet
}

fn running() -> Mosquitto {
    let mut broker = Mosquitto::new();
    broker.start("");
    broker
}

fn draws(set_point: &Value, kw: f64) -> bool {
    is_near(&set_point["variables"]["kw"][0], kw, 0.02)
}

#[track_caller]
fn await_kw(devices: &Subscriber, [a, b]: [f64; 2]) {
    devices.awaits(|last| draws(&last["dpda/a/setpoint"], a) && draws(&last["dpda/b/setpoint"], b));
}

/// The most that the set-points at the broker ever came to.
fn peak(devices: &Subscriber) -> f64 {
    let mut told = BTreeMap::new();
    let sums = devices.heard().into_iter().filter_map(|(topic, message)| {
        told.insert(topic, message["variables"]["kw"][0].as_f64()?);
        Some(told.values().sum())
    });
    sums.fold(0.0, f64::max)
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_value_in_gives_a_set_point_out_through_the_deaths_of_broker_and_agent() {
    let mut broker = running();
    let (mut fleet, devices) = (started(&broker, [4.0, 5.0, 0.0]), broker.subscribe());
    let is = |name: &str, word: &str| {
        devices.awaits(|last| last[format!("dpda/{name}/available")] == word)
    };
    is("a", "online");
    broker.publish("dpda/a/set/wants", "-s", "7.5");
    await_kw(&devices, [7.5, 5.0]);

    broker.process = None;
    fleet.await_status(|status| has_note(status, "cannot tell its MQTT broker"));
    broker.start("");
    fleet.await_status(|status| !has_note(status, "MQTT"));
    let newcomer = broker.subscribe();
    await_kw(&newcomer, [7.5, 5.0]);
    newcomer.awaits(|last| last["homeassistant/sensor/dpda_a/status/config"].is_object());
    broker.publish("dpda/b/set/wants", "-s", "2");
    await_kw(&devices, [7.5, 2.0]);

    fleet.kill("a");
    is("a", "offline");
    fleet.terminate("b").exited(0);
    assert_eq!(is("b", "offline")["dpda/b/setpoint"]["status"], "interrupted");
}

#[test]
#[ignore = "needs Mosquitto"]
fn nobody_steps_up_before_the_broker_has_the_step_down() {
    let broker = running();
    let (fleet, devices) = (started(&broker, [10.0, 10.0, 0.0]), broker.subscribe());
    for wants in [[11.0, 0.0], [0.0, 11.0], [11.0, 9.0], [9.0, 11.0]].repeat(3) {
        broker.publish("dpda/a/set/wants", "-s", &wants[0].to_string());
        broker.publish("dpda/b/set/wants", "-s", &wants[1].to_string());
        await_kw(&devices, wants);
    }
    assert!(peak(&devices) < 20.0 + 1e-5);

    // A frozen broker keeps its connections, and confirms nothing.
    fleet.await_status(|status| status["status"] == "optimal");
    broker.process.as_ref().unwrap().signal(Signal::STOP);
    fleet.set("c", "wants=11").exited(0);
    fleet.await_status(|status| has_note(status, "counts as absent, and keeps its grant"));
    let cut_off = fleet.await_set_point("c", |point| point["missing"] == json!(["a", "b"]));
    assert!(draws(&cut_off, 0.0), "{cut_off}");
    broker.process.as_ref().unwrap().signal(Signal::CONT);
    await_kw(&devices, [16.0 / 3.0, 22.0 / 3.0]);
    fleet.await_set_point("c", |point| point["status"] == "optimal" && draws(point, 22.0 / 3.0));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_dead_broker_stalls_no_plan_that_takes_nothing_from_its_devices() {
    let mut broker = Mosquitto::new();
    let mut fleet = started(&broker, [4.0, 5.0, 0.0]);
    broker.start("");
    await_kw(&broker.subscribe(), [4.0, 5.0]);
    fleet.await_status(|status| !has_note(status, "MQTT"));

    broker.process = None;
    fleet.set("a", "wants=6").exited(0);
    fleet.set("c", "wants=3").exited(0);
    fleet.await_set_point("a", |point| point["status"] == "optimal" && draws(point, 6.0));
    fleet.await_set_point("c", |point| point["status"] == "optimal" && draws(point, 3.0));

    // What the broker passed on before a restart is not known.
    fleet.kill("a");
    fleet.start_with("a", &broker.flag());
    fleet.await_status(|status| {
        status["down"] == json!(["a"]) && has_note(status, "counts as absent")
    });
    broker.start("");
    fleet.await_status(|status| status["status"] == "optimal");

    // An agent that has lost its state leaves the retained values in place.
    fleet.orchestrator = None;
    fleet.kill("a");
    fleet.forget("a");
    fleet.start_with("a", &broker.flag()).logs("the broker takes the set-points");
    await_kw(&broker.subscribe(), [6.0, 5.0]);
}

#[test]
#[ignore = "needs Mosquitto"]
fn retained_malformed_oversized_and_too_frequent_values_are_counted_and_change_nothing() {
    let broker = running();
    broker.publish("dpda/a/set/wants", "-s -r", "9");
    let (mut fleet, devices) = (started(&broker, [4.0, 5.0, 0.0]), broker.subscribe());
    let metrics = Site::logged(fleet.agent("a"), "serving");
    devices.awaits(|last| last["dpda/a/available"] == "online");
    broker.publish(
        "dpda/a/set/wants",
        "-l",
        "unavailable\n12-3\n[1,\nnan\n{\"file\": \"a.csv\"}\n",
    );
    broker.publish("dpda/a/set/wants", "-s", &format!("9{}", " ".repeat(8 << 20)));
    broker.publish("dpda/a/set/least", "-s", "12");
    let answer = json!({ "name": "least", "reason": "the model cannot take this" });
    devices.awaits(|last| last["dpda/a/refused"] == answer);
    assert_eq!(["stale", "malformed", "oversized"].map(|it| metrics.refused(it)), [1, 6, 1]);
    broker.publish("dpda/b/set/wants", "-s", "3");
    await_kw(&devices, [4.0, 3.0]);

    // The last good value of a flood is the one that stays.
    broker.publish("dpda/a/set/wants", "-l", &("1\n".repeat(2000) + "6\nunavailable\n"));
    await_kw(&devices, [6.0, 3.0]);
    assert!(metrics.refused("too_frequent") > 0);
    // One that is retained counts while it is new.
    broker.publish("dpda/a/set/wants", "-s -r", "8");
    await_kw(&devices, [8.0, 3.0]);
}

#[test]
#[ignore = "needs Mosquitto"]
fn any_name_is_one_level_and_discovery_follows_the_model() {
    let (broker, name) = (running(), "bay/1+#");
    let mut fleet = Fleet::new(&format!(
        "format = 1\ntime = {{ slot = '1h', slots = 4, zone = 'UTC' }}\n\
         resources.fuse = {{ at_most = 9, size = 'T', hard = true }}\n[agents.'{name}']\n\
         data = {{ 'a/b#' = 1, leaves = 07:00:00, held = {{ initial = 1, next = 'held' }} }}\n\
         variables.kw = {{ size = 'T', min = 0, max = 11, fallback = 0 }}\n\
         minimize = 'sum_squares(held - kw)'\nshares.fuse = 'kw'"
    ));
    let devices = broker.subscribe();
    fleet.start_orchestrator("");
    fleet.start_with(name, &broker.flag());
    let find = |last: &Value, title: &str| {
        let mut all = last.as_object().unwrap().iter();
        all.find(|(_, config)| config["name"] == title)
            .map(|(topic, it)| (topic.clone(), it.clone()))
    };
    let titles = ["Status", "Fallback", "kw", "a/b#", "leaves", "held"];
    let last = devices.awaits(|last| titles.iter().all(|title| find(last, title).is_some()));
    let [(topic, _), _, (_, kw), (_, odd), (time, _), (_, held)] =
        titles.map(|it| find(&last, it).unwrap());
    assert!(time.starts_with("homeassistant/text/") && kw["device"]["name"] == name);
    assert!(odd["command_topic"].as_str().unwrap().ends_with("/set/a%2Fb%23"));
    let state = kw["state_topic"].as_str().unwrap();
    assert!(state.starts_with("dpda/bay-1--") && state.split('/').count() == 3, "{state}");
    broker.publish(held["command_topic"].as_str().unwrap(), "-s", "6");
    devices.awaits(|last| is_near(&last[state]["now"]["kw"], 6.0, 0.02));

    let gone = topic.replace("/status/", "/gone/");
    broker.publish(&gone, "-s -r", "{}");
    fleet.kill(name);
    fleet.start_with(name, &broker.flag());
    assert!(devices.awaits(|last| last[&gone] == "")[&topic].is_object());
}

#[test]
#[ignore = "needs Mosquitto"]
fn tls_passwords_and_permissions_work_or_say_why_not() {
    let (mut broker, (port, _held)) = (Mosquitto::new(), reserve_port());
    let mut fleet = Fleet::new(&car_park(20.0, &[("a", 4.0)], ""));
    for file in ["other.pem", "broker.pem"] {
        let CertifiedKey { cert, signing_key } =
            generate_simple_self_signed(["localhost".into()]).unwrap();
        broker.folder.write("keys.pem", &(cert.pem() + &signing_key.serialize_pem()));
        fleet.folder.write(file, &cert.pem());
    }
    broker.folder.write("users", "a:open sesame\nguest:open sesame\n");
    broker.folder.write("rights", "pattern readwrite dpda/%u/#\n");
    let hashing =
        Command::new("mosquitto_passwd").arg("-U").arg(broker.folder.path("users")).status();
    assert!(hashing.unwrap().success());
    broker.start(&format!(
        "listener {port} 127.0.0.1\ncertfile keys.pem\nkeyfile keys.pem\npassword_file users\nacl_file rights"
    ));
    fleet.folder.write("right", "open sesame\r\n");
    fleet.folder.write("wrong", "open barley\n");
    fleet.start_orchestrator("");
    for (host, authority, password, words) in [
        ("localhost", "other.pem", "right", "unknown authority"),
        ("127.0.0.1", "broker.pem", "right", "does not list the URL's host"),
        ("localhost", "broker.pem", "wrong", "refuses the user or the password"),
        (
            "guest@localhost",
            "broker.pem",
            "right",
            "does not let this user write to dpda/a/setpoint",
        ),
        ("localhost", "broker.pem", "right", "gets the set-points, but it does not let this user"),
    ] {
        fleet.agents.clear();
        let flags = format!(
            "--mqtt mqtts://{host}:{port} --mqtt-ca {authority} --mqtt-password-file {password}"
        );
        fleet.start_with("a", &flags).logs(words);
    }
    broker.subscribe().awaits(|last| last["dpda/a/available"] == "online");
}

#[test]
fn a_password_in_the_url_is_refused_and_not_repeated() {
    let fleet = Fleet::new(&car_park(20.0, &[("a", 4.0)], ""));
    let flags = format!("--orchestrator {} --mqtt mqtt://a:sesame@127.0.0.1", fleet.address);
    let ended = fleet.folder.start(&format!("agent --name a {flags}")).finish();
    assert!(!ended.stderr.contains("sesame"));
    ended.refused(&["--mqtt-password-file"]);
}
