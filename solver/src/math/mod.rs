//! Numerical tools that know nothing of agents.

mod prefetch;
mod root;

use smallvec::SmallVec;

pub(crate) use prefetch::{Depth, prefetch, prefetch_lines};
pub(crate) use root::root;

/// A list of numbers that needs no memory of its own while it is as short as most are.
// A round of a large simulation waits for memory, not for arithmetic. So what every round touches
// is kept in such lists, side by side, and what few rounds touch is kept in a `Box`.
pub type Numbers = SmallVec<[f64; 2]>;
/// A list with an item for each of an agent's links, which needs no memory of its own if they are few.
pub(crate) type ByLink<T> = SmallVec<[T; 8]>;

/// The number whose multiples spread most evenly between two whole numbers.
pub(crate) const GOLDEN: f64 = 0.618_033_988_749_895;
/// Beyond this size, squares overflow.
pub(crate) const LARGEST: f64 = 1e150;

pub(crate) fn all_finite(values: &[f64]) -> bool {
    match values {
        [] => true,
        [value] => value.is_finite(),
        _ => values.iter().fold(true, |all, value| all & value.is_finite()),
    }
}

/// `copy_from_slice`, without its call to the C library for a single number.
pub(crate) fn copy(from: &[f64], to: &mut [f64]) {
    match (from, to) {
        ([from], [to]) => *to = *from,
        (from, to) => to.copy_from_slice(from),
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

/// The Euclidean norm of values that are not in a slice.
pub(crate) fn length(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// The largest value, or 0 if none is positive.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

pub(crate) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// `sum += factor · values`.
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// Shrinks `values` to the length `radius` if they are longer.
pub(crate) fn shrink_into_ball(values: &mut [f64], radius: f64) {
    if radius.is_finite() {
        let norm = norm(values);
        if norm > radius {
            scale(values, radius / norm);
        }
    }
}

/// `a / b`, or 0 where `b` is 0.
pub(crate) fn ratio(a: f64, b: f64) -> f64 {
    if b == 0.0 { 0.0 } else { a / b }
}

/// `a · b`, where 0 times infinity is 0.
pub(crate) fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

/// `value` if it is a positive finite number, and else `fallback`.
pub(crate) fn positive_or(value: f64, fallback: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value } else { fallback }
}

/// Like `f64::clamp`, but never panics.
pub(crate) fn clamp(value: f64, low: f64, high: f64) -> f64 {
    let capped = if value > high { high } else { value };
    if value < low { low } else { capped }
}

/// The root y ≥ 0 of y² − `linear`·y = `constant`, for `constant` ≥ 0, without cancellation.
pub(crate) fn positive_root(linear: f64, constant: f64) -> f64 {
    let spread = linear.hypot(2.0 * constant.sqrt());
    if linear >= 0.0 { linear.midpoint(spread) } else { 2.0 * constant / (spread - linear) }
}

/// The lower median of the positive values, or 0 if there are none.
pub(crate) fn lower_median(values: &[f64]) -> f64 {
    let mut positive: Vec<f64> = values.iter().copied().filter(|&value| value > 0.0).collect();
    positive.sort_by(f64::total_cmp);
    positive.get(positive.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

#[cfg(test)]
pub(crate) mod tests;
