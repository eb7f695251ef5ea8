//! Rows that are numbered: what the numbers count, and whether they are starts or ends.

use jiff::SignedDuration;

use super::{Edges, HOUR, Nature, PARTS_OF_A_DAY, Schedule};
use crate::diagnostic::Diagnostic;
use crate::sheet::Unit;
use crate::time::stamp::DAY;

/// A greater number does not count hours or periods.
const MOST_COUNTED: f64 = 1e6;
const HOURS_OF_THE_LONGEST_DAY: f64 = 25.0;
/// Fewer rows are a list of changes, where `24:00` is just midnight.
const FEWEST_ENDS: usize = 12;

/// A number of hours or periods.
pub(super) fn count(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|count| (0.0..MOST_COUNTED).contains(count))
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
        let is_hours = heading.has_any(&["hour", "hours", "stunde", "heure"]);
        let is_settlement = heading.has_any(&["settlement"]) && !is_hours;
        let is_within_days = is_dated || counts.len() < rows || self.nature == Nature::Tariff;
        // A day may be an hour shorter or longer, and the count may start at 0.
        let is_near = |parts: &u16| (most - f64::from(*parts)).abs() <= f64::from(parts / 24);
        let stated = heading.unit.and_then(Unit::duration);
        let stated = stated.or(heading.has_any(&["minute", "minutes"]).then_some(1.0 / 60.0));
        let unit = match (stated, self.step) {
            (Some(hours), _) => Some(SignedDuration::from_secs((hours * 3600.0).round() as i64)),
            (_, Some(step)) if is_whole && is_dense && !is_hours => Some(step),
            // So few may be the hours of a day, or the first of its half or quarter hours.
            _ if most <= HOURS_OF_THE_LONGEST_DAY && is_settlement => None,
            _ if most <= HOURS_OF_THE_LONGEST_DAY => (is_whole || is_hours).then_some(HOUR),
            _ if is_hours || is_whole && !is_within_days => (is_dense && !is_dated).then_some(HOUR),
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
        if self.edges != Edges::Start || times().any(|time| time.is_zero()) {
            return Ok(());
        }
        let counts_from_one = unit.is_some_and(|unit| unit < HOUR && times().min() == Some(unit));
        if counts_from_one || self.labels.len() >= FEWEST_ENDS && times().any(|time| time >= DAY) {
            self.edges = Edges::End;
        } else if self.is_counted && self.dates().next().is_some() && !is_mapped {
            return Err(self.times.refuse_heading(
                "these numbers may be the starts of their hours or the ends",
                "say which, with `--column from=HEADING` or `--column to=HEADING`",
            ));
        }
        Ok(())
    }
}
