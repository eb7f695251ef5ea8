//! The linear optimal power flow of a network that PyPSA has exported as CSV files.

mod asset;
mod buses;
mod capacity;
mod components;
mod constraints;
mod converters;
mod export;
mod frame;
mod grid;
mod impedance;
mod snapshots;
mod storage;
mod unsupported;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use toml_writer::ToTomlKey;

use super::draft::{Draft, check_size, number};
use super::{Imported, dispatch, names};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::notes::note_some;
use asset::Asset;
use buses::Buses;
use components::Component;
use constraints::Constraints;
use export::Export;
pub(super) use export::refuse_part_of_export;
use snapshots::Snapshots;

/// Writes a component's variables, costs, limits and shares.
type Model = fn(&Network, Component<'_>, &mut Asset) -> Result<(), Diagnostic>;

/// The lists whose components are agents.
const DEVICES: [(&str, Model); 5] = [
    ("generators", converters::generator),
    ("links", converters::link),
    ("processes", converters::process),
    ("storage_units", storage::storage_unit),
    ("stores", storage::store),
];
const BRANCHES: [&str; 2] = ["lines", "transformers"];

/// What `dpda import pypsa` is asked for.
#[derive(Clone, Debug)]
pub struct PypsaImport {
    /// As `export_to_csv_folder` writes it.
    pub folder: PathBuf,
    /// Without it, each device is an agent, and so is each grid of lines.
    pub agents: Option<NonZeroUsize>,
}

/// What all components have in common. The problem's resources are its buses, then its constraints.
struct Network {
    snapshots: Snapshots,
    buses: Buses,
    constraints: Constraints,
}

impl PypsaImport {
    /// Reads the folder and writes the problem.
    pub fn import(&self) -> Result<Imported, Diagnostic> {
        let mut notes = Vec::new();
        let export = Export::read(&self.folder, &mut notes)?;
        unsupported::check(&export)?;
        let buses = Buses::read(&export)?;
        let constraints = Constraints::read(&export, buses.len())?;
        let network = Network { snapshots: export.snapshots.clone(), buses, constraints };
        let assets = self.group(network.assets(&export)?, &mut notes);
        let refuse = |fault| Diagnostic::of(self.folder.display(), fault);
        if assets.is_empty() {
            return Err(refuse(Fault::new(
                "the network has nothing to dispatch",
                "add a generator",
            )));
        }
        let size = assets.iter().map(Asset::size).sum::<usize>() + network.buses.size();
        check_size(size, "export fewer snapshots, or a smaller network").map_err(refuse)?;
        export.describe(&mut notes);

        let title = format!("A PyPSA network in MW, over {} snapshots", network.snapshots.len());
        let mut draft = Draft::new(&title, &self.folder);
        let resources = network.write_resources(&mut draft, &assets, &mut notes);
        let names = assets.iter().map(|asset| asset.name.clone()).collect();
        for (name, asset) in names::numbered(names, &mut notes).iter().zip(&assets) {
            draft.agent(name);
            asset.write(&mut draft, &resources);
        }
        draft.finish(&self.folder, notes)
    }

    fn group(&self, assets: Vec<Asset>, notes: &mut Vec<String>) -> Vec<Asset> {
        let Some(agents) = self.agents.filter(|_| !assets.is_empty()) else { return assets };
        let groups = dispatch::divide(assets.len(), agents, notes);
        let mut assets = assets.into_iter();
        let join = |(name, members): dispatch::Group| {
            Asset::joined(name, assets.by_ref().take(members.len()))
        };
        groups.into_iter().map(join).collect()
    }
}

impl Network {
    /// The active devices, then the grids.
    fn assets(&self, export: &Export) -> Result<Vec<Asset>, Diagnostic> {
        let (mut devices, mut branches) = (Vec::new(), Vec::new());
        for (list, model) in DEVICES {
            devices.extend(export.active(list)?.into_iter().map(|device| (device, model)));
        }
        for list in BRANCHES {
            branches.extend(export.active(list)?);
        }
        let all = devices.iter().map(|(device, _)| device).chain(&branches);
        let names: Vec<_> = all.map(|component| component.name()).collect();
        let length = self.snapshots.len();
        let suffixes = names::suffixes(names.iter());
        let mut blanks =
            names.into_iter().zip(suffixes).map(|(name, it)| Asset::new(name, it, length));
        let mut assets = Vec::new();
        for (&(device, model), mut asset) in devices.iter().zip(&mut blanks) {
            model(self, device, &mut asset)?;
            assets.push(asset);
        }
        assets.extend(grid::grids(self, export, branches.into_iter().zip(blanks))?);
        Ok(assets)
    }

    /// Writes the resources that bind anyone, and gives the keys of all.
    fn write_resources(
        &self,
        draft: &mut Draft,
        assets: &[Asset],
        notes: &mut Vec<String>,
    ) -> Vec<String> {
        let limits = &self.constraints.limits;
        let given = self.buses.names.iter().chain(limits.iter().map(|limit| &limit.name));
        let names = names::numbered(given.cloned().collect(), notes);
        let keys: Vec<_> = names.iter().map(|name| name.to_toml_key()).collect();
        let shared: HashSet<_> = assets.iter().flat_map(Asset::resources).collect();
        let (mut dark, mut idle) = (Vec::new(), Vec::new());
        draft.line("\n[resources]");
        for (bus, load) in self.buses.loads.iter().enumerate() {
            let has_load = load.iter().any(|&power| power != 0.0);
            if has_load || shared.contains(&bus) {
                draft.vector(&format!("{}.equal", keys[bus]), load);
            }
            dark.extend((has_load && !shared.contains(&bus)).then(|| quoted(&names[bus])));
        }
        for limit in limits {
            match shared.contains(&limit.resource) {
                true => draft.line(&format!(
                    "{}.{} = {}",
                    keys[limit.resource],
                    limit.sense,
                    number(limit.total)
                )),
                false => idle.push(quoted(&limit.name)),
            }
        }
        note_some(notes, "the problem is infeasible: nothing reaches the load at the buses", &dark);
        note_some(notes, "left out the global constraints that no component counts towards", &idle);
        keys
    }
}
