//! Made-up prices in the layouts of grid operators and of services that republish them.

use super::assert_notes;
use super::tariffs::{MORNING, PRICES, assert_prices};

#[test]
fn of_two_columns_for_one_time_that_in_utc_is_read() {
    for (tariff, given) in [
        // Ember, Energinet and PJM.
        (
            "Country,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)\nItaly,2025-06-03 06:00:00,2025-06-03 08:00:00,250\nItaly,2025-06-03 07:00:00,2025-06-03 09:00:00,-50",
            "zone=Europe/Rome",
        ),
        (
            "HourUTC;HourDK;PriceArea;SpotPriceEUR\n2025-06-03 06:00;2025-06-03 08:00;DK1;250,0\n2025-06-03 07:00;2025-06-03 09:00;DK1;-50,0",
            "zone=Europe/Copenhagen",
        ),
        (
            "datetime_beginning_utc,datetime_beginning_ept,total_lmp_da,congestion_price_da\n6/3/2025 12:00:00 PM,6/3/2025 8:00:00 AM,250,2\n6/3/2025 1:00:00 PM,6/3/2025 9:00:00 AM,-50,1",
            "zone=America/New_York;dates=month-first",
        ),
    ] {
        assert_notes(&assert_prices(MORNING, tariff, given, &PRICES), "is in UTC");
    }
}

#[test]
fn a_nodal_price_is_per_mwh_and_includes_its_components() {
    for (tariff, given) in [
        ("Time,LMP\n08:00,250\n09:00,-50", ""),
        // NYISO, ERCOT and CAISO.
        ("Time Stamp,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)\n08:00,250,2\n09:00,-50,1", ""),
        (
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n06/03/2025,09:00,HB,250\n06/03/2025,10:00,HB,-50",
            "dates=month-first",
        ),
        (
            "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,MW\n2025-06-03T15:00:00-00:00,2025-06-03T16:00:00-00:00,2025-06-03,250\n2025-06-03T16:00:00-00:00,2025-06-03T17:00:00-00:00,2025-06-03,-50",
            "zone=America/Los_Angeles;column=price=MW;unit=price=$/MWh",
        ),
    ] {
        assert_notes(&assert_prices(MORNING, tariff, given, &PRICES), "per MWh");
    }
}

#[test]
fn json_may_be_nested_or_have_a_list_for_each_column() {
    for tariff in [
        // Nord Pool, then Energy-Charts.
        r#"{"currency": "EUR", "areaStates": [{"state": "Final"}], "multiAreaEntries": [
        {"deliveryStart": "2025-06-03T06:00:00Z", "deliveryEnd": "2025-06-03T07:00:00Z", "entryPerArea": {"SE3": 250}},
        {"deliveryStart": "2025-06-03T07:00:00Z", "deliveryEnd": "2025-06-03T08:00:00Z", "entryPerArea": {"SE3": -50}}]}"#,
        r#"{"unix_seconds": [1748930400, 1748934000], "price": [250, -50], "unit": "EUR / MWh"}"#,
        r#"// saved by hand
        {"meta": {"unit": "EUR/MWh"}, "data": {"rows": [{"time": "08:00", "price": 250}, {"time": "09:00", "price": -50},]}}"#,
    ] {
        let imported = assert_prices(MORNING, tariff, "zone=Europe/Stockholm", &PRICES);
        assert_notes(&imported, "per MWh");
    }
}

#[test]
fn a_price_that_is_filled_in_is_named() {
    let imported = assert_prices(MORNING, "from,to,price\n08:00,10:00,1", "", &[0.0, 1.0, 1.0]);
    assert_notes(&imported, "wrote 0 for 8 slots");
}
