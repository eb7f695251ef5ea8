//! Each generator's costs, in one currency.

use super::roles::{CONSTANT, LINEAR, QUADRATIC};
use super::scale::Scale;
use crate::diagnostic::{Diagnostic, quoted};
use crate::sheet::{Column, Role, Sheet};

/// The role of each degree's factor, and a unit that fits it.
const DEGREES: [(Role, &str); 3] =
    [(CONSTANT, "EUR/h"), (LINEAR, "EUR/MWh"), (QUADRATIC, "EUR/MW²h")];

/// The factors of 1, p and p² for each of the rows.
pub(super) fn costs(
    sheet: &mut Sheet,
    rows: &[usize],
    scale: Scale,
    notes: &mut Vec<String>,
) -> Result<Vec<[f64; 3]>, Diagnostic> {
    let mut costs = vec![[0.0; 3]; rows.len()];
    let columns = [sheet.get(CONSTANT)?, Some(sheet.require(LINEAR)?), sheet.get(QUADRATIC)?];
    for (degree, (column, (role, example))) in columns.iter().zip(DEGREES).enumerate() {
        let Some(column) = column else { continue };
        let read = |unit| Some((unit, scale.cost(unit, degree as i32)?));
        let (unit, factor) = column.unit(role.name, example, read)?;
        if !unit.is_empty() {
            let cents =
                if unit.worth() < 1.0 { "; costs are in the currency's main unit" } else { "" };
            notes.push(format!("the {} cost is in {unit}{cents}", role.name));
        }
        let numbers = column.numbers()?;
        for (cost, &row) in costs.iter_mut().zip(rows) {
            let refuse = |cause, help| Err(column.refuse(row, cause, help));
            cost[degree] = match (numbers[row], degree) {
                (None, 1) => return refuse("the cost is missing", "write 0 if power is free"),
                (Some(..0.0), 2) => return refuse("this cost is not convex", "make it 0 or more"),
                (Some(number), _) if number.is_infinite() => {
                    return refuse("this cost is infinite", "remove the generator instead");
                }
                (number, _) => number.unwrap_or(0.0) * factor,
            };
        }
    }
    check_currencies(
        &columns.into_iter().flatten().filter(Column::has_amounts).collect::<Vec<_>>(),
    )?;
    Ok(costs)
}

/// Refuses two currencies, and cents beside a cost that may or may not be in cents.
fn check_currencies(columns: &[Column]) -> Result<(), Diagnostic> {
    let money = |column: &Column| column.heading.unit.and_then(|unit| unit.money);
    let pairs = columns.iter().flat_map(|one| columns.iter().map(move |other| (one, other)));
    for (one, other) in pairs {
        let is_at_odds = match (money(one), money(other)) {
            (Some(one), Some(other)) => {
                one.currency.zip(other.currency).is_some_and(|(a, b)| a != b)
            }
            (Some(one), None) => one.size < 1.0,
            (None, _) => false,
        };
        if is_at_odds {
            let cause =
                format!("this cost may not be in the same money as {}", quoted(one.title()));
            return Err(other
                .refuse_heading(cause, "use one currency, and name it with `--unit ROLE=UNIT`"));
        }
    }
    Ok(())
}
