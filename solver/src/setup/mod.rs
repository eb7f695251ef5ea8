//! What the agents may work out together before one of the paper's methods starts.

mod bound;
mod mixing_estimate;

pub(crate) use bound::BoundSearch;
pub(crate) use mixing_estimate::MixingEstimate;
