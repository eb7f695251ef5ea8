//! Asks for memory ahead of its use. It changes no result.
//!
//! A large fleet does not fit in the cache, and an agent's turn in a simulated round follows some
//! twenty pointers, each of which would keep it waiting for longer than the arithmetic takes.

use std::ops::Range;

const LINE_BYTES: usize = 64;
/// The processor finds the rest of a longer value by itself.
const MOST_LINES: usize = 64;

/// How many pointers lie between a value and what is asked for. Each depth can be reached without
/// waiting only once the one before it has come.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Depth {
    Itself,
    Near,
    Far,
}

#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    prefetch_lines(value, 0..MOST_LINES);
}

/// Those of these cache lines of the value that it has.
#[inline(always)]
pub(crate) fn prefetch_lines<T: ?Sized>(value: &T, lines: Range<usize>) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    let count = match size_of_val(value) {
        0 => 0,
        size => (start.addr() % LINE_BYTES + size).div_ceil(LINE_BYTES),
    };
    for line in lines.start..lines.end.min(count) {
        branches::prefetch_read_data::<u8, 1>(start.wrapping_add(line * LINE_BYTES));
    }
}
