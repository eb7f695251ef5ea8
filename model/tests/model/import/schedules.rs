//! One true stay and one true course of prices, written at random, give that problem or none.
//!
//! `DPDA_SEEDS=0..5000` runs other seeds.

use std::ops::Range;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ev::{flags, import_in};
use super::{is_near, lists};
use crate::support::Folder;

const SEEDS: Range<u64> = 0..300;
/// Each with the days on which its clocks go forward and back, and with an ordinary one.
const SITES: [(&str, [&str; 3]); 5] = [
    ("Europe/Berlin", ["2025-03-30", "2025-10-26", "2025-06-03"]),
    ("Europe/London", ["2024-03-31", "2024-10-27", "2024-01-05"]),
    ("America/Denver", ["2025-03-09", "2025-11-02", "2025-12-31"]),
    ("Australia/Adelaide", ["2025-10-05", "2025-04-06", "2025-02-28"]),
    ("Asia/Kolkata", ["2025-03-30", "2025-10-26", "2024-02-29"]),
];
const LOCAL: [&str; 5] =
    ["%F %H:%M", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%-d %b %Y %H:%M"];
const ABSOLUTE: [&str; 5] = ["%FT%T%:z", "%F %T%:z", "%a %b %d %Y %T GMT%z", "%s", "%s000"];
/// Headings, each with the number that stands below it for 1 per kWh.
const PRICES: [(&str, f64); 5] = [
    ("Price", 1.0),
    ("price_eur_mwh", 1e3),
    ("Preis [ct/kWh]", 1e2),
    ("Rate (p per kWh)", 1e2),
    ("€/MWh", 1e3),
];
const ENERGIES: [(&str, f64); 3] = [("Total kWh", 1.0), ("Energy__Wh_", 1e3), ("energyMWh", 1e-3)];
const QUARTER: SignedDuration = SignedDuration::from_mins(15);

struct Truth {
    zone: TimeZone,
    midnight: Timestamp,
    /// In quarters of an hour since midnight.
    stay: Range<i32>,
    /// The quarters that each price lasts.
    step: i32,
    /// From a day before midnight on.
    prices: Vec<f64>,
}

/// How one file writes its times.
struct Style {
    format: &'static str,
    zone: TimeZone,
    /// What follows a heading.
    mark: &'static str,
    is_split: bool,
}

impl Truth {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let (zone, days) = SITES.choose(random).unwrap();
        let day: jiff::civil::Date = days.choose(random).unwrap().parse().unwrap();
        let midnight = day.in_tz(zone).unwrap();
        let latest = if random.random() { 12 } else { 88 };
        let arrival = random.random_range(0..latest);
        let step = *[1, 2, 4].choose(random).unwrap();
        Self {
            zone: midnight.time_zone().clone(),
            midnight: midnight.timestamp(),
            stay: arrival..arrival + random.random_range(4..40),
            prices: (0..240 / step)
                .map(|_| f64::from(random.random_range(-10..60)) / 100.0)
                .collect(),
            step,
        }
    }

    fn at(&self, quarter: i32) -> Timestamp {
        self.midnight + QUARTER * quarter
    }

    fn log(&self, style: &Style, random: &mut ChaCha8Rng) -> Vec<Vec<String>> {
        let (energy, size) = ENERGIES.choose(random).unwrap();
        let header = [style.headings("Start"), style.headings("End"), vec![(*energy).into()]];
        let [start, end] = [self.stay.start, self.stay.end].map(|it| style.cells(self.at(it)));
        vec![header.concat(), [start, end, vec![format!("{:.4}", 0.5 * size)]].concat()]
    }

    fn tariff(&self, style: &Style, random: &mut ChaCha8Rng) -> Vec<Vec<String>> {
        let (heading, size) = PRICES.choose(random).unwrap();
        let layout = random.random_range(0..if style.is_split { 3 } else { 4 });
        let arranged = |start: Vec<String>, end: Vec<String>, price: String| match layout {
            0 => [start, vec![price]].concat(),
            1 => [end, vec![price]].concat(),
            2 => [vec![price], end, start].concat(),
            _ => vec![format!("{} - {}", start[0], end[0]), price],
        };
        let row = |(index, price): (i32, &f64)| {
            let [start, end] =
                [index, index + 1].map(|it| style.cells(self.at(it * self.step - 96)));
            arranged(start, end, format!("{:.2}", price * size))
        };
        let mut rows: Vec<_> = (0..).zip(&self.prices).map(row).collect();
        match random.random_range(0..4) {
            0 => rows.shuffle(random),
            1 => rows.reverse(),
            _ => {}
        }
        let header = match layout {
            3 => vec![format!("Period{}", style.mark), (*heading).into()],
            _ => arranged(style.headings("Start"), style.headings("End"), (*heading).into()),
        };
        [vec![header], rows].concat()
    }
}

impl Style {
    fn new(site: &TimeZone, random: &mut ChaCha8Rng) -> Self {
        let (formats, zone, mark) = match random.random_range(0..6) {
            0 => (ABSOLUTE, TimeZone::UTC, ""),
            1 => (ABSOLUTE, site.clone(), ""),
            2 => (LOCAL, TimeZone::UTC, " (UTC)"),
            _ => (LOCAL, site.clone(), ""),
        };
        let is_split = formats == LOCAL && random.random_bool(0.3);
        Self { format: formats.choose(random).unwrap(), zone, mark, is_split }
    }

    fn is_local(&self) -> bool {
        LOCAL.contains(&self.format) && self.mark.is_empty()
    }

    fn headings(&self, name: &str) -> Vec<String> {
        let parts = if self.is_split { &[" date", " time"][..] } else { &[""] };
        parts.iter().map(|part| format!("{name}{part}{}", self.mark)).collect()
    }

    fn cells(&self, instant: Timestamp) -> Vec<String> {
        let time = self.format.find("%H").or(self.format.find("%I")).filter(|_| self.is_split);
        let formats =
            time.map_or(vec![self.format], |at| vec![&self.format[..at], &self.format[at..]]);
        formats
            .iter()
            .map(|it| instant.to_zoned_datetime(self.zone.clone()).strftime(it).to_string())
            .collect()
    }
}

fn saved(rows: &[Vec<String>], random: &mut ChaCha8Rng) -> String {
    let delimiter = *[",", ";", "\t"].choose(random).unwrap();
    let cell = |cell: &String| match delimiter == ";" && cell.parse::<f64>().is_ok() {
        true => cell.replace('.', ","),
        false => cell.clone(),
    };
    rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(delimiter) + "\n").collect()
}

/// Whether the import of a seed is accepted, and whether it had to be.
fn check(seed: u64, folder: &Folder) -> (bool, bool) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let truth = Truth::new(random);
    let styles = [(); 2].map(|()| Style::new(&truth.zone, random));
    let log = saved(&truth.log(&styles[0], random), random);
    let mut rows = truth.tariff(&styles[1], random);
    let is_damaged = random.random_bool(0.2);
    if is_damaged {
        rows.remove(random.random_range(1..rows.len()));
    }
    let tariff = saved(&rows, random);

    let offset = |quarter| truth.zone.to_offset(truth.at(quarter));
    let changes = offset(-96) != offset(144);
    // Without a zone, files that agree on their clock cannot show that it is not the site's.
    let shows_need = styles[0].is_local() != styles[1].is_local();
    let has_zone = random.random_bool(0.8) || !(shows_need || styles[0].is_local() && !changes);
    let starts_with = |start| styles.iter().any(|style| style.format.starts_with(start));
    let mut given = "slot=15;power=1".to_owned();
    given.extend(has_zone.then(|| format!(";zone={}", truth.zone.iana_name().unwrap())));
    given += match (starts_with("%d/"), starts_with("%m/")) {
        (true, false) => ";dates=day-first",
        (false, true) => ";dates=month-first",
        _ => "",
    };
    let is_clear = !(is_damaged || starts_with("%d/") && starts_with("%m/"))
        && (has_zone || !shows_need)
        && !(changes && styles.iter().any(Style::is_local));
    let context = format!("seed {seed}: {given}\n{log}\n{tariff}");
    let imported = match import_in(folder, &log, &tariff, flags(&given)) {
        Ok(imported) => imported,
        Err(report) if is_clear => panic!("{context}\n{report}"),
        Err(_) => return (false, false),
    };
    let Range { start, end } = truth.stay;
    let limits: Vec<_> = (0..end).map(|quarter| f64::from(quarter >= start)).collect();
    let prices: Vec<_> =
        (start..end).map(|it| truth.prices[((it + 96) / truth.step) as usize]).collect();
    let is_right = is_near(&lists(&imported, "data.limit"), &limits)
        && is_near(&lists(&imported, "price")[start as usize..], &prices)
        && imported.text.contains("== 0.5\"");
    assert!(is_right, "{context}\n{}", imported.text);
    (true, is_clear)
}

#[test]
fn a_schedule_gives_its_own_problem_or_a_refusal() {
    let seeds = std::env::var("DPDA_SEEDS").map_or(SEEDS, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let folder = Folder::new();
    let outcomes: Vec<_> = seeds.map(|seed| check(seed, &folder)).collect();
    let accepted = outcomes.iter().filter(|outcome| outcome.0).count();
    let clear = outcomes.iter().filter(|outcome| outcome.1).count();
    println!("{accepted} of {} accepted, with all {clear} that leave no doubt", outcomes.len());
    assert!(3 * accepted >= 2 * outcomes.len(), "only {accepted} accepted");
}
