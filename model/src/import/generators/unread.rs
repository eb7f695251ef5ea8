//! Columns of a table of generators that have no role, and could change the dispatch.

use super::roles::NAME;
use crate::diagnostic::{Diagnostic, quoted};
use crate::notes::listed;
use crate::sheet::{Amount, Column, Heading, Role, Sheet};

/// They count where they are true.
const SWITCHES: Role = Role::new("", "pnomextendable committable maintainable mustrun");
/// They count where they are not 1.
const FACTORS: Role = Role::new("", "status availability available count numberofunits numunits");
/// They count where they hold a finite number other than 0.
const AMOUNTS: Role = Role::new(
    "",
    "esummin esummax pset pinit fuelcost fuelprice heatrate vom varom varomcost co2cost carboncost \
     ru rd ur dr",
);
/// A power or a cost with one of these words is a result, or is about building or starting.
const BESIDE_THE_POINT: [&str; 9] =
    ["capital", "investment", "inv", "fixed", "start", "startup", "opt", "pg", "dispatch"];
/// Other numbers count, unless they are called so: they number, place or describe a generator.
const DESCRIPTIONS: Role = Role::new(
    "",
    "no nr number index row unnamed0 x y type kv qmax qmin qg qset vg mbase weight pnommin pnommax \
     pnommod discountrate overnightcost standbycost mut mdt minup mindown",
)
.or(is_description);
const DESCRIPTIVE_WORDS: &str = "id code bus node zone area region zip lat lon latitude longitude \
    voltage mvar year baujahr built commissioned age lifetime renewable efficiency wirkungsgrad \
    capex fom shut shutdown uptime downtime time mttf mttr";
/// These cost nothing, unless a column puts a price on them.
const EMISSION_WORDS: [&str; 6] = ["co2", "carbon", "emission", "emissions", "nox", "so2"];
const PRICE_WORDS: [&str; 6] = ["price", "cost", "tax", "cap", "limit", "max"];

pub(super) fn check(sheet: &Sheet) -> Result<(), Diagnostic> {
    let mut columns = sheet.unread().filter(counts);
    let Some(first) = columns.next() else { return Ok(()) };
    let others: Vec<_> = columns.map(|column| quoted(column.title())).collect();
    let others =
        if others.is_empty() { String::new() } else { format!(", as may {}", listed(&others)) };
    let otherwise = "give it a role with `--column ROLE=HEADING`, work it into the other columns";
    Err(first.refuse_unread(&format!("change the dispatch{others}"), otherwise))
}

fn counts(column: &Column) -> bool {
    let heading = &column.heading;
    let flags = || column.filled().map(|(row, _)| column.flag(row).ok().flatten());
    let is_limit_or_cost = heading.unit.is_some_and(|unit| {
        unit.is_price()
            || unit.money.is_none()
                && matches!(unit.amount, Some(Amount::Power(_) | Amount::Energy(_)))
    });
    let is_finite = || column.filled().any(|(_, text)| text.contains(|c: char| c.is_ascii_digit()));
    let has_amounts = || column.has_amounts() && is_finite();
    let parts_rows = || {
        flags().all(|flag| flag.is_some())
            && flags().any(|flag| flag == Some(true))
            && flags().filter(|&flag| flag == Some(true)).count() < column.len()
    };
    match () {
        () if NAME.fits(heading) => false,
        () if SWITCHES.fits(heading) => flags().any(|flag| flag != Some(false)),
        () if FACTORS.fits(heading) => flags().any(|flag| flag != Some(true)),
        () if heading.has_any(&BESIDE_THE_POINT) => false,
        () if is_limit_or_cost || AMOUNTS.fits(heading) => has_amounts(),
        () => !DESCRIPTIONS.fits(heading) && (has_amounts() || parts_rows()),
    }
}

fn is_description(heading: &Heading) -> bool {
    let is_priced = heading.has_any(&PRICE_WORDS)
        || heading
            .words()
            .any(|word| Heading::unit_alone(word).is_some_and(|it| it.money.is_some()));
    heading.words().next().is_none()
        || heading.has_one_of(DESCRIPTIVE_WORDS)
        || heading.has_any(&EMISSION_WORDS) && !is_priced
}
