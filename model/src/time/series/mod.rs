//! The one reader of a quantity over time, in whichever layout its table has.

mod columns;
mod counts;
mod dated;
mod labels;
mod placing;
mod steps;
mod timeline;
mod undated;
mod unit;

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::stamp::DAY;
use super::{Clock, Stamp, TimeOptions};
use crate::diagnostic::Diagnostic;
use crate::sheet::{Column, Role, Sheet};
use columns::Columns;
pub(crate) use columns::SERIES_ROLES;
pub(crate) use timeline::TimeSeries;

const HOUR: SignedDuration = SignedDuration::from_hours(1);
/// The numbers of equal parts that markets and meters divide a day into.
const PARTS_OF_A_DAY: [u16; 5] = [24, 48, 96, 144, 288];

/// A span of time, counted from 1970 or from a midnight.
type Span = Range<SignedDuration>;

/// What kind of quantity a series is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Nature {
    /// Times without dates come round every day, and rows may repeat each other.
    Tariff,
    /// It runs once. Two rows for one time might have to be added, so they are refused.
    Load,
}

/// Which ends of its period each row gives.
#[derive(Clone, Copy, PartialEq)]
enum Edges {
    Start,
    End,
    Both,
}

/// A row's times as it writes them.
struct Label {
    row: usize,
    /// Its start, unless the rows give only their ends.
    first: Stamp,
    /// The end beside a start, unless that is left open.
    end: Option<Stamp>,
}

/// The times of a table's rows, before a clock is known.
pub(crate) struct Schedule {
    pub values: Column,
    role: Role,
    nature: Nature,
    /// Where a fault in a row's time is shown.
    times: Column,
    labels: Vec<Label>,
    edges: Edges,
    /// Whether the rows are numbered within their day.
    is_counted: bool,
    step: Option<SignedDuration>,
    regions: Vec<TimeZone>,
}

impl Schedule {
    /// Takes the column of the `role` from a sheet, and those that say when its values hold.
    pub fn read(
        sheet: &mut Sheet,
        role: Role,
        nature: Nature,
        options: &TimeOptions,
    ) -> Result<Self, Diagnostic> {
        let columns = Columns::find(sheet)?;
        // A price under a heading that says nothing of prices may be in any unit.
        let mut values = match nature == Nature::Tariff && columns.is_some() {
            true => sheet.require(role)?,
            false => sheet.require_or_only(role)?,
        };
        if !sheet.has_given_unit(role) {
            values.heading.unit = unit::of(&values, role, sheet)?;
        }
        let mut schedule = Self {
            times: values.clone(),
            values,
            role,
            nature,
            labels: Vec::new(),
            edges: Edges::Start,
            is_counted: false,
            step: options.step.map(|minutes| SignedDuration::from_mins(minutes.get().into())),
            regions: Vec::new(),
        };
        match columns {
            Some(columns) => schedule.read_labels(&columns, options.dates)?,
            None => schedule.number_rows()?,
        }
        Ok(schedule)
    }

    /// The zones that the table names.
    pub fn regions(&self) -> &[TimeZone] {
        &self.regions
    }

    /// The clock that the table's own times show.
    pub fn clock(&self) -> Clock {
        match &self.regions[..] {
            [zone, ..] => Clock::Zone(zone.clone()),
            [] => Clock::of_offsets(self.labels.iter().map(|label| &label.first)),
        }
    }

    /// The dates on which its rows begin, each as often as they do.
    pub fn dates(&self) -> impl Iterator<Item = Date> {
        self.labels.iter().filter_map(|label| label.first.date)
    }

    /// Gives times to rows that have none: one follows the other from midnight on.
    fn number_rows(&mut self) -> Result<(), Diagnostic> {
        let (values, rows) = (&self.values, self.values.len());
        if let Some(row) = values.row_after_hole() {
            let cause = "the empty line above this may be a missing value, and no time says";
            return Err(values.refuse(
                row,
                cause,
                "fill it or remove it, or add a column of times",
            ));
        }
        let parts = PARTS_OF_A_DAY.into_iter().find(|&parts| usize::from(parts) == rows);
        let step = match (self.step, self.nature, parts) {
            (Some(step), ..) => step,
            (None, Nature::Load, _) => HOUR,
            (None, Nature::Tariff, Some(_)) if values.heading.has_any(&["hourly"]) => HOUR,
            (None, Nature::Tariff, Some(parts)) => DAY / i32::from(parts),
            (None, Nature::Tariff, None) => {
                return Err(values.refuse_heading(
                    format!("{rows} rows without times are not the usual parts of one day"),
                    "add a column `from` with times like 07:00, or give `--step MINUTES`",
                ));
            }
        };
        let at = |row: usize| Stamp { time: Some(step * row as i32), ..Stamp::default() };
        self.labels = (0..rows).map(|row| Label { row, first: at(row), end: None }).collect();
        self.step = Some(step);
        Ok(())
    }
}
