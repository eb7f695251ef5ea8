//! TOML and JSON, read into one tree.

use std::collections::HashSet;

use jsonc_parser::ast as json;
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::{Item, Source};
use crate::diagnostic::{Diagnostic, Fault, Span, quoted};
use crate::limits::{DEEPEST_DOCUMENT, MARKS_PER_TABLE, MOST_MARKS};

#[derive(Debug)]
pub(crate) struct Document {
    pub source: Source,
    pub(super) root: Node,
}

#[derive(Debug)]
pub(super) struct Node {
    pub span: Span,
    pub content: Content,
}

#[derive(Debug)]
pub(super) enum Content {
    Number(f64),
    /// An integer from 0 up, with all its digits.
    Whole(u64),
    Flag(bool),
    Text(String),
    /// A date, a time of day or both, which TOML writes without quotes.
    Time(String),
    List(Vec<Node>),
    /// In the order of the file.
    Table(Vec<Member>),
    /// Something that no key takes, by its description.
    Other(&'static str),
}

#[derive(Debug)]
pub(super) struct Member {
    pub name: String,
    pub key: Span,
    pub value: Node,
}

impl Member {
    /// In TOML, `[agents.a.data]` may come long before `[agents.a]`.
    fn first_mention(&self) -> usize {
        let inner = match &self.value.content {
            Content::Table(members) => members.first().map(Self::first_mention),
            _ => None,
        };
        inner.unwrap_or(usize::MAX).min(self.key.start)
    }
}

impl Document {
    pub fn parse(source: Source) -> Result<Self, Diagnostic> {
        let text = &source.text;
        let is_json = source.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"))
            || text.trim_start().starts_with('{');
        Self::parse_with(source, if is_json { |text| parse_json(text, false) } else { parse_toml })
    }

    /// For a table, which may have comments, and a comma after its last record.
    pub(super) fn parse_as_json(source: Source) -> Result<Self, Diagnostic> {
        Self::parse_with(source, |text| parse_json(text, true))
    }

    fn parse_with(
        source: Source,
        parse: fn(&str) -> Result<Node, Fault>,
    ) -> Result<Self, Diagnostic> {
        let text = &source.text;
        match check_marks(text).and_then(|()| parse(text)) {
            Ok(root) => Ok(Self { source, root }),
            Err(fault) => Err(source.blame(fault)),
        }
    }

    pub fn root(&self) -> Item<'_> {
        Item::root(&self.source, &self.root)
    }
}

/// Refuses a text that would cost its parser too much memory, without parsing it.
fn check_marks(text: &str) -> Result<(), Fault> {
    let (mut marks, mut last_mark) = (0, b'\n');
    for window in text.as_bytes().windows(2) {
        marks += match *window {
            [b'.', b'0'..=b'9'] if last_mark != b'.' => 1,
            [b'.' | b'{', _] => MARKS_PER_TABLE,
            [byte, _] if b",=:[]}\"'# \t\n".contains(&byte) => 1,
            _ => continue,
        };
        last_mark = window[0];
    }
    if marks <= MOST_MARKS {
        return Ok(());
    }
    Err(Fault::new(
        format!("the file has more than {MOST_MARKS} punctuation marks and blanks"),
        "move large constants to CSV files, or agents to files of their own",
    ))
}

fn check_depth(depth: usize, span: &Span) -> Result<(), Fault> {
    if depth <= DEEPEST_DOCUMENT { Ok(()) } else { Err(too_deep().at(span)) }
}

fn too_deep() -> Fault {
    let cause = format!("lists and tables are nested more than {DEEPEST_DOCUMENT} deep");
    Fault::new(cause, "remove the extra brackets: a matrix is a list of rows")
}

fn number(text: &str, radix: u32, span: &Span) -> Result<Content, Fault> {
    if let Ok(whole) = u64::from_str_radix(text, radix) {
        return Ok(Content::Whole(whole));
    }
    let spelled_out = !text.contains(|character: char| character.is_ascii_digit());
    match text.parse::<f64>() {
        Ok(value) if radix == 10 && (value.is_finite() || spelled_out) => {
            Ok(Content::Number(value))
        }
        _ => Err(Fault::new("this number is out of range", "use larger units").at(span)),
    }
}

/// Refuses a blank that looks like a space, and is none to TOML.
fn check_blanks(text: &str, word: &Span) -> Result<(), Fault> {
    let is_odd = |c: char| c.is_whitespace() && !c.is_ascii() || c == '\u{200b}';
    let Some((at, blank)) = text[word.clone()].char_indices().find(|&(_, c)| is_odd(c)) else {
        return Ok(());
    };
    let name = match blank {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space",
        _ => "an unusual space",
    };
    let cause = format!("this is {name} (U+{:04X}), which TOML does not allow", u32::from(blank));
    let start = word.start + at;
    Err(Fault::new(cause, "type a plain space in its place").at(&(start..start + blank.len_utf8())))
}

/// Finds what the parser would not, or would not name. It limits brackets and dotted keys one by
/// one, and together they could overflow the stack.
fn check_toml_tokens(text: &str) -> Result<(), Fault> {
    let (mut brackets, mut dots) = (0_usize, 0);
    for token in toml_parser::Source::new(text).lex() {
        let span = token.span().start()..token.span().end();
        match token.kind() {
            TokenKind::LeftCurlyBracket | TokenKind::LeftSquareBracket => brackets += 1,
            TokenKind::RightCurlyBracket | TokenKind::RightSquareBracket => {
                brackets = brackets.saturating_sub(1);
            }
            TokenKind::Atom => check_blanks(text, &span)?,
            TokenKind::Dot => dots += 1,
            TokenKind::Comma | TokenKind::Newline => dots = 0,
            TokenKind::Equals => check_depth(std::mem::take(&mut dots), &span)?,
            _ => {}
        }
        check_depth(brackets, &span)?;
    }
    Ok(())
}

fn parse_toml(text: &str) -> Result<Node, Fault> {
    check_toml_tokens(text)?;
    let table = DeTable::parse(text).map_err(|error| {
        let help = match error.message() {
            message if message.contains("recurs") => {
                return Fault { span: error.span(), ..too_deep() };
            }
            message if message.contains("duplicate") => "remove or rename one of the two",
            _ => {
                "expressions, and names with spaces or accents, need straight quotes: \"like this\""
            }
        };
        let cause = format!("this is not valid TOML: {}", error.message());
        Fault { span: error.span(), ..Fault::new(cause, help) }
    })?;
    from_toml(Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
}

fn from_toml(value: Spanned<DeValue<'_>>, depth: usize) -> Result<Node, Fault> {
    let span = value.span();
    check_depth(depth, &span)?;
    let content = match value.into_inner() {
        DeValue::Integer(integer) => number(integer.as_str(), integer.radix(), &span)?,
        DeValue::Float(float) => number(float.as_str(), 10, &span)?,
        DeValue::Boolean(flag) => Content::Flag(flag),
        DeValue::String(text) => Content::Text(text.into_owned()),
        DeValue::Datetime(time) => Content::Time(time.to_string()),
        DeValue::Array(items) => Content::List(
            items.into_iter().map(|item| from_toml(item, depth + 1)).collect::<Result<_, _>>()?,
        ),
        DeValue::Table(table) => {
            let mut members = Vec::with_capacity(table.len());
            for (key, value) in table {
                let value = from_toml(value, depth + 1)?;
                members.push(Member {
                    key: key.span(),
                    name: key.into_inner().into_owned(),
                    value,
                });
            }
            members.sort_by_key(Member::first_mention);
            Content::Table(members)
        }
    };
    Ok(Node { span, content })
}

fn parse_json(text: &str, is_lenient: bool) -> Result<Node, Fault> {
    let options = ParseOptions {
        allow_comments: is_lenient,
        allow_loose_object_property_names: false,
        allow_trailing_commas: is_lenient,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_extended_string_escapes: false,
        // Python writes an infinite bound as `Infinity`.
        allow_non_finite_numbers: true,
    };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options);
    let parsed = parsed.map_err(|error| {
        let fault = match error.kind() {
            jsonc_parser::errors::ParseErrorKind::NestingDepthExceeded => too_deep(),
            kind => Fault::new(
                format!("this is not valid JSON: {}", kind.to_string().to_lowercase()),
                "check the quotes, commas and brackets here and just before",
            ),
        };
        fault.at(&(error.range().start..error.range().end))
    })?;
    let empty = || Ok(Node { span: 0..0, content: Content::Table(Vec::new()) });
    parsed.value.map_or_else(empty, |value| from_json(value, 0))
}

fn from_json(value: json::Value<'_>, depth: usize) -> Result<Node, Fault> {
    let span = value.start()..value.end();
    check_depth(depth, &span)?;
    let content = match value {
        json::Value::NumberLit(literal) => number(literal.value, 10, &span)?,
        json::Value::BooleanLit(literal) => Content::Flag(literal.value),
        json::Value::StringLit(literal) => Content::Text(literal.value.into_owned()),
        json::Value::NullKeyword(_) => Content::Other("null"),
        json::Value::Array(array) => {
            let items = array.elements.into_iter().map(|item| from_json(item, depth + 1));
            Content::List(items.collect::<Result<_, _>>()?)
        }
        json::Value::Object(object) => {
            let mut members = Vec::with_capacity(object.properties.len());
            for json::ObjectProp { name, value, .. } in object.properties {
                let (key, value) = (name.start()..name.end(), from_json(value, depth + 1)?);
                members.push(Member { key, name: name.into_string(), value });
            }
            let mut seen = HashSet::new();
            if let Some(twin) = members.iter().find(|member| !seen.insert(&member.name)) {
                let cause = format!("duplicate key {}", quoted(&twin.name));
                return Err(Fault::new(cause, "remove or rename one of the two").at(&twin.key));
            }
            Content::Table(members)
        }
    };
    Ok(Node { span, content })
}
