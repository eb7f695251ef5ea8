//! Real processes reach the optimum, and do so exactly as the simulator does.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::problems::{Folder, assert_dispatched, assert_near, dispatch};
use crate::process::{Process, dpda};

const CHANGING: &str = "[network]\nschedule = 'sampled'\nkeep = 0.6\nwindow = 3\nseed = 7\n";
const ONE_WAY: &str = "[network]\ndirected = true\n\
    links = [['a', 'b'], ['b', 'c'], ['c', 'd'], ['d', 'a'], ['a', 'c'], ['c', 'a']]\n";

/// Solves with `run` and with `simulate`, and returns the result on which they must agree to the
/// bit, as must their traces.
#[track_caller]
fn solve_both_ways(problem: &str, flags: &str, status: &str) -> Value {
    let folder = Folder::with(problem);
    let [run, simulated] = ["run", "simulate"].map(|command| {
        let finished = folder.finish(&format!("{command} --json --trace {command}.csv {flags}"));
        assert_eq!(finished.stderr, "");
        let mut result = finished.result(status);
        assert!(result["seconds"].take().is_f64());
        result
    });
    assert_eq!(run.to_string(), simulated.to_string());
    assert!(folder.read("run.csv") == folder.read("simulate.csv"), "the traces differ");
    run
}

#[test]
fn changing_two_way_links_at_30_percent_loss_reach_the_optimum() {
    assert_dispatched(&solve_both_ways(&dispatch(CHANGING), "--loss 0.3", "optimal"));
}

#[test]
fn one_way_links_at_30_percent_loss_reach_the_optimum() {
    assert_dispatched(&solve_both_ways(&dispatch(ONE_WAY), "--loss 0.3", "optimal"));
}

#[test]
fn a_low_soft_limit_on_open_files_does_not_bound_a_run() {
    let (folder, mut shell) = (Folder::with(&dispatch("")), Command::new("sh"));
    shell.args([
        "-c",
        "ulimit -Sn 10 && exec \"$0\" run --json \"$1\"",
        env!("CARGO_BIN_EXE_dpda"),
    ]);
    shell.arg(folder.path("problem.toml")).stdout(Stdio::piped());
    assert_dispatched(&Process::start(&mut shell).finish().result("optimal"));
}

#[test]
fn the_seed_decides_which_messages_are_lost() {
    let solve = |flags| solve_both_ways(&dispatch(""), flags, "limit")["agents"].clone();
    let first = solve("--max-rounds 40 --loss 0.3 --seed 1");
    assert_ne!(first, solve("--max-rounds 40 --loss 0.3 --seed 2"));
    assert_ne!(first, solve("--max-rounds 40 --seed 1"));
}

#[test]
fn dpda_s_waits_out_lost_messages() {
    let flags = "--method dpda-s --loss 0.3";
    assert_dispatched(&solve_both_ways(
        &dispatch("[network]\ntopology = 'ring'"),
        flags,
        "optimal",
    ));
}

#[test]
fn dpda_d_gives_the_same_bits_and_averages_on_both_kinds_of_link() {
    for network in [CHANGING, ONE_WAY] {
        let flags = "--method dpda-d --loss 0.3 --max-iterations 30";
        let result = solve_both_ways(&dispatch(network), flags, "limit");
        assert_eq!(result["iterations"], 30);
        assert!(result["averages"]["agents"]["a"]["variables"]["p"][0].is_f64());
        assert_ne!(result["averages"]["objective"], result["objective"]);
    }
}

#[test]
fn the_agents_find_the_dual_bound_and_the_mixing_rate_among_themselves() {
    let solver = "[solver]\nmethod = 'dpda-d'\ndual_bound = 'auto'\nmixing = 'measured'";
    for network in [CHANGING, ONE_WAY] {
        let problem = dispatch(&format!("{network}{solver}")).replace("equal", "at_least");
        let result = solve_both_ways(&problem, "--max-iterations 20", "limit");
        assert!(result["dual_bound"].as_f64().unwrap() >= 20.0, "{result}");
    }
}

#[test]
fn an_equality_has_no_dual_bound_and_a_note_says_so() {
    let problem = dispatch("[solver]\nmethod = 'dpda-s'\ndual_bound = 'auto'");
    let result = solve_both_ways(&problem, "--max-iterations 20", "limit");
    assert_eq!(result.get("dual_bound"), None);
    assert!(result["notes"][0].is_string(), "{result}");
}

#[test]
fn one_agent_alone_is_an_ordinary_problem() {
    let problem = dispatch("");
    let result = solve_both_ways(problem.split("[agents.b]").next().unwrap(), "", "optimal");
    assert_near(&result["objective"], 400.0, 4e-3);
    assert_eq!(result["messages"], 0);
}

#[test]
fn an_agent_with_no_share_is_an_ordinary_agent() {
    let loner = "[agents.loner]\nvariables = { x = {} }\nminimize = '(x - 3)^2'";
    let result = solve_both_ways(&dispatch(loner), "", "optimal");
    assert_dispatched(&result);
    assert_near(&result["agents"]["loner"]["variables"]["x"][0], 3.0, 5e-2);
}

#[test]
fn infeasible_and_unbounded_problems_exit_3() {
    solve_both_ways(&dispatch("").replace("equal = 20", "equal = 200"), "", "infeasible");
    let windfall = "[agents.windfall]\nvariables = { x = {} }\nminimize = '-x'";
    solve_both_ways(&dispatch(windfall), "", "unbounded");
}

#[test]
fn a_resource_of_100_000_entries_fits_through_the_streams() {
    let agent = "variables = { p = { size = 100000 } }\nminimize = 'sum_squares(p)'\n\
                 shares = { power = 'p' }";
    let problem = format!(
        "format = 1\n[resources]\npower = {{ equal = 2, size = 100000 }}\n\
         [agents.a]\n{agent}\n[agents.b]\n{agent}"
    );
    // Without optimisation a tick takes seconds to encode, and on a busy machine many more.
    let folder = Folder::with(&problem);
    let [result, simulated] = ["run --tick-deadline 250", "simulate"].map(|command| {
        let finished = folder.finish(&format!("{command} --json --method dpda-s --max-rounds 2"));
        assert_eq!(finished.stderr, "");
        finished.result("limit")
    });
    assert!(result["prices"] == simulated["prices"] && result["agents"] == simulated["agents"]);
    assert_eq!(result["prices"]["power"].as_array().unwrap().len(), 100_000);
    assert!(result["iterations"].as_u64().unwrap() > 0);
}

#[test]
fn every_example_ends_optimal() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().unwrap();
    let problems: Vec<_> = (examples.map(|entry| entry.unwrap().path()))
        .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
        .collect();
    assert!(!problems.is_empty());
    for problem in problems {
        Process::start(dpda().args(["run", "--json"]).arg(problem)).finish().result("optimal");
    }
}

#[test]
fn nested_functions_keep_a_hard_limit_as_the_clock_rolls_and_a_cone_gives_way() {
    let folder = Folder::with(
        "format = 1
        time = { slot = '1h', slots = 3, zone = 'UTC' }
        resources.heat = { at_most = 8, size = 'T', hard = true }
        agents.a.file = 'model.toml'
        agents.b = { file = 'model.toml', data = { wanted = 5 } }",
    );
    // The cone asks for kw ≥ wanted. `b` comes as near to that as the whole limit lets it: 1 + √8.
    folder.write(
        "model.toml",
        "data.wanted = 0.5
        variables.kw = { size = 'T', min = 0, max = 9, fallback = 0 }
        maximize = 'geo_mean(kw)'
        subject_to = ['power_cone(kw, kw, wanted, 0.5)']
        shares.heat = 'square(pos(kw - 1))'",
    );
    let replay = "replay --json --from 2026-05-14T00:00 --to 2026-05-14T03:00";
    let result: serde_json::Value = serde_json::from_str(&folder.finish(replay).stdout).unwrap();
    for slot in 0..3 {
        let kw = ["a", "b"].map(|name| result["applied"][name]["kw"][slot].as_f64().unwrap());
        assert!(
            kw.iter().map(|kw| (kw - 1.0).max(0.0).powi(2)).sum::<f64>() <= 8.0 + 1e-5,
            "{kw:?}"
        );
        assert!((kw[1] - 1.0 - 8f64.sqrt()).abs() < 1e-2, "{kw:?}");
    }
}
