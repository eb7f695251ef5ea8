//! Finds the columns that say when: by their headings, or else by what they hold.

use super::labels::halves;
use super::{hints, parts};
use crate::diagnostic::Diagnostic;
use crate::input::Decimal;
use crate::sheet::{Column, Heading, Role, Sheet, Unit};
use crate::time::when::{glance, holds_compact_dates};
use crate::time::zone::Mark;
use crate::time::{
    DateOrder, TimeOptions, When, holds_dates, leave_out_local_twins, refuse_halves_of_days, zones,
};

pub(super) const FROM: Role = Role::new(
    "from",
    "from start starttime validfrom periodfrom deliverystart starttimestamp intervalstart \
     intervalstarttime periodstart begin anfang von beginn mtu time timestamp datetime hour hours hourbeginning \
     uhrzeit zeit stunde heure ora hora uur tunti timme godzina hodina settlementperiod period minute minutes \
     starthour fromhour hourfrom",
)
.or(|heading| heading.is_called("t") && heading.unit.and_then(Unit::duration).is_some());
const TO: Role = Role::new(
    "to",
    "to end endtime until validto periodto deliveryend endtimestamp intervalend \
     intervalendtime periodend ende bis hourending hourend he endhour tohour hourto",
);
const DATE: Role = Role::new("date", "date startdate fromdate datumvon datum");
const TO_DATE: Role = Role::new("to_date", "enddate todate datumbis");
const ZONE: Role = Role::new("series_zone", "timezone tz");
pub(super) const LENGTH: Role = Role::new("length", "length duration dauer resolutioncode");
pub(super) const UNIT: Role = Role::new("unit", "unit units einheit uom currency");
/// The roles in the table of any series, beside that of its values.
pub(crate) const SERIES_ROLES: &[Role] = &[FROM, TO, DATE, TO_DATE, ZONE, LENGTH, UNIT];

const END_WORDS: [&str; 9] = ["end", "ending", "ends", "to", "until", "till", "stop", "bis", "fin"];
/// Headings of ENTSO-E, Nord Pool and Octopus, which write the day first.
const DAY_FIRST_EXPORTS: [&str; 3] = ["mtu", "deliverystart", "periodfrom"];
/// Australia's market operator keeps to this all year.
const AEMO_CLOCK: &str = "+10:00";
/// A number with fewer digits is no count of seconds since 1970.
const EPOCH_DIGITS: usize = 10;

pub(super) struct Columns {
    /// The starts, or whole ranges, or else the ends.
    pub first: When,
    pub is_ends: bool,
    /// The ends beside the starts.
    pub ends: Option<When>,
    /// Whether the user has said what `first` is.
    pub is_mapped: bool,
    /// The order of day and month that the table's source is known for.
    pub order: Option<DateOrder>,
}

impl Columns {
    /// None if the rows have no times.
    pub fn find(sheet: &mut Sheet, options: &TimeOptions) -> Result<Option<Self>, Diagnostic> {
        sheet.leave_out_footnotes(|text| glance(text).is_some() || halves(text).is_some());
        leave_out_local_twins(sheet);
        let is_mapped = sheet.is_mapped(FROM) || sheet.is_mapped(TO);
        let is_end = |column: &Column| names_ends(&column.heading);
        let mut ends = When::find(sheet, [TO, TO_DATE])?;
        if ends.is_none() && !is_mapped {
            let found = only(sheet, TO, |column| is_end(column) && holds_times(column))?;
            ends = found.map(|times| When::new(times, None));
        }
        let mut starts = None;
        if sheet.is_mapped(FROM) || !sheet.is_mapped(TO) || sheet.find(FROM)?.is_some() {
            starts = When::find(sheet, [FROM, DATE])?;
        }
        if starts.is_none() && !sheet.is_mapped(TO) {
            starts = only(sheet, FROM, holds_times)?.map(|times| When::new(times, None));
        }
        let (mut first, is_ends, ends) = match (starts, ends) {
            (None, None) => return Ok(None),
            (None, Some(ends)) => (ends, true, None),
            (Some(days), Some(ends)) if is_days(&days) && !holds_dates(&ends.times) => {
                (days.with_times(ends.times), true, None)
            }
            (Some(ends), None) if !is_mapped && is_aemo(sheet, &ends) => {
                (ends.or_on(Mark::parse(AEMO_CLOCK)), true, None)
            }
            (Some(ends), None) if !is_mapped && hints::titled_ends(sheet) => (ends, true, None),
            (Some(starts), ends) => (starts, false, ends),
        };
        if is_ends {
            first.times = parts::without_hour_ending(first.times);
        }
        if ends.is_none() {
            first = parts::with_minutes(sheet, first)?;
        }
        if is_days(&first) && !is_mapped {
            let is_time_of_day = |column: &Column| holds_times(column) && !holds_dates(column);
            if let Some(times) = only(sheet, FROM, is_time_of_day)? {
                first = first.with_times(times);
            }
        }
        if !first.has_date_column() && !first.texts().take(1).any(has_date) {
            let whole = only(sheet, DATE, holds_dates)?;
            if let Some(dates) = if whole.is_some() { whole } else { parts::dates(sheet)? } {
                first = first.with_dates(dates);
            }
        }
        let has_ends = ends.is_some() || first.texts().take(1).any(|it| halves(it).is_some());
        if let Some(other) = sheet.unread().find(holds_times).filter(|_| !has_ends && !is_mapped) {
            let otherwise = "give it a role with `--column from=HEADING` or `--column to=HEADING`";
            return Err(other.refuse_unread("say when a row holds", otherwise));
        }
        if !has_ends && !is_mapped && is_days(&first) {
            hints::refuse_unread_hours(sheet, &first.times)?;
        }
        refuse_halves_of_days(sheet)?;
        let zones = zones(sheet, ZONE)?;
        let is_day_first = DAY_FIRST_EXPORTS.iter().any(|name| first.times.heading.is_called(name));
        let mut first = first.with_zones(zones.clone());
        let mut ends = ends.map(|ends| ends.with_zones(zones));
        if let Some(ends) = &mut ends {
            first.share_zone(ends);
        }
        let first = first.settled(sheet, options);
        first.refuse_bare_offsets(sheet)?;
        Ok(Some(Self {
            first,
            is_ends,
            ends: ends.map(|ends| ends.settled(sheet, options)),
            is_mapped,
            order: is_day_first.then_some(DateOrder::DayFirst),
        }))
    }
}

/// Whether a heading says that its times end their rows.
pub(crate) fn names_ends(heading: &Heading) -> bool {
    heading.has_any(&END_WORDS)
}

/// Takes the one unread column that is fit for a role.
fn only(
    sheet: &mut Sheet,
    role: Role,
    is_fit: impl Fn(&Column) -> bool,
) -> Result<Option<Column>, Diagnostic> {
    let mut fit = sheet.unread().filter(is_fit).take(2).collect::<Vec<_>>().into_iter();
    match (fit.next(), fit.next()) {
        (_, Some(second)) => {
            let cause = format!("several columns could be `{}`", role.name);
            Err(second.refuse_heading(cause, &role.how_to_map()))
        }
        (first, None) => Ok(first.map(|column| sheet.take(role, column))),
    }
}

fn holds_times(column: &Column) -> bool {
    column.filled().next().is_some_and(|(_, text)| match Decimal::is_number(text) {
        true => text.len() >= EPOCH_DIGITS && glance(text).is_some() || holds_compact_dates(column),
        false => glance(text).is_some() || halves(text).is_some(),
    })
}

/// Whether these are the times of Australia's market operator, which end their intervals.
fn is_aemo(sheet: &Sheet, when: &When) -> bool {
    when.times.heading.is_called("settlementdate") && sheet.has_heading("rrp") && !is_days(when)
}

fn has_date(text: &str) -> bool {
    glance(halves(text).map_or(text, |halves| halves.0)).is_some_and(|stamp| stamp.date.is_some())
}

/// Whether it gives days and no times within them.
fn is_days(when: &When) -> bool {
    let is_day = |text| glance(text).is_some_and(|stamp| stamp.date.is_some() && !stamp.is_timed());
    !when.has_date_column() && when.texts().all(is_day)
}
