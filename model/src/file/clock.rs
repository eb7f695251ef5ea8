//! The `[time]` table.

use std::ops::Range;

use jiff::Timestamp;

use crate::diagnostic::{Diagnostic, Fault};
use crate::input::{Fields, Item};
use crate::limits::{LONGEST_WINDOW_DAYS, MOST_SLOTS};
use crate::time::window::{self, MILLIS_PER_DAY};
use crate::time::{Window, Zone};

/// The window over these `slots`, or else from the time `at`, or else from now.
pub(super) fn read(
    file: Fields<'_>,
    at: Option<&str>,
    slots: Option<Range<i64>>,
) -> Result<Option<Window>, Diagnostic> {
    let Some(table) = file.get("time") else {
        let fault = Fault::new("the problem has no clock", "give it a `[time]`");
        return at.map_or(Ok(None), |_| Err(Diagnostic::of("--at", fault)));
    };
    let fields = table.fields(&["slot", "slots", "zone"])?;
    let required = |key: &str, example: &str| {
        let fault =
            || Fault::new(format!("`{key}` is missing"), format!("add `{key} = {example}`"));
        fields.get(key).ok_or_else(|| table.blame_key(fault()))
    };
    let (slot, count) = (required("slot", "\"15min\"")?, required("slots", "96")?);
    let millis = length(slot)?;
    if MILLIS_PER_DAY % millis != 0 {
        return Err(
            slot.refuse("slots of this length do not fill a day", "choose one that divides 24h")
        );
    }
    let most = (LONGEST_WINDOW_DAYS * MILLIS_PER_DAY / millis).min(MOST_SLOTS);
    let length = i64::try_from(count.whole()?).ok().filter(|it| (1..=most).contains(it));
    let length = length.ok_or_else(|| {
        count
            .refuse(format!("`slots` must be from 1 to {most}"), "give how many a plan looks ahead")
    })?;
    let window =
        Window::new(zone(required("zone", "\"Europe/Berlin\"")?)?.0, millis, length as usize);
    let first = match (slots, at) {
        (Some(slots), _) => return Ok(Some(window.over(slots.start, slots.count()))),
        (None, Some(text)) => window.slot_at(window.instant_in("--at", text)?),
        (None, None) => window.slot_at(Timestamp::now().as_millisecond()),
    };
    Ok(Some(window.over(first, window.slots)))
}

/// A length of time, in milliseconds.
pub(super) fn length(item: Item<'_>) -> Result<i64, Diagnostic> {
    let text =
        item.as_text().ok_or_else(|| item.mismatch("a length of time", "one such as \"15min\""))?;
    window::length(text).map_err(|fault| item.blame(fault))
}

pub(super) fn zone(item: Item<'_>) -> Result<Zone, Diagnostic> {
    item.text()?.parse().map_err(|help: String| item.refuse("this zone is not known", help))
}
