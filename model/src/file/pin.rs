//! Rewrites an update so that it keeps its meaning as the window moves.

use std::sync::Arc;

use super::ProblemFile;
use super::changes::{self, is_written_out};
use super::series::is_series;
use crate::diagnostic::{Diagnostic, Fault};
use crate::input::Item;
use crate::limits::MOST_SLOTS;
use crate::time::window::time_of_day;
use crate::time::{Profile, Window};

/// What an update gives a new value.
#[derive(Clone, Copy, Debug)]
pub enum Target<'a> {
    /// A member of the public `data`.
    Public,
    /// A member of this agent's `data`.
    Private(&'a str),
    /// A resource's total.
    Total,
}

impl ProblemFile {
    /// What `text` means now, in words that mean the same later. A time of day becomes a date. A
    /// list for a series begins in the window's first slot. A series that begins after the slot
    /// `since` is put behind what there was.
    pub fn pin(
        &self,
        target: Target<'_>,
        name: &str,
        text: &str,
        since: i64,
    ) -> Result<String, Diagnostic> {
        let Some(window) = &self.public.window else { return Ok(text.to_owned()) };
        let flag = if let Target::Total = target { "--total" } else { "--set" };
        let refuse = |fault| Diagnostic::of(format_args!("{flag} {name}"), fault);
        if time_of_day(text).is_some() {
            return Ok(window.show(window.next_instant(text).map_err(refuse)?));
        } else if !text.trim_start().starts_with(['[', '{']) {
            return Ok(text.to_owned());
        }
        let (mut budget, mut tables) = Default::default();
        let earlier = match target {
            Target::Public => self.profiles.get(name).cloned(),
            Target::Private(agent) => (self.lower(agent, &mut budget, &mut tables).ok())
                .and_then(|mut agent| agent.profiles.remove(name)),
            Target::Total => self.total_profile(name),
        };
        let mut reader = self.reader("", &mut budget, &mut tables);
        let profile = if is_written_out(text) {
            let read = |item: Item<'_>| is_series(item).then(|| reader.profile(item)).transpose();
            changes::with_item(flag, name, text, read)?.map(|it| Profile::clone(&it))
        } else {
            let list = earlier.as_ref().and_then(|_| reader.replacement(flag, name, text).ok());
            list.map(|it| Profile::stepped(window.start(), window.millis, it.entries.clone()))
        };
        let Some((extent, profile)) = profile.and_then(|it| Some((it.extent()?, it))) else {
            return Ok(text.to_owned());
        };
        let slots = (window.slot_at(extent.end) - since).clamp(0, MOST_SLOTS);
        let whole = window.over(since, slots as usize);
        if slots == 0 {
            let cause = "this series has no whole slot that is yet to end";
            return Err(refuse(Fault::new(cause, "check `from` and `step`")));
        }
        let profile = match earlier {
            Some(earlier) => profile.following(&dated(&earlier, &whole).map_err(refuse)?, &whole),
            None => profile,
        };
        let mut means = profile.means(&whole).map_err(refuse)?;
        // An agent whose clock is a little behind still needs the slot before.
        means.insert(0, means[0]);
        let from = whole.show(whole.start_of(since - 1));
        Ok(format!("{{ from = {from}, step = \"{}ms\", values = {means:?} }}", window.millis))
    }

    /// A total with an entry for each slot, as a series. One that is none holds for ever.
    fn total_profile(&self, name: &str) -> Option<Arc<Profile>> {
        let (window, index) = (self.public.window.as_ref()?, self.resources.find("", name).ok()?);
        let total = &self.public.resources[index].total;
        if total.len() != window.slots || self.public.lower_side(index).is_some() {
            return None;
        }
        let mut profile = Profile::stepped(window.start(), window.millis, total.clone());
        if !self.public.moves[index] {
            *profile.edges.last_mut()? = i64::MAX;
        }
        Some(profile.into())
    }
}

/// A daily pattern written out over a window.
fn dated(profile: &Profile, window: &Window) -> Result<Profile, Fault> {
    Ok(match profile.daily {
        Some(_) => Profile::stepped(window.start(), window.millis, profile.means(window)?),
        None => profile.clone(),
    })
}
