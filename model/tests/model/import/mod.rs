//! The importers, on cases small enough to solve by hand.

mod cells;
mod clocks;
mod demand;
pub mod ev;
mod generators;
mod logs;
mod markets;
pub mod matpower;
pub mod pypsa;
mod schedules;
mod tariffs;

use dpda_model::Diagnostic;
use dpda_model::import::{DateOrder, Imported, TableOptions, TimeOptions};
use dpda_solver::{Simulation, Solution, Status};

use crate::readers::encodings;
use crate::support::load;

#[track_caller]
fn accepted(outcome: Result<Imported, Diagnostic>) -> Imported {
    match outcome {
        Ok(imported) => imported,
        Err(report) => panic!("{report}"),
    }
}

fn solve(imported: &Imported) -> Solution {
    let problem = load(&imported.text).unwrap_or_else(|report| panic!("{report}"));
    Simulation::new(&problem).unwrap().solve()
}

#[track_caller]
fn assert_costs(outcome: Result<Imported, Diagnostic>, cost: f64) -> Imported {
    let imported = accepted(outcome);
    let Solution { status, objective, .. } = solve(&imported);
    let is_near = (objective - cost).abs() <= 1e-5 * (1.0 + cost.abs());
    assert!(
        status == Status::Optimal && is_near,
        "{status:?} {objective}, not {cost}:\n{}",
        imported.text
    );
    imported
}

#[track_caller]
fn assert_notes(imported: &Imported, words: &str) {
    assert!(
        imported.notes.iter().any(|note| note.contains(words)),
        "{words}: {:#?}",
        imported.notes
    );
}

/// What a repeated flag such as `--column` gives.
fn pairs(flags: &[&str]) -> Vec<(String, String)> {
    flags
        .iter()
        .map(|flag| flag.split_once('=').unwrap())
        .map(|(a, b)| (a.into(), b.into()))
        .collect()
}

fn set_table_flag(flag: &str, value: &str, times: &mut TimeOptions, options: &mut TableOptions) {
    match (flag, value) {
        ("zone", _) => times.zone = Some(value.parse().unwrap()),
        ("zone-of", _) => times
            .meanings
            .extend(pairs(&[value]).into_iter().map(|(name, zone)| (name, zone.parse().unwrap()))),
        ("step", _) => times.step = value.parse().ok(),
        ("dates", "day-first") => times.dates = Some(DateOrder::DayFirst),
        ("dates", "month-first") => times.dates = Some(DateOrder::MonthFirst),
        ("column", _) => options.columns.extend(pairs(&[value])),
        ("unit", _) => options.units.extend(pairs(&[value])),
        ("where", _) => options.filters.extend(pairs(&[value])),
        ("ignore", _) => options.ignored.push(value.to_owned()),
        _ => panic!("there is no flag {flag}"),
    }
}

/// The numbers of each list in a problem that has this key, one list after the other.
fn lists(imported: &Imported, key: &str) -> Vec<f64> {
    let start = format!("\n{key} = [");
    let lists = imported.text.split(&start).skip(1).map(|rest| rest.split_once(']').unwrap().0);
    let numbers = lists.flat_map(|list| list.split(',')).map(str::trim).filter(|it| !it.is_empty());
    numbers.map(|number| number.parse().unwrap()).collect()
}

fn is_near(found: &[f64], wanted: &[f64]) -> bool {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * (1.0 + b.abs());
    found.len() == wanted.len() && found.iter().zip(wanted).all(is_near)
}

/// A table with commas and decimal points, in the other ways that it may be saved.
fn resaved(table: &str) -> Vec<Vec<u8>> {
    let (header, body) = table.split_once('\n').unwrap();
    let layouts = [
        table.replace(',', ";").replace('.', ","),
        table.replace(',', "\t"),
        format!("{}\n{body}", header.to_uppercase().replace(',', " , ").replace('_', " ")),
        format!("Export of 2024, final\n\n{}", table.replace('\n', "\n\n,,\n")),
    ];
    layouts.into_iter().map(String::into_bytes).chain(encodings(table)).collect()
}
