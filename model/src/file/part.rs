//! A problem file cut down to what one daemon may know.

use toml_writer::{ToTomlKey, ToTomlValue};

use super::ProblemFile;
use super::constant::Reader;
use super::series::is_series;
use super::state::is_state;
use super::template::{self, Datum};
use crate::diagnostic::Diagnostic;
use crate::input::{Document, Item};
use crate::language::Shape;

/// In place of another's model. There is no such file, so a part cannot pass for the whole problem.
const ABSENT_MODEL: &str = "file = \"only that agent has its model\"\n";

/// A problem file, and the CSV files that must stand beside it.
#[derive(Debug, Default)]
pub struct Part {
    /// As TOML.
    pub problem: String,
    /// By file name. Each holds only the numbers that one constant takes from the original.
    pub tables: Vec<(String, String)>,
}

impl ProblemFile {
    /// The public part, with the model of this agent alone, or of none.
    pub fn part(&self, agent: Option<&str>) -> Result<Part, Diagnostic> {
        let (mut budget, mut tables) = Default::default();
        let reader = self.reader("", &mut budget, &mut tables);
        let mut writer = Writer { reader, part: Part::default() };
        let root = self.document.root();
        writer.sections("", root.members()?.filter(|section| section.name != "agents"))?;
        for item in root.get("agents").map(Item::members).transpose()?.into_iter().flatten() {
            let path = format!("agents.{}", item.name.to_toml_key());
            writer.part.problem += &format!("\n[{path}]\n");
            match item.get("file") {
                _ if agent != Some(item.name) => writer.part.problem += ABSENT_MODEL,
                None => writer.sections(&(path + "."), item.members()?)?,
                Some(file) => {
                    let own = Document::parse(Reader::source(writer.reader.scope.budget, file)?)?;
                    let sections = own.root().members()?;
                    let sections = sections.filter(|key| !matches!(key.name, "format" | "data"));
                    writer.sections(&format!("{path}."), sections)?;
                    writer.data(&path, &template::data(item.into(), own.root().into())?)?;
                }
            }
        }
        Ok(writer.part)
    }
}

struct Writer<'a> {
    reader: Reader<'a>,
    part: Part,
}

impl Writer<'_> {
    /// Writes the members of the file or of an agent, with a heading for each that is a table.
    fn sections<'i>(
        &mut self,
        prefix: &str,
        members: impl Iterator<Item = Item<'i>>,
    ) -> Result<(), Diagnostic> {
        let (tables, values): (Vec<_>, Vec<_>) = members
            .partition(|item| item.is_table() && !matches!(item.name, "minimize" | "maximize"));
        for item in values {
            let line = self.pair(item, Some(0))?;
            self.part.problem += &(line + "\n");
        }
        for table in tables {
            self.part.problem += &format!("\n[{prefix}{}]\n", table.name);
            let constants_at = match table.name {
                "data" | "shares" => Some(0),
                "resources" | "variables" => Some(1),
                _ => None,
            };
            for item in table.members()? {
                let line = self.pair(item, constants_at)?;
                self.part.problem += &(line + "\n");
            }
        }
        Ok(())
    }

    /// Writes the `data` of an agent and of its file as one.
    fn data(&mut self, path: &str, data: &[Datum<'_>]) -> Result<(), Diagnostic> {
        if !data.is_empty() {
            self.part.problem += &format!("\n[{path}.data]\n");
        }
        for &datum @ Datum { item, .. } in data {
            let mut value = self.value(item, Some(0))?;
            if let Some(state) = datum.state().filter(|_| !is_state(item)) {
                let rest = state.members()?.filter(|member| member.name != "initial");
                let rest = rest.map(|member| self.pair(member, Some(0)));
                let rest = rest.collect::<Result<Vec<_>, _>>()?.join(", ");
                value = format!("{{ initial = {value}, {rest} }}");
            }
            self.part.problem += &format!("{} = {value}\n", item.name.to_toml_key());
        }
        Ok(())
    }

    fn pair(&mut self, item: Item<'_>, constants_at: Option<u8>) -> Result<String, Diagnostic> {
        Ok(format!("{} = {}", item.name.to_toml_key(), self.value(item, constants_at)?))
    }

    /// `constants_at` tells how many tables down the constants stand, where a table names a CSV file.
    fn value(&mut self, item: Item<'_>, constants_at: Option<u8>) -> Result<String, Diagnostic> {
        if let Some(text) = item.as_text() {
            Ok(text.to_toml_value())
        } else if let Some(time) = item.as_time() {
            Ok(time.to_owned())
        } else if let Some(number) = item.as_number() {
            let whole = (number >= 0.0 && number.fract() == 0.0).then(|| item.whole().ok());
            Ok(whole.flatten().map_or_else(|| format!("{number:?}"), |whole| whole.to_string()))
        } else if let Some(list) = item.as_list() {
            let constants_at = constants_at.filter(|_| item.name == "between");
            let entries = list.map(|entry| self.value(entry, constants_at));
            Ok(format!("[{}]", entries.collect::<Result<Vec<_>, _>>()?.join(", ")))
        } else if !item.is_table() {
            item.flag().map(|flag| flag.to_string())
        } else if constants_at == Some(0) && item.get("file").is_some() {
            if is_series(item) { self.series(item) } else { self.csv(item) }
        } else {
            let below = constants_at.map(|depth| depth.saturating_sub(1));
            let pairs = item.members()?.map(|member| self.pair(member, below));
            Ok(format!("{{ {} }}", pairs.collect::<Result<Vec<_>, _>>()?.join(", ")))
        }
    }

    /// A copy of the whole file could hold other agents' columns.
    fn csv(&mut self, item: Item<'_>) -> Result<String, Diagnostic> {
        let constant = self.reader.constant(item)?;
        let (width, heading, column) = match constant.shape {
            Shape::Matrix(_, width) => (width, "", ""),
            _ => (1, "value\n", ", column = \"value\""),
        };
        let rows = constant.entries.chunks(width).map(|row| {
            row.iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(",") + "\n"
        });
        Ok(self.table(heading.to_owned() + &rows.collect::<String>(), column))
    }

    /// What a series has from now on, in a file that can be replaced by a later one.
    fn series(&mut self, item: Item<'_>) -> Result<String, Diagnostic> {
        let (profile, window) = (self.reader.profile(item)?, self.reader.window(item, "a series")?);
        let (text, keys) = profile.table(&window);
        Ok(self.table(text, &keys))
    }

    /// Adds a file, and returns what names it, with these further keys.
    fn table(&mut self, text: String, keys: &str) -> String {
        let file = format!("data-{}.csv", self.part.tables.len() + 1);
        let reference = format!("{{ file = \"{file}\"{keys}, decimal = \".\" }}");
        self.part.tables.push((file, text));
        reference
    }
}
