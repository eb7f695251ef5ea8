//! Each generator's limits, from its row.

use super::costs::costs;
use super::roles::*;
use super::scale::Scale;
use crate::diagnostic::{Diagnostic, quoted};
use crate::import::dispatch::{Cost, Unit};
use crate::import::names;
use crate::notes::note_some;
use crate::sheet::{Column, Role, Sheet};

/// The active generators, and the factor with which the power of each counts in the balance.
pub(super) fn units(
    sheet: &mut Sheet,
    max: &Column,
    scale: Scale,
    notes: &mut Vec<String>,
) -> Result<(Vec<Unit>, Vec<f64>), Diagnostic> {
    let capacities = max.numbers()?;
    // For each generator, the tightest of the limits that these columns give it.
    let mut limit = |absolute: &[Role], part: Role, tighter: fn(f64, f64) -> f64| {
        let mut limits = vec![None; capacities.len()];
        for (role, is_part) in absolute.iter().map(|&role| (role, false)).chain([(part, true)]) {
            let Some(column) = sheet.get(role)? else { continue };
            let is_ramp = role.name.starts_with("ramp");
            let example = if is_ramp { "MW/h" } else { "MW" };
            let (factor, is_part) =
                column.unit(role.name, example, |unit| scale.amount(unit, is_part, is_ramp))?;
            for (row, value) in column.numbers()?.into_iter().enumerate() {
                let Some(value) = value else { continue };
                if value < 0.0 && is_ramp {
                    let help = "give the size of the change, or leave it blank for no limit";
                    return Err(column.refuse(row, "this ramp is negative", help));
                }
                let whole = capacities[row].filter(|_| is_part && value != 0.0).unwrap_or(1.0);
                let value = value * factor * whole;
                limits[row] = Some(limits[row].map_or(value, |other| tighter(value, other)));
            }
        }
        Ok::<_, Diagnostic>(limits)
    };
    let (lowest, highest) = (limit(&[MIN], MIN_PU, f64::max)?, limit(&[], MAX_PU, f64::min)?);
    let up = limit(&[RAMP, RAMP_UP], RAMP_UP_PU, f64::min)?;
    let down = limit(&[RAMP, RAMP_DOWN], RAMP_DOWN_PU, f64::min)?;

    let rows = active_rows(sheet, max.len(), notes)?;
    let costs = costs(sheet, &rows, scale, notes)?;
    let signs = sheet.get(SIGN)?.map(|column| column.finite()).transpose()?;
    let signs =
        rows.iter().map(|&row| signs.as_ref().and_then(|it| it[row]).unwrap_or(1.0)).collect();
    let given = sheet.get(NAME)?;
    let given = rows.iter().map(|&row| names::of_row(given.as_ref(), "gen", row)).collect();
    let labels = names::numbered(given, notes);
    let variables = names::suffixes(labels.iter()).into_iter().map(|suffix| format!("p{suffix}"));
    let unit = |(((row, cost), label), variable): (((usize, _), String), _)| {
        let capacity = capacities[row].ok_or_else(|| {
            max.refuse(row, "the capacity is missing", "fill the cell, with `inf` for no limit")
        })?;
        let (min, most) = (lowest[row].unwrap_or(0.0), highest[row].unwrap_or(capacity));
        if min > most || min == f64::INFINITY || most == f64::NEG_INFINITY {
            let cause = format!("{} must give at least {min} and at most {most}", quoted(&label));
            return Err(max.refuse(row, cause, "correct its limits"));
        }
        let [ramp_up, ramp_down] = [up[row], down[row]].map(|ramp| ramp.unwrap_or(f64::INFINITY));
        Ok(Unit {
            variable,
            label,
            min,
            max: most,
            cost: Cost::Polynomial(cost),
            ramp_up,
            ramp_down,
        })
    };
    let units = rows.into_iter().zip(costs).zip(labels).zip(variables).map(unit);
    Ok((units.collect::<Result<_, _>>()?, signs))
}

fn active_rows(
    sheet: &mut Sheet,
    rows: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<usize>, Diagnostic> {
    let Some(column) = sheet.get(ACTIVE)? else { return Ok((0..rows).collect()) };
    let (mut active, mut inactive) = (Vec::new(), Vec::new());
    for row in 0..rows {
        match column.flag(row)? {
            Some(false) => inactive.push(row + 1),
            _ => active.push(row),
        }
    }
    if active.is_empty() {
        return Err(column.refuse_heading("no generator is active", "set one to true"));
    }
    note_some(notes, "left out the generators that are not active, by row", &inactive);
    Ok(active)
}
