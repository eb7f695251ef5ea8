//! The variants of each released enum, with what they hold.

use std::sync::Arc;

use dpda_solver::driver::{Halt, Refusal};
use dpda_solver::*;

type Pairs = Vec<(usize, usize)>;

/// The one enum that users may match without a wildcard.
const _: fn(Relation) -> &'static str = |relation| match relation {
    Relation::AtMost => "<=",
    Relation::Equal => "==",
};

const _: fn(Curve, Affine) -> Atom = Atom::Curve;
const _: [fn(Vec<Affine>) -> Atom; 2] = [Atom::Norm2, Atom::Max];

const _: [Cone; 3] = [Cone::Equal, Cone::AtMost, Cone::AtLeast];
const _: [Cone; 3] = [Cone::SecondOrder, Cone::Semidefinite, Cone::Exponential];
const _: fn(f64) -> Cone = Cone::Power;
const _: fn(Arc<dyn CustomCone>) -> Cone = Cone::Custom;

const _: [Curve; 5] = [Curve::Square, Curve::Logistic, Curve::Exp, Curve::Abs, Curve::Pos];
const _: [Curve; 3] = [Curve::NegLog, Curve::NegSqrt, Curve::NegEntropy];
const _: fn(f64) -> Curve = Curve::Huber;

const _: fn(String, String) -> Error = |name, cause| Error::Agent { name, cause };
const _: fn(String, String) -> Error = |name, cause| Error::Resource { name, cause };
const _: fn(&'static str, String) -> Error = |key, cause| Error::Network { key, cause };
const _: fn(&'static str, String) -> Error = |key, cause| Error::Setting { key, cause };

const _: [Topology; 4] = [Topology::Ring, Topology::Star, Topology::Complete, Topology::SmallWorld];
const _: fn(Pairs) -> Topology = Topology::Links;

const _: Schedule = Schedule::Static;
const _: fn(f64, u32) -> Schedule = |keep, window| Schedule::Sampled { keep, window };
const _: fn(Vec<Pairs>) -> Schedule = Schedule::Listed;

const _: [DualBound; 2] = [DualBound::Unknown, DualBound::Auto];
const _: fn(f64) -> DualBound = DualBound::Known;

const _: Mixing = Mixing::Measured;
const _: [fn(f64) -> Mixing; 2] = [Mixing::Log, Mixing::Root];

const _: [Sampling; 3] = [Sampling::Off, Sampling::Logarithmic, Sampling::Every];
const _: [Halt; 2] = [Halt::TimeLimit, Halt::Interrupted];

const _: [Refusal; 3] = [Refusal::NotANeighbour, Refusal::Repeated, Refusal::WrongSize];
const _: [Refusal; 2] = [Refusal::NotFinite, Refusal::FarAhead];

#[test]
fn statuses_and_methods_keep_their_names() {
    use Status::*;
    let statuses = [Optimal, Infeasible, Unbounded, Limit, Interrupted, Disconnected, Failed];
    assert_eq!(
        statuses.map(Status::name).join(" "),
        "optimal infeasible unbounded limit interrupted disconnected failed"
    );
    let methods = [Method::Auto, Method::DpdaD, Method::DpdaS];
    assert_eq!(methods.map(Method::name), ["auto", "dpda-d", "dpda-s"]);
    assert!(methods.iter().all(|method| Method::ALL.contains(method)));
}
