//! Seeded nonsense never panics, and a refusal of it is always a clean report.
//!
//! `DPDA_MUTATIONS` sets how many inputs each test tries.

use dpda_model::Diagnostic;
use dpda_model::import::{
    GeneratorsImport, Grouping, Imported, MatpowerImport, Series, Susceptance,
};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::import::matpower::TRIANGLE;
use crate::import::{ev, pypsa};
use crate::support::Folder;

const ROUNDS: usize = 1000;
const PIECES: &[&str] = &[
    "\"", "'", "\"\"\"", "\\", "\\u00e9", "\\\n", "[", "]", "{", "}", "(", ")", ",", ";", ":", ".",
    "=", "\n", "\r", "\t", " ", "#", "`", "-", "^", "@", "<=", "0", "1e308", "nan", "inf", "é",
    "電", "\u{1b}", "\u{feff}", "sep=", "/", " - ", "–", "24:00", "02:", "9", "9999", "T", "Z",
    "+14", "pm", "kWh", "€", "²", "null", "EST", "$", "p", "45592.1", "Total", "５", "```\n", "//",
];

/// Runs `attempt` many times, and checks that it is both accepted and refused at times.
fn exercise<T>(mut attempt: impl FnMut(&mut ChaCha8Rng) -> Result<T, Diagnostic>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let rounds = std::env::var("DPDA_MUTATIONS").map_or(ROUNDS, |count| count.parse().unwrap());
    let mut refusals = 0;
    for report in (0..rounds).filter_map(|_| attempt(&mut random).err()).map(|it| it.to_string()) {
        let is_clean = report.chars().all(|character| character == '\n' || !character.is_control());
        assert!(is_clean && report.contains("--> ") && report.lines().count() <= 6, "{report}");
        refusals += 1;
    }
    assert!((1..rounds).contains(&refusals), "{refusals} refusals");
}

/// The same for an importer, whose every problem must load.
fn exercise_import(
    mut import: impl FnMut(&Folder, &mut ChaCha8Rng) -> Result<Imported, Diagnostic>,
) {
    let folder = Folder::new();
    exercise(|random| {
        let Imported { text, .. } = import(&folder, random)?;
        folder.load(&text).map_err(|report| panic!("{report}\n{text}"))
    });
}

fn mutated(text: &str, random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let end = bytes.len().min(start + random.random_range(0..4));
        let noise = [random.random()];
        let piece = PIECES.choose(random).unwrap().as_bytes();
        bytes.splice(start..end, if random.random_bool(0.1) { &noise } else { piece }.to_vec());
    }
    bytes
}

/// An expression that parses, but seldom makes sense.
fn expression(depth: usize, random: &mut ChaCha8Rng) -> String {
    const LEAVES: &str = "x x s a A A[:0] A[:,:0] x[:0] [] 0 1 2 -1 0.5 1e308 1e-320 inf";
    const FORMS: &str = "?+? ?-? ?*? ?/? ?@? ?^? -? (?) [?,?] ?[?] ?[?:?:?] ?[:,?] ?[?,?:] sum(?) \
        diff(?) diff(?,?) cumsum(?) concat(?,?) square(?) quad_form(?,?) huber(?,?) exp(?) \
        norm1(?) norm2(?) norm_inf(?) max(?) minimum(?,?) log(?) log1p(?) entr(?) \
        power(?,?) inv_pos(?) neg(?) norm(?,?) geo_mean(?) geo_mean(?,?) log_sum_exp(?) rel_entr(?,?) \
        kl_div(?,?) quad_over_lin(?,?) sum_largest(?,?) S@? ?@S ?*S quad_form(?,S)";
    let choices: Vec<_> = if depth == 0 { LEAVES } else { FORMS }.split_whitespace().collect();
    let form = choices.choose(random).unwrap();
    let filled = form.chars().map(|character| match character {
        '?' => expression(random.random_range(0..depth), random),
        _ => character.to_string(),
    });
    filled.collect()
}

#[test]
fn random_expressions() {
    let folder = Folder::new();
    exercise(|random| {
        let uses = ["minimize = 'sum(?)'", "subject_to = ['? <= x']", "shares.r = '?'"];
        let text = expression(3, random);
        let keys = uses.choose(random).unwrap().replace('?', &text);
        let problem = folder.load(format!(
            "format = 1\ndata = {{ a = [1, 0], A = [[2, 1], [1, 2]] }}\nresources.r.at_most = 'a'
            [agents.a]\ndata.S = {{ shape = [2, 2], rows = [1], columns = [1], values = 3 }}
            variables = {{ x.size = 2, s = {{}} }}\n{keys}"
        ))?;
        // Outside a limit's label, only the six bounds are infinite.
        let lowered = format!("{:?}", problem.agents).replace(&format!("{text} <= x"), "");
        assert!(!lowered.contains("NaN") && lowered.matches("inf").count() == 6, "{keys}");
        assert!(problem.validate().is_ok(), "{keys}");
        Ok(())
    });
}

#[test]
fn mutated_problem_files() {
    let originals = [
        include_str!("../../../examples/ev-charging.toml"),
        include_str!("../../../examples/radio-power.toml"),
        r#"{"format": 1, "agents": {"é": {"variables": {"é": {}}, "minimize": "\u00e9^2 + é"}}}"#,
    ];
    let folder = Folder::new();
    exercise(|random| folder.load(mutated(originals.choose(random).unwrap(), random)));
}

#[test]
fn mutated_tables() {
    let originals = ["Tïtle\nh;p\n\"é\";1,5\n1;2\n", "1,2.5\n3,4\n", "p\n1\n"];
    let folder = Folder::new();
    exercise(|random| {
        folder.write("table.csv", mutated(originals.choose(random).unwrap(), random));
        let keys = ["", "column = 'p'", "column = ''", "decimal = ','"].choose(random).unwrap();
        folder.load(format!("format = 1\nagents.a.data.d = {{ file = 'table.csv', {keys} }}"))
    });
}

#[test]
fn mutated_cases() {
    exercise_import(|folder, random| {
        let case = folder.write("case.m", mutated(TRIANGLE, random));
        MatpowerImport { case, grouping: Grouping::Area, lines: Some(Susceptance::Reactance) }
            .import()
    });
}

#[test]
fn mutated_logs() {
    let originals = [
        "id,start,end,kWh,tz\na,27/10/2024 00:30,2024-10-27T02:00Z,1,CEST\n",
        "date;start;end;stay (min);Wh charged\nOct 27, 2024;11 pm;24:00;60;1,5\n",
        r#"{"_items": [{"start": 1729990800, "end": "Sun, 27 Oct 2024 03:00:00 GMT", "kWh": 1}]}"#,
        "id,start (EST),stay,energy,unit\na,45658.0625,1h 30m,1,kWh\nTotal,,,1,\n",
    ];
    exercise_import(|folder, random| {
        let log = mutated(originals.choose(random).unwrap(), random);
        ev::import_in(folder, log, "", |import| {
            ev::flags(["power=9;slot=720", "power=9;slot=720;zone=CET"].choose(random).unwrap())(
                import,
            );
            import.tariff = Series::Number(1.0);
        })
    });
}

#[test]
fn mutated_tariffs() {
    let originals = [
        "MTU (CET),€/MWh\n27.10.2024 01:00 - 02:00,1\n27.10.2024 02:00 - 03:00,2\n27.10.2024 02:00 - 03:00,3\n",
        "Prices (UTC + 2)\nyear,month,day,hour,minute,price\n2024,10,27,1,0,1\n",
        "from,to,price\n22:00,06:00,1\n06:00,22:00,2\n",
        "date,hour,p/kWh\n2024-10-27,0,1\n2024-10-27,1,2\n",
        r#"[{"from": 1729980000000, "to": null, "price": 1, "unit": "Eur/MWh"}]"#,
        "time_utc;time_local;length;price\n;;;per kWh\n45591.95833;45592.04167;PT1H;(£0.12)\n",
        r#"{"meta": {"unit": "ct/kWh"}, "data": {"from": ["00:00", "02:00"], "price": [1, "2 ct"]}}"#,
    ];
    let log = "start,end,kWh\n2024-10-27 01:00,2024-10-27 01:30,1\n";
    exercise_import(|folder, random| {
        let tariff = mutated(originals.choose(random).unwrap(), random);
        let flags = ["power=9", "power=9;zone=CET", "power=9;zone=CET;step=30"];
        ev::import_in(folder, log, tariff, ev::flags(flags.choose(random).unwrap()))
    });
}

#[test]
fn mutated_generators_and_demands() {
    let table = "id,max_kw,cost (ct/kWh),ramp,sign\né,9,1,2,1\n";
    let demands = [
        "time,load (Wh)\n23:30,1\n00:00,2\n",
        "n,load 15 min\n1,1\n2,2\n",
        "duration,load\n1h,1 kW\n0:30,2 W\n",
    ];
    exercise_import(|folder, random| {
        let mut files =
            [table, demands.choose(random).unwrap()].map(|text| text.as_bytes().to_vec());
        let file = &mut files[random.random_range(0..2)];
        *file = mutated(str::from_utf8(file).unwrap(), random);
        let import = GeneratorsImport {
            table: folder.write("table.csv", &files[0]),
            demand: Series::File(folder.write("demand.csv", &files[1])),
            hours: None,
            agents: None,
            times: Default::default(),
            options: Default::default(),
        };
        import.import()
    });
}

#[test]
fn mutated_networks() {
    let files = [
        ("snapshots", ",stores\n0,1\n1,2\n"),
        ("buses", "name\na\nb\n"),
        ("storage_units", "name,bus,p_nom,p_nom_extendable\ns,a,1,True\n"),
        ("storage_units-inflow", ",s\n0,1\n1,0\n"),
        ("lines", "name,bus0,bus1,x\nl,a,b,1\nm,b,a,2\n"),
    ];
    let folder = pypsa::export(&files);
    exercise_import(|_, random| {
        let (list, text) = files.choose(random).unwrap();
        folder.write(&format!("{list}.csv"), mutated(text, random));
        let imported = pypsa::import_from(&folder);
        folder.write(&format!("{list}.csv"), text);
        imported
    });
}
