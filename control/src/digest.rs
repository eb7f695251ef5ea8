//! Short names for lists of numbers, the same on every machine.

use std::hash::Hasher;

pub fn digest(numbers: impl IntoIterator<Item = u64>) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    numbers.into_iter().for_each(|number| hasher.write(&number.to_le_bytes()));
    hasher.finish()
}
