//! A conic form, rearranged for Newton's method.
//!
//! The function to minimise is a linear cost, plus a [`Spring`] on each row, plus [`Term`]s. A row
//! is affine, or affine plus terms. Fixed columns are put in, and so are the epigraphs of terms. Only
//! a polyhedral epigraph keeps its column, and gets a row for each of its faces.

use super::lines::Lines;
use super::spring::Spring;
use super::term::{Kind, Term};
use crate::conic::{ConicForm, balanced};
use crate::math::{largest, length, positive_or};
use crate::problem::{Coupling, Membership};
use crate::{Affine, Atom, Cone, Curve};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A limit, or a kink of the cost. Its spring is stiff, and shifted by its last multiplier.
    Limit,
    /// A limit with terms. A spring as stiff as the others would keep Newton's steps short.
    CurvedLimit,
    /// A cost that is a spring as it stands.
    Cost,
    /// This row of g.
    Share(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Problem {
    /// For each column, the form's.
    pub sources: Vec<usize>,
    pub sizes: Vec<f64>,
    pub cost: Vec<f64>,
    /// The affine part of each row, and then the arguments of the terms.
    pub lines: Lines,
    pub roles: Vec<Role>,
    pub springs: Vec<Spring>,
    pub row_sizes: Vec<f64>,
    pub terms: Vec<Term>,
}

impl Problem {
    /// `sizes` are those of the columns before the epigraphs'.
    pub fn new(form: &ConicForm, coupling: &Coupling, has_cost: bool, sizes: &[f64]) -> Self {
        let mut builder = Builder::new(form);
        for (source, (&(low, high), &size)) in form.bounds.iter().zip(sizes).enumerate() {
            let column = if low == high { low.into() } else { builder.add_column(source, size) };
            builder.add_row(&column, Role::Limit, Spring::between(low, high));
            builder.columns.push(column);
        }
        for constraint in &form.constraints {
            builder.add_lifted_row(
                &constraint.row,
                Role::Limit,
                Spring::between(constraint.low, constraint.high),
            );
        }
        for (resource, rows) in coupling.blocks() {
            let is_one_sided = matches!(resource.cone, Cone::AtMost | Cone::AtLeast);
            let spring = Spring::between(if is_one_sided { f64::NEG_INFINITY } else { 0.0 }, 0.0);
            rows.for_each(|row| builder.add_lifted_row(&form.usage[row], Role::Share(row), spring));
        }
        let mut cost = Affine::default();
        if has_cost {
            cost = builder.lifted(&form.cost.affine);
            form.cost.atoms.iter().for_each(|(weight, atom)| builder.add_cost(*weight, atom));
        }
        form.cones.iter().for_each(|membership| builder.add_cone(membership));
        let Builder { mut problem, rows, arguments, .. } = builder;
        problem.cost = vec![0.0; problem.sources.len()];
        cost.terms.iter().for_each(|&(column, slope)| problem.cost[column] += slope);
        problem.lines = Lines::new(rows.iter().chain(&arguments));
        problem
    }

    pub fn rows(&self) -> usize {
        self.springs.len()
    }
}

struct Builder<'a> {
    form: &'a ConicForm,
    problem: Problem,
    /// Each of the form's columns before the epigraphs', in the problem's.
    columns: Vec<Affine>,
    rows: Vec<Affine>,
    arguments: Vec<Affine>,
}

impl<'a> Builder<'a> {
    fn new(form: &'a ConicForm) -> Self {
        Self {
            form,
            problem: Problem::default(),
            columns: Vec::new(),
            rows: Vec::new(),
            arguments: Vec::new(),
        }
    }

    fn add_column(&mut self, source: usize, size: f64) -> Affine {
        self.problem.sources.push(source);
        self.problem.sizes.push(size);
        Affine::entry(self.problem.sizes.len() - 1)
    }

    fn size(&self, line: &Affine) -> f64 {
        length(line.terms.iter().map(|&(column, factor)| factor * self.problem.sizes[column]))
    }

    /// A function of the form's columns before the epigraphs', in the problem's.
    fn substituted(&self, line: &Affine) -> Affine {
        let terms =
            line.terms.iter().map(|&(column, factor)| self.columns[column].clone() * factor);
        (terms.sum::<Affine>() + line.constant).simplified()
    }

    /// A row that nothing moves, or that nothing limits, is left out.
    fn add_row(&mut self, line: &Affine, role: Role, spring: Spring) {
        if !line.terms.is_empty() && (spring.low.is_finite() || spring.high.is_finite()) {
            self.push_row(line.clone(), role, spring, 0.0);
        }
    }

    fn push_row(&mut self, line: Affine, role: Role, spring: Spring, size_of_terms: f64) {
        self.problem.row_sizes.push(positive_or(self.size(&line).hypot(size_of_terms), 1.0));
        self.problem.roles.push(role);
        self.problem.springs.push(spring);
        self.rows.push(line);
    }

    fn add_lifted_row(&mut self, row: &Affine, role: Role, spring: Spring) {
        let first = self.problem.terms.len();
        let line = self.lifted(row);
        if self.problem.terms.len() == first {
            return self.add_row(&line, role, spring);
        }
        let position = self.rows.len();
        let terms = &mut self.problem.terms[first..];
        terms.iter_mut().for_each(|term| term.row = Some(position));
        let mut size = length(terms.iter().map(|term| term.weight * term.swing()));
        if terms.iter().any(|term| matches!(term.kind, Kind::Curve(Curve::AbsPower(_)))) {
            // A power magnifies a wrong guess at its base's size, but cannot outgrow what limits it.
            let end = if spring.high.is_finite() { spring.high } else { spring.low };
            size = size.min(positive_or(self.size(&line).hypot(line.constant - end), size));
        }
        self.push_row(
            line,
            if role == Role::Limit { Role::CurvedLimit } else { role },
            spring,
            size,
        );
    }

    /// The affine part of a row of the form. This adds what stands for its epigraphs.
    fn lifted(&mut self, row: &Affine) -> Affine {
        let form = self.form;
        let terms = row.terms.iter().map(|&(column, factor)| {
            let Some(atom) =
                column.checked_sub(form.first_epigraph()).map(|at| &form.epigraphs[at])
            else {
                return self.columns[column].clone() * factor;
            };
            let arguments: Vec<Affine> =
                atom.arguments().iter().map(|it| self.substituted(it)).collect();
            let Some(faces) = atom.faces(&arguments) else {
                return self.add_term(factor, atom, arguments);
            };
            let size = positive_or(largest(faces.iter().map(|face| self.size(face))), 1.0);
            let above = self.add_column(column, size);
            for face in faces {
                let room = (above.clone() - face).simplified();
                self.add_row(&room, Role::Limit, Spring::between(0.0, f64::INFINITY));
            }
            above * factor
        });
        (terms.sum::<Affine>() + row.constant).simplified()
    }

    /// Adds a term to the cost. Returns its value instead if that is constant, and else 0.
    fn add_term(&mut self, weight: f64, atom: &Atom, arguments: Vec<Affine>) -> Affine {
        let curve = if let Atom::Curve(curve, _) = atom { Some(*curve) } else { None };
        let size = length(arguments.iter().map(|argument| self.size(argument)));
        if size == 0.0 {
            let norm = length(arguments.iter().map(|argument| argument.constant));
            return (weight * curve.map_or(norm, |curve| curve.value(arguments[0].constant)))
                .into();
        }
        self.push_term(weight, curve.map_or(Kind::Norm, Kind::Curve), arguments, size);
        Affine::default()
    }

    fn push_term(&mut self, weight: f64, kind: Kind, arguments: Vec<Affine>, size: f64) {
        let positions = self.arguments.len()..self.arguments.len() + arguments.len();
        self.problem.terms.push(Term::new(weight, kind, positions, size));
        self.arguments.extend(arguments);
    }

    fn add_cone(&mut self, Membership { cone, rows }: &Membership) {
        let rows = rows.iter().map(|row| self.substituted(row)).collect();
        let rows = balanced(cone, rows, |row| self.size(row).hypot(row.constant));
        let size = positive_or(largest(rows.iter().map(|row| self.size(row))), 1.0);
        self.push_term(1.0, Kind::Cone(cone.clone()), rows, size);
    }

    fn add_cost(&mut self, weight: f64, atom: &Atom) {
        let y = self.substituted(&atom.arguments()[0]);
        let quadratic =
            |most: f64| Spring { stiffness: 2.0 * weight, ..Spring::capped(-most, most) };
        match atom {
            Atom::Curve(Curve::Square, _) => self.add_row(&y, Role::Cost, quadratic(f64::INFINITY)),
            Atom::Curve(Curve::Huber(knee), _) => {
                self.add_row(&y, Role::Cost, quadratic(2.0 * weight * knee))
            }
            Atom::Curve(Curve::Abs, _) => {
                self.add_row(&y, Role::Limit, Spring::capped(-weight, weight))
            }
            Atom::Curve(Curve::Pos, _) => {
                self.add_row(&y, Role::Limit, Spring::capped(0.0, weight))
            }
            _ => drop(self.add_term(weight, atom, vec![y])),
        }
    }
}
