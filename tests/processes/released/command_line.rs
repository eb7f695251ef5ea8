//! The commands, flags, variables, exit codes and tables of the release.

use rustix::process::Signal;

use super::facts::{Facts, assert_kept, assert_keys_kept};
use super::fixtures;
use crate::fleet::reserve_port;
use crate::problems::{ENDLESS, Folder, dispatch};
use crate::process::{Process, dpda};

/// Each entry under a heading of a short help, with the heading, on one line.
fn entries(help: &str) -> Vec<(&str, String)> {
    let (mut heading, mut entries) = ("", Vec::<(_, String)>::new());
    for line in help.lines().filter(|line| !line.is_empty()) {
        match line.len() - line.trim_start().len() {
            0 => heading = line,
            2 | 6 => entries.push((heading, line.trim().to_owned())),
            _ if heading.starts_with("Usage:") => {}
            _ => entries.last_mut().unwrap().1 += &format!("  {}", line.trim()),
        }
    }
    entries
}

/// The subcommands, and each argument with its number of values, variable, default and choices.
fn offers(help: &str) -> Facts {
    let (mut facts, mut place) = (Facts::new(), 0);
    for (heading, entry) in entries(help) {
        let (syntax, description) = entry.split_once("  ").unwrap_or((&entry, ""));
        let flags = syntax.split([' ', ',']).filter(|word| word.starts_with('-'));
        let mut names: Vec<_> = flags.map(str::to_owned).collect();
        if heading == "Commands:" {
            facts.insert(format!("the command {syntax}"));
        } else if names.is_empty() {
            place += 1;
            names.push(format!("argument {place}{}", if syntax.ends_with('.') { "…" } else { "" }));
        }
        let noted = |key| Some(description.split_once(&format!("[{key}: "))?.1.split_once(']')?.0);
        for name in names {
            let values = if name.starts_with('-') { syntax.matches('<').count() } else { 1 };
            facts.insert(format!("{name} with {values} values"));
            for key in ["env", "default", "possible values"] {
                let items = noted(key).into_iter().flat_map(|list| list.split(", "));
                // A default that is told in prose may be reworded.
                let items = items.filter(|item| !item.contains(' '));
                facts.extend(items.map(|item| format!("{name} with the {key} {item}")));
            }
        }
    }
    facts
}

/// The flags that a command cannot do without, and how many other arguments or choices it needs.
fn demands(help: &str) -> (Facts, usize) {
    let usage = help.lines().find(|line| line.starts_with("Usage:")).unwrap();
    let (mut flags, mut others, mut depth, mut follows_flag) = (Facts::new(), 0, 0, false);
    for word in usage.split(' ') {
        others += usize::from(depth == 0 && word.starts_with('<') && !follows_flag);
        follows_flag = word.starts_with("--");
        flags.extend(follows_flag.then(|| word.to_owned()));
        depth = depth + word.matches('<').count() - word.matches('>').count();
    }
    (flags, others)
}

#[test]
fn every_command_keeps_its_flags_and_demands_no_more() {
    let transcript = fixtures::text("outputs/help.txt");
    let pages: Vec<_> = transcript.split("$ dpda ").skip(1).collect();
    assert_eq!(pages.len(), 24);
    for (words, released) in pages.iter().map(|page| page.split_once('\n').unwrap()) {
        let asked = Process::start(dpda().args(words.split(' ')).env("NO_COLOR", "1"));
        let present = asked.finish().exited(0).stdout;
        assert_kept(&format!("`dpda {words}`"), &offers(released), &offers(&present));
        let (before, now) = (demands(released), demands(&present));
        assert!(now.0.is_subset(&before.0) && now.1 <= before.1, "`dpda {words}` demands {now:?}");
    }
}

/// The problem files give the codes 0, 3 and 4.
#[test]
fn failure_bad_input_and_interruption_keep_their_exit_codes() {
    let (port, _reserved) = reserve_port();
    Process::start(dpda().args(["health", &format!("127.0.0.1:{port}")])).finish().exited(1);
    Folder::with("format = 1\nagents = 3").finish("simulate").refused(&["problem.toml"]);

    let folder = Folder::with(&dispatch(ENDLESS));
    folder.finish("simulate --no-such-flag").refused(&["--no-such-flag"]);
    let solve = folder.start("simulate --json --trace trace.csv");
    folder.await_trace();
    solve.signal(Signal::INT);
    solve.finish().result("interrupted");
}

#[test]
fn the_json_log_keeps_its_keys() {
    let refusal = Folder::with("").finish("orchestrator --log-format json").exited(2).stderr;
    let line = serde_json::from_str(&refusal).unwrap();
    assert_keys_kept("the log", &fixtures::json("outputs/log.json"), &line);
}

#[test]
fn the_table_keeps_its_rows_and_the_trace_its_columns() {
    let folder = Folder::with(&fixtures::text("problems/steps-d.toml"));
    let table = folder.finish("simulate --csv --trace trace.csv").exited(4).stdout;
    let rows = |table: &str| -> Facts {
        table.lines().map(|row| row.split(',').take(5).collect::<Vec<_>>().join(",")).collect()
    };
    assert_kept("the table", &rows(&fixtures::text("outputs/table.csv")), &rows(&table));
    for (name, present) in [("table", table), ("trace", folder.read("trace.csv"))] {
        let released = fixtures::text(&format!("outputs/{name}.csv"));
        assert!(present.starts_with(released.lines().next().unwrap()), "{present}");
    }
}
