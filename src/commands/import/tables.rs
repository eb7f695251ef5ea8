//! The flags that say how to read tables, and the times in them.

use std::num::NonZeroU16;

use dpda_model::import::{DateOrder, Decimal, TableOptions, TimeOptions, Zone};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading times")]
pub struct TimeFlags {
    /// The site's time zone, such as Europe/Berlin [default: as the tables say]
    #[arg(long, value_name = "NAME")]
    zone: Option<Zone>,
    /// What a name in the tables stands for, such as EST=UTC-5; may be repeated
    #[arg(long, value_name = "NAME=ZONE", value_parser = meaning)]
    zone_of: Vec<(String, Zone)>,
    /// How to read 03/04/2024 [default: as the other dates show]
    #[arg(long, value_enum, value_name = "ORDER")]
    dates: Option<Order>,
    /// How long a row of a series lasts if it gives no end [default: until the next]
    #[arg(long, value_name = "MINUTES")]
    step: Option<NonZeroU16>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading tables")]
pub struct TableFlags {
    /// Read the column with this heading in this role; may be repeated
    #[arg(long, value_name = "ROLE=HEADING", value_parser = pair)]
    column: Vec<(String, String)>,
    /// The unit of the column in this role, such as price=EUR/MWh; may be repeated
    #[arg(long, value_name = "ROLE=UNIT", value_parser = pair)]
    unit: Vec<(String, String)>,
    /// Leave out the column with this heading; may be repeated
    #[arg(long, value_name = "HEADING")]
    ignore: Vec<String>,
    /// Keep only the rows with this text below this heading; may be repeated
    #[arg(long = "where", value_name = "HEADING=TEXT", value_parser = pair)]
    filter: Vec<(String, String)>,
    /// The decimal mark, `.` or `,` [default: as the numbers show]
    #[arg(long, value_name = "MARK", value_parser = decimal)]
    decimal: Option<Decimal>,
}

impl From<TimeFlags> for TimeOptions {
    fn from(TimeFlags { zone, zone_of, dates, step }: TimeFlags) -> Self {
        let dates = dates.map(|order| match order {
            Order::DayFirst => DateOrder::DayFirst,
            Order::MonthFirst => DateOrder::MonthFirst,
        });
        Self { zone, meanings: zone_of, dates, step }
    }
}

impl From<TableFlags> for TableOptions {
    fn from(TableFlags { column, unit, ignore, filter, decimal }: TableFlags) -> Self {
        Self { columns: column, units: unit, ignored: ignore, filters: filter, decimal }
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("join the two parts with `=`")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

fn meaning(text: &str) -> Result<(String, Zone), String> {
    let (name, zone) = pair(text)?;
    Ok((name, zone.parse()?))
}

fn decimal(text: &str) -> Result<Decimal, &'static str> {
    match text {
        "." => Ok(Decimal::Point),
        "," => Ok(Decimal::Comma),
        _ => Err("give `.` or `,`"),
    }
}
