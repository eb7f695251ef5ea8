//! What an agent carries from one solve into the next.

/// Where an agent's iteration stood, so that a later solve can start from there.
///
/// It affects only how long that solve takes, never its answer. A part that does not fit the new
/// problem is left out. Neighbours are named by index: renumber them if the fleet has changed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Memory {
    /// The entries of its variables, and then any that the solver added.
    pub point: Vec<f64>,
    /// Its multiplier for each entry of the resources.
    pub price: Vec<f64>,
    /// The agreed scale of each entry of the resources.
    pub factors: Vec<f64>,
    /// The agreed weight of the variables, or 0.
    pub weight: f64,
    /// The agreed weight of the allotments, or 0.
    pub allotment_weight: f64,
    /// The agreed number of rounds in an iteration on one-way links, or 0.
    pub rounds: u64,
    /// The allotment booked to the link to each receiver.
    pub sent: Vec<(usize, Vec<f64>)>,
    /// The allotment booked to the one-way link from each sender.
    pub received: Vec<(usize, Vec<f64>)>,
}

impl Memory {
    /// Copies remembered values that have the right length and are of a sane size.
    pub(crate) fn recall(remembered: &[f64], values: &mut [f64]) -> bool {
        let fits = remembered.len() == values.len() && remembered.iter().all(|it| it.abs() < 1e100);
        if fits {
            values.copy_from_slice(remembered);
        }
        fits
    }

    /// Recalls the values of each of `neighbours`, whose values lie one after another.
    pub(crate) fn recall_links(
        remembered: &[(usize, Vec<f64>)],
        neighbours: &[usize],
        values: &mut [f64],
    ) {
        let rows = values.len() / neighbours.len().max(1);
        for (neighbour, booked) in remembered {
            if let Ok(slot) = neighbours.binary_search(neighbour) {
                Self::recall(booked, &mut values[slot * rows..][..rows]);
            }
        }
    }

    pub(crate) fn links(neighbours: &[usize], values: &[f64]) -> Vec<(usize, Vec<f64>)> {
        let rows = (values.len() / neighbours.len().max(1)).max(1);
        neighbours.iter().copied().zip(values.chunks(rows).map(<[f64]>::to_vec)).collect()
    }
}
