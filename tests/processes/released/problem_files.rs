//! Problem files of the release mean what they meant, and their results keep their keys.

use serde_json::Value;

use super::facts::assert_keys_kept;
use super::fixtures;
use crate::problems::assert_near;
use crate::process::{Finished, Process, dpda};

fn finish(words: &str, file: &str) -> Finished {
    let mut command = dpda();
    command.current_dir(fixtures::path("problems")).args(words.split(' ')).arg(file);
    Process::start(&mut command).finish()
}

/// The released result and the present one, which must agree in status, keys and order.
fn solve(file: &str) -> (Value, Value) {
    let released = fixtures::json(&format!("results/{}.json", file.rsplit_once('.').unwrap().0));
    let present = finish("simulate --json", file).result(released["status"].as_str().unwrap());
    assert_keys_kept(file, &released, &present);
    for key in ["agents", "prices"] {
        let [before, now] = [&released, &present].map(|it| it[key].as_object().unwrap().keys());
        assert!(now.eq(before), "{file} has other {key}: {present}");
    }
    (released, present)
}

/// Each released number must be met to this tolerance, relative to 1 plus its size.
#[track_caller]
pub fn assert_close(released: &Value, present: &Value, tolerance: f64) {
    match released {
        Value::Object(members) => {
            members.iter().for_each(|(key, it)| assert_close(it, &present[key], tolerance));
        }
        Value::Array(items) => {
            assert_eq!(present.as_array().map(Vec::len), Some(items.len()), "{present}");
            (0..items.len()).for_each(|at| assert_close(&items[at], &present[at], tolerance));
        }
        number => {
            let number = number.as_f64().unwrap();
            assert_near(present, number, tolerance * (1.0 + number.abs()));
        }
    }
}

/// For problems with only one optimum.
fn assert_same_answers(files: &[&str]) {
    for file in files {
        let (released, present) = solve(file);
        println!("{file}: {present}");
        assert_close(&released["objective"], &present["objective"], 5e-5);
        assert_close(&released["agents"], &present["agents"], 2e-2);
        assert_close(&released["prices"], &present["prices"], 2e-2);
    }
}

#[test]
fn every_function_operator_and_cone_means_the_same() {
    assert_same_answers(&["functions.toml", "cones.toml"]);
}

#[test]
fn json_agents_files_and_tables_are_read_as_before() {
    assert_same_answers(&["plain.json", "site.toml", "spellings.toml"]);
    let (released, present) = solve("spellings.toml");
    assert_close(&released["agents"]["reader"], &present["agents"]["reader"], 1e-9);
}

#[test]
fn every_network_and_method_reaches_the_same_optimum() {
    assert_same_answers(&["sampled.toml", "ticks.toml", "slater.toml"]);
}

#[test]
fn what_the_importers_and_generators_wrote_costs_the_same() {
    for name in ["matpower", "generators", "ev", "bpd", "power"] {
        let (released, present) = solve(&format!("written-{name}.toml"));
        assert_close(&released["objective"], &present["objective"], 5e-5);
    }
}

#[test]
fn problems_without_an_optimum_end_as_before() {
    for status in ["infeasible", "unbounded"] {
        assert_eq!(solve(&format!("{status}.toml")).1["status"], status);
    }
}

/// The paper fixes these iterates, given the start, the step sizes and the mixing.
#[test]
fn stated_starts_and_steps_give_the_same_iterates() {
    for file in ["steps-d.toml", "steps-log.toml"] {
        let (released, present) = solve(file);
        for key in ["iterations", "agents", "prices", "averages"] {
            assert_close(&released[key], &present[key], 1e-6);
        }
    }
}

#[test]
fn a_stated_slater_point_gives_the_same_bound() {
    let (released, present) = solve("slater.toml");
    assert_close(&released["dual_bound"], &present["dual_bound"], 0.1);
}

/// Most of these keys leave no mark on an optimum. Words may be added between the released ones.
#[test]
fn the_network_and_the_settings_are_understood_as_before() {
    let words = |line: &str| -> Vec<String> {
        line.split([' ', ',']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    };
    let transcript = fixtures::text("outputs/check.txt");
    let pages: Vec<_> = transcript.split("$ dpda check ").skip(1).collect();
    assert_eq!(pages.len(), 7);
    for (file, released) in pages.iter().map(|page| page.split_once('\n').unwrap()) {
        let present = finish("check", file).exited(0).stdout;
        for lead in ["network", "solver"] {
            let line = |text: &str| words(text.lines().find(|it| it.starts_with(lead)).unwrap());
            let mut said = line(&present).into_iter();
            let is_kept = line(released).into_iter().all(|word| said.any(|it| it == word));
            assert!(is_kept, "{file} was\n{released}and is\n{present}");
        }
    }
}
