//! The recent events, in bounded space: what operators did, and which troubles began and ended.
//!
//! Times are in milliseconds since 1970.

use std::collections::{BTreeMap, BTreeSet};

use dpda_dashboard::{Event, Tone};

use super::list;

const MOST_EVENTS: usize = 100;
/// A change counts once it has lasted this long. Rolls and solves bring many that pass.
const LASTING: u64 = 1500;
/// The same for the end of a trouble that the agents may just not have reported again.
const LASTING_IN_DOUBT: u64 = 30_000;
/// The same words about several subjects within this time make one event.
const TOGETHER: u64 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Update,
    Absence,
    Shortfall,
    Excess,
    Note,
}

/// Tells one trouble from another, whatever figures it has at the moment.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trouble {
    pub topic: Topic,
    /// The agent or the resource that it is about. None for the fleet.
    pub subject: Option<String>,
    /// A note without its digits.
    gist: String,
}

impl Trouble {
    pub fn new(topic: Topic, subject: &str) -> Self {
        Self { topic, subject: Some(subject.to_owned()), gist: String::new() }
    }

    pub fn note(agent: Option<&str>, note: &str) -> Self {
        let gist = note.chars().filter(|letter| !letter.is_ascii_digit()).collect();
        Self { topic: Topic::Note, subject: agent.map(str::to_owned), gist }
    }

    fn ending(&self) -> Option<&'static str> {
        match self.topic {
            Topic::Absence => Some("is back"),
            Topic::Shortfall => Some("is no longer short"),
            Topic::Excess => Some("is within its hard limit again"),
            Topic::Update | Topic::Note => None,
        }
    }
}

/// What it means that a trouble is not seen.
#[derive(Clone, Copy)]
pub enum Unseen {
    Over,
    /// The agents are at work, and may yet report it.
    InDoubt,
    /// Nobody who could report it is there.
    Unknown,
    /// Its subject has left the fleet.
    Moot,
}

struct Entry {
    topic: Topic,
    time: u64,
    tone: Tone,
    subjects: BTreeSet<String>,
    /// They follow the subjects, if there are any.
    words: String,
}

#[derive(Default)]
pub struct Chronicle {
    /// The oldest first.
    entries: Vec<Entry>,
    /// The troubles whose beginning is told, and whose end is not.
    told: BTreeSet<Trouble>,
    /// Since when each has been otherwise than is told.
    changes: BTreeMap<Trouble, u64>,
}

impl Chronicle {
    /// The newest first.
    pub fn events(&self) -> Vec<Event> {
        let event = |Entry { time, tone, subjects, words, .. }: &Entry| {
            let text = match subjects.len() {
                0 => words.clone(),
                1 => format!("{} {words}", list(subjects.iter())),
                _ => format!("each of {} {words}", list(subjects.iter())),
            };
            Event { unix_millis: *time, tone: *tone, text }
        };
        self.entries.iter().rev().map(event).collect()
    }

    /// Tells what an operator has done.
    pub fn record(&mut self, time: u64, subject: Option<&str>, words: &str) {
        self.add(Topic::Update, time, Tone::Plain, subject, words);
    }

    /// Tells of a trouble, however soon it ends, unless it is told already.
    pub fn begin(&mut self, time: u64, trouble: Trouble, words: &str) {
        self.changes.remove(&trouble);
        if !self.told.contains(&trouble) {
            let is_grave = matches!(trouble.topic, Topic::Absence | Topic::Excess);
            let tone = if is_grave { Tone::Bad } else { Tone::Warning };
            self.add(trouble.topic, time, tone, trouble.subject.as_deref(), words);
            self.told.insert(trouble);
        }
    }

    /// Takes in the troubles that are seen now, each with its words, and tells of lasting changes.
    pub fn review(
        &mut self,
        now: u64,
        seen: &BTreeMap<Trouble, String>,
        unseen: impl Fn(&Trouble) -> Unseen,
    ) {
        let earlier = std::mem::take(&mut self.changes);
        let all: BTreeSet<_> = seen.keys().chain(&self.told).cloned().collect();
        for trouble in all {
            let words = seen.get(&trouble);
            let lasting = match words.ok_or_else(|| unseen(&trouble)) {
                Ok(_) if self.told.contains(&trouble) => continue,
                Ok(_) | Err(Unseen::Over) => LASTING,
                Err(Unseen::InDoubt) => LASTING_IN_DOUBT,
                Err(Unseen::Unknown) => continue,
                Err(Unseen::Moot) => {
                    self.told.remove(&trouble);
                    continue;
                }
            };
            let since = earlier.get(&trouble).map_or(now, |&since| since.min(now));
            if now - since < lasting {
                self.changes.insert(trouble, since);
            } else if let Some(words) = words {
                self.begin(since, trouble, words);
            } else {
                if let Some(words) = trouble.ending() {
                    self.add(trouble.topic, since, Tone::Good, trouble.subject.as_deref(), words);
                }
                self.told.remove(&trouble);
            }
        }
    }

    /// When it is full, the commonest topic makes room, so that no flood washes out the rest.
    fn add(&mut self, topic: Topic, time: u64, tone: Tone, subject: Option<&str>, words: &str) {
        let is_alike = |it: &&mut Entry| it.words == words && it.time.abs_diff(time) <= TOGETHER;
        if let (Some(entry), Some(subject)) = (self.entries.iter_mut().rfind(is_alike), subject)
            && entry.subjects.insert(subject.to_owned())
        {
            return;
        }
        let (subjects, words) = (subject.map(str::to_owned).into_iter().collect(), words.into());
        let place = self.entries.partition_point(|entry| entry.time <= time);
        self.entries.insert(place, Entry { topic, time, tone, subjects, words });
        if self.entries.len() > MOST_EVENTS {
            let count = |topic| self.entries.iter().filter(|it| it.topic == topic).count();
            let places = (0..self.entries.len()).rev();
            if let Some(oldest) = places.max_by_key(|&place| count(self.entries[place].topic)) {
                self.entries.remove(oldest);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn told(chronicle: &Chronicle) -> Vec<String> {
        let events = chronicle.events().into_iter().rev();
        events.map(|event| format!("{} {}", event.unix_millis / 1000, event.text)).collect()
    }

    /// In each second, those whose letters stand there are short.
    fn shortfalls(seconds: &[&str], unseen: Unseen) -> Vec<String> {
        let mut chronicle = Chronicle::default();
        for (second, names) in (0..).zip(seconds) {
            let trouble = |name| (Trouble::new(Topic::Shortfall, name), "is short".to_owned());
            let seen = names.split_whitespace().map(trouble).collect();
            chronicle.review(1000 * second, &seen, |_| unseen);
        }
        told(&chronicle)
    }

    #[test]
    fn only_lasting_changes_are_told_and_with_the_time_at_which_they_began() {
        let seconds = ["c", "a b", "a b", "a b c", "", "a b", "b", "b", "b"];
        let begun = "1 each of `a`, `b` is short";
        assert_eq!(shortfalls(&seconds, Unseen::Over), [begun, "6 `a` is no longer short"]);
        for unseen in [Unseen::InDoubt, Unseen::Unknown] {
            assert_eq!(shortfalls(&seconds, unseen), [begun]);
        }
        // Whoever has left starts afresh.
        assert_eq!(shortfalls(&seconds, Unseen::Moot), [begun, "5 `b` is short"]);
    }

    #[test]
    fn a_note_whose_figures_change_is_told_once() {
        let mut chronicle = Chronicle::default();
        for second in 0..20 {
            let note = format!("repeats its prices from 14:{second}");
            let seen = [(Trouble::note(Some("a"), &note), note)].into();
            chronicle.review(1000 * second, &seen, |_| Unseen::Over);
        }
        assert_eq!(told(&chronicle), ["0 `a` repeats its prices from 14:2"]);
    }

    #[test]
    fn a_flood_of_updates_is_bounded_and_leaves_a_loss_in_sight() {
        let mut chronicle = Chronicle::default();
        chronicle.begin(0, Trouble::new(Topic::Absence, "a"), "is lost");
        (1..=500).for_each(|second| chronicle.record(1000 * second, Some("fuse"), "is set"));
        let told = told(&chronicle);
        assert_eq!((told.len(), &*told[0]), (MOST_EVENTS, "0 `a` is lost"));
        assert_eq!(told[MOST_EVENTS - 1], "500 `fuse` is set");
    }
}
