//! How far the iterates have moved in an epoch: one agent's, and the mean of all.
//!
//! The weights need the mean. All prices move alike, but often only a few agents' variables do, and
//! then the maxima would make ω up to √N times too large. A poll finds only maxima, so each agent
//! divides its answer by its place in some order of the fleet. The largest quotient is the mean if
//! all answers are alike, and about twice the mean if one stands out from the middle of the order.
//! Asking in the reverse order too, and taking the smaller, covers one that is near the front.

use std::f64::consts::SQRT_2;

use crate::math::GOLDEN;
use crate::poll::Tally;

/// Squared distances, in scaled units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Movement {
    pub variables: f64,
    pub allotment: f64,
    pub price: f64,
    /// The price's, times the pull of the agent's links.
    pub pulled_price: f64,
}

/// An agent's place from the front and from the back, each from 1 to N.
#[derive(Clone, Copy, Debug)]
pub(super) struct Places([f64; 2]);

impl Places {
    /// If all take these, the poll gives the maxima.
    pub const FIRST: Self = Self([1.0; 2]);

    /// The multiples of an irrational number spread evenly. Each epoch has another order.
    pub fn new(index: usize, agents: f64, epoch: u64) -> Self {
        let part = ((index + 1) as f64 * GOLDEN + epoch as f64 * SQRT_2).fract();
        Self([part, 1.0 - part].map(|part| (part * agents).max(1.0)))
    }
}

impl Movement {
    pub fn answer(self, Places(places): Places, answers: &mut Tally) {
        let own = [self.variables, self.allotment, self.price, self.pulled_price];
        for (answers, own) in answers.progress_mut().epoch.movements.iter_mut().zip(own) {
            *answers = places.map(|place| own / place);
        }
    }

    pub fn mean(tally: &Tally) -> Self {
        let [variables, allotment, price, pulled_price] =
            tally.progress().epoch.movements.map(|[front, back]| front.min(back));
        Self { variables, allotment, price, pulled_price }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AGENTS: usize = 1000;

    /// The estimate of the mean of these answers, as a multiple of the true mean.
    fn relative_estimate(epoch: u64, own: impl Fn(usize) -> f64) -> f64 {
        let mut maxima = Tally::new(0);
        let mut answers = maxima.clone();
        for index in 0..AGENTS {
            let movement =
                Movement { variables: own(index), allotment: 0.0, price: 0.0, pulled_price: 0.0 };
            movement.answer(Places::new(index, AGENTS as f64, epoch), &mut answers);
            maxima.values.iter_mut().zip(&answers.values).for_each(|(a, b)| *a = a.max(*b));
        }
        Movement::mean(&maxima).variables * AGENTS as f64 / (0..AGENTS).map(own).sum::<f64>()
    }

    #[test]
    fn the_mean_is_found_within_a_factor_of_two_whether_all_move_or_one() {
        for epoch in 0..50 {
            let alike = relative_estimate(epoch, |_| 3.0);
            let alone = relative_estimate(epoch, |index| f64::from(index == 7));
            assert!([alike, alone].iter().all(|it| (0.5..=2.0).contains(it)), "{alike} {alone}");
        }
    }
}
