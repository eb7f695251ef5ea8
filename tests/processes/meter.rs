//! A car park, and a meter that adds up what its chargers are told for as long as it runs.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::problems::Folder;
use crate::process::PATIENCE;

const ROUNDING: f64 = 1e-5;

/// Chargers of 11 kW behind a hard `fuse`, each with what it `wants`, and a private `needs` of 0.
pub fn car_park(fuse: f64, wants: &[(&str, f64)], tables: &str) -> String {
    let charger = |(name, wants): &(&str, f64)| {
        format!(
            "[agents.{name}]\ndata = {{ wants = {wants}, needs = 0, least = 0, safe = 1 }}\n\
             variables = {{ kw = {{ min = 'least', max = 11, fallback = 'safe' }} }}\n\
             minimize = '(wants - kw)^2'\nsubject_to = ['kw >= needs']\nshares = {{ fuse = 'kw' }}\n"
        )
    };
    let chargers: String = wants.iter().map(charger).collect();
    format!(
        "format = 1\n[resources]\nfuse = {{ at_most = {fuse}, hard = true }}\n{chargers}{tables}\n"
    )
}

struct Dial {
    files: Vec<PathBuf>,
    /// The least and the most that the sum may be.
    limits: (f64, f64),
    breach: Option<String>,
}

/// Dropping it fails the test if the limits were ever broken.
pub struct Meter(Arc<Mutex<Dial>>);

impl Meter {
    /// Follows the `kw` of these agents, dead or alive.
    pub fn new(folder: &Folder, names: &[&str], limits: (f64, f64)) -> Self {
        let files = names.iter().map(|name| folder.path(name).join("setpoint.json")).collect();
        let dial = Arc::new(Mutex::new(Dial { files, limits, breach: None }));
        let watched = Arc::downgrade(&dial);
        thread::spawn(move || {
            while let Some(dial) = watched.upgrade() {
                dial.lock().unwrap().read();
                thread::sleep(Duration::from_millis(2));
            }
        });
        Self(dial)
    }

    /// A lower limit is to be set once the chargers have followed it, and a higher one before.
    pub fn allow(&self, most: f64) {
        self.0.lock().unwrap().limits.1 = most;
    }

    /// Waits until the chargers are told this.
    #[track_caller]
    pub fn reaches(&self, expected: &[f64]) {
        self.awaits(|told| {
            told.iter().zip(expected).all(|(told, expected)| (told - expected).abs() < 0.02)
        });
    }

    #[track_caller]
    pub fn awaits(&self, holds: impl Fn(&[f64]) -> bool) {
        let started = Instant::now();
        loop {
            let told = self.0.lock().unwrap().read();
            if holds(&told) {
                return;
            }
            assert!(started.elapsed() < PATIENCE, "the chargers stay at {told:?}");
            thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        assert!(
            thread::panicking() || self.0.lock().unwrap().breach.is_none(),
            "{:?}",
            self.0.lock().unwrap().breach
        );
    }
}

impl Dial {
    /// Two readings that agree show what all files held at one instant.
    fn read(&mut self) -> Vec<f64> {
        let told = |file: &PathBuf| {
            let text = std::fs::read_to_string(file).unwrap_or_else(|_| "{}".to_owned());
            serde_json::from_str::<Value>(&text).unwrap()["variables"]["kw"][0]
                .as_f64()
                .unwrap_or(0.0)
        };
        let mut last = Vec::new();
        loop {
            let reading: Vec<f64> = self.files.iter().map(told).collect();
            if std::mem::replace(&mut last, reading) == last {
                break;
            }
        }
        if !(self.limits.0 - ROUNDING..=self.limits.1 + ROUNDING).contains(&last.iter().sum()) {
            self.breach.get_or_insert(format!("{last:?} breaks {:?}", self.limits));
        }
        last
    }
}
