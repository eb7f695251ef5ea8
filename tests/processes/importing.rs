//! `dpda import`, and `--csv` on the result.

use crate::problems::{Folder, assert_near};
use crate::process::{Finished, Process, dpda};

fn import(words: &str, file: &str) -> Finished {
    let folder = Folder::with("");
    folder.write("input", file);
    let mut command = dpda();
    command.current_dir(folder.path("")).arg("import").args(words.split(' ')).arg("input");
    Process::start(&mut command).finish()
}

#[test]
fn each_importer_writes_a_problem_to_stdout_and_its_notes_to_stderr() {
    let case = "mpc.baseMVA = 100; mpc.bus = [1 3 0 0 0 0 1; 2 1 50 0 0 0 2];
        mpc.gen = [1 0 0 0 0 1 1 1 99 0; 2 0 0 0 0 1 1 1 99 0];
        mpc.branch = [1 2 0 0.1 0 30 0 0 0 0 1]; mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 2 0];";
    let log = "arrival,departure,energy\n03/04/2024 07:00,03/04/2024 09:00,5\n";
    for (words, file, cost) in [
        ("matpower --by-area --susceptance series", case, 70.0),
        ("matpower --agents 1 --no-lines", case, 50.0),
        ("generators --demand 5 --column max=size --decimal ,", "size;cost\n9;1,250\n", 6.25),
        (
            "ev --site-limit 9 --tariff -2 --max-power 7 --energy-unit kwh --dates day-first",
            log,
            -10.0,
        ),
        (
            "ev --site-limit 9 --tariff 2 --max-power 7 --zone Asia/Tokyo --where site=b --unit energy=Wh",
            "site,start,end,energy\na,07:00,09:00,1\nb,07:00,09:00,5000\n",
            10.0,
        ),
        ("generators --demand 5 --ignore status", "max,cost,status\n9,2,0\n", 10.0),
    ] {
        let Finished { stdout, stderr, .. } = import(words, file).exited(0);
        assert!(stderr.starts_with("note: "), "{stderr}");
        let result = Folder::with(&stdout).finish("simulate --json").result("optimal");
        assert_near(&result["objective"], cost, 1e-4);
    }
    import("ev --zone Berlin", "").refused(&["--zone", "did you mean Europe/Berlin?"]);
    import("matpower", "mpc.bus(1) = 2;").refused(&["input:1:1", "savecase"]);
    import("generators --demand 1,234", "").refused(&["--demand", "decimal point"]);
}

#[test]
fn a_network_is_imported_from_its_folder() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/import/network");
    let imported = Process::start(dpda().args(["import", "pypsa", folder])).finish().exited(0);
    let result = Folder::with(&imported.stdout).finish("simulate --json").result("optimal");
    // As PyPSA 1.4 finds it.
    assert_near(&result["objective"], 108_764.626, 1.0);
}

#[test]
fn a_column_beside_a_vector_is_compared_with_a_warning() {
    let folder = Folder::with(
        "format = 1
        data.most = [[1], [2]]
        agents.a = { variables.x.size = 2, subject_to = ['x <= most'] }",
    );
    let warning = folder.finish("check").exited(0).stderr;
    assert!(warning.contains("entry by entry") && warning.contains(":3:"), "{warning}");
    let warnings = folder.finish("run").exited(0).stderr;
    assert_eq!(warnings.matches("entry by entry").count(), 1, "{warnings}");
}

#[test]
fn a_result_is_a_table_in_which_names_stay_text() {
    let folder = Folder::with(
        r#"format = 1
        resources."@grid" = { equal = [-1, 2] }
        [agents.'=SUM(1,"2");+3']
        variables.p = { size = 2 }
        minimize = "sum_squares(p)"
        shares."@grid" = "p""#,
    );
    let table = folder.finish("simulate --csv").exited(0).stdout;
    assert_eq!(folder.finish("run --csv").exited(0).stdout, table);
    let rounded = table.lines().skip(1).map(|row| {
        let (keys, value) = row.rsplit_once(',').unwrap();
        format!("{keys},{:.2}", value.parse::<f64>().unwrap())
    });
    let wanted = [
        "optimal,objective,,,0,5.00",
        r#"optimal,cost,"'=SUM(1,""2"");'+3",,0,5.00"#,
        r#"optimal,decision,"'=SUM(1,""2"");'+3",p,0,-1.00"#,
        r#"optimal,decision,"'=SUM(1,""2"");'+3",p,1,2.00"#,
        "optimal,used,'@grid,,0,-1.00",
        "optimal,used,'@grid,,1,2.00",
        "optimal,price,'@grid,,0,-2.00",
        "optimal,price,'@grid,,1,4.00",
    ];
    assert_eq!(rounded.collect::<Vec<_>>(), wanted);
    let cut_short = folder.finish("simulate --csv --max-rounds 1").exited(4);
    assert!(cut_short.stdout.starts_with("status,kind,name,variable,index,value\nlimit,"));
    assert!(cut_short.stderr.contains("round"), "{}", cut_short.stderr);
}
