//! A site with a clock, and the events that replay a charging log on it.

use std::num::NonZeroU16;
use std::ops::Range;

use super::sessions::{Day, Session};
use super::tariff::Tariff;
use super::{EvImport, Span};
use crate::diagnostic::{Diagnostic, Fault};
use crate::import::draft::{Draft, number};
use crate::limits::MOST_SLOTS;
use crate::time::window::{MILLIS_PER_DAY, MILLIS_PER_HOUR, timestamp};
use crate::time::{Clock, Profile, Window};

const PRICES: &str = "prices.csv";
const AT_ONCE: &str = "charging at once";

/// The files of a site.
#[derive(Clone, Debug)]
pub struct Site {
    /// By name. The problem is in [`PROBLEM`](Self::PROBLEM), and its events in [`EVENTS`](Self::EVENTS).
    pub files: Vec<(&'static str, String)>,
    /// When its replay begins and ends.
    pub span: [String; 2],
    /// What was assumed or left out.
    pub notes: Vec<String>,
}

/// A session at its charger.
struct Visit<'a> {
    session: &'a Session,
    charger: usize,
    /// The slots that it touches, counted from the first of the span.
    slots: Range<usize>,
}

impl Site {
    /// The name of the problem file.
    pub const PROBLEM: &str = "site.toml";
    /// The name of the file of events.
    pub const EVENTS: &str = "events.csv";
}

impl EvImport {
    /// Reads the tables, and writes the site for so many days from the first that is asked for.
    pub fn site(&self, days: Option<NonZeroU16>) -> Result<Site, Diagnostic> {
        let mut notes = Vec::new();
        let (log, tariff) = self.read(&mut notes)?;
        let refuse = |flag, cause, help| Diagnostic::of(flag, Fault::new(cause, help));
        let Some(clock @ Clock::Zone(_)) = self.clock(&log, tariff.as_ref(), &mut notes)? else {
            return Err(refuse(
                "--zone",
                "a site needs a zone",
                "name it, as in `--zone Europe/Berlin`",
            ));
        };
        let millis = 60_000 * i64::from(self.slot.get());
        if MILLIS_PER_DAY % millis != 0 {
            return Err(refuse(
                "--slot",
                "slots of this length do not fill a day",
                "choose 5 or 15",
            ));
        }
        let mut day = Day::of_several(&log, (self.day, days), clock, &mut notes)?;
        day.sessions.sort_by_key(|session| session.stay.start);
        let span = span(&day, Window::new(day.clock.zone(), millis, 1)).ok_or_else(|| {
            refuse("--days", "the sessions take too many slots", "choose fewer days")
        })?;
        let visits = visits(&day.sessions, &span);

        let (price, prices, table) = match tariff {
            Some(Tariff { schedule, prices }) => {
                let series = schedule.place(&prices, &day.clock, day.date.unwrap_or_default())?;
                notes.push(series.describe());
                let profile = series.profile(timestamp(span.start()))?;
                let prices =
                    covering(&profile, &span).map_err(|it| Diagnostic::of("--tariff", it))?;
                let (table, keys) = profile.table(&span);
                (
                    format!("{{ file = \"{PRICES}\"{keys}, decimal = \".\" }}"),
                    prices,
                    Some((PRICES, table)),
                )
            }
            None => {
                let price = self.tariff.number().unwrap_or_default();
                (number(price), vec![price; span.slots], None)
            }
        };
        let costs = self.charge_at_once(&visits, &span, &prices, &mut notes);
        let problem =
            self.problem(&visits, &span, &price, &mut notes).finish(&self.sessions, notes)?;
        let files = [(Site::PROBLEM, problem.text), (Site::EVENTS, events(&visits, &span, &costs))];
        Ok(Site {
            files: files.into_iter().chain(table).collect(),
            span: [span.first, span.first + span.slots as i64]
                .map(|it| span.show(span.start_of(it))),
            notes: problem.notes,
        })
    }

    fn problem(
        &self,
        visits: &[Visit<'_>],
        span: &Window,
        price: &str,
        notes: &mut Vec<String>,
    ) -> Draft {
        let chargers = visits.iter().map(|visit| visit.charger + 1).max().unwrap_or(1);
        let longest = visits.iter().map(|visit| visit.slots.len()).max().unwrap_or(1);
        let slots = longest.min((MILLIS_PER_DAY / span.millis) as usize);
        notes.push(format!(
            "the sessions fit {chargers} chargers, which plan {slots} slots ahead; each learns of a \
             session at the start of the slot in which it arrives"
        ));
        notes.extend(
            (slots < longest).then(|| "a stay of over a day is charged within a day".to_owned()),
        );
        let mut draft = Draft::new("Chargers in kW behind one connection", &self.sessions);
        let (minutes, zone, limit) = (self.slot, span.zone(), number(self.site_limit));
        draft.line(&format!(
            "\n[time]\nslot = \"{minutes}min\"\nslots = {slots}\nzone = \"{zone}\""
        ));
        draft.line(&format!("\n[data]\nprice = {price}"));
        draft.line(&format!(
            "\n[resources]\nsite = {{ at_most = {limit}, size = \"T\", hard = true }}"
        ));
        let start = span.show(span.start());
        for charger in 1..=chargers {
            draft.agent(&format!("charger{charger}"));
            draft.line(&format!("data.power = 0\ndata.arrives = {start}\ndata.leaves = {start}"));
            draft.line("data.needs = { initial = 0, next = \"pos(needs - dt * kw[0])\" }");
            draft.line("data.most = \"power * pos(before(leaves) - before(arrives))\"");
            draft.line("variables.kw = { size = \"T\", min = 0, max = \"most\", fallback = 0 }");
            draft.line(
                "minimize = \"dt * sum(price * kw)\"\nsubject_to = [\"dt * sum(kw) == needs\"]",
            );
            draft.line("shares.site = \"kw\"");
        }
        draft
    }

    /// Each visit's cost if it draws all that it can of what the earlier ones leave.
    fn charge_at_once(
        &self,
        visits: &[Visit<'_>],
        span: &Window,
        prices: &[f64],
        notes: &mut Vec<String>,
    ) -> Vec<f64> {
        let (hours, mut load, mut short) =
            (span.millis as f64 / MILLIS_PER_HOUR, vec![0.0; span.slots], 0.0);
        let edge = |slot: usize| timestamp(span.start_of(span.first + slot as i64));
        let charge = |Visit { session, slots, .. }: &Visit<'_>| {
            let spans: Vec<Span> = slots.clone().map(|slot| edge(slot)..edge(slot + 1)).collect();
            let (mut needs, mut cost) = (session.energy, 0.0);
            for (slot, most) in slots.clone().zip(session.limits(&spans)) {
                let power = most.min(self.site_limit - load[slot]).min(needs / hours).max(0.0);
                load[slot] += power;
                needs -= power * hours;
                cost += power * hours * prices[slot];
            }
            short += needs.max(0.0);
            cost
        };
        let costs: Vec<f64> = visits.iter().map(charge).collect();
        let (cost, peak) = (costs.iter().sum::<f64>(), load.iter().copied().fold(0.0, f64::max));
        notes.push(format!(
            "{AT_ONCE}, first come first served within the limit, costs {cost:.2}, peaks at \
             {peak:.1} kW, and leaves the vehicles {short:.1} kWh short"
        ));
        costs
    }
}

/// From the first midnight to the last departure.
fn span(day: &Day, clock: Window) -> Option<Window> {
    let end = day.sessions.iter().map(|session| session.stay.end.as_millisecond()).max()?;
    let first = clock.slot_at(day.start().as_millisecond());
    let slots = clock.slot_at(end - 1) + 1 - first;
    (1..=MOST_SLOTS).contains(&slots).then(|| clock.over(first, slots as usize))
}

/// Gives each session, in order of arrival, the first charger that is free in all its slots.
fn visits<'a>(sessions: &'a [Session], span: &Window) -> Vec<Visit<'a>> {
    let slot = |instant: i64| (span.slot_at(instant) - span.first).max(0) as usize;
    let mut free_from: Vec<usize> = Vec::new();
    let visit = |session: &'a Session| {
        let Range { start, end } = session.stay;
        let slots = slot(start.as_millisecond())..slot(end.as_millisecond() - 1) + 1;
        let charger = free_from.iter().position(|&it| it <= slots.start).unwrap_or(free_from.len());
        free_from.resize(free_from.len().max(charger + 1), 0);
        free_from[charger] = slots.end;
        Visit { session, charger, slots }
    };
    sessions.iter().map(visit).collect()
}

/// The price in each slot, of a tariff that has one for each.
fn covering(tariff: &Profile, span: &Window) -> Result<Vec<f64>, Fault> {
    match tariff.extent().filter(|known| Some(known.end) < span.edges().last()) {
        Some(known) => Err(Fault::new(
            format!("the prices end at {}, before the last departure", span.show(known.end)),
            "add the missing rows, or choose fewer `--days`",
        )),
        None => tariff.means(span),
    }
}

fn events(visits: &[Visit<'_>], span: &Window, costs: &[f64]) -> String {
    let mut rows = Vec::new();
    for (Visit { session, charger, slots }, cost) in visits.iter().zip(costs) {
        let set = |name: &str, value: String| format!("set,charger{},{name},{value}", charger + 1);
        let show = |instant: jiff::Timestamp| span.show(instant.as_millisecond());
        let arrival = [
            set("power", number(session.power)),
            set("arrives", show(session.stay.start)),
            set("leaves", show(session.stay.end)),
            set("needs", number(session.energy)),
            format!("compare,,{AT_ONCE},{}", number(*cost)),
        ];
        rows.extend(arrival.map(|row| (slots.start, row)));
        rows.push((slots.end, set("needs", number(0.0))));
    }
    // A departure stays ahead of the next arrival at its charger, since it was listed first.
    rows.sort_by_key(|(slot, _)| *slot);
    let line = |(slot, row): (usize, String)| {
        format!("{},{row}\n", span.show(span.start_of(span.first + slot as i64)))
    };
    "time,event,agent,name,value\n".to_owned() + &rows.into_iter().map(line).collect::<String>()
}
