//! The penalty on one row: a spring that pulls the row into an interval.
//!
//! Its force is the row's multiplier. With w the row's value plus a shift,
//!
//! ```text
//! force = clamp( stiffness · (w − clamp(w, low, high)), least, most )
//! ```
//!
//! That is the augmented Lagrangian of a limit or a share, the slope of a square or of Huber's
//! function, and with a cap on the force the augmented Lagrangian of `abs` or `pos`.

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug)]
pub(super) struct Spring {
    pub low: f64,
    pub high: f64,
    pub least: f64,
    pub most: f64,
    pub stiffness: f64,
}

/// A stretch of w on which the force is `base + stiffness · (w − anchor)`. The pieces of all rows
/// make up the active set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Piece {
    pub from: f64,
    pub to: f64,
    anchor: f64,
    base: f64,
    pub stiffness: f64,
}

impl Spring {
    pub fn between(low: f64, high: f64) -> Self {
        Self { low, high, least: -INFINITY, most: INFINITY, stiffness: 0.0 }
    }

    /// One that pulls towards 0, with a force in this range.
    pub fn capped(least: f64, most: f64) -> Self {
        Self { least, most, ..Self::between(0.0, 0.0) }
    }

    /// The piece that holds `w`. At a kink it is the one to the right if `rising`.
    pub fn piece(&self, w: f64, rising: bool) -> Piece {
        let Self { low, high, least, most, stiffness } = *self;
        let (first, last) = (low + least / stiffness, high + most / stiffness);
        let is_past = |kink: f64| w > kink || w == kink && rising;
        let slack = |from, to, base| Piece { from, to, anchor: 0.0, base, stiffness: 0.0 };
        let taut = |from, to, anchor| Piece { from, to, anchor, base: 0.0, stiffness };
        if !is_past(first) {
            slack(-INFINITY, first, least)
        } else if is_past(last) {
            slack(last, INFINITY, most)
        } else if low == high {
            taut(first, last, low)
        } else if !is_past(low) {
            taut(first, low, low)
        } else if is_past(high) {
            taut(high, last, high)
        } else {
            slack(low, high, 0.0)
        }
    }

    pub fn force(&self, w: f64) -> f64 {
        self.piece(w, true).force(w)
    }
}

impl Piece {
    /// The force, continued in a straight line beyond the piece's ends.
    pub fn force(&self, w: f64) -> f64 {
        self.base + self.stiffness * (w - self.anchor)
    }

    pub fn holds(&self, w: f64) -> bool {
        self.from <= w && w <= self.to
    }
}
