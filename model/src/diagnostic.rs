//! Refusals: what is wrong, where, and what to do.

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;

use unicode_width::UnicodeWidthStr;

/// A range of bytes in some text.
pub(crate) type Span = Range<usize>;

/// How many characters of a long line are shown before the place, of it, and after it.
const WINDOW: usize = 48;
/// How many characters of a user's text a message repeats.
const LONGEST_QUOTE: usize = 60;
const MOST_NAMES_LISTED: usize = 12;

/// A refusal that does not yet know its file.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub cause: String,
    pub help: String,
    pub span: Option<Span>,
}

impl Fault {
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { cause: cause.into(), help: help.into(), span: None }
    }

    /// `name` is none of the `known` things of its `kind`. Suggests the nearest.
    pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let mut known: Vec<_> = known.into_iter().collect();
        known.sort_unstable();
        known.dedup();
        let help = match nearest(name, &known) {
            Some(nearest) => format!("did you mean {}?", quoted(nearest)),
            None if known.is_empty() => format!("no {kind} is defined here"),
            None => {
                let listed: Vec<_> =
                    known.iter().take(MOST_NAMES_LISTED).map(|name| quoted(name)).collect();
                let more = if known.len() > listed.len() { ", …" } else { "" };
                format!("choose from {}{more}", listed.join(", "))
            }
        };
        Self::new(format!("unknown {kind} {}", quoted(name)), help)
    }

    /// Gives it a place, unless it has one: the innermost place is the most exact.
    pub fn at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }
}

fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let comparable = |text: &str| clipped(text).to_lowercase();
    let name = comparable(name);
    let length = name.chars().count();
    let distances = known.iter().filter_map(|&candidate| {
        let other = comparable(candidate);
        let distance = strsim::osa_distance(&name, &other);
        let shortened =
            length.min(other.len()) >= 3 && (name.starts_with(&other) || other.starts_with(&name));
        (shortened || distance <= (length + 1) / 3).then_some((distance, candidate))
    });
    distances.min().map(|(_, candidate)| candidate)
}

fn clipped(text: &str) -> &str {
    text.char_indices().nth(LONGEST_QUOTE).map_or(text, |(end, _)| &text[..end])
}

/// A user's text as a message repeats it.
pub(crate) fn quoted(text: &str) -> String {
    let shown = clipped(text);
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}

/// Spells out what would steer a terminal, reorder a line or not be seen.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        let hidden = matches!(
            character,
            '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}'
        );
        match character {
            '\t' => shown.push_str("  "),
            _ if hidden || character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}

/// Why some input is refused. It displays as a plain-text report: the cause, the file, line and
/// column, that line with carets under the place, and what to do.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    cause: String,
    help: String,
    /// A file or a flag.
    origin: String,
    excerpt: Option<Excerpt>,
}

/// The part of one line around a place.
#[derive(Clone, Debug)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

impl Diagnostic {
    /// The cause with only those words that a private model cannot have put there.
    pub fn gist(&self) -> String {
        const KEYS: [&str; 3] = ["min", "max", "fallback"];
        let cause =
            KEYS.iter().fold(self.0.cause.clone(), |cause, key| cause.replace(&quoted(key), key));
        // Only the outermost marks are sure, since a quoted name may hold one.
        let unquoted = match (cause.split_once('`'), cause.rsplit_once('`')) {
            (Some((before, _)), Some((_, after))) => format!("{before}…{after}"),
            _ => cause,
        };
        let is_number = |word: &str| word.contains(|character: char| character.is_ascii_digit());
        let words: Vec<_> =
            unquoted.split(' ').map(|word| if is_number(word) { "…" } else { word }).collect();
        printable(&words.join(" "))
    }

    /// The cause and its place, in one line.
    pub fn brief(&self) -> String {
        let Report { cause, origin, excerpt, .. } = &*self.0;
        let line = excerpt.as_ref().map(|at| format!(":{}", at.line)).unwrap_or_default();
        printable(&format!("{cause} ({origin}{line})"))
    }

    /// The same, where one flag has stood in for another.
    pub fn of_flag(mut self, usual: &str, given: &str) -> Self {
        if self.0.origin == usual {
            given.clone_into(&mut self.0.origin);
        }
        self
    }

    /// Without its place.
    pub(crate) fn into_fault(self) -> Fault {
        Fault::new(self.0.cause, self.0.help)
    }

    /// The same, with its advice in other words.
    pub(crate) fn advising(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.help = reword(&self.0.help);
        self
    }

    /// A fault of something that has no lines to show, such as a flag or a missing file.
    pub(crate) fn of(origin: impl Display, Fault { cause, help, .. }: Fault) -> Self {
        Self(Box::new(Report { cause, help, origin: origin.to_string(), excerpt: None }))
    }

    /// A fault in the file at `path`, which holds `text`.
    pub(crate) fn within(path: &Path, text: &str, fault: Fault) -> Self {
        let excerpt = fault.span.as_ref().map(|span| Excerpt::new(text, span));
        let mut diagnostic = Self::of(path.display(), fault);
        diagnostic.0.excerpt = excerpt;
        diagnostic
    }
}

impl Excerpt {
    fn new(text: &str, span: &Span) -> Self {
        let (head, tail) = text.split_at(text.floor_char_boundary(span.start));
        let before = head.rsplit('\n').next().unwrap_or_default();
        let rest = tail.split('\n').next().unwrap_or_default();
        let window_end = |text: &str| text.char_indices().nth(WINDOW).map_or(text.len(), |c| c.0);
        let length = rest.floor_char_boundary(span.len()).min(window_end(rest));
        let (marked, after) = rest.split_at(length);
        let start = before.char_indices().nth_back(WINDOW).map_or(0, |(start, _)| start);
        let end = window_end(after);
        let ellipsis = |cut| if cut { "..." } else { "" };
        Self {
            line: head.matches('\n').count() + 1,
            column: before.chars().count() + 1,
            before: format!("{}{}", ellipsis(start > 0), printable(&before[start..])),
            marked: printable(marked),
            after: format!("{}{}", printable(&after[..end]), ellipsis(end < after.len())),
        }
    }
}

impl Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { cause, help, origin, excerpt } = &*self.0;
        let margin = " ".repeat(excerpt.as_ref().map_or(1, |at| at.line.to_string().len()));
        write!(out, "{}\n{margin}--> {}", printable(cause), printable(origin))?;
        if let Some(Excerpt { line, column, before, marked, after }) = excerpt {
            let (indent, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
            write!(out, ":{line}:{column}\n{margin} |\n{line} | {before}{marked}{after}")?;
            write!(out, "\n{margin} | {indent}{carets}")?;
        }
        if help.is_empty() { Ok(()) } else { write!(out, "\n{margin} = help: {}", printable(help)) }
    }
}

impl std::error::Error for Diagnostic {}
