//! The constants of `auto` that rest on experiment.
//!
//! Each has its value, and the two ends of its safe range. At either end, and with the others as
//! they are, this command finds no wrong answer and at most 1.25 times the rounds:
//!
//! ```sh
//! cargo test -p dpda-solver --lib sweep -- --ignored --nocapture
//! ```
//!
//! It solves random problems and prints the geometric mean of their rounds. `DPDA_SWEEP=RELAXATION`
//! takes one constant, and `DPDA_SWEEP=RELAXATION=2` tries any value for it.

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(test), allow(dead_code, reason = "the sweep reads the names and ranges"))]
pub(crate) struct Tuned {
    pub name: &'static str,
    value: f64,
    pub safe: [f64; 2],
}

#[cfg(test)]
thread_local! {
    /// The constant that the sweep is trying, and its value.
    pub static TRIAL: std::cell::Cell<Option<(&'static str, f64)>> = const { std::cell::Cell::new(None) };
}

impl Tuned {
    pub fn get(self) -> f64 {
        #[cfg(test)]
        if let Some((_, value)) = TRIAL.get().filter(|trial| trial.0 == self.name) {
            return value;
        }
        self.value
    }
}

macro_rules! tuned {
    ($($(#[$doc:meta])* $name:ident = $value:literal, safe from $low:literal to $high:literal;)*) => {
        $(
            $(#[$doc])*
            pub(crate) const $name: Tuned =
                Tuned { name: stringify!($name), value: $value, safe: [$low, $high] };
        )*
        #[cfg(test)]
        pub(crate) const ALL: &[Tuned] = &[$($name),*];
    };
}

tuned! {
    // Restarts.

    /// How far past T(z) a step goes on two-way links. The theory allows 2, but that diverges on
    /// changing graphs.
    RELAXATION = 1.8, safe from 1.4 to 1.9;
    /// How far past T(z) a step goes on one-way links.
    ONE_WAY_RELAXATION = 1.5, safe from 1.2 to 1.7;
    /// Step j of an epoch is pulled back by 1/(j + this). Halpern's own is 1, which holds back the
    /// first steps of an epoch, and most epochs are short.
    ANCHOR_OFFSET = 10.0, safe from 4.0 to 30.0;
    /// An epoch has at least this many steps.
    SHORTEST_EPOCH = 8.0, safe from 4.0 to 16.0;
    /// An epoch ends once its steps have shrunk to this part of its first.
    SUFFICIENT_DECAY = 0.3, safe from 0.15 to 0.5;
    /// An epoch ends once it makes up this part of all steps.
    LONGEST_EPOCH = 0.2, safe from 0.1 to 0.3;
    /// That part in a fleet with exact steps, which loses less by a restart and gains more by new
    /// weights.
    LONGEST_EXACT_EPOCH = 0.1, safe from 0.05 to 0.2;
    /// If an epoch ends with a step this many times its mean step, stale messages have sent the
    /// iterates round a circle, and the relaxation goes halfway to 1.
    CIRCLING = 10.0, safe from 5.0 to 30.0;

    // The weights ω and γ.

    /// A weight moves by this factor at most in one epoch.
    MOST_CHANGE = 10.0, safe from 4.0 to 30.0;
    /// Each move goes this part of the way, on a logarithmic scale.
    WEIGHT_SMOOTHING = 0.6, safe from 0.4 to 0.8;
    /// ω and γ stay within this factor of each other.
    MOST_APART = 100.0, safe from 10.0 to 1e3;
    /// A weight does not move in favour of the side whose error is this many times smaller than the
    /// other's. Movement alone would chase the noise of a side that has converged.
    LOPSIDED = 30.0, safe from 10.0 to 300.0;
    /// That factor in a fleet with exact steps, whose flows drift only as fast as γ lets them.
    EXACT_LOPSIDED = 300.0, safe from 30.0 to 1e3;

    // The weights of the rows.

    /// Each move goes this part of the way, on a logarithmic scale.
    ROW_SMOOTHING = 0.5, safe from 0.3 to 0.7;
    /// A row's weight moves by this factor at most in one epoch.
    MOST_ROW_CHANGE = 5.0, safe from 2.0 to 10.0;
    /// A row's weight stays within this factor of γ.
    ROW_RANGE = 1e4, safe from 1e2 to 1e6;
    /// The part of its resource's mean movement that is added to a row's, so that a row at rest
    /// follows the others.
    RESOURCE_PULL = 0.1, safe from 0.01 to 0.3;
    /// The part of all rows' mean movement that is added to each row's.
    FLEET_PULL = 1e-3, safe from 1e-4 to 1e-2;

    // The exact step.

    /// How many times stiffer than κ the spring on a private limit is at first. Stiffer ones take
    /// more Newton steps.
    LIMIT_STIFFNESS = 1e3, safe from 1e2 to 1e5;
    /// How many times stiffer than κ the spring on a curved limit is.
    CURVED_STIFFNESS = 1e2, safe from 1e1 to 1e4;
    /// The weight of the proximal term at first, as a part of κ.
    PROXIMAL_WEIGHT = 1e-3, safe from 1e-5 to 1e-2;
    /// If what the springs or the proximal term leave undone is more than this part of the squared
    /// step, those that lag are made ten times more exact.
    MOST_UNDONE = 0.1, safe from 0.01 to 1.0;
    /// Clarabel takes over after this many Newton steps.
    NEWTON_STEPS = 60.0, safe from 20.0 to 200.0;

    // One-way links.

    /// The part of e = γ(λ − average) by which the allotment rises.
    CLAIMED = 0.28, safe from 0.2 to 0.35;
    /// What an agent keeps in each round, in units of what each receiver gets. Some must stay, or
    /// a ring would only go round and never mix.
    KEPT = 0.5, safe from 0.3 to 1.0;
    /// An exact step has κ = 1/(this · γ).
    ONE_WAY_PULL = 1.5, safe from 1.2 to 2.5;
    /// An epoch of exact steps has at least this many. In a shorter one, the debts that new weights
    /// stir up pass for movement, and drive γ up without end.
    SHORTEST_ONE_WAY_EPOCH = 32.0, safe from 16.0 to 48.0;
    /// A nonexpansive step never grows. One that has grown this much within an epoch, and is rough,
    /// shows that q rounds do not mix enough.
    UNSTABLE_GROWTH = 4.0, safe from 2.0 to 8.0;
    /// A step counts as rough if it is this many times the epoch's mean step.
    UNSTABLE_ROUGHNESS = 5.0, safe from 3.0 to 10.0;
    /// A step this many times the mean shows too little mixing even if it has not grown, because
    /// the bounds may hold the iterates on a circle.
    ONE_WAY_CIRCLING = 40.0, safe from 20.0 to 80.0;
    /// The agents start over if an allotment is this many times any share or total.
    BLOWN = 30.0, safe from 10.0 to 100.0;

    // Scaling, and the gradient step.

    /// A row's norm is overruled if both its total and its swing say that it is this many times off.
    WITH_TWO_WITNESSES = 10.0, safe from 5.0 to 100.0;
    /// A row's norm is overruled if it has no swing, and its total says it is this many times off.
    WITH_THE_TOTAL_ALONE = 1e3, safe from 1e2 to 1e4;
}

#[cfg(test)]
mod sweep;
