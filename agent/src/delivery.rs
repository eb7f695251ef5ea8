//! What a broker may have passed on to the device, as far as the agent knows.

use dpda_proto::v1;

/// Beyond this many set-points in doubt, no other is sent until one is confirmed.
const MOST_IN_DOUBT: usize = 8;

#[derive(Debug, Default)]
pub struct Delivery {
    /// Why the broker does not confirm set-points, in words that follow the agent's name.
    pub trouble: Option<String>,
    /// The last set-point that the broker has confirmed, and all that were sent since. Those
    /// without values change nothing for a device, and are left out.
    held: Vec<v1::SetPoint>,
    /// Until then, the device may follow whatever an earlier process has published.
    has_confirmed: bool,
}

impl Delivery {
    /// What is to be sent, if this is the latest. From now on the device may follow that.
    pub fn send(&mut self, latest: &v1::SetPoint) -> v1::SetPoint {
        match self.held.last() {
            Some(last) if has_same_values(last, latest) => {}
            Some(last) if self.held.len() > MOST_IN_DOUBT => return last.clone(),
            _ => self.held.extend(has_values(latest).then(|| latest.clone())),
        }
        latest.clone()
    }

    /// The broker has taken what was last sent.
    pub fn confirm(&mut self, sent: v1::SetPoint) {
        self.trouble = None;
        if has_values(&sent) {
            (self.held, self.has_confirmed) = (vec![sent], true);
        }
    }

    /// Whether the device has been told nothing but the values of this set-point, if it has any.
    pub fn is_complete(&self, latest: &v1::SetPoint) -> bool {
        !has_values(latest) || self.has_confirmed && self.others(latest).next().is_none()
    }

    /// Whether anything but its own set-points is ruled out.
    pub fn has_confirmed(&self) -> bool {
        self.has_confirmed
    }

    /// Those of its own set-points that the device may follow in place of this one.
    pub fn others(&self, latest: &v1::SetPoint) -> impl Iterator<Item = &v1::SetPoint> {
        self.held.iter().filter(|held| !has_same_values(held, latest))
    }
}

fn has_values(set_point: &v1::SetPoint) -> bool {
    !set_point.variables.is_empty()
}

fn has_same_values(one: &v1::SetPoint, other: &v1::SetPoint) -> bool {
    (&one.variables, &one.afterwards, one.start_unix_millis)
        == (&other.variables, &other.afterwards, other.start_unix_millis)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawing(kw: f64) -> v1::SetPoint {
        let variables = v1::Variable::list(vec![("kw".to_owned(), vec![kw])]);
        v1::SetPoint { variables, ..Default::default() }
    }

    #[test]
    fn what_was_sent_may_be_followed_until_something_later_is_confirmed() {
        let mut delivery = Delivery::default();
        let sent = delivery.send(&drawing(1.0));
        assert!(!delivery.is_complete(&sent));
        delivery.confirm(sent);
        delivery.send(&drawing(9.0));
        assert!(!delivery.is_complete(&drawing(1.0)) && !delivery.is_complete(&drawing(9.0)));

        let empty = delivery.send(&v1::SetPoint::default());
        delivery.confirm(empty);
        assert_eq!(delivery.others(&drawing(2.0)).count(), 2);
        let sent = delivery.send(&drawing(2.0));
        delivery.confirm(sent);
        assert!(delivery.is_complete(&drawing(2.0)));
    }

    #[test]
    fn a_broker_that_never_confirms_costs_no_more_and_more_memory() {
        let mut delivery = Delivery::default();
        let sent: Vec<_> = (0..100).map(|kw| delivery.send(&drawing(kw.into()))).collect();
        let others: Vec<_> = delivery.others(&drawing(-1.0)).collect();
        assert!(others.len() < 10 && sent.iter().all(|sent| others.contains(&sent)));
    }
}
