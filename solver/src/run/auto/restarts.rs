//! Halpern's iteration with restarts. Step j = 1, 2, … of an epoch sets
//!
//! ```text
//! z ← (1 − p) · (z + r (T(z) − z)) + p · anchor,    p = 1/(j + 10)
//! ```
//!
//! and the epoch ends with z = anchor = T(z). A poll ends it, so the agents' epochs are a few ticks
//! out of step, which does no harm.

use crate::exchange::Point;
use crate::step::Stepper;
use crate::tuning::ANCHOR_OFFSET;

#[derive(Debug)]
pub(super) struct Restarts {
    /// r.
    relaxation: f64,
    pub anchor: Point,
    /// The steps since the start, and within this epoch.
    pub steps: u64,
    pub epoch_steps: u64,
    /// Whether the next step is the epoch's last.
    pub ending: bool,
}

impl Restarts {
    pub fn new(start: &Point, relaxation: f64) -> Self {
        Self { relaxation, anchor: start.clone(), steps: 0, epoch_steps: 0, ending: false }
    }

    /// Takes the relaxation halfway to 1.
    pub fn damp(&mut self) {
        self.relaxation = self.relaxation.midpoint(1.0);
    }

    /// Moves z on after a step.
    pub fn advance(&mut self, stepper: &mut Stepper) {
        let ends = std::mem::take(&mut self.ending);
        self.steps += 1;
        self.epoch_steps = if ends { 0 } else { self.epoch_steps + 1 };
        let pull = 1.0 / (self.epoch_steps as f64 + ANCHOR_OFFSET.get());
        let (Stepper { now, latest, .. }, anchor) = (stepper, &mut self.anchor);
        for (now, latest, anchor) in [
            (&mut now.x[..], &latest.x[..], &mut anchor.x[..]),
            (&mut now.price, &latest.price, &mut anchor.price),
            (&mut now.slack, &latest.slack, &mut anchor.slack),
            (&mut now.parts, &latest.parts, &mut anchor.parts),
        ] {
            if ends {
                now.copy_from_slice(latest);
                anchor.copy_from_slice(latest);
                continue;
            }
            for (now, (latest, anchor)) in now.iter_mut().zip(latest.iter().zip(&*anchor)) {
                let reflected = *now + self.relaxation * (latest - *now);
                *now = reflected + pull * (anchor - reflected);
            }
        }
    }
}
