//! The check that needs every agent's model: whether the fallbacks together meet the hard limits.

use dpda_control::Device;
use dpda_model::{Agent, Diagnostic, ProblemFile};
use dpda_solver::Error;

pub fn check(file: &ProblemFile) -> Result<(), Diagnostic> {
    let (agents, rows) = (&file.public().agents, dpda_horizon::rows(file.public()));
    if !rows.has_hard() {
        return Ok(());
    }
    let usage = |name: &String| {
        let Agent { model, fallback, .. } = file.agent(name)?;
        Ok(Device::new(model, fallback, rows.clone(), agents.len()).fallback_usage())
    };
    let usages = agents.iter().map(usage).collect::<Result<Vec<_>, Diagnostic>>()?;
    rows.admit_fallbacks(&rows.sum(&usages), None).map_err(|overload| {
        let cause = format!("{overload}; choose fallbacks that are safe all at once");
        file.explain(Error::Resource { name: overload.resource, cause })
    })
}
