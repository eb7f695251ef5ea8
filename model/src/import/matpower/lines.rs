//! The limits of the lines, as rows in the power of the devices.

use super::angles::Angles;
use super::case::Case;
use super::grid::{Corridor, Islands};
use crate::diagnostic::Fault;
use crate::import::draft::check_size;

/// A smaller part of a device's power on a line is the noise of arithmetic.
const NEGLIGIBLE: f64 = 1e-10;
/// A limit that can be passed by no more than this part of it cannot bind.
const SLACK: f64 = 1e-10;

/// `factors` times the devices' power is at most `room`, in MW from one bus to another.
pub(super) struct Limit {
    pub from: usize,
    pub to: usize,
    pub factors: Vec<f64>,
    pub room: f64,
    /// Whether it limits an angle, with no branch that carries the power.
    pub is_angle: bool,
}

impl Limit {
    pub fn name(&self, case: &Case) -> String {
        let [from, to] = [self.from, self.to].map(|bus| case.buses[bus].number);
        format!("{} {from}→{to}", if self.is_angle { "angle" } else { "branch" })
    }
}

/// The range of power that a device puts into one bus.
struct Feed {
    bus: usize,
    min: f64,
    max: f64,
}

/// The limits that some dispatch within the devices' bounds and the balance would break.
pub(super) fn limits(
    case: &Case,
    corridors: &[Corridor],
    islands: &Islands,
    notes: &mut Vec<String>,
) -> Result<Vec<Limit>, Fault> {
    let mut angles = Angles::new(case, corridors, islands)?;
    let mut drawn: Vec<_> = case.buses.iter().map(|bus| bus.load).collect();
    for corridor in corridors {
        drawn[corridor.from] += corridor.offset;
        drawn[corridor.to] -= corridor.offset;
    }
    let (feeds, loads) = (feeds(case, islands), islands.loads(case));
    let (mut limits, mut all) = (Vec::new(), 0);
    for corridor in corridors {
        let &Corridor { from, to, lowest, highest, .. } = corridor;
        let island = islands.of[from];
        let sides = [(from, to, 1.0, highest), (to, from, -1.0, -lowest)];
        let sides: Vec<_> = sides.into_iter().filter(|side| side.3.is_finite()).collect();
        if sides.is_empty() || islands.of[to] != island {
            continue;
        }
        all += sides.len();
        let sensitivities = angles.sensitivities(corridor)?;
        let drawn: f64 = sensitivities.iter().zip(&drawn).map(|(angle, power)| angle * power).sum();
        // Without susceptance the angle is limited all the same, and is counted in what turns it.
        let scale = match (corridor.susceptance, sensitivities[from] - sensitivities[to]) {
            (0.0, turn) if turn != 0.0 => turn.abs().recip(),
            (susceptance, _) => susceptance.abs().max(1.0),
        };
        for (from, to, sign, angle) in sides {
            let factor = |bus: usize| significant(sign * scale * sensitivities[bus]);
            let room = scale * (angle + sign * drawn);
            let most = most_flow(&feeds[island], loads[island], factor);
            if most <= room + SLACK * (scale * angle).abs() {
                continue;
            }
            let size = (limits.len() + 1) * (case.devices.len() + 5);
            check_size(size, "use `--no-lines`, or set RATE_A to 0 on lines that do not matter")?;
            let factors = (case.devices.iter())
                .map(|device| device.terminals.iter().map(|&(bus, part)| part * factor(bus)).sum());
            let (factors, is_angle) =
                (factors.map(significant).collect(), corridor.susceptance == 0.0);
            limits.push(Limit { from, to, factors, room, is_angle });
        }
    }
    notes.push(format!("kept {} of {all} line limits; the others cannot bind", limits.len()));
    Ok(limits)
}

fn significant(factor: f64) -> f64 {
    if factor.abs() < NEGLIGIBLE { 0.0 } else { factor }
}

/// By island. The two ends of a DC line count as independent, which can only keep more limits.
fn feeds(case: &Case, islands: &Islands) -> Vec<Vec<Feed>> {
    let mut feeds: Vec<_> = islands.references.iter().map(|_| Vec::new()).collect();
    for device in &case.devices {
        for &(bus, part) in device.terminals.iter().filter(|terminal| terminal.1 != 0.0) {
            let (a, b) = (part * device.unit.min, part * device.unit.max);
            feeds[islands.of[bus]].push(Feed { bus, min: a.min(b), max: a.max(b) });
        }
    }
    feeds
}

/// The largest flow when the feeds add up to the load: those that load the line most run first.
/// It is written as the dual bound at the marginal feed, which is safe whichever feed that is.
fn most_flow(feeds: &[Feed], load: f64, factor: impl Fn(usize) -> f64) -> f64 {
    let mut order: Vec<_> = feeds.iter().map(|feed| (factor(feed.bus), feed)).collect();
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut missing = load - feeds.iter().map(|feed| feed.min).sum::<f64>();
    let marginal = order.iter().find(|(_, feed)| {
        missing -= feed.max - feed.min;
        missing <= 0.0 || missing.is_nan()
    });
    let marginal = marginal.or(order.last()).map_or(0.0, |&(factor, _)| factor);
    let gain = |&(factor, feed): &(f64, &Feed)| match factor - marginal {
        0.0 => 0.0,
        above @ 0.0.. => above * feed.max,
        below => below * feed.min,
    };
    marginal * load + order.iter().map(gain).sum::<f64>()
}
