//! Units, signs and lengths of time that stand in the cells, or in a row or column of their own.

use super::assert_notes;
use super::logs::{self, assert_stay};
use super::tariffs::{self, MORNING, PRICES, assert_prices};
use crate::support::{assert_points_at, refusal, unmarked};

#[test]
fn a_price_may_have_its_unit_beside_it() {
    for [heading, first, second] in [
        ["Price", "25p", "-5p"],
        ["Price per kWh", "£0.25", "-5p"],
        ["Price", "250,00 €/MWh", "-5 ct/kWh"],
        ["Price ($/MWh)", "$250.00", "($50.00)"],
        ["Price", "0.25", "(0.05)"],
        ["Price", "０．２５", "0.05-"],
    ] {
        assert_prices(
            MORNING,
            &format!("from;{heading}\n08:00;{first}\n09:00;{second}"),
            "",
            &PRICES,
        );
    }
    for tariff in [
        "from,price,unit\n08:00,0.25,€/kWh\n09:00,-50,€/MWh",
        "from,value,unit\n08:00,250,€/MWh\n09:00,-50,",
        "from,Price (ct/kWh),Currency\n08:00,25,EUR\n09:00,-5,EUR",
        "from,price\n,EUR/MWh\n08:00,250\n09:00,-50",
        "from,price_p\n08:00,25\n09:00,-5",
        "All prices in pence\nfrom,price per kWh\n08:00,25\n09:00,-5",
        "Tariff for 22 kW chargers\nfrom,Price (EUR)\n08:00,0.25\n09:00,-0.05",
        "```csv\nfrom,price\n08:00,0.25\n09:00,-0.05\n```\n",
    ] {
        assert_prices(MORNING, tariff, "", &PRICES);
    }
}

#[test]
fn a_cell_that_is_at_odds_with_its_column_is_refused() {
    for (marked, words) in [
        ("from,Price (€/MWh)\n00:00,«12 ct»", "its column in EUR/MWh"),
        ("from,price\n08:00,12p\n09:00,«0.3»", "give every row its unit"),
        ("from,price\n08:00,€0.2\n09:00,«$0.3»", "one currency"),
        ("from,price\n00:00,«<12p»", "not a number"),
        ("from,price\n00:00,«12 apples»", "not a number"),
        ("from,price\n00:00,«kr.5»", "not a number"),
        ("from;price\n00:00;«12,-»", "not a number"),
    ] {
        let report = refusal(tariffs::import(MORNING, &unmarked(marked), ""));
        assert_points_at(&report, "tariff.csv", marked, words);
    }
}

#[test]
fn a_log_may_state_its_units_in_its_rows() {
    for columns in [
        "energy\n08:00,10:00,1.5 kWh",
        "energy,unit\n08:00,10:00,1500,Wh",
        "kWh,unit\n08:00,10:00,1.5,Charger 4",
        "energy,energy unit,power,power unit\n08:00,10:00,1.5,kWh,1000,W",
        "energy\n,,Wh\n08:00,10:00,1500",
    ] {
        assert_stay(&format!("start,end,{columns}"), "", 8, 10);
    }
    assert_stay("start,end,kWh,Charger rating (kW)\n08:00,10:00,1.5,1", "power=22", 8, 10);
    let marked = "start,end,kWh,unit\n08:00,10:00,1.5,«Wh»";
    assert_points_at(
        &refusal(logs::import(&unmarked(marked), "")),
        "log.csv",
        marked,
        "--unit energy=",
    );
}

#[test]
fn a_stay_may_be_spelt_in_any_way() {
    for stay in ["2:00", "1h 60m", "120 min", "2 hours", "PT2H", "0 days 02:00:00"] {
        assert_stay(&format!("start,duration,kWh\n08:00,{stay},1.5"), "", 8, 10);
    }
    assert_stay("start,Duration (mm:ss),kWh\n08:00,120:00,1.5", "", 8, 10);
}

#[test]
fn a_row_of_sums_is_left_out_with_a_note() {
    let imported = assert_stay("id,start,end,kWh\na,08:00,10:00,1.5\nTotal,,,1.5", "", 8, 10);
    assert_notes(&imported, "left out the row `Total`");
}
