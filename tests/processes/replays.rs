//! Problems with a clock, in one window and in simulated time.

use serde_json::{Value, json};

use crate::problems::{Folder, assert_near};
use crate::process::{Finished, Process, dpda};

/// Three cars behind 12 kW, on a night in which the price falls by the hour until 3 o'clock.
fn night(cars: &str) -> Folder {
    let car = |name: &str| {
        format!(
            "[agents.{name}]\nminimize = 'dt * price @ kw'\nshares.fuse = 'kw'\n\
             data = {{ leaves = 2026-05-14T04:00:00, wants = 0, held = {{ initial = 0, next = 'energy[1]' }} }}\n\
             variables.kw = {{ size = 'T', min = 0, max = '10 * before(leaves)', fallback = 0 }}\n\
             variables.energy = {{ size = 'T + 1', fallback = 0 }}\n\
             subject_to = ['energy[0] == held', 'diff(energy) == dt * kw', 'energy[-1] >= wants']\n"
        )
    };
    let folder = Folder::with(&format!(
        "format = 1\ntime = {{ slot = '1h', slots = 4, zone = 'Europe/Berlin' }}\n\
         data.price.daily = {{ '00:00' = 4, '01:00' = 3, '02:00' = 2, '03:00' = 1 }}\n\
         resources.fuse = {{ at_most = 12, size = 'T', hard = true }}\n{}",
        ["a", "b", "c"].map(car).concat().replacen("wants = 0", "wants = 15", 1)
    ));
    let rows = cars.lines().map(|row| format!("2026-05-14T{row}\n")).collect::<String>();
    folder.write("events.csv", &format!("time,event,agent,name,value\n{rows}"));
    folder
}

fn replay(events: &str, flags: &str) -> Finished {
    night(events).finish(&format!(
        "replay --from 2026-05-14 --to 2026-05-14T04:00 --events events.csv {flags}"
    ))
}

fn replayed(events: &str) -> Value {
    serde_json::from_str(&replay(events, "--json").exited(0).stdout).unwrap()
}

#[track_caller]
fn assert_list(found: &Value, expected: &[f64]) {
    assert_eq!(found.as_array().unwrap().len(), expected.len(), "{found}");
    expected.iter().enumerate().for_each(|(at, &value)| assert_near(&found[at], value, 0.01));
}

#[test]
fn a_result_says_which_slots_it_is_about() {
    let folder = night("");
    for command in ["simulate", "run"] {
        let result =
            folder.finish(&format!("{command} --json --at 2026-05-14T00:40")).result("optimal");
        assert_list(&result["agents"]["a"]["variables"]["kw"], &[0.0, 0.0, 5.0, 10.0]);
        assert_eq!(result["times"][3], "2026-05-14T03:00:00+02:00");
        assert_eq!(
            (&result["start_unix_millis"], &result["slot_seconds"]),
            (&json!(1_778_709_600_000_u64), &json!(3600))
        );
    }
    let table = folder.finish("simulate --csv --report page.html --at 2026-05-14").exited(0).stdout;
    let last_edge = table.lines().find(|row| row.contains(",a,energy,4,")).unwrap();
    assert!(last_edge.ends_with(",2026-05-14T04:00:00+02:00"), "{table}");
    assert!(folder.read("page.html").contains("2026-05-14T03:00:00+02:00"));
    folder.finish("check --at 2026-03-29T02:30").refused(&["skips it", "--at"]);
}

#[test]
fn a_late_arrival_costs_more_than_foresight_and_may_leave_cars_short() {
    let result = replayed("02:00,set,b,wants,9\n02:00,compare,,as usual,70");
    assert_list(&result["resources"]["fuse"]["used"], &[0.0, 0.0, 12.0, 12.0]);
    assert_eq!((&result["short"], &result["compare"]), (&json!([]), &json!({ "as usual": 70.0 })));
    assert_near(&result["cost"], 36.0, 1e-3);

    // Had `a` known, it would have charged earlier.
    let result = replayed("03:00,set,b,wants,10\n03:00,set,b,leaves,2026-05-14T04:00");
    assert_eq!(result["plans"]["status"], json!(["optimal", "optimal", "optimal", "infeasible"]));
    assert_list(&result["applied"]["a"]["kw"], &[0.0, 0.0, 5.0, 6.0]);
    let short = result["short"].as_array().unwrap();
    assert_eq!(short.iter().map(|it| &it["agent"]).collect::<Vec<_>>(), ["a", "b"]);
    assert!(result["foresight"].as_f64() <= result["cost"].as_f64().map(|cost| cost + 1e-3));
}

#[test]
fn a_measurement_and_a_lowered_total_change_the_plan() {
    let result = replayed("00:30,set,a,held,3\n00:30,total,,fuse,5");
    assert_list(&result["applied"]["a"]["kw"], &[0.0, 2.0, 5.0, 5.0]);
    assert_list(&result["applied"]["a"]["energy"], &[0.0, 3.0, 5.0, 10.0]);
    assert_list(&result["resources"]["fuse"]["total"], &[12.0, 5.0, 5.0, 5.0]);
}

#[test]
fn a_dead_car_follows_its_plan_and_a_cut_off_one_is_predicted_by_its_fallback() {
    let result = replayed("01:00,down,a,,");
    assert_list(&result["applied"]["a"]["kw"], &[0.0, 0.0, 5.0, 10.0]);
    assert_eq!(result["plans"]["status"][1], "disconnected");

    // It falls back in the slot after it is cut off, and so comes back with nothing.
    let result = replayed("01:00,cut,a,,\n03:00,up,a,,");
    assert_list(&result["applied"]["a"]["kw"], &[0.0, 0.0, 0.0, 10.0]);
    let misses = result["short"][0]["misses"].as_object().unwrap().values();
    assert_near(&json!(misses.filter_map(Value::as_f64).sum::<f64>()), 5.0, 0.01);
}

#[test]
fn a_car_that_arrives_at_a_dead_charger_is_short() {
    let result = replayed("01:00,down,b,,\n02:00,set,b,wants,6");
    assert_eq!(result["short"][0]["agent"], "b");
    assert_near(&result["short"][0]["misses"]["energy[-1] >= wants"], 6.0, 0.01);
}

#[test]
fn foresight_knows_that_a_time_of_day_comes_round_again() {
    let folder = Folder::with(
        "format = 1\ntime = { slot = '1h', slots = 8, zone = 'UTC' }\n[agents.car]\n\
         data = { price.daily = { '00:00' = 1, '01:00' = 2 }, leaves = 07:00:00, \
         need = { initial = 10, next = 'need - kw[0]' } }\n\
         variables.kw = { size = 'T', min = 0, max = '10 * before(leaves)' }\n\
         minimize = 'price @ kw'\nsubject_to = ['sum(kw) == need']",
    );
    folder.write("events.csv", "time,event,agent,name,value\n2026-06-01T23:00,set,car,need,10\n");
    let words = "replay --from 2026-06-01 --to 2026-06-02T07:00 --events events.csv --json";
    let result: Value = serde_json::from_str(&folder.finish(words).exited(0).stdout).unwrap();
    ["cost", "foresight"].iter().for_each(|key| assert_near(&result[key], 20.0, 0.01));
}

#[test]
fn fallbacks_must_fit_a_dip_in_the_total_that_lies_beyond_the_window() {
    let site = |total: &str| {
        Folder::with(&format!(
            "format = 1\ntime = {{ slot = '1h', slots = 2, zone = 'UTC' }}\n\
             data.dip.daily = {{ '18:00' = 4, '20:00' = 12 }}\nresources.fuse = {{ {total}, hard = true }}\n\
             agents.a = {{ variables.kw = {{ size = 'T', fallback = 5 }}, shares.fuse = 'kw' }}"
        ))
    };
    for total in ["at_most = 'dip'", "between = [0, { daily = [12, 4] }]"] {
        site(total).finish("check --at 2026-06-01T03:00").refused(&["above its hard limit of 4"]);
    }
}

#[test]
fn bad_events_are_refused_at_their_lines_before_anything_is_replayed() {
    for (events, words) in [
        ("02:00,up,a,,\n01:00,down,a,,", ["out of order", "events.csv:3"]),
        ("03:00,set,a,held,\"[1, 2]\"", ["the state `held` is a scalar", "events.csv:2"]),
        ("03:00,set,a,held,07:00", ["is a state, and this is a time", "events.csv:2"]),
        ("03:00,set,x,held,1", ["unknown agent `x`", "events.csv:2"]),
        ("03:00,total,,fuze,1", ["did you mean `fuse`", "events.csv:2"]),
        ("03:00,set,a,held,", ["needs a cell", "events.csv:2"]),
    ] {
        replay(events, "").refused(&words);
    }
}

#[test]
fn names_stay_text_in_a_replays_page_and_table() {
    let folder = Folder::with(
        "format = 1\ntime = { slot = '1h', slots = 2, zone = 'UTC' }\n\
         [agents.'=<b>']\nvariables.p = { size = 'T', min = 1 }\nminimize = 'sum(p)'",
    );
    let words = "replay --from 2026-05-14 --to 2026-05-14T02:00 --csv --report page.html";
    assert!(folder.finish(words).exited(0).stdout.contains("T01:00:00+00:00,applied,'=<b>,p,1"));
    let page = folder.read("page.html");
    assert!(page.contains("=&lt;b&gt;: p") && !page.contains("<b>"), "{page}");
}

#[test]
fn a_charging_log_becomes_a_site_that_is_replayed_beside_charging_at_once() {
    let folder = Folder::with("");
    folder.write(
        "log.csv",
        "start,end,energy (kWh),power (kW)\n2026-10-24 22:10,2026-10-25 06:00,20,10\n\
         2026-10-25 01:00,2026-10-25 04:00,10,10\n2026-10-25 07:00,2026-10-25 08:00,5,10\n",
    );
    folder.write("tariff.csv", "from,price (EUR/kWh)\n02:00,0.1\n03:00,0.3\n");
    let run = |within: &str, words: &str| {
        Process::start(dpda().current_dir(folder.path(within)).args(words.split_whitespace()))
            .finish()
    };
    let words = "import ev log.csv --site-limit 10 --tariff tariff.csv --zone Europe/Berlin --slot 60 --site site";
    let command = run("", words).exited(0).stdout;
    let printed =
        run("site", &format!("{} --json", command.strip_prefix("dpda").unwrap())).exited(0).stdout;
    let result: Value = serde_json::from_str(&printed).unwrap();
    // The cheap hour comes twice that night.
    assert_near(&result["cost"], 20.0 * 0.1 + 15.0 * 0.3, 1e-3);
    assert_near(&result["compare"]["charging at once"], 35.0 * 0.3, 1e-9);
    assert_eq!((result["applied"].as_object().unwrap().len(), &result["short"]), (2, &json!([])));
    run("", words).refused(&["is not empty"]);
}
