//! What a poll asks. Every poll has the same layout, and leaves at −∞ what it does not ask.

use std::ops::{Index, IndexMut};

use crate::coupling::Coupling;

/// A question with one number for an answer. A poll finds the largest answer, so the least of
/// something is asked for as the largest of its negative.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Question {
    /// The tick on which the agent answered.
    Tick,
    /// The ticks that the last poll took.
    Duration,
    /// 1 if the agent's own limits contradict each other.
    Contradiction,
    /// 1 if its iterates have overflowed.
    Diverged,

    /// 1 if the agent's epoch is too short to judge.
    YoungEpoch,
    /// The part of all its steps that this epoch makes up.
    EpochPart,
    /// The lengths of the epoch's first step and last step, and its movement per step.
    FirstStep,
    LastStep,
    MeanStep,

    /// The agent's part of the duality gap.
    Gap,
    /// What a cautious reading of its variables' sizes adds to that.
    Doubt,
    /// The gap at one common price, where the agent has measured that.
    CommonGap,
    /// The part of it that comes from its variables not being the best at its own price.
    Stationarity,
    Cost,
    NegatedCost,
    /// Its part of the fleet's cost, after the marks have evened that out.
    CostPart,
    NegatedCostPart,
    /// The relative violation of its own limits.
    Violation,
    /// 1 if its price lies on the edge of the ball.
    PriceCapped,
    /// Minus yᵀ(g − û), where y is the direction of the prices.
    NegatedExcess,
    /// 1 unless the agent has its part of the certificate of infeasibility.
    Uncertified,
    /// The cost's slope along the agent's part of a ray, at the agreed price.
    RaySlope,
    NegatedRaySlope,
    /// The largest scaled entry of that part.
    RayLength,
    /// 1 if the agent has no conic form to audit.
    Unaudited,
    /// Its part of the audit's gap, by a bound that holds everywhere and by one that holds nearby.
    GlobalGap,
    LocalGap,
    /// By how much its part of a ray fails to be one.
    RayMiss,
}

/// Other polls than those on progress ask their questions in the same places.
impl Question {
    /// G: the norm of the scaled g at the start.
    pub const DISTANCE: Self = Self::YoungEpoch;
    /// P: the scaled slope of the cost at the start.
    pub const SLOPE: Self = Self::EpochPart;
    /// The widest scaled range of a variable.
    pub const RANGE: Self = Self::FirstStep;
    /// The weights and the q that the agent remembers from an earlier solve.
    pub const WEIGHT: Self = Self::LastStep;
    pub const ALLOTMENT_WEIGHT: Self = Self::MeanStep;
    pub const ROUNDS: Self = Self::Gap;

    /// Minus its part of a Slater point's distance from the cones' boundary.
    pub const NEGATED_DEPTH: Self = Self::YoungEpoch;
    /// Its cost at that point, less its least cost.
    pub const REGRET: Self = Self::EpochPart;

    /// Its estimate in a trial average.
    pub const ESTIMATE: Self = Self::YoungEpoch;
    pub const NEGATED_ESTIMATE: Self = Self::EpochPart;
}

/// After those come two answers for each of four kinds of movement, and then the rows.
const MOVEMENTS: usize = Question::RayMiss as usize + 1;
const ROWS: usize = MOVEMENTS + 8;

/// A question with an answer for each row of the coupling.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ByRow {
    /// In the first poll, the row's norm in the Jacobian. Later, the size of a share that varies.
    Size,
    Price,
    NegatedPrice,
    /// The part of g − û that breaks the resource. Each row of a curved cone has the norm of all.
    Excess,
}

impl ByRow {
    /// In the first poll, which has no prices: how far the bounds let the row swing.
    pub const SWING: Self = Self::Price;
    /// In the first poll: the size of a share that is constant.
    pub const CONSTANT: Self = Self::NegatedPrice;
}

/// One agent's answers, or a finished poll's maxima.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub values: Vec<f64>,
    pub rows: usize,
}

impl Tally {
    pub fn new(coupling: &Coupling) -> Self {
        let length = ROWS + 4 * coupling.rows;
        Self { values: vec![f64::NEG_INFINITY; length], rows: coupling.rows }
    }

    pub fn clear(&mut self) {
        self.values.fill(f64::NEG_INFINITY);
    }

    /// A tick by which all will have seen this poll end. One that has not catches up when it does.
    pub fn common_start(&self) -> u64 {
        (self[Question::Tick] + 2.0 * self[Question::Duration]) as u64
    }

    /// Writes the middle of the range of the prices, row by row.
    pub fn middle_price(&self, middle: &mut [f64]) {
        let ranges = self[ByRow::Price].iter().zip(&self[ByRow::NegatedPrice]);
        middle
            .iter_mut()
            .zip(ranges)
            .for_each(|(middle, (most, least))| *middle = (most - least) / 2.0);
    }

    /// Whether some agent answered yes.
    pub fn any(&self, question: Question) -> bool {
        self[question] > 0.0
    }

    /// How far the agents' iterates have moved in this epoch.
    pub fn movements(&self) -> &[[f64; 2]] {
        self.values[MOVEMENTS..ROWS].as_chunks().0
    }

    pub fn movements_mut(&mut self) -> &mut [[f64; 2]] {
        self.values[MOVEMENTS..ROWS].as_chunks_mut().0
    }
}

impl Index<Question> for Tally {
    type Output = f64;

    fn index(&self, question: Question) -> &f64 {
        &self.values[question as usize]
    }
}

impl IndexMut<Question> for Tally {
    fn index_mut(&mut self, question: Question) -> &mut f64 {
        &mut self.values[question as usize]
    }
}

impl Index<ByRow> for Tally {
    type Output = [f64];

    fn index(&self, question: ByRow) -> &[f64] {
        &self.values[ROWS + question as usize * self.rows..][..self.rows]
    }
}

impl IndexMut<ByRow> for Tally {
    fn index_mut(&mut self, question: ByRow) -> &mut [f64] {
        &mut self.values[ROWS + question as usize * self.rows..][..self.rows]
    }
}
