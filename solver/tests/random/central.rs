//! A whole problem as one conic program for Clarabel. It shares no lowering with the solver.

use dpda_clarabel::{Cone as Rows, Program};
use dpda_solver::{Affine, Atom, Cone, Curve, Expression, Model, Problem, Relation};

#[derive(Default)]
pub struct Central {
    /// The cost is `cost + Σ curvature · column² / 2`.
    cost: Affine,
    curvatures: Vec<f64>,
    rows: Vec<Affine>,
    cones: Vec<Rows>,
    /// The first column of the agent that is being added.
    first: usize,
}

impl Central {
    pub fn new(problem: &Problem) -> Self {
        let mut central = Self::default();
        let mut sums: Vec<Vec<Affine>> = (problem.resources.iter())
            .map(|resource| resource.total.iter().map(|total| (-total).into()).collect())
            .collect();
        for model in &problem.agents {
            central.add_agent(model);
            for (resource, entries) in model.shares() {
                for (sum, entry) in sums[*resource].iter_mut().zip(entries) {
                    *sum = std::mem::take(sum) + central.expression(entry);
                }
            }
        }
        problem.resources.iter().zip(sums).for_each(|(it, sums)| central.resource(&it.cone, sums));
        central
    }

    /// The program, with the cost or without, and the constant that its cost lacks.
    pub fn program(&self, has_cost: bool) -> (Program, f64) {
        let (mut program, weight) = (Program::default(), f64::from(has_cost));
        let mut slopes = vec![0.0; self.curvatures.len()];
        self.cost.terms.iter().for_each(|&(column, slope)| slopes[column] += slope);
        for (curvature, slope) in self.curvatures.iter().zip(slopes) {
            program.column(weight * curvature, weight * slope);
        }
        self.rows.iter().for_each(|row| program.row(row.constant, &row.terms));
        self.cones.iter().for_each(|cone| program.cone(cone.clone()));
        (program, weight * self.cost.constant)
    }

    fn add_agent(&mut self, model: &Model) {
        self.first = self.curvatures.len();
        for (&low, &high) in model.variables().iter().flat_map(|it| it.min.iter().zip(&it.max)) {
            let x = self.column();
            if low == high {
                self.zero(x - low);
            } else {
                let sides = [x.clone() - low, -x + high].into_iter();
                sides.filter(|it| it.constant.is_finite()).for_each(|it| self.positive(it));
            }
        }
        for value in model.intermediates() {
            let column = self.column();
            self.zero(self.place(value) - column);
        }
        for limit in model.limits() {
            for (left, right) in limit.left.iter().zip(&limit.right) {
                let room = -self.expression(&(left.clone() - right.clone()));
                match limit.relation {
                    Relation::AtMost => self.positive(room),
                    Relation::Equal => self.zero(room),
                }
            }
        }
        let mut rest = Expression::from(model.cost().affine.clone());
        for (weight, atom) in &model.cost().atoms {
            match atom {
                Atom::Curve(Curve::Square, argument) => self.add_square(*weight, argument),
                _ => rest.atoms.push((*weight, atom.clone())),
            }
        }
        let rest = self.expression(&rest);
        self.add_cost(rest);
    }

    fn add_cost(&mut self, cost: Affine) {
        self.cost = std::mem::take(&mut self.cost) + cost;
    }

    /// Adds `weight · argument²` to the cost.
    fn add_square(&mut self, weight: f64, argument: &Affine) {
        let mut line = self.place(argument);
        if line.terms.len() > 1 {
            let column = self.column();
            self.zero(line - column.clone());
            line = column;
        }
        let constant = std::mem::take(&mut line.constant);
        for &(column, factor) in &line.terms {
            self.curvatures[column] += 2.0 * weight * factor * factor;
        }
        self.add_cost((line * 2.0 + constant) * (weight * constant));
    }

    fn resource(&mut self, cone: &Cone, z: Vec<Affine>) {
        match *cone {
            Cone::Equal => self.require(Rows::ZeroConeT(z.len()), z),
            Cone::AtMost => z.into_iter().for_each(|z| self.positive(-z)),
            Cone::AtLeast => z.into_iter().for_each(|z| self.positive(z)),
            Cone::SecondOrder => self.require(Rows::SecondOrderConeT(z.len()), z),
            Cone::Exponential => self.require(Rows::ExponentialConeT(), z),
            Cone::Power(alpha) => self.require(Rows::PowerConeT(alpha), z),
            // A 2×2 semidefinite cone is a second-order cone.
            _ => {
                let Ok([a, b, c, d]) = <[Affine; 4]>::try_from(z) else {
                    unimplemented!("{cone:?} of this size")
                };
                self.require(Rows::SecondOrderConeT(3), [a.clone() + d.clone(), a - d, b + c]);
            }
        }
    }

    fn column(&mut self) -> Affine {
        self.curvatures.push(0.0);
        Affine::entry(self.curvatures.len() - 1)
    }

    fn require(&mut self, cone: Rows, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    fn zero(&mut self, row: Affine) {
        self.require(Rows::ZeroConeT(1), [row]);
    }

    fn positive(&mut self, row: Affine) {
        self.require(Rows::NonnegativeConeT(1), [row]);
    }

    /// A function of the agent's entries, in the program's columns.
    fn place(&self, affine: &Affine) -> Affine {
        let mut placed = affine.clone();
        placed.terms.iter_mut().for_each(|term| term.0 += self.first);
        placed.simplify();
        placed
    }

    /// The expression with each atom replaced by a column that is at least as large.
    fn expression(&mut self, expression: &Expression) -> Affine {
        let mut sum = self.place(&expression.affine);
        for (weight, atom) in &expression.atoms {
            let arguments: Vec<Affine> = atom.arguments().iter().map(|it| self.place(it)).collect();
            let above = match atom {
                Atom::Curve(curve, _) => self.curve(*curve, arguments[0].clone()),
                Atom::Norm2(_) => self.norm(arguments),
                _ => self.maximum(arguments),
            };
            sum = sum + above * *weight;
        }
        sum
    }

    fn maximum(&mut self, arguments: Vec<Affine>) -> Affine {
        let t = self.column();
        arguments.into_iter().for_each(|argument| self.positive(t.clone() - argument));
        t
    }

    fn norm(&mut self, mut arguments: Vec<Affine>) -> Affine {
        let t = self.column();
        arguments.insert(0, t.clone());
        self.require(Rows::SecondOrderConeT(arguments.len()), arguments);
        t
    }

    fn curve(&mut self, curve: Curve, y: Affine) -> Affine {
        let (t, one) = (self.column(), Affine::from(1.0));
        let square = |y: Affine, t: Affine| [t.clone() + 1.0, t - 1.0, y * 2.0];
        match curve {
            Curve::Square => self.require(Rows::SecondOrderConeT(3), square(y, t.clone())),
            Curve::NegSqrt => self.require(Rows::SecondOrderConeT(3), square(t.clone(), y)),
            Curve::Exp => self.require(Rows::ExponentialConeT(), [y, one, t.clone()]),
            Curve::NegLog => self.require(Rows::ExponentialConeT(), [-t.clone(), one, y]),
            Curve::NegEntropy => self.require(Rows::ExponentialConeT(), [-t.clone(), y, one]),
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
            _ => unimplemented!("{curve:?}"),
        }
        t
    }
}
