//! Time zones, by the names and offsets that files give them. Their rules are built in.

use std::fmt::{self, Display};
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

/// Names that stand for a clock in summer and winter alike.
const CLOCKS: [(&[&str], &str); 4] = [
    (&["ET", "EPT", "Eastern Time"], "America/New_York"),
    (&["CT", "CPT", "Central Time"], "America/Chicago"),
    (&["MT", "MPT", "Mountain Time"], "America/Denver"),
    (&["PT", "PPT", "Pacific Time"], "America/Los_Angeles"),
];
/// Above a whole column, so do these: they are zones of the IANA database that keep summer time.
const ALL_YEAR: [&str; 3] = ["CET", "EET", "WET"];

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
        if let Some((winter, summer)) = text.split_once('/') {
            let is_winter = winter.trim() == "GMT" || region(winter.trim()).is_some();
            let seasons = || region(summer.trim()).filter(|_| is_winter);
            return TimeZone::get(text).ok().or_else(seasons).map(Self::Zone);
        }
        if let Some(zone) = look_up(&CLOCKS, text) {
            return Some(Self::Zone(zone));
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

    /// What it means where a heading or a title says it of all rows.
    pub fn for_all_rows(self) -> Self {
        let is_all_year = matches!(&self, Self::Abbreviation(name) if ALL_YEAR.contains(&&**name));
        self.region().filter(|_| is_all_year).map_or(self, Self::Zone)
    }

    /// What the user has said that it stands for, or else itself.
    pub fn meant(self, meanings: &[(String, Zone)]) -> Self {
        let Self::Abbreviation(_) = self else { return self };
        let meaning = meanings
            .iter()
            .rfind(|(name, _)| Self::parse(&name.to_uppercase()).as_ref() == Some(&self));
        meaning.map_or(self, |(_, Zone(zone))| {
            zone.to_fixed_offset().map_or_else(|_| Self::Zone(zone.clone()), Self::Offset)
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

impl Display for Mark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset(offset) => out.write_str(&name(&TimeZone::fixed(*offset))),
            Self::Zone(zone) => out.write_str(&name(zone)),
            Self::Abbreviation(name) => out.write_str(name),
        }
    }
}

pub(super) fn region(abbreviation: &str) -> Option<TimeZone> {
    look_up(&REGIONS, abbreviation)
}

fn look_up(zones: &[(&[&str], &str)], abbreviation: &str) -> Option<TimeZone> {
    let is_meant = |name: &&str| name.eq_ignore_ascii_case(abbreviation);
    let (_, zone) = zones.iter().find(|(names, _)| names.iter().any(is_meant))?;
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
