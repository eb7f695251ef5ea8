//! Lets two daemons find out whether their public data are the same, without sending them.

use std::collections::BTreeMap;

use super::ProblemFile;
use crate::language::Constant;

/// Two machines may round `exp` or `log` differently, so a number's last bits do not count.
const IGNORED_BITS: u32 = 16;

impl ProblemFile {
    /// A checksum of each member of the public `data` that does not move with the clock, by name.
    pub fn data_checksums(&self) -> BTreeMap<String, u32> {
        let constants = self.data.steady_constants();
        constants.map(|(name, value)| (name.to_owned(), checksum(value))).collect()
    }
}

fn checksum(constant: &Constant) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    for number in &constant.entries {
        // Adding 0 turns −0 into 0.
        let rounded = (number + 0.0).to_bits().wrapping_add(1 << (IGNORED_BITS - 1));
        checksum.update(&(rounded >> IGNORED_BITS).to_le_bytes());
    }
    checksum.finalize()
}
