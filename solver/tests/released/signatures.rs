//! The exact type of each released function, method, constant and alias.

use std::sync::Arc;

use dpda_solver::driver::*;
use dpda_solver::*;

type Checked<T = ()> = Result<T, Error>;
type Share = (usize, Vec<Expression>);
type Resources = Arc<[Resource]>;
type Outcomes = Vec<(String, Outcome)>;

const _: fn(usize) -> Affine = Affine::entry;
const _: fn(&mut Affine) = Affine::simplify;
const _: fn(&Atom) -> &[Affine] = Atom::arguments;
const _: fn(&Atom) -> bool = Atom::is_smooth;
const _: fn(Curve, f64) -> f64 = Curve::value;
const _: fn(Curve) -> bool = Curve::is_smooth;
const _: fn(&Expression) -> bool = Expression::is_convex;
const _: fn(&Expression) -> bool = Expression::is_concave;

const _: fn(&Model) -> &str = Model::name;
const _: fn(&Model) -> &[Variable] = Model::variables;
const _: fn(&Model) -> &Expression = Model::cost;
const _: fn(&Model) -> &[Limit] = Model::limits;
const _: fn(&Model) -> &[Share] = Model::shares;
const _: fn(&mut Model, Variable) -> Vec<Affine> = Model::variable;
const _: fn(&mut Model, Affine) -> Affine = Model::intermediate;
const _: fn(&mut Model, Limit) = Model::subject_to;
const _: fn(&mut Model, usize, Vec<Expression>) = Model::share;
const _: fn(&mut Model, Steps) = Model::steps;

const _: fn(Vec<Resource>, Vec<Model>) -> Problem = Problem::new;
const _: fn(&Problem) -> Checked = Problem::validate;
const _: fn(&Resource) -> Checked = Resource::validate;
const _: fn(&Settings) -> Checked = Settings::validate;
const _: fn(&Settings) -> u64 = Settings::round_limit;
const _: &[Method] = Method::ALL;
const _: fn(Method) -> &'static str = Method::name;
const _: fn(Status) -> &'static str = Status::name;

const _: fn(&Problem) -> Checked<Simulation> = Simulation::new;
const _: fn(&mut Simulation, &Simulation) = Simulation::start_from;
const _: fn(&mut Simulation) -> bool = Simulation::round;
const _: fn(&mut Simulation, Halt) = Simulation::halt;
const _: fn(&Simulation) -> Progress = Simulation::progress;
const _: fn(&mut Simulation) -> Vec<TraceRow> = Simulation::take_trace;
const _: fn(&mut Simulation) -> Solution = Simulation::solve;
const _: fn(&[Resource], Outcomes) -> Solution = Solution::new;
const _: fn(Status, String) -> Solution = Solution::unfinished;

const _: fn(&Network, &[&str], Method) -> Checked<Ticks> = Network::ticks;
const _: fn(&Ticks) -> &[(usize, usize)] = Ticks::base_links;
const _: fn(&mut Ticks) -> &[Links] = Ticks::advance;
const _: fn(&Ticks) -> bool = Ticks::is_steady;

const _: fn(&Model, Resources, &Settings, Seat) -> Checked<Agent> = Agent::new;
const _: fn(&mut Agent, u64, u64, Option<Memory>) = Agent::rejoin;
const _: fn(&mut Agent, u64) = Agent::skip_to;
const _: fn(&mut Agent, &Links, &mut Outbox) = Agent::begin_tick;
const _: fn(&mut Agent, usize, Message<'_>) -> Result<(), Refusal> = Agent::receive;
const _: fn(&mut Agent) = Agent::end_tick;
const _: fn(&Agent) -> u64 = Agent::attempt;
const _: fn(&Agent) -> Option<Vec<usize>> = Agent::missing;
const _: fn(&Agent, usize) -> bool = Agent::has_dropped;
const _: fn(&Agent) -> Option<Memory> = Agent::memory;
const _: fn(&mut Agent, Halt) = Agent::halt;
const _: fn(&Agent) -> Option<&Outcome> = Agent::outcome;
const _: fn(&Agent) -> Progress = Agent::progress;
const _: fn(&mut Agent) -> Vec<Sample> = Agent::take_samples;

const _: fn(&[Resource], usize) -> Tracer = Tracer::new;
const _: fn(&mut Tracer, usize, Sample) -> Option<TraceRow> = Tracer::add;
const _: fn(Numbers) -> smallvec::SmallVec<[f64; 2]> = std::convert::identity;

/// The generic methods ask no more of their arguments than these bounds.
const _: () = {
    const fn with_any<N: Into<String>, E: Into<Expression>>() {
        let _: fn(N) -> Model = Model::new;
        let _: fn(N, Vec<f64>, Vec<f64>) -> Variable = Variable::new;
        let _: fn(N, Cone, Vec<f64>) -> Resource = Resource::new;
        let _: fn(&mut Model, E) = Model::minimize;
    }
    with_any::<&str, f64>();
};
