//! Affine maps that cost what their expressions cost: a running sum stays linear.

use smallvec::{SmallVec, smallvec};

use crate::Affine;
use crate::math::{GOLDEN, Numbers, norm, product, scale};

/// What the indices of an [`Affine`] mean: a model's variables, then its intermediates, and then
/// the variables that the solver adds. A point holds both kinds of variable and no intermediate.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub own: usize,
    pub intermediates: &'a [Affine],
    pub added: usize,
}

impl Space<'_> {
    /// Where a point holds the entry with this index, unless that is an intermediate.
    pub fn column(&self, index: usize) -> Option<usize> {
        match index.checked_sub(self.own) {
            None => Some(index),
            Some(rest) => rest.checked_sub(self.intermediates.len()).map(|added| self.own + added),
        }
    }
}

/// x ↦ Ax + b, as a straight-line program: each line is a sparse row over the columns and the
/// lines before it. The first lines are intermediates, and the rest are the rows of A.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinearMap {
    columns: usize,
    intermediates: usize,
    ends: SmallVec<[usize; 2]>,
    entries: SmallVec<[(usize, f64); 1]>,
    offsets: Numbers,
    /// Whether row r is a multiple of column r, as most shares are. That needs no look-ups.
    is_diagonal: bool,
    /// One number for each column and intermediate, if there are intermediates.
    slots: Vec<f64>,
}

impl LinearMap {
    pub fn new(space: Space<'_>, rows: &[Affine]) -> Self {
        let columns = space.own + space.added;
        let mut used = vec![false; space.intermediates.len()];
        let mark = |row: &Affine, used: &mut [bool]| {
            for &(index, _) in row.terms.iter().filter(|term| space.column(term.0).is_none()) {
                used[index - space.own] = true;
            }
        };
        rows.iter().for_each(|row| mark(row, &mut used));
        for (position, line) in space.intermediates.iter().enumerate().rev() {
            if used[position] {
                mark(line, &mut used);
            }
        }
        let kept: Vec<usize> = (0..used.len()).filter(|&position| used[position]).collect();
        let slot = |index: usize| {
            let intermediate = || columns + kept.partition_point(|&at| at < index - space.own);
            space.column(index).unwrap_or_else(intermediate)
        };
        let mut map = Self {
            columns,
            intermediates: kept.len(),
            ends: smallvec![0],
            entries: SmallVec::new(),
            offsets: rows.iter().map(|row| row.constant).collect(),
            is_diagonal: kept.is_empty()
                && (rows.iter().enumerate())
                    .all(|(r, row)| matches!(row.terms[..], [(index, _)] if slot(index) == r)),
            slots: vec![0.0; if kept.is_empty() { 0 } else { columns + kept.len() }],
        };
        for line in kept.iter().map(|&position| &space.intermediates[position]).chain(rows) {
            map.entries.extend(line.terms.iter().map(|&(index, value)| (slot(index), value)));
            map.ends.push(map.entries.len());
        }
        map
    }

    pub fn rows(&self) -> usize {
        self.offsets.len()
    }

    /// The most entries that a row or an intermediate has.
    pub fn widest_row(&self) -> usize {
        lines(&self.ends, &self.entries).map(<[_]>::len).max().unwrap_or(0)
    }

    /// `out = Ax + b`.
    pub fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.apply_linear(x, out);
        out.iter_mut().zip(&self.offsets).for_each(|(out, offset)| *out += offset);
    }

    /// `out = Ax`.
    pub fn apply_linear(&mut self, x: &[f64], out: &mut [f64]) {
        self.forward(x, out, |entry, value| entry * value);
    }

    /// `sum += Aᵀy`.
    pub fn add_transposed(&mut self, y: &[f64], sum: &mut [f64]) {
        self.backward(y, sum, |entry, value| entry * value);
    }

    /// For each row, Σⱼ Aᵣⱼ² weightⱼ. It is exact unless two intermediates of a row overlap.
    pub fn row_squares(&mut self, weights: &[f64]) -> Vec<f64> {
        let mut squares = vec![0.0; self.rows()];
        self.write_row_squares(weights, &mut squares);
        squares
    }

    pub fn write_row_squares(&mut self, weights: &[f64], squares: &mut [f64]) {
        self.forward(weights, squares, |entry, weight| entry * entry * weight);
    }

    /// For each column, Σᵣ Aᵣⱼ² weightᵣ, as exact as [`row_squares`](Self::row_squares).
    pub fn column_squares(&mut self, weights: &[f64]) -> Vec<f64> {
        let mut squares = vec![0.0; self.columns];
        self.backward(weights, &mut squares, |entry, weight| entry * entry * weight);
        squares
    }

    /// For each row, an interval that holds its value anywhere between `low` and `high`.
    pub fn ranges(&self, low: &[f64], high: &[f64]) -> Vec<(f64, f64)> {
        let mut ranges: Vec<_> = low.iter().copied().zip(high.iter().copied()).collect();
        for line in lines(&self.ends, &self.entries) {
            ranges.push(line.iter().fold((0.0, 0.0), |(least, most), &(slot, entry)| {
                let (a, b) = (product(entry, ranges[slot].0), product(entry, ranges[slot].1));
                (least + a.min(b), most + a.max(b))
            }));
        }
        let rows = ranges[self.columns + self.intermediates..].iter().zip(&self.offsets);
        rows.map(|(&(least, most), offset)| (least + offset, most + offset)).collect()
    }

    /// The spectral norm of diag(√row_weights) · A · diag(√column_weights), by power iteration.
    pub fn norm(&mut self, row_weights: &[f64], column_weights: &[f64]) -> f64 {
        const MOST_STEPS: usize = 300;
        let roots: Vec<f64> = column_weights.iter().map(|weight| weight.sqrt()).collect();
        let weigh = |values: &mut [f64], weights: &[f64]| {
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
        };
        // An irregular start is orthogonal to no singular vector that structure produces.
        let mut x: Vec<f64> =
            (1..=self.columns).map(|j| ((j * j) as f64 * GOLDEN).fract() - 0.4).collect();
        let mut y = vec![0.0; self.rows()];
        let mut square = norm(&x);
        for step in 0..MOST_STEPS {
            if !(square > 0.0 && square.is_finite()) {
                break;
            }
            scale(&mut x, 1.0 / square);
            weigh(&mut x, &roots);
            self.apply_linear(&x, &mut y);
            weigh(&mut y, row_weights);
            x.fill(0.0);
            self.add_transposed(&y, &mut x);
            weigh(&mut x, &roots);
            let before = std::mem::replace(&mut square, norm(&x));
            if step > 0 && square - before <= 1e-7 * square {
                break;
            }
        }
        square.sqrt()
    }

    fn forward(&mut self, x: &[f64], out: &mut [f64], times: impl Fn(f64, f64) -> f64) {
        if self.is_diagonal {
            let rows = out.iter_mut().zip(self.entries.iter().zip(x));
            return rows.for_each(|(out, (entry, &x))| *out = times(entry.1, x));
        }
        let total = |line: &[(usize, f64)], values: &[f64]| -> f64 {
            line.iter().fold(0.0, |sum, &(slot, entry)| sum + times(entry, values[slot]))
        };
        let mut lines = lines(&self.ends, &self.entries);
        let mut values = x;
        if self.intermediates > 0 {
            self.slots[..self.columns].copy_from_slice(x);
            for (slot, line) in (self.columns..self.slots.len()).zip(&mut lines) {
                self.slots[slot] = total(line, &self.slots);
            }
            values = &self.slots;
        }
        out.iter_mut().zip(lines).for_each(|(out, line)| *out = total(line, values));
    }

    fn backward(&mut self, y: &[f64], sum: &mut [f64], times: impl Fn(f64, f64) -> f64) {
        if self.is_diagonal {
            for (sum, (entry, &y)) in sum.iter_mut().zip(self.entries.iter().zip(y)) {
                *sum += if y == 0.0 { 0.0 } else { times(entry.1, y) };
            }
            return;
        }
        let spread = |line: &[(usize, f64)], value: f64, sums: &mut [f64]| {
            if value != 0.0 {
                line.iter().for_each(|&(slot, entry)| sums[slot] += times(entry, value));
            }
        };
        let rows = lines(&self.ends[self.intermediates..], &self.entries).zip(y);
        if self.intermediates == 0 {
            return rows.for_each(|(line, &value)| spread(line, value, sum));
        }
        self.slots.fill(0.0);
        rows.for_each(|(line, &value)| spread(line, value, &mut self.slots));
        let intermediates = lines(&self.ends[..=self.intermediates], &self.entries);
        for (position, line) in intermediates.enumerate().rev() {
            spread(line, self.slots[self.columns + position], &mut self.slots);
        }
        sum.iter_mut().zip(&self.slots).for_each(|(sum, slot)| *sum += slot);
    }
}

fn lines<'a>(
    ends: &'a [usize],
    entries: &'a [(usize, f64)],
) -> impl DoubleEndedIterator<Item = &'a [(usize, f64)]> + ExactSizeIterator {
    ends.windows(2).map(|ends| &entries[ends[0]..ends[1]])
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::{LinearMap, Space};
    use crate::Affine;
    use crate::math::tests::Numbers;

    const COLUMNS: usize = 6;
    const ROWS: usize = 5;

    /// A map of 4 own columns, some intermediates and 2 added columns, with its A and b.
    fn drawn_map(numbers: &mut Numbers, count: usize) -> (LinearMap, DMatrix<f64>, DVector<f64>) {
        let intermediates: Vec<Affine> =
            (0..count).map(|at| Affine { constant: 0.0, ..numbers.affine(4 + at) }).collect();
        let rows: Vec<Affine> = (0..ROWS).map(|_| numbers.affine(COLUMNS + count)).collect();
        let matrix = DMatrix::from_fn(ROWS, COLUMNS, |row, column| {
            let mut entries: Vec<f64> = (0..4).map(|j| f64::from(j == column)).collect();
            intermediates.iter().for_each(|line| entries.push(line.value(&entries)));
            entries.extend([f64::from(column == 4), f64::from(column == 5)]);
            rows[row].value(&entries) - rows[row].constant
        });
        let map = LinearMap::new(Space { own: 4, intermediates: &intermediates, added: 2 }, &rows);
        (map, matrix, DVector::from_fn(ROWS, |row, _| rows[row].constant))
    }

    #[test]
    fn a_map_and_its_transpose_are_those_of_its_matrix() {
        let mut numbers = Numbers::new(1);
        for trial in 0..200 {
            let (mut map, matrix, offsets) = drawn_map(&mut numbers, trial % 5);
            let x = DVector::from(numbers.vector(COLUMNS, -1.0, 1.0));
            let y = DVector::from(numbers.vector(ROWS, -1.0, 1.0));
            let (mut image, mut sum) = (y.clone(), x.clone());
            map.apply(x.as_slice(), image.as_mut_slice());
            map.add_transposed(y.as_slice(), sum.as_mut_slice());
            assert!((image - &matrix * &x - offsets).norm() < 1e-13, "trial {trial}");
            assert!((sum - x - matrix.transpose() * y).norm() < 1e-13, "trial {trial}");
        }
    }

    #[test]
    fn ranges_hold_the_extremes_over_a_box() {
        let mut numbers = Numbers::new(2);
        for trial in 0..200 {
            let (map, matrix, offsets) = drawn_map(&mut numbers, trial % 5);
            let (low, high) =
                (numbers.vector(COLUMNS, -2.0, 0.5), numbers.vector(COLUMNS, 0.5, 2.0));
            for (row, (least, most)) in map.ranges(&low, &high).into_iter().enumerate() {
                let extreme = |pick: fn(f64, f64) -> f64| {
                    let ends =
                        |j: usize| pick(matrix[(row, j)] * low[j], matrix[(row, j)] * high[j]);
                    offsets[row] + (0..COLUMNS).map(ends).sum::<f64>()
                };
                assert!(least <= extreme(f64::min) + 1e-13 && extreme(f64::max) <= most + 1e-13);
            }
        }
    }

    #[test]
    fn the_norm_is_the_largest_singular_value() {
        let mut numbers = Numbers::new(3);
        for trial in 0..200 {
            let (mut map, matrix, _) = drawn_map(&mut numbers, trial % 5);
            let (rows, columns) =
                (numbers.vector(ROWS, 0.0, 4.0), numbers.vector(COLUMNS, 0.0, 4.0));
            let weighted =
                matrix.map_with_location(|r, j, entry| entry * (rows[r] * columns[j]).sqrt());
            let (found, exact) = (map.norm(&rows, &columns), weighted.singular_values().max());
            assert!((found / exact - 1.0).abs() < 1e-3, "trial {trial}: {found} for {exact}");
        }
    }
}
