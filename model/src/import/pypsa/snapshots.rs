//! The snapshots of a network, and their weights.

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
        let columns = if path.exists() { frame::read(path, notes)? } else { Vec::new() };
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

    /// Refuses the index of a series unless it lists the snapshots in their order.
    pub fn check(&self, index: &Column) -> Result<(), Diagnostic> {
        if index.len() != self.len() {
            let cause = format!(
                "this file has {} rows, and there are {} snapshots",
                index.len(),
                self.len()
            );
            return Err(index.refuse_heading(cause, "give it a row for each snapshot"));
        }
        let fits = |row: usize| {
            let is_same = |labels: &Column| labels.text(row) == index.text(row);
            self.labels.is_empty()
                || index.text(row) == row.to_string()
                || self.labels.iter().any(is_same)
        };
        (0..self.len()).find(|&row| !fits(row)).map_or(Ok(()), |row| {
            let cause = format!("this is not snapshot {row} of `snapshots.csv`");
            Err(index.refuse(row, cause, "list the snapshots as that file does"))
        })
    }
}

fn weights(column: &Column) -> Result<Vec<f64>, Diagnostic> {
    let weight = |(row, weight): (usize, Option<f64>)| {
        let refuse = || column.refuse(row, "this weight is missing or negative", "give its hours");
        weight.filter(|&weight| weight >= 0.0).ok_or_else(refuse)
    };
    column.finite()?.into_iter().enumerate().map(weight).collect()
}
