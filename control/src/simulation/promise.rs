//! Checks the promise from outside, by what the devices are told.

use super::host::Host;
use super::site::{Band, RATING};
use super::world::World;
use crate::Terms;

const TOLERANCE: f64 = 1e-5;
/// The cost is level at the optimum, so the solver's tolerance leaves the variables this much room.
const NEAR: f64 = 0.05;

pub struct Promise {
    /// The widest limits that have been in force since the last fall was absorbed.
    allowed: Band,
    /// The widest ever, with which a slot enters.
    widest: (f64, f64),
}

impl Promise {
    pub fn new(world: &World) -> Self {
        Self { allowed: world.latest().band.clone(), widest: world.latest().band[0] }
    }

    pub fn roll(&mut self) {
        self.allowed.remove(0);
        self.allowed.push(self.widest);
    }

    /// A fall is excused until an agent that has heard of it follows a plan in which it could still
    /// give way.
    pub fn check(&mut self, world: &World) -> Result<(), String> {
        for (slot, (allowed, &(low, high))) in
            self.allowed.iter_mut().zip(&world.latest().band).enumerate()
        {
            self.widest = (self.widest.0.min(low), self.widest.1.max(high));
            let planners = || world.hosts.iter().filter(|it| has_planned(world, it));
            let planned =
                || planners().filter(|it| has_room(world, it, slot)).map(|it| it.told[slot]);
            let could_rise = planned().any(|told| told < RATING - NEAR);
            let could_fall = planned().any(|told| told > world.kind.least() + NEAR);
            allowed.0 = if could_rise { low } else { allowed.0.min(low) };
            allowed.1 = if could_fall { high } else { allowed.1.max(high) };
            let sum: f64 = world.hosts.iter().filter(|it| !it.is_off).map(|it| it.told[slot]).sum();
            if !(allowed.0 - TOLERANCE..=allowed.1 + TOLERANCE).contains(&sum) {
                return Err(format!(
                    "at tick {}, slot {slot} has {sum} outside {allowed:?}",
                    world.tick
                ));
            }
        }
        Ok(())
    }
}

/// Whether its device follows a plan of the latest revision. A newcomer that has met nobody knows of
/// no fall.
fn has_planned(world: &World, host: &Host) -> bool {
    let latest = world.latest();
    let Some(process) = host.process.as_ref().filter(|it| it.seated == Some(latest.terms.revision))
    else {
        return false;
    };
    let (control, report) = (&process.control, process.control.report().unwrap());
    control.is_settled()
        && control.account().slot == world.slot.unwrap_or(0)
        && host.is_written()
        && control.account().holding.as_ref().is_some_and(|holding| holding.books.is_some())
        && report.failure.is_none()
        && report.missing.iter().all(|&agent| latest.terms.ledger.members[agent] != host.name)
}

/// Whether the absent hold less than the whole width between the limits.
fn has_room(world: &World, host: &Host, slot: usize) -> bool {
    let (band, report) = (&world.latest().band, host.control().unwrap().report().unwrap());
    let reserved = world.latest().terms.rows.within_window(&report.reserved);
    let sides = reserved.iter().skip(slot).step_by(band.len());
    sides.sum::<f64>() <= band[slot].1 - band[slot].0
}

/// Whether the whole fleet has come to rest in the latest revision.
pub fn is_at_rest(world: &World) -> bool {
    let rests = |host: &Host| {
        let process = host.process.as_ref().unwrap();
        process.heard == world.latest().terms.revision
            && host.is_written()
            && process.control.account().slot == world.slot.unwrap_or(0)
            && (process.seated.is_none() || process.control.outcome().is_some())
    };
    let views = world.latest().hosts.iter().map(|&it| world.hosts[it].control().unwrap().view());
    world.hosts.iter().all(rests) && views.clone().min() == views.max()
}

/// Checks that the members are told the best plan within what the leavers have left them.
pub fn check_optimum(world: &World) -> Result<(), String> {
    let latest = world.latest();
    let members: Vec<_> = latest.hosts.iter().map(|&host| &world.hosts[host]).collect();
    let wishes: Vec<_> = members.iter().map(|host| &host.wishes).collect();
    for (slot, (low, high)) in latest.band.iter().enumerate() {
        let Terms { rows, ledger, .. } = &latest.terms;
        let kept = rows.by_resource(&rows.sum(ledger.kept()));
        let room = (low - kept[kept.len() - 1][slot], high - kept[0][slot]);
        let (best, is_met) = world.kind.optimum(&wishes, slot, room);
        let told: Vec<_> = members.iter().map(|host| host.told[slot]).collect();
        let status = members[0].control().unwrap().outcome().unwrap().0.status;
        if told.iter().zip(&best).any(|(told, best)| (told - best).abs() > NEAR)
            || !is_met && status != dpda_solver::Status::Infeasible
        {
            return Err(format!(
                "slot {slot} ends {status:?} at {told:?}, and the best is {best:?}"
            ));
        }
    }
    Ok(())
}
