//! The part of MATLAB that case files are written in: values assigned to the fields of a struct.
//! Whatever else could change the case is refused, since it is not run.

use std::collections::BTreeMap;

use super::row::Row;
use super::tokens::{Statement, Token, Tokens};
use crate::diagnostic::{Fault, Span, quoted};
use crate::limits::{MOST_FIELDS, check_entries};

const RESAVE: &str = "dpda runs no MATLAB; in MATLAB or Octave, write the final numbers with \
                      savecase('plain.m', loadcase('CASE.m')), and import that file";

/// The fields of a case, each with the text of its value.
pub(super) struct Script<'a> {
    text: &'a str,
    fields: BTreeMap<&'a str, Span>,
}

impl<'a> Script<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Fault> {
        let mut tokens = Tokens { text, position: 0 };
        let mut fields = BTreeMap::new();
        let (mut prefix, mut is_first) = ("mpc.".to_owned(), true);
        while let Some(Statement { span, equals }) = tokens.statement()? {
            let target = text[span.start..equals.unwrap_or(span.end)].trim();
            let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
            let (first, rest) =
                target.split_at(target.find(|c| !is_word(c)).unwrap_or(target.len()));
            let field = target.strip_prefix(&prefix);
            let field = field.filter(|field| field.chars().all(|c| is_word(c) || c == '.'));
            match (first, equals, field) {
                // A case of version 1 returns its matrices one by one.
                ("function", Some(_), _) if is_first && rest.contains(',') => prefix.clear(),
                ("function", Some(_), _) if is_first => {
                    prefix = format!("{}.", rest.trim_matches(|c| !is_word(c)));
                }
                ("return" | "end" | "endfunction", None, _) => break,
                ("define_constants", None, _) => {}
                _ if fields.len() == MOST_FIELDS => {
                    let cause = format!("the case has {MOST_FIELDS} fields or more");
                    return Err(Fault::new(cause, "check that this is a case file").at(&span));
                }
                (_, Some(equals), Some(field)) => {
                    fields.insert(field, equals + 1..span.end);
                }
                (_, Some(_), None) if is_scratch(target, &prefix) => {}
                _ if !text.contains('=') => {
                    let help = "give a file that assigns `mpc.bus`, `mpc.gen` and the others";
                    return Err(Fault::new("this is not a MATPOWER case", help));
                }
                _ => {
                    let cause =
                        "this MATLAB statement may change the case, and it is not plain data";
                    return Err(Fault::new(cause, RESAVE).at(&span));
                }
            }
            is_first = false;
        }
        Ok(Self { text, fields })
    }

    /// The names of the fields that hold something, and their places.
    pub fn fields(&self) -> impl Iterator<Item = (&'a str, &Span)> {
        let is_filled =
            |span: &Span| self.tokens(span).any(|t| t.is_ok_and(|t| t.0 == Token::Word));
        self.fields
            .iter()
            .filter(move |(_, span)| is_filled(span))
            .map(|(name, span)| (*name, span))
    }

    /// A field's value as it is written, without quotes.
    pub fn word(&self, name: &str) -> Option<&'a str> {
        Some(self.text[self.fields.get(name)?.clone()].trim().trim_matches(['\'', '"']))
    }

    /// The rows of a field that is a number or a matrix. None if there is no such field.
    pub fn matrix(&self, name: &str) -> Result<Vec<Row>, Fault> {
        let Some(span) = self.fields.get(name) else { return Ok(Vec::new()) };
        let (mut rows, mut count) = (Vec::<Row>::new(), 0);
        let (mut is_new_row, mut is_closed) = (true, false);
        for (index, token) in self.tokens(span).enumerate() {
            let (token, span) = token?;
            let text = &self.text[span.clone()];
            match (token, number(text)) {
                (Token::Open, _) if index == 0 && text == "[" => {}
                (Token::Close, _) if !is_closed => is_closed = true,
                (Token::Comma, _) => {}
                (Token::End, _) => is_new_row = true,
                (Token::Word, Some(number)) if !is_closed => {
                    count += 1;
                    check_entries(count).map_err(|fault| fault.at(&span))?;
                    match rows.last_mut().filter(|_| !is_new_row) {
                        Some(row) => {
                            row.numbers.push(number);
                            row.span.end = span.end;
                        }
                        None => rows.push(Row { numbers: vec![number], span }),
                    }
                    is_new_row = false;
                }
                _ => {
                    let cause = format!("{} in `{name}` is not a plain number", quoted(text));
                    return Err(Fault::new(cause, RESAVE).at(&span));
                }
            }
        }
        Ok(rows)
    }

    fn tokens(&self, span: &Span) -> Tokens<'a> {
        Tokens { text: &self.text[..span.end], position: span.start }
    }
}

/// Whether an assignment to `target` leaves the case alone: `Vbase = …`, `[PD, QD] = …`.
fn is_scratch(target: &str, prefix: &str) -> bool {
    let is_list = target.starts_with('[');
    let is_case = |name: &str| prefix.is_empty() || prefix.strip_suffix('.') == Some(name);
    let mut names = target.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    (is_list || names.clone().count() == 1) && !names.any(is_case)
}

/// MATLAB also writes an exponent with a `d`.
fn number(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
}
