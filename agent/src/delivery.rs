//! What a device may be following, where an output confirms its set-points: a broker, or the device
//! itself over HTTP.

use std::collections::VecDeque;

use dpda_proto::v1;
use tokio::sync::watch;

/// Beyond this many set-points in doubt, the oldest is forgotten, and nothing can be ruled out.
const MOST_HELD: usize = 16;

/// One for each such output.
pub type Deliveries = watch::Receiver<Vec<Delivery>>;

/// What the device may follow, other than the set-points that are held.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Beyond {
    /// Whatever an earlier process has told it.
    #[default]
    Earlier,
    Forgotten,
    Nothing,
}

#[derive(Debug, Default)]
pub struct Delivery {
    /// Why set-points are not confirmed, in words that follow the agent's name.
    pub trouble: Option<String>,
    pub beyond: Beyond,
    /// The last set-point that was confirmed, and all that were sent since. Those without values
    /// change nothing for a device, and are left out.
    held: VecDeque<v1::SetPoint>,
}

impl Delivery {
    /// Whether the device has been told nothing but the values of this set-point, if it has any.
    pub fn is_complete(&self, latest: &v1::SetPoint) -> bool {
        !has_values(latest)
            || self.beyond == Beyond::Nothing && self.others(latest).next().is_none()
    }

    /// Those of the held set-points that the device may follow in place of this one.
    pub fn others(&self, latest: &v1::SetPoint) -> impl Iterator<Item = &v1::SetPoint> {
        self.held.iter().filter(|held| !has_same_values(held, latest))
    }

    fn send(&mut self, set_point: &v1::SetPoint) {
        if has_values(set_point) && self.held.back() != Some(set_point) {
            self.held.push_back(set_point.clone());
        }
        if self.held.len() > MOST_HELD {
            self.held.pop_front();
            self.beyond = Beyond::Forgotten;
        }
    }

    fn confirm(&mut self, is_it: impl Fn(&v1::SetPoint) -> bool) -> bool {
        let Some(position) = self.held.iter().rposition(is_it) else { return false };
        self.held.drain(..position);
        self.beyond = Beyond::Nothing;
        true
    }
}

/// How one output keeps its delivery.
pub struct Courier {
    all: watch::Sender<Vec<Delivery>>,
    position: usize,
}

impl Courier {
    /// Adds a delivery to these.
    pub fn new(all: &watch::Sender<Vec<Delivery>>) -> Self {
        let position = all.borrow().len();
        all.send_modify(|all| all.push(Delivery::default()));
        Self { all: all.clone(), position }
    }

    /// From now on the device may follow this set-point. Call it before that can leave the process.
    pub fn send(&self, set_point: &v1::SetPoint) {
        self.all.send_modify(|all| all[self.position].send(set_point));
    }

    /// This set-point has replaced all that were sent before it. Returns whether it is one that is held.
    pub fn confirm(&self, is_it: impl Fn(&v1::SetPoint) -> bool) -> bool {
        self.all.send_if_modified(|all| all[self.position].confirm(is_it))
    }

    /// Takes note of why set-points are not confirmed, or that they are. Returns whether that is news.
    pub fn report(&self, trouble: Option<String>) -> bool {
        self.all.send_if_modified(|all| {
            let known = &mut all[self.position].trouble;
            trouble
                .iter()
                .filter(|_| *known != trouble)
                .for_each(|it| tracing::warn!("this agent {it}"));
            std::mem::replace(known, trouble) != *known
        })
    }

    pub fn is_complete(&self, latest: &v1::SetPoint) -> bool {
        self.all.borrow()[self.position].is_complete(latest)
    }
}

pub fn has_values(set_point: &v1::SetPoint) -> bool {
    !set_point.variables.is_empty()
}

fn has_same_values(one: &v1::SetPoint, other: &v1::SetPoint) -> bool {
    (&one.variables, &one.afterwards, one.start_unix_millis)
        == (&other.variables, &other.afterwards, other.start_unix_millis)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawing(kw: u8) -> v1::SetPoint {
        let variables = v1::Variable::list(vec![("kw".to_owned(), vec![kw.into()])]);
        v1::SetPoint { variables, ..Default::default() }
    }

    #[test]
    fn what_was_sent_may_be_followed_until_something_later_is_confirmed() {
        let mut delivery = Delivery::default();
        [drawing(1), drawing(9), v1::SetPoint::default(), drawing(2)]
            .iter()
            .for_each(|it| delivery.send(it));
        assert!(!delivery.confirm(|it| *it == v1::SetPoint::default()));
        assert_eq!((delivery.beyond, delivery.others(&drawing(2)).count()), (Beyond::Earlier, 2));
        assert!(delivery.confirm(|it| *it == drawing(9)));
        assert_eq!(delivery.others(&drawing(2)).collect::<Vec<_>>(), [&drawing(9)]);
        assert!(!delivery.is_complete(&drawing(2)) && !delivery.is_complete(&drawing(9)));
        assert!(delivery.confirm(|it| *it == drawing(2)) && delivery.is_complete(&drawing(2)));
    }

    #[test]
    fn an_output_that_never_confirms_costs_bounded_memory_and_rules_nothing_out() {
        let mut delivery = Delivery::default();
        (0..100).for_each(|kw| delivery.send(&drawing(kw)));
        assert_eq!((delivery.beyond, delivery.held.len()), (Beyond::Forgotten, MOST_HELD));
        assert!(delivery.confirm(|it| *it == drawing(99)) && delivery.is_complete(&drawing(99)));
    }
}
