//! What divides the flow among lines and transformers.

use super::Network;
use super::components::Component;
use super::export::Export;
use crate::diagnostic::{Diagnostic, Fault};

/// A name, a resistance and a reactance on each line that is no comment.
const STANDARD_LINE_TYPES: &str = include_str!("line_types.csv");

/// Per unit of 1 MVA, so that a flow in MW times the reactance is an angle in radians.
#[derive(Clone, Copy)]
pub(super) struct Impedance {
    pub resistance: f64,
    pub reactance: f64,
}

impl Impedance {
    pub fn of(
        network: &Network,
        export: &Export,
        branch: Component<'_>,
    ) -> Result<Self, Diagnostic> {
        let (mut resistance, mut reactance) = (branch.number("r", 0.0)?, branch.number("x", 0.0)?);
        let is_typed = !branch.text("type").is_empty();
        let scale = if branch.all.list == "transformers" {
            if is_typed {
                let help = "call `calculate_dependent_values()`, and then clear its `type`";
                return Err(branch.refuse(
                    "type",
                    "has a standard type, which is not supported",
                    help,
                ));
            }
            branch.number("tap_ratio", 1.0)? / branch.number("s_nom", 0.0)?
        } else {
            let per_unit = network.buses.voltages[network.buses.of(branch, "bus0")?].powi(-2);
            if is_typed {
                [resistance, reactance] = per_kilometre(export, branch)?;
                per_unit * branch.number("length", 0.0)? / branch.number("num_parallel", 1.0)?
            } else {
                per_unit
            }
        };
        if !scale.is_finite() {
            let help = "check its `s_nom`, its `num_parallel` and the `v_nom` of its bus";
            return Err(branch.refuse("s_nom", "has no finite impedance", help));
        }
        Ok(Self { resistance: resistance * scale, reactance: reactance * scale })
    }
}

/// The resistance and reactance of a line's type: one of the export's own, or a standard one.
fn per_kilometre(export: &Export, line: Component<'_>) -> Result<[f64; 2], Diagnostic> {
    let name = line.text("type");
    if let Some(own) = export.list("line_types").and_then(|types| types.find(name).ok()) {
        return Ok([own.number("r_per_length", 0.0)?, own.number("x_per_length", 0.0)?]);
    }
    let standard = || {
        STANDARD_LINE_TYPES.lines().filter_map(|row| {
            let mut cells = row.split(',');
            Some((cells.next()?, [cells.next()?.parse().ok()?, cells.next()?.parse().ok()?]))
        })
    };
    let unknown =
        || line.blame("type", Fault::unknown("line type", name, standard().map(|it| it.0)));
    standard().find(|it| it.0 == name).map(|it| it.1).ok_or_else(unknown)
}
