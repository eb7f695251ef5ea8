//! The columns that together give a time: its time of day, its date and its zone.

use jiff::tz::TimeZone;

use super::zone::Mark;
use super::{DateOrder, Stamp};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::Decimal;
use crate::sheet::{Column, Role, Sheet};

const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];

/// The one order of day and month in a file, if it is known.
#[derive(Clone, Copy)]
pub(crate) struct Calendar(pub Option<DateOrder>);

impl Calendar {
    /// The order of the first of these texts that fits only one.
    pub fn shown_by<'a>(mut texts: impl Iterator<Item = &'a str>) -> Option<DateOrder> {
        texts.find_map(|text| match ORDERS.map(|order| Stamp::parse(text, order)) {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        })
    }

    pub fn read(self, text: &str) -> Result<Stamp, Fault> {
        if let Some(stamp) = self.0.and_then(|order| Stamp::parse(text, order)) {
            return Ok(stamp);
        }
        let (cause, help) = match (ORDERS.map(|order| Stamp::parse(text, order)), self.0) {
            ([None, None], _) if Decimal::is_number(text) => {
                ("is not a date, but a number", "in a spreadsheet, format the column as dates")
            }
            ([None, None], _) => ("is not a date or a time", "write it like 2024-03-31 17:30"),
            ([Some(one), Some(other)], _) if one == other => return Ok(one),
            (_, None) => (
                "is ambiguous: the day or the month may come first",
                "settle it with `--dates day-first` or `--dates month-first`",
            ),
            (_, Some(_)) => (
                "has day and month in the other order",
                "use one order throughout, and the same in `--dates` if that is set",
            ),
        };
        Err(Fault::new(format!("{} {cause}", quoted(text)), help))
    }
}

/// What a text says in either order of day and month.
pub(super) fn glance(text: &str) -> Option<Stamp> {
    ORDERS.into_iter().find_map(|order| Stamp::parse(text, order))
}

/// Whether a column's first text has a date. A bare number might be anything.
pub(crate) fn holds_dates(column: &Column) -> bool {
    let first = column.filled().next().filter(|(_, text)| !Decimal::is_number(text));
    first.and_then(|(_, text)| glance(text)).is_some_and(|stamp| stamp.date.is_some())
}

pub(crate) struct When {
    /// It may hold the dates too, or nothing else.
    pub times: Column,
    dates: Option<Column>,
    zones: Option<Column>,
    /// What the headings say.
    mark: Option<Mark>,
}

impl When {
    /// Takes the columns of these roles, if the time's or the date's is there.
    pub fn find(sheet: &mut Sheet, [time, date]: [Role; 2]) -> Result<Option<Self>, Diagnostic> {
        let times = sheet.find(time)?;
        let stamps =
            |column: &Column| column.filled().map(|(_, text)| glance(text)).next().flatten();
        let is_dated = |column: &Column| stamps(column).is_some_and(|stamp| stamp.date.is_some());
        if let Some(times) = times.as_ref().filter(|times| is_dated(times)) {
            return Ok(Some(Self::new(sheet.take(time, times.clone()), None)));
        }
        let dates = sheet.find(date)?;
        let has_times = |dates: &Column| {
            dates.filled().any(|(_, text)| glance(text).is_some_and(|it| it.is_timed()))
        };
        // Beside whole times, a log may list their hours.
        let is_spare =
            |times: &Column| stamps(times).is_none() && dates.as_ref().is_some_and(has_times);
        Ok(match (times.filter(|times| !is_spare(times)), dates) {
            (None, dates) => dates.map(|dates| Self::new(sheet.take(time, dates), None)),
            (Some(times), dates) => {
                let times = sheet.take(time, times);
                Some(Self::new(times, dates.map(|dates| sheet.take(date, dates))))
            }
        })
    }

    pub fn new(times: Column, dates: Option<Column>) -> Self {
        let mark = |column: &Column| Mark::of_heading(column.title(), column.heading.words());
        let mark = mark(&times).or_else(|| dates.as_ref().and_then(mark));
        Self { times, dates, zones: None, mark }
    }

    pub fn with_zones(self, zones: Option<Column>) -> Self {
        Self { zones, ..self }
    }

    /// Takes the zone from a title, unless a heading or a column says which clock is meant.
    pub fn or_titled(self, sheet: &Sheet) -> Self {
        if self.mark.is_some() || self.zones.is_some() || self.times.heading.has_any(&["local"]) {
            return self;
        }
        Self { mark: sheet.preamble().find_map(|row| Mark::of_title(&row.join(" "))), ..self }
    }

    pub fn with_dates(self, dates: Column) -> Self {
        Self::new(self.times, Some(dates)).with_zones(self.zones)
    }

    pub fn has_date_column(&self) -> bool {
        self.dates.is_some()
    }

    pub fn has_dates(&self) -> bool {
        let first = self.times.filled().next().and_then(|(_, text)| glance(text));
        self.has_date_column() || first.is_some_and(|stamp| stamp.date.is_some())
    }

    /// All texts that may hold a date.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.dates.iter().chain([&self.times]).flat_map(Column::filled).map(|(_, text)| text)
    }

    /// The zones that the headings, the column of zones and these stamps name, each once.
    pub fn regions<'a>(&self, stamps: impl Iterator<Item = &'a Stamp>) -> Vec<TimeZone> {
        let mut texts: Vec<_> = self.zones.iter().flat_map(Column::filled).map(|it| it.1).collect();
        texts.sort_unstable();
        texts.dedup();
        let marks = texts.into_iter().filter_map(Mark::parse).chain(self.mark.clone());
        let marks = marks.chain(stamps.filter_map(|stamp| stamp.mark.clone()));
        let mut regions = Vec::new();
        for region in marks.filter_map(|mark| mark.region()) {
            regions.extend((!regions.contains(&region)).then_some(region));
        }
        regions
    }

    /// The stamp of a row, unless it is blank.
    pub fn stamp(&self, row: usize, calendar: Calendar) -> Result<Option<Stamp>, Diagnostic> {
        if self.times.is_blank(row) {
            return Ok(None);
        }
        let stamp = calendar.read(self.times.text(row)).map_err(|f| self.times.blame(row, f))?;
        self.complete(row, stamp, calendar).map(Some)
    }

    /// Adds to a stamp what the row's other cells and the headings say.
    pub(super) fn complete(
        &self,
        row: usize,
        mut stamp: Stamp,
        calendar: Calendar,
    ) -> Result<Stamp, Diagnostic> {
        if let Some(dates) = self.dates.as_ref().filter(|_| stamp.date.is_none()) {
            let day = match dates.is_blank(row) {
                true => Stamp::default(),
                false => calendar.read(dates.text(row)).map_err(|fault| dates.blame(row, fault))?,
            };
            let minute = |stamp: &Stamp| stamp.time.map(|time| time.as_mins());
            if day.date.is_none() {
                return Err(dates.refuse(row, "the date is missing here", "fill the cell"));
            } else if day.is_timed() && minute(&day) != minute(&stamp) {
                let cause = format!("this is another time than {} has", quoted(self.times.title()));
                return Err(dates.refuse(row, cause, "leave one of the two out with `--ignore`"));
            }
            stamp.mark = stamp.mark.or(day.mark.clone().filter(|_| day.is_timed()));
            stamp.date = day.date;
        }
        let mut zone = None;
        if let Some(zones) = self.zones.as_ref().filter(|zones| !zones.is_blank(row)) {
            let text = zones.text(row);
            zone = Some(Mark::parse(text).ok_or_else(|| {
                let help = "write one such as Europe/Berlin, or use `--ignore` and `--zone`";
                zones.refuse(row, format!("{} is not a known zone", quoted(text)), help)
            })?);
        }
        // `Start (UTC)` is about these very times, and a column of zones may be about the site.
        let stated = self.mark.clone().filter(|mark| zone.is_none() || mark.region().is_none());
        stamp.mark = stamp.mark.or(stated).or(zone);
        Ok(stamp)
    }
}
