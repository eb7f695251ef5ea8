//! Generators, as both kinds of dispatch write them.

use std::num::NonZeroUsize;

use super::draft::{Draft, number, scaled, sum};

/// What the entry of a unit, with its keys, counts towards the size of a file.
pub(super) const NUMBERS_PER_UNIT: usize = 50;

/// Something whose power an agent decides.
#[derive(Debug)]
pub(super) struct Unit {
    /// Fit for use in an expression.
    pub variable: String,
    /// What the user knows it by.
    pub label: String,
    pub min: f64,
    pub max: f64,
    pub cost: Cost,
    /// The most by which its power rises in an hour.
    pub ramp_up: f64,
    pub ramp_down: f64,
}

/// The convex cost of one hour.
#[derive(Debug)]
pub(super) enum Cost {
    /// The factors of 1, p and p².
    Polynomial([f64; 3]),
    /// The largest of these lines, each as its factors of 1 and p.
    Lines(Vec<[f64; 2]>),
}

impl Unit {
    fn declaration(&self, periods: usize) -> String {
        let size = if periods > 1 { periods as f64 } else { f64::INFINITY };
        let keys = [("size", size), ("min", self.min), ("max", self.max)];
        let keys = keys.iter().filter(|(_, value)| value.is_finite());
        let keys: Vec<_> = keys.map(|&(key, value)| format!("{key} = {}", number(value))).collect();
        format!("variables.{} = {{ {} }}", self.variable, keys.join(", "))
    }

    fn cost(&self, hours: &[f64]) -> Vec<String> {
        let p = &self.variable;
        let total = |term: String| match (is_hourly(hours), hours.len()) {
            (true, 1) => term,
            (true, _) => format!("sum({term})"),
            (false, _) => format!("sum(hours * {term})"),
        };
        match &self.cost {
            &Cost::Polynomial([constant, linear, quadratic]) => {
                let terms = [
                    scaled(quadratic, &total(format!("{p}^2"))),
                    scaled(linear, &total(p.clone())),
                    scaled(constant * hours.iter().sum::<f64>(), ""),
                ];
                terms.into_iter().flatten().collect()
            }
            Cost::Lines(lines) => {
                let line = |&[constant, slope]: &[f64; 2]| {
                    sum(scaled(slope, p).into_iter().chain(scaled(constant, "")))
                };
                let lines: Vec<_> = lines.iter().map(line).collect();
                vec![total(format!("maximum({})", lines.join(", ")))]
            }
        }
    }

    fn ramp(&self, hours: &[f64]) -> Option<String> {
        let (change, up, down) =
            (format!("diff({})", self.variable), self.ramp_up, -self.ramp_down);
        let limit = |ramp| number(ramp) + if is_hourly(hours) { "" } else { " * between" };
        match (down.is_finite(), up.is_finite()) {
            (true, true) => Some(format!("\"{} <= {change} <= {}\"", limit(down), limit(up))),
            (true, false) => Some(format!("\"{change} >= {}\"", limit(down))),
            (false, true) => Some(format!("\"{change} <= {}\"", limit(up))),
            (false, false) => None,
        }
    }
}

fn is_hourly(hours: &[f64]) -> bool {
    hours.iter().all(|&length| length == 1.0)
}

/// Writes the public data that agents need for periods of these lengths.
pub(super) fn write_periods(draft: &mut Draft, hours: &[f64]) {
    if is_hourly(hours) {
        return;
    }
    draft.comment("The length of each period.");
    draft.vector("hours", hours);
    if hours.len() > 1 {
        draft.line("between = \"(hours[:-1] + hours[1:]) / 2\" # their middles");
    }
}

/// Writes an agent's variables, cost and limits. Its shares are the caller's to write.
pub(super) fn write_agent(draft: &mut Draft, name: &str, units: &[&Unit], hours: &[f64]) {
    let periods = hours.len();
    draft.agent(name);
    for unit in units {
        if unit.label != name {
            draft.comment(&unit.label);
        }
        draft.line(&unit.declaration(periods));
    }
    let cost = sum(units.iter().flat_map(|unit| unit.cost(hours)));
    draft.line(&format!("minimize = \"{cost}\""));
    let ramps: Vec<_> = units.iter().filter_map(|unit| unit.ramp(hours)).collect();
    if periods > 1 && !ramps.is_empty() {
        draft.rows("subject_to", ramps);
    }
}

/// An agent's name, and the positions of its units.
pub(super) type Group = (String, Vec<usize>);

/// Divides the units, in their order, evenly among at most this many agents.
pub(super) fn divide(units: usize, agents: NonZeroUsize, notes: &mut Vec<String>) -> Vec<Group> {
    if agents.get() > units {
        notes.push(format!("made {units} agents and not {agents}: each needs a generator"));
    }
    let agents = agents.get().min(units);
    let start = |agent: usize| (agent as u64 * units as u64 / agents as u64) as usize;
    let group = |agent| (format!("group{}", agent + 1), (start(agent)..start(agent + 1)).collect());
    (0..agents).map(group).collect()
}
