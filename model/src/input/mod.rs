//! Files as people save them, read so that every value remembers its place.

mod document;
mod grid;
mod item;
mod number;
mod records;
mod source;
mod table;
mod totals;

pub(crate) use document::Document;
pub(crate) use item::{Fields, Item};
pub use number::Decimal;
pub(crate) use source::Source;
pub(crate) use table::{Table, folded};
pub(crate) use totals::take_out_totals;
