//! The columns that together give a time: its time of day, its date and its zone.

use jiff::tz::TimeZone;

use super::zone::Mark;
use super::{DateOrder, Stamp, TimeOptions, Zone, serial};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::Decimal;
use crate::sheet::{Column, Role, Sheet, Unit};

const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];
/// Beside those of dates, the words in the heading of a column that tells days apart.
const CALENDAR_WORDS: [&str; 8] =
    ["days", "weekday", "weekdays", "weekend", "month", "months", "season", "wochentag"];
/// The same in its cells.
const KINDS_OF_DAY: &str = "weekday weekdays weekend weekends workday workdays holiday holidays \
    summer winter mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday \
    sunday werktag werktags wochenende";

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

/// Whether a column's first text has a date. A bare number has one only if the heading says so.
pub(crate) fn holds_dates(column: &Column) -> bool {
    let is_headed = column.heading.has_any(&serial::DATE_WORDS);
    let first = column.filled().next().filter(|(_, text)| is_headed || !Decimal::is_number(text));
    first.and_then(|(_, text)| glance(text)).is_some_and(|stamp| stamp.date.is_some())
        || is_headed && serial::as_dates(column).is_some()
        || holds_compact_dates(column)
}

/// Whether all that a column holds are dates of this century such as `20240423`.
pub(super) fn holds_compact_dates(column: &Column) -> bool {
    let is_date = |text: &str| {
        let is_compact = text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit());
        is_compact && text.starts_with("20") && glance(text).is_some()
    };
    column.heading.unit.is_none_or(Unit::is_empty)
        && !column.heading.has_any(&["id"])
        && column.filled().next().is_some()
        && column.filled().all(|(_, text)| is_date(text))
}

/// Whether a column's first text is a time of day, with or without a date.
pub(crate) fn holds_times_of_day(column: &Column) -> bool {
    let first = column.filled().next().and_then(|(_, text)| glance(text));
    first.is_some_and(|stamp| stamp.time.is_some())
}

/// Whether a column tells days apart, by its heading or by what it holds.
pub(crate) fn names_days(column: &Column) -> bool {
    let is_day = |word: &str| KINDS_OF_DAY.split(' ').any(|day| day.eq_ignore_ascii_case(word));
    let words = |(_, text)| str::split(text, |c: char| !c.is_alphabetic());
    column.heading.has_any(&CALENDAR_WORDS)
        || column.heading.has_any(&serial::DATE_WORDS)
        || column.filled().flat_map(words).filter(|word| !word.is_empty()).any(is_day)
}

/// Takes the column of zones of this role, or else one such as `Zone` or `UTC offset` that holds
/// offsets or the names of zones. `WEST` or `CT` in such a column may be an area.
pub(crate) fn zones(sheet: &mut Sheet, role: Role) -> Result<Option<Column>, Diagnostic> {
    let is_zone = |text: &str| match Mark::parse(text) {
        Some(Mark::Offset(_)) => !Decimal::is_number(text) && text.len() > 1,
        mark => mark.is_some() && text.contains('/'),
    };
    let holds_zones = |column: &Column| {
        column.heading.has_any(&["zone", "offset", "zeitzone"])
            && column.filled().next().is_some_and(|(_, text)| is_zone(text))
    };
    let found = sheet.find(role)?.or_else(|| sheet.unread().find(holds_zones));
    Ok(found.map(|column| sheet.take(role, column)))
}

/// Refuses a column that says AM or PM, since the times beside it do not.
pub(crate) fn refuse_halves_of_days(sheet: &Sheet) -> Result<(), Diagnostic> {
    let is_so = |text: &str, half: &str| text.eq_ignore_ascii_case(half);
    let holds_halves = |column: &Column| {
        column.filled().all(|(_, text)| is_so(text, "am") || is_so(text, "pm"))
            && column.filled().any(|(_, text)| is_so(text, "pm"))
    };
    sheet.unread().find(holds_halves).map_or(Ok(()), |column| {
        Err(column.refuse_unread("put times in the afternoon", "write the times like 8:00 PM"))
    })
}

pub(crate) struct When {
    /// It may hold the dates too, or nothing else.
    pub times: Column,
    dates: Option<Column>,
    zones: Option<Column>,
    /// What the headings say.
    mark: Option<Mark>,
    /// What the user has said that abbreviations stand for.
    meanings: Vec<(String, Zone)>,
    /// Whether the dates were a spreadsheet's serial numbers.
    is_serial: bool,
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
        let spelt_dates = dates.as_ref().and_then(serial::as_dates);
        let spelt_times = serial::as_dates(&times)
            .or_else(|| spelt_dates.as_ref().and_then(|_| serial::as_times_of_day(&times)));
        Self {
            is_serial: spelt_dates.is_some() || spelt_times.is_some(),
            times: spelt_times.unwrap_or(times),
            dates: spelt_dates.or(dates),
            zones: None,
            meanings: Vec::new(),
            mark,
        }
    }

    /// Puts the times on this clock, unless their heading names one.
    pub(super) fn or_on(self, mark: Option<Mark>) -> Self {
        Self { mark: self.mark.or(mark), ..self }
    }

    /// Gives a start and its end the zone that the heading of only one of them names.
    pub fn share_zone(&mut self, other: &mut Self) {
        let mark = self.mark.clone().or_else(|| other.mark.clone());
        for when in [self, other].into_iter().filter(|when| when.names_no_clock()) {
            when.mark.clone_from(&mark);
        }
    }

    fn names_no_clock(&self) -> bool {
        self.mark.is_none() && self.zones.is_none() && !self.times.heading.has_any(&["local"])
    }

    /// Takes another column for the times of day, and its own for their dates.
    pub(super) fn with_times(self, times: Column) -> Self {
        let times = serial::as_times_of_day(&times).filter(|_| self.is_serial).unwrap_or(times);
        Self { is_serial: self.is_serial, ..Self::new(times, Some(self.times)) }
    }

    pub fn with_zones(self, zones: Option<Column>) -> Self {
        Self { zones, ..self }
    }

    /// Takes the zone from a title, unless a heading or a column says which clock is meant. Tells
    /// the sheet how the times are read.
    pub fn settled(mut self, sheet: &mut Sheet, options: &TimeOptions) -> Self {
        if self.names_no_clock() {
            self.mark = sheet.preamble().find_map(|row| Mark::of_title(&row.join(" ")));
        }
        self.meanings.clone_from(&options.meanings);
        self.mark = self.mark.take().map(|mark| self.meant(mark).for_all_rows());
        let title = quoted(self.times.title());
        if let Some(mark) = &self.mark {
            sheet.remark(format!("a time in {title} without a zone of its own is in {mark}"));
        }
        if self.is_serial {
            sheet.remark(format!("the dates of {title} are a spreadsheet's days since 1900"));
        }
        self
    }

    /// Refuses a column of offsets from UTC as bare numbers, beside times that name no clock. They
    /// may be in hours or in minutes, and count east or west.
    pub fn refuse_bare_offsets(&self, sheet: &Sheet) -> Result<(), Diagnostic> {
        let is_marked = |text| glance(text).is_some_and(|stamp| stamp.mark.is_some());
        let holds_offsets = |column: &Column| {
            let heading = &column.heading;
            (heading.is_called("offset")
                || heading.has_any(&["offset"]) && heading.has_one_of("tz time timezone zone"))
                && column.filled().next().is_some_and(|(_, text)| Decimal::is_number(text))
        };
        let is_open =
            self.names_no_clock() && !self.times.filled().take(1).any(|it| is_marked(it.1));
        sheet.unread().find(holds_offsets).filter(|_| is_open).map_or(Ok(()), |column| {
            Err(column.refuse_unread("say which clock the times are on", "write it like +02:00"))
        })
    }

    pub(super) fn meant(&self, mark: Mark) -> Mark {
        mark.meant(&self.meanings)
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
        for region in marks.filter_map(|mark| self.meant(mark).region()) {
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
        stamp.mark = stamp.mark.or(stated).or(zone).map(|mark| self.meant(mark));
        Ok(stamp)
    }
}
