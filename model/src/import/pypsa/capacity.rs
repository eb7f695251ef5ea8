//! A component's nominal size, fixed or extendable, and what is bounded by it.

use super::Network;
use super::asset::{Asset, combined};
use super::components::Component;
use crate::diagnostic::Diagnostic;
use crate::import::draft::{scaled, sum};

const HOURS_OF_A_YEAR: f64 = 8760.0;

pub(super) enum Capacity {
    Fixed(f64),
    /// The name of its variable.
    Extendable(String),
}

/// A variable that lies between two parts of the capacity.
pub(super) struct Operation<'a> {
    pub word: &'a str,
    pub lowest: Vec<f64>,
    pub highest: Vec<f64>,
    /// The attribute that fixes it in some snapshots.
    pub set: &'a str,
}

impl Capacity {
    /// Of the `nominal` attribute, such as `p_nom`. An extendable one has its cost, and its part
    /// in the global constraints.
    pub fn of(
        network: &Network,
        component: Component<'_>,
        nominal: &str,
        asset: &mut Asset,
    ) -> Result<Self, Diagnostic> {
        let attribute = |end: &str| format!("{nominal}_{end}");
        let existing = component.number(nominal, 0.0)?;
        if !component.flag(&attribute("extendable"), false)? {
            return Ok(Self::Fixed(existing));
        }
        if component.number(&attribute("mod"), 0.0)? > 0.0 {
            let fact = format!("grows in steps of `{nominal}_mod`, which is not convex");
            return Err(component.refuse(&attribute("mod"), &fact, "set it to 0"));
        }
        let set = component.number(&attribute("set"), f64::NAN)?;
        let lowest = component.number(&attribute("min"), 0.0)?.max(set);
        let highest = component.number(&attribute("max"), f64::INFINITY)?.min(set);
        if lowest > highest {
            let fact = format!("needs a `{nominal}` of at least {lowest} and at most {highest}");
            return Err(component.refuse(&attribute("min"), &fact, "correct its limits"));
        }
        let capacity = asset.variable("capacity", &[lowest], &[highest]);
        let investment = investment(network, component)?;
        let cost = investment + component.number("fom_cost", 0.0)?;
        if cost != 0.0 {
            asset.cost(Some(sum(scaled(cost, &capacity)
                .into_iter()
                .chain(scaled(-cost * existing, "")))));
        }
        network.constraints.count_capacity(network, component, &capacity, investment, asset)?;
        Ok(Self::Extendable(capacity))
    }

    /// Declares the variable, and gives its name.
    pub fn operate(
        &self,
        component: Component<'_>,
        Operation { word, lowest, highest, set: set_by }: Operation<'_>,
        asset: &mut Asset,
    ) -> Result<String, Diagnostic> {
        let bounds = |parts: &[f64], none: f64| -> Vec<_> {
            let bound = |&part: &f64| match self {
                _ if part == 0.0 => 0.0,
                Self::Fixed(capacity) => part * capacity,
                Self::Extendable(_) => none,
            };
            parts.iter().map(bound).collect()
        };
        let set = component.profile(set_by, f64::NAN)?;
        let min = combined(&bounds(&lowest, f64::NEG_INFINITY), &set, f64::max);
        let max = combined(&bounds(&highest, f64::INFINITY), &set, f64::min);
        if let Some(at) = (0..min.len()).find(|&at| min[at] > max[at]) {
            let (min, max) = (min[at], max[at]);
            let fact =
                format!("needs a `{word}` of at least {min} and at most {max} in snapshot {at}");
            return Err(component.refuse(
                set_by,
                &fact,
                &format!("correct its limits, or its `{set_by}`"),
            ));
        }
        let variable = asset.variable(word, &min, &max);
        if let Self::Extendable(capacity) = self {
            for (comparison, name, parts) in [(">=", "lowest", lowest), ("<=", "highest", highest)]
            {
                if let Some(limit) = asset.times(&format!("{name}_{word}"), &parts, capacity) {
                    asset.limit(format!("{variable} {comparison} {limit}"));
                }
            }
        }
        Ok(variable)
    }

    /// Compares an expression with those parts of the capacity that are finite.
    pub fn limit(&self, left: (&str, &str), word: &str, parts: &[f64], asset: &mut Asset) {
        match self {
            Self::Fixed(capacity) => {
                let limits: Vec<_> = parts.iter().map(|part| part * capacity).collect();
                asset.limit_where(left, word, &limits, None);
            }
            Self::Extendable(capacity) => asset.limit_where(left, word, parts, Some(capacity)),
        }
    }
}

/// What a unit of capacity costs over the snapshots, its upkeep aside.
fn investment(network: &Network, component: Component<'_>) -> Result<f64, Diagnostic> {
    let overnight = component.number("overnight_cost", f64::NAN)?;
    if overnight.is_nan() {
        return component.number("capital_cost", 0.0);
    }
    let lifetime = component.number("lifetime", f64::INFINITY)?;
    let annuity = match component.number("discount_rate", f64::NAN)? {
        rate if rate.is_nan() => {
            let fact = "has an `overnight_cost` and no `discount_rate`";
            return Err(component.refuse("overnight_cost", fact, "give it one"));
        }
        rate if lifetime.is_infinite() => rate.max(0.0),
        0.0 => 1.0 / lifetime,
        rate => rate / (1.0 - (1.0 + rate).powf(-lifetime)),
    };
    Ok(overnight * annuity * network.snapshots.objective.iter().sum::<f64>() / HOURS_OF_A_YEAR)
}
