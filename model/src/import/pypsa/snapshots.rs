//! The snapshots of a network, and their weights.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use super::frame;
use crate::diagnostic::{Diagnostic, quoted};
use crate::notes::note_some;
use crate::sheet::Column;

#[derive(Clone)]
pub(super) struct Snapshots {
    /// The columns by which other files may refer to them.
    labels: Vec<Column>,
    /// The hours for which each one's costs count.
    pub objective: Vec<f64>,
    /// The same for what generators supply and emit.
    pub generators: Vec<f64>,
    /// The same for what storage gains and loses.
    pub stores: Vec<f64>,
}

impl Snapshots {
    /// Without its file, a network has one snapshot.
    pub fn read(path: &Path, notes: &mut Vec<String>) -> Result<Self, Diagnostic> {
        let mut columns = if path.exists() { frame::read(path, notes)? } else { Vec::new() };
        // A spreadsheet may have sorted the rows, but their numbers still tell their order.
        let numbered = columns.first().filter(|index| index.title().is_empty());
        if let Some(Ok(rows)) = numbered.map(|index| rows_of(index, numbers(index.len()))) {
            columns = columns.into_iter().map(|column| column.reordered(&rows)).collect();
        }
        let find = |name: &str| columns.iter().find(|column| frame::attribute(column) == name);
        if let Some(periods) = find("period") {
            let help = "export the network with the snapshots of one period";
            return Err(periods.refuse_heading("investment periods are not supported", help));
        }
        let length = columns.first().map_or(1, Column::len);
        if length == 0 {
            return Err(
                columns[0].refuse_heading("there are no snapshots", "export the network again")
            );
        }
        let known = ["snapshot", "name", "objective", "generators", "stores", "weightings"];
        let others = columns.iter().skip(1).filter(|it| !known.contains(&&*frame::attribute(it)));
        let others: Vec<_> = others.map(|column| quoted(column.title())).collect();
        note_some(notes, "left out these columns of the snapshots", &others);
        let weights =
            |name| find(name).or(find("weightings")).map_or(Ok(vec![1.0; length]), weights);
        Ok(Self {
            labels: columns.first().into_iter().chain(find("snapshot")).cloned().collect(),
            objective: weights("objective")?,
            generators: weights("generators")?,
            stores: weights("stores")?,
        })
    }

    pub fn len(&self) -> usize {
        self.objective.len()
    }

    pub fn is_hourly(&self) -> bool {
        self.objective.iter().all(|&hours| hours == 1.0)
    }

    /// The row of a series that holds each snapshot, by its index.
    pub fn rows_in(&self, index: &Column) -> Result<Vec<usize>, Diagnostic> {
        if index.len() != self.len() {
            let cause = format!(
                "this file has {} rows, and there are {} snapshots",
                index.len(),
                self.len()
            );
            return Err(index.refuse_heading(cause, "give it a row for each snapshot"));
        }
        if self.labels.is_empty() {
            return Ok(vec![0]);
        }
        let by = |labels: &Column| rows_of(index, (0..self.len()).map(|it| labels.text(it).into()));
        let ways = self.labels.iter().map(by).chain([rows_of(index, numbers(self.len()))]);
        let furthest = |one: Result<_, usize>, other: Result<_, usize>| {
            one.or_else(|row| other.map_err(|others| row.max(others)))
        };
        ways.fold(Err(0), furthest).map_err(|row| {
            let cause = "this is no snapshot of `snapshots.csv`, or one that is listed above";
            index.refuse(row, cause, "list each snapshot once, as that file calls it")
        })
    }
}

/// The row of an index that has each of as many labels, or else the first row that has none.
fn rows_of(index: &Column, labels: impl Iterator<Item = String>) -> Result<Vec<usize>, usize> {
    let mut positions = HashMap::<_, VecDeque<_>>::new();
    labels.enumerate().for_each(|(at, label)| positions.entry(label).or_default().push_back(at));
    let mut rows = vec![0; index.len()];
    for row in 0..index.len() {
        // A spreadsheet may have given the numbers a fraction.
        let text = index.text(row);
        let label =
            text.strip_suffix(".0").filter(|_| !positions.contains_key(text)).unwrap_or(text);
        rows[positions.get_mut(label).and_then(VecDeque::pop_front).ok_or(row)?] = row;
    }
    Ok(rows)
}

/// The labels that pandas gives to so many rows.
fn numbers(rows: usize) -> impl Iterator<Item = String> {
    (0..rows).map(|row| row.to_string())
}

fn weights(column: &Column) -> Result<Vec<f64>, Diagnostic> {
    let weight = |(row, weight): (usize, Option<f64>)| {
        let refuse = || column.refuse(row, "this weight is missing or negative", "give its hours");
        weight.filter(|&weight| weight >= 0.0).ok_or_else(refuse)
    };
    column.finite()?.into_iter().enumerate().map(weight).collect()
}
