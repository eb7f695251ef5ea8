//! An agent's file, with `data` beside it.

use dpda_model::{Changes, Diagnostic, ProblemFile};

use crate::parts::split;
use crate::support::{Folder, assert_points_at, refusal, unmarked};

fn open(folder: &Folder, public: &str, data: &str) -> Result<ProblemFile, Diagnostic> {
    folder.open(format!(
        "format = 1\n{public}\n[agents]\na = {{ file = 'models/one.toml', data = {{ {data} }} }}\n\
         b = {{ file = 'models/one.toml', data.floor = 0 }}"
    ))
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("top.csv", "top\n7001\n");
    folder.write(
        "models/one.toml",
        "data = { top = 10, half = 'top / 2' }\nvariables.x = { min = 'floor', max = 'half' }",
    );
    folder
}

fn bounds(file: &ProblemFile, agent: &str) -> (f64, f64) {
    let model = file.model(agent).unwrap();
    (model.variables()[0].min[0], model.variables()[0].max[0])
}

#[test]
fn data_override_the_files_own_in_the_whole_in_parts_and_under_updates() {
    let folder = folder();
    let file = open(&folder, "", "floor = 1, top = { file = 'top.csv', column = 'top' }").unwrap();
    assert_eq!([bounds(&file, "a"), bounds(&file, "b")], [(1.0, 3500.5), (0.0, 5.0)]);
    let known: Vec<_> = split(&file).iter().map(|part| part.contains("7001")).collect();
    assert_eq!(known, [false, true, false]);
    for (name, expected) in [("top", (1.0, 2.0)), ("half", (1.0, 4.0)), ("floor", (4.0, 3500.5))] {
        let private_data = [(name.to_owned(), "4".to_owned())].into();
        let changed = file.changed(Changes { private_data, ..Changes::default() }).unwrap();
        assert_eq!(bounds(&changed, "a"), expected, "{name}");
    }
}

#[test]
fn a_name_that_the_file_does_not_know_is_refused() {
    let marked =
        "format = 1\n[agents]\na = { file = 'models/one.toml', data = { floor = 1, «topp» = 3 } }";
    let report = refusal(folder().load(unmarked(marked)));
    assert_points_at(&report, "problem.toml", marked, "did you mean `top`?");
}

#[test]
fn a_plain_value_is_the_initial_one_of_a_state() {
    let folder = Folder::new();
    folder.write(
        "models/one.toml",
        "data.floor = { initial = 5, next = 'x' }\nvariables.x.min = 'floor'",
    );
    let file =
        open(&folder, "time = { slot = '1h', slots = 2, zone = 'UTC' }", "floor = 3").unwrap();
    let part = folder.open(file.part(Some("a")).unwrap().problem).unwrap();
    for file in [file, part] {
        assert_eq!(file.agent("a").unwrap().states[0].values, [3.0]);
        assert_eq!(bounds(&file, "a").0, 3.0);
    }
}
