//! Generators, links and processes: one power each, which feeds or drains some buses.

use super::Network;
use super::asset::{Asset, combined, negated, product};
use super::capacity::{Capacity, Operation};
use super::components::Component;
use super::constraints::Energy;
use crate::diagnostic::Diagnostic;
use crate::import::draft::{number, scaled};

pub(super) fn generator(
    network: &Network,
    generator: Component<'_>,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    let p = power(network, generator, asset)?;
    asset.share(network.buses.of(generator, "bus")?, scaled(generator.number("sign", 1.0)?, &p));
    let hours = &network.snapshots.generators;
    let least = generator.number("e_sum_min", f64::NEG_INFINITY)?;
    let most = generator.number("e_sum_max", f64::INFINITY)?;
    let mut limits = network.constraints.on_energy(generator.text("carrier")).peekable();
    if !(least.is_finite() || most.is_finite() || limits.peek().is_some()) {
        return Ok(());
    }
    let hours_name = asset.constant("hours", hours);
    let supplied = format!("sum({hours_name} * {p})");
    asset.limit_where((&supplied, ">="), "", &[least], None);
    asset.limit_where((&supplied, "<="), "", &[most], None);
    for (resource, energy, factor) in limits {
        let term = match energy {
            Energy::Supplied => Some(supplied.clone()),
            Energy::Primary => {
                let efficiency = generator.profile("efficiency", 1.0)?;
                let rates = combined(hours, &efficiency, |hours, part| factor * hours / part);
                asset.total(&format!("emission{resource}"), &rates, &p)
            }
        };
        asset.share(resource, term);
    }
    Ok(())
}

pub(super) fn link(
    network: &Network,
    link: Component<'_>,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    connect(network, link, asset, |port| match port {
        "0" => Ok(vec![-1.0; network.snapshots.len()]),
        "1" => link.profile("efficiency", 1.0),
        _ => link.profile(&format!("efficiency{port}"), 1.0),
    })
}

pub(super) fn process(
    network: &Network,
    process: Component<'_>,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    let rates =
        |port: &str| process.profile(&format!("rate{port}"), if port == "0" { -1.0 } else { 1.0 });
    connect(network, process, asset, rates)
}

/// Gives each of a component's ports its power, times that port's `rates`.
fn connect(
    network: &Network,
    component: Component<'_>,
    asset: &mut Asset,
    rates: impl Fn(&str) -> Result<Vec<f64>, Diagnostic>,
) -> Result<(), Diagnostic> {
    let p = power(network, component, asset)?;
    let ports = component.all.attributes().filter_map(|name| name.strip_prefix("bus"));
    let is_used = |port: &&str| {
        port.parse::<u32>().is_ok_and(|port| port > 1)
            && !component.text(&format!("bus{port}")).is_empty()
    };
    for port in ["0", "1"].into_iter().chain(ports.filter(is_used)) {
        let term = asset.times(&format!("rate{port}"), &rates(port)?, &p);
        asset.share(network.buses.of(component, &format!("bus{port}"))?, term);
    }
    Ok(())
}

/// Declares a component's power, with its limits, ramps and costs.
fn power(
    network: &Network,
    component: Component<'_>,
    asset: &mut Asset,
) -> Result<String, Diagnostic> {
    let capacity = Capacity::of(network, component, "p_nom", asset)?;
    let (lowest, highest) =
        (component.profile("p_min_pu", 0.0)?, component.profile("p_max_pu", 1.0)?);
    let p = capacity.operate(
        component,
        Operation { word: "p", lowest, highest, set: "p_set" },
        asset,
    )?;
    running_costs(network, component, &p, asset)?;
    let before = component.number("p_init", f64::NAN)?;
    let (change, first) = match before.is_nan() {
        true => (format!("diff({p})"), 1),
        false => (format!("diff(concat({}, {p}))", number(before)), 0),
    };
    let up = ramp(component, "ramp_limit_up", "ramp_limit_start_up")?;
    let down = ramp(component, "ramp_limit_down", "ramp_limit_shut_down")?;
    capacity.limit((&change, "<="), "rise", &up[first..], asset);
    capacity.limit((&change, ">="), "fall", &negated(&down[first..]), asset);
    Ok(p)
}

/// With a limit on `switching`, PyPSA lets the power change by its whole capacity at most.
fn ramp(component: Component<'_>, limit: &str, switching: &str) -> Result<Vec<f64>, Diagnostic> {
    let none = if component.number(switching, f64::NAN)?.is_nan() { f64::NAN } else { 1.0 };
    let limits = component.profile(limit, f64::NAN)?;
    Ok(limits.into_iter().map(|limit| if limit.is_nan() { none } else { limit }).collect())
}

/// Adds the marginal costs of a power.
pub(super) fn running_costs(
    network: &Network,
    component: Component<'_>,
    power: &str,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    hourly_cost(network, component, ("marginal_cost", "cost"), power, asset)?;
    hourly_cost(
        network,
        component,
        ("marginal_cost_quadratic", "quadratic"),
        &format!("{power}^2"),
        asset,
    )
}

/// Adds the cost that an attribute puts on a term in each hour, with a word for its data.
pub(super) fn hourly_cost(
    network: &Network,
    component: Component<'_>,
    (attribute, word): (&str, &str),
    term: &str,
    asset: &mut Asset,
) -> Result<(), Diagnostic> {
    let costs = product(&component.profile(attribute, 0.0)?, &network.snapshots.objective);
    let total = asset.total(word, &costs, term);
    asset.cost(total);
    Ok(())
}
