//! What the agents share.

use crate::{Cone, Error};

/// A constraint on the sum of all agents' shares. Everyone may know it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resource {
    /// Its name in results.
    pub name: String,
    /// Where the sum of the shares, less the total, must lie.
    pub cone: Cone,
    /// The total, which also gives the resource its length. An entry has no limit if it is +∞ under
    /// [`Cone::AtMost`], or −∞ under [`Cone::AtLeast`].
    pub total: Vec<f64>,
}

impl Resource {
    /// Requires `Σ shares − total` to lie in `cone`.
    pub fn new(name: impl Into<String>, cone: Cone, total: Vec<f64>) -> Self {
        Self { name: name.into(), cone, total }
    }

    /// Checks that the total is finite or stands for no limit, and of a length that the cone can have.
    pub fn validate(&self) -> Result<(), Error> {
        let is_sound = |&entry: &f64| match self.cone {
            Cone::AtMost => entry > f64::NEG_INFINITY,
            Cone::AtLeast => entry < f64::INFINITY,
            _ => entry.is_finite(),
        };
        let fault = if self.total.iter().all(is_sound) {
            self.cone.misfit(self.total.len())
        } else {
            Some("every entry of the total must be a finite number".to_owned())
        };
        fault.map_or(Ok(()), |cause| Err(Error::Resource { name: self.name.clone(), cause }))
    }
}
