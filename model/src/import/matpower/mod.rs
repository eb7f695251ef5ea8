//! DC optimal power flow from a MATPOWER case.

mod angles;
mod bottlenecks;
mod case;
mod cost;
mod grid;
mod lines;
mod row;
mod script;
mod tokens;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::Imported;
use super::dispatch::{self, Group};
use super::draft::{Draft, check_size, number, numbers, scaled, sum};
use crate::diagnostic::{Diagnostic, Fault};
use crate::input::Source;
use crate::notes::note_some;
use case::Case;
use grid::Islands;
use lines::Limit;
use script::Script;

/// A smaller load, in MW, is the noise of arithmetic.
const NO_LOAD: f64 = 1e-9;

/// What `dpda import matpower` is asked for.
#[derive(Clone, Debug)]
pub struct MatpowerImport {
    /// The `.m` file.
    pub case: PathBuf,
    /// Who owns which generators.
    pub grouping: Grouping,
    /// The model of the branches. Without one, the problem is dispatch alone.
    pub lines: Option<Susceptance>,
}

/// How generators are divided among agents.
#[derive(Clone, Copy, Debug)]
pub enum Grouping {
    /// One agent for each.
    Generator,
    /// One agent for each area that has any.
    Area,
    /// Evenly, in the order of the file.
    Agents(NonZeroUsize),
}

/// The susceptance of a branch.
#[derive(Clone, Copy, Debug)]
pub enum Susceptance {
    /// 1/(x·tap), with phase shifts, as in MATPOWER.
    Reactance,
    /// x/(r² + x²), without taps and shifts, as in PGLib's baseline.
    Series,
}

impl MatpowerImport {
    /// Reads the case and writes the problem.
    pub fn import(&self) -> Result<Imported, Diagnostic> {
        let source =
            Source::read(&self.case).map_err(|f| Diagnostic::of(self.case.display(), f))?;
        let mut notes = Vec::new();
        let draft = self.draft(&source.text, &mut notes).map_err(|fault| source.blame(fault))?;
        draft.finish(&self.case, notes)
    }

    fn draft(&self, text: &str, notes: &mut Vec<String>) -> Result<Draft, Fault> {
        let script = Script::parse(text)?;
        let case = Case::read(&script, notes)?;
        check_size(case.devices.len() * dispatch::NUMBERS_PER_UNIT, "import a smaller case")?;
        let (title, assumption) = match self.lines {
            None => {
                ("Economic dispatch in MW", "left out the branches: all buses are in one balance")
            }
            Some(Susceptance::Reactance) => (
                "DC optimal power flow in MW",
                "susceptance is 1/(x·tap), with phase shifts; no losses or reactive power",
            ),
            Some(Susceptance::Series) => (
                "DC optimal power flow in MW, with series susceptance",
                "susceptance is x/(r²+x²), without taps or shifts; no losses or reactive power",
            ),
        };
        notes.push(assumption.to_owned());
        let (islands, limits) = match self.lines {
            None => (Islands::one(&case), Vec::new()),
            Some(model) => {
                let mut corridors = grid::corridors(&script, &case, model, notes)?;
                let islands = Islands::find(&case, &corridors);
                corridors.extend(grid::ties(&case, &islands, model, notes));
                let limits = lines::limits(&case, &corridors, &islands, notes)?;
                (islands, limits)
            }
        };
        let (bottlenecks, limits) = bottlenecks::set_apart(&case, &islands, limits);
        let names: Vec<_> = bottlenecks.iter().map(|limit| limit.name(&case)).collect();
        note_some(
            notes,
            "the problem is infeasible: no dispatch keeps within the limits of",
            &names,
        );

        let mut draft = Draft::new(title, &self.case);
        draft.line("\n[resources]");
        let balances = write_balances(&mut draft, &case, &islands, notes);
        write_limits(&mut draft, &case, &limits);
        for (name, limit) in names.iter().zip(&bottlenecks) {
            draft.line(&format!("\"{name}\".at_most = {}", number(limit.room)));
        }
        for (name, members) in self.groups(&case, notes) {
            let units: Vec<_> = members.iter().map(|&member| &case.devices[member].unit).collect();
            dispatch::write_agent(&mut draft, &name, &units, &[1.0]);
            write_shares(&mut draft, &case, &members, |bus| &balances[islands.of[bus]]);
            write_flows(&mut draft, &case, &members, &limits);
            for (name, limit) in names.iter().zip(&bottlenecks) {
                let flow = |&it: &usize| scaled(limit.factors[it], &case.devices[it].unit.variable);
                draft.line(&format!(
                    "shares.\"{name}\" = \"{}\"",
                    sum(members.iter().filter_map(flow))
                ));
            }
        }
        Ok(draft)
    }

    fn groups(&self, case: &Case, notes: &mut Vec<String>) -> Vec<Group> {
        let devices = case.devices.iter().enumerate();
        match self.grouping {
            Grouping::Agents(agents) => dispatch::divide(case.devices.len(), agents, notes),
            Grouping::Generator => {
                devices.map(|(index, device)| (device.unit.variable.clone(), vec![index])).collect()
            }
            Grouping::Area => {
                let mut areas = BTreeMap::<_, Vec<_>>::new();
                for (index, device) in devices {
                    let area = case.buses[device.terminals[0].0].area;
                    areas.entry(area as i64).or_default().push(index);
                }
                areas.into_iter().map(|(area, members)| (format!("area{area}"), members)).collect()
            }
        }
    }
}

/// Writes a balance for each island that has power or load, and gives the names of all.
fn write_balances(
    draft: &mut Draft,
    case: &Case,
    islands: &Islands,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let loads = islands.loads(case);
    let mut is_fed = vec![false; loads.len()];
    let terminals = case.devices.iter().flat_map(|device| &device.terminals);
    terminals.for_each(|&(bus, _)| is_fed[islands.of[bus]] = true);
    let bus = |island: usize| number(case.buses[islands.references[island]].number);
    let (live, dead): (Vec<_>, Vec<_>) =
        (0..loads.len()).partition(|&island| is_fed[island] || loads[island].abs() > NO_LOAD);
    let name = |island| match live.len() {
        1 => "power".to_owned(),
        _ => format!("power_{}", bus(island).replace('.', "_")),
    };
    for &island in &live {
        draft.line(&format!("{} = {{ equal = {} }}", name(island), number(loads[island])));
    }
    let buses = |islands: &[usize]| islands.iter().map(|&island| bus(island)).collect::<Vec<_>>();
    if live.len() > 1 {
        note_some(
            notes,
            "each island has its own balance; they are around the buses",
            &buses(&live),
        );
    }
    note_some(notes, "left out the islands without power or load, around the buses", &buses(&dead));
    let dark: Vec<_> = live.iter().copied().filter(|&island| !is_fed[island]).collect();
    let fact =
        "the problem is infeasible: no generator reaches the load of the islands around the buses";
    note_some(notes, fact, &buses(&dark));
    (0..loads.len()).map(name).collect()
}

fn write_limits(draft: &mut Draft, case: &Case, limits: &[Limit]) {
    if limits.is_empty() {
        return;
    }
    draft.comment(
        "The room on each line that can bind, with the flow that the loads cause taken off.",
    );
    draft.line("lines.at_most = [");
    for limit in limits {
        draft.line(&format!("  {}, # {}", number(limit.room), limit.name(case)));
    }
    draft.line("]");
}

fn write_shares<'a>(
    draft: &mut Draft,
    case: &Case,
    members: &[usize],
    balance: impl Fn(usize) -> &'a String,
) {
    let mut shares = BTreeMap::<_, Vec<_>>::new();
    for device in members.iter().map(|&member| &case.devices[member]) {
        for &(bus, part) in &device.terminals {
            shares.entry(balance(bus)).or_default().extend(scaled(part, &device.unit.variable));
        }
    }
    for (balance, terms) in shares {
        draft.line(&format!("shares.{balance} = \"{}\"", sum(terms)));
    }
}

fn write_flows(draft: &mut Draft, case: &Case, members: &[usize], limits: &[Limit]) {
    let loads_a_line = |member: &usize| limits.iter().any(|limit| limit.factors[*member] != 0.0);
    let members: Vec<_> = members.iter().copied().filter(loads_a_line).collect();
    let variable = |&member: &usize| case.devices[member].unit.variable.as_str();
    let variables = members.iter().map(variable).collect::<Vec<_>>().join(", ");
    let row =
        |limit: &Limit| members.iter().map(|&member| limit.factors[member]).collect::<Vec<_>>();
    match members.len() {
        0 => {}
        1 => {
            draft.line(&format!("shares.lines = \"ptdf * {variables}\""));
            draft.vector("data.ptdf", &limits.iter().flat_map(row).collect::<Vec<_>>());
        }
        _ => {
            draft.line(&format!("shares.lines = \"ptdf @ concat({variables})\""));
            draft.rows(
                "data.ptdf",
                limits.iter().map(|limit| format!("[{}]", numbers(&row(limit)))),
            );
        }
    }
}
