//! The demand of a dispatch, in periods of any length.

use dpda_model::Diagnostic;
use dpda_model::import::{Imported, Series};

use super::generators::import_with;
use super::{assert_costs, assert_notes, lists, pairs, set_table_flag};
use crate::support::{assert_points_at, refusal, unmarked};

const PLANTS: &str = "max,cost,c0,ramp (MW/h)\n100,10,4,40\n100,30,,\n";

fn import(demand: &str, given: &[&str]) -> Result<Imported, Diagnostic> {
    import_with(PLANTS, |import, folder| {
        import.demand = Series::File(folder.write("load.csv", demand));
        for (flag, value) in pairs(given) {
            match flag.as_str() {
                "hour" => import.hours = value.parse().ok().map(|hour| hour..=hour),
                _ => set_table_flag(&flag, &value, &mut import.times, &mut import.options),
            }
        }
    })
}

#[test]
fn costs_and_ramps_go_by_the_length_of_a_period() {
    // In a quarter of an hour the cheap plant rises from 40 to 50, and the other gives 30.
    let cost = (400.0 + 500.0 + 900.0) / 4.0 + 2.0;
    for (demand, given) in [
        ("time,load\n2025-06-03 08:15,80\n2025-06-03 08:00,40", &[][..]),
        ("time,load\n2025-06-03T06:00Z,40\n2025-06-03T08:15+02:00,80", &[]),
        ("from,to,Netzlast [MWh],Temperature\n23:45,00:00,10,5\n00:00,00:15,20,6", &[]),
        ("time,value,unit\n08:00,40000,kW\n08:15,80000,kW", &["column=demand=value"]),
        ("Metered in kW\ntime,load\n08:00,40000\n08:15,80000", &[]),
        ("minute,demand_kw\n0,40000\n15,80000", &[]),
        ("load\n40\n80", &["step=15"]),
        ("time,load,Day-ahead forecast\n08:00,40,45811.25\n08:15,80,45812.5", &[]),
        ("Quarter-hourly values\nload\n40\n80", &[]),
        ("Period,Load (MW) 15 min\n1,40\n2,80", &[]),
        ("t (s),load\n0,40\n900,80", &["column=from=t"]),
    ] {
        assert_notes(&assert_costs(import(demand, given), cost), "2 rows of 15m");
    }
    let blocks = import("Hours,load\n2,20\n1,20", &["column=length=Hours", "unit=length=h"]);
    assert_costs(blocks, 612.0);
    // The middles of one hour and of the next two are 1.5 hours apart.
    assert_costs(import("hours,load\n0-1,20\n1-3,90", &[]), 200.0 + 2.0 * (800.0 + 300.0) + 12.0);
}

#[test]
fn rows_may_say_how_long_they_last() {
    for demand in ["Duration (h),load\n1,20\n2,90", "start,length,load\n08:00,PT1H,20\n09:00,2h,90"]
    {
        assert_costs(import(demand, &[]), 200.0 + 2.0 * (800.0 + 300.0) + 12.0);
    }
}

#[test]
fn hours_are_kept_by_the_clock_and_faults_beside_them_do_not_count() {
    let demand = "time,load\n08:00,\n08:30,1\n09:00,2\n09:30,3\n10:30,4";
    assert_eq!(lists(&import(demand, &["hour=2"]).unwrap(), "demand"), [2.0, 3.0]);
    let days: String =
        (0..48).map(|row| format!("{},{},{row}\n", row / 24, row % 24 + 1)).collect();
    assert_eq!(
        lists(&import(&format!("Day,Hour,Load\n{days}"), &["hour=26"]).unwrap(), "demand"),
        [25.0]
    );
}

#[test]
fn nothing_of_the_demand_is_dropped_or_shifted() {
    for (marked, words) in [
        ("load\n40\n\"«\"»\n80", "no demand from 01:00 to 02:00"),
        ("load\n40\n\n«80»\n60", "empty line"),
        ("hour,load\n1,40\n«2»,40\n4,80\n5,80", "no demand from 03:00 to 04:00"),
        ("time,load\n2025-06-03 08:00,40\n«2025-06-03 08:00»,40", "both give"),
        (",load,«heat»\n0,40,9", "a part of the demand"),
        ("«time»,load\n0,40\n900,80", "what these numbers count"),
        ("«time»,load\n45811,40\n45812,80", "what these numbers count"),
        ("«Zeitpunkt»,load (MW)\n0000,40\n0015,80", "say when a row holds"),
        ("«Elapsed (s)»,load\n0,40\n1,80", "say when a row holds"),
        ("«Month»,load\n2025-01,40\n2025-02,80", "say when a row holds"),
        ("«Month»,Demand (MWh)\n1,74400\n2,67200", "say when a row holds"),
        ("load,«Day»\n40,Mon\n80,Tue", "say when a row holds"),
        ("hour,«Meter reading (MWh)»\n1,40\n2,80", "running total"),
        ("Hourly means\n«load 15min»\n40\n80", "several steps"),
        ("hour,load (MW),«weight»\n1,40,9", "--ignore"),
        ("start,duration,load\n«08:00»,30 min,40\n09:00,1h,80", "no demand from 08:30 to 09:00"),
        ("«Hours»,load\n8,40\n10,80\n6,60", "--column length="),
        ("«Saat»,load (MW)\n3,40\n1,80\n2,60", "say when a row holds"),
        ("duration (h),load\n«0»,40", "lasts no time"),
        ("«load (%)»\n40", "--unit demand=MW"),
    ] {
        assert_points_at(&refusal(import(&unmarked(marked), &[])), "load.csv", marked, words);
    }
    let periods: String = (1..=96).map(|period| format!("{period},40\n")).collect();
    assert!(refusal(import(&format!("Period,load\n{periods}"), &[])).contains("--step"));
    assert_notes(&import(&format!("Settlement period,load\n{periods}"), &[]).unwrap(), "of 15m");
    assert_notes(&import("t (min),load\n0,40\n1,80", &[]).unwrap(), "of 1m");
    let days = import("Day,Demand (MWh)\n1,240\n2,480", &["step=1440"]).unwrap();
    assert_eq!(lists(&days, "demand"), [10.0, 20.0]);
    assert_costs(import("hour,Reading (MWh)\n1,10\n2,20", &["column=demand=Reading"]), 308.0);
    assert_costs(import(",load,heat\n0,40,9", &["ignore=heat"]), 404.0);
}
