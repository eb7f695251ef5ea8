//! Attributes that make a network's problem non-convex, or that are not modelled.

use super::components::Component;
use super::export::Export;
use super::{BRANCHES, DEVICES};
use crate::diagnostic::Diagnostic;

pub(super) fn check(export: &Export) -> Result<(), Diagnostic> {
    for list in DEVICES.map(|(list, _)| list).into_iter().chain(BRANCHES) {
        export.active(list)?.into_iter().try_for_each(check_component)?;
    }
    for bus in export.all("buses") {
        let mut limits = bus.all.attributes().filter(|name| name.starts_with("nom_"));
        if let Some(limit) = limits.find(|limit| !bus.text(limit).is_empty()) {
            let help =
                "write it as a global constraint of the type `tech_capacity_expansion_limit`";
            return Err(bus.refuse(limit, &format!("has `{limit}`, which is not supported"), help));
        }
    }
    Ok(())
}

fn check_component(component: Component<'_>) -> Result<(), Diagnostic> {
    for switch in ["committable", "maintainable"] {
        if component.flag(switch, false)? {
            let fact = format!("is `{switch}`, and a choice between on and off is not convex");
            return Err(component.refuse(switch, &fact, "set it to False"));
        }
    }
    for delay in component.all.attributes().filter(|name| name.starts_with("delay")) {
        if component.number(delay, 0.0)? != 0.0 {
            return Err(component.refuse(
                delay,
                &format!("has a `{delay}`, which is not supported"),
                "set it to 0",
            ));
        }
    }
    if component.number("phase_shift_min", 0.0)? < component.number("phase_shift_max", 0.0)? {
        let fact = "has a phase shift to be optimised, which is not supported";
        return Err(component.refuse("phase_shift_max", fact, "give it a fixed `phase_shift`"));
    }
    if component.profile("marginal_cost_quadratic", 0.0)?.iter().any(|&cost| cost < 0.0) {
        let fact = "has a negative `marginal_cost_quadratic`, which is not convex";
        return Err(component.refuse("marginal_cost_quadratic", fact, "make it 0 or more"));
    }
    Ok(())
}
