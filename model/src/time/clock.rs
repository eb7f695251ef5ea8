//! The site's clock, which puts stamps on the time line.

use std::fmt::{self, Display};

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::Stamp;
use super::zone::{self, Mark};
use crate::diagnostic::Fault;

const NAME_THE_ZONE: &str = "name the site's zone, as in `--zone Europe/Berlin` or `--zone UTC`";

/// What is known of the clock on the site's wall.
#[derive(Clone, Debug)]
pub(crate) enum Clock {
    Zone(TimeZone),
    /// Only the offset that some times have. Those may not be local ones.
    Offset {
        offset: Offset,
        is_local: bool,
    },
    /// Nothing. It is taken never to change.
    Unknown,
}

/// When a clock shows a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Placed {
    Once(Timestamp),
    /// Before the clock goes back, and after.
    Twice(Timestamp, Timestamp),
    /// With an instant near it.
    Never(Timestamp),
    /// The same, where the clock has another name then than the time gives it.
    OutOfSeason(Timestamp),
}

impl Placed {
    pub fn earliest(self) -> Timestamp {
        let (Self::Once(instant)
        | Self::Twice(instant, _)
        | Self::Never(instant)
        | Self::OutOfSeason(instant)) = self;
        instant
    }

    /// The earliest first.
    pub fn instants(self) -> Vec<Timestamp> {
        match self {
            Self::Once(instant) => vec![instant],
            Self::Twice(first, second) => vec![first, second],
            Self::Never(_) | Self::OutOfSeason(_) => Vec::new(),
        }
    }

    /// The only instant, or why there is none.
    pub fn only(self) -> Result<Timestamp, Fault> {
        match self {
            Self::Once(instant) => Ok(instant),
            Self::Twice(..) => Err(Fault::new(
                "this time comes twice as the clocks go back, and it is not clear which is meant",
                "write it with its offset, such as +02:00",
            )),
            Self::Never(_) => Err(Fault::new(
                "the zone's clock never shows this time: it skips it",
                "check `--zone`, or write the time with its offset, such as +01:00",
            )),
            Self::OutOfSeason(_) => Err(Fault::new(
                "the name of this time's zone is not one that its clock is known to have then",
                "say what it stands for, as in `--zone-of EST=UTC-5` or \
                 `--zone-of EST=America/New_York`; `standard time` has the name LST",
            )),
        }
    }
}

impl Clock {
    /// What stamps show that name no zone. Their offset is taken for the local one if they have
    /// just one beside that of UTC.
    pub fn of_offsets<'a>(stamps: impl Iterator<Item = &'a Stamp>) -> Self {
        let marked: Vec<_> = stamps.filter(|stamp| stamp.mark.is_some()).collect();
        let mut offsets =
            marked.iter().filter_map(|stamp| stamp.offset()).filter(|it| !it.is_zero());
        match (marked.is_empty(), offsets.next()) {
            (true, _) => Self::Unknown,
            (false, None) => Self::Offset { offset: Offset::UTC, is_local: false },
            (false, Some(offset)) => {
                Self::Offset { offset, is_local: offsets.all(|it| it == offset) }
            }
        }
    }

    pub fn zone(&self) -> TimeZone {
        match self {
            Self::Zone(zone) => zone.clone(),
            Self::Offset { offset, .. } => TimeZone::fixed(*offset),
            Self::Unknown => TimeZone::UTC,
        }
    }

    /// Places a stamp. Without a date, it is on this `day`.
    pub fn place(&self, stamp: &Stamp, day: Date) -> Result<Placed, Fault> {
        let wall = stamp.wall(day);
        match &stamp.mark {
            Some(Mark::Abbreviation(name)) if !matches!(self, Self::Unknown) => {
                let zones = [Some(self.zone()), stamp.mark.as_ref().and_then(Mark::region)];
                let named = zones.iter().flatten().find_map(|zone| {
                    let is_so_called =
                        |&at: &Timestamp| zone.to_offset_info(at).abbreviation() == name;
                    place(zone, wall).instants().into_iter().find(is_so_called)
                });
                let near = || Placed::OutOfSeason(place(&self.zone(), wall).earliest());
                Ok(named.map_or_else(near, Placed::Once))
            }
            None if matches!(self, Self::Offset { .. }) => {
                Err(Fault::new("this time has no offset, and others have one", NAME_THE_ZONE))
            }
            mark => Ok(place(&self.zone_of(mark.as_ref())?, wall)),
        }
    }

    /// The zone in which the times of day with this mark come round.
    pub(super) fn zone_of(&self, mark: Option<&Mark>) -> Result<TimeZone, Fault> {
        match (mark, self) {
            (Some(_), Self::Unknown) => Err(Fault::new(
                "this time has an offset or a zone, and others have none",
                NAME_THE_ZONE,
            )),
            (None, Self::Offset { is_local: false, .. }) => Err(Fault::new(
                "this is a local time of day, and the other times do not show the local clock",
                NAME_THE_ZONE,
            )),
            (Some(Mark::Offset(offset)), _) => Ok(TimeZone::fixed(*offset)),
            (mark, _) => Ok(mark.and_then(Mark::region).unwrap_or_else(|| self.zone())),
        }
    }

    pub fn midnight(&self, day: Date) -> Timestamp {
        place(&self.zone(), day.to_datetime(Time::midnight())).earliest()
    }

    pub fn date(&self, instant: Timestamp) -> Date {
        self.zone().to_datetime(instant).date()
    }

    /// An instant as a message gives it.
    pub fn show(&self, instant: Timestamp) -> String {
        let wall = self.zone().to_datetime(instant);
        wall.strftime(if wall.second() == 0 { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S" })
            .to_string()
    }
}

impl Display for Clock {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => {
                out.write_str("a local clock that does not change, for want of `--zone`")
            }
            _ => write!(out, "the clock of {}", zone::name(&self.zone())),
        }
    }
}

pub(super) fn place(zone: &TimeZone, wall: DateTime) -> Placed {
    // No stamp lies near the ends of the time line.
    let at = |offset: Offset| offset.to_timestamp(wall).unwrap_or_default();
    match zone.to_ambiguous_timestamp(wall).offset() {
        AmbiguousOffset::Unambiguous { offset } => Placed::Once(at(offset)),
        AmbiguousOffset::Fold { before, after } => Placed::Twice(at(before), at(after)),
        AmbiguousOffset::Gap { before, .. } => Placed::Never(at(before)),
    }
}
