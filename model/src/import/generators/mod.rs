//! Economic dispatch from a table of generators.

mod costs;
mod demand;
mod roles;
mod scale;
mod table;
mod unread;

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::dispatch;
use super::draft::{Draft, check_size, scaled, sum};
use super::{Imported, Series, TableOptions, TimeOptions, pypsa};
use crate::diagnostic::Diagnostic;
use crate::sheet::{Amount, Sheet, Unit};
use crate::time::SERIES_ROLES;
use demand::{DEMAND, Demand};
use roles::{MAX, ROLES};
use scale::Scale;

/// What `dpda import generators` is asked for.
#[derive(Clone, Debug)]
pub struct GeneratorsImport {
    /// One generator a row.
    pub table: PathBuf,
    /// For one hour, or over time.
    pub demand: Series,
    /// The hours of the demand to keep, counted from 1.
    pub hours: Option<RangeInclusive<usize>>,
    /// Without it, each generator is an agent.
    pub agents: Option<NonZeroUsize>,
    /// For the demand.
    pub times: TimeOptions,
    /// For both tables.
    pub options: TableOptions,
}

impl GeneratorsImport {
    /// Reads the tables and writes the problem.
    pub fn import(&self) -> Result<Imported, Diagnostic> {
        let demand_roles = [&[DEMAND], SERIES_ROLES].concat();
        self.options.check_roles(&[ROLES, &demand_roles])?;
        let mut notes = Vec::new();
        pypsa::refuse_part_of_export(&self.table, &self.demand)?;
        let mut sheet = Sheet::open(&self.table, ROLES, &self.options, &mut notes)?;
        let mut loads = self.demand.open(&demand_roles, &self.options, &mut notes)?;
        self.options.check_headings(&Vec::from_iter(loads.iter().chain([&sheet])))?;
        let mut max = sheet.require(MAX)?;
        if max.heading.unit.is_some_and(Unit::is_empty) {
            let titled = sheet.titled_unit(Unit::default(), |it| matches!(it, Amount::Power(_)));
            max.heading.unit = titled.map(|it| Unit { amount: it.amount, ..Unit::default() });
        }
        let watts = max.unit(MAX.name, "MW", |it| it.watts().or(it.is_empty().then_some(1e6)))?;
        let (scale, unit) = (Scale(watts), Amount::Power(watts));
        let size =
            sheet.len() * dispatch::NUMBERS_PER_UNIT + 2 * loads.as_ref().map_or(0, Sheet::len);
        check_size(size, "import fewer generators or a shorter demand")
            .map_err(|fault| Diagnostic::of(self.table.display(), fault))?;
        let (mut units, signs) = table::units(&mut sheet, &max, scale, &mut notes)?;
        unread::check(&sheet)?;
        sheet.describe(&mut notes);
        let demand = match &mut loads {
            Some(loads) => Demand::read(loads, self, scale, &mut notes)?,
            None => Demand::of_one_hour(self.demand.number().unwrap_or_default(), self)?,
        };
        notes.push(format!("a power without a unit is in {unit}, and a cost is that of an hour"));
        notes.push("every generator stays on, between its limits; there is no network".to_owned());

        let groups = match self.agents {
            Some(agents) => dispatch::divide(units.len(), agents, &mut notes),
            None => {
                units.iter_mut().for_each(|unit| unit.variable = "p".to_owned());
                units
                    .iter()
                    .enumerate()
                    .map(|(row, unit)| (unit.label.clone(), vec![row]))
                    .collect()
            }
        };
        let mut draft = Draft::new(&format!("Economic dispatch in {unit}"), &self.table);
        draft.line("\n[data]");
        draft.vector("demand", &demand.powers);
        dispatch::write_periods(&mut draft, &demand.hours);
        draft.line("\n[resources]\npower = { equal = \"demand\" }");
        for (name, members) in groups {
            let owned: Vec<_> = members.iter().map(|&member| &units[member]).collect();
            dispatch::write_agent(&mut draft, &name, &owned, &demand.hours);
            let power = members.iter().filter_map(|&it| scaled(signs[it], &units[it].variable));
            draft.line(&format!("shares.power = \"{}\"", sum(power)));
        }
        draft.finish(&self.table, notes)
    }
}
