use dpda_model::Diagnostic;
use dpda_model::import::{DateOrder, EvImport, Imported, Series, TableOptions, TimeOptions};
use dpda_solver::Status;

use super::{accepted, assert_costs, assert_notes, pairs, resaved, set_table_flag, solve};
use crate::support::{Folder, assert_points_at, refusal, unmarked};

pub const HEADER: &str = "Session,Arrival,Departure,Energy (kWh),Power (kW)\n";
/// With half an hour at 10 kW before 08:00, it gets 5 kWh at -1 and 7.5 at 2.
const ZOE: &str = "Zoé,2024-04-23 07:30,2024-04-23 09:00,12.5,10\n";
const TARIFF: &str = "from,price\n08:00,2\n22:00,-1\n";

pub fn import_with(
    log: impl AsRef<[u8]>,
    tariff: impl AsRef<[u8]>,
    change: impl FnOnce(&mut EvImport),
) -> Result<Imported, Diagnostic> {
    import_in(&Folder::new(), log, tariff, change)
}

pub fn import_in(
    folder: &Folder,
    log: impl AsRef<[u8]>,
    tariff: impl AsRef<[u8]>,
    change: impl FnOnce(&mut EvImport),
) -> Result<Imported, Diagnostic> {
    let mut import = EvImport {
        sessions: folder.write("log.csv", log),
        day: None,
        slot: 60.try_into().unwrap(),
        site_limit: 20.0,
        tariff: Series::File(folder.write("tariff.csv", tariff)),
        power: None,
        times: TimeOptions::default(),
        options: TableOptions::default(),
    };
    change(&mut import);
    import.import()
}

/// Sets what some flags of the command would, such as `zone=UTC;unit=price=EUR/MWh`.
pub fn flags(flags: &str) -> impl FnOnce(&mut EvImport) {
    move |import| {
        for (flag, value) in pairs(&flags.split_terminator(';').collect::<Vec<_>>()) {
            match flag.as_str() {
                "day" => import.day = value.parse().ok(),
                "slot" => import.slot = value.parse().unwrap(),
                "power" => import.power = value.parse().ok(),
                _ => set_table_flag(&flag, &value, &mut import.times, &mut import.options),
            }
        }
    }
}

fn import(rows: &str) -> Result<Imported, Diagnostic> {
    import_with([HEADER, rows].concat(), TARIFF, |_| ())
}

fn body(outcome: Result<Imported, Diagnostic>) -> String {
    accepted(outcome).text
}

#[test]
fn a_session_gets_just_its_energy_at_the_best_prices_within_the_site_limit() {
    assert_costs(import(ZOE), 10.0);
    assert_costs(import("a,2024-04-23 01:00,2024-04-23 07:00,3,10"), -3.0);
    assert_costs(import("a,2024-04-23 21:00,2024-04-24 01:00,35,10"), -20.0);
    assert_costs(import("a,21:00,01:00,35,10"), -20.0);
    let pair = [HEADER, ZOE, ZOE].concat();
    assert_costs(import_with(&pair, TARIFF, |import| import.slot = 5.try_into().unwrap()), 20.0);
    let crowded = accepted(import_with(&pair, TARIFF, |import| import.site_limit = 10.0));
    assert_eq!(solve(&crowded).status, Status::Infeasible);
    let early = [HEADER, &"a,07:00,09:00,15,20\n".repeat(2)].concat();
    assert_costs(import_with(early, TARIFF, |_| ()), 0.0);
}

#[test]
fn every_way_of_saving_gives_the_same_problem() {
    let clean = body(import(ZOE));
    for bytes in resaved(&[HEADER, ZOE].concat()) {
        assert_eq!(body(import_with(bytes, TARIFF, |_| ())), clean);
    }
    for bytes in resaved(TARIFF) {
        assert_eq!(body(import_with([HEADER, ZOE].concat(), bytes, |_| ())), clean);
    }
    for times in [
        "2024-04-23T07:30:00.000,2024/4/23 9:00",
        "2024-04-23T07:30+02:00,2024-04-23T07:00:00Z",
        "23/04/2024 07:30,23.4.24 09:00:00",
        "4/23/2024 7:30 AM,4/23/24 9:00:00 am",
        "\"Tue, 23 Apr 2024 07:30:00\",\"April 23, 2024 09:00\"",
        "Tue Apr 23 2024 07:30:00 GMT+0200 (CEST),Tue Apr 23 09:00:00 +0200 2024",
        "23. April 2024 07.30,23-Apr-24 9 am",
        "20240423T073000,202404230900",
        "2024-04-23 07:30 CEST,1713855600000",
    ] {
        assert_eq!(body(import(&format!("Zoé,{times},12.5,10"))), clean, "{times}");
    }
}

#[test]
fn units_come_from_the_heading_or_a_flag() {
    let clean = body(import(ZOE));
    let log = |columns: &str, numbers: &str| {
        format!("id,start,end,{columns}\n{}", ZOE.replace("12.5,10", numbers))
    };
    assert_eq!(body(import_with(log("energy_wh,Pmax [W]", "12500,10000"), TARIFF, |_| ())), clean);
    let limited =
        import_with(log("kWhDelivered", "12.5"), TARIFF, |import| import.power = Some(10.0));
    assert_eq!(body(limited), clean);
    let bare = log("energy,power kW", "12500,10");
    assert!(refusal(import_with(&bare, TARIFF, |_| ())).contains("--unit energy=kWh"));
    assert_eq!(
        body(import_with(&bare, TARIFF, |import| import.options.units = pairs(&["energy=Wh"]))),
        clean
    );
}

#[test]
fn a_tariff_is_by_time_by_hour_by_date_or_in_equal_steps() {
    let price = |hour| if hour < 8 { -1 } else { 2 };
    let hourly = |row: &dyn Fn(i32) -> String| (0..24).map(row).collect::<String>();
    let log = [HEADER, ZOE].concat();
    for tariff in [
        format!("price\n{}", hourly(&|hour| format!("{}\n", price(hour)).repeat(4))),
        format!("hour,price\n{}", hourly(&|hour| format!("{},{}\n", hour + 1, price(hour)))),
        "hour,Price (€/MWh)\n0,-1000\n8,2000\n".to_owned(),
        "time,price\n2024-04-23 07:00,-1\n2024-04-23 08:00,2\n".to_owned(),
    ] {
        assert_costs(import_with(&log, tariff, |_| ()), 10.0);
    }
    assert_costs(import_with(&log, "", |import| import.tariff = Series::Number(-2.0)), -25.0);
    for (tariff, words) in [
        ("price\n1\n2\n", "a column `from`"),
        ("from,price\n07:00,1\n07:00,2\n", "both give the price at 07:30"),
        (
            "time,price\n2024-04-22 07:00,-1\n2024-04-22 08:00,2\n",
            "no price from 2024-04-23 07:30 on",
        ),
    ] {
        assert!(refusal(import_with(&log, tariff, |_| ())).contains(words), "{tariff}");
    }
}

#[test]
fn each_session_that_cannot_be_served_is_named() {
    for (row, words) in [
        ("2024-04-23 07:00,2024-04-23 08:00,11,10", "it needs 11.000 kWh, and can draw 10.000"),
        ("2024-04-23 07:00,2024-04-23 08:00,30,50", "it needs 30.000 kWh, and can draw 20.000"),
        ("2024-04-23 07:00,2024-04-23 06:00,1,10", "it does not leave after"),
        ("2024-04-23 07:00,2124-04-23 06:00,1,10", "it stays for more"),
        ("2024-04-23 07:00,,1,10", "it has no departure"),
        ("2024-04-23 07:00,2024-04-23 08:00,,10", "its energy is missing"),
    ] {
        let named = format!("`van` cannot be served, and is left out: {words}");
        assert_notes(&assert_costs(import(&format!("{ZOE}van,{row}")), 10.0), &named);
        assert!(refusal(import(&format!("van,{row}"))).contains(&named));
    }
}

#[test]
fn one_day_is_chosen() {
    let log = [HEADER, "late,2024-04-22 23:00,2024-04-23 02:00,1,10\n", ZOE].concat();
    let on = |day: &str| import_with(&log, TARIFF, |import| import.day = day.parse().ok());
    assert_notes(&assert_costs(on("2024-04-23"), 10.0), "from an earlier day: late");
    assert!(refusal(on("")).contains("`--day 2024-04-2"));
    assert!(refusal(on("2024-05-01")).contains("no session begins on 2024-05-01"));
}

#[test]
fn a_doubtful_date_is_refused_until_a_flag_settles_it() {
    for (row, words) in [
        ("a,«03/04/2024 07:30»,03/04/2024 09:00,1,10", "`--dates day-first`"),
        ("a,13/04/2024 07:30,«04/14/2024 09:00»,1,10", "the other order"),
        ("a,«45385.31»,45385.38,1,10", "not a date"),
        ("a,«2024-02-30 07:30»,2024-03-01 09:00,1,10", "not a date"),
    ] {
        assert_points_at(
            &refusal(import(&unmarked(row))),
            "log.csv",
            &[HEADER, row].concat(),
            words,
        );
    }
    let log = [HEADER, "a,03/04/2024 07:30,03/04/2024 09:00,1,10"].concat();
    for (order, day) in [(DateOrder::DayFirst, "2024-04-03"), (DateOrder::MonthFirst, "2024-03-04")]
    {
        assert_notes(
            &accepted(import_with(&log, TARIFF, |import| import.times.dates = Some(order))),
            day,
        );
    }
}
