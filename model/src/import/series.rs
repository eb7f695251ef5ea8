//! A flag that takes a number or a file.

use std::path::PathBuf;
use std::str::FromStr;

use crate::diagnostic::Diagnostic;
use crate::input::Decimal;
use crate::sheet::{Role, Sheet, TableOptions};

/// A quantity over time.
#[derive(Clone, Debug)]
pub enum Series {
    /// The same at all times.
    Number(f64),
    /// A column of this table.
    File(PathBuf),
}

impl Series {
    /// Its table, if it has one.
    pub(super) fn open(
        &self,
        roles: &[Role],
        options: &TableOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Sheet>, Diagnostic> {
        let Self::File(path) = self else { return Ok(None) };
        Sheet::open(path, roles, options, notes).map(Some)
    }

    pub(super) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl FromStr for Series {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Self::Number(number)),
            Ok(_) => Err("give a finite number, or a file"),
            Err(_) if Decimal::is_number(text) => {
                Err("write a number with a decimal point and no grouping, such as 1234.5")
            }
            Err(_) => Ok(Self::File(text.into())),
        }
    }
}
