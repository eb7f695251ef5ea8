//! A value of a document, asked for as the type that its key takes.

use std::path::{Path, PathBuf};

use super::Source;
use super::document::{Content, Member, Node};
use crate::diagnostic::{Diagnostic, Fault, Span, quoted};

/// A value, with its key and its file.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    /// Its key, or the key of the list that it is in.
    pub name: &'a str,
    key: &'a Span,
    node: &'a Node,
    source: &'a Source,
}

/// A table in which every key is known. By default, one that the file leaves out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fields<'a>(Option<Item<'a>>);

/// For a table whose keys are checked elsewhere.
impl<'a> From<Item<'a>> for Fields<'a> {
    fn from(table: Item<'a>) -> Self {
        Self(Some(table))
    }
}

impl<'a> Fields<'a> {
    pub fn get(self, key: &str) -> Option<Item<'a>> {
        self.0?.get(key)
    }

    /// Reads the value of `key`, if there is one.
    pub fn read<T>(
        self,
        key: &str,
        read: impl FnOnce(Item<'a>) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        self.get(key).map(read).transpose()
    }

    /// The members of the table under `key`, whose keys are names of the user's choice.
    pub fn named(self, key: &str) -> Result<Vec<Item<'a>>, Diagnostic> {
        let members: Vec<_> = self.read(key, Item::members)?.into_iter().flatten().collect();
        match members.iter().find(|member| member.name.trim().is_empty()) {
            Some(blank) => Err(blank.blame_key(Fault::new("this name is blank", "choose a name"))),
            None => Ok(members),
        }
    }

    /// Refuses each of `others`, for the reason given, if `key` is there too.
    pub fn exclude(self, key: &str, others: &[&str], help: &str) -> Result<(), Diagnostic> {
        match self.get(key).and_then(|_| others.iter().find_map(|other| self.get(other))) {
            Some(other) => {
                let cause = format!("`{}` cannot stand beside `{key}`", other.name);
                Err(other.blame_key(Fault::new(cause, help)))
            }
            None => Ok(()),
        }
    }
}

impl<'a> Item<'a> {
    pub(super) fn root(source: &'a Source, node: &'a Node) -> Self {
        Self { name: "", key: &node.span, node, source }
    }

    pub fn refuse(self, cause: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        self.blame(Fault::new(cause, help))
    }

    /// Puts a fault at this value. If it has a span, that is one within this value's text.
    pub fn blame(self, fault: Fault) -> Diagnostic {
        let span = match (&fault.span, self.as_text()) {
            (Some(inner), Some(text)) => {
                let literal = self.source.text.get(self.node.span.clone()).unwrap_or_default();
                let place =
                    |offset| self.node.span.start + offset_in_literal(literal, text, offset);
                place(inner.start)..place(inner.end)
            }
            _ => self.node.span.clone(),
        };
        self.source.blame(Fault { span: Some(span), ..fault })
    }

    pub fn blame_key(self, fault: Fault) -> Diagnostic {
        self.source.blame(fault.at(self.key))
    }

    /// The value is not of the `wanted` type, of which `example` is one.
    pub fn mismatch(self, wanted: &str, example: &str) -> Diagnostic {
        let found = match self.node.content {
            Content::Number(number) => format!("{number:?}"),
            Content::Whole(number) => number.to_string(),
            Content::Flag(flag) => flag.to_string(),
            Content::Text(_) => "text".to_owned(),
            Content::Time(_) => "a date or time".to_owned(),
            Content::List(_) => "a list".to_owned(),
            Content::Table(_) => "a table".to_owned(),
            Content::Other(description) => description.to_owned(),
        };
        let owner = if self.name.is_empty() { "the file".to_owned() } else { quoted(self.name) };
        self.refuse(format!("{owner} needs {wanted} here, not {found}"), format!("write {example}"))
    }

    pub fn as_text(self) -> Option<&'a str> {
        if let Content::Text(text) = &self.node.content { Some(text) } else { None }
    }

    pub fn as_time(self) -> Option<&'a str> {
        if let Content::Time(text) = &self.node.content { Some(text) } else { None }
    }

    pub fn as_number(self) -> Option<f64> {
        match self.node.content {
            Content::Number(number) => Some(number),
            Content::Whole(number) => Some(number as f64),
            _ => None,
        }
    }

    pub fn as_list(self) -> Option<impl ExactSizeIterator<Item = Self>> {
        let Content::List(nodes) = &self.node.content else { return None };
        Some(nodes.iter().map(move |node| Self { node, ..self }))
    }

    pub fn is_table(self) -> bool {
        matches!(self.node.content, Content::Table(_))
    }

    pub fn text(self) -> Result<&'a str, Diagnostic> {
        self.as_text().ok_or_else(|| self.mismatch("text", "it in quotes"))
    }

    pub fn number(self) -> Result<f64, Diagnostic> {
        let number = self.as_number().filter(|number| !number.is_nan());
        number.ok_or_else(|| self.mismatch("a number", "one such as 0.5, without quotes"))
    }

    /// A whole number from 0 up, which may be written as `1e6`.
    pub fn whole(self) -> Result<u64, Diagnostic> {
        match self.node.content {
            Content::Whole(number) => Ok(number),
            Content::Number(n) if n.fract() == 0.0 && (0.0..u64::MAX as f64).contains(&n) => {
                Ok(n as u64)
            }
            _ => Err(self.mismatch("a whole number", "one from 0 to 2^64 - 1, without quotes")),
        }
    }

    pub fn flag(self) -> Result<bool, Diagnostic> {
        match self.node.content {
            Content::Flag(flag) => Ok(flag),
            _ => Err(self.mismatch("true or false", "one of the two, without quotes")),
        }
    }

    /// The meaning of the word that this value is.
    pub fn choice<T: Clone>(self, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
        let word = self.text()?;
        let chosen = choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1.clone());
        let words = choices.iter().map(|choice| choice.0);
        chosen.ok_or_else(|| self.blame(Fault::unknown(self.name, word, words)))
    }

    /// The path that this value names, which is relative to the file that it is in.
    pub fn path(self) -> Result<PathBuf, Diagnostic> {
        Ok(self.source.path.parent().unwrap_or(Path::new("")).join(self.text()?))
    }

    pub fn list(self, example: &str) -> Result<impl ExactSizeIterator<Item = Self>, Diagnostic> {
        self.as_list().ok_or_else(|| self.mismatch("a list", example))
    }

    /// A table's values, in the order of the file.
    pub fn members(self) -> Result<impl Iterator<Item = Self>, Diagnostic> {
        let Content::Table(members) = &self.node.content else {
            return Err(self.mismatch("a table", "its keys in braces: { key = value }"));
        };
        Ok(members.iter().map(move |member| self.member(member)))
    }

    pub fn fields(self, known: &[&str]) -> Result<Fields<'a>, Diagnostic> {
        let Some(odd) = self.members()?.find(|member| !known.contains(&member.name)) else {
            return Ok(Fields(Some(self)));
        };
        let mut fault = Fault::unknown("key", odd.name, known.iter().copied());
        // The nearest key would be bad advice for these.
        if matches!(odd.name, "integer" | "binary" | "boolean") {
            fault.help = "variables are continuous: dpda solves convex problems only".to_owned();
        }
        Err(odd.blame_key(fault))
    }

    pub fn get(self, key: &str) -> Option<Self> {
        let Content::Table(members) = &self.node.content else { return None };
        members.iter().find(|member| member.name == key).map(|member| self.member(member))
    }

    /// A table's value by its position.
    pub fn nth(self, position: usize) -> Option<Self> {
        let Content::Table(members) = &self.node.content else { return None };
        members.get(position).map(|member| self.member(member))
    }

    fn member(self, member: &'a Member) -> Self {
        Self { name: &member.name, key: &member.key, node: &member.value, source: self.source }
    }
}

/// Where byte `offset` of a string's `text` stands in the TOML or JSON `literal` that spells it.
fn offset_in_literal(literal: &str, text: &str, offset: usize) -> usize {
    let has_escapes = literal.starts_with('"');
    let mut rest = match literal.strip_prefix("\"\"\"").or_else(|| literal.strip_prefix("'''")) {
        Some(rest) => rest.strip_prefix('\n').unwrap_or(rest),
        None => literal.get(1..).unwrap_or_default(),
    };
    for (position, character) in text.char_indices() {
        // A backslash at the end of a line joins it to the next.
        while has_escapes && matches!(rest.as_bytes(), [b'\\', b' ' | b'\t' | b'\n', ..]) {
            rest = rest[1..].trim_ascii_start();
        }
        if position >= offset {
            break;
        }
        let length = match rest.as_bytes() {
            [b'\\', b'u', ..] if has_escapes => r"\u0000".len() * character.len_utf16(),
            [b'\\', b'U', ..] if has_escapes => r"\U00000000".len(),
            [b'\\', b'x', ..] if has_escapes => r"\x00".len(),
            [b'\\', ..] if has_escapes => r"\n".len(),
            _ => character.len_utf8(),
        };
        rest = rest.get(length..).unwrap_or_default();
    }
    literal.len() - rest.len()
}
