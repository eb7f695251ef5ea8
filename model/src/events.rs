//! The file of events that a replay follows.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::file::Public;
use crate::input::folded;
use crate::sheet::{Column, read_table};
use crate::time::Window;

const HEADINGS: [&str; 5] = ["time", "event", "agent", "name", "value"];
/// Columns that may stand beside those.
const COMMENTS: [&str; 3] = ["comment", "note", "remark"];
/// Each kind, and whether it needs an agent, and a name with a value. `set` may have an agent.
const KINDS: [(&str, bool, bool); 6] = [
    ("set", false, true),
    ("total", false, true),
    ("down", true, false),
    ("cut", true, false),
    ("up", true, false),
    ("compare", false, true),
];

/// What happens. Agents are named by their index.
#[derive(Clone, Debug, PartialEq)]
pub enum Happening {
    /// A member of the `data` gets a new value.
    Set {
        /// Whose data. None for the public ones.
        agent: Option<usize>,
        /// The member.
        name: String,
        /// As `dpda update` takes it.
        value: String,
    },
    /// The resource with this name gets this total.
    Total(String, String),
    /// An agent's daemon dies.
    Down(usize),
    /// An agent loses all its links.
    Cut(usize),
    /// An agent is back from either.
    Up(usize),
    /// The way of running the site that has this name incurs this cost.
    Compare(String, f64),
}

/// The rows of a file of events, in order of time.
#[derive(Default)]
pub struct Events {
    /// Each with its instant.
    pub list: Vec<(i64, Happening)>,
    values: Option<Column>,
}

impl Events {
    /// Reads a table with the columns `time`, `event`, `agent`, `name` and `value`.
    pub fn read(path: &Path, public: &Public, window: &Window) -> Result<Self, Diagnostic> {
        let [times, kinds, agents, names, values] = columns(path)?;
        let mut list: Vec<(i64, Happening)> = Vec::new();
        for row in 0..times.len() {
            let instant = window.instant(times.text(row)).map_err(|it| times.blame(row, it))?;
            if let Some((last, _)) = list.last().filter(|(last, _)| *last > instant) {
                let cause =
                    format!("this event is out of order: it follows one of {}", window.show(*last));
                return Err(times.refuse(row, cause, "sort the rows by their time"));
            }
            let agent = Some(agents.text(row)).filter(|name| !name.is_empty()).map(|name| {
                let known = || public.agents.iter().map(String::as_str);
                let unknown = || agents.blame(row, Fault::unknown("agent", name, known()));
                known().position(|it| it == name).ok_or_else(unknown)
            });
            let happening = happening(row, agent.transpose()?, [&kinds, &agents, &names, &values])?;
            list.push((instant, happening));
        }
        Ok(Self { list, values: Some(values) })
    }

    /// Puts the refusal of the event with this index at its place in the file.
    pub fn blame(&self, index: usize, refusal: Diagnostic) -> Diagnostic {
        match &self.values {
            Some(values) => values.blame(index, refusal.into_fault()),
            None => refusal,
        }
    }
}

/// Those with the headings, in their order. No row is taken for a sum, as `total` would be.
fn columns(path: &Path) -> Result<[Column; 5], Diagnostic> {
    let table = read_table(path, None, &mut Vec::new())?;
    let help = "the columns of events are time, event, agent, name and value";
    let find = |name| table.find(name).map_err(|it| table.blame(Fault { help: help.into(), ..it }));
    let (header, _) = find("event")?;
    let texts = |row: usize| table.row(row).iter().map(|cell| table.text(cell));
    let mut rows = table.rows_below(header)?;
    rows.retain(|&row| !texts(row).eq(texts(header)));
    table.check_area(header, &rows)?;
    let column = |position| Column::new(&table, header, position, &rows);
    let is_known =
        |it: &Column| HEADINGS.iter().chain(&COMMENTS).any(|name| folded(it.title()) == *name);
    let mut all = (0..table.row(header).len()).map(column);
    if let Some(other) =
        all.find(|it| it.filled().next().is_some() && !is_known(it) && !it.title().is_empty())
    {
        return Err(other.refuse_heading("this column is not read", help));
    }
    let [time, event, agent, name, value] = HEADINGS.map(find);
    Ok([time?, event?, agent?, name?, value?].map(|(_, position)| column(position)))
}

fn happening(
    row: usize,
    agent: Option<usize>,
    [kinds, agents, names, values]: [&Column; 4],
) -> Result<Happening, Diagnostic> {
    let kind = kinds.text(row).to_lowercase();
    let Some(&(_, has_agent, has_value)) = KINDS.iter().find(|it| it.0 == kind) else {
        return Err(kinds.blame(row, Fault::unknown("event", &kind, KINDS.map(|it| it.0))));
    };
    let has_agent = has_agent || kind == "set" && agent.is_some();
    for (column, is_needed) in [(agents, has_agent), (names, has_value), (values, has_value)] {
        if column.text(row).is_empty() == is_needed {
            let (verb, help) =
                if is_needed { ("needs a", "fill it") } else { ("takes no", "empty it") };
            let cause = format!("the event {} {verb} cell here", quoted(&kind));
            return Err(column.refuse(row, cause, help));
        }
    }
    let (name, value) = (names.text(row).to_owned(), values.text(row).to_owned());
    Ok(match (kind.as_str(), agent) {
        ("down", Some(agent)) => Happening::Down(agent),
        ("cut", Some(agent)) => Happening::Cut(agent),
        ("up", Some(agent)) => Happening::Up(agent),
        ("total", _) => Happening::Total(name, value),
        ("compare", _) => {
            let cost = value.parse().ok().filter(|cost: &f64| cost.is_finite());
            let refuse = || values.refuse(row, "this is not a cost", "write a number such as 12.5");
            Happening::Compare(name, cost.ok_or_else(refuse)?)
        }
        _ => Happening::Set { agent, name, value },
    })
}
