//! All resources as one list of rows, signed so that every limit is an upper one.
//!
//! With a clock, a resource that has an entry for each slot has one more row, its *tail*, which
//! stands for every slot beyond the window. The tails come last, and no solve has them.

use std::fmt::{self, Display};
use std::ops::Range;

use dpda_solver::{Cone, Resource};

use crate::digest::digest;
use crate::horizon::{Horizon, shift};

/// Stands for infinity, so that every figure that agents exchange is finite.
pub const VAST: f64 = 1e30;
/// The part of a total by which all set-points together may exceed it.
pub const ROUNDING: f64 = 1e-7;

/// The entries of all resources, one after another.
#[derive(Clone, Debug)]
pub struct Rows {
    resources: Vec<Resource>,
    rows: Vec<Row>,
    horizon: Option<Horizon>,
    /// For each tail, the rows of the slots before it.
    tails: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub resource: usize,
    pub entry: usize,
    /// −1 under `at_least`, and else 1.
    pub sign: f64,
    /// With the sign applied.
    pub total: f64,
    /// What an error in this row is relative to. A larger total in another row does not raise it.
    pub scale: f64,
    pub is_hard: bool,
    /// Whether using less always meets it.
    pub is_limit: bool,
    /// The same entry on the other side of a `between`.
    pub opposite: Option<usize>,
    /// Its `entry` is then that of the last slot.
    pub is_tail: bool,
}

/// Fallbacks that together break a hard limit.
#[derive(Clone, Debug, PartialEq)]
pub struct Overload {
    /// The resource's name.
    pub resource: String,
    /// With the entry, if there are several.
    place: String,
    sum: f64,
    total: f64,
}

impl Rows {
    /// `hard` has a flag for each resource. The sides of a `between` are two resources of one name,
    /// the upper first.
    pub fn new(resources: &[Resource], hard: &[bool]) -> Self {
        let mut rows: Vec<Row> = Vec::new();
        for (index, resource) in resources.iter().enumerate() {
            let sign = if matches!(resource.cone, Cone::AtLeast) { -1.0 } else { 1.0 };
            let sides = resources.iter().filter(|side| side.name == resource.name);
            let largest =
                sides.flat_map(|side| &side.total).fold(0.0, |most, it| it.abs().max(most));
            let is_lower_side = index > 0 && resources[index - 1].name == resource.name;
            for (entry, total) in resource.total.iter().enumerate() {
                let row = rows.len();
                let opposite = row.checked_sub(resource.total.len()).filter(|_| is_lower_side);
                opposite.inspect(|&upper| rows[upper].opposite = Some(row));
                rows.push(Row {
                    resource: index,
                    entry,
                    sign,
                    total: sign * total,
                    scale: total.abs().max(if largest > 0.0 { largest.min(1.0) } else { 1.0 }),
                    is_hard: hard.get(index) == Some(&true),
                    is_limit: matches!(resource.cone, Cone::AtMost | Cone::AtLeast),
                    opposite,
                    is_tail: false,
                });
            }
        }
        Self { resources: resources.to_vec(), rows, horizon: None, tails: Vec::new() }
    }

    /// The same for a fleet with a clock. A tail has the tightest total of the window, or that which
    /// is known of its resource for `later` if that is tighter.
    pub fn over(mut self, horizon: Horizon, later: &[Option<f64>]) -> Self {
        let mut end = 0;
        for resource in &self.resources {
            let slots = end..end + resource.total.len();
            end = slots.end;
            let is_entrywise = matches!(resource.cone, Cone::Equal | Cone::AtMost | Cone::AtLeast);
            if slots.len() != horizon.slots || !is_entrywise {
                continue;
            }
            let (mut tail, index) = (self.rows[end - 1].clone(), self.rows.len());
            if tail.is_limit {
                tail.total = later
                    .get(tail.resource)
                    .copied()
                    .flatten()
                    .map_or(tail.total, |it| tail.sign * it);
                tail.total =
                    self.rows[slots.clone()].iter().fold(tail.total, |a, b| a.min(b.total));
            }
            tail.opposite =
                tail.opposite.map(|other| if other < end { index - 1 } else { index + 1 });
            self.rows.push(Row { is_tail: true, ..tail });
            self.tails.push(slots);
        }
        Self { horizon: Some(horizon), ..self }
    }

    /// The window that they are about, if there is a clock.
    pub fn horizon(&self) -> Option<Horizon> {
        self.horizon
    }

    /// The number of its first slot, or 0.
    pub fn slot(&self) -> i64 {
        self.horizon.map_or(0, |horizon| horizon.first)
    }

    /// The signed totals.
    pub fn totals(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.total).collect()
    }

    /// The same rows with these signed totals.
    pub fn with_totals(&self, totals: &[f64]) -> Self {
        let mut rows = self.clone();
        rows.rows.iter_mut().zip(totals).for_each(|(row, total)| row.total = *total);
        rows.resources = self.resources_with(&rows.totals());
        rows
    }

    /// A figure without its tails.
    pub fn within_window<'a>(&self, figure: &'a [f64]) -> &'a [f64] {
        &figure[..figure.len().min(self.count() - self.tails.len())]
    }

    /// The same rows in a later window, as far as they tell of it.
    pub(crate) fn rolled_to(&self, slot: i64) -> Self {
        let mut totals = self.totals();
        self.roll(&mut totals, self.horizon.map_or(0, |it| it.slots_until(slot)));
        let horizon = self.horizon.map(|horizon| Horizon { first: slot, ..horizon });
        Self { horizon, ..self.with_totals(&totals) }
    }

    /// Moves a figure on by some slots. Those that enter get the tail's, or without tails the last's.
    pub fn roll(&self, figure: &mut [f64], by: usize) {
        let first_tail = self.count() - self.tails.len();
        if figure.len() >= first_tail {
            for (tail, slots) in (first_tail..).zip(&self.tails) {
                let entering = *figure.get(tail).unwrap_or(&figure[slots.end - 1]);
                shift(&mut figure[slots.clone()], by, entering);
            }
        }
    }

    /// The least figure that is nowhere below this one, and that no roll changes.
    pub(crate) fn envelope(&self, mut figure: Vec<f64>) -> Vec<f64> {
        for (tail, slots) in (self.count() - self.tails.len()..).zip(&self.tails) {
            figure[tail] = figure[slots.clone()].iter().fold(figure[tail], |a, b| a.max(*b));
            let most = figure[tail];
            figure[slots.clone()].fill(most);
        }
        figure
    }

    /// Whether any resource is hard.
    pub fn has_hard(&self) -> bool {
        self.rows.iter().any(|row| row.is_hard)
    }

    /// Whether a hard total is tighter than in the `earlier` rows.
    pub fn is_tighter_than(&self, earlier: &Self) -> bool {
        self.rows.iter().zip(&earlier.rows).any(|(now, then)| now.is_hard && now.total < then.total)
    }

    /// How many rows there are.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The sum of these figures, row by row.
    pub fn sum<'a>(&self, figures: impl IntoIterator<Item = &'a Vec<f64>>) -> Vec<f64> {
        let mut sum = vec![0.0; self.count()];
        for figure in figures {
            sum.iter_mut().zip(figure).for_each(|(sum, part)| *sum += part);
        }
        sum
    }

    /// A signed figure for each row, as one list for each resource in the user's signs.
    pub fn by_resource(&self, figure: &[f64]) -> Vec<Vec<f64>> {
        let mut lists = vec![Vec::new(); self.resources.len()];
        for (row, value) in self.rows.iter().zip(self.within_window(figure)) {
            lists[row.resource].push(row.sign * value + 0.0);
        }
        lists
    }

    /// A figure in the user's signs, with those of the rows.
    pub fn signed(&self, figure: &[f64]) -> Vec<f64> {
        self.rows.iter().zip(figure).map(|(row, value)| row.sign * value).collect()
    }

    /// For each hard resource, by how much this signed sum breaks it beyond a relative tolerance.
    pub fn excess(&self, sum: &[f64], tolerance: f64) -> Vec<Vec<f64>> {
        let mut lists = vec![Vec::new(); self.resources.len()];
        for (row, sum) in
            self.rows.iter().zip(self.within_window(sum)).filter(|(row, _)| row.is_hard)
        {
            let is_broken = sum - row.total > 2.0 * tolerance.max(ROUNDING) * row.scale;
            lists[row.resource].push(if is_broken { sum - row.total } else { 0.0 });
        }
        lists
    }

    /// Refuses a sum of fallbacks that breaks a hard limit, unless it did so no less `before`.
    pub fn admit_fallbacks(&self, sum: &[f64], before: Option<&[f64]>) -> Result<(), Overload> {
        for (index, (row, &sum)) in self.rows.iter().zip(sum).enumerate() {
            let accepted = before.and_then(|before| before.get(index)).unwrap_or(&row.total);
            if row.is_hard && sum > accepted.max(row.total) + ROUNDING * row.scale {
                return Err(Overload {
                    resource: self.resources[row.resource].name.clone(),
                    place: self.place(row),
                    sum: row.sign * sum + 0.0,
                    total: row.sign * row.total + 0.0,
                });
            }
        }
        Ok(())
    }

    /// The row's resource, with the entry if there are several.
    pub(crate) fn place(&self, row: &Row) -> String {
        match &self.resources[row.resource] {
            Resource { name, total, .. } if total.len() > 1 && !row.is_tail => {
                format!("{name}[{}]", row.entry)
            }
            resource => resource.name.clone(),
        }
    }

    pub(crate) fn total(&self, row: usize) -> f64 {
        self.rows[row].total
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate()
    }

    /// The same for two problems only if a grant in one means the same in the other.
    pub(crate) fn layout(&self) -> u64 {
        let names = self.resources.iter().flat_map(|it| it.name.bytes().chain([u8::MAX]));
        let rows = self.rows.iter().flat_map(|row| {
            [row.resource as u64, (row.sign > 0.0).into(), row.is_hard.into(), row.is_limit.into()]
        });
        digest(names.map(u64::from).chain(rows).chain(self.horizon.map(|it| it.millis as u64)))
    }

    /// The resources, with these signed totals in place of their own.
    pub(crate) fn resources_with(&self, totals: &[f64]) -> Vec<Resource> {
        let resources = self.resources.iter().zip(self.by_resource(totals));
        resources
            .map(|(it, total)| Resource::new(it.name.clone(), it.cone.clone(), total))
            .collect()
    }
}

impl Display for Overload {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { place, sum, total, .. } = self;
        let side = if sum > total { "above" } else { "below" };
        // Single precision hides the rounding of the sum.
        let sum = *sum as f32;
        write!(out, "the fallbacks come to {sum} of `{place}`, {side} its hard limit of {total}")
    }
}

/// Whether this is a number for each row, and small enough that no sum of such overflows.
pub fn is_figure(figure: &[f64], rows: usize) -> bool {
    figure.len() == rows && figure.iter().all(|number| number.abs() < 1e200)
}
