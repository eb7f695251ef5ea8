//! The series in files. Each is read again when its file changes, and the last good one is kept.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use jiff::civil::Date;

use super::clock;
use crate::diagnostic::Diagnostic;
use crate::input::{Decimal, Item};
use crate::sheet::{Heading, Role, Sheet, TableOptions, Unit};
use crate::time::window::timestamp;
use crate::time::{Clock, DateOrder, Nature, Profile, SERIES_ROLES, Schedule, TimeOptions};
use crate::time::{Window, Zone, names_ends};

const KEYS: &[&str] = &["file", "column", "time", "end", "zone", "dates", "where", "decimal"];
const VALUE: Role = Role::quantity("value", "");
/// The importers' flags, and the keys that stand for them here.
const FLAGS: [(&str, &str); 8] = [
    ("--column from=HEADING", "time = \"HEADING\""),
    ("--column to=HEADING", "end = \"HEADING\""),
    ("--where HEADING=TEXT", "where = { HEADING = \"TEXT\" }"),
    ("--decimal .", "decimal = \".\""),
    ("--decimal ,", "decimal = \",\""),
    ("--dates day-first", "dates = \"day-first\""),
    ("--dates month-first", "dates = \"month-first\""),
    ("--zone`", "zone`"),
];

#[derive(Debug, Default)]
pub(super) struct Archive(Mutex<HashMap<String, Kept>>);

#[derive(Clone, Debug)]
pub(super) struct Kept {
    pub profile: Arc<Profile>,
    /// Why the file as it now stands is not what that is from.
    pub refusal: Option<Diagnostic>,
    /// What the first file to state a unit has stated.
    unit: Unit,
    /// The file's length and time of change, and the window's start, when it was last read.
    stamp: Option<(u64, SystemTime)>,
    since: i64,
}

/// One column of a file, and how to read it.
#[derive(Debug)]
struct Request {
    path: PathBuf,
    options: TableOptions,
    times: TimeOptions,
}

impl Archive {
    /// The series that a table with `file` and `time` names.
    pub fn series(&self, item: Item<'_>, window: &Window) -> Result<Kept, Diagnostic> {
        let request = Request::new(item, window)?;
        let (key, since) = (format!("{request:?}"), window.start());
        let stamp =
            request.path.metadata().ok().and_then(|it| Some((it.len(), it.modified().ok()?)));
        let mut archive = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = archive.get(&key).filter(|kept| kept.since <= since);
        if let Some(kept) = known.filter(|kept| kept.stamp == stamp && kept.refusal.is_none()) {
            return Ok(kept.clone());
        }
        let expected = known.map(|kept| kept.unit).unwrap_or_default();
        let read = request.read(window, expected).and_then(|(mut profile, unit)| {
            if let Some(earlier) = known {
                profile.check_age(&earlier.profile, window).map_err(|fault| item.blame(fault))?;
                profile = profile.following(&earlier.profile, window);
            }
            profile.check_start(window).map_err(|fault| item.blame(fault)).map(|()| (profile, unit))
        });
        let kept = match (read, known) {
            (Ok((profile, unit)), _) => {
                Kept { profile: Arc::new(profile), refusal: None, unit, stamp, since }
            }
            (Err(refusal), Some(kept)) => Kept { refusal: Some(refusal), ..kept.clone() },
            (Err(refusal), None) => return Err(refusal),
        };
        archive.insert(key, kept.clone());
        Ok(kept)
    }
}

impl Request {
    fn new(item: Item<'_>, window: &Window) -> Result<Self, Diagnostic> {
        let fields = item.fields(KEYS)?;
        let required = |key: &str| {
            let help = "write { file = \"prices.csv\", column = \"price\", time = \"start\" }";
            fields.get(key).ok_or_else(|| item.refuse(format!("`{key}` is missing"), help))
        };
        let mut options = TableOptions::default();
        let mut name =
            |role: &str, heading: &str| options.columns.push((role.into(), heading.into()));
        name(VALUE.name, required("column")?.text()?);
        let time = required("time")?;
        if time.flag().ok() != Some(true) {
            let is_end = fields.get("end").is_none() && names_ends(&Heading::new(time.text()?));
            name(if is_end { "to" } else { "from" }, time.text()?);
        }
        fields.read("end", Item::text)?.inspect(|heading| name("to", heading));
        for filter in fields.named("where")? {
            options.filters.push((filter.name.to_owned(), filter.text()?.to_owned()));
        }
        let marks = [(".", Decimal::Point), (",", Decimal::Comma)];
        options.decimal = fields.read("decimal", |mark| mark.choice(&marks))?;
        let orders = [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
        let times = TimeOptions {
            zone: fields.read("zone", clock::zone)?.or(Some(Zone(window.zone.clone()))),
            dates: fields.read("dates", |order| order.choice(&orders))?,
            ..TimeOptions::default()
        };
        Ok(Self { path: required("file")?.path()?, options, times })
    }

    /// The numbers are not converted, so their unit must agree with that of the files before.
    fn read(&self, window: &Window, expected: Unit) -> Result<(Profile, Unit), Diagnostic> {
        let read = || {
            let roles = [&[VALUE], SERIES_ROLES].concat();
            let mut sheet = Sheet::open(&self.path, &roles, &self.options, &mut Vec::new())?;
            self.options.check_headings(&[&sheet])?;
            let schedule = Schedule::read(&mut sheet, VALUE, Nature::Tariff, &self.times)?;
            schedule.check_days(&sheet)?;
            let zone = self.times.zone.as_ref().map_or(&window.zone, |zone| &zone.0);
            let (values, clock) = (schedule.values.finite()?, Clock::Zone(zone.clone()));
            schedule.values.check_one_unit()?;
            let stated = schedule.values.heading.unit.unwrap_or_default();
            let unit = expected.and(stated).ok_or_else(|| {
                let cause =
                    format!("this is in {stated}, and the file before it was in {expected}");
                schedule.values.refuse_heading(cause, "keep the unit that the model expects")
            })?;
            let series = schedule.place(&values, &clock, Date::default())?;
            Ok((series.profile(timestamp(window.start()))?, unit))
        };
        let with_keys = |help: &str| {
            FLAGS.iter().fold(help.to_owned(), |help, (flag, key)| help.replace(flag, key))
        };
        read().map_err(|refusal: Diagnostic| refusal.advising(with_keys))
    }
}
