//! The one reader of a quantity over time, in whichever layout its table has.

mod columns;
mod counts;
mod dated;
mod hints;
mod labels;
mod parts;
mod placing;
mod steps;
mod timeline;
mod undated;

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::stamp::DAY;
use super::{Clock, Stamp, TimeOptions, lengths, names_days};
use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Column, Role, Sheet};
use columns::{Columns, LENGTH, UNIT};
pub(crate) use columns::{SERIES_ROLES, names_ends};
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
    /// How long each row says that it lasts. Empty if there is no such column.
    lengths: Vec<Option<SignedDuration>>,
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
        let columns = Columns::find(sheet, options)?;
        let has_ends = columns.as_ref().is_some_and(|columns| columns.ends.is_some());
        let lengths = if has_ends { Vec::new() } else { row_lengths(sheet)? };
        let values = values(sheet, role, nature, columns.is_some())?;
        let mut schedule = Self {
            times: values.clone(),
            values,
            role,
            nature,
            labels: Vec::new(),
            edges: Edges::Start,
            is_counted: false,
            step: options.step.map(|minutes| SignedDuration::from_mins(minutes.get().into())),
            lengths,
            regions: Vec::new(),
        };
        match columns {
            Some(columns) => {
                if schedule.step.is_none() && counts::are_periods(&columns.first.times) {
                    schedule.step = hints::step(sheet, &columns.first.times)?;
                }
                schedule.read_labels(&columns, options.dates)?;
            }
            None if schedule.step.is_some() || !schedule.lengths.is_empty() => {
                schedule.number_rows()?
            }
            None => {
                schedule.step = hints::step(sheet, &schedule.values)?;
                if schedule.step.is_none() {
                    hints::refuse_unread_times(sheet)?;
                }
                schedule.number_rows()?;
            }
        }
        Ok(schedule)
    }

    /// Refuses rows without dates beside a column that may tell days apart.
    pub fn check_days(&self, sheet: &Sheet) -> Result<(), Diagnostic> {
        let is_undated = self.dates().next().is_none();
        let days = sheet.unread().find(|column| is_undated && names_days(column));
        days.map_or(Ok(()), |days| {
            let may = format!("say on which days a {} holds", self.role.name);
            Err(days.refuse_unread(&may, "choose the rows of the day with `--where HEADING=TEXT`"))
        })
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
        if !self.lengths.is_empty() {
            return self.chain_rows();
        }
        let parts = PARTS_OF_A_DAY.into_iter().find(|&parts| usize::from(parts) == rows);
        let step = match (self.step, self.nature, parts) {
            (Some(step), ..) => step,
            (None, Nature::Load, _) => HOUR,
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

    /// The same for rows that say how long they last.
    fn chain_rows(&mut self) -> Result<(), Diagnostic> {
        let mut time = SignedDuration::ZERO;
        for (row, length) in self.lengths.iter().enumerate() {
            let first = Stamp { time: Some(time), ..Stamp::default() };
            self.labels.push(Label { row, first, end: None });
            time += length.or(self.step).ok_or_else(|| {
                self.values.refuse(
                    row,
                    "this row has no length",
                    "fill it, or give `--step MINUTES`",
                )
            })?;
        }
        Ok(())
    }
}

/// The column of values, in the unit that its heading, its cells, a column of units or a title state.
fn values(
    sheet: &mut Sheet,
    role: Role,
    nature: Nature,
    has_times: bool,
) -> Result<Column, Diagnostic> {
    let units = sheet.get(UNIT)?;
    // A price under a heading that says nothing of prices may be in any unit.
    if nature == Nature::Load || !has_times || units.is_some() {
        sheet.fall_back_on_only(role)?;
    }
    let mut values = sheet.get_in(role, units.as_ref())?.ok_or_else(|| sheet.lacks(role))?;
    let fits: fn(Amount) -> bool = match nature {
        Nature::Tariff => |amount| matches!(amount, Amount::Energy(_)),
        Nature::Load => |amount| matches!(amount, Amount::Power(_) | Amount::Energy(_)),
    };
    if !sheet.has_given_unit(role) {
        values.heading.unit = values.heading.unit.and_then(|unit| sheet.titled_unit(unit, fits));
    }
    Ok(values)
}

/// How long each row lasts, if a column says so.
fn row_lengths(sheet: &mut Sheet) -> Result<Vec<Option<SignedDuration>>, Diagnostic> {
    let Some(column) = sheet.get(LENGTH)? else { return Ok(Vec::new()) };
    let lengths = lengths(&column, LENGTH)?;
    match lengths.iter().position(|length| length.is_some_and(|it| it.is_zero())) {
        Some(row) => Err(column.refuse(row, "this row lasts no time", "correct it, or remove it")),
        None => Ok(lengths),
    }
}
