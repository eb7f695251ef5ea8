//! `dpda import`

mod site;
mod tables;

use std::num::{NonZeroU16, NonZeroUsize};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;

use dpda_model::import::{
    EvImport, GeneratorsImport, Grouping, MatpowerImport, PypsaImport, Series, Susceptance,
    TableOptions,
};
use dpda_model::printable;
use jiff::civil::Date;

use crate::exit::Ending;
use crate::output;
use tables::{TableFlags, TimeFlags};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// DC optimal power flow, or dispatch alone, from a MATPOWER case
    Matpower(MatpowerFlags),
    /// The linear optimal power flow of a network that PyPSA has exported
    Pypsa(PypsaFlags),
    /// Economic dispatch from a table of generators
    Generators(GeneratorsFlags),
    /// One day's charging from a log of sessions, or a site to replay the log on
    Ev(EvFlags),
}

#[derive(clap::Args)]
struct MatpowerFlags {
    /// The case file
    #[arg(value_name = "CASE.m")]
    case: PathBuf,
    /// Divide the generators among this many agents [default: one agent for each]
    #[arg(long, value_name = "N")]
    agents: Option<NonZeroUsize>,
    /// Make one agent for each area
    #[arg(long, conflicts_with = "agents")]
    by_area: bool,
    /// Leave out the network: one balance, and no line limits
    #[arg(long)]
    no_lines: bool,
    /// The susceptance of a branch
    #[arg(long, value_enum, value_name = "MODEL", default_value_t = BranchModel::Matpower)]
    susceptance: BranchModel,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BranchModel {
    /// 1/(x·tap), with phase shifts
    Matpower,
    /// x/(r²+x²), without taps and shifts, as in PGLib's baseline
    Series,
}

#[derive(clap::Args)]
struct PypsaFlags {
    /// The folder of CSV files that `export_to_csv_folder` writes
    folder: PathBuf,
    /// Divide the components among this many agents [default: one for each device and grid]
    #[arg(long, value_name = "N")]
    agents: Option<NonZeroUsize>,
}

#[derive(clap::Args)]
#[command(after_help = "Roles for --column: name, max, min, max_pu, min_pu, linear, quadratic, \
                        constant, ramp, ramp_up, ramp_down, ramp_up_pu, ramp_down_pu, sign, \
                        active; and in the demand's file demand, unit, from, to, date, to_date, \
                        series_zone.")]
struct GeneratorsFlags {
    /// One generator a row
    #[arg(value_name = "TABLE.csv")]
    table: PathBuf,
    /// The power needed: a number, or a file of it over time
    #[arg(long, value_name = "NUMBER|FILE", allow_negative_numbers = true)]
    demand: Series,
    /// Keep these hours of the demand, counted from 1
    #[arg(long, value_name = "FIRST-LAST", value_parser = hours)]
    hours: Option<RangeInclusive<usize>>,
    /// Divide the generators among this many agents [default: one agent for each]
    #[arg(long, value_name = "N")]
    agents: Option<NonZeroUsize>,
    #[command(flatten)]
    times: TimeFlags,
    #[command(flatten)]
    tables: TableFlags,
}

#[derive(clap::Args)]
#[command(after_help = "Roles for --column: name, arrival, arrival_date, departure, \
                        departure_date, duration, zone, departure_zone, energy, power; and in the \
                        tariff's file price, unit, from, to, date, to_date, series_zone.")]
struct EvFlags {
    /// One session a row, as CSV or JSON
    #[arg(value_name = "SESSIONS.csv")]
    sessions: PathBuf,
    /// The most that all sessions draw together
    #[arg(long, value_name = "KW", value_parser = kilowatts)]
    site_limit: f64,
    /// The price of a kWh: a number, or a file of prices over time
    #[arg(long, value_name = "NUMBER|FILE", allow_negative_numbers = true)]
    tariff: Series,
    /// Take the sessions that begin on this day [default: the log's only day]
    #[arg(long, value_name = "YYYY-MM-DD")]
    day: Option<Date>,
    /// Write a site with a clock, and the events that replay the log on it, into this new folder
    #[arg(long, value_name = "FOLDER")]
    site: Option<PathBuf>,
    /// Give the site the sessions of so many days from --day on [default: all]
    #[arg(long, value_name = "COUNT", requires = "site")]
    days: Option<NonZeroU16>,
    /// The length of a slot
    #[arg(long, value_name = "MINUTES", default_value = "15")]
    slot: NonZeroU16,
    /// The most that one session draws, for a log that does not say, or says more
    #[arg(long, value_name = "KW", value_parser = kilowatts)]
    max_power: Option<f64>,
    /// The unit of the energy column [default: as its heading says]
    #[arg(long, value_name = "UNIT", value_parser = ["Wh", "kWh", "MWh"], ignore_case = true)]
    energy_unit: Option<String>,
    /// The unit of the power column [default: as its heading says]
    #[arg(long, value_name = "UNIT", value_parser = ["W", "kW", "MW"], ignore_case = true)]
    power_unit: Option<String>,
    #[command(flatten)]
    times: TimeFlags,
    #[command(flatten)]
    tables: TableFlags,
}

impl From<MatpowerFlags> for MatpowerImport {
    fn from(flags: MatpowerFlags) -> Self {
        let grouping = match flags.agents {
            Some(agents) => Grouping::Agents(agents),
            None if flags.by_area => Grouping::Area,
            None => Grouping::Generator,
        };
        let susceptance = match flags.susceptance {
            BranchModel::Matpower => Susceptance::Reactance,
            BranchModel::Series => Susceptance::Series,
        };
        Self { case: flags.case, grouping, lines: (!flags.no_lines).then_some(susceptance) }
    }
}

impl From<GeneratorsFlags> for GeneratorsImport {
    fn from(flags: GeneratorsFlags) -> Self {
        let GeneratorsFlags { table, demand, hours, agents, times, tables } = flags;
        Self { table, demand, hours, agents, times: times.into(), options: tables.into() }
    }
}

impl From<EvFlags> for EvImport {
    fn from(flags: EvFlags) -> Self {
        let mut options = TableOptions::from(flags.tables);
        for (role, unit) in [("energy", flags.energy_unit), ("power", flags.power_unit)] {
            options.units.extend(unit.map(|unit| (role.to_owned(), unit)));
        }
        Self {
            sessions: flags.sessions,
            day: flags.day,
            slot: flags.slot,
            site_limit: flags.site_limit,
            tariff: flags.tariff,
            power: flags.max_power,
            times: flags.times.into(),
            options,
        }
    }
}

pub fn execute(Args { kind }: Args) -> Ending {
    let imported = match kind {
        Kind::Matpower(flags) => MatpowerImport::from(flags).import(),
        Kind::Pypsa(PypsaFlags { folder, agents }) => PypsaImport { folder, agents }.import(),
        Kind::Generators(flags) => GeneratorsImport::from(flags).import(),
        Kind::Ev(flags) => match (flags.site.clone(), flags.days) {
            (Some(folder), days) => return site::write(&flags.into(), days, &folder),
            (None, _) => EvImport::from(flags).import(),
        },
    }?;
    tell(&imported.notes);
    output::print(&imported.text)?;
    Ok(ExitCode::SUCCESS)
}

fn tell(notes: &[String]) {
    notes.iter().for_each(|note| output::tell(&format!("note: {}", printable(note))));
}

fn hours(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let ends = first.parse().ok().zip(last.parse().ok());
    ends.map(|(first, last)| first..=last).ok_or("give two numbers, such as 25-48")
}

fn kilowatts(text: &str) -> Result<f64, &'static str> {
    let power = text.parse().ok().filter(|power: &f64| *power > 0.0 && power.is_finite());
    power.ok_or("give a number of kW above 0, such as 7.4")
}
