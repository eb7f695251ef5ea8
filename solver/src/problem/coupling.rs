//! All resources as one constraint, the paper's Σ g_i ∈ −K, with a row for each entry.

use std::ops::Range;
use std::sync::Arc;

use crate::math::{largest, product};
use crate::{Expression, Model, Resource};

#[derive(Clone, Debug)]
pub(crate) struct Coupling {
    resources: Arc<[Resource]>,
    /// N. Each agent carries this part of every total.
    pub agents: f64,
    pub rows: usize,
}

impl Coupling {
    pub fn new(resources: Arc<[Resource]>, agents: usize) -> Self {
        let rows = resources.iter().map(|resource| resource.total.len()).sum();
        Self { resources, agents: agents as f64, rows }
    }

    pub fn resources(&self) -> &[Resource] {
        &self.resources
    }

    /// Each resource with its rows.
    pub fn blocks(&self) -> impl Iterator<Item = (&Resource, Range<usize>)> {
        self.resources.iter().scan(0, |end, resource| {
            *end += resource.total.len();
            Some((resource, *end - resource.total.len()..*end))
        })
    }

    /// The row's resource, with the entry if that is a constraint of its own.
    pub fn row_name(&self, row: usize) -> String {
        match self.blocks().find(|(_, rows)| rows.contains(&row)) {
            Some((resource, rows)) if rows.len() > 1 && resource.cone.is_entrywise() => {
                format!("{}[{}]", resource.name, row - rows.start)
            }
            block => block.map(|(resource, _)| resource.name.clone()).unwrap_or_default(),
        }
    }

    /// For each row, its [sign](crate::Cone::sign) and its total. Both are 0 where there is no
    /// limit, so that g is 0 there.
    pub fn signs_and_totals(&self) -> impl Iterator<Item = (f64, f64)> {
        self.resources.iter().flat_map(|Resource { cone, total, .. }| {
            total
                .iter()
                .map(|&total| if total.is_finite() { (cone.sign(), total) } else { (0.0, 0.0) })
        })
    }

    /// The paper's g for a model: what it uses of each row beyond its part of the total, without
    /// the shares that are functions of the user's own.
    pub fn usage(&self, model: &Model) -> Vec<Expression> {
        let blocks: Vec<_> = self.blocks().collect();
        let mut rows: Vec<Expression> = (self.signs_and_totals())
            .map(|(sign, total)| (-sign * total / self.agents).into())
            .collect();
        for (index, entries) in &model.shares {
            let (resource, block) = &blocks[*index];
            let parts = rows[block.clone()].iter_mut().zip(entries).zip(&resource.total);
            for ((row, entry), _) in parts.filter(|part| part.1.is_finite()) {
                *row = std::mem::take(row) + entry.clone() * resource.cone.sign();
            }
        }
        rows
    }

    /// Gives all rows of a curved cone the largest of their sizes. It stays the same cone only if
    /// they are scaled alike.
    pub fn level_cones(&self, sizes: &mut [f64]) {
        for (_, rows) in self.blocks().filter(|(resource, _)| !resource.cone.is_entrywise()) {
            let size = largest(sizes[rows.clone()].iter().copied());
            sizes[rows].fill(size);
        }
    }

    /// Projects onto K*.
    pub fn project_dual(&self, values: &mut [f64]) {
        self.blocks().for_each(|(resource, rows)| resource.cone.project_dual(&mut values[rows]));
    }

    /// The [centre](crate::Cone::centre) of all of K, or the first resource that has none.
    pub fn centre(&self) -> Result<Vec<f64>, &Resource> {
        let centres = self.resources.iter().map(|it| it.cone.centre(it.total.len()).ok_or(it));
        let centre = centres.collect::<Result<Vec<_>, _>>()?.concat();
        Ok(centre
            .iter()
            .zip(self.signs_and_totals())
            .map(|(it, (sign, _))| it * sign.abs())
            .collect())
    }

    /// Turns the multipliers λ into the change of the optimal cost per unit of each total.
    pub fn prices(&self, multipliers: &[f64]) -> Vec<f64> {
        // Subtracting from 0 gives no negative zero.
        self.signs_and_totals().zip(multipliers).map(|((sign, _), y)| 0.0 - sign * y).collect()
    }

    /// By how much, row by row, these sums of shares miss their cones.
    pub fn residuals(&self, used: &[f64]) -> Vec<f64> {
        let rows = self.signs_and_totals().zip(used);
        let mut excess: Vec<f64> =
            rows.map(|((sign, total), used)| product(sign, used - total)).collect();
        self.project_dual(&mut excess);
        excess
    }
}
