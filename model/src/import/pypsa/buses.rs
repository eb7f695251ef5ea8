//! The buses of a network, and their loads.

use std::collections::HashMap;

use super::components::Component;
use super::export::Export;
use crate::diagnostic::{Diagnostic, Fault};
use crate::import::draft::check_size;

pub(super) struct Buses {
    pub names: Vec<String>,
    pub carriers: Vec<String>,
    /// In kV.
    pub voltages: Vec<f64>,
    /// In each snapshot.
    pub loads: Vec<Vec<f64>>,
    positions: HashMap<String, usize>,
}

impl Buses {
    pub fn read(export: &Export) -> Result<Self, Diagnostic> {
        let all = || export.all("buses");
        let carrier = |bus: Component<'_>| match bus.text("carrier") {
            "" => "AC".to_owned(),
            carrier => carrier.to_owned(),
        };
        check_size(all().count() * export.snapshots.len(), "export fewer snapshots")
            .map_err(|fault| Diagnostic::of("snapshots.csv", fault))?;
        let mut buses = Self {
            names: all().map(Component::name).collect(),
            carriers: all().map(carrier).collect(),
            voltages: all().map(|bus| bus.number("v_nom", 1.0)).collect::<Result<_, _>>()?,
            loads: all().map(|_| vec![0.0; export.snapshots.len()]).collect(),
            positions: all().map(|bus| (bus.key().to_owned(), bus.position())).collect(),
        };
        for load in export.active("loads")? {
            let (bus, sign) = (buses.of(load, "bus")?, load.number("sign", -1.0)?);
            let powers = buses.loads[bus].iter_mut().zip(load.profile("p_set", 0.0)?);
            powers.for_each(|(total, power)| *total -= sign * power);
        }
        Ok(buses)
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// How many numbers their loads are.
    pub fn size(&self) -> usize {
        self.loads.iter().map(Vec::len).sum()
    }

    /// The bus that an attribute of a component names.
    pub fn of(&self, component: Component<'_>, attribute: &str) -> Result<usize, Diagnostic> {
        let name = component.text(attribute);
        self.positions.get(name).copied().ok_or_else(|| match name {
            "" => component.refuse(attribute, &format!("has no `{attribute}`"), "name one"),
            _ => component.blame(
                attribute,
                Fault::unknown("bus", name, self.positions.keys().map(String::as_str)),
            ),
        })
    }

    /// A component's carrier, or else that of its bus.
    pub fn carrier<'a>(&'a self, component: Component<'a>, bus: usize) -> &'a str {
        Some(component.text("carrier")).filter(|own| !own.is_empty()).unwrap_or(&self.carriers[bus])
    }
}
