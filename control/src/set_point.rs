//! What a device is told.

use crate::horizon::{Horizon, shift};

/// The values of a model's variables, by name.
pub type Values = Vec<(String, Vec<f64>)>;

/// What a device is told.
#[derive(Clone, Debug, PartialEq)]
pub struct SetPoint {
    /// Of all its variables.
    pub values: Values,
    /// Whether they are its fallback, or as near to that as its grant allows.
    pub is_fallback: bool,
    /// When they hold, if the fleet has a clock.
    pub timing: Option<Timing>,
}

/// The place of a set-point in time.
#[derive(Clone, Debug, PartialEq)]
pub struct Timing {
    /// The slots that its entries are for.
    pub horizon: Horizon,
    /// How many of those a plan covers.
    pub planned: usize,
    /// Each variable's value in all later slots.
    pub afterwards: Vec<f64>,
}

impl SetPoint {
    /// What it tells the device from a later slot on.
    pub fn rolled_to(mut self, slot: i64) -> Self {
        let Some(Timing { horizon, planned, afterwards }) = &mut self.timing else { return self };
        let by = horizon.slots_until(slot);
        for ((_, entries), &entering) in self.values.iter_mut().zip(&*afterwards) {
            if horizon.spans(entries.len()) {
                shift(entries, by, entering);
            }
        }
        (horizon.first, *planned) = (horizon.first.max(slot), planned.saturating_sub(by));
        self.is_fallback |= *planned == 0;
        self
    }

    /// The first slot's entry of each variable that has one, or has only one.
    pub fn now(&self) -> impl Iterator<Item = (&str, f64)> {
        let has_one =
            |size| self.timing.as_ref().is_some_and(|it| size == 1 || it.horizon.spans(size));
        let values = self.values.iter().filter(move |(_, entries)| has_one(entries.len()));
        values.filter_map(|(name, entries)| Some((name.as_str(), *entries.first()?)))
    }

    /// Empty without a clock.
    pub(crate) fn afterwards(&self) -> &[f64] {
        self.timing.as_ref().map_or(&[], |timing| &timing.afterwards)
    }
}
