//! Rows that are numbered: what the numbers count, and whether they are starts or ends.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};

use super::{Edges, HOUR, Nature, PARTS_OF_A_DAY, Schedule};
use crate::diagnostic::Diagnostic;
use crate::sheet::{Column, Unit};
use crate::time::stamp::DAY;

/// A greater number does not count hours or periods.
const MOST_COUNTED: f64 = 1e6;
const HOURS_OF_THE_LONGEST_DAY: f64 = 25.0;
/// Fewer rows are a list of changes, where `24:00` is just midnight.
const FEWEST_ENDS: usize = 12;
/// A heading with one of these says that its times are starts.
const START_WORDS: [&str; 6] = ["from", "start", "begin", "von", "anfang", "mtu"];
const HOUR_WORDS: [&str; 11] = [
    "hour", "hours", "stunde", "heure", "ora", "hora", "uur", "tunti", "timme", "godzina", "hodina",
];
const MINUTE_WORDS: [&str; 2] = ["minute", "minutes"];
/// A count of hours does not begin later, unless its heading says that it counts hours.
const HOURS_OF_A_YEAR: f64 = 8784.0;

/// A number of hours or periods.
pub(super) fn count(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|count| (0.0..MOST_COUNTED).contains(count))
}

/// Whether a column numbers the rows 1, 2, 3 without saying what it counts.
pub(super) fn are_periods(times: &Column) -> bool {
    let counts = || times.filled().map(|(_, text)| text.parse::<u32>().ok());
    let is_dense = counts()
        .zip(counts().skip(1))
        .any(|(a, b)| a.zip(b).is_some_and(|(a, b)| a.abs_diff(b) == 1));
    is_dense
        && counts().all(|count| count.is_some())
        && !times.heading.has_any(&HOUR_WORDS)
        && !times.heading.has_any(&MINUTE_WORDS)
}

impl Schedule {
    /// What 1 stands for, if the times are bare numbers.
    pub(super) fn unit_of_counts(
        &self,
        is_dated: bool,
    ) -> Result<Option<SignedDuration>, Diagnostic> {
        let (times, heading) = (&self.times, &self.times.heading);
        let Some(mut counts) =
            times.filled().map(|(_, text)| count(text)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let rows = counts.len();
        counts.sort_by(f64::total_cmp);
        counts.dedup();
        let most = counts.last().copied().unwrap_or(0.0);
        let is_whole = counts.iter().all(|count| count.fract() == 0.0);
        let is_dense = counts.windows(2).any(|pair| pair[1] - pair[0] <= 1.0);
        let is_hours = heading.has_any(&HOUR_WORDS);
        let is_settlement = heading.has_any(&["settlement"]) && !is_hours;
        let is_within_days = is_dated || counts.len() < rows || self.nature == Nature::Tariff;
        // A day may be an hour shorter or longer, and the count may start at 0.
        let is_near = |parts: &u16| (most - f64::from(*parts)).abs() <= f64::from(parts / 24);
        let stated = heading.unit.and_then(Unit::duration);
        let stated = stated.or(heading.has_any(&MINUTE_WORDS).then_some(1.0 / 60.0));
        let fills_a_day = heading.has_any(&["period"])
            && PARTS_OF_A_DAY.iter().any(|&it| usize::from(it) == rows);
        let unit = match (stated, self.step) {
            (Some(hours), _) => Some(SignedDuration::from_secs((hours * 3600.0).round() as i64)),
            (_, Some(step)) if is_whole && is_dense && !is_hours => Some(step),
            // So few may be the hours of a day, or the first of its half or quarter hours.
            _ if most <= HOURS_OF_THE_LONGEST_DAY && is_settlement => None,
            _ if most <= HOURS_OF_THE_LONGEST_DAY => (is_whole || is_hours).then_some(HOUR),
            _ if !is_hours && counts.first().is_some_and(|&least| least > HOURS_OF_A_YEAR) => None,
            // These may as well be the hours of several days.
            _ if is_whole && !is_within_days && !is_hours && !is_settlement && fills_a_day => None,
            _ if is_hours || is_whole && !is_within_days && !is_settlement => {
                (is_dense && !is_dated).then_some(HOUR)
            }
            _ if heading.has_any(&["period"]) => {
                PARTS_OF_A_DAY.into_iter().find(is_near).map(|parts| DAY / i32::from(parts))
            }
            _ => None,
        };
        unit.map(Some).ok_or_else(|| {
            let help =
                "write times like 07:30, or number the rows 1, 2, 3 and give `--step MINUTES`";
            times.refuse_heading("it is not clear what these numbers count", help)
        })
    }

    /// Rows from 1 to 24, or from 00:15 to 24:00, are named after their ends.
    pub(super) fn tell_ends_from_starts(
        &mut self,
        unit: Option<SignedDuration>,
        is_mapped: bool,
    ) -> Result<(), Diagnostic> {
        let times = || self.labels.iter().map(|label| label.first.time.unwrap_or_default());
        let refuse = |cause: &str| {
            let help = "say which, with `--column from=HEADING` or `--column to=HEADING`";
            Err(self.times.refuse_heading(cause, help))
        };
        if self.edges != Edges::Start {
            return Ok(());
        }
        if !is_mapped && self.may_be_lengths() {
            let help = "say which, with `--column from=HEADING`, or with `--column length=HEADING` \
                        and `--unit length=h`";
            let cause = "these may be the times of the rows, or how long they last";
            return Err(self.times.refuse_heading(cause, help));
        }
        if times().any(|time| time.is_zero()) {
            return match !is_mapped && self.may_end_at_midnight() {
                true => refuse("these times run up to midnight, so they may be starts or ends"),
                false => Ok(()),
            };
        }
        let counts_from_one = unit.is_some_and(|unit| unit < HOUR && times().min() == Some(unit));
        if counts_from_one || self.labels.len() >= FEWEST_ENDS && times().any(|time| time >= DAY) {
            self.edges = Edges::End;
        } else if self.is_counted && self.dates().next().is_some() && !is_mapped {
            return refuse("these numbers may be the starts of their hours or the ends");
        }
        Ok(())
    }

    /// Whether a demand's `hours` neither begin at 0 nor count up, as those of load blocks do not.
    fn may_be_lengths(&self) -> bool {
        let times = || self.labels.iter().map(|label| label.first.time.unwrap_or_default());
        let counts_up =
            |(a, b): (SignedDuration, SignedDuration)| b - a == HOUR || b - a == HOUR - DAY;
        self.nature == Nature::Load
            && self.is_counted
            && self.dates().next().is_none()
            && self.times.heading.has_any(&["hours"])
            && !times().any(|time| time.is_zero())
            && !times().zip(times().skip(1)).all(counts_up)
    }

    /// Whether the rows run from one step after a midnight to a midnight, as a meter's readings
    /// do, under a heading that does not call them starts.
    fn may_end_at_midnight(&self) -> bool {
        let title = self.times.title().to_lowercase();
        let is_so = |walls: &[DateTime]| match walls {
            [first, second, .., last] if walls.len() >= FEWEST_ENDS => {
                let step = second.duration_since(*first);
                let is_one_step_in = first.time().duration_since(Time::midnight()) == step;
                step.is_positive()
                    && step <= HOUR
                    && is_one_step_in
                    && last.time() == Time::midnight()
            }
            _ => false,
        };
        let listed: Vec<_> = self.labels.iter().map(|it| it.first.wall(Date::default())).collect();
        let mut sorted = listed.clone();
        sorted.sort_unstable();
        sorted.dedup();
        !START_WORDS.iter().any(|word| title.contains(word)) && (is_so(&listed) || is_so(&sorted))
    }
}
