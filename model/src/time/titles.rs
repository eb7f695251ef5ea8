//! Finds the zone that a heading or a title names.

use super::zone::{Mark, region};

/// In a title, these lead up to the zone of the times below it.
const LEADS: [&str; 6] = ["times", "timestamps", "timezone", "time_zone", "tz", "zeitzone"];
/// What may stand between such a word and the zone.
const FILLERS: [&str; 6] = ["", "are", "is", "given", "shown", "in"];

/// A title with one of these may name another zone than that of the times below it.
const OTHER_WORDS: [&str; 7] =
    ["local", "offset", "exported", "created", "generated", "updated", "downloaded"];
/// These name a clock that is not put forward in summer.
const SEASONS: [&str; 4] = ["standard time", "winter time", "normalzeit", "winterzeit"];
/// So many bytes of a heading or a title are searched for a zone.
const LONGEST_TITLE: usize = 200;

impl Mark {
    /// The mark in a column's heading.
    pub fn of_heading<'a>(title: &str, mut words: impl Iterator<Item = &'a str>) -> Option<Self> {
        let is_zone =
            |word: &&str| matches!(*word, "utc" | "gmt" | "ept") || region(word).is_some();
        let bracketed = || in_brackets(title).find_map(Self::parse);
        Self::spelt_out(title)
            .or_else(bracketed)
            .or_else(|| words.find(is_zone).and_then(Self::parse))
            .or_else(|| Self::of_season(title))
    }

    /// `Standard time` may be a winter's offset all year, or the clock of some zone.
    fn of_season(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(['_', '-'], " ").replace("time of ", "");
        SEASONS.iter().any(|it| text.contains(it)).then(|| Self::Abbreviation("LST".to_owned()))
    }

    /// The first mark in a text that can be nothing else: `UTC + 1`, `Asia/Tokyo` or `GMT/BST`.
    fn spelt_out(text: &str) -> Option<Self> {
        let text = &text[..text.floor_char_boundary(LONGEST_TITLE)];
        let words: Vec<_> =
            text.split([' ', ',', ';', '(', ')', '[', ']']).filter(|it| !it.is_empty()).collect();
        (0..words.len()).find_map(|start| {
            // As in `start_utc+1`.
            let joints = words[start].match_indices('_').map(|(at, _)| at + 1);
            [0].into_iter().chain(joints).map(|at| &words[start][at..]).find_map(|first| {
                let is_utc =
                    first.get(..3).is_some_and(|it| ["utc", "gmt"].contains(&&*it.to_lowercase()));
                let mut rests =
                    (0..3).rev().filter_map(|more| words.get(start + 1..start + 1 + more));
                match is_utc {
                    true => rests.find_map(|rest| Self::parse(&[first, &rest.concat()].concat())),
                    false => Self::parse(first).filter(|_| first.contains('/')),
                }
            })
        })
    }

    /// The mark in a title like `Time zone: CET` or `Prices (UTC)`, unless that may be another
    /// zone, such as that in which the file was made.
    pub fn of_title(title: &str) -> Option<Self> {
        let lower = title.to_lowercase();
        let is_time =
            |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains(':');
        let is_of_other =
            lower.split(' ').any(is_time) || OTHER_WORDS.iter().any(|it| lower.contains(it));
        let bracketed =
            || in_brackets(title).find_map(|it| Self::parse(it).filter(|_| region(it).is_some()));
        let anywhere = || Self::spelt_out(title).or_else(bracketed).filter(|_| !is_of_other);
        let season = || Self::of_season(title).filter(|_| !lower.split(' ').any(is_time));
        Self::after_lead(title).or_else(anywhere).or_else(season)
    }

    /// The mark in a title like `All times in UTC`.
    fn after_lead(title: &str) -> Option<Self> {
        title.split([',', ';']).find_map(|clause| {
            let words = clause.split([' ', '=', '(', ')', '[', ']']);
            let words: Vec<_> = words.map(|word| word.trim_matches([':', '.'])).collect();
            let is = |at: usize, list: &[&str]| {
                list.iter().any(|word| word.eq_ignore_ascii_case(words[at]))
            };
            let is_lead = |&at: &usize| {
                is(at, &LEADS) || at > 0 && is(at - 1, &["time"]) && is(at, &["zone"])
            };
            let lead = (0..words.len()).find(is_lead)?;
            let start = (lead + 1..words.len()).find(|&at| !is(at, &FILLERS))?;
            // `UTC + 1` has three words.
            let mut texts = (1..=3).rev().filter_map(|length| words.get(start..start + length));
            let is_known = |mark: &Self| matches!(mark, Self::Offset(_)) || mark.region().is_some();
            texts.find_map(|words| {
                Self::parse(&words.concat())
                    .or_else(|| Self::parse(&words.join(" ")))
                    .filter(is_known)
            })
        })
    }
}

fn in_brackets(text: &str) -> impl Iterator<Item = &str> {
    text.split(['(', '[']).skip(1).filter_map(|it| it.split([')', ']']).next())
}
