//! The public part, the overrides, and the files of single agents.

use std::time::Duration;

use dpda_model::{Overrides, ProblemFile};
use dpda_solver::{DualBound, Error, Method, Mixing, Schedule, Topology};

use crate::support::{Folder, assert_points_at, load, refusal, unmarked};

const TWO_AGENTS: &str = "format = 1\nagents = { a = {}, b = {} }\n";

#[test]
fn resources_have_their_cones_and_totals_in_the_order_of_the_file() {
    let problem = load(format!(
        "{TWO_AGENTS}data.d = [1, 2]
        [resources]
        z.equal = 'd'
        'heat 熱' = {{ size = 2, at_most = 5 }}
        x.at_least = -1
        w = {{ cone = 'second-order', size = 2 }}
        v = {{ cone = 'semidefinite', total = [[1, 2], [2, 3]] }}
        u.cone = 'exponential'
        t = {{ cone = 'power', alpha = 0.3, total = 1 }}"
    ));
    let resources = problem.unwrap().resources;
    let shown = resources.iter().map(|r| format!("{} {:?} {:?}", r.name, r.cone, r.total));
    let wanted = [
        "z Equal [1.0, 2.0]",
        "heat 熱 AtMost [5.0, 5.0]",
        "x AtLeast [-1.0]",
        "w SecondOrder [0.0, 0.0]",
        "v Semidefinite [1.0, 2.0, 2.0, 3.0]",
        "u Exponential [0.0, 0.0, 0.0]",
        "t Power(0.3) [1.0, 1.0, 1.0]",
    ];
    assert_eq!(shown.collect::<Vec<_>>(), wanted);
}

#[test]
fn agents_stand_in_the_order_of_their_first_mention() {
    let text = "format = 1\n[agents.z.variables.x]\n[agents.'São Paulo']\n[agents.z]\n[agents.a]";
    assert_eq!(Folder::new().open(text).unwrap().public().agents, ["z", "São Paulo", "a"]);
}

#[test]
fn networks_are_read() {
    let sampled = |keep, window| Schedule::Sampled { keep, window };
    let cases = [
        ("", Topology::SmallWorld, Schedule::Static),
        ("links = [['b', 'a']]", Topology::Links(vec![(1, 0)]), Schedule::Static),
        ("topology = 'ring', schedule = 'sampled'", Topology::Ring, sampled(0.8, 5)),
        ("schedule = 'sampled', keep = 1, window = 2", Topology::SmallWorld, sampled(1.0, 2)),
        (
            "ticks = [[], [['a', 'b']]]",
            Topology::SmallWorld,
            Schedule::Listed(vec![vec![], vec![(0, 1)]]),
        ),
    ];
    for (keys, topology, schedule) in cases {
        let network = load(format!("{TWO_AGENTS}network = {{ {keys} }}")).unwrap().network;
        assert_eq!((network.topology, network.schedule), (topology, schedule), "{keys}");
    }
}

#[test]
fn flags_override_the_file() {
    let folder = Folder::new();
    let path = folder.write(
        "problem.toml",
        format!(
            "{TWO_AGENTS}network = {{ directed = true, loss = 0.1, seed = 9007199254740993 }}
            [solver]
            method = 'dpda-d'
            tolerance = 1e-3
            max_iterations = 1e3
            max_rounds = 7
            time_limit = 1.5
            gamma = 2
            dual_bound = 'auto'
            mixing = {{ root = 3 }}"
        ),
    );
    let read = |overrides| {
        let public = ProblemFile::open(&path, &overrides).unwrap().public().clone();
        let (settings, network) = (public.settings, public.network);
        assert!(network.directed);
        let own = (settings.gamma, settings.dual_bound, settings.mixing);
        assert_eq!(own, (2.0, DualBound::Auto, Mixing::Root(3.0)));
        let limits = (settings.max_iterations, settings.max_rounds, public.time_limit);
        (settings.method, settings.tolerance, limits, network.loss, network.seed)
    };
    let limits = (Some(1000), Some(7), Some(Duration::from_millis(1500)));
    assert_eq!(read(Overrides::default()), (Method::DpdaD, 1e-3, limits, 0.1, (1 << 53) + 1));
    let limits = (Some(1), Some(2), Some(Duration::from_secs(3)));
    let flags = Overrides {
        at: None,
        method: Some(Method::Auto),
        tolerance: Some(0.5),
        max_iterations: limits.0,
        max_rounds: limits.1,
        time_limit: limits.2,
        loss: Some(0.0),
        seed: Some(4),
    };
    assert_eq!(read(flags), (Method::Auto, 0.5, limits, 0.0, 4));
}

#[test]
fn a_bad_flag_is_named() {
    let folder = Folder::new();
    let path = folder.write("problem.toml", format!("{TWO_AGENTS}network.directed = true"));
    let none = Overrides::default;
    let cases = [
        ("--loss", Overrides { loss: Some(1.0), ..none() }),
        ("--tolerance", Overrides { tolerance: Some(f64::NAN), ..none() }),
        ("--max-rounds", Overrides { max_rounds: Some(0), ..none() }),
        ("--time-limit", Overrides { time_limit: Some(Duration::MAX), ..none() }),
        ("--method", Overrides { method: Some(Method::DpdaS), ..none() }),
    ];
    for (flag, overrides) in cases {
        let report = refusal(ProblemFile::open(&path, &overrides));
        assert!(report.contains(flag) && !report.contains("problem.toml"), "{report}");
    }
}

#[test]
fn a_solvers_error_is_put_at_its_agent() {
    let marked = "format = 1\n[agents.a]\n[agents.«b»]";
    let error = Error::Agent { name: "b".into(), cause: "it is odd; make it even".into() };
    let report = Folder::new().open(unmarked(marked)).unwrap().explain(error).to_string();
    assert_points_at(&report, "problem.toml", marked, "help: make it even");
}

#[test]
fn an_agent_needs_only_its_own_files_which_are_relative_to_each_other() {
    let folder = Folder::new();
    folder.write("own/cap.csv", "cap\n4\n");
    folder.write(
        "own/a.json",
        r#"{"variables": {"p": {"max": {"file": "cap.csv", "column": "cap"}}}}"#,
    );
    let marked = "format = 1\nagents.a.file = 'own/a.json'\nagents.b.file = «'elsewhere.toml'»";
    let file = folder.open(unmarked(marked)).unwrap();
    assert_eq!(file.model("a").unwrap().variables()[0].max, [4.0]);
    assert_points_at(&refusal(file.problem()), "problem.toml", marked, "no such file");
    assert!(refusal(file.model("aa")).contains("did you mean `a`?"));

    let marked = "format = 1\nminimize = '1 + «q»'";
    folder.write("elsewhere.toml", unmarked(marked));
    assert_points_at(&refusal(file.model("b")), "elsewhere.toml", marked, "unknown name");
}

#[test]
fn json_means_the_same_as_toml() {
    let json = r#"{"format": 1, "resources": {"r": {"equal": [1, 2.5]}}, "agents": {
        "z": {"variables": {"x": {"size": 2, "min": -Infinity, "max": "inf"}}, "shares": {"r": "x"}},
        "a": {"minimize": "1"}}}"#;
    let toml = "format = 1\nresources.r.equal = [1, 2.5]
        agents.z = { variables.x.size = 2, shares.r = 'x' }\nagents.a.minimize = 1";
    assert_eq!(format!("{:?}", load(json).unwrap()), format!("{:?}", load(toml).unwrap()));
}

#[test]
fn the_example_in_the_reference_is_a_sound_problem() {
    let page = include_str!("../../../docs/problem-file.md");
    let example = page.split("```").find_map(|block| block.strip_prefix("toml")).unwrap();
    assert_eq!(load(example).unwrap().validate(), Ok(()));
}
