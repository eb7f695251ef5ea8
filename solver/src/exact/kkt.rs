//! Solves (diag(d) + Jᵀ diag(w) J) x = b through the quasi-definite system
//!
//! ```text
//! [ diag(d)     Jᵀ      ] [x]   [b]
//! [    J    −diag(1/w)  ] [y] = [0]
//! ```
//!
//! which is as sparse as J, and has an LDLᵀ factorisation in any order. The pattern is analysed
//! once. A line that is not active keeps its place in it, with a weight of all but 0.

use dpda_clarabel::Ldl;

use super::lines::Lines;

const LEAST_WEIGHT: f64 = 1e-100;

#[derive(Debug)]
pub(super) struct Kkt {
    factorisation: Ldl,
    /// The upper triangle's values, column by column.
    values: Vec<f64>,
    solution: Vec<f64>,
}

impl Kkt {
    /// For a J with the pattern of these lines. One with a single entry goes on the diagonal.
    pub fn new(jacobian: &Lines, columns: usize) -> Option<Self> {
        let mut pattern: Vec<_> = (0..columns).map(|column| (column, column, 1.0)).collect();
        let mut size = columns;
        for line in jacobian.iter().filter(|line| line.len() > 1) {
            let rows = line.iter().map(|entry| entry.0).chain([size]);
            pattern.extend(rows.map(|row| (row, size, 1.0)));
            size += 1;
        }
        Some(Self {
            factorisation: Ldl::analyse(size, &pattern)?,
            values: Vec::with_capacity(pattern.len()),
            solution: vec![0.0; size],
        })
    }

    /// Returns `false` if a pivot is 0.
    pub fn factor(&mut self, diagonal: &[f64], jacobian: &Lines, weights: &[f64]) -> bool {
        self.values.clear();
        self.values.extend_from_slice(diagonal);
        for (line, &weight) in jacobian.iter().zip(weights) {
            match *line {
                [] => {}
                [(column, entry)] => self.values[column] += weight * entry * entry,
                _ => {
                    self.values.extend(line.iter().map(|entry| entry.1));
                    self.values.push(-1.0 / weight.max(LEAST_WEIGHT));
                }
            }
        }
        self.factorisation.refactor(&self.values)
    }

    /// Replaces the first entries of b by those of x. Its other entries are 0.
    pub fn solve(&mut self, b: &mut [f64]) {
        let (head, rest) = self.solution.split_at_mut(b.len());
        head.copy_from_slice(b);
        rest.fill(0.0);
        self.factorisation.solve(&mut self.solution);
        b.copy_from_slice(&self.solution[..b.len()]);
    }
}
