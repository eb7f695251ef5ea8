//! Networks small enough to solve by hand. `.ci/networks.py` compares larger ones with PyPSA.

use dpda_model::Diagnostic;
use dpda_model::import::{GeneratorsImport, Imported, PypsaImport, Series};

use super::{assert_costs, assert_notes};
use crate::support::{Folder, assert_points_at, refusal, unmarked};

type Files<'a> = &'a [(&'a str, &'a str)];

/// Two hours with loads of 30 and 90 at the bus `a`, for which it costs 500 + 300 + 2000.
const BASE: Files<'_> = &[
    ("snapshots", ",snapshot\n0,2030-01-01 00:00\n1,2030-01-01 01:00\n"),
    ("buses", "name\na\nb\nc\n"),
    ("generators", "name,bus,p_nom,marginal_cost,carrier\ncoal,a,50,10,coal\ngas,a,100,50,\n"),
    ("loads", "name,bus,p_set\nhomes,a,\nworks,a,20\n"),
    ("loads-p_set", ",homes\n0,10\n1,70\n"),
];

pub fn export(files: Files<'_>) -> Folder {
    let folder = Folder::new();
    for (list, text) in files {
        folder.write(&format!("{list}.csv"), text);
    }
    folder
}

pub fn import_from(folder: &Folder) -> Result<Imported, Diagnostic> {
    PypsaImport { folder: folder.path(), agents: None }.import()
}

fn import(changes: Files<'_>) -> Result<Imported, Diagnostic> {
    import_from(&export(&[BASE, changes].concat()))
}

fn plants(attributes: &str, coal: &str) -> String {
    format!("name,bus,p_nom,marginal_cost,{attributes}\ncoal,a,50,10,{coal}\ngas,a,100,50\n")
}

#[test]
fn all_loads_and_time_varying_attributes_count() {
    assert_notes(&assert_costs(import(&[]), 2800.0), "3 buses, 2 generators, 2 loads");
    assert_costs(import(&[("generators-marginal_cost", ",gas\n0,5\n1,20\n")]), 150.0 + 1300.0);
    assert_costs(import(&[("generators-p_max_pu", ",coal\n0,1\n1,0\n")]), 300.0 + 4500.0);
    assert_costs(import(&[("generators-p_set", ",coal\n0,20\n1,\n")]), 3200.0);
    assert_costs(import(&[("generators-p", ",coal\n0,20\n1,20\n")]), 2800.0);
    assert_costs(import(&[("snapshots", ",objective\n0,2\n1,0.5\n")]), 600.0 + 1250.0);
}

#[test]
fn an_export_may_have_been_through_a_spreadsheet() {
    let weights = ("snapshots", ",snapshot,objective\n0,night,2\n1,day,0.5\n");
    for file in [
        ("loads-p_set", ",homes\n1,70\n0,10\n"),
        ("loads-p_set", "snapshot,homes\nday,70\nnight,10\n"),
        ("loads-p_set", ",HOMES,Remarks\n0.0,10,checked\n1.0,70,\n"),
        ("loads-p_set", "homes,\n10.0,0\n70.0,1\n"),
        ("loads-p_set", ",homes\n0,10\n1,70\nTotal,80\n"),
        ("loads", "Details,,Values\nname,bus,p_set\nhomes,a,\nworks,a,20\n"),
        ("loads", "Load,bus,p_set\nhomes,a,\nTotal,a,20\n"),
        ("snapshots", ",snapshot,objective\n1,day,0.5\n0,night,2\n"),
    ] {
        assert_costs(import(&[weights, file]), 600.0 + 1250.0);
    }
}

#[test]
fn a_generator_keeps_to_its_attributes() {
    for (attributes, coal, cost) in [
        ("active", "False", 6000.0),
        ("sign", "0.5", 1000.0 + 70.0 * 50.0),
        ("ramp_limit_up", "0.2", 700.0 + 2500.0),
        ("ramp_limit_up,p_init", "0.2,0", 300.0 + 4500.0),
        ("e_sum_max", "60", 600.0 + 3000.0),
        ("p_nom_extendable,capital_cost", "True,15", 1200.0 + 15.0 * 40.0),
        ("p_nom_extendable,p_nom_max", "True,80", 1100.0 + 500.0),
    ] {
        assert_costs(import(&[("generators", &plants(attributes, coal))]), cost);
    }
}

#[test]
fn storage_moves_energy_between_snapshots() {
    let unit = "name,bus,p_nom,efficiency_store\nbattery,a,20,0.5\n";
    assert_costs(import(&[("storage_units", unit)]), 2800.0 + 200.0 - 500.0);
    let store = |cyclic| format!("name,bus,e_nom,e_initial,e_cyclic\ntank,a,15,5,{cyclic}\n");
    assert_costs(import(&[("stores", &store("False"))]), 2800.0 + 100.0 - 750.0);
    assert_costs(import(&[("stores", &store("True"))]), 2800.0 + 150.0 - 750.0);
}

#[test]
fn lines_share_a_flow_by_their_reactances_and_links_do_not() {
    let far = ("generators", "name,bus,p_nom,marginal_cost\ncoal,b,100,10\ngas,a,100,50\n");
    let lines = "name,bus0,bus1,x,s_nom\nab,a,b,1,40\nbc,b,c,1,99\nca,c,a,1,99\n";
    assert_costs(import(&[far, ("lines", lines)]), 900.0 + 1500.0);
    let link = "name,bus0,bus1,p_nom,efficiency\ncable,b,a,100,0.8\n";
    assert_costs(import(&[far, ("links", link)]), 1375.0 + 500.0);
}

#[test]
fn emissions_are_those_of_the_fuel() {
    let files = [
        ("generators", &*plants("carrier,efficiency", "coal,0.5")),
        ("carriers", "name,co2_emissions\ncoal,0.3\n"),
        ("global_constraints", "name,sense,constant\nco2,<=,36\n"),
    ];
    assert_costs(import(&files), 600.0 + 3000.0);
}

#[test]
fn what_is_not_convex_or_not_supported_is_refused_by_name() {
    for (list, marked, words) in [
        (
            "generators",
            &*plants("committable", "«True»"),
            "`coal` of the generators is `committable`",
        ),
        ("generators", &plants("p_nom_extendable,p_nom_mod", "True,«5»"), "not convex"),
        ("generators", &plants("marginal_cost_quadratic", "«-1»"), "not convex"),
        ("links", "name,bus0,bus1,delay\nship,a,b,«2»\n", "`delay`"),
        ("links", "name,bus0,bus1\nship,a,«d»\n", "unknown bus"),
        ("global_constraints", "name,type\nx,«mine»\n", "not supported"),
        ("snapshots", ",«period»,timestep\n0,2030,0\n", "investment periods"),
        ("loads-p_set", ",«hoems»\n0,1\n1,1\n", "did you mean `homes`?"),
        ("loads-p_set", ",homes\n1,1\n«1»,1\n", "listed above"),
        ("loads-p_set", ",homes\n1,1\n«2»,1\n", "no snapshot"),
        ("global_constraints", "«sense»,constant\n<=,1\n", "no column `name`"),
        ("loads-p_set", ",homes\n0,«NaN»\n1,1\n", "missing"),
    ] {
        let report = refusal(import(&[(list, &unmarked(marked))]));
        assert_points_at(&report, &format!("{list}.csv"), marked, words);
    }
    assert!(
        refusal(import(&[("scenarios", "scenario,weight\ndry,1\n")])).contains("scenarios are")
    );
    assert!(refusal(import(&[("Stores", "name,bus\ntank,a\n")])).contains("lower case"));
    for misnamed in ["loads_p_set", "storage-units"] {
        assert!(refusal(import(&[(misnamed, ",homes\n0,1\n1,1\n")])).contains("rename it"));
    }
    assert!(refusal(import_from(&Folder::new())).contains("no `buses.csv`"));
}

#[test]
fn an_export_is_not_taken_for_a_plain_table_of_generators() {
    let plain = |files: Files<'_>| {
        let folder = export(&[BASE, files].concat());
        let import = GeneratorsImport {
            table: folder.path().join("generators.csv"),
            demand: Series::File(folder.path().join("loads-p_set.csv")),
            hours: None,
            agents: None,
            times: Default::default(),
            options: Default::default(),
        };
        import.import()
    };
    let one_load = ("loads", "name,bus\nhomes,a\n");
    assert_costs(plain(&[one_load]), 1600.0);
    for files in [&[][..], &[one_load, ("generators-marginal_cost", ",gas\n0,5\n1,20\n")]] {
        assert!(refusal(plain(files)).contains("`dpda import pypsa"));
    }
}
