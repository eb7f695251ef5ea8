//! Prices in the layouts and units in which people have them.

use dpda_model::Diagnostic;
use dpda_model::import::Imported;

use super::ev::{HEADER, flags, import_with};
use super::{accepted, assert_notes, is_near, lists};
use crate::support::{assert_points_at, refusal, unmarked};

pub const MORNING: &str = "2025-06-03 08:00,2025-06-03 10:00";
/// Those of its two hours.
pub const PRICES: [f64; 2] = [0.25, -0.05];

pub fn import(stay: &str, tariff: &str, given: &str) -> Result<Imported, Diagnostic> {
    import_with(format!("{HEADER}van,{stay},1,10\n"), tariff, flags(given))
}

/// Checks the prices of the last hours of the stay.
#[track_caller]
pub fn assert_prices(stay: &str, tariff: &str, given: &str, wanted: &[f64]) -> Imported {
    let imported = accepted(import(stay, tariff, given));
    let prices = lists(&imported, "price");
    assert!(is_near(&prices[prices.len() - wanted.len()..], wanted), "{prices:?}\n{tariff}");
    imported
}

#[test]
fn the_exports_of_markets_and_suppliers_are_read_as_they_come() {
    let entsoe = r#""MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"
"03/06/2025 08:00:00 - 03/06/2025 09:00:00","BZN|NL","Without Sequence","250.00","",""
"03/06/2025 09:00:00 - 03/06/2025 10:00:00","BZN|NL","Without Sequence","-50.00","",""
"03/06/2025 10:00:00 - 03/06/2025 11:00:00","BZN|NL","Without Sequence","n/e","","""#;
    for (tariff, given) in [
        (entsoe, ""),
        (entsoe, "zone=Europe/Amsterdam"),
        (
            "MTU (UTC),Day-ahead Price [EUR/MWh],Currency,BZN|FI\n03.06.2025 05:00 - 03.06.2025 06:00,250,EUR\n03.06.2025 06:00 - 03.06.2025 07:00,-50,EUR",
            "zone=Europe/Helsinki",
        ),
        (
            "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen\n03.06.2025 08:00;03.06.2025 09:00;250,00\n03.06.2025 09:00;03.06.2025 10:00;-50,00",
            "",
        ),
        (
            "Datum;Anfang;Ende;Belgien [€/MWh] Originalauflösungen;Polen [€/MWh] Originalauflösungen\n03.06.2025;08:00;09:00;1;250\n03.06.2025;09:00;10:00;-;-50",
            "column=price=Polen",
        ),
        (
            "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions\nJun 3, 2025 8:00 AM;Jun 3, 2025 9:00 AM;250.00\nJun 3, 2025 9:00 AM;Jun 3, 2025 10:00 AM;-50.00",
            "",
        ),
        (
            "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)\n03.06.2025 08:00:00;03.06.2025 09:00:00;250\n03.06.2025 09:00:00;03.06.2025 10:00:00;-50",
            "",
        ),
        (
            "Elspot Prices in EUR/MWh\n;Hours;SYS;Oslo\n03-06-2025;08\u{a0}-\u{a0}09;1,5;250\n03-06-2025;09\u{a0}-\u{a0}10;1,5;-50",
            "column=price=Oslo;dates=day-first",
        ),
        (
            r#"{"object": "list", "data": [
            {"start_timestamp": 1748930400000, "end_timestamp": 1748934000000, "marketprice": 250, "unit": "Eur\/MWh"},
            {"start_timestamp": 1748934000000, "end_timestamp": 1748937600000, "marketprice": -50, "unit": "Eur\/MWh"}]}"#,
            "zone=Europe/Vienna",
        ),
        (
            r#"{"count": 2, "next": null, "results": [
            {"value_exc_vat": -4.76, "value_inc_vat": -5, "valid_from": "2025-06-03T08:00:00Z", "valid_to": null},
            {"value_exc_vat": 23.81, "value_inc_vat": 25, "valid_from": "2025-06-03T07:00:00Z", "valid_to": "2025-06-03T08:00:00Z"}]}"#,
            "zone=Europe/London",
        ),
        (
            "Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)\n03/06/2025 08:00,03/06/2025 09:00,25,9\n03/06/2025 09:00,03/06/2025 10:00,-5,1",
            "",
        ),
    ] {
        assert_prices(MORNING, tariff, given, &PRICES);
    }
}

#[test]
fn rows_may_say_when_in_any_way_and_order() {
    for (tariff, given) in [
        ("from,price\n09:00,-0.05\n08:00,0.25", ""),
        ("from,to,price\n09:00,08:30,-0.05\n08:30,09:00,0.55", ""),
        ("from,to,price\n00:00,08:59,0.25\n09:00,23:59,-0.05", ""),
        ("from,to,price\n0,9,0.25\n9,24,-0.05", ""),
        ("Zeitraum;Preis\n21:00-09:00;0,25\n09:00-21:00;-0,05", ""),
        ("when,price\n7pm to 9am,0.25\n9am to 7pm,-0.05", ""),
        ("from (UTC),price\n06:00,0.25\n07:00,-0.05", "zone=Europe/Rome"),
        ("Lieferung,price\n2025-06-03 09:00,-0.05\n2025-06-03 08:00,0.25", ""),
        (
            "Tag,Uhrzeit,price\n2025-06-03,08:00,0.25\n2025-06-03,09:00,-0.05\n2025-06-02,09:00,7",
            "",
        ),
        ("Date,Slot,price\n2025-06-03,08:00,0.25\n2025-06-03,09:00,-0.05", ""),
        ("Date,Hour ending,price\n2025-06-03,9,0.25\n2025-06-03,10,-0.05", ""),
        ("Interval ending,price\n2025-06-03 09:00,0.25\n2025-06-03 10:00,-0.05", ""),
        ("ts,price\n1748930400,0.25\n1748934000,-0.05", "zone=+02:00"),
        (
            "time,price\n2025-06-03 08:00-04:00,0.25\n2025-06-03 09:00-04:00,-0.05",
            "zone=US/Eastern",
        ),
        ("time,price\n03.06.2025 08:00-09:00,0.25\n03.06.2025 09:00-10:00,-0.05", ""),
        (
            "time,tz,price\n2025-06-03 07:00,Europe/London,0.25\n2025-06-03 08:00,BST,-0.05",
            "zone=CET",
        ),
        ("from,area,price\n08:00,N,0.25\n08:00,S,7\n09:00,N,-0.05", "where=area=N"),
        ("from,price\n08:00,0.25\nfrom,price\n08:00,0.25\n09:00,-0.05", ""),
    ] {
        assert_prices(MORNING, tariff, given, &PRICES);
    }
}

#[test]
fn numbered_rows_count_from_0_or_from_1() {
    for (heading, parts, first) in
        [("Hour", 24, 0), ("Hour", 24, 1), ("Settlement period", 48, 1), ("Period", 96, 0)]
    {
        let price = |part: i32| PRICES[usize::from(part * 24 / parts >= 9)];
        let rows: String = (0..parts)
            .rev()
            .map(|it| format!("2025-06-03,{},{}\n", it + first, price(it)))
            .collect();
        assert_prices(MORNING, &format!("Date,{heading},Price\n{rows}"), "", &PRICES);
    }
}

#[test]
fn two_days_of_prices_stay_two_days() {
    let row = |hour: i32| format!("2025-06-0{} {:02}:00,{hour}\n", 3 + hour / 24, hour % 24);
    let dated: String = (0..48).map(row).collect();
    let numbered: String = (0..48).map(|hour| format!("{hour},{hour}\n")).collect();
    let bare: String = (0..48).map(|hour| format!("{hour}\n")).collect();
    for (tariff, given) in [
        (format!("Gültig ab,price\n{dated}"), ""),
        (format!("hour,price\n{numbered}"), ""),
        (format!("price\n{bare}"), "step=60"),
    ] {
        assert_prices("2025-06-03 23:00,2025-06-04 02:00", &tariff, given, &[23.0, 24.0, 25.0]);
    }
}

#[test]
fn a_unit_is_read_however_it_is_spelt() {
    for (headings, per_kwh) in [
        ("Price|Price (€)|Price (EUR/kWh incl. VAT)|rate per kWh|$/kWh|Unit price", 1.0),
        ("Price (MWh)|price_eur_mwh|priceEurMWh|PRICE_EUR_PER_MWH|Preis in €/MWh|cost/MWh", 1e-3),
        ("Price [EUR/MWh] original resolution|price (eur per megawatt hour)|Price EURMWh", 1e-3),
        ("Price (ct/kWh)|rate_p_kwh|Price (pence)|price c€/kWh|centsPerKWh|Pris (öre/kWh)", 1e-2),
    ] {
        for heading in headings.split('|') {
            assert_prices(MORNING, &format!("from,{heading}\n00:00,3"), "", &[3.0 * per_kwh]);
        }
    }
    let unclear = "Price (€/therm)|price_per_unit|Price (k€/MWh)|Price (XYZ/kWh)|Price €/100 kWh|Price (€/kW)|Price (%)|SpotPriceEUR|Settlement Point Price";
    for heading in unclear.split('|') {
        let tariff = format!("from,«{heading}»\n00:00,3");
        let report = refusal(import(MORNING, &unmarked(&tariff), ""));
        assert_points_at(&report, "tariff.csv", &tariff, "--unit price=");
        let settled = assert_prices(MORNING, &unmarked(&tariff), "unit=price=ct/kWh", &[0.03]);
        assert_notes(&settled, "the price is in cents per kWh");
    }
}

#[test]
fn a_day_may_have_23_or_25_hours() {
    let (spring, autumn) =
        ("2025-03-30 00:00,2025-03-30 04:00", "2025-10-26 01:00,2025-10-26 04:00");
    let daily = "from,price\n00:00,1\n02:00,2\n03:00,3";
    assert_prices(spring, daily, "zone=Europe/Paris", &[1.0, 1.0, 3.0]);
    assert_prices(autumn, daily, "zone=Europe/Paris", &[1.0, 1.0, 2.0, 2.0, 3.0]);
    let table = |day: &str, rows: &str| {
        let rows = rows
            .split(';')
            .map(|row| format!("{day} {}\n", row.replace('-', &format!(" - {day} "))));
        format!("MTU (CET/CEST),Price\n{}", rows.collect::<String>())
    };
    for rows in
        ["00:00-01:00,0;01:00-02:00,1;02:00-03:00,;03:00-04:00,3", "00:00,0;01:00,1;03:00,3"]
    {
        assert_prices(spring, &table("30.03.2025", rows), "", &[0.0, 1.0, 3.0]);
    }
    for rows in [
        "01:00,1;02:00,2;02:00,3;03:00,4",
        "03:00,4;02:00,3;02:00,2;01:00,1",
        "01:00-02:00,1;02:00-03:00,2;02:00-03:00,3;03:00-04:00,4",
        "01:00-02:00,1;02:00-02:00,2;02:00-03:00,3;03:00-04:00,4",
        "02:00 (CET)-03:00,3;01:00-02:00 (CEST),1;02:00 (CEST)-02:00 (CET),2;03:00-04:00,4",
    ] {
        assert_prices(autumn, &table("26.10.2025", rows), "", &[1.0, 2.0, 3.0, 4.0]);
    }
    for rows in ["01:00,1;02:00,2;03:00,4", "02:00,2;03:00,4;01:00,1;02:00,3"] {
        let tariff = table("26.10.2025", rows);
        assert!(refusal(import(autumn, &tariff, "")).contains("comes twice"), "{rows}");
        assert_prices("2025-10-26 03:00,2025-10-26 04:00", &tariff, "", &[4.0]);
    }
    let padded = table("30.03.2025", "00:00,0;01:00,1;02:00,2;03:00,3");
    assert!(refusal(import(spring, &padded, "")).contains("skips it"));
}

#[test]
fn a_fault_is_refused_at_its_place_and_only_where_a_price_is_needed() {
    let later = "2025-06-03 12:00,2025-06-03 13:00";
    for (marked, words) in [
        ("from,to,price\n«08:00»,09:00,1\n11:00,13:00,7", "no price from 09:00 to 11:00"),
        ("from,to,price\n00:00,24:00,7\n«09:00»,10:00,1", "both give the price at 09:00"),
        ("from,price\n08:00,1\n09:00,«n/a»\n12:00,7", "fill the cell"),
        (
            "from,price\n2025-06-03 07:00,1\n«2025-06-03 08:00»,1\n2025-06-03 11:00,1\n2025-06-03 12:00,7",
            "no price from 2025-06-03 09:00 to 2025-06-03 11:00",
        ),
    ] {
        assert_points_at(
            &refusal(import(MORNING, &unmarked(marked), "")),
            "tariff.csv",
            marked,
            words,
        );
        assert_prices(later, &unmarked(marked), "", &[7.0]);
    }
}

#[test]
fn what_could_change_the_price_is_refused_until_a_flag_settles_it() {
    for (marked, words, given) in [
        ("from,price\n«2025-06-03T08:00Z»,7\n2025-06-03T09:00Z,7", "--zone", "zone=UTC"),
        ("from,price,«Grid fee (ct/kWh)»\n00:00,7,9", "--ignore", "ignore=Grid fee"),
        ("from,NO1 (€/kWh),«NO2 (€/kWh)»\n00:00,1,7", "--column price=", "column=price=NO2"),
        (
            "«days»,from,price\nwork,00:00,1\nwork,07:00,2\nfree,06:00,7",
            "--where",
            "where=days=free",
        ),
        ("from,€/kWh,unit\n08:00,7,€/kWh\n09:00,7,«€/MWh»", "--unit price=", "unit=price=€/kWh"),
        ("from,Price (EUR)\n08:00,«7»\n09:00,7", "much for a kWh", "unit=price=EUR/kWh"),
        ("Delivery start,«Price»\n08:00,7\n09:00,7", "--unit price=", "unit=price=EUR/kWh"),
        (
            "Prices (EUR/MWh for Belgium)\nfrom,«price»\n00:00,7",
            "--unit price=",
            "unit=price=€/kWh",
        ),
        ("from,price,«Network»\n00:00,7,0.2", "a part of it", "ignore=Network"),
        ("from,price,«Nettleie (NOK)»\n00:00,7,0.2", "a part of it", "column=price=price"),
        ("from,price,«multiplier»\n00:00,7,2", "a part of it", "ignore=multiplier"),
        ("from,price,«site limit (kW)»\n00:00,7,20", "--site-limit", "ignore=site limit"),
        ("from,price,«tz_offset»\n00:00,7,0", "which clock", "ignore=tz_offset"),
        (
            "from,price,«applies»\n00:00,1,Weekends only\n00:00,7,Mon-Fri",
            "on which days",
            "where=applies=Mon-Fri",
        ),
        ("from,price,«VAT (%)»\n00:00,7,19", "--ignore", "ignore=VAT"),
        ("from,price,«fee»\n00:00,7,9 ct", "--ignore", "ignore=fee"),
        (
            r#"[{"from": "00:00", "price": 7, "fees": {"«grid»": 1}}]"#,
            "--ignore",
            "ignore=fees grid",
        ),
        ("from,«hasta»,price\n08:00,10:00,7", "--column to=", "column=to=hasta"),
        ("date,«hour»,price\n2025-06-03,9,7\n2025-06-03,10,7", "the ends", "column=to=hour"),
        ("from,price\n«03/06/2025 08:00»,7\n03/06/2025 09:00,7", "--dates", "dates=day-first"),
        ("«price»\n7\n7\n", "--step", "step=720"),
    ] {
        assert_points_at(
            &refusal(import(MORNING, &unmarked(marked), "")),
            "tariff.csv",
            marked,
            words,
        );
        assert_prices(MORNING, &unmarked(marked), given, &[7.0, 7.0]);
    }
    let misspelt = import(MORNING, "from,price\n00:00,1", "ignore=prise");
    assert!(refusal(misspelt).contains("did you mean `price`?"));
}

#[test]
fn numbers_that_describe_a_row_are_left_out_beside_its_price() {
    for heading in ["", "id", "Volume", "Sales (MWh)", "Temperature (°C)", "Export rate", "Week"] {
        let tariff = format!("{heading},from,price\n3,2025-06-03 08:00,7\n4,2025-06-03 09:00,7");
        assert_prices(MORNING, &tariff, "", &[7.0, 7.0]);
    }
    assert_prices(MORNING, "start_hour,end_hour,price\n0,9,0.25\n9,24,-0.05", "", &PRICES);
}

#[test]
fn a_zone_and_a_unit_count_wherever_the_file_states_them() {
    let rows = |from: i32| format!("2025-06-03 0{from}:00,250\n2025-06-03 0{}:00,-50", from + 1);
    for (above, from) in [
        ("datetimeutc,price (€/MWh)", 6),
        ("Prices in EUR/MWh (all times are in UTC)\ntime,price", 6),
        ("Time zone:,UTC + 1\nUnit:,EUR/MWh\ntime,price", 7),
        ("Exported at 10:00 UTC\ntime,price (€/MWh)", 8),
        ("Times in UTC\nlocal time,price (€/MWh)", 8),
    ] {
        assert_prices(MORNING, &format!("{above}\n{}", rows(from)), "zone=Europe/Berlin", &PRICES);
    }
    let json = r#"{"unit": "EUR/MWh", "timezone": "Europe/London", "data": [
        {"time": "2025-06-03 07:00", "price": 250}, {"time": "2025-06-03 08:00", "price": -50}]}"#;
    assert_prices(MORNING, json, "zone=Europe/Berlin", &PRICES);
}

#[test]
fn a_heading_may_say_how_long_a_row_is_and_which_end_it_gives() {
    let aemo =
        "REGION,SETTLEMENTDATE,RRP\nNSW1,2025/06/03 09:00:00,250\nNSW1,2025/06/03 10:00:00,-50";
    assert_prices(MORNING, aemo, "zone=Australia/Sydney", &PRICES);
    assert_prices("2025-06-03 08:00,2025-06-03 09:00", aemo, "zone=Australia/Adelaide", &[0.1]);
    assert!(refusal(import(MORNING, aemo, "")).contains("--zone"));
    let bare: String = (0..48).map(|hour| format!("{hour}\n")).collect();
    assert_prices(MORNING, &format!("hourly price\n{bare}"), "", &[8.0, 9.0]);
    let rows: String = (1..=24).map(|period| format!("2025-06-03,{period},{period}\n")).collect();
    let morning = format!("Settlement Date,Settlement Period,Price\n{rows}");
    assert!(refusal(import(MORNING, &morning, "")).contains("--step"));
    assert_prices(MORNING, &morning, "step=30", &[17.5, 19.5]);
}

#[test]
fn the_periods_of_a_short_day_may_be_numbered_straight_through() {
    let table = |heading: &str, numbers: &mut dyn Iterator<Item = i32>| {
        let rows: String = numbers.map(|it| format!("2025-03-30,{it},{it}\n")).collect();
        format!("Date,{heading},Price\n{rows}")
    };
    let (night, zone) = ("2025-03-30 00:00,2025-03-30 04:00", "zone=Europe/London");
    assert_prices(night, &table("Settlement Period", &mut (1..=46)), zone, &[1.5, 3.5, 5.5]);
    assert_prices(night, &table("Hour ending", &mut (1..=23)), zone, &[1.0, 2.0, 3.0]);
    let by_the_clock = table("Hour ending", &mut (1..=24).filter(|&hour| hour != 2));
    assert_prices(night, &by_the_clock, zone, &[1.0, 3.0, 4.0]);
}

#[test]
fn dates_and_hours_under_any_heading_are_not_left_out() {
    let day = |heading: &str, date: &str| {
        let rows = (0..24).rev().map(|hour| format!("{date};{hour};{hour},5\n"));
        format!("Giorno;{heading};Prezzo (€/kWh)\n{}", rows.collect::<String>())
    };
    assert_prices(MORNING, &day("Ora", "20250603"), "", &[8.5, 9.5]);
    assert!(refusal(import(MORNING, &day("Ora", "20250602"), "")).contains("no price"));
    assert!(refusal(import(MORNING, &day("Saat", "20250603"), "")).contains("--column from="));
    assert_prices(MORNING, &day("Saat", "20250603"), "column=from=Saat", &[8.5, 9.5]);
}

#[test]
fn names_of_rates_and_notes_below_them_are_not_data() {
    let tariff = "Tariff,from,Unit price (ct/kWh)\nHigh,08:00,25\nLow,09:00,-5\n";
    assert_prices(MORNING, tariff, "", &PRICES);
    let noted = "from,price\n08:00,0.25\n09:00,-0.05\n,\nSource: our bill of 2025,\n* with VAT\n";
    assert_notes(&assert_prices(MORNING, noted, "", &PRICES), "notes below the table");
    let nested = r#"{"homes": [{"today": [{"from": "08:00", "price": 1}]}]}"#;
    assert!(refusal(import(MORNING, nested, "")).contains("lists within a record"));
}

#[test]
fn a_note_below_the_table_counts_as_a_title() {
    let cents = "from,price,area\n08:00,25,a\n09:00,-5,a\nAll prices in cents per kWh";
    assert_prices(MORNING, cents, "", &PRICES);
    assert_prices(MORNING, cents, "where=area=a", &PRICES);
    let utc = "from,price\n2025-06-03 06:00,0.25\n2025-06-03 07:00,-0.05\n# All times are in UTC";
    assert_prices(MORNING, utc, "zone=Europe/Berlin", &PRICES);
    let fee = "from,price\n08:00,0.25\n09:00,-0.05\nPlus a fee of 50 cents";
    assert!(refusal(import(MORNING, fee, "")).contains("--unit price="));
}

#[test]
fn standard_time_is_not_taken_for_the_clock_of_the_site() {
    for top in ["Time (standard time),price", "Hours in local standard time\nfrom,price"] {
        let tariff = format!("{top}\n2025-06-03 07:00,0.25\n2025-06-03 08:00,-0.05");
        assert!(refusal(import(MORNING, &tariff, "zone=Europe/Berlin")).contains("LST"));
        assert_prices(MORNING, &tariff, "zone=Europe/Berlin;zone-of=LST=UTC+1", &PRICES);
    }
    let plan = "Standard time-of-use plan\nfrom,price\n08:00,0.25\n09:00,-0.05";
    assert_prices(MORNING, plan, "", &PRICES);
}

#[test]
fn an_end_is_in_the_zone_of_its_start() {
    let tariff = "from (UTC),to,price\n2025-06-03 06:00,2025-06-03 07:00,0.25\n2025-06-03 07:00,2025-06-03 08:00,-0.05";
    assert_prices(MORNING, tariff, "zone=Europe/Berlin", &PRICES);
}

#[test]
fn a_price_for_only_so_much_energy_is_refused() {
    let marked = "from,price,«up to kWh»\n08:00,0.25,3\n09:00,-0.05,3";
    let report = refusal(import(MORNING, &unmarked(marked), ""));
    assert_points_at(&report, "tariff.csv", marked, "limit the energy");
}

#[test]
fn an_hour_may_be_called_by_its_end() {
    let tariff = "Date,HE,Price ($/MWh)\n2025-06-03,HE09,250\n2025-06-03,HE10,-50";
    assert_prices(MORNING, tariff, "", &PRICES);
}
