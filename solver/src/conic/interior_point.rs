//! The dual function and the exact step of any conic form, from Clarabel.
//!
//! Clarabel's tolerances mean little unless all numbers are near 1. So it gets each column as its
//! distance from a centre in units of its size, and each cone scaled to the values at that centre.

use super::form::Constraint;
use super::program::Program;
use super::{ConicForm, FAR, FINEST, Lagrangian, Pull, balanced};
use crate::math::{largest, positive_or};
use crate::problem::Membership;
use crate::{Affine, Atom, Cone, Curve};

/// A limit that is this many times its row's size away is left out, which only lowers the bound.
/// Bounds such as 1e9 mostly stand for none, and would cost the solver its digits.
const OUT_OF_SIGHT: f64 = 1e5;
/// An exponential is not scaled by less than the exponential of this.
const LEAST_EXPONENT: f64 = -10.0;
/// The solver is kept within this many of its sizes of the centre, where it is fenced in.
const FENCE: f64 = 100.0;
/// How many sets of axes may be tried to show that a semidefinite cone is out of reach.
const MOST_AXES: usize = 12;

impl ConicForm {
    /// A lower bound on the Lagrangian plus Σ ε · pos(|g − g(centre)| − R), with an ε for each row,
    /// or with none.
    ///
    /// A linear cost without bounds has a finite dual function at one exact price only. This one is
    /// finite for all prices within ε of that, and bounds the Lagrangian itself within R.
    pub fn least_nearby(&self, lagrangian: Lagrangian<'_>, epsilon: &[f64]) -> f64 {
        let mut scaled = Scaled::with_lagrangian(self, lagrangian);
        let rows = self.usage.iter().zip(lagrangian.row_sizes).zip(epsilon);
        for ((usage, size), slope) in rows.filter(|it| *it.1 > 0.0) {
            let (row, here) = (scaled.row(usage), usage.value(&scaled.centre));
            if !row.terms.is_empty() {
                let here = if here.is_finite() { here } else { row.constant };
                let away = (row - here) * size.recip();
                let beyond = scaled.maximum(vec![away.clone() - 1.0, -away - 1.0, 0.0.into()]);
                scaled.program.minimize(beyond * (slope * size));
            }
        }
        scaled.lower_bound(lagrangian)
    }

    /// A lower bound on the Lagrangian within its reach, even if it falls without end beyond that.
    pub fn least_within_reach(&self, lagrangian: Lagrangian<'_>) -> f64 {
        let mut scaled = Scaled::with_lagrangian(self, lagrangian);
        for &(column, _) in scaled.columns.iter().flat_map(|column| &column.terms) {
            scaled.program.fence(Affine::entry(column) + FENCE);
            scaled.program.fence(-Affine::entry(column) + FENCE);
        }
        scaled.lower_bound(lagrangian)
    }

    /// The variables' entries that minimise the cost plus the pulls, unless the solver fails. The
    /// problem is scaled around `centre`, by these sizes of g and of the cost.
    pub fn minimiser(
        &self,
        has_cost: bool,
        pulls: &[Pull],
        (centre, axes): (&[f64], &[f64]),
        row_sizes: &[f64],
        (size, accuracy): (f64, f64),
    ) -> Option<Vec<f64>> {
        let mut scaled = Scaled::with_cost(self, centre, row_sizes, has_cost.then_some(size));
        scaled.add_minors(axes);
        for &Pull { row, penalty, shift, is_one_sided } in pulls {
            let mut excess = scaled.row(&self.usage[row]) + shift;
            if is_one_sided {
                let here = excess.constant.max(0.0);
                let above = scaled.program.free_column() * row_sizes[row] + here;
                scaled.require(above.clone() - excess, 0.0, f64::INFINITY);
                excess = above;
            }
            scaled.program.minimize_square(penalty / 2.0, excess.simplified());
        }
        let solution = scaled.program.minimiser(size, accuracy)?;
        Some(scaled.columns[..self.own].iter().map(|column| column.value(&solution)).collect())
    }

    /// Whether a certificate shows that no point meets the limits.
    pub(super) fn is_infeasible(&self, centre: &[f64]) -> bool {
        let centre = self.complete(centre);
        let is_broken = |it: &Constraint| !(it.low..=it.high).contains(&it.row.value(&centre));
        let mut bounds = self.bounds.iter().zip(&centre);
        if !self.constraints.iter().any(is_broken)
            && self.cones.iter().all(|it| holds(it, &centre))
            && bounds.all(|(it, x)| (it.0..=it.1).contains(x))
        {
            return false;
        }
        // The constant of a limit that holds may be huge, and says nothing of where the others clash.
        let sizes = self.column_sizes_by(&centre, &[], 0.0, is_broken);
        let mut scaled = Scaled::new(self, centre, &sizes);
        let mut axes = Vec::new();
        for _ in 0..MOST_AXES {
            scaled.add_minors(&axes);
            if scaled.breaks_a_constant || scaled.program.is_infeasible(FAR) {
                return true;
            }
            let Some(next) = scaled.stray_matrices() else { break };
            axes = next;
        }
        false
    }

    fn matrices(&self) -> impl Iterator<Item = &Membership> {
        self.cones.iter().filter(|it| matches!(it.cone, Cone::Semidefinite))
    }
}

fn values(rows: &[Affine], point: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| row.value(point)).collect()
}

/// Whether the rows lie in their cone at this point, but for rounding.
fn holds(Membership { cone, rows }: &Membership, point: &[f64]) -> bool {
    let values = values(rows, point);
    cone.outside(&values) <= 1e-9 * largest(values.iter().map(|it| it.abs()))
}

/// A conic form on its way into a program.
struct Scaled<'a> {
    form: &'a ConicForm,
    program: Program,
    /// All columns of the form, at the point where the program's are 0.
    centre: Vec<f64>,
    /// Each column before the epigraphs', in the program's.
    columns: Vec<Affine>,
    /// Whether a limit that no column moves is broken by more than rounding.
    breaks_a_constant: bool,
}

impl<'a> Scaled<'a> {
    /// With all the agent's limits but the semidefinite cones, and no cost yet.
    fn new(form: &'a ConicForm, centre: Vec<f64>, sizes: &[f64]) -> Self {
        let mut scaled = Self {
            form,
            centre: Vec::new(),
            program: Program::default(),
            columns: Vec::new(),
            breaks_a_constant: false,
        };
        for ((&(low, high), &centre), &size) in form.bounds.iter().zip(&centre).zip(sizes) {
            let centre = crate::math::clamp(centre, low, high);
            if low == high {
                scaled.columns.push(low.into());
                continue;
            }
            let column = scaled.program.column((low - centre) / size, (high - centre) / size);
            scaled.columns.push(column * size + centre);
            scaled.require(scaled.columns[scaled.columns.len() - 1].clone(), low, high);
        }
        for constraint in &form.constraints {
            let row = scaled.row(&constraint.row);
            let parts =
                constraint.row.terms.iter().map(|&(column, factor)| factor * centre[column]);
            let rounding = 1e-9 * largest(parts.map(f64::abs).filter(|part| part.is_finite()));
            let allowed = constraint.low - rounding..=constraint.high + rounding;
            scaled.breaks_a_constant |= row.terms.is_empty() && !allowed.contains(&row.constant);
            scaled.require(row, constraint.low, constraint.high);
        }
        for membership @ Membership { cone, rows } in &form.cones {
            let Some(rows) = scaled.cone_rows(cone, rows) else {
                let point: Vec<f64> = scaled.columns.iter().map(|it| it.constant).collect();
                scaled.breaks_a_constant |= !holds(membership, &point);
                continue;
            };
            match (cone, rows.try_into()) {
                (Cone::Exponential, Ok(rows)) => scaled.program.exponential(rows),
                (&Cone::Power(alpha), Ok(rows)) => scaled.program.power(rows, alpha),
                _ => {}
            }
        }
        Self { centre, ..scaled }
    }

    /// Nothing if no column moves them.
    fn cone_rows(&mut self, cone: &Cone, rows: &[Affine]) -> Option<Vec<Affine>> {
        let rows: Vec<Affine> = rows.iter().map(|row| self.row(row)).collect();
        let is_moved = rows.iter().any(|row| !row.terms.is_empty());
        is_moved.then(|| balanced(cone, rows, |row| size(std::slice::from_ref(row))))
    }

    /// Bounds the semidefinite cones along these axes, one matrix after another, or else along those
    /// of the centre.
    fn add_minors(&mut self, mut axes: &[f64]) {
        for Membership { cone, rows } in self.form.matrices() {
            let given = axes.split_off(..rows.len()).map(<[f64]>::to_vec);
            if let Some(matrix) = self.cone_rows(cone, rows) {
                self.program.minors(&matrix, &given.unwrap_or_else(|| values(rows, &self.centre)));
            }
        }
    }

    /// The matrices at some point that the program allows, if one of them is outside its cone.
    fn stray_matrices(&self) -> Option<Vec<f64>> {
        self.form.matrices().next()?;
        let point = values(&self.columns, &self.program.minimiser(1.0, FINEST)?);
        let is_stray = !self.form.matrices().all(|it| holds(it, &point));
        is_stray.then(|| self.form.matrices().flat_map(|it| values(&it.rows, &point)).collect())
    }

    /// With the agent's cost too, if that counts and so has a size.
    fn with_cost(
        form: &'a ConicForm,
        centre: &[f64],
        row_sizes: &[f64],
        cost_size: Option<f64>,
    ) -> Self {
        let centre = form.complete(centre);
        let sizes = form.column_sizes(&centre, row_sizes, cost_size.unwrap_or(0.0));
        let mut scaled = Self::new(form, centre, &sizes);
        if cost_size.is_some() {
            scaled.add_cost();
        }
        scaled
    }

    fn with_lagrangian(form: &'a ConicForm, lagrangian: Lagrangian<'_>) -> Self {
        let Lagrangian { has_cost, price, centre, axes, row_sizes, size, .. } = lagrangian;
        let priced = row_sizes.iter().zip(price).map(|(size, it)| size * f64::from(*it != 0.0));
        let priced: Vec<f64> = priced.collect();
        let mut scaled = Self::with_cost(form, centre, &priced, has_cost.then_some(size));
        scaled.add_minors(axes);
        for (usage, &price) in form.usage.iter().zip(price).filter(|it| *it.1 != 0.0) {
            let row = scaled.row(usage);
            scaled.program.minimize(row * price);
        }
        scaled
    }

    fn lower_bound(&self, Lagrangian { size, accuracy, reach, .. }: Lagrangian<'_>) -> f64 {
        self.program.lower_bound(size, accuracy, reach)
    }

    /// A row of the form in the program's columns. This adds the cones of its epigraphs.
    fn row(&mut self, row: &Affine) -> Affine {
        let form = self.form;
        let terms = row.terms.iter().map(|&(column, factor)| {
            match column.checked_sub(form.first_epigraph()) {
                None => self.columns[column].clone() * factor,
                Some(position) => self.epigraph(&form.epigraphs[position]) * factor,
            }
        });
        terms.sum::<Affine>() + row.constant
    }

    /// A row that no column moves is left out: the check of the limits sees to it.
    fn require(&mut self, row: Affine, low: f64, high: f64) {
        let unit = largest(row.terms.iter().map(|term| term.1.abs()));
        if unit > 0.0 && low == high {
            self.program.zero((row - low) * unit.recip());
        } else if unit > 0.0 {
            for room in [row.clone() - low, -row + high] {
                if room.constant < OUT_OF_SIGHT * unit {
                    self.program.nonnegative(room * unit.recip());
                }
            }
        }
    }

    fn add_cost(&mut self) {
        let cost = &self.form.cost;
        let affine = self.row(&cost.affine);
        self.program.minimize(affine);
        for (weight, atom) in &cost.atoms {
            if let Atom::Curve(Curve::Square, argument) = atom {
                let argument = self.row(argument);
                self.program.minimize_square(*weight, argument);
            } else {
                let above = self.epigraph(atom);
                self.program.minimize(above * *weight);
            }
        }
    }

    /// An affine function of new columns that can take any value from the atom's upwards.
    fn epigraph(&mut self, atom: &Atom) -> Affine {
        let arguments: Vec<Affine> = atom.arguments().iter().map(|it| self.row(it)).collect();
        match atom {
            Atom::Curve(curve, _) => self.curve(*curve, arguments[0].clone()),
            Atom::Max(_) => self.maximum(arguments),
            Atom::Norm2(_) => {
                let (above, unit) = (self.program.free_column(), size(&arguments));
                let rest = arguments.into_iter().map(|argument| argument * unit.recip());
                self.program.second_order([above.clone()].into_iter().chain(rest).collect());
                above * unit
            }
            Atom::Composite(_) => unreachable!("a flat model has no composite"),
        }
    }

    fn maximum(&mut self, arguments: Vec<Affine>) -> Affine {
        let here = arguments.iter().map(|it| it.constant).fold(f64::NEG_INFINITY, f64::max);
        let slopes = arguments.iter().flat_map(|it| &it.terms).map(|term| term.1.abs());
        let above = self.program.free_column() * positive_or(largest(slopes), 1.0) + here;
        for argument in arguments {
            self.require(above.clone() - argument, 0.0, f64::INFINITY);
        }
        above
    }

    fn curve(&mut self, curve: Curve, y: Affine) -> Affine {
        if y.terms.is_empty() {
            return curve.value(y.constant).into();
        }
        let (here, unit) = (y.constant, size(std::slice::from_ref(&y)));
        let (one, in_units) = (Affine::from(1.0), y.clone() * unit.recip());
        // root² ≤ square, as a second-order cone.
        let parabola =
            |root: Affine, square: Affine| vec![square.clone() + 1.0, square - 1.0, root * 2.0];
        match curve {
            Curve::Abs => self.maximum(vec![y.clone(), -y]),
            Curve::Pos => self.maximum(vec![y, 0.0.into()]),
            Curve::Square => {
                let t = self.program.free_column();
                self.program.second_order(parabola(in_units, t.clone()));
                t * unit * unit
            }
            Curve::NegSqrt => {
                let t = self.program.free_column();
                self.program.second_order(parabola(t.clone(), in_units));
                t * unit.sqrt()
            }
            Curve::Exp => {
                let t = self.program.free_column();
                let shift = here.max(LEAST_EXPONENT);
                self.program.exponential([y - shift, one, t.clone()]);
                t * shift.exp()
            }
            Curve::NegLog => {
                let t = self.program.free_column();
                let unit = here.max(1e-6 * unit);
                self.program.exponential([-t.clone(), one, y * unit.recip()]);
                t - unit.ln()
            }
            Curve::NegEntropy => {
                let t = self.program.free_column();
                self.program.exponential([-t.clone(), in_units, one]);
                t * unit + y * unit.ln()
            }
            Curve::Power(p @ ..0.0) => {
                let t = self.program.free_column();
                let unit = if here > 0.0 { here.max(1e-6 * unit) } else { unit };
                self.program.power([t.clone(), y * unit.recip(), one], (1.0 - p).recip());
                t * unit.powf(p)
            }
            Curve::Power(p @ ..1.0) => {
                let t = self.program.free_column();
                self.program.power([in_units, one, t.clone()], p);
                t * unit.powf(p)
            }
            // The form has the domain as a limit.
            Curve::Power(p) | Curve::AbsPower(p) => {
                let t = self.program.free_column();
                self.program.power([t.clone(), one, in_units], p.recip());
                t * unit.powf(p)
            }
            // exp(−t) + exp(y − t) ≤ 1.
            Curve::Logistic => {
                let t = self.program.free_column() + curve.value(here);
                let part = self.program.free_column();
                self.program.exponential([-t.clone(), one.clone(), part.clone()]);
                self.program.exponential([y - t.clone(), one.clone(), one - part]);
                t
            }
            // The least of core² + 2M |y − core|.
            Curve::Huber(knee) => {
                let core = self.program.free_column() * positive_or(knee.min(unit), unit);
                self.curve(Curve::Square, core.clone())
                    + self.curve(Curve::Abs, y - core) * (2.0 * knee)
            }
        }
    }
}

/// How large these functions of the program's columns are, where those are about 1.
fn size(rows: &[Affine]) -> f64 {
    let parts = rows.iter().flat_map(|row| row.terms.iter().map(|it| it.1).chain([row.constant]));
    positive_or(largest(parts.map(f64::abs)), 1.0)
}
