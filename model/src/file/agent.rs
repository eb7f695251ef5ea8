//! An agent's table, or its own file.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use dpda_solver::{Model, Steps, Variable};

use super::constant::{Reader, entry_of};
use super::member::Member;
use super::series::Remark;
use super::state::State;
use super::template::{self, Datum};
use super::{ProblemFile, check_format};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::{Document, Fields, Item};
use crate::language::{Constant, Shape};
use crate::time::Profile;

const KEYS: &[&str] =
    &["data", "variables", "minimize", "maximize", "subject_to", "shares", "steps"];

/// All that an agent's table says.
#[derive(Debug)]
pub struct Agent {
    /// Its variables, cost, limits and shares.
    pub model: Model,
    /// The values that each variable takes while it is cut off, if it declares them.
    pub fallback: Option<Vec<(String, Vec<f64>)>>,
    /// Its `data`, in order.
    pub members: Vec<Member>,
    /// Those of them that are measured or predicted.
    pub states: Vec<State>,
    /// On its own series.
    pub remarks: Vec<Remark>,
    /// The instants that its times of day stand for in this window, and then the public ones.
    pub recurring: Vec<i64>,
    pub(super) profiles: HashMap<String, Arc<Profile>>,
    warnings: Vec<Diagnostic>,
    /// The members that it adds to a template's `data`, and that nothing uses.
    unused: HashSet<String>,
}

impl Agent {
    /// Its model, with its warnings logged.
    pub(super) fn warn(self) -> Model {
        self.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        self.model
    }
}

pub(super) fn read(
    item: Item<'_>,
    problem: &ProblemFile,
    mut reader: Reader<'_>,
) -> Result<Agent, Diagnostic> {
    let fields = item.fields(&[KEYS, &["file"]].concat())?;
    let Some(file) = fields.get("file") else {
        return lower(fields, &template::data(fields, Fields::default())?, problem, reader);
    };
    fields.exclude("file", &KEYS[1..], "move it into the agent's file")?;
    let source = Reader::source(reader.scope.budget, file)?;
    if source.text.trim().is_empty() {
        let help = "write the agent's model there; for an agent without one, remove `file`";
        return Err(file.refuse("this file is empty", help));
    }
    let document = Document::parse(source)?;
    document.root().get("format").map(check_format).transpose()?;
    let template = document.root().fields(&[KEYS, &["format"]].concat())?;
    let (own, data) = (fields.named("data")?, template::data(fields, template)?);
    // A misspelt name would leave the template's value in force. An update may replace a last use.
    let added = data[..own.len()].iter().filter(|datum| datum.replaced.is_none());
    let checked = added.filter(|_| problem.changes.private_data.is_empty());
    reader.scope.unused = checked.map(|datum| datum.item.name.to_owned()).collect();
    let agent = lower(template, &data, problem, reader)?;
    own.iter().find(|item| agent.unused.contains(item.name)).map_or(Ok(agent), |stray| {
        let known = template.named("data")?;
        let fault = Fault::unknown("name", stray.name, known.iter().map(|item| item.name));
        let cause = format!("the agent's file neither has nor uses {}", quoted(stray.name));
        Err(stray.blame_key(Fault::new(cause, fault.help)))
    })
}

fn lower(
    fields: Fields<'_>,
    data: &[Datum<'_>],
    problem: &ProblemFile,
    mut reader: Reader<'_>,
) -> Result<Agent, Diagnostic> {
    let states = reader.define_data(data, &problem.changes.private_data)?;
    let variables = fields.named("variables")?;
    let has_variables = !variables.is_empty();
    let mut has_fallback = variables.iter().any(|item| item.get("fallback").is_some());
    let mut fallbacks = Vec::new();
    for item in variables {
        let variable = variable(item, &mut reader)?;
        if has_fallback {
            fallbacks.push((variable.name.clone(), fallback(item, &variable, &mut reader)?));
        }
        reader.scope.declare(variable);
    }
    let mut warnings = Vec::new();
    fields.exclude("minimize", &["maximize"], "keep one, and subtract the other from it")?;
    if let Some(item) = fields.get("minimize").or(fields.get("maximize")) {
        let (value, scope) = (reader.value(item)?, &mut reader.scope);
        let added =
            if item.name == "minimize" { scope.minimize(value) } else { scope.maximize(value) };
        added.map_err(|fault| item.blame(fault))?;
        warnings.extend(scope.warnings.drain(..).map(|fault| item.blame(fault)));
    }
    if let Some(limits) = fields.get("subject_to") {
        for item in limits.list("the limits in brackets: [\"x <= 1\"]")? {
            reader.scope.subject_to(item.text()?).map_err(|fault| item.blame(fault))?;
            warnings.extend(reader.scope.warnings.drain(..).map(|fault| item.blame(fault)));
        }
    }
    for item in fields.named("shares")? {
        let index = problem.resources.find("resource", item.name).map_err(|f| item.blame_key(f))?;
        let (resource, share) = (&problem.public.resources[index], reader.value(item)?);
        reader.scope.share(index, resource, share).map_err(|fault| item.blame(fault))?;
        if let Some(lower) = problem.public.lower_side(index) {
            let (resource, share) = (&problem.public.resources[lower], reader.value(item)?);
            reader.scope.share(lower, resource, share).map_err(|_| {
                item.refuse("a share under `between` must be affine", "or keep only `at_most`")
            })?;
        }
        warnings.extend(reader.scope.warnings.drain(..).map(|fault| item.blame(fault)));
        if problem.public.hard[index] && has_variables && !has_fallback {
            return Err(item.blame_key(Fault::new(
                format!("{} is hard, and this agent declares no `fallback`", quoted(item.name)),
                "give each of its variables one, such as `fallback = 0`",
            )));
        }
        has_fallback |= problem.public.hard[index];
    }
    if let Some(steps) = fields.read("steps", steps)? {
        reader.scope.model.steps(steps);
    }
    let states = states.iter().map(|(item, value)| reader.state(*item, value));
    let (states, fallback) = (states.collect::<Result<_, _>>()?, has_fallback.then_some(fallbacks));
    let Reader { scope, remarks, profiles, mut recurring, members, .. } = reader;
    recurring.extend(&problem.recurring);
    let (model, unused) = (scope.model, scope.unused);
    Ok(Agent { model, fallback, members, states, remarks, recurring, profiles, warnings, unused })
}

fn variable(item: Item<'_>, reader: &mut Reader<'_>) -> Result<Variable, Diagnostic> {
    let fields = item.fields(&["size", "min", "max", "start", "slater", "fallback"])?;
    let size = fields.read("size", |size| reader.size(size))?.unwrap_or(1);
    let mut bound = |key, open: f64| {
        let Some(bound) = fields.get(key) else {
            return reader.keep(size, item).map(|()| vec![open; size]);
        };
        let numbers = vector(bound, size, Reader::constant, reader)?;
        numbers.iter().position(|&number| number == -open).map_or(Ok(numbers), |position| {
            let cause = format!("a `{key}` of {} leaves no value to choose", -open);
            Err(entry_of(bound, position).refuse(cause, format!("write {open} for no bound")))
        })
    };
    let (min, max) = (bound("min", f64::NEG_INFINITY)?, bound("max", f64::INFINITY)?);
    if let Some(position) = min.iter().zip(&max).position(|(min, max)| min > max) {
        let entry = if size > 1 { format!(" at index {position}") } else { String::new() };
        let (name, min, max) = (quoted(item.name), min[position], max[position]);
        return Err(entry_of(fields.get("min").unwrap_or(item), position).refuse(
            format!("`min` is above `max` for {name}{entry}: {min} > {max}"),
            "lower `min`, or raise `max`",
        ));
    }
    let mut variable = Variable::new(item.name, min, max);
    variable.start = fields.read("start", |point| vector(point, size, Reader::finite, reader))?;
    variable.slater = fields.read("slater", |point| vector(point, size, Reader::finite, reader))?;
    Ok(variable)
}

fn fallback(
    item: Item<'_>,
    variable: &Variable,
    reader: &mut Reader<'_>,
) -> Result<Vec<f64>, Diagnostic> {
    let name = quoted(item.name);
    let Some(point) = item.get("fallback") else {
        let cause = format!("{name} has no `fallback`, and another variable of this agent has");
        return Err(item.blame_key(Fault::new(cause, "give one to every variable, or to none")));
    };
    let mut values = vector(point, variable.min.len(), Reader::finite, reader)?;
    for (position, value) in values.iter_mut().enumerate() {
        let (min, max) = (variable.min[position], variable.max[position]);
        if reader.scope.window.is_some() {
            // Bounds change from slot to slot, and no slot may leave the agent without a model.
            *value = value.clamp(min, max);
        } else if !(min..=max).contains(value) {
            return Err(entry_of(point, position).refuse(
                format!("the `fallback` {value} is outside the bounds of {name}"),
                format!("choose a value from {min} to {max}"),
            ));
        }
    }
    Ok(values)
}

/// One number for each entry of a variable.
fn vector<'a>(
    item: Item<'_>,
    size: usize,
    read: fn(&mut Reader<'a>, Item<'_>) -> Result<Constant, Diagnostic>,
    reader: &mut Reader<'a>,
) -> Result<Vec<f64>, Diagnostic> {
    let constant = read(reader, item)?;
    if let shape @ Shape::Matrix(2.., 2..) = constant.shape {
        let cause = format!("`{}` must be a number or a list, and this is {shape}", item.name);
        return Err(item.refuse(cause, "pick one row or column"));
    }
    reader.fill(&constant, size, item)
}

fn steps(item: Item<'_>) -> Result<Steps, Diagnostic> {
    let fields = item.fields(&["tau", "kappa", "gamma"])?;
    let step = |key| {
        fields.read(key, |step| {
            let positive = step.as_number().filter(|&size| size > 0.0 && size.is_finite());
            positive.ok_or_else(|| {
                step.mismatch("a positive number", "one such as 0.1, or leave it out")
            })
        })
    };
    Ok(Steps { tau: step("tau")?, kappa: step("kappa")?, gamma: step("gamma")? })
}
