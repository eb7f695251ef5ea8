use dpda_model::Diagnostic;
use dpda_model::import::{Grouping, Imported, MatpowerImport, Susceptance};
use dpda_solver::Status;

use super::{accepted, assert_costs, assert_notes, solve};
use crate::readers::encodings;
use crate::support::{Folder, assert_points_at, load, refusal, unmarked};

/// A triangle of equal reactances, with 90 MW of load at bus 7. The line from 1 to 7 carries
/// 30 + p₁/3, so its limit of 50 holds the cheap generator at 60, and the cost is 1200.
pub const TRIANGLE: &str = "function mpc = triangle % für Tests
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1
2 2 0 0 0 0 4
7 1 90 0 0 0 4
%bus
];
mpc.gen = [
1 0 0 0 0 1 100 1 100 0
2 0 0 0 0 1 100 1 100 0
%generator
];
mpc.branch = [
1 2 0 0.1 0 0 0 0 0 0 1 -360 360
2 7 0 0.1 0 500 0 0 0 0 1 0 0
1 7 0 0.1 0 50 0 0 0 0 1 0 0
];
mpc.gencost = [
2 0 0 2 10 0
2 0 0 2 20 0
%cost
];
%end
";
const LINE: &str = "1 7 0 0.1 0 50 0 0 0 0 1 0 0";
const CHEAP: &str = "2 0 0 2 10 0";
const MATPOWER: Option<Susceptance> = Some(Susceptance::Reactance);

type Edits<'a> = &'a [(&'a str, &'a str)];

fn edited(edits: Edits<'_>) -> String {
    edits.iter().fold(TRIANGLE.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

pub fn import_as(
    bytes: impl AsRef<[u8]>,
    grouping: Grouping,
    lines: Option<Susceptance>,
) -> Result<Imported, Diagnostic> {
    let folder = Folder::new();
    MatpowerImport { case: folder.write("case.m", bytes), grouping, lines }.import()
}

fn import(edits: Edits<'_>) -> Result<Imported, Diagnostic> {
    import_as(edited(edits), Grouping::Generator, MATPOWER)
}

#[test]
fn only_a_limit_that_can_bind_is_kept() {
    assert_notes(&assert_costs(import(&[]), 1200.0), "kept 1 of 4");
    // Both generators at their most would pass it, but the balance does not let them.
    assert_notes(&assert_costs(import(&[("0 50 0", "0 60 0")]), 900.0), "kept 0 of 4");
    assert_costs(import(&[("0 50 0", "0 59 0")]), 930.0);
    assert_costs(import_as(TRIANGLE, Grouping::Generator, None), 900.0);
}

#[test]
fn a_branch_follows_matpowers_model() {
    for (line, cost) in [
        ("1 7 0 0.1 0 0 0 0 0 0 1 0 0", 900.0),
        ("1 7 0 0.1 0 Inf 0 0 0 0 1 -Inf Inf", 900.0),
        ("1 7 0 0.1 0 5 0 0 0 0 0 0 0", 900.0),
        ("1 7 0 0.1 0 40 0 0 2 0 1 0 0", 1100.0),
        // These are 0.015 and 0.05 radians.
        ("1 7 0 0.1 0 50 0 0 0 0.859436693 1 0 0", 1050.0),
        ("7 1 0 0.1 0 50 0 0 0 -0.859436693 1 0 0", 1050.0),
        ("1 7 0 0.1 0 55 0 0 0 0 1 0 2.864788976", 1200.0),
        ("7 1 0 0.1 0 0 0 0 0 0 1 -2.864788976 360", 1200.0),
        ("1 7 0 0.2 0 28 0 0 0 0 1 0 0; 7 1 0 0.2 0 25 0 0 0 0 1 0 0", 1200.0),
    ] {
        assert_costs(import(&[(LINE, line)]), cost);
    }
}

#[test]
fn series_susceptance_ignores_taps_and_shifts_but_not_angles() {
    for (line, cost) in [
        ("1 7 0.1 0.1 0 40 0 0 0 0 1 0 0", 1100.0),
        ("1 7 0 0.1 0 40 0 0 2 5 1 0 0", 1500.0),
        ("1 7 0 0.1 0 0 0 0 0 0 1 -30 2.864788976", 1200.0),
    ] {
        let case = edited(&[(LINE, line)]);
        assert_costs(import_as(case, Grouping::Generator, Some(Susceptance::Series)), cost);
    }
}

#[test]
fn a_negative_reactance_may_cancel_its_neighbours() {
    let chain =
        "1 5 0 0.1 0 50 0 0 0 0 1 0 0; 5 6 0 -0.1 0 0 0 0 0 0 1 0 0; 6 7 0 0.1 0 0 0 0 0 0 1 0 0";
    assert_costs(import(&[(LINE, chain), ("%bus", "5 1 0 0 0 0 1; 6 1 0 0 0 0 1")]), 1200.0);
    assert!(refusal(import(&[("1 7 0 0.1", "1 7 0 -0.2")])).contains("undetermined"));
}

#[test]
fn loads_and_limits_may_be_negative_or_infinite() {
    assert_notes(&assert_costs(import(&[("90 0 0", "80 0 10")]), 1200.0), "shunt");
    assert_costs(import(&[("2 2 0", "2 2 -10")]), 1000.0);
    assert_costs(import(&[("1 100 0\n", "1 Inf 0\n")]), 1200.0);
    assert_costs(import(&[("1 100 0\n", "1 Inf -Inf\n")]), 1200.0);
    let pump = [("%generator", "1 0 0 0 0 1 100 1 0 -30"), ("%cost", "2 0 0 2 15 0")];
    assert_costs(import(&pump), 1050.0);
}

#[test]
fn costs_stay_with_their_generators() {
    let off = [
        ("gen = [", "gen = [7 0 0 0 0 1 100 0 100 0"),
        ("gencost = [", "gencost = [2 0 0 3 -1 1 0"),
    ];
    assert_notes(&assert_costs(import(&off), 1200.0), "out of service or isolated: gen1");
    let reactive = import(&[("%cost", "2 0 0 2 1 0; 2 0 0 2 2 0")]);
    assert_notes(&assert_costs(reactive, 1200.0), "costs of reactive power");
}

#[test]
fn a_cost_is_a_polynomial_or_points() {
    for (row, cost) in [
        ("2 0 0 2 10 0 99 99", 1200.0),
        ("2 0 0 4 0 0.25 10 7", 1707.0),
        ("1 0 0 3 0 0 40 400 100 2200 0 0", 1400.0),
        ("1 0 0 3 0 0 40 400 40 400", 1200.0),
    ] {
        assert_costs(import(&[(CHEAP, row)]), cost);
    }
    let rounded = import(&[(CHEAP, "1 0 0 3 0 0 30 300.01 100 1000")]);
    assert_notes(&assert_costs(rounded, 1200.0), "by rounding: gen1");
}

#[test]
fn each_island_has_a_balance() {
    let plant =
        |bus| [("%bus", bus), ("%generator", "20 0 0 0 0 1 100 1 100 0"), ("%cost", "2 0 0 2 1 0")];
    assert_notes(&assert_costs(import(&plant("20 1 5 0 0 0 1")), 1205.0), "buses: 1, 20");
    assert_notes(&assert_costs(import(&plant("20 4 5 0 0 0 1")), 1200.0), "20 (5 MW)");
    assert_notes(&assert_costs(import(&[("%bus", "20 1 0 0 0 0 1")]), 1200.0), "without power");
    let dark = accepted(import(&[("%bus", "20 1 5 0 0 0 1")]));
    assert_notes(&dark, "no generator reaches");
    assert_eq!(solve(&dark).status, Status::Infeasible);
}

#[test]
fn a_dc_line_carries_power_and_loses_some() {
    let line = |ends: &str| format!("mpc.dcline = [{ends} 0 0 0 0 1 1 0 10 0 0 0 0 1 0.1];");
    assert_costs(import(&[("%end", &line("1 7 1"))]), 1060.0);
    assert_costs(import(&[("%end", &line("1 7 0"))]), 1200.0);
    let priced = line("1 7 1") + "mpc.dclinecost = [2 0 0 2 1 0];";
    assert_costs(import(&[("%end", &priced)]), 1070.0);
    assert_costs(import(&[("%bus", "20 1 3.5 0 0 0 1"), ("%end", &line("1 20 1"))]), 1250.0);
}

#[test]
fn a_negative_limit_of_a_dc_line_holds_at_its_far_end() {
    // 10 MW go in at bus 1, and MATPOWER's formula for the losses gives what arrives at bus 7.
    let line = "mpc.dcline = [7 1 1 0 0 0 0 1 1 -10 0 0 0 0 0 2 0.1];";
    let load = 90.0 - (10.0 - 2.0) / 0.9;
    let fed = 150.0 - load;
    let cost = 10.0 * (fed + 10.0) + 20.0 * (load - fed);
    assert_costs(import(&[("%end", line)]), cost);
}

#[test]
fn a_solved_case_of_version_1_has_flows_where_version_2_has_limits_on_angles() {
    let solved = [(" -360 360\n", " 1 2 -1 -2\n"), (" 1 0 0\n", " 1 1 2 -1 -2\n")];
    for version in ["mpc.version = '1';", ""] {
        assert_costs(import(&[&solved[..], &[("mpc.version = '2';", version)]].concat()), 1200.0);
    }
    let unnamed = [("mpc.version = '2';", ""), (LINE, "1 7 0 0.1 0 55 0 0 0 0 1 0 2.864788976")];
    assert_costs(import(&unnamed), 1200.0);
}

#[test]
fn every_reference_bus_keeps_its_angle() {
    assert_notes(&assert_costs(import(&[("2 2 0", "2 3 0")]), 1350.0), "reference buses too: 2");
    // 0.005 radians carry 5 MW from bus 1 to bus 2, so the generators differ by 15.
    let angles = [
        (" 0 1\n2 2 0 0 0 0 4", " 0 1 1 0.286478898\n2 3 0 0 0 0 4 1 0"),
        ("0 4\n%", "0 4 1 0\n%"),
    ];
    assert_costs(import(&angles), 52.5 * 10.0 + 37.5 * 20.0);
}

#[test]
fn an_infeasible_case_names_its_branches_by_their_buses() {
    let weak = accepted(import(&[("0 500 0", "0 35 0")]));
    assert_notes(&weak, "within the limits of: branch 1→7, branch 2→7");
    let solution = solve(&weak);
    assert_eq!(solution.status, Status::Infeasible);
    assert!(solution.reason.as_ref().unwrap().contains("`branch 2→7`"), "{:?}", solution.reason);
}

#[test]
fn generators_are_grouped_by_area_or_evenly() {
    let three = edited(&[("%generator", "7 0 0 0 0 1 100 1 0 0"), ("%cost", CHEAP)]);
    let agents = |count: usize| Grouping::Agents(count.try_into().unwrap());
    for (grouping, names) in [
        (Grouping::Generator, "gen1 gen2 gen3"),
        (Grouping::Area, "area1 area4"),
        (agents(1), "group1"),
        (agents(10), "group1 group2 group3"),
    ] {
        let imported = assert_costs(import_as(&three, grouping, MATPOWER), 1200.0);
        let found: Vec<_> = solve(&imported).agents.into_iter().map(|(name, _)| name).collect();
        assert_eq!(found.join(" "), names);
    }
}

#[test]
fn every_spelling_gives_the_same_problem() {
    let clean = accepted(import(&[])).text;
    let widened = |columns: usize| format!("1 100 0{}\n", " 0".repeat(columns - 10));
    let spellings: [Edits<'_>; 9] = [
        &[("1 100 0\n", &widened(21))],
        &[("1 100 0\n", &widened(25))],
        &[(LINE, "1,7, 0 ,.1,0,\t5d1, ... it's ] 50\n NaN,0,0,0,+1,0,0; % it's ];")],
        &[("%end", "mpc.bus_name = {\n'50% ]'; 'O''Hare'; \"a;b\"\n}';\nend")],
        &[("%end", "%{\nmpc.bus(:, 3) = 0;\n%}")],
        &[("%end", "[PQ, PV] = idx_bus; Sbase = mpc.baseMVA * 1e6; mpc.dcline = []; mpc.A = [];")],
        &[("mpc", "grid")],
        &[("mpc = ", "[baseMVA, bus, gen, branch, areas, gencost] = "), ("mpc.", "")],
        &[(" -360 360\n", "\n"), (" 1 0 0\n", " 1\n")],
    ];
    let spelled = spellings.map(|edits| edited(edits).into_bytes());
    for bytes in spelled.into_iter().chain(encodings(TRIANGLE)) {
        assert_eq!(accepted(import_as(bytes, Grouping::Generator, MATPOWER)).text, clean);
    }
    assert_eq!(load(clean).unwrap().resources.len(), 2);
}

#[test]
fn what_cannot_be_modelled_is_refused_at_its_place() {
    for (old, new, words) in [
        ("%end", "«mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3»;", "savecase"),
        ("%end", "«mpc = scale_load(2, mpc)»;", "may change the case"),
        ("%end", "«if fixed», mpc.baseMVA = 1; end", "may change the case"),
        ("%bus\n]", "] «/» 1e3", "not a plain number"),
        ("%bus\n]", "]«'»", "not a plain number"),
        ("7 1 90", "7 1 «90/2»", "not a plain number"),
        ("%end", "mpc.convdc =« [1 2]»;", "a DC grid"),
        ("%end", "mpc.A =« sparse(1, 1, 1)»;", "the user's own"),
        ("%end", "mpc.x = «[»1 2", "never closed"),
        ("%bus", "«7 1 0 0 0 0 1»", "two buses 7"),
        ("%bus", "«8 1 0,5 0 0 0 1»", "same length"),
        ("%bus", "«8 1 NaN 0 0 0 1»", "PD"),
        ("%cost", "«2 0 0 2 1 0»", "3 rows of costs"),
        (LINE, "«1 8 0 0.1 0 50 0 0 0 0 1 0 0»", "no bus 8"),
        (LINE, "«1 7 0 0 0 50 0 0 0 0 1 0 0»", "no reactance"),
        ("2 7 0 0.1 0 500 0 0 0 0 1 0 0", "«2 7 0 1e-13 0 0 0 0 0 0 1 0 0»", "buses 2 and 7"),
        (CHEAP, "«2 0 0 3 -1 10 0»", "not convex"),
        (CHEAP, "«1 0 0 3 0 0 30 600 100 1000»", "not convex"),
        (CHEAP, "«2 0 0 4 1 0 10 0»", "degree above 2"),
        (CHEAP, "«2 0 0 1e18 10 0»", "NCOST announces"),
    ] {
        let marked = edited(&[(old, new)]);
        let report = refusal(import_as(unmarked(&marked), Grouping::Generator, MATPOWER));
        assert_points_at(&report, "case.m", &marked, words);
    }
    let isolated = [("1 3 0", "1 4 0"), ("2 2 0", "2 4 0"), ("7 1 90", "7 4 90")];
    assert!(refusal(import(&isolated[..2])).contains("at an isolated bus"));
    assert!(refusal(import(&isolated)).contains("every bus is isolated"));
    assert!(refusal(import(&[("mpc.gencost", "mpc.other")])).contains("no costs"));
    let table = import_as(b"Plant,Pmax\ncoal,300\n", Grouping::Generator, MATPOWER);
    assert!(refusal(table).contains("not a MATPOWER case"));
    assert!(refusal(import(&[("%end", &"[".repeat(100_000))])).contains("16 deep"));
    assert!(refusal(import(&[("90 0 0", "1e308 0 1e308")])).contains("overflows"));
}
