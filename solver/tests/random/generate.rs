//! Draws problems around a point that meets all constraints, and then spoils some of them.

use dpda_solver::{
    Affine, Atom, Cone, Curve, Expression, Network, Relation, Resource, Schedule, Topology,
};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::{Draft, Member};

const INF: f64 = f64::INFINITY;

/// Ways of writing a model that can hide an error from a test for optimality.
#[derive(Clone, Copy, Default)]
pub struct Style {
    /// The solve starts at the point that meets all constraints.
    pub feasible_start: bool,
    /// The costs are functions of sums, and of no entry on its own.
    pub costs_of_sums: bool,
    /// The inequalities among the resources have much room.
    pub slack: bool,
    pub no_bounds: bool,
}

pub fn draft(seed: u64) -> Draft {
    draft_in(Style::default(), seed)
}

pub fn draft_in(style: Style, seed: u64) -> Draft {
    let mut dice = Dice(ChaCha8Rng::seed_from_u64(seed));
    let agents = dice.pick(&[1, 2, 2, 3, 3, 4, 5, 8]);
    let mut resources: Vec<Resource> =
        (0..dice.pick(&[1, 1, 2, 3])).map(|index| dice.resource(index)).collect();
    let (short, contradictory, ray) = (dice.chance(0.2), dice.chance(0.08), dice.chance(0.15));
    let richness = dice.pick(&[0, 1, 2, 3]);
    let mut members = Vec::new();
    for index in 0..agents {
        let mut author = Author::new(&mut dice, style, ray && index == 0);
        author.add_cost(richness);
        author.add_limits(richness);
        author.add_shares(&mut resources, index == 0, richness);
        if contradictory && index == agents - 1 {
            author.add_contradiction();
        }
        members.push(author.finish());
    }
    for Resource { cone, total, .. } in resources.iter_mut().filter(|_| style.slack) {
        let room = dice.pick(&[10.0, 1e3]);
        match cone {
            Cone::AtMost => total.iter_mut().for_each(|total| *total += room),
            Cone::AtLeast => total.iter_mut().for_each(|total| *total -= room),
            Cone::SecondOrder => total[0] -= room,
            _ => {}
        }
    }
    if short && !style.feasible_start {
        let Resource { cone, total, .. } = &mut resources[0];
        let sign = if matches!(cone, Cone::AtMost | Cone::Exponential) { -1.0 } else { 1.0 };
        total[0] += sign * dice.between(1.0, 10.0) * agents as f64;
    }
    Draft { resources, agents: members, network: dice.network(agents) }
}

struct Dice(ChaCha8Rng);

impl Dice {
    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        (self.0.random_range(low..high) * 100.0).round() / 100.0
    }

    fn signed(&mut self) -> f64 {
        self.between(0.3, 2.0) * self.pick(&[1.0, -1.0])
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.0).unwrap().clone()
    }

    /// A resource that shares of 0 meet.
    fn resource(&mut self, index: usize) -> Resource {
        let length = self.pick(&[1, 1, 2, 3]);
        let room = self.between(0.1, 1.0);
        let (cone, total) = match self.0.random_range(0..10) {
            0 | 1 => (Cone::Equal, vec![0.0; length]),
            2 | 3 => (Cone::AtMost, vec![room; length]),
            4 | 5 => (Cone::AtLeast, vec![-room; length]),
            6 => (Cone::SecondOrder, [vec![-room], vec![0.0; length]].concat()),
            7 => (Cone::Semidefinite, vec![-room, 0.0, 0.0, -room]),
            8 => (Cone::Exponential, vec![room, -room, -room]),
            _ => (Cone::Power(self.between(0.1, 0.9)), vec![-room, -room, 0.0]),
        };
        Resource::new(format!("r{index}"), cone, total)
    }

    fn network(&mut self, agents: usize) -> Network {
        let mut network = Network::default();
        network.directed = self.chance(0.3);
        network.loss = self.pick(&[0.0, 0.0, 0.1, 0.3, 0.5]);
        network.seed = self.0.random_range(0..1000);
        network.topology =
            self.pick(&[Topology::Ring, Topology::Star, Topology::Complete, Topology::SmallWorld]);
        if self.chance(0.25) {
            let (keep, window) = (self.between(0.3, 0.9), self.0.random_range(2..6));
            network.schedule = Schedule::Sampled { keep, window };
        } else if agents > 1 && self.chance(0.25) {
            let mut order: Vec<usize> = (0..agents).collect();
            order.shuffle(&mut self.0);
            let mut ticks = vec![Vec::new(); 3];
            for at in 0..agents {
                ticks[self.0.random_range(0..3)].push((order[at], order[(at + 1) % agents]));
            }
            network.schedule = Schedule::Listed(ticks);
        }
        network
    }
}

/// Writes one agent's model so that it allows `witness`.
struct Author<'a> {
    dice: &'a mut Dice,
    style: Style,
    member: Member,
    witness: Vec<f64>,
    /// The entries and intermediates that expressions may use.
    usable: Vec<usize>,
    /// The first of two entries that are kept for a ray.
    ray: Option<usize>,
}

impl<'a> Author<'a> {
    fn new(dice: &'a mut Dice, style: Style, has_ray: bool) -> Self {
        let size = dice.pick(&[1, 2, 3, 4, 6]);
        let mut witness: Vec<f64> = (0..size).map(|_| dice.between(-2.0, 2.0)).collect();
        if style.feasible_start {
            witness.fill(0.0);
        }
        let mut member = Member::default();
        for &x in &witness {
            let (low, high) = (x - dice.between(0.1, 3.0), x + dice.between(0.1, 3.0));
            let others = [(low, INF), (-INF, high), (-INF, INF), (-INF, INF), (x, high), (x, x)];
            member.bounds.push(if dice.chance(0.5) { (low, high) } else { dice.pick(&others) });
        }
        if style.no_bounds {
            member.bounds.fill((-INF, INF));
        }
        if has_ray {
            member.bounds.extend([(0.0, INF), (-INF, INF)]);
            witness.extend([f64::from(!style.feasible_start); 2]);
        }
        let mut usable: Vec<usize> = (0..size).collect();
        if dice.chance(0.3) {
            for entry in 1..size {
                let before = if entry == 1 { 0 } else { usable[usable.len() - 1] };
                usable.push(witness.len() + member.intermediates.len());
                member.intermediates.push(Affine::entry(before) + Affine::entry(entry));
            }
        }
        Self { dice, style, member, witness, usable, ray: has_ray.then_some(size) }
    }

    fn linear(&mut self) -> Affine {
        let count = self.dice.pick(&[1, 1, 2, 3]);
        (0..count).map(|_| Affine::entry(self.dice.pick(&self.usable)) * self.dice.signed()).sum()
    }

    /// An affine function whose value at the witness is between 0.2 and 2.
    fn argument(&mut self) -> Affine {
        let linear = self.linear();
        let shift = self.dice.between(0.2, 2.0) - self.member.affine_value(&linear, &self.witness);
        linear + shift
    }

    fn atom(&mut self, smooth: bool) -> Expression {
        use Curve::*;
        let curves = [Square, Huber(0.7), Logistic, Exp, NegLog, NegSqrt, NegEntropy, Abs, Pos];
        let count = self.dice.pick(&[1, 2, 3, 4]);
        let atom = match self.dice.0.random_range(0..if smooth { 7 } else { 11 }) {
            9 => Atom::Norm2((0..count).map(|_| self.argument()).collect()),
            10 => Atom::Max((0..count).map(|_| self.argument()).collect()),
            curve => Atom::Curve(curves[curve], self.argument()),
        };
        Expression::from(atom) * self.dice.between(0.2, 2.0)
    }

    /// An affine part and up to `most` atoms.
    fn convex(&mut self, most: usize, smooth: bool) -> Expression {
        let count = self.dice.0.random_range(0..=most);
        let atoms: Expression = (0..count).map(|_| self.atom(smooth)).sum();
        if count == 0 || self.dice.chance(0.5) { atoms + self.linear() } else { atoms }
    }

    fn add_cost(&mut self, richness: usize) {
        let mut cost = self.convex(richness, false);
        for entry in 0..self.ray.unwrap_or(self.witness.len()) {
            if self.style.costs_of_sums {
                cost = cost + self.cost_of_a_sum(entry);
                continue;
            }
            let (low, high) = self.member.bounds[entry];
            if self.dice.chance(if (high - low).is_finite() { 0.3 } else { 0.9 }) {
                let curve = self.dice.pick(&[Curve::Square, Curve::Square, Curve::Abs]);
                let atom = Atom::Curve(curve, Affine::entry(entry) + self.dice.signed());
                cost = cost + Expression::from(atom) * self.dice.between(0.2, 3.0);
            }
        }
        self.member.cost = cost;
    }

    /// A function of the sum of the entries up to `last`.
    fn cost_of_a_sum(&mut self, last: usize) -> Expression {
        use Curve::*;
        let sum =
            (0..=last.max(1).min(self.ray.unwrap_or(self.witness.len()) - 1)).map(Affine::entry);
        let argument = sum.sum::<Affine>() * self.dice.signed() + 2.0 * self.dice.signed();
        let atom = match self.dice.pick(&[Square, Square, Abs, Pos, Huber(0.7), Logistic, Exp]) {
            Exp => Atom::Norm2(vec![argument, self.argument()]),
            curve => Atom::Curve(curve, argument),
        };
        Expression::from(atom) * self.dice.between(0.2, 3.0)
    }

    fn add_limits(&mut self, richness: usize) {
        for _ in 0..self.dice.0.random_range(0..=richness) {
            let (left, relation, room) = if self.dice.chance(0.15) {
                (self.linear().into(), Relation::Equal, 0.0)
            } else {
                (self.convex(2, false), Relation::AtMost, self.dice.between(0.05, 1.5))
            };
            let right = self.member.value(&left, &self.witness) + room;
            self.member.limits.push((left, relation, right));
        }
    }

    fn add_shares(&mut self, resources: &mut [Resource], always: bool, richness: usize) {
        for (index, Resource { cone, total, .. }) in resources.iter_mut().enumerate() {
            if !always && self.dice.chance(0.2) {
                continue;
            }
            let mut entries: Vec<Expression> = (0..total.len())
                .map(|_| match cone {
                    Cone::AtMost => self.convex(richness.min(2), true),
                    Cone::AtLeast => -self.convex(richness.min(2), true),
                    _ => self.linear().into(),
                })
                .collect();
            if matches!(cone, Cone::Semidefinite) {
                entries[2] = entries[1].clone();
            }
            for (total, entry) in total.iter_mut().zip(&entries) {
                *total += self.member.value(entry, &self.witness);
            }
            self.member.shares.push((index, entries));
        }
    }

    /// Adds two limits that pull apart. Bounds or a curve's growth mostly keep both from holding.
    fn add_contradiction(&mut self) {
        let (linear, curved) = (self.linear(), self.convex(1, false));
        for left in [curved + linear.clone(), (-linear).into()] {
            let right = self.member.value(&left, &self.witness) - self.dice.between(0.5, 4.0);
            self.member.limits.push((left, Relation::AtMost, right));
        }
    }

    /// Lets the two spare entries grow together at a profit, through a limit or through a share.
    fn finish(mut self) -> Member {
        let Some(first) = self.ray else { return self.member };
        let (up, down) = (Affine::entry(first), Affine::entry(first + 1));
        let profit = down.clone() - up.clone() * self.dice.between(1.1, 3.0);
        self.member.cost = self.member.cost.clone() + profit;
        let gap = up.clone() - down.clone();
        let (left, relation) = match self.dice.0.random_range(0..5) {
            0 => (gap.into(), Relation::Equal),
            1 => ((gap + self.linear()).into(), Relation::AtMost),
            2 => (Atom::Curve(Curve::Square, gap + self.linear()).into(), Relation::AtMost),
            3 => (Expression::from(Atom::Norm2(vec![up, self.linear()])) - down, Relation::AtMost),
            _ => {
                let entry = &mut self.member.shares[0].1[0];
                *entry = entry.clone() + gap;
                return self.member;
            }
        };
        let room = if relation == Relation::Equal { 0.0 } else { 0.5 };
        let right = self.member.value(&left, &self.witness) + room;
        self.member.limits.push((left, relation, right));
        self.member
    }
}
