//! A problem in a form that tests can read back, evaluate and restate.

use dpda_solver::{
    Affine, Atom, Expression, Limit, Model, Network, Problem, Relation, Resource, Variable,
};

#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub resources: Vec<Resource>,
    pub agents: Vec<Member>,
    pub network: Network,
}

/// An agent with one variable, `x`.
#[derive(Clone, Debug, Default)]
pub struct Member {
    pub bounds: Vec<(f64, f64)>,
    /// These have no constants.
    pub intermediates: Vec<Affine>,
    pub cost: Expression,
    /// Each compares an expression with a number.
    pub limits: Vec<(Expression, Relation, f64)>,
    /// Whether each inequality among them has a second entry, x₀ ≤ 10¹⁰.
    pub has_huge_limits: bool,
    pub shares: Vec<(usize, Vec<Expression>)>,
}

impl Draft {
    pub fn problem(&self) -> Problem {
        let models = self.agents.iter().enumerate().map(|(index, member)| member.model(index));
        let mut problem = Problem::new(self.resources.clone(), models.collect());
        problem.network = self.network.clone();
        problem
    }

    /// Each agent's share of a resource, with the agent's index.
    pub fn shares(&self, resource: usize) -> impl Iterator<Item = (usize, &[Expression])> {
        self.agents.iter().enumerate().flat_map(move |(index, member)| {
            let shares = member.shares.iter().filter(move |share| share.0 == resource);
            shares.map(move |share| (index, &share.1[..]))
        })
    }
}

impl Member {
    fn model(&self, index: usize) -> Model {
        let mut model = Model::new(format!("a{index}"));
        let (min, max) = self.bounds.iter().copied().unzip();
        model.variable(Variable::new("x", min, max));
        for intermediate in &self.intermediates {
            model.intermediate(intermediate.clone());
        }
        model.minimize(self.cost.clone());
        for (position, (left, relation, right)) in self.limits.iter().cloned().enumerate() {
            let label = format!("limit {position}");
            let mut limit = Limit { label, left: vec![left], relation, right: vec![right.into()] };
            if self.has_huge_limits && relation == Relation::AtMost {
                limit.left.push(Affine::entry(0).into());
                limit.right.push(1e10.into());
            }
            model.subject_to(limit);
        }
        for (resource, entries) in &self.shares {
            model.share(*resource, entries.clone());
        }
        model
    }

    /// The same function without intermediates.
    pub fn flatten(&self, affine: &Affine) -> Affine {
        let terms = affine.terms.iter().map(|&(index, factor)| {
            let intermediate = index.checked_sub(self.bounds.len());
            intermediate.map_or(Affine::entry(index), |at| self.flatten(&self.intermediates[at]))
                * factor
        });
        let mut flat = terms.sum::<Affine>() + affine.constant;
        flat.simplify();
        flat
    }

    pub fn affine_value(&self, affine: &Affine, x: &[f64]) -> f64 {
        let Affine { terms, constant } = self.flatten(affine);
        terms.iter().map(|&(index, factor)| factor * x[index]).sum::<f64>() + constant
    }

    pub fn value(&self, expression: &Expression, x: &[f64]) -> f64 {
        let atoms = expression.atoms.iter().map(|(weight, atom)| {
            let arguments = atom.arguments().iter().map(|argument| self.affine_value(argument, x));
            weight
                * match atom {
                    Atom::Curve(curve, argument) => {
                        let y = self.affine_value(argument, x);
                        // Sums in another order may end a hair outside a curve's domain.
                        curve.value(if y.abs() < 1e-13 { y.abs() } else { y })
                    }
                    Atom::Norm2(_) => arguments.fold(0.0, f64::hypot),
                    _ => arguments.fold(f64::NEG_INFINITY, f64::max),
                }
        });
        self.affine_value(&expression.affine, x) + atoms.sum::<f64>()
    }
}
