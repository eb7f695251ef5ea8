//! When a set-point counts as told, so that a handover can go on.
//!
//! It must be written, and a broker must hold nothing that the grant has no room for. So only a step
//! down waits for the broker. If that does not answer, the agent counts as absent and keeps its grant.

use dpda_control::Control;
use tokio::sync::watch;

use super::Daemon;
use crate::delivery::Delivery;
use crate::set_point;
use crate::ticker::Ticker;

#[derive(Default)]
pub struct Telling {
    /// None without a broker.
    delivery: Option<watch::Receiver<Delivery>>,
    /// The state machine's last version on the disk.
    pub written: u64,
    /// Whether the device has been told nothing before this process, as in a new fleet.
    pub is_new: bool,
    /// Whether a step down has failed. This lasts until the broker is back, since a grant that is
    /// restored meanwhile would only start the same handover again.
    is_behind: bool,
    /// The last that the operator was told of the broker.
    concern: Option<String>,
}

impl Telling {
    pub fn new(delivery: Option<watch::Receiver<Delivery>>) -> Self {
        Self { delivery, ..Self::default() }
    }

    /// Returns when there is news of the broker.
    pub async fn changed(&mut self) -> Option<()> {
        self.delivery.as_mut()?.changed().await.ok()
    }

    /// In words that follow the agent's name.
    pub fn concern(&self) -> Option<String> {
        self.concern.clone()
    }
}

impl Daemon {
    /// Lets the state machine know how far the disk and the broker have come.
    pub(super) fn confirm(&mut self) {
        let is_told = self.is_told();
        let Telling { delivery, is_behind, written, .. } = &self.telling;
        let trouble = delivery.as_ref().and_then(|it| it.borrow().trouble.clone());
        let sequel =
            if *is_behind { "; until then it counts as absent, and keeps its grant" } else { "" };
        if let Some(control) = self.engine.control_mut() {
            if *is_behind || self.record.trouble.is_some() {
                control.wrote(None);
            } else if is_told {
                control.wrote(Some(*written));
            }
            self.ticker.iter_mut().filter(|_| !control.is_settled()).for_each(Ticker::hurry);
        }
        let concern = trouble.map(|trouble| format!("{trouble}; it keeps trying{sequel}"));
        if std::mem::replace(&mut self.telling.concern, concern) != self.telling.concern {
            self.reviewed.forget();
        }
    }

    fn is_told(&mut self) -> bool {
        let Telling { delivery, is_new, is_behind, .. } = &mut self.telling;
        let control = self.engine.control().filter(|_| self.record.is_strict);
        let Some((delivery, control)) = delivery.as_ref().zip(control) else { return true };
        let (delivery, latest) = (delivery.borrow(), self.record.set_points.borrow());
        let is_away = delivery.trouble.is_some();
        let covers = |control: &Control| {
            // A broker that answers may still hold a set-point of an earlier fleet.
            let is_known = delivery.has_confirmed() || *is_new && is_away && control.covers(None);
            let mut others =
                delivery.others(&latest).map(|it| set_point::restored(it, self.setup.window()));
            is_known && others.all(|other| other.is_some() && control.covers(other))
        };
        let is_complete = delivery.is_complete(&latest);
        let is_told =
            if *is_behind { is_complete && !is_away } else { is_complete || covers(control) };
        *is_behind = !is_told && (*is_behind || is_away);
        is_told
    }
}
