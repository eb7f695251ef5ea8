//! `dpda import ev --site`

use std::num::NonZeroU16;
use std::path::Path;
use std::process::ExitCode;

use dpda_model::import::{EvImport, Site};

use crate::exit::{Ending, Failure};
use crate::files::{self, Readers};
use crate::output;

/// Writes the site's files, and prints the command that replays it from within their folder.
pub fn write(import: &EvImport, days: Option<NonZeroU16>, folder: &Path) -> Ending {
    if files::has_content(folder) {
        let folder = folder.display();
        return Err(Failure::bad_input(format_args!(
            "{folder} is not empty; choose another --site"
        )));
    }
    let Site { files, span: [from, to], notes } = import.site(days)?;
    super::tell(&notes);
    files
        .iter()
        .try_for_each(|(name, text)| files::create(&folder.join(name), text, Readers::All))?;
    let (problem, events) = (Site::PROBLEM, Site::EVENTS);
    output::tell(&format!(
        "note: run this in {}",
        dpda_model::printable(&folder.to_string_lossy())
    ));
    output::print(&format!("dpda replay {problem} --events {events} --from {from} --to {to}\n"))?;
    Ok(ExitCode::SUCCESS)
}
