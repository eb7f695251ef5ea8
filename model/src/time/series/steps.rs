//! How long rows last that give only their starts: until the next, unless rows are missing.

use jiff::SignedDuration;

use super::{HOUR, Span};
use crate::time::stamp::DAY;

/// So many distances on each side of one show the step there. The step may change in a file.
const NEIGHBOURS: usize = 4;
/// Fewer rows in a day are a list of changes, which misses none.
const FEWEST_DAILY_STEPS: usize = 12;

/// What comes after the last row.
#[derive(Clone, Copy)]
pub(super) enum Sequel {
    /// The first row, on the next day.
    NextDay,
    /// Nothing. It lasts as long as the one before it, or this long if it is alone.
    End(SignedDuration),
}

/// The span of each of these starts, which may be in any order.
pub(super) fn spans(starts: &[SignedDuration], sequel: Sequel) -> Vec<Span> {
    let mut points = starts.to_vec();
    points.sort_unstable();
    points.dedup();
    let is_daily = matches!(sequel, Sequel::NextDay);
    let next_day = points.first().filter(|_| is_daily).map(|&first| first + DAY);
    let nexts = points.iter().skip(1).copied().chain(next_day);
    let distances: Vec<_> = nexts.zip(&points).map(|(next, &point)| next - point).collect();
    let mut lengths = match is_daily && points.len() < FEWEST_DAILY_STEPS {
        true => distances,
        false => (0..distances.len()).map(|index| length(&distances, index)).collect(),
    };
    if let Sequel::End(alone) = sequel {
        lengths.push(lengths.last().copied().unwrap_or(alone));
    }
    let span = |&start| start..start + lengths[points.partition_point(|&point| point < start)];
    starts.iter().map(span).collect()
}

/// The distance to the next row, or one step if the rows around keep to a step that divides it.
fn length(distances: &[SignedDuration], index: usize) -> SignedDuration {
    let own = distances[index];
    let around =
        &distances[index.saturating_sub(NEIGHBOURS)..distances.len().min(index + NEIGHBOURS + 1)];
    let count = |step: SignedDuration| around.iter().filter(|&&other| other == step).count();
    let is_kept_to = |&step: &SignedDuration| match step <= HOUR {
        true => count(step) >= 2 && 2 * count(step) > around.len(),
        // Tariffs with blocks of 6, 12 and 6 hours miss nothing.
        false => count(step) >= 3 && count(step) + 1 == around.len(),
    };
    let divides = |step: &SignedDuration| own.as_nanos() % step.as_nanos() == 0;
    around
        .iter()
        .copied()
        .filter(|&step| step < own)
        .filter(divides)
        .find(is_kept_to)
        .unwrap_or(own)
}
