//! The traits that each released type implements, the automatic ones too.

use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};

use dpda_solver::driver::*;
use dpda_solver::*;

/// Compiles only if each of the types has all the bounds.
macro_rules! implement {
    ([$($bounds:tt)+] $($kind:ty),+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$kind>();)+
        };
    };
}

trait Shareable: Debug + Send + Sync + Unpin + 'static {}
impl<T: Debug + Send + Sync + Unpin + 'static> Shareable for T {}

trait Data: Shareable + Clone + UnwindSafe + RefUnwindSafe {}
impl<T: Shareable + Clone + UnwindSafe + RefUnwindSafe> Data for T {}

implement!([Debug + Send + Unpin + 'static] Agent, Simulation);
implement!([Shareable] Tracer);
implement!([Shareable + Clone] Cone, Problem, Resource);
implement!([Shareable + Clone + Default] Model);
implement!([Data] Ticks);
implement!([Data + Default] Outbox);
implement!([Data + Copy] Message<'static>);
implement!([Data + PartialEq] Atom, Averages, Balance, Limit, Outcome, Sample, Solution);
implement!([Data + PartialEq] TracePoint, TraceRow, Variable);
implement!([Data + PartialEq + Default] Affine, Decision, Expression, Gossip, Memory, Network);
implement!([Data + PartialEq + Default] Numbers, Parcel, Poll, Schedule, Settings, Standing);
implement!([Data + PartialEq + Default] Topology);
implement!([Data + PartialEq + Copy] Curve, Mixing);
implement!([Data + PartialEq + Copy + Default] DualBound, Progress, Steps);
implement!([Data + Eq + Default] Links, Seat);
implement!([Data + Eq + Copy] Halt, Link, Refusal, Relation, Status);
implement!([Data + Eq + Copy + Default] Method, Sampling);
implement!([Data + Eq + Display + std::error::Error] Error, Refusal);

implement!([Shareable] Box<dyn CustomCone>, Box<dyn Prox>);
implement!([Shareable] Box<dyn SmoothCost>, Box<dyn SmoothShare>);

implement!([From<f64> + Neg<Output = T> + Mul<f64, Output = T> + Sum] Affine, Expression);
implement!([From<Affine> + From<Atom>] Expression);

/// Sums and differences take whatever converts, a user's own type too.
const _: () = {
    const fn combines<T: Add<U, Output = T> + Sub<U, Output = T>, U>() {}
    const fn with_any<A: Into<Affine>, E: Into<Expression>>() {
        combines::<Affine, A>();
        combines::<Expression, E>();
    }
    with_any::<f64, Atom>();
};

/// The iterators of the released methods can be handed to another thread.
const _: fn(&Ticks, &Outbox) = |ticks, outbox| {
    fn check<T>(_: impl Iterator<Item = T> + Send + Sync + Unpin) {}
    check::<Seat>(ticks.seats());
    check::<Message<'_>>(outbox.messages());
};
