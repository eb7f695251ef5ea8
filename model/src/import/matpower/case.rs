//! What a case says about its buses and about what feeds them, with all that is out of service
//! taken away.

use std::collections::HashMap;

use super::cost;
use super::row::Row;
use super::script::Script;
use crate::diagnostic::Fault;
use crate::import::dispatch::{Cost, Unit};
use crate::notes::note_some;

const READ: [&str; 8] =
    ["version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost"];
/// Fields that change the optimum in ways that are not modelled, and what they hold.
const UNMODELLED: [(&[&str], &str); 5] = [
    (&["A", "N", "H", "Cw"], "limits or costs of the user's own"),
    (&["busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"], "a DC grid"),
    (&["if.map", "if.lims"], "limits on interfaces"),
    (&["storage"], "storage"),
    (&["switch"], "switches"),
];

pub(super) struct Case {
    pub buses: Vec<Bus>,
    pub devices: Vec<Device>,
    /// The position of each bus by the bits of its number. An isolated one has none.
    positions: HashMap<u64, Option<usize>>,
}

pub(super) struct Bus {
    pub number: f64,
    pub area: f64,
    /// The angle that it is held at, in radians, if it is a reference.
    pub reference: Option<f64>,
    /// In MW, with the shunt's and the fixed losses of DC lines.
    pub load: f64,
}

/// A generator or a DC line.
pub(super) struct Device {
    pub unit: Unit,
    /// The buses that it feeds, each with the power that arrives there per MW.
    pub terminals: Vec<(usize, f64)>,
}

impl Case {
    pub fn read(script: &Script<'_>, notes: &mut Vec<String>) -> Result<Self, Fault> {
        check_fields(script, notes)?;
        let mut case = Self { buses: Vec::new(), devices: Vec::new(), positions: HashMap::new() };
        case.read_buses(&required(script, "bus")?, notes)?;
        let generators = required(script, "gen")?;
        let costs = script.matrix("gencost")?;
        let Some(last) = costs.last() else {
            let help = "add `mpc.gencost`, with a row for each generator";
            return Err(Fault::new("the case has no costs, so there is nothing to minimise", help));
        };
        if costs.len() == 2 * generators.len() {
            notes.push("left out the costs of reactive power".to_owned());
        } else if costs.len() != generators.len() {
            return Err(miscounted(last, costs.len(), generators.len()));
        }
        case.read_generators(&generators, &costs, notes)?;
        case.read_dc_lines(&table(script, "dcline")?, &script.matrix("dclinecost")?, notes)?;
        Ok(case)
    }

    /// The position of the bus that a column names, unless it is isolated.
    pub fn bus(&self, row: &Row, column: usize) -> Result<Option<usize>, Fault> {
        let number = row.finite(column, "the bus")?;
        let unknown = || row.refuse(format!("there is no bus {number}"), "add it to `mpc.bus`");
        self.positions.get(&number.to_bits()).copied().ok_or_else(unknown)
    }

    fn read_buses(&mut self, rows: &[Row], notes: &mut Vec<String>) -> Result<(), Fault> {
        let (mut isolated, mut shunts) = (Vec::new(), 0.0);
        for row in rows {
            let (number, kind) = (row.finite(1, "BUS_I")?, row.finite(2, "BUS_TYPE")?);
            let position = (kind != 4.0).then_some(self.buses.len());
            if self.positions.insert(number.to_bits(), position).is_some() {
                return Err(row.refuse(format!("there are two buses {number}"), "renumber one"));
            }
            let (demand, shunt) = (row.finite(3, "PD")?, row.finite(5, "GS")?);
            if position.is_none() {
                isolated.push(format!("{number} ({demand} MW)"));
                continue;
            }
            shunts += shunt;
            let area = row.finite(7, "BUS_AREA")?;
            let angle = || if row.numbers.len() < 9 { Ok(0.0) } else { row.finite(9, "VA") };
            let reference = (kind == 3.0).then(angle).transpose()?.map(f64::to_radians);
            self.buses.push(Bus { number, area, reference, load: demand + shunt });
        }
        if self.buses.is_empty() {
            let help = "give the buses that are in service a BUS_TYPE of 1, 2 or 3";
            return Err(rows[0].refuse("every bus is isolated: its BUS_TYPE is 4", help));
        }
        note_some(notes, "left out the isolated buses and their load", &isolated);
        if shunts != 0.0 {
            notes.push(format!("counted shunt conductance as {shunts:.3} MW of load"));
        }
        Ok(())
    }

    fn read_generators(
        &mut self,
        rows: &[Row],
        costs: &[Row],
        notes: &mut Vec<String>,
    ) -> Result<(), Fault> {
        let (mut off, mut rounded, mut isolated) = (Vec::new(), Vec::new(), None);
        for ((row, cost), number) in rows.iter().zip(costs).zip(1..) {
            let name = format!("gen{number}");
            let is_on = row.finite(8, "GEN_STATUS")? > 0.0;
            let Some(bus) = self.bus(row, 1)?.filter(|_| is_on) else {
                isolated = isolated.or(is_on.then_some(row));
                off.push(name);
                continue;
            };
            let (cost, is_rounded) = cost::read(cost)?;
            rounded.extend(is_rounded.then(|| name.clone()));
            let label = format!("at bus {}", self.buses[bus].number);
            let unit = unit(name, label, limits(row, [10, 9])?, cost);
            self.devices.push(Device { unit, terminals: vec![(bus, 1.0)] });
        }
        if self.devices.is_empty() {
            return Err(match isolated {
                Some(row) => row.refuse(
                    "every generator in service is at an isolated bus, whose BUS_TYPE is 4",
                    "give this one's bus a BUS_TYPE of 2 or 3",
                ),
                None => rows[0].refuse("no generator is in service", "set a GEN_STATUS to 1"),
            });
        }
        note_some(notes, "left out the generators that are out of service or isolated", &off);
        note_some(notes, "made convex the costs that were not, by rounding", &rounded);
        Ok(())
    }

    fn read_dc_lines(
        &mut self,
        rows: &[Row],
        costs: &[Row],
        notes: &mut Vec<String>,
    ) -> Result<(), Fault> {
        if let Some(last) = costs.last().filter(|_| costs.len() != rows.len()) {
            return Err(miscounted(last, costs.len(), rows.len()));
        }
        let (mut on, mut off) = (Vec::new(), Vec::new());
        for (index, row) in rows.iter().enumerate() {
            let name = format!("dcline{}", index + 1);
            let is_on = row.finite(3, "BR_STATUS")? > 0.0;
            let (Some(from), Some(to), true) = (self.bus(row, 1)?, self.bus(row, 2)?, is_on) else {
                off.push(name);
                continue;
            };
            on.push(name.clone());
            let cost = costs.get(index).map(cost::read).transpose()?;
            let cost = cost.map_or(Cost::Polynomial([0.0; 3]), |(cost, _)| cost);
            let label =
                format!("from bus {} to bus {}", self.buses[from].number, self.buses[to].number);
            let (fixed_loss, kept) = (row.finite(16, "LOSS0")?, 1.0 - row.finite(17, "LOSS1")?);
            if kept <= 0.0 {
                return Err(
                    row.refuse("this DC line loses all its power", "make LOSS1 less than 1")
                );
            }
            // MATPOWER holds a negative limit at the far end, where that power goes in.
            let sent = |limit: f64| if limit < 0.0 { (limit + fixed_loss) / kept } else { limit };
            let unit = unit(name, label, limits(row, [10, 11])?.map(sent), cost);
            if unit.min > unit.max {
                return Err(row.refuse(
                    "this DC line's losses leave no flow within its limits",
                    "check LOSS0",
                ));
            }
            self.buses[to].load += fixed_loss;
            self.devices.push(Device { unit, terminals: vec![(from, -1.0), (to, kept)] });
        }
        note_some(notes, "modelled the DC lines with their limits and losses", &on);
        note_some(notes, "left out the DC lines that are out of service or isolated", &off);
        Ok(())
    }
}

/// PMIN and PMAX, from their columns.
fn limits(row: &Row, [min, max]: [usize; 2]) -> Result<[f64; 2], Fault> {
    let (min, max) = (row.number(min, "PMIN")?, row.number(max, "PMAX")?);
    if min > max || min == f64::INFINITY || max == f64::NEG_INFINITY {
        let cause = format!("no power lies between PMIN = {min} and PMAX = {max}");
        return Err(row.refuse(cause, "correct them, or set the status to 0"));
    }
    Ok([min, max])
}

fn unit(variable: String, label: String, [min, max]: [f64; 2], cost: Cost) -> Unit {
    Unit { variable, label, min, max, cost, ramp_up: f64::INFINITY, ramp_down: f64::INFINITY }
}

fn miscounted(last: &Row, costs: usize, owners: usize) -> Fault {
    let cause = format!("there are {costs} rows of costs, and {owners} are needed");
    last.refuse(cause, "give each generator or DC line one, in service or not")
}

fn check_fields(script: &Script<'_>, notes: &mut Vec<String>) -> Result<(), Fault> {
    let mut unread = Vec::new();
    for (name, span) in script.fields().filter(|(name, _)| !READ.contains(name)) {
        if let Some((_, what)) = UNMODELLED.iter().find(|(names, _)| names.contains(&name)) {
            let cause = format!("`{name}` holds {what}, which dpda does not model");
            return Err(Fault::new(cause, "remove the field to solve the case without it").at(span));
        }
        unread.push(name);
    }
    note_some(notes, "left out the fields", &unread);
    Ok(())
}

/// A matrix whose rows have one length. A number too few would shift the columns after it.
pub(super) fn table(script: &Script<'_>, name: &str) -> Result<Vec<Row>, Fault> {
    let rows = script.matrix(name)?;
    let width = rows.first().map_or(0, |row| row.numbers.len());
    match rows.iter().find(|row| row.numbers.len() != width) {
        Some(row) => Err(row.refuse(
            format!(
                "the first row of `{name}` has {width} numbers, and this one {}",
                row.numbers.len()
            ),
            "give every row the same length, and write numbers with a decimal point",
        )),
        None => Ok(rows),
    }
}

pub(super) fn required(script: &Script<'_>, name: &str) -> Result<Vec<Row>, Fault> {
    let missing =
        || Fault::new(format!("`mpc.{name}` is missing or empty"), "give a MATPOWER case file");
    Some(table(script, name)?).filter(|rows| !rows.is_empty()).ok_or_else(missing)
}
