//! Charging logs in the layouts of the public ones, and on the site's clock.

use dpda_model::Diagnostic;
use dpda_model::import::Imported;

use super::ev::{flags, import_with};
use super::{accepted, assert_notes, is_near, lists};
use crate::support::{assert_points_at, refusal, unmarked};

pub fn import(log: &str, given: &str) -> Result<Imported, Diagnostic> {
    import_with(log, "from,price\n00:00,1", flags(&format!("power=1;{given}")))
}

/// Checks that the only session needs 1.5 kWh, and stays from one hour of the day to another.
#[track_caller]
pub fn assert_stay(log: &str, given: &str, from: usize, to: usize) -> Imported {
    let imported = accepted(import(log, given));
    let wanted = [vec![0.0; from], vec![1.0; to - from]].concat();
    let is_right =
        is_near(&lists(&imported, "data.limit"), &wanted) && imported.text.contains("== 1.5\"");
    assert!(is_right, "{log}\n{}", imported.text);
    imported
}

#[test]
fn the_layouts_of_public_logs_are_known() {
    for log in [
        // Dundee, then Perth.
        "Charging event,CP ID,Start Date,Start Time,End Date,End Time,Total kWh,Cost\n7,1,20/07/2021,22:00,21/07/2021,01:00,1.5,0",
        "_id,CP ID,Start Date,Start Time,End Date,End Time,Total kWh\n7,1,2021-07-20T00:00:00,22:00,2021-07-21T00:00:00,01:00,1.5",
        // Boulder, in its three forms.
        "Station_Name,Start_Date___Time,Start_Time_Zone,End_Date___Time,End_Time_Zone,Total_Duration__hh_mm_ss_,Energy__kWh_,GHG_Savings__kg_\nA,2021/07/21 04:00:00+00,MDT,2021/07/21 07:00:00+00,MDT,3:00:00,1.5,1",
        "Start_Date___Time,Start_Time_Zone,End_Date___Time,End_Time_Zone,Energy__kWh_\n7/20/2021 22:00,MDT,2021-07-21 07:00:00,UTC,1.5",
        "Transaction Date,Transaction Start Time,Charging Time (minutes),Energy (kWh)\n7/20/2021,10:00 PM,180,1.5",
        // Paris.
        "Borne;Date de début;Heure de début ;Date de fin;Heure de fin;Durée (sec);L'énergie (Wh)\nA;Tue Jul 20 2021 22:00:00 GMT+0200 (CEST);22;Wed Jul 21 2021 01:00:00 GMT+0200 (CEST);1;10800;1500",
        // ACN-Data.
        r#"{"_meta": {"site": "x"}, "_items": [{"_id": "5b", "sessionID": "a", "userID": null,
            "connectionTime": "Wed, 21 Jul 2021 05:00:00 GMT", "disconnectTime": "Wed, 21 Jul 2021 08:00:00 GMT",
            "doneChargingTime": "Wed, 21 Jul 2021 06:00:00 GMT", "kWhDelivered": 1.5,
            "timezone": "America/Los_Angeles", "userInputs": [{"kWhRequested": 9}]}]}"#,
        "Date,Start,End,Charged energy k Wh,Battery capacity (kWh)\n2021-07-20,22:00,01:00,1.5,60",
    ] {
        assert_notes(&assert_stay(log, "day=2021-07-20", 22, 25), "from 00:00 on 2021-07-20");
    }
}

#[test]
fn dates_in_a_column_of_their_own_keep_the_days_apart() {
    let log = "StartDate,StartTime,EndDate,EndTime,kWh
        2021-07-19,08:00,2021-07-19,10:00,1\n2021-07-20,08:00,2021-07-21,10:00,1.5";
    assert_stay(log, "day=2021-07-20", 8, 34);
    assert!(refusal(import(log, "")).contains("on 2 days"));
    assert_stay("Date,Start,End,Duration,kWh\n2021-07-20,08:00,10:00,26:00:00,1.5", "", 8, 34);
    assert_stay("start,end,kWh\n2021-07-20 20:00,2021-07-20 24:00,1.5", "", 20, 24);
}

#[test]
fn a_stay_lasts_as_long_as_the_zone_says() {
    let log = |times: &str| format!("start,end,kWh\n{times},1.5");
    assert_stay(&log("2025-03-09 01:00,2025-03-09 05:00"), "zone=America/Chicago", 1, 4);
    assert_stay(&log("2025-11-02 00:00,2025-11-02 05:00"), "zone=America/Chicago", 0, 6);
    assert_stay(&log("2025-11-02 01:00 CST,2025-11-02 05:00 CST"), "", 2, 6);
    let east = assert_stay(&log("2025-01-01T20:00Z,2025-01-01T22:00Z"), "zone=Asia/Tokyo", 5, 7);
    assert_notes(&east, "on 2025-01-02");
    assert_notes(&east, "the clock of Asia/Tokyo");
}

#[test]
fn a_time_that_may_be_one_of_two_is_refused() {
    for (marked, given, words) in [
        ("start,end,kWh\n«2025-10-26 02:30»,2025-10-26 05:00,1", "zone=CET", "comes twice"),
        ("start,end,kWh\n2025-03-30 01:00,«2025-03-30 02:30»,1", "zone=CET", "skips it"),
        ("start,end,kWh\n2025-06-01 08:00Z,«2025-06-01 10:00»,1", "", "--zone"),
        ("start,end,kWh\n«2025-06-01»,2025-06-02,1", "", "no time of day"),
        ("«Tag»,start,end,kWh\n2025-06-01,08:00,10:00,1", "", "arrival_date"),
        ("date,start,end,kWh\n«405»,08:00,10:00,1", "", "format the column as dates"),
        ("start,end,kWh,tz\n08:00,10:00,1,«Mars»", "", "not a known zone"),
    ] {
        assert_points_at(&refusal(import(&unmarked(marked), given)), "log.csv", marked, words);
    }
    for times in ["2025-06-01T08:00Z,2025-06-01T10:00Z", "2025-03-30T01:00+01,2025-03-30T09:00+02"]
    {
        let report = refusal(import(&format!("start,end,kWh\n{times},1"), ""));
        assert!(report.contains("do not show the local clock") && report.contains("--zone"));
    }
}

#[test]
fn a_log_is_in_utc_if_its_headings_or_its_title_say_so() {
    for above in ["UTCTransactionStart,UTCTransactionStop,kWh", "All times in UTC\nstart,end,kWh"] {
        let log = format!("{above}\n2019-08-27 01:00:00,2019-08-27 03:00:00,1.5");
        assert_stay(&log, "zone=Europe/Amsterdam", 3, 5);
    }
}

#[test]
fn a_limit_that_is_not_read_is_refused_until_it_is_ignored() {
    let powers = ["min power", "Charger kW", "Max current (A)", "Amps", "Vehicle limit"];
    for heading in powers.into_iter().chain(["efficiency", "Days parked", "UTC offset"]) {
        let marked = format!("start,end,kWh,«{heading}»\n08:00,10:00,1.5,0.9");
        let log = unmarked(&marked);
        assert_points_at(&refusal(import(&log, "")), "log.csv", &marked, "--ignore");
        assert_stay(&log, &format!("ignore={heading}"), 8, 10);
    }
}

#[test]
fn a_second_limit_is_refused_where_it_may_be_the_lower() {
    let log = |heading, value| {
        format!("start,end,kWh,Max power (kW),«{heading}»\n08:00,10:00,1.5,1,{value}")
    };
    for (heading, harmless, telling) in [
        ("Charger (W)", "1000", "900"),
        ("Max current (A)", "", "10"),
        ("Max amps of user", "", "10"),
        ("Count", "1", "5"),
        ("Number of vans", "1", "5"),
        ("Wirkungsgrad", "", "0.9"),
    ] {
        assert_stay(&unmarked(&log(heading, harmless)), "", 8, 10);
        let marked = log(heading, telling);
        assert_points_at(&refusal(import(&unmarked(&marked), "")), "log.csv", &marked, "--ignore");
    }
}

#[test]
fn an_offset_as_a_number_says_nothing_new_beside_times_that_name_their_clock() {
    let row = "2025-06-03T06:00Z,2025-06-03T08:00Z,1.5,2,80";
    assert_stay(&format!("start,end,kWh,utc_offset,SoC limit\n{row}"), "zone=Europe/Berlin", 8, 10);
}

#[test]
fn a_deadline_is_refused_until_the_departure_is_named() {
    let marked = "start,end,kWh,«Ready by»\n2025-06-03 08:00,2025-06-03 11:00,1.5,2025-06-03 10:00";
    let log = unmarked(marked);
    assert_points_at(&refusal(import(&log, "")), "log.csv", marked, "--column departure=");
    assert_stay(&log, "column=departure=Ready by", 8, 10);
    assert_stay(&log, "column=departure=end", 8, 11);
}

#[test]
fn a_heading_says_what_stands_between_the_colons_of_a_duration() {
    let log = |parts, cell| format!("start,Duration ({parts}),kWh\n2025-06-03 08:00,{cell},1.5");
    for (parts, cell, hours) in [
        ("hh:mm:ss", "02:00:00", 2),
        ("h:m", "2:00", 2),
        ("m:s", "120:00", 2),
        ("dd:hh:mm", "00:02:00", 2),
        ("d:h:m:s", "1:02:00:00", 26),
        ("d:h:m:s", "02:00:00", 2),
        ("d:h", "1:02", 26),
    ] {
        assert_stay(&log(parts, cell), "", 8, 8 + hours);
    }
    for (parts, cell) in [("dd:hh:mm", "0:02:00:00"), ("hh:mm:ss", "0:02:00:00"), ("days", "1:30")]
    {
        assert!(refusal(import(&log(parts, cell), "")).contains("not a length"), "{parts}");
    }
}

#[test]
fn the_end_of_charging_does_not_stand_in_for_that_of_the_stay() {
    let row = "2025-06-03 08:00,2025-06-03 09:00,2025-06-03 11:00,1.5";
    assert_stay(&format!("start,end,Unplugged at,kWh\n{row}"), "", 8, 11);
    let marked = format!("start,end,«Vehicle left»,kWh\n{row}");
    let log = unmarked(&marked);
    assert_points_at(&refusal(import(&log, "")), "log.csv", &marked, "--column departure=");
    assert_stay(&log, "column=departure=Vehicle left", 8, 11);
}

#[test]
fn numbers_are_times_of_day_where_their_unit_says_so() {
    assert_stay("Arrival (h),Departure (min),kWh\n22,120,1.5", "", 22, 26);
    assert_stay("arrival,departure,kWh\n8,11.0,1.5", "unit=arrival=h;unit=departure=h", 8, 11);
    for marked in ["«arrival»,departure,kWh\n8,11,1", "«start (h)»,end (h),kWh\n8.30,11.00,1"] {
        let report = refusal(import(&unmarked(marked), ""));
        assert_points_at(&report, "log.csv", marked, "--unit arrival=h");
    }
}

#[test]
fn a_zone_that_is_named_once_holds_for_both_ends_of_a_stay() {
    let stay = "2025-06-03 06:00,2025-06-03 10:00,1.5";
    for log in [
        format!("start (UTC),end,kWh\n{stay}"),
        format!("start,end (UTC),kWh\n{stay}"),
        format!("id,start,end,kWh\na,{stay}\nAll times in UTC"),
    ] {
        assert_stay(&log, "zone=Europe/Berlin", 8, 12);
    }
    assert_stay(&format!("start (UTC),end (local),kWh\n{stay}"), "zone=Europe/Berlin", 8, 10);
}

#[test]
fn french_headings_are_known() {
    assert_stay("Arrivée;Départ;Énergie (kWh);Puissance max (kW)\n08h00;10h00;1,5;1", "", 8, 10);
}
