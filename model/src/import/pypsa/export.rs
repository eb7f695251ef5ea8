//! The files of an export.

use std::path::Path;

use super::components::{Component, Components};
use super::frame;
use super::snapshots::Snapshots;
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::import::Series;
use crate::notes::note_some;

const LISTS: [&str; 12] = [
    "buses",
    "carriers",
    "generators",
    "loads",
    "links",
    "processes",
    "storage_units",
    "stores",
    "lines",
    "transformers",
    "line_types",
    "global_constraints",
];
/// Files that make another kind of problem, and what they hold.
const UNSUPPORTED: [(&str, &str); 3] = [
    ("investment_periods.csv", "investment periods"),
    ("scenarios.csv", "scenarios"),
    ("-pw.csv", "piecewise curves"),
];
/// Files that PyPSA's optimisation does not use either, by how their names begin.
const UNUSED: [&str; 5] =
    ["network", "sub_networks", "shapes", "shunt_impedances", "transformer_types"];
/// The time-varying attributes that are results, or belong to the power flow, without their ports.
const RESULTS: [&str; 19] = [
    "p",
    "q",
    "e",
    "q_set",
    "v_mag_pu",
    "v_mag_pu_set",
    "v_ang",
    "marginal_price",
    "p_dispatch",
    "p_store",
    "state_of_charge",
    "spill",
    "status",
    "start_up",
    "shut_down",
    "maintenance",
    "maintenance_start",
    "phase_shift_opt",
    "loss",
];

pub(super) struct Export {
    pub snapshots: Snapshots,
    lists: Vec<Components>,
    /// The CSV files that are not read, results aside.
    other_files: Vec<String>,
}

impl Export {
    pub fn read(folder: &Path, notes: &mut Vec<String>) -> Result<Self, Diagnostic> {
        let files = csv_files(folder)?;
        if !files.iter().any(|file| file == "buses.csv") {
            let help = "give the folder that PyPSA's `export_to_csv_folder` has written";
            return Err(Diagnostic::of(
                folder.display(),
                Fault::new("there is no `buses.csv` here", help),
            ));
        }
        let snapshots = Snapshots::read(&folder.join("snapshots.csv"), notes)?;
        let mut export = Self { snapshots, lists: Vec::new(), other_files: Vec::new() };
        for list in LISTS.into_iter().filter(|list| files.contains(&format!("{list}.csv"))) {
            let columns = frame::read(&folder.join(format!("{list}.csv")), notes)?;
            export.lists.push(Components::new(list, columns, export.snapshots.len())?);
        }
        files.iter().try_for_each(|file| export.add(folder, file, notes))?;
        Ok(export)
    }

    fn add(
        &mut self,
        folder: &Path,
        file: &str,
        notes: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        let path = folder.join(file);
        let refuse =
            |cause: String, help| Err(Diagnostic::of(path.display(), Fault::new(cause, help)));
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(end, _)| file.ends_with(end)) {
            return match frame::read(&path, notes)?[0].len() {
                0 => Ok(()),
                _ => refuse(format!("{what} are not supported"), "export a network without them"),
            };
        }
        let stem = file.trim_end_matches(".csv");
        let list = stem.split(['-', '.']).next().unwrap_or_default();
        let is_known = LISTS.iter().chain(&["snapshots"]).any(|it| it.eq_ignore_ascii_case(list));
        if is_known && (stem == file || list.contains(char::is_uppercase)) {
            let cause = "PyPSA spells this file's name in lower case".to_owned();
            return refuse(cause, "rename it, or move it out of the folder");
        }
        match stem.split_once('-').filter(|(list, _)| LISTS.contains(list)) {
            Some((_, attribute)) if is_result(attribute) => {}
            Some((list, attribute)) => {
                let Some(owners) = self.lists.iter_mut().find(|owners| owners.list == list) else {
                    return refuse(
                        format!("there is no `{list}.csv` beside this"),
                        "export the network again",
                    );
                };
                owners.add_series(attribute, frame::read(&path, notes)?, &self.snapshots, notes)?;
            }
            None if LISTS.contains(&stem) || stem == "snapshots" => {}
            None if UNUSED.iter().any(|start| stem.starts_with(start)) => {}
            None if begins_like_a_list(stem) => {
                let cause = "PyPSA names its files like `loads.csv` and `loads-p_set.csv`";
                return refuse(cause.to_owned(), "rename it, or move it out of the folder");
            }
            None => self.other_files.push(quoted(file)),
        }
        Ok(())
    }

    pub fn list(&self, list: &str) -> Option<&Components> {
        self.lists.iter().find(|components| components.list == list)
    }

    pub fn all(&self, list: &str) -> impl Iterator<Item = Component<'_>> {
        self.list(list).into_iter().flat_map(Components::iter)
    }

    pub fn active(&self, list: &str) -> Result<Vec<Component<'_>>, Diagnostic> {
        let flags = self.all(list).map(|it| Ok(it.flag("active", true)?.then_some(it)));
        flags.filter_map(Result::transpose).collect()
    }

    /// Says what is read, and what is not.
    pub fn describe(&self, notes: &mut Vec<String>) {
        let count =
            |list: &Components| format!("{} {}", list.iter().count(), list.list.replace('_', " "));
        let counts: Vec<_> = self.lists.iter().map(count).collect();
        let hours: f64 = self.snapshots.objective.iter().sum();
        notes.push(format!("read {}, with PyPSA's defaults for what is blank", counts.join(", ")));
        notes.push(format!(
            "there are {} snapshots, which count as {hours} hours",
            self.snapshots.len()
        ));
        notes.push(
            "the cost is PyPSA's objective: capacity that exists already costs nothing".to_owned(),
        );
        let all = self.lists.iter().flat_map(Components::iter);
        let inactive = all.filter(|it| it.flag("active", true).is_ok_and(|is_active| !is_active));
        let inactive: Vec<_> = inactive.map(|it| quoted(it.key())).collect();
        note_some(notes, "left out the components that are not active", &inactive);
        for list in &self.lists {
            let unread: Vec<_> = list.unread().map(quoted).collect();
            note_some(notes, &format!("left out these attributes of the {}", list.list), &unread);
        }
        note_some(notes, "left out the files", &self.other_files);
    }
}

fn is_result(attribute: &str) -> bool {
    let name = attribute.trim_end_matches(|c: char| c.is_ascii_digit());
    RESULTS.contains(&name) || name.starts_with("mu_") || name.ends_with("_opt")
}

/// Their names, in order.
fn csv_files(folder: &Path) -> Result<Vec<String>, Diagnostic> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| {
        let cause = format!("cannot read the folder `{}`: {error}", folder.display());
        Diagnostic::of(
            folder.display(),
            Fault::new(cause, "export the network with `export_to_csv_folder`"),
        )
    })?;
    let names = entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<_> = names.filter(|name| name.to_lowercase().ends_with(".csv")).collect();
    names.sort_unstable();
    Ok(names)
}

/// Refuses to take an export's generators for a plain table where its other files say more of
/// them, or its loads for the demand where the dispatch has more to it.
pub(in crate::import) fn refuse_part_of_export(
    table: &Path,
    demand: &Series,
) -> Result<(), Diagnostic> {
    let folder = table.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !table.ends_with("generators.csv") {
        return Ok(());
    }
    let has_its_loads =
        matches!(demand, Series::File(path) if *path == table.with_file_name("loads-p_set.csv"));
    let columns = |file: &str| frame::read(&folder.join(file), &mut Vec::new());
    let adds_to_it = |file: &&String| match file.trim_end_matches(".csv") {
        stem if let Some(attribute) = stem.strip_prefix("generators-") => !is_result(attribute),
        _ if !has_its_loads => false,
        "loads" => columns(file)
            .is_ok_and(|it| it[0].len() > 1 || it.iter().any(|it| it.title() == "sign")),
        "snapshots" => {
            Snapshots::read(&folder.join(file), &mut Vec::new()).is_ok_and(|it| !it.is_hourly())
        }
        stem => {
            ["links", "processes", "storage_units", "stores", "global_constraints"].contains(&stem)
        }
    };
    csv_files(folder).unwrap_or_default().iter().find(adds_to_it).map_or(Ok(()), |file| {
        let cause =
            format!("this is part of a PyPSA export, whose {} changes the dispatch", quoted(file));
        let help = format!(
            "use `dpda import pypsa {}`, or copy the table elsewhere to read it alone",
            folder.display()
        );
        Err(Diagnostic::of(table.display(), Fault::new(cause, help)))
    })
}

/// As `loads_p_set` and `storage-units` do.
fn begins_like_a_list(stem: &str) -> bool {
    let letters = |name: &str| name.to_lowercase().replace(['_', '-', ' '], "");
    LISTS.iter().any(|list| letters(stem).starts_with(&letters(list)))
}
