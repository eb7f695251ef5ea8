//! Storage units and stores, whose level carries energy from one snapshot to the next.

use super::Network;
use super::asset::{Asset, combined, negated, product};
use super::capacity::{Capacity, Operation};
use super::components::Component;
use super::converters::{hourly_cost, running_costs};
use crate::diagnostic::Diagnostic;
use crate::import::draft::{number, scaled, sum};

/// A variable that holds the energy at the end of each snapshot.
struct Level<'a> {
    variable: String,
    /// Before the first snapshot. None if that is the level after the last.
    initial: Option<f64>,
    carrier: &'a str,
}

pub(super) fn storage_unit(
    network: &Network,
    unit: Component<'_>,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    let capacity = Capacity::of(network, unit, "p_nom", asset)?;
    let (zero, hours) = (asset.filled(0.0), &network.snapshots.stores);
    let volume = asset.filled(unit.number("max_hours", 1.0)?);
    let mut operate = |word, highest, set| {
        capacity.operate(unit, Operation { word, lowest: zero.clone(), highest, set }, asset)
    };
    let dispatch = operate("dispatch", unit.profile("p_max_pu", 1.0)?, "p_dispatch_set")?;
    let store = operate("store", negated(&unit.profile("p_min_pu", -1.0)?), "p_store_set")?;
    let variable = operate("soc", volume, "state_of_charge_set")?;
    let power = format!("{dispatch} - {store}");
    asset.limit_where((&power, "=="), "set", &unit.profile("p_set", f64::NAN)?, None);
    let (bus, sign) = (network.buses.of(unit, "bus")?, unit.number("sign", 1.0)?);
    asset.share(bus, scaled(sign, &dispatch));
    asset.share(bus, scaled(-sign, &store));
    running_costs(network, unit, &dispatch, asset)?;

    let stored = product(hours, &unit.profile("efficiency_store", 1.0)?);
    let drawn =
        combined(hours, &unit.profile("efficiency_dispatch", 1.0)?, |hours, part| -hours / part);
    let inflow = unit.profile("inflow", 0.0)?;
    let mut gains =
        vec![asset.times("stored", &stored, &store), asset.times("drawn", &drawn, &dispatch)];
    if inflow.iter().any(|&power| power != 0.0) {
        gains.push(Some(asset.constant("inflow", &product(hours, &inflow))));
    }
    if inflow.iter().any(|&power| power > 0.0) {
        let spill = asset.variable("spill", &zero, &combined(&inflow, &zero, f64::max));
        gains.push(asset.times("spilt", &negated(hours), &spill));
        hourly_cost(network, unit, ("spill_cost", "waste"), &spill, asset)?;
    }
    let initial = initial(unit, "cyclic_state_of_charge", "state_of_charge_initial")?;
    Level { variable, initial, carrier: unit.text("carrier") }.carry(network, unit, gains, asset)
}

pub(super) fn store(
    network: &Network,
    store: Component<'_>,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    let capacity = Capacity::of(network, store, "e_nom", asset)?;
    let (lowest, highest) = (store.profile("e_min_pu", 0.0)?, store.profile("e_max_pu", 1.0)?);
    let variable =
        capacity.operate(store, Operation { word: "e", lowest, highest, set: "e_set" }, asset)?;
    let p = asset.free_variable("p", &store.profile("p_set", f64::NAN)?);
    let bus = network.buses.of(store, "bus")?;
    asset.share(bus, scaled(store.number("sign", 1.0)?, &p));
    running_costs(network, store, &p, asset)?;
    let gains = vec![asset.times("drawn", &negated(&network.snapshots.stores), &p)];
    let (initial, carrier) =
        (initial(store, "e_cyclic", "e_initial")?, network.buses.carrier(store, bus));
    Level { variable, initial, carrier }.carry(network, store, gains, asset)
}

fn initial(component: Component<'_>, cyclic: &str, level: &str) -> Result<Option<f64>, Diagnostic> {
    let level = component.number(level, 0.0)?;
    Ok((!component.flag(cyclic, false)?).then_some(level))
}

impl Level<'_> {
    /// Ties each level to the one before and the `gains` between them.
    fn carry(
        &self,
        network: &Network,
        component: Component<'_>,
        gains: Vec<Option<String>>,
        asset: &mut Asset,
    ) -> Result<(), Diagnostic> {
        let (level, hours) = (&self.variable, &network.snapshots.stores);
        let losses = component.profile("standing_loss", 0.0)?;
        let mut kept = combined(&losses, hours, |loss, hours| (1.0 - loss).powf(hours));
        let first = self.initial.map_or_else(|| format!("{level}[-1]"), number);
        // PyPSA takes no standing loss off the initial level.
        if self.initial.is_some() {
            kept[0] = 1.0;
        }
        let before =
            if hours.len() > 1 { format!("concat({first}, {level}[:-1])") } else { first.clone() };
        let terms = [asset.times("kept", &kept, &before)].into_iter().chain(gains).flatten();
        asset.limit(format!("{level} == {}", sum(terms)));
        hourly_cost(network, component, ("marginal_cost_storage", "holding"), level, asset)?;
        if self.initial.is_some() {
            for (resource, _, factor) in network.constraints.on_energy(self.carrier) {
                asset.share(resource, scaled(factor, &format!("({first} - {level}[-1])")));
            }
        }
        Ok(())
    }
}
