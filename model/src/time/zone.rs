//! Time zones, by the names and offsets that files give them. Their rules are built in.

use std::str::FromStr;

use jiff::tz::{Offset, TimeZone};

/// The usual abbreviations, each with a zone whose clock goes by them.
const REGIONS: [(&[&str], &str); 8] = [
    (&["CET", "CEST", "MEZ", "MESZ"], "CET"),
    (&["EET", "EEST"], "EET"),
    (&["WET", "WEST"], "WET"),
    (&["BST"], "Europe/London"),
    (&["EST", "EDT"], "America/New_York"),
    (&["CST", "CDT"], "America/Chicago"),
    (&["MST", "MDT"], "America/Denver"),
    (&["PST", "PDT"], "America/Los_Angeles"),
];

/// In a title, these lead up to the zone of the times below it.
const LEADS: [&str; 6] = ["times", "timestamps", "timezone", "time_zone", "tz", "zeitzone"];
/// What may stand between such a word and the zone.
const FILLERS: [&str; 6] = ["", "are", "is", "given", "shown", "in"];

/// A time zone, by its IANA name or as a fixed offset.
#[derive(Clone, Debug)]
pub struct Zone(pub(crate) TimeZone);

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = offset(name).map(TimeZone::fixed).or_else(|| TimeZone::get(name).ok());
        known.filter(|zone| !zone.is_unknown()).map(Self).ok_or_else(|| {
            let wanted = name.to_lowercase();
            let distance = |other: &String| {
                let other = other.to_lowercase();
                let city = other.rsplit('/').next().unwrap_or_default();
                strsim::osa_distance(&wanted, &other).min(strsim::osa_distance(&wanted, city))
            };
            let names = jiff::tz::db().available().map(|name| name.to_string());
            match names.min_by_key(distance).filter(|nearest| distance(nearest) <= 2) {
                Some(nearest) => format!("there is no such zone; did you mean {nearest}?"),
                None => "give a zone's name, such as Europe/Berlin, or UTC".to_owned(),
            }
        })
    }
}

/// What says which clock a time was read from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Mark {
    Offset(Offset),
    Zone(TimeZone),
    /// Such as `CEST`, which is a zone and a season.
    Abbreviation(String),
}

impl Mark {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        if let Some(offset) = offset(text) {
            return Some(Self::Offset(offset));
        }
        if let Some((winter, _)) = text.split_once('/') {
            return TimeZone::get(text).ok().or_else(|| region(winter.trim())).map(Self::Zone);
        }
        let name = match text.to_ascii_uppercase().as_str() {
            "MEZ" => "CET".to_owned(),
            "MESZ" => "CEST".to_owned(),
            name => name.to_owned(),
        };
        let is_letters =
            (3..=4).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_uppercase());
        (region(&name).is_some() || is_letters && name.ends_with('T'))
            .then_some(Self::Abbreviation(name))
    }

    /// The mark in a column's heading. `CET` there stands for summer and winter alike.
    pub fn of_heading<'a>(title: &str, mut words: impl Iterator<Item = &'a str>) -> Option<Self> {
        let bracketed =
            title.split(['(', '[']).skip(1).filter_map(|it| it.split([')', ']']).next());
        let last = title.rsplit([' ', '_']).next().filter(|word| word.contains(['+', '-', '/']));
        let is_zone = |word: &&str| matches!(*word, "utc" | "gmt") || region(word).is_some();
        let mark = bracketed.chain(last).find_map(Self::parse);
        let mark = mark.or_else(|| words.find(is_zone).and_then(Self::parse))?;
        Some(mark.region().map_or(mark, Self::Zone))
    }

    /// The mark in a title like `All times in UTC` or `Time zone: CET`. Any other zone in a title
    /// may be that of the time of the export.
    pub fn of_title(title: &str) -> Option<Self> {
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
            texts.find_map(|words| match Self::parse(&words.concat())? {
                offset @ Self::Offset(_) => Some(offset),
                mark => mark.region().map(Self::Zone),
            })
        })
    }

    /// The zone that it names, if it says more than an offset.
    pub fn region(&self) -> Option<TimeZone> {
        match self {
            Self::Offset(_) => None,
            Self::Zone(zone) => Some(zone.clone()),
            Self::Abbreviation(name) => region(name),
        }
    }
}

fn region(abbreviation: &str) -> Option<TimeZone> {
    let is_meant = |name: &&str| name.eq_ignore_ascii_case(abbreviation);
    let (_, zone) = REGIONS.iter().find(|(names, _)| names.iter().any(is_meant))?;
    TimeZone::get(zone).ok()
}

/// `Z`, `UTC`, `+02:00`, `-07` or `GMT+0200`.
fn offset(text: &str) -> Option<Offset> {
    let text = text.to_ascii_uppercase().replace('−', "-");
    let rest = ["Z", "UTC", "ETC/UTC", "GMT"].iter().find_map(|name| text.strip_prefix(name));
    if rest == Some("") {
        return Some(Offset::UTC);
    }
    let signed = rest.unwrap_or(&text).trim_start();
    let digits = signed.strip_prefix(['+', '-']).filter(|digits| digits.is_ascii())?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at(2),
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    let seconds = if signed.starts_with('-') { -seconds } else { seconds };
    Offset::from_seconds(seconds).ok().filter(|_| hours <= 14 && minutes < 60)
}

/// What a message calls a zone.
pub(super) fn name(zone: &TimeZone) -> String {
    let fixed = || zone.to_fixed_offset().map(|offset| format!("UTC{offset}")).unwrap_or_default();
    zone.iana_name().map_or_else(fixed, str::to_owned)
}
