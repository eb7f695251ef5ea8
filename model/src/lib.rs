//! Reads problem files, checks that they are convex, and lowers them to the solver's types.
//!
//! This crate is internal to the `dpda` command. Start at [`ProblemFile`].
//!
//! `input` turns bytes into documents and tables that remember where each value stood, `language`
//! gives expressions their meaning, and `file` knows the keys of a problem file. [`import`]
//! writes problem files from other formats. For that, `sheet` finds columns by their headings and
//! reads their units, and `time` reads times, zones and series.

mod diagnostic;
mod events;
mod file;
pub mod import;
mod input;
mod language;
mod limits;
mod notes;
mod sheet;
mod time;

pub use diagnostic::{Diagnostic, printable};
pub use events::{Events, Happening};
pub use file::{Agent, Changes, Overrides, Part, ProblemFile, Public, Remark, State, Target};
pub use file::{Form, Member, join_sides};
pub use time::Window;
pub use time::window::is_time;
