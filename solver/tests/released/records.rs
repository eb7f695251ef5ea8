//! The public fields of each released struct, with their types.

use dpda_solver::driver::*;
use dpda_solver::*;

/// A struct that may gain fields. Users move these out of it.
macro_rules! open {
    ($name:ident { $($field:ident: $kind:ty),+ $(,)? }) => {
        const _: fn($name) = |$name { $($field,)+ .. }| {
            $(let _: Option<$kind> = Some($field);)+
        };
    };
}

/// A struct that can gain no field, since users write it out and take it apart without `..`.
macro_rules! closed {
    ($name:ident { $($field:ident: $kind:ty),+ $(,)? }) => {
        const _: fn($name) -> $name = |$name { $($field),+ }| {
            $(let $field: $kind = $field;)+
            $name { $($field),+ }
        };
    };
}

closed!(Affine { terms: Vec<(usize, f64)>, constant: f64 });
closed!(Expression { affine: Affine, atoms: Vec<(f64, Atom)> });
closed!(Limit {
    label: String,
    left: Vec<Expression>,
    relation: Relation,
    right: Vec<Expression>,
});
closed!(Steps { tau: Option<f64>, kappa: Option<f64>, gamma: Option<f64> });
closed!(Decision { cost: f64, variables: Vec<(String, Vec<f64>)> });
closed!(Standing { decision: Decision, shares: Vec<f64>, prices: Vec<f64>, violation: f64 });
closed!(Outcome {
    status: Status,
    reason: Option<String>,
    contradiction: Option<String>,
    notes: Vec<String>,
    dual_bound: Option<f64>,
    iterations: u64,
    rounds: u64,
    messages: u64,
    last: Standing,
    average: Option<Standing>,
});
closed!(Sample { iteration: u64, round: u64, last: Standing, average: Option<Standing> });
closed!(Progress { rounds: u64, iterations: u64, error: Option<f64> });
closed!(Seat {
    index: usize,
    agents: usize,
    directed: bool,
    max_degree: usize,
    receivers: Vec<(usize, usize)>,
    senders: Vec<usize>,
});
closed!(Link { to: usize, degree: usize, lost: bool });
closed!(Links { outgoing: Vec<Link>, incoming: Vec<usize> });
closed!(Poll { number: u64, heard: Vec<u64>, hops: u32, maxima: Vec<f64> });
closed!(Gossip {
    attempt: u64,
    dead_links: Vec<(usize, usize)>,
    current: Poll,
    finished: Vec<f64>,
});
closed!(Parcel { generation: u64, stamp: u64, values: Numbers, mark: Numbers });
closed!(Message { gossip: &Gossip, parcel: &Parcel });

open!(Variable {
    name: String,
    min: Vec<f64>,
    max: Vec<f64>,
    start: Option<Vec<f64>>,
    slater: Option<Vec<f64>>,
});
open!(Resource { name: String, cone: Cone, total: Vec<f64> });
open!(Problem {
    resources: Vec<Resource>,
    agents: Vec<Model>,
    network: Network,
    settings: Settings,
});
open!(Network { directed: bool, topology: Topology, schedule: Schedule, loss: f64, seed: u64 });
open!(Settings {
    method: Method,
    tolerance: f64,
    max_iterations: Option<u64>,
    max_rounds: Option<u64>,
    gamma: f64,
    dual_bound: DualBound,
    mixing: Mixing,
    trace: Sampling,
});
open!(Solution {
    status: Status,
    reason: Option<String>,
    notes: Vec<String>,
    objective: f64,
    iterations: u64,
    rounds: u64,
    messages: u64,
    resources: Vec<Balance>,
    agents: Vec<(String, Decision)>,
    limit_violation: f64,
    price_disagreement: f64,
    dual_bound: Option<f64>,
    averages: Option<Averages>,
});
open!(Averages { objective: f64, resources: Vec<Balance>, agents: Vec<(String, Decision)> });
open!(Balance { name: String, used: Vec<f64>, price: Vec<f64>, residual: f64 });
open!(TraceRow { iteration: u64, round: u64, last: TracePoint, average: Option<TracePoint> });
open!(TracePoint { cost: f64, infeasibility: f64, disagreement: f64, used: Vec<f64> });
open!(Memory {
    point: Vec<f64>,
    price: Vec<f64>,
    factors: Vec<f64>,
    weight: f64,
    allotment_weight: f64,
    rounds: u64,
    sent: Vec<(usize, Vec<f64>)>,
    received: Vec<(usize, Vec<f64>)>,
});
