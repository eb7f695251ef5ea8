//! Lowers the shares to the paper's g.

use super::{Goal, Lowering, curves};
use crate::local::smooth::{CustomShare, Summand};
use crate::math::positive_or;
use crate::problem::Coupling;
use crate::{Affine, Curve, Expression};

/// The parts of g.
pub(super) struct Usage {
    pub affine: Vec<Affine>,
    /// The curves that go by their gradient.
    pub curved: Vec<(Summand, Affine)>,
    /// By row, the curves that an added variable stands for, linearised at a typical point.
    pub lifted: Vec<Affine>,
    /// The row that each of those variables is part of.
    pub lifted_rows: Vec<usize>,
    pub custom: Vec<CustomShare>,
}

impl Lowering<'_> {
    pub(super) fn add_shares(&mut self, coupling: &Coupling, goal: Goal) -> Usage {
        let blocks: Vec<_> = coupling.blocks().collect();
        let rows = coupling.usage(self.model);
        let custom = self.model.smooth_shares.iter().map(|(index, share)| CustomShare {
            share: share.clone(),
            rows: blocks[*index].1.clone(),
            sign: blocks[*index].0.cone.sign(),
            scratch: Vec::new(),
        });
        let curved = rows.iter().enumerate().flat_map(|(row, expression)| {
            curves(expression).map(move |(weight, curve, y)| (Summand { row, weight, curve }, y))
        });
        let mut usage = Usage {
            affine: rows.iter().map(|row| row.affine.clone().simplified()).collect(),
            curved: curved.collect(),
            lifted: vec![Affine::default(); rows.len()],
            lifted_rows: Vec::new(),
            custom: custom.collect(),
        };
        if goal != Goal::OptimumByPaper && !usage.curved.is_empty() {
            self.lift(&mut usage);
        }
        if let Goal::Depth { cap } = goal {
            self.add_depth(&mut usage, coupling, cap);
        }
        usage
    }

    /// Replaces the curves of each row by a variable s, with the private limit Σ curves ≤ s. The
    /// coupling is then affine, and needs no bound on a slope, which log and sqrt do not have.
    fn lift(&mut self, usage: &mut Usage) {
        let (mut typical, mut start) = (Vec::new(), Vec::new());
        self.model.expand(&self.separable.typical_point(), &mut typical);
        self.model.expand(&self.start, &mut start);
        let curved = std::mem::take(&mut usage.curved);
        let arguments: Vec<Affine> = curved.iter().map(|part| part.1.clone()).collect();
        let mut ranges = self.ranges(&arguments).into_iter();
        for parts in curved.chunk_by(|a, b| a.0.row == b.0.row) {
            let (mut sum, mut tangent) = (Expression::default(), Affine::default());
            let (row, mut low, mut high) = (parts[0].0.row, 0.0, 0.0);
            for ((Summand { weight, curve, .. }, argument), range) in parts.iter().zip(&mut ranges)
            {
                let (least, most) = curve.range(range);
                (low, high) = (low + weight * least, high + weight * most);
                let ends = (argument.value(&start), argument.value(&typical));
                let slope = typical_slope(*curve, ends, range, usage.affine[row].constant / weight);
                tangent = tangent + argument.clone() * (weight * slope);
                sum.atoms.push((*weight, crate::Atom::Curve(*curve, argument.clone())));
            }
            let value =
                [sum.value(&start), sum.value(&typical)].into_iter().find(|s| s.is_finite());
            let (_, stand_in) = self.add_variable((low, high), value.unwrap_or(0.0));
            self.add_nonpositive(&(sum - stand_in.clone()));
            usage.affine[row].terms.extend(stand_in.terms);
            usage.lifted[row] = tangent;
            usage.lifted_rows.push(row);
        }
    }

    /// Adds a variable that takes up room in every cone, and wants twice `cap` of it. All agents
    /// want it alike, and so end up with equal parts.
    fn add_depth(&mut self, usage: &mut Usage, coupling: &Coupling, cap: f64) {
        let (column, depth) = self.add_variable((0.0, cap), 0.0);
        self.separable.add_curve(column, 1.0, Curve::Square, (1.0 / cap, -2.0));
        for (row, entry) in usage.affine.iter_mut().zip(coupling.centre().unwrap_or_default()) {
            row.terms.extend((depth.clone() * entry).simplified().terms);
        }
    }
}

/// The size of a curve's slope around `typical`, which lies well inside the argument's range.
///
/// A bound such as 1e9 often means "none". So if the curve changes by the agent's part of the
/// `total` within a thousandth of the way from `start`, that stretch is judged instead.
fn typical_slope(
    curve: Curve,
    (start, typical): (f64, f64),
    (low, high): (f64, f64),
    total: f64,
) -> f64 {
    let reach = positive_or((high - low) / 4.0, 0.5);
    let stretch = |part: f64| {
        let middle = start + part * (typical - start);
        (middle - part * reach, middle + part * reach)
    };
    let enough = total.abs() + curve.value(start).abs();
    let overshoots = |part: f64| {
        let changes = <[f64; 2]>::from(stretch(part)).map(|y| curve.value(y) - curve.value(start));
        changes.iter().any(|change| change.is_finite() && change.abs() > enough)
    };
    let near = (0..60).map(|halvings| 0.5_f64.powi(halvings)).find(|&part| !overshoots(part));
    let part = near.filter(|&part| enough > 0.0 && part < 1e-3).unwrap_or(1.0);
    let slope = match curve {
        // Far from 0 its slope says nothing of where the agent will end up.
        Curve::Exp => curve.slope(crate::math::clamp(0.0, low, high)),
        _ => curve.steepness(stretch(part)),
    };
    positive_or(slope, 1.0)
}
