//! Affine functions of the columns, as a sparse matrix by rows.

use crate::Affine;

#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// Where each line's entries end.
    ends: Vec<usize>,
    pub entries: Vec<(usize, f64)>,
    pub constants: Vec<f64>,
}

impl Lines {
    pub fn new<'a>(lines: impl IntoIterator<Item = &'a Affine>) -> Self {
        let mut all = Self::default();
        for line in lines {
            all.entries.extend_from_slice(&line.terms);
            all.ends.push(all.entries.len());
            all.constants.push(line.constant);
        }
        all
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The positions of a line's entries.
    pub fn span(&self, line: usize) -> std::ops::Range<usize> {
        line.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[line]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.entries[std::mem::replace(&mut start, end)..end])
    }

    /// `out = Ax`, without the constants.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        for (out, line) in out.iter_mut().zip(self.iter()) {
            *out = line.iter().fold(0.0, |sum, &(column, entry)| sum + entry * x[column]);
        }
    }

    /// `sum += Aᵀy`.
    pub fn add_transposed(&self, y: &[f64], sum: &mut [f64]) {
        for (line, &y) in self.iter().zip(y).filter(|it| *it.1 != 0.0) {
            line.iter().for_each(|&(column, entry)| sum[column] += entry * y);
        }
    }
}
