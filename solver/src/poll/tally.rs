//! What a poll asks. It finds the largest answer to each question.
//!
//! Every poll has the same length, and leaves at −∞ what it does not ask. After the [`Header`], each
//! kind of poll has a typed view of the same numbers. Their order is part of the protocol.

use bytemuck::{Pod, Zeroable};

/// Declares a group of questions, which a tally's numbers can be viewed as.
macro_rules! questions {
    ($($(#[$doc:meta])* struct $name:ident $fields:tt)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Pod, Zeroable)]
        #[repr(C)]
        pub(crate) struct $name $fields
    )*};
}

questions! {
    /// Whether something holds for any agent.
    struct Flag { value: f64 }

    /// The range of a number. Its least is found as the largest of its negative.
    struct Extremes { pub most: f64, pub negated_least: f64 }

    /// What every poll asks.
    struct Header {
        /// The tick on which the agent answered.
        pub tick: f64,
        /// The ticks that the last poll took.
        pub duration: f64,
        /// The agent's own limits contradict each other.
        pub contradiction: Flag,
    }

    /// The second poll of a run, on the sizes of things.
    struct Sizes {
        /// G: the norm of the scaled g at the start.
        pub distance: f64,
        /// P: the scaled slope of the cost at the start.
        pub slope: f64,
        /// The widest scaled range of a variable.
        pub range: f64,
        /// ω, γ and q, as the agent remembers them from an earlier solve.
        pub weight: f64,
        pub allotment_weight: f64,
        pub mixing_rounds: f64,
        /// The agent is not separable, and so takes exact steps under `auto`.
        pub is_exact: Flag,
    }

    /// Every later poll of a run.
    struct Progress {
        /// The agent's iterates have overflowed.
        pub diverged: Flag,
        pub epoch: Epoch,
        pub snapshot: Snapshot,
        pub estimate: Estimate,
        pub audit: Audit,
        pub farkas: Farkas,
        pub ray: Ray,
    }

    /// How `auto` has moved since its last restart.
    struct Epoch {
        /// It is too short to judge.
        pub is_young: Flag,
        /// The part of all the agent's steps that it makes up.
        pub part: f64,
        /// The lengths of its first step and last step, and its movement per step.
        pub first_step: f64,
        pub last_step: f64,
        pub mean_step: f64,
        /// Two answers for each of four kinds of movement.
        pub movements: [[f64; 2]; 4],
    }

    /// What the stated model says of the agent's snapshot.
    struct Snapshot {
        pub cost: Extremes,
        /// The agent's part of the fleet's cost, after the marks have evened that out.
        pub cost_part: Extremes,
        /// The size of its cost without the constant term.
        pub varying_cost: f64,
        /// The relative violation of the agent's own limits.
        pub violation: f64,
        /// The agent's price lies on the edge of the ball.
        pub is_price_capped: Flag,
    }

    /// The iteration's own view of the duality gap.
    struct Estimate {
        /// The agent's part of the gap.
        pub gap: f64,
        /// What a cautious reading of its variables' sizes adds to the gap.
        pub doubt: f64,
        /// The gap at one common price, where the agent has measured that.
        pub common_gap: f64,
        /// The part of the gap that comes from its variables not being the best at its own price.
        pub stationarity: f64,
    }

    /// The audit of the snapshots of the poll before.
    struct Audit {
        /// The agent has no conic form to audit.
        pub is_unaudited: Flag,
        /// Its part of the gap, by a bound that holds everywhere and by one that holds nearby.
        pub global_gap: f64,
        pub local_gap: f64,
    }

    /// The certificate of infeasibility, along the direction y of the prices.
    struct Farkas {
        /// Minus yᵀ(g − û).
        pub negated_excess: f64,
        /// The agent does not have its part of the certificate.
        pub is_uncertified: Flag,
    }

    /// The agent's part of the certificate of unboundedness.
    struct Ray {
        /// The cost's slope along it, at the agreed price.
        pub slope: Extremes,
        /// Its largest scaled entry.
        pub length: f64,
        /// By how much it fails to be a ray.
        pub miss: f64,
    }

    /// The first and the last poll of the search for a dual bound.
    struct Slater {
        /// The norm of g at the start.
        pub distance: f64,
        /// Minus the agent's part of the Slater point's distance from the cones' boundary.
        pub negated_depth: f64,
        /// Its cost at that point, less its least cost.
        pub regret: f64,
    }

    /// A poll on how fast the network mixes.
    struct Mixing {
        /// The agent's estimate of an average.
        pub estimate: Extremes,
    }

    /// What the first poll of a run asks of each row of the coupling.
    struct RowScale {
        /// Its norm in the Jacobian.
        pub norm: f64,
        /// How far the bounds let it swing.
        pub swing: f64,
        /// The size of a share that is constant.
        pub constant: f64,
        unused: [f64; 3],
    }

    /// What the later polls ask of each row.
    struct Row {
        /// The size of a share that varies.
        pub share: f64,
        pub price: Extremes,
        /// The part of g − û that breaks the resource. A curved cone's rows have the norm of all.
        pub excess: f64,
        /// How far its flows and its price have moved in this epoch, squared, in the step's metric.
        pub flow_movement: f64,
        pub price_movement: f64,
    }
}

impl Flag {
    pub fn set(&mut self, holds: bool) {
        self.value = f64::from(holds);
    }

    pub fn any(self) -> bool {
        self.value > 0.0
    }
}

impl Extremes {
    /// One agent's answer.
    pub fn of(value: f64) -> Self {
        Self { most: value, negated_least: -value }
    }

    pub fn least(self) -> f64 {
        -self.negated_least
    }

    pub fn middle(self) -> f64 {
        (self.most - self.negated_least) / 2.0
    }

    pub fn spread(self) -> f64 {
        self.most + self.negated_least
    }

    /// The largest absolute value.
    pub fn size(self) -> f64 {
        self.most.max(self.negated_least)
    }
}

/// How many numbers a group of questions has.
const fn width<T>() -> usize {
    size_of::<T>() / size_of::<f64>()
}

const BODY: usize = width::<Header>();
const ROWS: usize = BODY + width::<Progress>();
const _: () = assert!(width::<RowScale>() == width::<Row>());

/// One agent's answers, or a finished poll's maxima.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub values: Vec<f64>,
}

/// Gives a tally a pair of methods for each view.
macro_rules! views {
    ($($read:ident, $write:ident: $view:ty = $cast:ident, $cast_mut:ident [$range:expr];)*) => {
        impl Tally {$(
            pub fn $read(&self) -> &$view {
                bytemuck::$cast(bytemuck::cast_slice::<f64, u8>(&self.values[$range]))
            }

            pub fn $write(&mut self) -> &mut $view {
                bytemuck::$cast_mut(bytemuck::cast_slice_mut::<f64, u8>(&mut self.values[$range]))
            }
        )*}
    };
}

views! {
    header, header_mut: Header = from_bytes, from_bytes_mut[..BODY];
    sizes, sizes_mut: Sizes = from_bytes, from_bytes_mut[BODY..BODY + width::<Sizes>()];
    progress, progress_mut: Progress = from_bytes, from_bytes_mut[BODY..ROWS];
    slater, slater_mut: Slater = from_bytes, from_bytes_mut[BODY..BODY + width::<Slater>()];
    mixing, mixing_mut: Mixing = from_bytes, from_bytes_mut[BODY..BODY + width::<Mixing>()];
    row_scales, row_scales_mut: [RowScale] = cast_slice, cast_slice_mut[ROWS..];
    rows, rows_mut: [Row] = cast_slice, cast_slice_mut[ROWS..];
}

impl Tally {
    /// For a coupling with this many rows.
    pub fn new(rows: usize) -> Self {
        Self { values: vec![f64::NEG_INFINITY; ROWS + rows * width::<Row>()] }
    }

    pub fn clear(&mut self) {
        self.values.fill(f64::NEG_INFINITY);
    }

    /// A tick by which all will have seen this poll end. One that has not catches up when it does.
    pub fn common_start(&self) -> u64 {
        (self.header().tick + 2.0 * self.header().duration) as u64
    }

    /// Writes the middle of the range of the prices, row by row.
    pub fn middle_price(&self, middle: &mut [f64]) {
        middle.iter_mut().zip(self.rows()).for_each(|(middle, row)| *middle = row.price.middle());
    }
}
