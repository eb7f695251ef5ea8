//! The angles that power gives rise to.

use dpda_clarabel::Ldl;

use super::case::Case;
use super::grid::{Corridor, Islands};
use crate::diagnostic::Fault;

/// Where negative reactances cancel a pivot, the factors are those of a matrix that is this much
/// away, and refinement makes up for it.
const NUDGE: f64 = 1e-8;
const MOST_REFINEMENTS: usize = 10;
/// The power that may be unaccounted for at a bus, per MW sent.
const MISMATCH: f64 = 1e-9;
/// A susceptance this many times the least other drowns that in the rounding.
const OVERWHELMING: f64 = 1e6;

/// The equations between injected power and angles, factorised.
pub(super) struct Angles<'a> {
    corridors: &'a [Corridor],
    references: &'a [usize],
    factors: Ldl,
    case: &'a Case,
}

impl<'a> Angles<'a> {
    pub fn new(
        case: &'a Case,
        corridors: &'a [Corridor],
        islands: &'a Islands,
    ) -> Result<Self, Fault> {
        let buses = islands.of.len();
        let is_reference = |bus: usize| islands.references[islands.of[bus]] == bus;
        let mut entries: Vec<_> = islands.references.iter().map(|&bus| (bus, bus, 1.0)).collect();
        for &Corridor { from, to, susceptance, .. } in corridors.iter().filter(|c| c.from != c.to) {
            let own = susceptance * if susceptance < 0.0 { 1.0 - NUDGE } else { 1.0 };
            let stamp = [(from, from, own), (to, to, own), (from, to, -own)];
            entries.extend(stamp.iter().filter(|&&(i, j, _)| !is_reference(i) && !is_reference(j)));
        }
        let factors = Ldl::new(buses, &entries).ok_or_else(|| singular(case, corridors))?;
        Ok(Self { corridors, references: &islands.references, factors, case })
    }

    /// By how much the angle across a corridor grows per MW that goes from each bus to its
    /// reference. By symmetry, these are the angles when one MW is sent across the corridor.
    pub fn sensitivities(&mut self, across: &Corridor) -> Result<Vec<f64>, Fault> {
        let mut angles = vec![0.0; self.case.buses.len()];
        for _ in 0..MOST_REFINEMENTS {
            let mut mismatch = vec![0.0; self.case.buses.len()];
            mismatch[across.from] += 1.0;
            mismatch[across.to] -= 1.0;
            for &Corridor { from, to, susceptance, .. } in self.corridors {
                let flow = susceptance * (angles[from] - angles[to]);
                mismatch[from] -= flow;
                mismatch[to] += flow;
            }
            self.references.iter().for_each(|&bus| mismatch[bus] = 0.0);
            if mismatch.iter().all(|power| power.abs() <= MISMATCH) {
                return Ok(angles);
            }
            self.factors.solve(&mut mismatch);
            angles.iter_mut().zip(mismatch).for_each(|(angle, step)| *angle += step);
        }
        Err(singular(self.case, self.corridors))
    }
}

fn singular(case: &Case, corridors: &[Corridor]) -> Fault {
    let size = |corridor: &Corridor| corridor.susceptance.abs();
    let least = corridors.iter().map(size).filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
    match corridors.iter().max_by(|a, b| size(a).total_cmp(&size(b))) {
        Some(stiffest) if size(stiffest) > OVERWHELMING * least => {
            let [from, to] = [stiffest.from, stiffest.to].map(|bus| case.buses[bus].number);
            Fault::new(
                format!(
                    "the branch between buses {from} and {to} has a reactance so near zero, \
                     beside the others, that the flows cannot be worked out"
                ),
                "make its BR_X larger, or join the two buses, or use `--no-lines`",
            )
            .at(&stiffest.span)
        }
        _ => Fault::new(
            "the reactances leave the flows undetermined",
            "look for negative ones that cancel around a loop, or use `--no-lines`",
        ),
    }
}
