//! Which clock a table's times are on, and what its numbers say of them.

use super::assert_notes;
use super::logs::{self, assert_stay};
use super::tariffs::{MORNING, PRICES, assert_prices, import};
use crate::support::{assert_points_at, refusal, unmarked};

const NEW_YORK: &str = "zone=America/New_York";

/// The prices of two hours, from this time on.
fn table(heading: &str, day: &str, hour: i32) -> String {
    format!("{heading},price\n{day} {hour:02}:00,0.25\n{day} {:02}:00,-0.05", hour + 1)
}

#[test]
fn the_name_of_a_season_is_used_only_in_that_season() {
    let winter = "2025-01-03 08:00,2025-01-03 10:00";
    assert_prices(winter, &table("Time (EST)", "2025-01-03", 8), NEW_YORK, &PRICES);
    for (meaning, hour) in [("UTC-5", 7), ("America/New_York", 8)] {
        for above in ["Time (EST)", "All times in EST\ntime"] {
            for day in ["2025-06-03", ""] {
                let tariff = table(above, day, hour);
                assert!(
                    refusal(import(MORNING, &tariff, NEW_YORK)).contains("--zone-of"),
                    "{tariff}"
                );
                let given = format!("{NEW_YORK};zone-of=EST={meaning}");
                assert_prices(MORNING, &tariff, &given, &PRICES);
            }
        }
    }
    let log = "start,end,kWh\n2025-06-03 08:00 CST,2025-06-03 10:00 CST,1.5";
    assert!(refusal(logs::import(log, "")).contains("--zone-of"));
    assert_stay(log, "zone-of=CST=Asia/Shanghai", 8, 10);
}

#[test]
fn the_name_of_a_clock_holds_all_year() {
    for (heading, hour, given) in [
        ("Time (GMT/BST)", 8, "zone=Europe/London"),
        ("Start (UTC + 01:00)", 7, "zone=Europe/Rome"),
        ("utc+1 start", 7, "zone=Europe/Rome"),
        ("start_America/New_York", 2, "zone=Europe/Rome"),
        ("Day-ahead prices (UTC)\ntime", 6, "zone=Europe/Rome"),
        ("Time (ET)", 9, "zone=America/Chicago"),
        ("Time (Pacific Time)", 5, NEW_YORK),
        ("Time (CET)", 8, "zone=Europe/Rome"),
        ("Time (CET)", 7, "zone=Europe/Rome;zone-of=CET=UTC+1"),
    ] {
        let imported = assert_prices(MORNING, &table(heading, "2025-06-03", hour), given, &PRICES);
        assert_notes(&imported, "without a zone of its own is in");
    }
}

#[test]
fn other_columns_and_titles_may_say_more_of_a_time() {
    for tariff in [
        "time,Zone,price\n06:00,UTC,0.25\n07:00,UTC,-0.05",
        "time,UTC offset,price\n07:00,+01:00,0.25\n08:00,+01:00,-0.05",
        "time,Zone,price\n08:00,WEST,0.25\n09:00,WEST,-0.05",
        "Prices East/West\nLocal times and not UTC\ntime,price\n08:00,0.25\n09:00,-0.05",
        "Prices by hour ending\ntime,price\n09:00,0.25\n10:00,-0.05",
        "Year,Month,Day,Hour,Minute,price\n2025,6,3,8,0,0\n2025,6,3,8,30,0.5\n2025,6,3,9,0,-0.05\n2025,6,3,9,30,-0.05",
    ] {
        assert_prices(MORNING, tariff, "zone=Europe/Rome", &PRICES);
    }
    let marked = "start,«half»,duration,kWh\n8:00,PM,2:00,1";
    assert_points_at(&refusal(logs::import(&unmarked(marked), "")), "log.csv", marked, "afternoon");
}

#[test]
fn the_hours_of_a_long_day_may_be_numbered_straight_through() {
    let (night, zone) = ("2025-10-26 00:00,2025-10-26 04:00", "zone=Europe/Madrid");
    let table = |heading: &str, numbers: &[i32]| {
        let rows: String = numbers.iter().map(|it| format!("2025-10-26,{it},{it}\n")).collect();
        format!("Date,{heading},Price\n{rows}")
    };
    let from_one = table("Hour", &Vec::from_iter(1..=25));
    assert_prices(night, &from_one, zone, &[1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_prices(night, &table("Hour", &Vec::from_iter(0..=24)), zone, &[0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_prices(
        night,
        &table("Period", &Vec::from_iter(1..=50)),
        zone,
        &[1.5, 3.5, 5.5, 7.5, 9.5],
    );
    assert!(refusal(import(night, &from_one, "")).contains("--zone"));
    let in_its_place = table("Hour", &Vec::from_iter([1, 2, 3, 25].into_iter().chain(4..=24)));
    assert!(refusal(import(night, &in_its_place, zone)).contains("extra hour"));
}

#[test]
fn times_that_run_up_to_midnight_may_be_ends() {
    let row = |end: i32| format!("2025-06-0{} {:02}:00,{end}\n", 3 + end / 24, end % 24);
    let rows: String = (1..=24).map(row).collect();
    let tariff = format!("Timestamp,price\n{rows}");
    assert!(refusal(import(MORNING, &tariff, "")).contains("--column to="));
    assert_prices(MORNING, &tariff, "column=to=Timestamp", &[9.0, 10.0]);
    assert_prices(MORNING, &format!("Valid from,price\n{rows}"), "", &[8.0, 9.0]);
}

#[test]
fn a_spreadsheets_serial_numbers_are_dates() {
    for log in [
        "start,end,kWh\n45811.33333,45811.41667,1.5",
        "start;end;kWh\n45811,3333333333;45811,4166666667;1,5",
        "date,start,end,kWh\n45811,08:00,10:00,1.5",
    ] {
        let imported = assert_stay(log, "day=2025-06-03", 8, 10);
        assert_notes(&imported, "a spreadsheet's days since 1900");
    }
    for tariff in [
        "Date,Hour ending,price\n45811,9,0.25\n45811,10,-0.05",
        "Date,Time,price\n45811,0.333333,0.25\n45811,0.375,-0.05",
        "Delivery date,Time,price\n20250603,08:00,0.25\n20250603,09:00,-0.05",
    ] {
        assert_notes(&assert_prices(MORNING, tariff, "", &PRICES), "from 2025-06-03 08:00");
    }
}

#[test]
fn sessions_of_several_days_are_never_merged() {
    for (marked, given) in [
        ("«Weekday»,start,end,kWh\nMon,08:00,10:00,1.5\nTue,07:00,10:00,1", "where=Weekday=Mon"),
        (
            "«Billing date»,start,end,kWh\n20250603,08:00,10:00,1.5",
            "column=arrival_date=Billing date",
        ),
    ] {
        let log = unmarked(marked);
        assert_points_at(&refusal(logs::import(&log, "")), "log.csv", marked, "is not read");
        assert_stay(&log, given, 8, 10);
    }
}
