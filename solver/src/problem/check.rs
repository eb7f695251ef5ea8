//! Checks a model that may have been built by hand, so that nothing later can panic on it.

use super::needs_helpers;
use super::{Affine, Atom, Curve, Expression, Limit, Model, Relation, Resource, Variable};
use crate::Cone;

/// The first thing that is wrong with a model, in words.
pub(crate) fn check(model: &Model, resources: &[Resource]) -> Result<(), String> {
    require(!model.variable_after_intermediate, "add all variables before any intermediate")?;
    for variable in &model.variables {
        check_variable(variable)
            .map_err(|cause| format!("variable `{}`: {cause}", variable.name))?;
    }
    for (position, intermediate) in model.intermediates.iter().enumerate() {
        check_affine(intermediate, model.size + position)?;
    }
    let entries = model.size + model.intermediates.len();
    check_expression(&model.cost, entries)
        .and(require(model.cost.is_convex(), "it is not convex"))
        .map_err(|cause| format!("the cost: {cause}"))?;
    for limit in &model.limits {
        check_limit(limit, entries).map_err(|cause| format!("limit `{}`: {cause}", limit.label))?;
    }
    let resource = |index: usize| {
        resources.get(index).ok_or_else(|| format!("there is no resource with index {index}"))
    };
    for (index, share) in &model.shares {
        let resource = resource(*index)?;
        check_share(share, resource, entries)
            .map_err(|cause| format!("the share of `{}`: {cause}", resource.name))?;
    }
    if let Some(part) = needs_helpers(model).filter(|_| model.is_opaque()) {
        return Err(format!("{part} cannot stand beside a function of your own"));
    }
    let mut constants: Vec<f64> = model.smooth_costs.iter().map(|cost| cost.curvature()).collect();
    for (index, share) in &model.smooth_shares {
        let is_limited = resource(*index)?.total.iter().all(|total| total.is_finite());
        require(is_limited, "a share of your own needs a finite total")?;
        constants.extend([share.steepness(), share.curvature()]);
    }
    let usable = constants.iter().all(|constant| (0.0..f64::INFINITY).contains(constant));
    require(usable, "a steepness or curvature is negative or not finite")?;
    let mut steps = [model.steps.tau, model.steps.kappa, model.steps.gamma].into_iter().flatten();
    require(steps.all(|step| step > 0.0 && step.is_finite()), "`steps` must be positive numbers")
}

fn require(holds: bool, cause: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause.to_owned()) }
}

fn check_variable(variable: &Variable) -> Result<(), String> {
    let Variable { min, max, start, slater, .. } = variable;
    require(min.len() == max.len(), "`min` and `max` differ in length")?;
    let open = |(&min, &max): (&f64, &f64)| min <= max && min < f64::INFINITY && max > f64::MIN;
    require(min.iter().zip(max).all(open), "no number lies between `min` and `max`")?;
    for point in start.iter().chain(slater) {
        let usable = point.len() == min.len() && point.iter().all(|entry| entry.is_finite());
        require(usable, "`start` and `slater` need a finite number for each entry")?;
    }
    Ok(())
}

fn check_affine(affine: &Affine, entries: usize) -> Result<(), String> {
    let known = affine.terms.iter().all(|&(index, _)| index < entries);
    require(known, "it uses an entry that the model does not have")?;
    let mut numbers = affine.terms.iter().map(|term| term.1).chain([affine.constant]);
    require(numbers.all(f64::is_finite), "it holds a number that is not finite")
}

fn check_expression(expression: &Expression, entries: usize) -> Result<(), String> {
    check_affine(&expression.affine, entries)?;
    for (weight, atom) in &expression.atoms {
        require(weight.is_finite(), "it holds a weight that is not finite")?;
        require(!atom.arguments().is_empty(), "it holds a function of no arguments")?;
        match atom {
            Atom::Curve(curve @ Curve::Huber(_), _) => {
                require(curve.is_sound(), "Huber's M is negative or not finite")?;
            }
            Atom::Curve(curve, _) => require(curve.is_sound(), "it holds an unfit exponent")?,
            Atom::Composite(composite) => {
                let inputs = composite.inputs();
                let fits = composite.function().takes(inputs.len());
                require(fits, "a function's parameter or its number of inputs is unfit")?;
                for input in &inputs {
                    check_expression(input, entries)?;
                    let is_curved_one_way = input.is_convex() || input.is_concave();
                    require(is_curved_one_way, "an input is neither convex nor concave")?;
                }
            }
            _ => {}
        }
        atom.arguments().iter().try_for_each(|argument| check_affine(argument, entries))?;
    }
    Ok(())
}

fn check_limit(limit: &Limit, entries: usize) -> Result<(), String> {
    require(limit.left.len() == limit.right.len(), "its sides differ in length")?;
    for (left, right) in limit.left.iter().zip(&limit.right) {
        check_expression(left, entries).and(check_expression(right, entries))?;
        require(left.is_convex() && right.is_concave(), "it is not convex")?;
        let affine = left.is_concave() && right.is_convex();
        require(affine || limit.relation == Relation::AtMost, "an equality must be affine")?;
    }
    Ok(())
}

fn check_share(share: &[Expression], resource: &Resource, entries: usize) -> Result<(), String> {
    require(share.len() == resource.total.len(), "its length is not the resource's")?;
    for entry in share {
        check_expression(entry, entries)?;
        match resource.cone {
            Cone::AtMost => require(entry.is_convex(), "it must be convex")?,
            Cone::AtLeast => require(entry.is_concave(), "it must be concave")?,
            _ => require(entry.is_convex() && entry.is_concave(), "it must be affine")?,
        }
    }
    Ok(())
}
