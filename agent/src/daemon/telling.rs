//! When a set-point counts as told, so that a handover can go on.
//!
//! It must be written, and no output that confirms may hold anything that the grant has no room for.
//! So only a step down waits for one. If that does not answer, the agent counts as absent and keeps
//! its grant.

use super::Daemon;
use crate::delivery::{Beyond, Deliveries, Delivery};
use crate::set_point;
use crate::ticker::Ticker;

pub struct Telling {
    deliveries: Deliveries,
    /// The state machine's last version on the disk.
    pub written: u64,
    /// Whether the device has been told nothing before this process, as in a new fleet.
    pub is_new: bool,
    /// Whether a step down has failed. This lasts until the output is back, since a grant that is
    /// restored meanwhile would only start the same handover again.
    is_behind: bool,
    /// What the operator is told of the outputs, in words that follow the agent's name.
    pub concerns: Vec<String>,
}

impl Telling {
    pub fn new(deliveries: Deliveries) -> Self {
        Self { deliveries, written: 0, is_new: false, is_behind: false, concerns: Vec::new() }
    }

    /// Returns when there is news of an output.
    pub async fn changed(&mut self) -> Option<()> {
        self.deliveries.changed().await.ok()
    }
}

impl Daemon {
    /// Lets the state machine know how far the disk and the outputs have come.
    pub(super) fn confirm(&mut self) {
        let (is_told, is_behind) = self.standing_of_outputs();
        self.telling.is_behind = is_behind;
        if let Some(control) = self.engine.control_mut() {
            if is_behind || self.record.trouble.is_some() {
                control.wrote(None);
            } else if is_told {
                control.wrote(Some(self.telling.written));
            }
            self.ticker.iter_mut().filter(|_| !control.is_settled()).for_each(Ticker::hurry);
        }
        let sequel =
            if is_behind { "; meanwhile it counts as absent, and keeps its grant" } else { "" };
        let concern = |it: &Delivery| Some(format!("{}{sequel}", it.trouble.as_ref()?));
        let concerns = self.telling.deliveries.borrow().iter().filter_map(concern).collect();
        if std::mem::replace(&mut self.telling.concerns, concerns) != self.telling.concerns {
            self.reviewed.forget();
        }
    }

    /// Whether all have been told, and whether one is behind.
    fn standing_of_outputs(&self) -> (bool, bool) {
        let Some(control) = self.engine.control().filter(|_| self.record.is_strict) else {
            return (true, false);
        };
        let Telling { deliveries, is_new, is_behind, .. } = &self.telling;
        let (deliveries, latest) = (deliveries.borrow(), self.record.set_points.borrow());
        let is_covered = |delivery: &Delivery| {
            let is_known = match delivery.beyond {
                // An output that answers may still hold a set-point of an earlier fleet.
                Beyond::Earlier => *is_new && delivery.trouble.is_some() && control.covers(None),
                Beyond::Forgotten => false,
                Beyond::Nothing => true,
            };
            let restored = |other| set_point::restored(other, self.setup.window());
            is_known
                && delivery
                    .others(&latest)
                    .map(restored)
                    .all(|it| it.is_some() && control.covers(it))
        };
        let is_told = |it: &Delivery| match is_behind {
            true => it.is_complete(&latest) && it.trouble.is_none(),
            false => it.is_complete(&latest) || is_covered(it),
        };
        let mut untold = deliveries.iter().filter(|it| !is_told(it)).peekable();
        (untold.peek().is_none(), untold.any(|it| *is_behind || it.trouble.is_some()))
    }
}
