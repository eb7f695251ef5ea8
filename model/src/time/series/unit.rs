//! The unit of a series, which a column of units or a title may state in place of its heading.

use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Column, Heading, Role, Sheet, Unit};

pub(super) const UNIT: Role = Role::new("unit", "unit units einheit currency");

/// None if the heading seems to hold one that is not understood.
pub(super) fn of(
    values: &Column,
    role: Role,
    sheet: &mut Sheet,
) -> Result<Option<Unit>, Diagnostic> {
    let Some(mut unit) = values.heading.unit else { return Ok(None) };
    if let Some(units) = sheet.get(UNIT)? {
        let mut rows: Vec<_> = units.filled().collect();
        rows.dedup_by_key(|(_, text)| *text);
        for (row, text) in rows {
            let agrees = |&listed: &Unit| unit.or(listed) == listed.or(unit);
            unit = unit.or(Heading::unit_alone(text).filter(agrees).ok_or_else(|| {
                let cause =
                    "this unit is not understood, or is not that of the heading or the rows above";
                units.refuse(
                    row,
                    cause,
                    &format!("name the unit of all with `--unit {}=UNIT`", role.name),
                )
            })?);
        }
    }
    let is_telling =
        |unit: &Unit| matches!(unit.amount, Some(Amount::Power(_) | Amount::Energy(_)));
    let titles =
        sheet.preamble().flatten().filter_map(|title| Heading::new(title).unit).filter(is_telling);
    Ok(Some(if unit.amount.is_some() { unit } else { titles.fold(unit, Unit::or) }))
}
