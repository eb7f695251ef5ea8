//! The random sites that are simulated, and their optima by formula.

use dpda_solver::{Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use crate::{Device, Horizon, Rows};

/// The most that any device can draw or feed in.
pub const RATING: f64 = 11.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Chargers behind a fuse, some with a least power that they need.
    Chargers,
    /// Devices that also feed in, and so may hold negative grants.
    Batteries,
    /// Those, under limits on both sides.
    Connection,
}

/// What one agent would like to do in each slot, and what it needs there.
#[derive(Clone, Debug)]
pub struct Wishes {
    pub power: Vec<f64>,
    pub need: Vec<f64>,
    pub fallback: f64,
}

/// The lower and the upper limit of each slot.
pub type Band = Vec<(f64, f64)>;

impl Kind {
    pub fn least(self) -> f64 {
        if self == Self::Chargers { 0.0 } else { -RATING }
    }

    pub fn wishes(self, slots: usize, random: &mut ChaCha8Rng) -> Wishes {
        let is_needy = self == Self::Chargers && random.random_bool(0.2);
        let mut power = || match random.random_range(0..4) {
            0 => self.least(),
            1 => random.random_range(self.least()..RATING),
            _ => 2.0 * RATING,
        };
        let power = (0..slots).map(|_| power()).collect();
        let need =
            (0..slots).map(|_| random.random_range(0.0..RATING)).filter(|_| is_needy).collect();
        // Devices without state start from theirs, and so those must fit a `between` in any mixture.
        let fallback = random.random_range(0.0..if self == Self::Connection { 0.2 } else { 4.0 });
        Wishes { power, need, fallback }
    }

    pub fn band(self, slots: usize, random: &mut ChaCha8Rng) -> Band {
        let limits = |_| match self {
            Self::Connection => (random.random_range(-12.0..-2.0), random.random_range(2.0..12.0)),
            _ => (f64::NEG_INFINITY, random.random_range(1.0..40.0)),
        };
        (0..slots).map(limits).collect()
    }

    /// With a clock if there is a `slot` to begin with.
    pub fn rows(self, band: &Band, slot: Option<i64>) -> Rows {
        let (low, high) = band.iter().copied().unzip();
        let mut resources = vec![Resource::new("grid", Cone::AtMost, high)];
        resources
            .extend((self == Self::Connection).then(|| Resource::new("grid", Cone::AtLeast, low)));
        let horizon = slot.map(|first| Horizon { first, slots: band.len(), millis: 1 });
        horizon.into_iter().fold(Rows::new(&resources, &[true; 2]), |rows, it| rows.over(it, &[]))
    }

    pub fn model(self, name: &str, wishes: &Wishes) -> Model {
        let (mut model, slots) = (Model::new(name), wishes.power.len());
        let kw =
            model.variable(Variable::new("kw", vec![self.least(); slots], vec![RATING; slots]));
        for (kw, &wish) in kw.iter().zip(&wishes.power) {
            model.minimize(Atom::Curve(Curve::Square, kw.clone() - wish));
        }
        let kw: Vec<Expression> = kw.into_iter().map(Into::into).collect();
        if !wishes.need.is_empty() {
            let (label, left) =
                ("need".to_owned(), wishes.need.iter().map(|&it| it.into()).collect());
            model.subject_to(Limit { label, left, relation: Relation::AtMost, right: kw.clone() });
        }
        for side in 0..=usize::from(self == Self::Connection) {
            model.share(side, kw.clone());
        }
        model
    }

    pub fn device(self, name: &str, wishes: &Wishes, rows: Rows, agents: usize) -> Device {
        let fallback = vec![("kw".to_owned(), vec![wishes.fallback; wishes.power.len()])];
        Device::new(self.model(name, wishes), Some(fallback), rows, agents)
    }

    /// Each agent's best power in one slot, and whether all needs are met.
    pub fn optimum(
        self,
        all: &[&Wishes],
        slot: usize,
        (low, high): (f64, f64),
    ) -> (Vec<f64>, bool) {
        let need = |wishes: &Wishes| wishes.need.get(slot).copied().unwrap_or(self.least());
        let needed: f64 = all.iter().map(|it| need(it)).sum();
        let is_met = needed <= high.max(all.len() as f64 * self.least());
        let at = |price: f64| -> Vec<f64> {
            let best = |it: &&Wishes| match is_met {
                true => (it.power[slot] - price).clamp(need(it), RATING),
                false => (need(it) - price).max(self.least()),
            };
            all.iter().map(best).collect()
        };
        let sum = at(0.0).iter().sum::<f64>().clamp(low, high);
        let (mut cheap, mut dear) = (-100.0_f64, 100.0);
        for _ in 0..60 {
            let price = cheap.midpoint(dear);
            if at(price).iter().sum::<f64>() > sum { cheap = price } else { dear = price }
        }
        (at(dear), is_met)
    }
}
