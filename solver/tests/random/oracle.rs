//! The truth about a draft, from Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{
    self, ExponentialConeT, NonnegativeConeT, PowerConeT, SecondOrderConeT, ZeroConeT,
};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use dpda_solver::{Affine, Atom, Cone, Curve, Expression, Relation};

use super::draft::{Draft, Member};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Optimal(f64),
    Infeasible,
    Unbounded,
}

/// None where Clarabel is unsure, or the optimum is so far out that it may not be attained.
pub fn truth(draft: &Draft) -> Option<Truth> {
    let (program, cost) = Program::new(draft);
    match program.minimize(&Affine::default()).0 {
        SolverStatus::PrimalInfeasible => return Some(Truth::Infeasible),
        SolverStatus::Solved => {}
        _ => return None,
    }
    match program.minimize(&cost) {
        (SolverStatus::DualInfeasible, ..) => Some(Truth::Unbounded),
        (SolverStatus::Solved, value, extent) if extent < 1e4 => Some(Truth::Optimal(value)),
        _ => None,
    }
}

/// Affine rows that must lie in cones.
#[derive(Default)]
struct Program {
    columns: usize,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    fn new(draft: &Draft) -> (Self, Affine) {
        let (mut program, mut cost) = (Self::default(), Affine::default());
        let mut firsts = Vec::new();
        for member in &draft.agents {
            let first = program.columns;
            firsts.push(first);
            for &(low, high) in &member.bounds {
                let x = program.column();
                if low == high {
                    program.require(ZeroConeT(1), [x - low]);
                } else {
                    let sides = [x.clone() - low, -x + high].into_iter();
                    sides.filter(|it| it.constant.is_finite()).for_each(|it| program.positive(it));
                }
            }
            cost = cost + program.expression(member, first, &member.cost);
            for (left, relation, right) in &member.limits {
                let room = -program.expression(member, first, left) + *right;
                match relation {
                    Relation::AtMost => program.positive(room),
                    Relation::Equal => program.require(ZeroConeT(1), [room]),
                }
            }
        }
        for (index, resource) in draft.resources.iter().enumerate() {
            let mut z: Vec<Affine> = resource.total.iter().map(|total| (-total).into()).collect();
            for (agent, entries) in draft.shares(index) {
                for (z, entry) in z.iter_mut().zip(entries) {
                    *z = z.clone() + program.expression(&draft.agents[agent], firsts[agent], entry);
                }
            }
            program.resource(&resource.cone, z);
        }
        (program, cost)
    }

    fn resource(&mut self, cone: &Cone, z: Vec<Affine>) {
        match *cone {
            Cone::Equal => self.require(ZeroConeT(z.len()), z),
            Cone::AtMost => z.into_iter().for_each(|z| self.positive(-z)),
            Cone::AtLeast => z.into_iter().for_each(|z| self.positive(z)),
            Cone::SecondOrder => self.require(SecondOrderConeT(z.len()), z),
            Cone::Exponential => self.require(ExponentialConeT(), z),
            Cone::Power(alpha) => self.require(PowerConeT(alpha), z),
            // A 2×2 semidefinite cone is a second-order cone.
            _ => {
                let [a, b, c, d] = z.try_into().unwrap();
                self.require(SecondOrderConeT(3), [a.clone() + d.clone(), a - d, b + c]);
            }
        }
    }

    fn column(&mut self) -> Affine {
        self.columns += 1;
        Affine::entry(self.columns - 1)
    }

    fn require(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    fn positive(&mut self, row: Affine) {
        self.require(NonnegativeConeT(1), [row]);
    }

    /// The expression with each atom replaced by a column that is at least as large.
    fn expression(&mut self, member: &Member, first: usize, expression: &Expression) -> Affine {
        let place = |affine: &Affine| {
            let mut flat = member.flatten(affine);
            flat.terms.iter_mut().for_each(|term| term.0 += first);
            flat
        };
        let atoms = expression.atoms.iter().map(|(weight, atom)| {
            let arguments: Vec<Affine> = atom.arguments().iter().map(place).collect();
            let above = match atom {
                Atom::Curve(curve, _) => self.curve(*curve, arguments[0].clone()),
                Atom::Norm2(_) => self.norm(arguments),
                _ => self.maximum(arguments),
            };
            above * *weight
        });
        atoms.sum::<Affine>() + place(&expression.affine)
    }

    fn maximum(&mut self, arguments: Vec<Affine>) -> Affine {
        let t = self.column();
        arguments.into_iter().for_each(|argument| self.positive(t.clone() - argument));
        t
    }

    fn norm(&mut self, mut arguments: Vec<Affine>) -> Affine {
        let t = self.column();
        arguments.insert(0, t.clone());
        self.require(SecondOrderConeT(arguments.len()), arguments);
        t
    }

    fn curve(&mut self, curve: Curve, y: Affine) -> Affine {
        let (t, one) = (self.column(), Affine::from(1.0));
        let square = |y: Affine, t: Affine| [t.clone() + 1.0, t - 1.0, y * 2.0];
        match curve {
            Curve::Square => self.require(SecondOrderConeT(3), square(y, t.clone())),
            Curve::NegSqrt => self.require(SecondOrderConeT(3), square(t.clone(), y)),
            Curve::Exp => self.require(ExponentialConeT(), [y, one, t.clone()]),
            Curve::NegLog => self.require(ExponentialConeT(), [-t.clone(), one, y]),
            Curve::NegEntropy => self.require(ExponentialConeT(), [-t.clone(), y, one]),
            Curve::Abs => [y.clone(), -y].into_iter().for_each(|y| self.positive(t.clone() - y)),
            Curve::Pos => [y, 0.0.into()].into_iter().for_each(|y| self.positive(t.clone() - y)),
            Curve::Logistic => {
                let sum =
                    self.curve(Curve::Exp, -t.clone()) + self.curve(Curve::Exp, y - t.clone());
                self.positive(one - sum);
            }
            Curve::Huber(knee) => {
                let tail = self.curve(Curve::Abs, y - t.clone()) * (2.0 * knee);
                return self.curve(Curve::Square, t) + tail;
            }
            _ => unreachable!("no draft holds {curve:?}"),
        }
        t
    }

    /// The status, the least cost and the size of the largest column.
    fn minimize(&self, cost: &Affine) -> (SolverStatus, f64, f64) {
        let dense = |affine: &Affine| {
            let mut row = vec![0.0; self.columns];
            affine.terms.iter().for_each(|&(column, factor)| row[column] += factor);
            row
        };
        let negated: Vec<Vec<f64>> = self.rows.iter().map(|row| dense(&-row.clone())).collect();
        let constants: Vec<f64> = self.rows.iter().map(|row| row.constant).collect();
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let (p, a) = (CscMatrix::zeros((self.columns, self.columns)), CscMatrix::from(&negated));
        let mut solver =
            DefaultSolver::new(&p, &dense(cost), &a, &constants, &self.cones, settings).unwrap();
        solver.solve();
        let solution = solver.solution;
        let extent = solution.x.iter().fold(0.0, |most, x| x.abs().max(most));
        (solution.status, solution.obj_val + cost.constant, extent)
    }
}
