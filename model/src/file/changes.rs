//! What a running fleet has changed of its problem file.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use dpda_solver::{Error, Resource, Schedule, Topology};
use toml_writer::{ToTomlKey, ToTomlValue};

use super::constant::Reader;
use super::resource::{check_width, misplaced_infinity};
use super::series::is_series;
use super::template::Datum;
use super::{ProblemFile, Public};
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::{Document, Item, Source};
use crate::language::{Constant, Shape, Value};

/// Constant expressions by name. Unlike those in a file, they can name no other file.
pub(super) type Values = BTreeMap<String, String>;

/// What stands in place of parts of a problem file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    /// Members of the public `data`.
    pub data: Values,
    /// Members of the `data` of the agent that is lowered.
    pub private_data: Values,
    /// The totals of resources.
    pub totals: Values,
    /// Who is in the fleet. If it is empty, those in the file are.
    pub agents: Vec<String>,
    /// Links beside the file's.
    pub links: Vec<(String, String)>,
    /// The numbers of the slots to look at, in place of those from now on.
    pub slots: Option<Range<i64>>,
}

impl ProblemFile {
    /// The file with these changes, in place of any before. Its resources keep their sizes.
    pub fn changed(&self, changes: Changes) -> Result<Self, Diagnostic> {
        let changed =
            Self::read(self.document.clone(), self.archive.clone(), &self.overrides, changes)?;
        let slots = |file: &Self| file.public.window.as_ref().map(|window| window.slots);
        for (old, new) in self.public.resources.iter().zip(&changed.public.resources) {
            let (name, before, after) = (quoted(&old.name), old.total.len(), new.total.len());
            if before != after && slots(self) == slots(&changed) {
                let cause =
                    format!("the size of resource {name} would go from {before} to {after}");
                return Err(Diagnostic::of("--set", Fault::new(cause, "keep its size")));
            }
        }
        Ok(changed)
    }
}

/// Refuses a value for a name that `data` does not have.
pub(super) fn check_names(changed: &Values, data: &[Datum<'_>]) -> Result<(), Diagnostic> {
    let known = || data.iter().map(|datum| datum.item.name);
    changed.keys().find(|name| !known().any(|known| known == *name)).map_or(Ok(()), |name| {
        Err(Diagnostic::of("--set", Fault::unknown("member of `data`", name, known())))
    })
}

/// Whether a value is a table, as a series is.
pub(super) fn is_written_out(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// Whether a value is a list of lists, which no expression is.
fn is_rows(text: &str) -> bool {
    text.trim_start().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('['))
}

/// Reads what a flag gives to a name as if it stood in a problem file.
pub(super) fn with_item<T>(
    flag: &str,
    name: &str,
    text: &str,
    read: impl FnOnce(Item<'_>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let text = format!("{} = {text}", name.to_toml_key());
    let document = Document::parse(Source { path: format!("{flag} {name}").into(), text })?;
    let root = document.root();
    let item = root.fields(&[name])?.get(name).unwrap_or(root);
    match named_file(item) {
        Some(file) => Err(file.refuse("an update cannot name a file", "give `from` and `values`")),
        None => read(item),
    }
}

/// The first `file` in a table, at any depth.
fn named_file(item: Item<'_>) -> Option<Item<'_>> {
    item.get("file").or_else(|| item.members().ok()?.find_map(named_file))
}

impl Reader<'_> {
    /// The value that a flag gives to a name.
    pub(super) fn replacement(
        &mut self,
        flag: &str,
        name: &str,
        text: &str,
    ) -> Result<Constant, Diagnostic> {
        if self.is_time(text) {
            return with_item(flag, name, &text.trim().to_toml_value(), |item| self.constant(item));
        } else if is_written_out(text) || is_rows(text) {
            return with_item(flag, name, text, |item| self.constant(item));
        }
        let constant = self.scope.value(text).and_then(|value| match value {
            Value::Constant(constant) => Ok(constant),
            Value::Varying(_) => Err(Fault::new("this is not a constant", "give a number or list")),
        });
        constant.map_err(|fault| Diagnostic::of(format_args!("{flag} {name}"), fault))
    }

    /// The same for a member of `data`. A time counts the hours since 1970, so it and a plain number
    /// would pass for each other. An expression may be either.
    pub(super) fn updated(&mut self, member: Item<'_>, text: &str) -> Result<Constant, Diagnostic> {
        let constant = self.replacement("--set", member.name, text)?;
        let refuse = |cause: &str, help| {
            let fault = Fault::new(format!("{} {cause}", quoted(member.name)), help);
            Err(Diagnostic::of(format_args!("--set {}", member.name), fault))
        };
        let looks_like_time_of_day = |&hours: &f64| 0.0 < hours && hours <= 2400.0;
        if self.time_in(member).is_some() {
            if constant.entries.iter().any(looks_like_time_of_day) {
                let help = "write it like 06:45, or 2026-05-14T06:45";
                return refuse("holds a time, and this is a plain number", help);
            }
        } else if self.is_time(text) && member.as_text().is_none() {
            let help = "give a number, or make it a time in the file";
            return refuse("holds no time, and this is one", help);
        }
        if is_series(member) && member.get("file").is_some() {
            self.remark(member, |name| {
                format!("has {name} from an update, and reads its file again only after `--reset`")
            });
        }
        Ok(constant)
    }
}

impl Changes {
    /// Changes the totals and the fleet. The reader knows the public data.
    pub(super) fn apply(
        &self,
        public: &mut Public,
        reader: &mut Reader<'_>,
    ) -> Result<(), Diagnostic> {
        for (name, text) in &self.totals {
            let refuse = |fault| Diagnostic::of(format_args!("--total {name}"), fault);
            let names = || public.resources.iter().map(|resource| resource.name.as_str());
            let position = (names().position(|known| known == name))
                .ok_or_else(|| refuse(Fault::unknown("resource", name, names())))?;
            if reader.is_time(text) {
                return Err(refuse(Fault::new("a total is no time", "give a number or a series")));
            }
            let constant = reader.replacement("--total", name, text)?;
            set_total(public, position, &constant).map_err(refuse)?;
            let sides = position..=public.lower_side(position).unwrap_or(position);
            for Resource { cone, total, .. } in &public.resources[sides.clone()] {
                let fault = misplaced_infinity(total, cone, reader.scope.is_controlled);
                fault.map_or(Ok(()), |(_, fault)| Err(refuse(fault)))?;
            }
            public.tightest[sides.clone()].fill(None);
            public.moves[sides].fill(std::mem::take(&mut reader.scope.has_met_the_clock));
        }
        if self.agents.is_empty() && self.links.is_empty() {
            return Ok(());
        }
        self.regroup(public).map_err(|fault| Diagnostic::of("the fleet", fault))
    }

    /// A topology is laid out anew. Links that the file lists stay if both their ends do.
    fn regroup(&self, Public { agents, network, settings, .. }: &mut Public) -> Result<(), Fault> {
        let listed = agents.clone();
        if !self.agents.is_empty() {
            agents.clone_from(&self.agents);
        }
        let names: Vec<_> = agents.iter().map(String::as_str).collect();
        let indices: HashMap<_, _> = names.iter().copied().zip(0_usize..).collect();
        let index = |name: &str| indices.get(name).copied();
        let find = |name| index(name).ok_or_else(|| Fault::unknown("agent", name, names.clone()));
        let added = (self.links.iter().map(|(from, to)| Ok((find(from)?, find(to)?))))
            .collect::<Result<Vec<_>, Fault>>()?;
        let renumber = |links: &mut Vec<(usize, usize)>| {
            let kept = links.iter().filter_map(|&(a, b)| index(&listed[a]).zip(index(&listed[b])));
            *links = kept.chain(added.iter().copied()).collect();
        };
        let unfit = |error: Error| Fault::new(error.to_string(), "`--link FROM TO` adds a link");
        match (&mut network.schedule, &mut network.topology) {
            (Schedule::Listed(ticks), _) => ticks.iter_mut().for_each(renumber),
            (_, Topology::Links(links)) => renumber(links),
            _ if added.is_empty() => {}
            _ => {
                let laid_out = network.ticks(&names, settings.method).map_err(unfit)?;
                network.topology = Topology::Links([laid_out.base_links(), &added].concat());
            }
        }
        network.ticks(&names, settings.method).map(drop).map_err(unfit)
    }
}

/// Gives a resource its total, or a `between` its two.
fn set_total(public: &mut Public, position: usize, constant: &Constant) -> Result<(), Fault> {
    let size = public.resources[position].total.len();
    let unfit = |help: String| {
        Fault::new(format!("the shapes do not fit: this is {}", constant.shape), help)
    };
    let spread = |numbers: &[f64]| match *numbers {
        [number] => Some(vec![number; size]),
        _ => (numbers.len() == size).then(|| numbers.to_vec()),
    };
    let Some(lower) = public.lower_side(position) else {
        public.resources[position].total = spread(&constant.entries)
            .ok_or_else(|| unfit(format!("give one number or a list of {size}")))?;
        return Ok(());
    };
    let (low, high) = constant.entries.split_at(constant.entries.len() / 2);
    let is_pair = matches!(constant.shape, Shape::Vector(2) | Shape::Matrix(2, _));
    let (low, high) = (spread(low).zip(spread(high)).filter(|_| is_pair))
        .ok_or_else(|| unfit(format!("give [low, high], as two numbers or two lists of {size}")))?;
    check_width(&low, &high, public.hard[position])?;
    (public.resources[lower].total, public.resources[position].total) = (low, high);
    Ok(())
}
