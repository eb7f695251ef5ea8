//! A daemon's part means what the whole file does, and holds nothing of another agent.

use dpda_model::{Overrides, ProblemFile};

use crate::support::{Folder, refusal};

/// Checks every part against the whole. Returns each one's text, the orchestrator's first.
pub fn split(whole: &ProblemFile) -> Vec<String> {
    let agents = &whole.public().agents;
    let owners = [None].into_iter().chain(agents.iter().map(|name| Some(name.as_str())));
    let check = |owner| {
        let (part, folder) = (whole.part(owner).unwrap(), Folder::new());
        for (name, table) in &part.tables {
            folder.write(name, table);
        }
        let read = folder.open(&part.problem).unwrap();
        assert_eq!(format!("{:?}", read.public()), format!("{:?}", whole.public()));
        for name in agents {
            let meaning = |file: &ProblemFile| format!("{:?}", file.model(name).unwrap());
            if owner == Some(name) {
                assert_eq!(meaning(&read), meaning(whole));
            } else {
                assert!(refusal(read.model(name)).contains("only that agent has its model"));
            }
        }
        format!("{part:?}")
    };
    owners.map(check).collect()
}

#[test]
fn the_examples_split() {
    for name in ["bandwidth", "chargers", "dispatch", "ev-charging", "microgrid", "radio-power"] {
        let path = format!("{}/../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        assert!(split(&ProblemFile::open(path.as_ref(), &Overrides::default()).unwrap()).len() > 2);
    }
}

#[test]
fn a_part_holds_only_its_own_numbers_even_from_a_shared_table() {
    let folder = Folder::new();
    folder.write("all.csv", "total;a;b\n1,5;7001,25;8001\n1e-9;7002;8002\n");
    folder.write("own/m.csv", "1,234\n-0.1,1e300\n");
    folder.write(
        "own/b.json",
        r#"{"format": 1, "data": {"M": {"file": "m.csv"}}, "minimize": "8003 * sum(M @ x)",
            "variables": {"x": {"size": 2, "min": -Infinity,
                                "max": {"file": "../all.csv", "column": "b"}}}}"#,
    );
    let whole = folder.open(
        r#"format = 1 # 7003
        data = { file = "2 * 3" }
        resources = { file = { equal = { file = "all.csv", column = "total" } }, band = { between = [-1, { file = "all.csv", column = "total" }], hard = true } }
        network = { directed = true, seed = 18446744073709551615 }
        solver = { method = "dpda-d", mixing = { log = 2.5 } }
        [agents."a \"'\n.\\ 電"]
        variables = { p = { size = 2, max = { file = "all.csv", column = "a" } } }
        subject_to = ["p >= -file"]
        shares = { file = "p" }
        [agents.b]
        file = "own/b.json""#,
    );
    let known = |part: &String| [part.contains("700"), part.contains("800")];
    let known: Vec<_> = split(&whole.unwrap()).iter().map(known).collect();
    assert_eq!(known, [[false, false], [true, false], [false, true]]);
}
