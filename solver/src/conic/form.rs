//! Lowers a stated model to its conic form.

use std::collections::BTreeMap;

use crate::problem::{Coupling, Edge, Membership};
use crate::{Affine, Atom, Expression, Model, Relation};

const OPEN: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const NONPOSITIVE: (f64, f64) = (f64::NEG_INFINITY, 0.0);

/// Minimise `cost` over columns within their `bounds`, subject to the `constraints`, the `cones` and
/// the `epigraphs`. An epigraph is a cone, or the slice of one, and all else is affine.
///
/// The columns are the model's variables, then its intermediates, and then one for each epigraph.
#[derive(Clone, Debug)]
pub(crate) struct ConicForm {
    pub bounds: Vec<(f64, f64)>,
    /// Its atoms are all curves.
    pub cost: Expression,
    /// The first of these define the intermediates, in their order.
    pub constraints: Vec<Constraint>,
    pub cones: Vec<Membership>,
    /// The constraints already imply that none of these is negative.
    pub edges: Vec<Edge>,
    /// The other atoms of the model. The column of each is at least its value, and
    /// appears in one row only.
    pub epigraphs: Vec<Atom>,
    /// The paper's g, row by row.
    pub usage: Vec<Affine>,
    /// How many columns are the model's variables.
    pub own: usize,
    /// How many entries each of those has.
    pub lengths: Vec<usize>,
}

/// `low ≤ row ≤ high`, where the row has no constant.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub row: Affine,
    pub low: f64,
    pub high: f64,
}

impl ConicForm {
    /// Expects a flat model. Nothing for one with functions of the user's own, which no cone describes.
    pub fn new(model: &Model, coupling: &Coupling) -> Option<Self> {
        if model.is_opaque() {
            return None;
        }
        let bounds = model.variables.iter().flat_map(|it| it.min.iter().zip(&it.max));
        let form = Self {
            bounds: bounds.map(|(&min, &max)| (min, max)).collect(),
            cost: Expression::default(),
            constraints: Vec::new(),
            cones: model.cones.clone(),
            edges: model.edges.clone(),
            epigraphs: Vec::new(),
            usage: Vec::new(),
            own: model.size,
            lengths: model.variables.iter().map(|it| it.min.len()).collect(),
        };
        let mut lowering = Lowering { form, known_rows: BTreeMap::new() };
        model.intermediates.iter().for_each(|value| lowering.add_intermediate(value));
        for limit in &model.limits {
            for (left, right) in limit.left.iter().zip(&limit.right) {
                lowering.add_limit(simplified(left.clone() - right.clone()), limit.relation);
            }
        }
        for row in coupling.usage(model) {
            let row = lowering.lift(simplified(row));
            lowering.form.usage.push(row);
        }
        lowering.add_cost(simplified(model.cost.clone()));
        lowering.add_domains();
        lowering.add_unlimited_shares(model, coupling);
        Some(lowering.form)
    }

    pub fn first_epigraph(&self) -> usize {
        self.bounds.len() - self.epigraphs.len()
    }

    /// The atoms of the cost, and then the epigraphs'.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.cost.atoms.iter().map(|(_, atom)| atom).chain(&self.epigraphs)
    }

    /// For each row of g, how far it can swing within the columns' bounds.
    pub fn swings(&self) -> impl Iterator<Item = f64> {
        let swing = |&(column, factor): &(usize, f64)| {
            factor.abs() * (self.bounds[column].1 - self.bounds[column].0)
        };
        self.usage.iter().map(move |row| row.terms.iter().map(swing).sum())
    }

    /// All columns at these entries of the variables, with each epigraph's at its least.
    pub fn complete(&self, variables: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; self.bounds.len()];
        self.write_columns(variables, &mut point);
        for (column, atom) in (self.first_epigraph()..).zip(&self.epigraphs) {
            point[column] = atom.value(&point);
        }
        point
    }

    /// Writes the columns before the epigraphs', at these entries of the variables.
    pub fn write_columns(&self, variables: &[f64], point: &mut [f64]) {
        point[..self.own].copy_from_slice(&variables[..self.own]);
        for (column, definition) in (self.own..self.first_epigraph()).zip(&self.constraints) {
            point[column] = 0.0;
            point[column] = definition.row.value(point);
        }
    }
}

struct Lowering {
    form: ConicForm,
    /// The position of the constraint on each row, so that both ends of a chain share it.
    known_rows: BTreeMap<Vec<(usize, u64)>, usize>,
}

impl Lowering {
    fn add_column(&mut self) -> Affine {
        self.form.bounds.push(OPEN);
        Affine::entry(self.form.bounds.len() - 1)
    }

    fn add_intermediate(&mut self, value: &Affine) {
        let row = value.clone() - self.add_column();
        self.form.constraints.push(Constraint { row, low: 0.0, high: 0.0 });
    }

    fn add_limit(&mut self, excess: Expression, relation: Relation) {
        if relation == Relation::Equal {
            self.add_interval(excess.affine, (0.0, 0.0));
        } else if let Some(branches) = excess.branches() {
            branches.into_iter().for_each(|branch| self.add_interval(branch, NONPOSITIVE));
        } else {
            let row = self.lift(excess);
            self.add_interval(row, NONPOSITIVE);
        }
    }

    /// The curves stay as they are, and the other atoms get epigraphs.
    fn add_cost(&mut self, Expression { affine, atoms }: Expression) {
        let (curves, atoms) = atoms.into_iter().partition(|it| matches!(it.1, Atom::Curve(..)));
        self.form.cost =
            Expression { affine: self.lift(Expression { affine, atoms }), atoms: curves };
    }

    /// Replaces each atom by the column of a new epigraph.
    fn lift(&mut self, Expression { mut affine, atoms }: Expression) -> Affine {
        for (weight, atom) in atoms {
            self.form.epigraphs.push(atom);
            affine = affine + self.add_column() * weight;
        }
        affine
    }

    /// A logarithm limits its argument even where its value does not count.
    fn add_domains(&mut self) {
        let arguments: Vec<Affine> = self
            .form
            .atoms()
            .filter(|atom| atom.needs_nonnegative())
            .map(|atom| atom.arguments()[0].clone())
            .collect();
        arguments.into_iter().for_each(|row| self.add_interval(row, (0.0, f64::INFINITY)));
    }

    /// A share of an entry without a limit is no part of g, and keeps its domain all the same.
    fn add_unlimited_shares(&mut self, model: &Model, coupling: &Coupling) {
        let shares = model.shares.iter().flat_map(|(index, entries)| {
            entries.iter().zip(&coupling.resources()[*index].total).filter(|it| it.1.is_infinite())
        });
        for (weight, atom) in shares.flat_map(|(share, _)| &share.atoms) {
            if let Atom::Curve(curve, y) = atom
                && curve.needs_nonnegative()
                && *weight != 0.0
            {
                self.add_interval(y.clone(), (0.0, f64::INFINITY));
                self.form.edges.push(Edge { input: y.clone().into(), is_pole: curve.has_pole() });
            }
        }
    }

    /// Narrows a column's bounds or a constraint on the same row, unless nothing would be left.
    fn add_interval(&mut self, row: Affine, ends: (f64, f64)) {
        let (row, (low, high)) = row.normalized(ends);
        let narrow = |least: &mut f64, most: &mut f64, (low, high): (f64, f64)| {
            let (low, high) = (low.max(*least), high.min(*most));
            (low <= high).then(|| (*least, *most) = (low, high)).is_some()
        };
        let first_epigraph = self.form.first_epigraph();
        let ConicForm { bounds, constraints, .. } = &mut self.form;
        if let [(column, factor)] = row.terms[..]
            && column < first_epigraph
            && let (least, most) = &mut bounds[column]
            && narrow(least, most, (low / factor, high / factor))
        {
            return;
        }
        let key = row.key();
        if let Some(known) = self.known_rows.get(&key).map(|&position| &mut constraints[position])
            && narrow(&mut known.low, &mut known.high, (low, high))
        {
            return;
        }
        self.known_rows.insert(key, constraints.len());
        constraints.push(Constraint { row, low, high });
    }
}

/// Without repeated terms, terms of 0, or atoms that are constant.
fn simplified(Expression { mut affine, atoms }: Expression) -> Expression {
    let mut kept = Vec::with_capacity(atoms.len());
    for (weight, mut atom) in atoms.into_iter().filter(|part| part.0 != 0.0) {
        atom.arguments_mut().iter_mut().for_each(Affine::simplify);
        if atom.arguments().iter().all(|argument| argument.terms.is_empty()) {
            affine.constant += weight * atom.value(&[]);
        } else {
            kept.push((weight, atom));
        }
    }
    Expression { affine: affine.simplified(), atoms: kept }
}
