//! The cheapest charging of one day's vehicles behind one connection.

mod log;
mod roles;
mod sessions;
mod site;
mod tariff;

use std::num::NonZeroU16;
use std::ops::Range;
use std::path::PathBuf;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::draft::{Draft, check_size, number};
use super::{Imported, Series, TableOptions, TimeOptions};
use crate::diagnostic::{Diagnostic, Fault};
use crate::sheet::Sheet;
use crate::time::{Clock, SERIES_ROLES, TimeSeries, hours};
use log::Log;
use sessions::{Day, Session};
pub use site::Site;
use tariff::Tariff;

/// A session that lacks no more than this part of its energy is served, at full power.
const ROUNDING: f64 = 1e-9;

type Span = Range<Timestamp>;

/// What `dpda import ev` is asked for.
#[derive(Clone, Debug)]
pub struct EvImport {
    /// One session a row.
    pub sessions: PathBuf,
    /// The day on which the sessions begin. It is needed if the log has several.
    pub day: Option<Date>,
    /// In minutes.
    pub slot: NonZeroU16,
    /// In kW.
    pub site_limit: f64,
    /// The price of a kWh.
    pub tariff: Series,
    /// The most that any session draws, in kW.
    pub power: Option<f64>,
    /// For both tables.
    pub times: TimeOptions,
    /// For both tables.
    pub options: TableOptions,
}

impl EvImport {
    /// Reads the tables and writes the problem.
    pub fn import(&self) -> Result<Imported, Diagnostic> {
        let mut notes = Vec::new();
        let (log, tariff) = self.read(&mut notes)?;
        let clock = self.clock(&log, tariff.as_ref(), &mut notes)?;
        let mut day = Day::of(&log, self.date(&log, tariff.as_ref())?, clock, &mut notes)?;
        let slots = self.slots(&day)?;
        self.drop_unserved(&mut day, &slots, &mut notes)?;
        let prices = match tariff {
            Some(Tariff { schedule, prices }) => {
                let series = schedule.place(&prices, &day.clock, day.date.unwrap_or_default())?;
                notes.push(series.describe());
                let prices = slots.iter().map(|slot| price(&series, slot, &day.sessions));
                let prices = prices.collect::<Result<Vec<_>, _>>()?;
                let unpriced = prices.iter().filter(|price| price.is_none()).count();
                notes.extend((unpriced > 0).then(|| {
                    format!("wrote 0 for {unpriced} slots that have no price, and in which nobody charges")
                }));
                prices.into_iter().map(Option::unwrap_or_default).collect()
            }
            None => vec![self.tariff.number().unwrap_or_default(); slots.len()],
        };
        let date = day.date.map_or_else(String::new, |date| format!(" on {date}"));
        let layout = format!("{} slots of {} minutes from 00:00{date}", slots.len(), self.slot);
        notes.push(format!("there are {layout}; the site limit holds for the mean of a slot"));
        notes.push(format!("the day and its slots are on {}", day.clock));

        let mut draft = Draft::new(&format!("Charging in kW, in {layout}"), &self.sessions);
        let length = number(f64::from(self.slot.get()) / 60.0);
        draft.line(&format!("\n[data]\nhours = {length} # of a slot"));
        draft.vector("price", &prices);
        let (limit, size) = (number(self.site_limit), slots.len());
        draft.line(&format!("\n[resources]\nsite = {{ at_most = {limit}, size = {size} }}"));
        day.sessions.iter().for_each(|session| session.write(&mut draft, &slots, &day));
        draft.finish(&self.sessions, notes)
    }

    /// The log, and the tariff if that is a file.
    fn read(&self, notes: &mut Vec<String>) -> Result<(Log, Option<Tariff>), Diagnostic> {
        self.options.check_roles(&[roles::ROLES, &[tariff::PRICE], SERIES_ROLES])?;
        let mut sessions = Sheet::open(&self.sessions, roles::ROLES, &self.options, notes)?;
        let tariff_roles = [&[tariff::PRICE], SERIES_ROLES].concat();
        let mut prices = self.tariff.open(&tariff_roles, &self.options, notes)?;
        self.options.check_headings(&Vec::from_iter(prices.iter().chain([&sessions])))?;
        let log = Log::read(&mut sessions, self, notes)?;
        sessions.describe(notes);
        let tariff =
            prices.as_mut().map(|sheet| Tariff::read(sheet, &self.times, notes)).transpose()?;
        prices.iter().for_each(|sheet| sheet.describe(notes));
        Ok((log, tariff))
    }

    /// The site's clock, if the user names it, or the log does, or the tariff for a log that is
    /// in local time.
    fn clock(
        &self,
        log: &Log,
        tariff: Option<&Tariff>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Clock>, Diagnostic> {
        if let Some(zone) = &self.times.zone {
            return Ok(Some(Clock::Zone(zone.0.clone())));
        }
        let arrivals = || log.rows.iter().filter_map(|row| row.arrival.as_ref());
        let is_local = arrivals().all(|arrival| arrival.mark.is_none());
        let market = tariff.filter(|_| is_local).map(|tariff| tariff.schedule.regions());
        match (&log.arrival.regions(arrivals())[..], market) {
            ([zone], _) => Ok(Some(Clock::Zone(zone.clone()))),
            ([], Some([zone])) => {
                notes.push(
                    "took the tariff's zone for the log's; `--zone` names another".to_owned(),
                );
                Ok(Some(Clock::Zone(zone.clone())))
            }
            ([], _) => Ok(None),
            _ => Err(log.arrival.times.refuse_heading(
                "the arrivals are in several zones",
                "name the site's with `--zone`, and choose its rows with `--where HEADING=TEXT`",
            )),
        }
    }

    /// The day that is asked for. A log without dates is on the tariff's only one.
    fn date(&self, log: &Log, tariff: Option<&Tariff>) -> Result<Option<Date>, Diagnostic> {
        let mut dates = tariff.iter().flat_map(|tariff| tariff.schedule.dates());
        match dates.next().filter(|_| self.day.is_none() && !log.arrival.has_dates()) {
            Some(first) if dates.all(|date| date == first) => Ok(Some(first)),
            Some(first) => Err(log.arrival.times.refuse_heading(
                "the log has no dates, and the tariff has several",
                &format!("say which day it is, as in `--day {first}`"),
            )),
            None => Ok(self.day),
        }
    }

    /// From midnight to the last departure.
    fn slots(&self, day: &Day) -> Result<Vec<Span>, Diagnostic> {
        let length = SignedDuration::from_mins(self.slot.get().into());
        let end = day.sessions.iter().map(|session| session.stay.end).max().unwrap_or(day.start());
        let starts =
            (0..).map(|index| day.start() + length * index).take_while(|&start| start < end);
        let slots: Vec<_> = starts.map(|start| start..start + length).collect();
        check_size(slots.len() * (day.sessions.len() + 1), "choose a longer `--slot`")
            .map_err(|fault| Diagnostic::of(self.sessions.display(), fault))?;
        Ok(slots)
    }

    fn drop_unserved(
        &self,
        Day { sessions, unserved, .. }: &mut Day,
        slots: &[Span],
        notes: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        sessions.retain(|session| {
            let shortfall = session.shortfall(slots, self.site_limit);
            unserved.extend(shortfall.iter().map(|cause| sessions::unserved(&session.name, cause)));
            shortfall.is_none()
        });
        if let ([], [first, ..]) = (&sessions[..], &unserved[..]) {
            let fault = Fault::new("no session of the day can be served", first);
            return Err(Diagnostic::of(self.sessions.display(), fault));
        }
        notes.append(unserved);
        Ok(())
    }
}

/// The mean over a slot, or failing that over the part of it in which somebody can charge, if
/// there is such a part.
fn price(
    tariff: &TimeSeries,
    slot: &Span,
    sessions: &[Session],
) -> Result<Option<f64>, Diagnostic> {
    tariff.mean(slot).map(Some).or_else(|_| {
        let stays = sessions.iter().map(|session| session.within(slot)).filter(|it| !it.is_empty());
        let used = stays.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        used.map(|used| tariff.mean(&used)).transpose()
    })
}

impl Session {
    /// The part of its stay that lies within a slot.
    fn within(&self, slot: &Span) -> Span {
        self.stay.start.max(slot.start)..self.stay.end.min(slot.end)
    }

    /// The most mean power in each slot.
    fn limits(&self, slots: &[Span]) -> impl Iterator<Item = f64> {
        slots.iter().map(|slot| self.power * hours(&self.within(slot)).max(0.0) / hours(slot))
    }

    /// Why it cannot get its energy even with the site to itself, if that is so.
    fn shortfall(&self, slots: &[Span], site_limit: f64) -> Option<String> {
        let powers = self.limits(slots).map(|power| power.min(site_limit));
        let most: f64 = powers.zip(slots).map(|(power, slot)| power * hours(slot)).sum();
        (self.energy > most * (1.0 + ROUNDING))
            .then(|| format!("it needs {:.3} kWh, and can draw {most:.3} in its stay", self.energy))
    }

    fn write(&self, draft: &mut Draft, slots: &[Span], day: &Day) {
        draft.agent(&self.name);
        let show = |instant| match day.date {
            Some(_) => day.clock.show(instant),
            None => day.clock.zone().to_datetime(instant).strftime("%H:%M").to_string(),
        };
        draft.comment(&format!("{} to {}", show(self.stay.start), show(self.stay.end)));
        draft
            .line(&format!("variables.p = {{ size = {}, min = 0, max = \"limit\" }}", slots.len()));
        draft.line("minimize = \"hours * (price @ p)\"");
        draft.line(&format!("subject_to = [\"hours * sum(p) == {}\"]", number(self.energy)));
        draft.line("shares.site = \"p\"");
        draft.vector("data.limit", &self.limits(slots).collect::<Vec<_>>());
    }
}
