//! The price of a kWh over time, from the tables that markets and suppliers export.

use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Column, Heading, Role, Sheet, Unit};
use crate::time::{Nature, Schedule, TimeOptions};

pub(super) const PRICE: Role = Role::new(
    "price",
    "price tariff rate cost energyprice dayaheadprice marketprice valueincvat agileimportprice \
     importprice unitrate",
)
.or(is_price);

/// What an export with this heading leaves unsaid: Nord Pool's, and Octopus's.
const UNITS_OF_EXPORTS: [(&str, &str); 2] = [("deliverystart", "MWh"), ("valueincvat", "p/kWh")];
/// Markets quote per MWh and suppliers per kWh, so such a price has no usual unit.
const MARKET_WORDS: [&str; 14] = [
    "spot",
    "spotprice",
    "elspot",
    "market",
    "marketprice",
    "ahead",
    "wholesale",
    "lmp",
    "lbmp",
    "rrp",
    "mcp",
    "settlement",
    "clearing",
    "auction",
];
const CALENDAR_WORDS: [&str; 9] =
    ["day", "days", "weekday", "weekdays", "weekend", "month", "months", "season", "wochentag"];
const CHARGE_WORDS: [&str; 7] = ["fee", "fees", "tax", "levy", "surcharge", "markup", "charge"];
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
        let is_market = column.heading.has_any(&MARKET_WORDS);
        let (unit, watt_hours) = column.unit(PRICE.name, "EUR/MWh", |unit| {
            let unit = if sheet.has_given_unit(PRICE) { unit } else { completed(unit, sheet) };
            let size = match unit.amount {
                Some(Amount::Energy(size)) => size,
                None if !is_market => 1e3,
                _ => return None,
            };
            let is_plain = unit.hours.is_none() && !unit.is_squared;
            is_plain.then_some((unit, size))
        })?;
        if let Some(other) = sheet.unread().find(adds_to_price).filter(|_| !sheet.is_mapped(PRICE))
        {
            let otherwise =
                "put the whole price in one column and name that with `--column price=HEADING`";
            return Err(other.refuse_unread("be the price, or a part of it", otherwise));
        }
        let picks_days = |other: &Column| other.heading.has_any(&CALENDAR_WORDS);
        if let Some(other) =
            sheet.unread().find(picks_days).filter(|_| schedule.dates().next().is_none())
        {
            let otherwise = "choose the rows of the day with `--where HEADING=TEXT`";
            return Err(other.refuse_unread("say on which days a price holds", otherwise));
        }
        notes.push(describe(unit, watt_hours));
        let per_kwh = |price: Option<f64>| Some(price? * unit.worth() * 1e3 / watt_hours);
        Ok(Self { prices: column.finite()?.into_iter().map(per_kwh).collect(), schedule })
    }
}

/// What the kind of export adds to a unit.
fn completed(unit: Unit, sheet: &Sheet) -> Unit {
    let exports = UNITS_OF_EXPORTS.iter().filter(|(heading, _)| sheet.has_heading(heading));
    exports.filter_map(|(_, usual)| Heading::unit_alone(usual)).fold(unit, Unit::or)
}

fn is_price(heading: &Heading) -> bool {
    let is_named = heading.has_any(&["price", "prices", "spotprice", "preis", "prix", "pris"]);
    (is_named || heading.unit.is_some_and(Unit::is_price)) && !heading.has_any(&OTHER_PRICES)
}

fn adds_to_price(column: &Column) -> bool {
    let heading = &column.heading;
    let is_charge = heading.has_any(&CHARGE_WORDS) && !heading.has_any(&OTHER_PRICES);
    (is_price(heading) || is_charge) && column.has_amounts()
}

fn describe(unit: Unit, watt_hours: f64) -> String {
    let money = unit.money.map_or_else(String::new, |money| format!("in {money} "));
    let assumed = if unit.amount.is_none() { ", since the table names no other unit" } else { "" };
    let cents = if unit.worth() < 1.0 { "; costs are in the currency's main unit" } else { "" };
    format!("the price is {money}per {}{assumed}{cents}", Amount::Energy(watt_hours))
}
