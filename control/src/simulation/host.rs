//! One simulated machine: an agent's process, its disk, and its device.

use std::time::Duration;

use super::site::Wishes;
use crate::{Account, Control, Device, SetPoint};

/// In ticks, which count as milliseconds.
const FALLBACK_AFTER: Duration = Duration::from_millis(60);

#[derive(Clone)]
pub struct Saved {
    pub account: Account,
    set_point: Option<SetPoint>,
    /// The number of the revision in which it has a seat.
    pub seated: Option<u64>,
}

/// Goes to the disk first, and to the device later.
struct Write {
    version: u64,
    content: Saved,
    is_on_disk: bool,
}

pub struct Process {
    pub control: Control,
    pub seated: Option<u64>,
    /// The last revision that the orchestrator has told it of.
    pub heard: u64,
    pub started: u64,
    write: Option<Write>,
    written: u64,
}

pub struct Host {
    pub name: String,
    pub wishes: Wishes,
    pub process: Option<Process>,
    pub disk: Option<Saved>,
    /// What its device was last told, and what that says of each slot from the present one on.
    pub set_point: Option<SetPoint>,
    pub told: Vec<f64>,
    /// Whether its device has been switched off, and so ignores that.
    pub is_off: bool,
    pub is_broken: bool,
    /// Whether its disk does nothing at all.
    pub is_frozen: bool,
    /// Whether it hears no neighbour, though they hear it.
    pub is_deaf: bool,
    pub hears_orchestrator: bool,
    /// Which side of a partition it is on.
    pub side: u8,
}

impl Host {
    pub fn new(name: String, wishes: Wishes) -> Self {
        Self {
            name,
            told: vec![0.0; wishes.power.len()],
            set_point: None,
            wishes,
            process: None,
            disk: None,
            is_off: false,
            is_broken: false,
            is_frozen: false,
            is_deaf: false,
            hears_orchestrator: true,
            side: 0,
        }
    }

    pub fn start(&mut self, device: Device, incarnation: u64, tick: u64) {
        let saved = self.disk.clone().map(|saved| (saved.account, saved.set_point));
        let control = Control::new(device, saved, incarnation, FALLBACK_AFTER);
        self.process = Some(Process {
            control,
            seated: None,
            heard: 0,
            started: tick,
            write: None,
            written: 0,
        });
    }

    pub fn control(&self) -> Option<&Control> {
        self.process.as_ref().map(|process| &process.control)
    }

    /// Whether its disk would tell it its grant after a crash.
    pub fn has_state(&self) -> bool {
        self.disk.as_ref().is_some_and(|saved| saved.account.holding.is_some())
    }

    pub fn is_written(&self) -> bool {
        self.process.as_ref().is_some_and(|it| it.written == it.control.version())
    }

    /// The device goes through its set-point by itself, whatever has become of its agent.
    pub fn follow_clock(&mut self, slot: Option<i64>) {
        if let Some((slot, set_point)) = slot.zip(self.set_point.clone()) {
            self.told = set_point.rolled_to(slot).values.remove(0).1;
        }
    }

    /// Takes a write one step further. On a broken host it fails at that step if `fails_now`, and
    /// at the latest before it reaches the device.
    pub fn write(&mut self, fails_now: bool) {
        let Some(Process { control, seated, write, written, .. }) = &mut self.process else {
            return;
        };
        match write.take() {
            None if *written == control.version() => {}
            None => {
                let set_point = control.set_point().map(|(set_point, _)| set_point.clone());
                let content =
                    Saved { account: control.account().clone(), set_point, seated: *seated };
                *write = Some(Write { version: control.version(), content, is_on_disk: false });
            }
            Some(write) if self.is_broken && (fails_now || write.is_on_disk) => control.wrote(None),
            Some(Write { version, content, is_on_disk: false }) => {
                self.disk = Some(content.clone());
                *write = Some(Write { version, content, is_on_disk: true });
            }
            Some(Write { version, content, .. }) => {
                content.set_point.iter().for_each(|it| self.told.clone_from(&it.values[0].1));
                self.set_point = content.set_point.or(self.set_point.take());
                *written = version;
                control.wrote(Some(version));
            }
        }
    }
}
