//! Global constraints: on emissions, on the energy of a carrier, and on what is built.

use std::collections::HashMap;

use super::Network;
use super::asset::Asset;
use super::components::Component;
use super::export::Export;
use crate::diagnostic::{Diagnostic, quoted};
use crate::import::draft::scaled;

pub(super) struct Constraints {
    pub limits: Vec<Limit>,
}

pub(super) struct Limit {
    pub name: String,
    /// Its position among the problem's resources.
    pub resource: usize,
    /// As a problem file spells it.
    pub sense: &'static str,
    pub total: f64,
    measure: Measure,
    /// The factor of each carrier that counts.
    carriers: HashMap<String, f64>,
}

#[derive(Clone, Copy)]
pub(super) enum Energy {
    /// What generators burn.
    Primary,
    Supplied,
}

enum Measure {
    Energy(Energy),
    /// What is extendable at the bus of this name, or at any if that is empty.
    Capacity(String),
    /// The capacity of extendable lines and links, times their length.
    Volume,
    /// The same, times their capital cost.
    Investment,
}

impl Constraints {
    /// The `first` resource is theirs, and those after it.
    pub fn read(export: &Export, first: usize) -> Result<Self, Diagnostic> {
        let mut limits = Vec::new();
        for constraint in export.all("global_constraints") {
            let limit = Limit::read(export, constraint, first + limits.len())?;
            let is_void = matches!(
                (limit.sense, limit.total),
                ("at_most", f64::INFINITY) | ("at_least", f64::NEG_INFINITY)
            );
            limits.extend((!is_void).then_some(limit));
        }
        Ok(Self { limits })
    }

    /// The resources that a carrier's energy counts towards, each with how and by what factor.
    pub fn on_energy(&self, carrier: &str) -> impl Iterator<Item = (usize, Energy, f64)> {
        self.limits.iter().filter_map(move |limit| match limit.measure {
            Measure::Energy(energy) => {
                Some((limit.resource, energy, *limit.carriers.get(carrier)?))
            }
            _ => None,
        })
    }

    /// Gives an extendable `capacity` its shares.
    pub fn count_capacity(
        &self,
        network: &Network,
        component: Component<'_>,
        capacity: &str,
        investment: f64,
        asset: &mut Asset,
    ) -> Result<(), Diagnostic> {
        let list = component.all.list;
        let is_transmission = matches!(list, "lines" | "links");
        let port = if component.text("bus0").is_empty() { "bus" } else { "bus0" };
        let carrier = match is_transmission || list == "stores" {
            true => network.buses.carrier(component, network.buses.of(component, port)?),
            false => component.text("carrier"),
        };
        for limit in self.limits.iter().filter(|limit| limit.carriers.contains_key(carrier)) {
            let factor = match &limit.measure {
                Measure::Capacity(bus) if bus.is_empty() || bus == component.text(port) => 1.0,
                Measure::Volume if is_transmission => component.number("length", 0.0)?,
                Measure::Investment if is_transmission => investment,
                _ => 0.0,
            };
            asset.share(limit.resource, scaled(factor, capacity));
        }
        Ok(())
    }
}

impl Limit {
    fn read(
        export: &Export,
        constraint: Component<'_>,
        resource: usize,
    ) -> Result<Self, Diagnostic> {
        if !constraint.number("investment_period", f64::NAN)?.is_nan() {
            let fact = "has an `investment_period`, which is not supported";
            return Err(constraint.refuse("investment_period", fact, "leave it blank"));
        }
        let sense = match constraint.text("sense") {
            "<=" => "at_most",
            ">=" => "at_least",
            "==" | "=" | "" => "equal",
            _ => {
                return Err(constraint.refuse(
                    "sense",
                    "has an unknown `sense`",
                    "write <=, >= or ==",
                ));
            }
        };
        let attribute = match constraint.text("carrier_attribute") {
            "" => "co2_emissions",
            attribute => attribute,
        };
        let one = || HashMap::from([(attribute.to_owned(), 1.0)]);
        let listed = || {
            let names =
                attribute.split(',').map(|name| name.trim_matches(['[', ']', '(', ')', ' ']));
            names.map(|name| (name.to_owned(), 1.0)).collect()
        };
        let (measure, carriers) = match constraint.text("type") {
            "primary_energy" | "" => {
                (Measure::Energy(Energy::Primary), emitters(export, attribute)?)
            }
            "operational_limit" => (Measure::Energy(Energy::Supplied), one()),
            "tech_capacity_expansion_limit" => {
                (Measure::Capacity(constraint.text("bus").to_owned()), one())
            }
            "transmission_volume_expansion_limit" => (Measure::Volume, listed()),
            "transmission_expansion_cost_limit" => (Measure::Investment, listed()),
            other => {
                let fact = format!("has the type {}, which is not supported", quoted(other));
                return Err(constraint.refuse(
                    "type",
                    &fact,
                    "remove it, and add it to the problem by hand",
                ));
            }
        };
        let total = constraint.number("constant", 0.0)?;
        Ok(Self { name: constraint.name(), resource, sense, total, measure, carriers })
    }
}

/// The carriers whose `attribute` is not 0, with its value.
fn emitters(export: &Export, attribute: &str) -> Result<HashMap<String, f64>, Diagnostic> {
    let mut emitters = HashMap::new();
    for carrier in export.all("carriers") {
        let rate = carrier.number(&attribute.to_lowercase().replace(' ', "_"), 0.0)?;
        emitters.extend((rate != 0.0).then(|| (carrier.key().to_owned(), rate)));
    }
    Ok(emitters)
}
