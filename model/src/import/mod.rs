//! Writes problem files from the files that users already have.

mod dispatch;
mod draft;
mod ev;
mod generators;
mod matpower;
mod names;
mod pypsa;
mod series;

pub use crate::input::Decimal;
pub use crate::sheet::TableOptions;
pub use crate::time::{DateOrder, TimeOptions, Zone};
pub use ev::{EvImport, Site};
pub use generators::GeneratorsImport;
pub use matpower::{Grouping, MatpowerImport, Susceptance};
pub use pypsa::PypsaImport;
pub use series::Series;

/// A problem made from another kind of file.
#[derive(Clone, Debug)]
pub struct Imported {
    /// The problem file, in TOML.
    pub text: String,
    /// What was assumed or left out. A note may repeat a user's text as it stood.
    pub notes: Vec<String>,
}
