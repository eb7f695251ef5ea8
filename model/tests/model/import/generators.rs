use dpda_model::Diagnostic;
use dpda_model::import::{Decimal, GeneratorsImport, Imported, Series, TableOptions, TimeOptions};

use super::{accepted, assert_costs, assert_notes, resaved, solve};
use crate::support::{Folder, assert_points_at, refusal, unmarked};

const TABLE: &str = "name,p_max,marginal_cost\nZürich Süd,60.5,10\ngas,100,20.5\n";

/// Imports the table for the demands of 40 and 80, after `change`.
pub fn import_with(
    table: impl AsRef<[u8]>,
    change: impl FnOnce(&mut GeneratorsImport, &Folder),
) -> Result<Imported, Diagnostic> {
    let folder = Folder::new();
    let mut import = GeneratorsImport {
        table: folder.write("table.csv", table),
        demand: Series::File(folder.write("demand.csv", "Hour,Demand\n1,40\n2,80\n")),
        hours: None,
        agents: None,
        times: TimeOptions::default(),
        options: TableOptions::default(),
    };
    change(&mut import, &folder);
    import.import()
}

fn import(table: impl AsRef<[u8]>) -> Result<Imported, Diagnostic> {
    import_with(table, |_, _| ())
}

#[test]
fn every_way_of_saving_gives_the_same_problem() {
    let clean = assert_costs(import(TABLE), 400.0 + 605.0 + 19.5 * 20.5).text;
    for bytes in resaved(TABLE) {
        assert_eq!(accepted(import(bytes)).text, clean);
    }
    assert_notes(&accepted(import(b"name,max,cost\n\xe9,1,1")), "as Windows-1252");
}

#[test]
fn the_usual_columns_are_known() {
    for (table, cost) in [
        ("Pmax,Pmin,cost\n100,,10\n100,5,20", 1300.0),
        ("Pmax,c2,c1,c0\ninf,0.25,10,7\n100,,20,", 2214.0),
        ("capacity,cost,ramp\n100,10,15\n100,20,", 1450.0),
        ("capacity,cost,ramp up,ramp down\n100,10,,0\n100,20,NaN,n/a", 1200.0),
        ("p_nom,marginal_cost,ramp_limit_up\n100,10,0.15\n100,20,", 1450.0),
        ("p_nom,p_min_pu,p_max_pu,marginal_cost\n100,0,0.5,10\n100,0.1,1,20", 1600.0),
        ("p_nom,marginal_cost,active\n100,10,False\n100,20,True", 2400.0),
        ("Max (MW),Min [kW],Cost ($/kWh)\n100,0,0.01\n100,5000,0.02", 1300.0),
        ("Capacity,Cost\n60 MW,$10/MWh\n0.1 GW,$0.02/kWh\n", 1400.0),
        ("Capacities in kW\nmax,Cost (€/MWh)\n100,10000\n", 1200.0),
        ("max,cost\nMW,€/kWh\n100,0.01\n", 1200.0),
        ("no,name,max,cost\n1,a,60,10\n2,b,40,20\n,Total,100,\n", 1400.0),
        ("PmaxkW,cost_eur_mwh\n100,10000\n", 1200.0),
        ("max,cost_usd_kwh\n100,0.01\n", 1200.0),
        ("max,cost (p/kWh),no-load cost (£/h)\n100,1,4\n", 1208.0),
        ("max,cost,c2 (€/kW²h)\n100,10,0.000001\n", 9200.0),
        ("p_nom,marginal_cost,sign\n100,10,1\n10,-50,-1\n", 400.0),
        ("p_nom,marginal_cost,committable,e_sum_max,capital_cost\n100,10,False,inf,9\n", 1200.0),
        ("max_mw,cost_per_mwh,ramp (MW/min)\n100,10,0.25\n100,20,", 1450.0),
    ] {
        assert_costs(import(table), cost);
        assert_costs(import_with(table, |import, _| import.agents = 1.try_into().ok()), cost);
    }
}

#[test]
fn other_columns_are_mapped() {
    let table = "Leistung;Preis;Ort\n100;1,234;Bern\n";
    let imported = import_with(table, |import, _| {
        let columns = [("max", "leistung"), ("linear", "Preis"), ("demand", "Hour")];
        import.options.columns = columns.map(|(role, to)| (role.into(), to.into())).into();
        import.options.decimal = Some(Decimal::Comma);
    });
    assert_notes(&assert_costs(imported, 3.0 * 1.234), "left out the columns: `Ort`");
    let misspelt =
        import_with(table, |import, _| import.options.columns = vec![("maxi".into(), "x".into())]);
    assert!(refusal(misspelt).contains("did you mean `max`?"));
}

#[test]
fn demand_is_a_number_or_some_hours_of_a_column() {
    assert_costs(import_with(TABLE, |import, _| import.demand = Series::Number(30.0)), 300.0);
    assert_costs(import_with(TABLE, |import, _| import.hours = Some(1..=1)), 400.0);
    assert!(refusal(import_with(TABLE, |import, _| import.hours = Some(2..=3))).contains("1-2"));
    let in_kilowatts = import_with(TABLE, |import, folder| {
        import.demand = Series::File(folder.write("other.csv", "Last (kW)\n30000\n"));
    });
    assert_costs(in_kilowatts, 300.0);
    let hours_alone = import_with(TABLE, |import, folder| {
        import.demand = Series::File(folder.write("other.csv", "Hour\n1\n"));
    });
    assert!(refusal(hours_alone).contains("--column demand="));
    assert!("1,234".parse::<Series>().is_err());
}

#[test]
fn any_name_is_kept_and_stays_distinct() {
    let table = "name,max,cost\n\"a \"\"b\"\"\n]\",50,1\n電,50,2\n電,50,3\n,50,4\n";
    let names: Vec<_> =
        solve(&accepted(import(table))).agents.into_iter().map(|agent| agent.0).collect();
    assert_eq!(names, ["a \"b\"\n]", "電", "電 #3", "gen4"]);
    assert_costs(import_with(table, |import, _| import.agents = 1.try_into().ok()), 150.0);
}

#[test]
fn a_doubtful_table_is_refused_at_its_place() {
    for (marked, words) in [
        ("max;cost\n«1,234»;5\n", "`--decimal ,`"),
        ("«size,cost»\n1,5\n", "--column max=HEADING"),
        ("max (MW),«max (kW)»,cost\n1,1,5\n", "several columns"),
        ("max,«cost ($/MMBtu)»\n1,5\n", "`--unit linear=EUR/MWh`"),
        ("max,cost\n1,«n/a»\n", "cost is missing"),
        ("max,min,cost\n«1»,2,5\n", "at least 2 and at most 1"),
        ("no,name,max,cost\n1,a,1,5\n2,b,1,7\n,«Total»,2,6\n", "row of totals"),
        ("name,max,cost\na,1,5\n«Total»,1,5\n", "row of totals"),
        ("max,c1,c2\n1,5,«-1»\n", "not convex"),
        ("max,cost,ramp\n1,5,«-1»\n", "negative"),
        ("«max (MVA)»,cost\n1,5\n", "not understood"),
        ("max,cost,«c0 (k€)»\n1,5,5\n", "not understood"),
        ("max,«cost (€/MWh)»,c0 ($/h)\n1,5,5\n", "the same money"),
        ("max,cost (ct/kWh),«c0»\n1,5,5\n", "the same money"),
        ("max,cost,«CO2 price (€/MWh)»\n1,5,5\n", "--ignore"),
        ("max,cost,«Derating (MW)»\n1,5,5\n", "--ignore"),
        ("max,cost,«committable»\n1,5,True\n", "--ignore"),
        ("max,cost,«e_sum_max»\n1,5,7\n", "--ignore"),
        ("max,cost,«RU»,RD\n1,5,2,2\n", "--ignore"),
        ("max,cost,«status»\n1,5,0\n", "--ignore"),
    ] {
        assert_points_at(&refusal(import(unmarked(marked))), "table.csv", marked, words);
    }
}

#[test]
fn a_column_of_numbers_is_read_or_known_not_to_count() {
    for (marked, words) in [
        ("max,cost,«a ($/h)»,c ($/MW^2h)\n100,10,5,0.1\n", "as may `c ($/MW^2h)`"),
        ("max,cost,«gamma»\n100,10,0.1\n", "--column ROLE="),
        ("max,cost,«Capacity factor»\n100,10,0.3\n", "--ignore"),
        ("max,cost,«Verfügbarkeit»\n100,10,90%\n", "--ignore"),
        ("max,cost,«CO2 ($/t)»\n100,10,80\n", "--ignore"),
        ("max,cost,«retired»\n100,10,yes\n100,20,no\n", "--ignore"),
        ("max,cost,«State»\n100,10,offline\n100,20,online\n", "--ignore"),
        ("max,cost,«Outage»\n100,10,x\n100,20,\n", "--ignore"),
        ("max,cost,«mothballed»\n100,10,yes\n100,20,\n", "--ignore"),
    ] {
        assert_points_at(&refusal(import(unmarked(marked))), "table.csv", marked, words);
    }
    for (table, cost) in [
        (
            ",max,cost,bus,lat,build_year,efficiency,CO2 (t/MWh)\n1,100,10,4,52.1,1990,0.4,0.9",
            1200.0,
        ),
        ("max,cost,min_up_time,start_up_cost,Qmax,retired\n100,10,4,900,30,no", 1200.0),
        ("max,cost,Min stable level (%)\n100,10,0\n50,20,10", 1300.0),
        ("Leistung (MW);Mindestleistung (MW);Grenzkosten (€/MWh)\n100;0;10\n100;5;20", 1300.0),
    ] {
        assert_costs(import(table), cost);
    }
}
