//! The constants that need a clock: times, and series in all their forms.

use std::sync::Arc;

use super::clock;
use super::constant::{self, Reader};
use crate::diagnostic::{Diagnostic, quoted};
use crate::input::Item;
use crate::language::Array;
use crate::time::window::{MILLIS_PER_DAY, MILLIS_PER_HOUR, is_time, time_of_day};
use crate::time::{Profile, Window};

/// What a user should know of an agent's data, in words that follow its name.
#[derive(Clone, Debug, PartialEq)]
pub struct Remark {
    /// For its owner.
    pub words: String,
    /// With nothing of its model.
    pub gist: String,
}

/// Whether a table is a series.
pub(super) fn is_series(item: Item<'_>) -> bool {
    ["time", "end", "zone", "dates", "where", "daily", "from", "values"]
        .iter()
        .any(|key| item.get(key).is_some())
}

impl Reader<'_> {
    /// Without a clock no text is a time: `2026-05-14` is then an expression.
    pub(super) fn is_time(&self, text: &str) -> bool {
        self.scope.window.is_some() && is_time(text)
    }

    /// The text of a time, with or without quotes.
    pub(super) fn time_in<'i>(&self, item: Item<'i>) -> Option<&'i str> {
        item.as_time().or(item.as_text().filter(|it| self.is_time(it)))
    }

    /// In hours since 1970.
    pub(super) fn time(&mut self, item: Item<'_>, text: &str) -> Result<Array<f64>, Diagnostic> {
        let instant = self.window(item, "a date or time")?.next_instant(text);
        let instant = instant.map_err(|fault| item.blame(fault))?;
        if time_of_day(text).is_some() {
            self.scope.has_met_the_clock = true;
            self.recurring.push(instant);
        }
        Ok(Array::scalar(instant as f64 / MILLIS_PER_HOUR))
    }

    /// The mean of a series over each slot.
    pub(super) fn series(&mut self, item: Item<'_>) -> Result<Array<f64>, Diagnostic> {
        let (profile, window) = (self.profile(item)?, self.window(item, "a series")?);
        self.scope.budget.work(profile.pieces_in(&window)).map_err(|fault| item.blame(fault))?;
        let means = profile.means(&window).map_err(|fault| item.blame(fault))?;
        if let Some(known) = profile.extent().filter(|it| Some(it.end) < window.edges().last()) {
            let sequel = match known.end - known.start {
                MILLIS_PER_DAY.. => "repeats its last day",
                _ => "holds its last value at the times of day that it lacks",
            };
            let end = window.show(known.end);
            self.remark(item, |name| {
                format!("has {name} only until {end}, and from then on {sequel}")
            });
        }
        self.scope.has_met_the_clock = true;
        self.profiles.insert(item.name.to_owned(), profile);
        Ok(Array::vector(means))
    }

    pub(super) fn profile(&mut self, item: Item<'_>) -> Result<Arc<Profile>, Diagnostic> {
        let window = self.window(item, "a series")?;
        if let Some(pattern) = item.get("daily") {
            item.fields(&["daily"])?;
            return daily(pattern, &window).map(Arc::new);
        } else if item.get("values").or(item.get("from")).is_some() {
            return stepped(item, &window).map(Arc::new);
        }
        let kept = self.archive.series(item, &window)?;
        if let Some(refusal) = kept.refusal {
            self.remark(item, |name| {
                format!("keeps the last good file of {name}, and refuses the new")
            });
            let is_public = self.is_public();
            self.remarks.last_mut().into_iter().for_each(|Remark { words, gist }| {
                *words += &format!(": {}", refusal.brief());
                *gist += &format!(": {}", if is_public { refusal.brief() } else { refusal.gist() });
            });
        }
        Ok(kept.profile)
    }

    /// The least and the most that a constant is known ever to be, if it is a series or names one.
    pub(super) fn extremes(&mut self, item: Item<'_>) -> Option<(f64, f64)> {
        let (window, remarks) = (self.scope.window.clone()?, self.remarks.len());
        let profile = match item.as_text() {
            Some(name) => self.profiles.get(name.trim()).cloned(),
            None => is_series(item).then(|| self.profile(item).ok())?,
        };
        self.remarks.truncate(remarks);
        Some(profile?.extremes(&window))
    }

    pub(super) fn window(&self, item: Item<'_>, what: &str) -> Result<Window, Diagnostic> {
        self.scope.window.clone().ok_or_else(|| {
            item.refuse(format!("{what} needs a clock"), "give the problem a `[time]`")
        })
    }

    pub(super) fn remark(&mut self, item: Item<'_>, about: impl Fn(&str) -> String) {
        let words = about(&quoted(item.name));
        let gist = if self.is_public() { words.clone() } else { about("a series of its own") };
        self.remarks.push(Remark { words, gist });
    }
}

/// Values by the times of day at which they begin, or a list that divides the day equally.
fn daily(pattern: Item<'_>, window: &Window) -> Result<Profile, Diagnostic> {
    let mut steps = Vec::new();
    if pattern.is_table() {
        for item in pattern.members()? {
            let time = time_of_day(item.name).map(|it| it.duration_since(Default::default()));
            let time = time.map(|it| it.as_millis() as i64);
            let time = time.filter(|time| steps.last().is_none_or(|(last, _)| last < time));
            let help = "give times from \"00:00\" to \"23:59\", each once and in order";
            let refuse =
                || item.refuse(format!("{} is no later time of day", quoted(item.name)), help);
            steps.push((time.ok_or_else(refuse)?, constant::finite_number(item)?));
        }
    } else {
        let values = values(pattern)?;
        let start = |at: usize| (at as f64 / values.len() as f64 * MILLIS_PER_DAY as f64).round();
        if MILLIS_PER_DAY % values.len() as i64 != 0 || values.len() == 25 {
            let cause = format!("{} values are not the usual parts of a day", values.len());
            return Err(pattern.refuse(cause, "give 24, 48 or 96, or name the times"));
        }
        steps.extend(values.iter().enumerate().map(|(at, &value)| (start(at) as i64, value)));
    }
    let (Some(&(first, _)), Some(&(_, last))) = (steps.first(), steps.last()) else {
        return Err(
            pattern.refuse("this pattern is empty", "write { \"00:00\" = 1, \"06:00\" = 2 }")
        );
    };
    steps.splice(..0, (first > 0).then_some((0, last)));
    let (mut edges, values): (Vec<_>, _) = steps.into_iter().unzip();
    edges.push(MILLIS_PER_DAY);
    Ok(Profile { edges, values, daily: Some(window.zone.clone()) })
}

/// Values that follow each other from a time on.
fn stepped(item: Item<'_>, window: &Window) -> Result<Profile, Diagnostic> {
    let fields = item.fields(&["from", "step", "values"])?;
    let help = "write { from = 2026-05-14T00:00:00, step = \"1h\", values = [1, 2] }";
    let from = fields.get("from").ok_or_else(|| item.refuse("`from` is missing", help))?;
    let text = from.as_time().map_or_else(|| from.text(), Ok)?;
    let start = window.instant(text).map_err(|fault| from.blame(fault))?;
    let step = fields.read("step", clock::length)?.unwrap_or(window.millis);
    let list = fields.get("values").ok_or_else(|| item.refuse("`values` is missing", help))?;
    Ok(Profile::stepped(start, step, values(list)?))
}

fn values(list: Item<'_>) -> Result<Vec<f64>, Diagnostic> {
    let items = list.list("the values in brackets: [1, 2]")?;
    if items.len() == 0 {
        return Err(list.refuse("this list is empty", "give it at least one number"));
    }
    items.map(constant::finite_number).collect()
}
