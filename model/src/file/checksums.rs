//! Lets two daemons find out whether their public data are the same, without sending them.

use std::collections::BTreeMap;

use super::ProblemFile;
use crate::language::Constant;

/// Two machines may round `exp` or `log` differently, so a number's last bits do not count.
const IGNORED_BITS: u32 = 16;
/// A number within so many steps of a boundary may lie on its other side on another machine.
const DOUBTFUL_STEPS: u64 = 4;
/// With so many such numbers tried, about one in a million different values passes for the same.
const MOST_DOUBTS: usize = 12;

impl ProblemFile {
    /// A checksum of each member of the public `data` that does not move with the clock, by name.
    pub fn data_checksums(&self) -> BTreeMap<String, u32> {
        let constants = self.data.steady_constants();
        constants.map(|(name, value)| (name.to_owned(), checksum(&value))).collect()
    }

    /// The first member whose checksum cannot be the `agreed` one. A member that only one side has
    /// is not shared, and so cannot be stale.
    pub fn stale_data(&self, agreed: &BTreeMap<String, u32>) -> Option<&str> {
        let is_stale = |(name, value): &(&str, Constant)| {
            agreed.get(*name).is_some_and(|&agreed| !may_have(value, agreed))
        };
        self.data.steady_constants().filter(is_stale).map(|(name, _)| name).min()
    }
}

fn checksum(constant: &Constant) -> u32 {
    crc(constant.entries.iter().map(|&number| shifted(number) >> IGNORED_BITS))
}

/// Whether this is its checksum, with the numbers that lie at a boundary on either side of it.
fn may_have(constant: &Constant, agreed: u32) -> bool {
    let own = checksum(constant);
    if own == agreed {
        return true;
    }
    let numbers = || constant.entries.iter().map(|&number| shifted(number));
    let crossing = |bits: u64| {
        let sides = [bits.wrapping_sub(DOUBTFUL_STEPS), bits.wrapping_add(DOUBTFUL_STEPS)];
        Some((bits, sides.into_iter().find(|side| (side ^ bits) >> IGNORED_BITS != 0)?))
    };
    // Equal numbers were rounded alike, and a CRC's changes add up bit by bit.
    let mut reachable = vec![own];
    let doubts: BTreeMap<_, _> = numbers().filter_map(crossing).collect();
    for (here, there) in doubts.into_iter().take(MOST_DOUBTS) {
        let crossed = numbers().map(|bits| if bits == here { there } else { bits } >> IGNORED_BITS);
        let change = own ^ crc(crossed);
        reachable = reachable.into_iter().flat_map(|it| [it, it ^ change]).collect();
    }
    reachable.contains(&agreed)
}

/// The number's bits, such that cutting off the last ones rounds it. Adding 0 turns −0 into 0.
fn shifted(number: f64) -> u64 {
    (number + 0.0).to_bits().wrapping_add(1 << (IGNORED_BITS - 1))
}

fn crc(numbers: impl Iterator<Item = u64>) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    numbers.for_each(|number| checksum.update(&number.to_le_bytes()));
    checksum.finalize()
}
