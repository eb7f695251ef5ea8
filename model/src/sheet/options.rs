//! What the user has said of the tables.

use super::{Heading, Role, Sheet, Unit};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::Decimal;

/// How to read the tables of an import.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    /// The heading of the column that has a role, by that role.
    pub columns: Vec<(String, String)>,
    /// The unit of a role, in place of its heading's.
    pub units: Vec<(String, String)>,
    /// The headings of columns to leave out.
    pub ignored: Vec<String>,
    /// Headings, each with the text that a row must have there to be kept.
    pub filters: Vec<(String, String)>,
    /// The decimal mark, where the numbers do not show it.
    pub decimal: Option<Decimal>,
}

impl TableOptions {
    /// Refuses a column or a unit for anything but these roles.
    pub(crate) fn check_roles(&self, tables: &[&[Role]]) -> Result<(), Diagnostic> {
        let roles: Vec<_> = tables.concat().iter().map(|role| role.name).collect();
        for (flag, pairs) in [("--column", &self.columns), ("--unit", &self.units)] {
            if let Some((role, _)) = pairs.iter().find(|(role, _)| !roles.contains(&role.as_str()))
            {
                return Err(Diagnostic::of(flag, Fault::unknown("role", role, roles)));
            }
        }
        Ok(())
    }

    /// Refuses to ignore or filter by a heading that none of the tables has.
    pub(crate) fn check_headings(&self, sheets: &[&Sheet]) -> Result<(), Diagnostic> {
        let ignored = self.ignored.iter().map(|heading| ("--ignore", heading));
        let filtered = self.filters.iter().map(|(heading, _)| ("--where", heading));
        let is_unknown = |name: &str| sheets.iter().all(|sheet| sheet.called(name).is_empty());
        ignored.chain(filtered).find(|(_, name)| is_unknown(name)).map_or(Ok(()), |(flag, name)| {
            let known = sheets.iter().flat_map(|sheet| sheet.titles());
            Err(Diagnostic::of(flag, Fault::unknown("column", name, known)))
        })
    }

    pub(super) fn heading(&self, role: Role) -> Option<&str> {
        last(&self.columns, role)
    }

    pub(super) fn unit(&self, role: Role) -> Result<Option<Unit>, Diagnostic> {
        let read = |text| {
            Heading::unit_alone(text).ok_or_else(|| {
                let cause = format!("the unit {} is not understood", quoted(text));
                Diagnostic::of("--unit", Fault::new(cause, "write one such as kWh, MW or EUR/MWh"))
            })
        };
        last(&self.units, role).map(read).transpose()
    }
}

fn last(pairs: &[(String, String)], role: Role) -> Option<&str> {
    pairs.iter().rfind(|(name, _)| name == role.name).map(|(_, value)| value.as_str())
}
