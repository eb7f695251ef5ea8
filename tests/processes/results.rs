//! What the commands print and write, and how a solve is stopped.

use rustix::process::Signal;

use crate::problems::{ENDLESS, Folder, assert_near, dispatch};
use crate::process::Process;

/// The words of the first line that starts with `first`.
#[track_caller]
fn words<'a>(text: &'a str, first: &str) -> Vec<&'a str> {
    let mut lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    lines.find(|words| words.first() == Some(&first)).unwrap_or_else(|| panic!("{first}:\n{text}"))
}

#[test]
fn the_json_result_has_the_documented_keys() {
    let result = Folder::with(&dispatch("")).finish("simulate --json").result("optimal");
    let keys: Vec<_> = result.as_object().unwrap().keys().map(String::as_str).collect();
    let expected = "format status objective lower_bound iterations rounds messages seconds prices residuals agents";
    assert_eq!(keys.join(" "), expected);
    assert_eq!(result["format"], 1);
    assert_near(&result["agents"]["b"]["cost"], 50.0, 0.1);
    assert_near(&result["residuals"]["limits"], 0.0, 0.0);
    assert_near(&result["residuals"]["price_disagreement"], 0.0, 1e-2);
}

#[test]
fn the_summary_gives_status_cost_prices_and_decisions() {
    let finished = Folder::with(&dispatch("")).finish("run --tolerance 1e-9").exited(0);
    let summary = &finished.stdout;
    assert_eq!(words(summary, "status"), ["status", "optimal"]);
    assert_eq!(words(summary, "cost"), ["cost", "200"]);
    assert_eq!(words(summary, "power")[2], "20");
    assert_eq!(words(summary, "b"), ["b", "50", "p", "=", "5"]);
    assert!(summary.lines().last().unwrap().contains(" rounds, "), "{summary}");
    assert_eq!(finished.stderr, "", "stderr is not a terminal");
}

#[test]
fn check_says_what_it_understood() {
    let problem = dispatch("[network]\ntopology = 'ring'\ndirected = true\nloss = 0.25");
    let overview = Folder::with(&problem).finish("check").exited(0).stdout;
    assert!(overview.contains("4 agents, 4 unknowns, 1 resource"), "{overview}");
    assert!(overview.contains("4 one-way links in a ring, static, loss 0.25"), "{overview}");
    assert_eq!(words(&overview, "power"), ["power", "equal", "to", "20"]);
    assert_eq!(words(&overview, "c"), ["c", "p", "0", "30"]);
}

#[test]
fn odd_names_stay_text() {
    let problem = dispatch("").replace("agents.a]", r#"agents."--json é $(x) \"q\""]"#);
    let folder = Folder::with(&problem);
    let result = folder.finish("run --json").result("optimal");
    assert_near(&result["agents"]["--json é $(x) \"q\""]["cost"], 100.0, 0.1);

    folder.write("problem.toml", &dispatch("").replace("agents.a]", r#"agents."\u001b[2J"]"#));
    for command in ["check", "run"] {
        let finished = Process::start(folder.command(command).env("RUST_LOG", "info")).finish();
        let shown = finished.stdout + &finished.stderr;
        assert!(shown.contains("[2J") && !shown.contains('\x1b'), "{shown:?}");
    }
}

#[test]
fn the_trace_has_a_row_for_each_iteration_and_ends_at_the_result() {
    let folder = Folder::with(&dispatch(""));
    let command = "run --json --method dpda-d --max-iterations 12 --trace trace.csv";
    let result = folder.finish(command).result("limit");
    let trace = folder.read("trace.csv");
    let (header, rows) = trace.split_once('\n').unwrap();
    let columns = "iteration,round,cost,infeasibility,price_disagreement,\
                   average_cost,average_infeasibility,average_price_disagreement";
    assert_eq!(header, columns);
    let rows: Vec<Vec<f64>> = rows
        .lines()
        .map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    assert!(rows.iter().map(|row| row[0]).eq((1..=12).map(f64::from)), "{trace}");
    let last = &rows[11];
    assert_near(&result["objective"], last[2], 1e-9);
    assert_near(&result["residuals"]["resources"]["power"], last[3], 1e-9);
    assert_near(&result["residuals"]["price_disagreement"], last[4], 1e-9);
    assert_near(&result["averages"]["objective"], last[5], 1e-9);
    assert_near(&result["averages"]["residuals"]["resources"]["power"], last[6], 1e-9);
}

#[test]
fn a_time_limit_ends_the_solve_with_the_last_iterate() {
    let folder = Folder::with(&dispatch(ENDLESS));
    for command in ["run", "simulate"] {
        let result = folder.finish(&format!("{command} --json --time-limit 0.2")).result("limit");
        assert!(result["reason"].as_str().unwrap().contains("time"), "{result}");
        assert!(result["agents"]["a"]["variables"]["p"][0].is_f64());
    }
}

#[test]
fn ctrl_c_stops_a_simulation_and_an_agent_that_is_alone() {
    let alone = dispatch("").split("[agents.b]").next().unwrap().to_owned();
    let crawling = format!("{alone}steps = {{ tau = 1e-12 }}\n{ENDLESS}");
    for command in ["run", "simulate"] {
        let folder = Folder::with(&crawling);
        let process = folder.start(&format!("{command} --json --trace trace.csv"));
        folder.await_trace();
        process.signal(Signal::INT);
        let result = process.finish().result("interrupted");
        assert!(result["agents"]["a"]["variables"]["p"][0].is_f64());
    }
}

#[test]
fn a_closed_stdout_changes_no_exit_code() {
    let folder = Folder::with(&dispatch(""));
    for (command, code) in [("check", 0), ("simulate", 0), ("run --max-rounds 9", 4)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let finished = Process::start(folder.command(command).stdout(writer)).finish();
        assert_eq!(finished.exited(code).stderr, "");
    }
}
