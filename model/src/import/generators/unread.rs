//! Columns of a table of generators that have no role, and could change the dispatch.

use super::roles::NAME;
use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Column, Role, Sheet};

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

pub(super) fn check(sheet: &Sheet) -> Result<(), Diagnostic> {
    sheet.unread().find(counts).map_or(Ok(()), |column| {
        let otherwise =
            "give it a role with `--column ROLE=HEADING`, work it into the other columns";
        Err(column.refuse_unread("change the dispatch", otherwise))
    })
}

fn counts(column: &Column) -> bool {
    let heading = &column.heading;
    let flags =
        || (0..column.len()).filter(|&row| !column.is_blank(row)).map(|row| column.flag(row).ok());
    let is_limit_or_cost = heading.unit.is_some_and(|unit| {
        unit.is_price()
            || unit.money.is_none()
                && matches!(unit.amount, Some(Amount::Power(_) | Amount::Energy(_)))
    });
    let is_finite = || column.filled().any(|(_, text)| text.contains(|c: char| c.is_ascii_digit()));
    match () {
        () if NAME.fits(heading) => false,
        () if SWITCHES.fits(heading) => flags().any(|flag| flag != Some(Some(false))),
        () if FACTORS.fits(heading) => flags().any(|flag| flag != Some(Some(true))),
        () => {
            let is_telling = is_limit_or_cost && !heading.has_any(&BESIDE_THE_POINT);
            (is_telling || AMOUNTS.fits(heading)) && column.has_amounts() && is_finite()
        }
    }
}
