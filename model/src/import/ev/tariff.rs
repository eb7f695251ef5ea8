//! The price of a kWh over time, from the tables that markets and suppliers export.

use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Column, Heading, Role, Sheet, Unit};
use crate::time::{Nature, Schedule, TimeOptions};

pub(super) const PRICE: Role = Role::quantity(
    "price",
    "price tariff rate cost energyprice dayaheadprice marketprice valueincvat agileimportprice \
     importprice unitrate importrate lmp lbmp totallmpda totallmprt rrp tarif",
)
.or(is_price);

/// What an export with this heading leaves unsaid: those of Octopus, Energinet and ERCOT.
const UNITS_OF_EXPORTS: [(&str, &str); 5] = [
    ("valueincvat", "p/kWh"),
    ("hourdk", "MWh"),
    ("timedk", "MWh"),
    ("settlementpoint", "$/MWh"),
    ("settlementpointname", "$/MWh"),
];
/// Nord Pool's exports have this heading. They name a currency, and mean it per MWh.
const NORD_POOL: &str = "deliverystart";
/// The markets of North America and Australia call their prices so, and quote them per MWh.
const NODAL_WORDS: [&str; 3] = ["lmp", "lbmp", "rrp"];
/// A nodal price includes the components with these words.
const COMPONENT_WORDS: [&str; 4] = ["energy", "congestion", "loss", "losses"];
const PRICE_WORDS: [&str; 12] = [
    "price",
    "prices",
    "spotprice",
    "preis",
    "strompreis",
    "arbeitspreis",
    "prix",
    "pris",
    "prijs",
    "precio",
    "prezzo",
    "hinta",
];
/// Markets quote per MWh and suppliers per kWh, so such a price has no usual unit.
const MARKET_WORDS: [&str; 11] = [
    "spot",
    "spotprice",
    "elspot",
    "market",
    "marketprice",
    "ahead",
    "wholesale",
    "mcp",
    "settlement",
    "clearing",
    "auction",
];
const CHARGE_WORDS: &str = "vat adder mwst steuer abgaben netzentgelt netzentgelte fee fees tax \
    levy surcharge markup charge";
/// Any other number beside a price may be a part of it. These number or place a row, or tell of the
/// market and the weather.
const DESCRIPTIVE_WORDS: &str = "id no nr number index row unnamed code version sequence rank \
    year month week day weekday date hour minute time timestamp period interval slot quarter \
    resolution duration offset dst flag zone area region node pnode ptid bus voltage volume demand \
    totaldemand load consumption usage generation production wind solar temp temperature co2 carbon";
/// An amount with one of these words is where a price begins or ends to hold, or a limit of the site.
const LIMIT_WORDS: &str = "tier threshold limit max up first above over allowance bis cap";
/// These mark a price that is neither the one paid nor a part of it.
const OTHER_PRICES: [&str; 8] =
    ["export", "feed", "sell", "outgoing", "exc", "excl", "intraday", "standing"];

pub(super) struct Tariff {
    pub schedule: Schedule,
    /// Of a kWh in each row, in the currency's main unit.
    pub prices: Vec<Option<f64>>,
}

impl Tariff {
    pub fn read(
        sheet: &mut Sheet,
        options: &TimeOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Diagnostic> {
        let schedule = Schedule::read(sheet, PRICE, Nature::Tariff, options)?;
        let column = &schedule.values;
        let is_market = column.heading.has_any(&MARKET_WORDS) || sheet.has_heading(NORD_POOL);
        let (unit, watt_hours) = column.unit(PRICE.name, "EUR/MWh", |unit| {
            let unit =
                if sheet.has_given_unit(PRICE) { unit } else { completed(unit, column, sheet) };
            let size = match unit.amount {
                Some(Amount::Energy(size)) => size,
                None if !is_market => 1e3,
                _ => return None,
            };
            let is_plain = unit.hours.is_none() && !unit.is_squared;
            is_plain.then_some((unit, size))
        })?;
        let is_nodal = column.heading.has_any(&NODAL_WORDS);
        let is_included = |other: &Column| is_nodal && other.heading.has_any(&COMPONENT_WORDS);
        let is_rival = |other: &Column| adds_to_price(other) && !is_included(other);
        if let Some(other) = sheet.unread().find(is_rival).filter(|_| !sheet.is_mapped(PRICE)) {
            let otherwise =
                "put the whole price in one column and name that with `--column price=HEADING`";
            return Err(other.refuse_unread("be the price, or a part of it", otherwise));
        }
        schedule.check_days(sheet)?;
        if let Some(other) = sheet.unread().find(bounds_a_tier) {
            let otherwise = "choose the rows of one tier with `--where HEADING=TEXT`";
            return Err(other.refuse_unread("limit the energy that a price holds for", otherwise));
        }
        if let Some(other) = sheet.unread().find(limits_power) {
            return Err(
                other.refuse_unread("limit the site's power", "give that as `--site-limit`")
            );
        }
        let prices = column.finite()?;
        check_bare_currency(column, unit, &prices)?;
        notes.push(describe(unit, watt_hours));
        let per_kwh = |price: Option<f64>| Some(price? * unit.worth() * 1e3 / watt_hours);
        Ok(Self { prices: prices.into_iter().map(per_kwh).collect(), schedule })
    }
}

/// What the kind of export adds to a unit.
fn completed(unit: Unit, prices: &Column, sheet: &Sheet) -> Unit {
    let exports = UNITS_OF_EXPORTS.iter().filter(|(heading, _)| sheet.has_heading(heading));
    let has_currency = unit.money.is_some_and(|money| money.size == 1.0)
        || sheet.preamble().any(|row| row.first() == Some(&"currency"));
    let is_per_mwh =
        prices.heading.has_any(&NODAL_WORDS) || has_currency && sheet.has_heading(NORD_POOL);
    let usual = exports.map(|&(_, usual)| usual).chain(is_per_mwh.then_some("MWh"));
    // As in `price_p`. In other tables, that letter is a power.
    let pence = (prices.heading.words().last() == Some("p")).then_some("p");
    usual.chain(pence).filter_map(Heading::unit_alone).fold(unit, Unit::or)
}

/// A price in a currency alone is taken per kWh, but not if it is more than a kWh costs.
fn check_bare_currency(
    column: &Column,
    unit: Unit,
    prices: &[Option<f64>],
) -> Result<(), Diagnostic> {
    let Some(most) = unit.dearest_kwh().filter(|_| unit.amount.is_none()) else { return Ok(()) };
    prices.iter().position(|price| price.is_some_and(|it| it.abs() > most)).map_or(Ok(()), |row| {
        let cause = "the table does not say what the price is per, and this is much for a kWh";
        let help =
            format!("name the unit, as in `--unit price={unit}/MWh` or `--unit price={unit}/kWh`");
        Err(column.refuse(row, cause, &help))
    })
}

fn is_price(heading: &Heading) -> bool {
    let is_named = heading.has_any(&PRICE_WORDS) || heading.has_any(&NODAL_WORDS);
    (is_named || heading.unit.is_some_and(Unit::is_price)) && !heading.has_any(&OTHER_PRICES)
}

fn adds_to_price(column: &Column) -> bool {
    let heading = &column.heading;
    let is_unexplained = heading.words().next().is_some()
        && heading.unit.is_none_or(|unit| unit.is_empty() || unit.money.is_some())
        && !heading.has_one_of(DESCRIPTIVE_WORDS);
    let is_charge = heading.has_one_of(CHARGE_WORDS) || is_unexplained;
    (is_price(heading) || is_charge && !heading.has_any(&OTHER_PRICES)) && column.has_amounts()
}

fn bounds_a_tier(column: &Column) -> bool {
    is_limit(column, Unit::watt_hours)
}

fn limits_power(column: &Column) -> bool {
    is_limit(column, Unit::watts)
}

fn is_limit(column: &Column, size: fn(Unit) -> Option<f64>) -> bool {
    let heading = &column.heading;
    heading.unit.and_then(size).is_some() && heading.has_one_of(LIMIT_WORDS) && column.has_amounts()
}

fn describe(unit: Unit, watt_hours: f64) -> String {
    let money = unit.money.map_or_else(String::new, |money| format!("in {money} "));
    let assumed = if unit.amount.is_none() { ", since the table names no other unit" } else { "" };
    let cents = if unit.worth() < 1.0 { "; costs are in the currency's main unit" } else { "" };
    format!("the price is {money}per {}{assumed}{cents}", Amount::Energy(watt_hours))
}
