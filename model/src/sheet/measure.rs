//! Units that stand beside the numbers: in their cells, or in a column of their own.

use std::collections::HashMap;

use super::{Column, Heading, Unit};
use crate::diagnostic::Diagnostic;
use crate::input::Decimal;

/// What a unit is spelt with, beside letters and blanks.
const SYMBOLS: &str = "€$£¢¥₹%/².";
const MINUS: [char; 2] = ['-', '−'];

/// The number in a cell such as `5.2 kWh`, `-£0.12` or `($5.00)`, and its unit, which may be empty.
pub(super) fn split(text: &str) -> Option<(String, Unit)> {
    if Decimal::is_number(text) {
        return Some((text.to_owned(), Unit::default()));
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let start = text[..text.find(is_digit)?].trim_end_matches(['.', ',']).len();
    let (before, rest) = text.split_at(start);
    let (digits, after) = rest.split_at(rest.rfind(is_digit)? + 1);
    // Accountants put a negative number in brackets, or its sign at the end.
    let (sign, around) = match (before.split_once('('), after.split_once(')')) {
        (Some((a, b)), Some((c, d))) if text.contains(['$', '£', '€', '.', ',']) => {
            ("-", [a, b, c, d].join(" "))
        }
        _ if let Some((a, b)) = before.split_once(MINUS) => ("-", [a, b, after].join(" ")),
        _ if let Some(after) = after.strip_prefix(MINUS) => ("-", [before, after].join(" ")),
        _ => ("", [before, after].join(" ")),
    };
    let is_spelling = |c: char| c.is_alphabetic() || c.is_whitespace() || SYMBOLS.contains(c);
    // The point in `kr.5` may end a word.
    let is_clear = digits.starts_with(is_digit) || !before.ends_with(char::is_alphabetic);
    if !is_clear || !Decimal::is_number(digits) || !around.chars().all(is_spelling) {
        return None;
    }
    let unit =
        if around.trim().is_empty() { Unit::default() } else { Heading::unit_alone(&around)? };
    Some((format!("{sign}{digits}"), unit))
}

/// Whether a number is the same in every unit, as 0 and `inf` are.
fn is_unitless(number: &str) -> bool {
    !number.contains(|c: char| c.is_numeric() && c != '0')
}

impl Column {
    /// The column with bare numbers, all in the unit that its heading then has. `units` may give
    /// the unit of each row.
    pub(super) fn measured(self, role: &str, units: Option<&Self>) -> Result<Self, Diagnostic> {
        let is_bare = units.is_none() && self.filled().all(|(_, text)| Decimal::is_number(text));
        let Some(headed) = self.heading.unit.filter(|_| !is_bare) else { return Ok(self) };
        let listed = units.map(|units| Listed::new(units, role));
        let mut texts: Vec<_> = (0..self.len()).map(|row| self.text(row).to_owned()).collect();
        let mut stated = Vec::new();
        for (row, text) in self.filled() {
            let Some((number, beside)) = split(text) else { continue };
            let unit = headed.and(beside).ok_or_else(|| {
                let cause = format!("this is in {beside}, and its column in {headed}");
                self.refuse(row, cause, "correct the cell, the heading or `--unit`")
            })?;
            let unit = listed.as_ref().map_or(Ok(unit), |listed| listed.complete(unit, row))?;
            stated.extend((unit != headed || !is_unitless(&number)).then_some((row, unit)));
            texts[row] = number;
        }
        let common = stated.iter().map(|it| it.1).find(|&unit| unit != headed).unwrap_or(headed);
        let mut factors = vec![1.0; self.len()];
        for (row, unit) in stated {
            factors[row] = unit.size_in(common).ok_or_else(|| {
                let cause = format!("other rows are in {common}, and this one does not say so");
                self.refuse(row, cause, "give every row its unit, in one currency")
            })?;
        }
        let mut column = self.respelled(texts);
        (column.heading.unit, column.factors) = (Some(common), factors);
        Ok(column)
    }
}

/// A column of units.
struct Listed<'a> {
    column: &'a Column,
    role: &'a str,
    /// By their texts. None for one that is not understood.
    units: HashMap<&'a str, Option<Unit>>,
}

impl<'a> Listed<'a> {
    fn new(column: &'a Column, role: &'a str) -> Self {
        let mut units = HashMap::new();
        for (_, text) in column.filled() {
            units.entry(text).or_insert_with(|| Heading::unit_alone(text));
        }
        Self { column, role, units }
    }

    /// What a row adds to a unit. A blank has the unit of the others, if they all have one.
    fn complete(&self, unit: Unit, row: usize) -> Result<Unit, Diagnostic> {
        let only = || self.units.values().next().filter(|_| self.units.len() == 1);
        let Some(&listed) = self.units.get(self.column.text(row)).or_else(only) else {
            return Ok(unit);
        };
        // A price in cents has a currency too.
        let is_currency = self.column.heading.is_called("currency");
        let listed = listed.map(|it| if is_currency { it.in_coins_of(unit) } else { it });
        listed.and_then(|listed| unit.and(listed)).ok_or_else(|| {
            let cause = "this unit is not understood, or is not that of the heading";
            let help = format!("name the unit of all with `--unit {}=UNIT`", self.role);
            self.column.refuse(row, cause, &help)
        })
    }
}
