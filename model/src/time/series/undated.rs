//! Places rows that have no dates: within every day, or one after the other from a midnight.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::placing::Placement;
use super::timeline::{Base, within_day};
use super::{Edges, Label, Nature, Schedule};
use crate::diagnostic::{Diagnostic, Fault};
use crate::time::stamp::DAY;
use crate::time::zone::Mark;
use crate::time::{Clock, Placed};

impl Schedule {
    pub(super) fn place_undated(
        &self,
        clock: &Clock,
        day: Date,
    ) -> Result<(Base, Vec<Placement>), Diagnostic> {
        let zone = self.zone(clock, day)?;
        let written = |label: &Label| label.first.time.unwrap_or_default();
        let mut times: Vec<_> = self.labels.iter().map(written).collect();
        let reach = self.step.filter(|_| self.edges == Edges::Start).unwrap_or_default();
        let is_one_day = times.iter().all(|&time| time + reach <= DAY);
        if self.nature == Nature::Load {
            run_on_past_midnight(&mut times);
        }
        let (base, origin) = if self.nature == Nature::Tariff && is_one_day {
            (Base::EveryDay(zone), SignedDuration::ZERO)
        } else {
            let midnight = Clock::Zone(zone).midnight(day).as_duration();
            (Base::Midnight(midnight), midnight)
        };
        let place = |(label, time): (&Label, SignedDuration)| {
            let length =
                label.exclusive_end().map(|end| end.time.unwrap_or_default() - written(label));
            // An end that is not after its start is on the next day.
            let length = length.map(|it| if it.is_positive() { it } else { DAY - within_day(-it) });
            let first = origin + time;
            Placement { row: label.row, first, end: length.map(|it| first + it), doubt: None }
        };
        Ok((base, self.labels.iter().zip(times).map(place).collect()))
    }

    /// The one zone on whose clock the times of day are.
    fn zone(&self, clock: &Clock, day: Date) -> Result<TimeZone, Diagnostic> {
        let Some(first) = self.labels.first() else { return Ok(clock.zone()) };
        let mark = first.first.mark.as_ref();
        if let Some(odd) = self.labels.iter().find(|label| label.first.mark.as_ref() != mark) {
            let fault =
                Fault::new("this time of day is on another clock than the first", "use one");
            return Err(self.times.blame(odd.row, fault));
        }
        if let (Some(Mark::Abbreviation(_)), Nature::Tariff) = (mark, self.nature) {
            // The rows come round on the clock that has this name all through the day.
            for label in &self.labels {
                let placed = clock.place(&label.first, day).and_then(Placed::only);
                placed.map_err(|fault| self.times.blame(label.row, fault))?;
            }
        }
        clock.zone_of(mark).map_err(|fault| self.times.blame(first.row, fault))
    }
}

/// Moves times of day on to the next day each time that they start again, if they keep one step.
fn run_on_past_midnight(times: &mut [SignedDuration]) {
    let mut steps = times.windows(2).map(|pair| within_day(pair[1] - pair[0]));
    let Some(step) = steps.next().filter(|step| step.is_positive() && *step < DAY / 2) else {
        return;
    };
    if steps.all(|other| other == step) && times.iter().all(|&time| time <= DAY) {
        (1..times.len()).for_each(|row| times[row] = times[row - 1] + step);
    }
}
