//! The check that needs every agent's model: whether the fallbacks together meet the hard limits.

use dpda_control::{Device, Rows};
use dpda_model::{Diagnostic, ProblemFile, Public};
use dpda_solver::Error;

pub fn check(file: &ProblemFile) -> Result<(), Diagnostic> {
    let Public { resources, hard, agents, .. } = file.public();
    let rows = Rows::new(resources, hard);
    if !rows.has_hard() {
        return Ok(());
    }
    let usage = |name: &String| {
        let (model, fallback) = file.model_and_fallback(name)?;
        Ok(Device::new(model, fallback, rows.clone(), agents.len()).fallback_usage())
    };
    let usages = agents.iter().map(usage).collect::<Result<Vec<_>, Diagnostic>>()?;
    rows.admit_fallbacks(&rows.sum(&usages), None).map_err(|overload| {
        let cause = format!("{overload}; choose fallbacks that are safe all at once");
        file.explain(Error::Resource { name: overload.resource, cause })
    })
}
