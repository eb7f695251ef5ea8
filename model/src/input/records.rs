//! A JSON list of records, or a list for each column, as the rows of a table.

use std::collections::{HashMap, HashSet};

use super::document::{Content, Member, Node};
use super::grid::{Grid, LEADING_ROWS};
use crate::diagnostic::{Fault, Span, quoted};
use crate::limits::check_entries;

/// Of the lists in an answer of Nord Pool's, this has the prices.
const NORD_POOL_ROWS: &str = "multiAreaEntries";
/// In each of its records, this has a price under the name of each area.
const NORD_POOL_PRICES: &str = "entryPerArea";
/// So many bytes of a key lead the headings of the keys within it.
const LONGEST_PREFIX: usize = 100;

/// A value that is neither a list nor a table, with its key and its heading.
struct Field<'a> {
    heading: String,
    key: &'a Span,
    value: &'a Node,
}

/// The headings as a first row, then each record's values. Also the texts that the file does not
/// spell out, by their starts. Lists within a record are left out.
pub(super) fn grid(text: &str, root: &Node) -> Result<(Grid, HashMap<usize, String>), Fault> {
    let records = records(root)?;
    let mut unescaped = HashMap::new();
    let mut within_quotes = |span: &Span, content: &str| {
        let inner = span.start + 1..span.end - 1;
        if text.get(inner.clone()) != Some(content) {
            unescaped.insert(inner.start, content.to_owned());
        }
        inner
    };
    let (mut positions, mut header) = (HashMap::new(), Vec::new());
    for Field { heading, key, .. } in records.iter().flatten() {
        positions.entry(heading).or_insert_with(|| {
            header.push(within_quotes(key, heading));
            header.len() - 1
        });
    }
    check_entries(header.len().saturating_mul(records.len()))?;
    let mut grid = Grid::default();
    grid.push(&header);
    for record in &records {
        // No text starts at the quote before a key.
        let start = record.first().map_or(0, |field| field.key.start);
        let mut row = vec![start..start; header.len()];
        for Field { heading, value, .. } in record {
            row[positions[heading]] = match &value.content {
                Content::Text(content) => within_quotes(&value.span, content),
                _ => value.span.clone(),
            };
        }
        grid.push(&row);
    }
    Ok((grid, unescaped))
}

/// The first keys and texts beside the list, which are to it what titles are to a CSV file.
pub(super) fn remarks(root: &Node) -> Vec<(String, String)> {
    let remark = |field: Field<'_>| match &field.value.content {
        Content::Text(text) => Some((field.heading, text.clone())),
        _ => None,
    };
    fields(root, &str::to_owned).into_iter().filter_map(remark).take(LEADING_ROWS).collect()
}

/// The rows of the document's only list of records, or else those of its lists side by side.
fn records(root: &Node) -> Result<Vec<Vec<Field<'_>>>, Fault> {
    let help = "give a list of objects, each of which is one row";
    let mut found = lists(root, |items| items.iter().any(is_record));
    if let Some(&known) = found.iter().find(|(member, _)| member.name == NORD_POOL_ROWS) {
        found = vec![known];
    }
    let items = match (&root.content, &found[..]) {
        (Content::List(items), _) => items,
        (_, [(_, items)]) => *items,
        (_, [(first, _), (second, _), ..]) => {
            let (first, other) = (quoted(&first.name), quoted(&second.name));
            let cause = format!("both {first} and {other} are lists of records");
            return Err(Fault::new(cause, "keep one of them").at(&second.key));
        }
        (_, []) => return side_by_side(&lists(root, |items| !items.is_empty()), help),
    };
    match items.iter().find(|item| !is_record(item)) {
        Some(odd) => Err(Fault::new("this is not a record", help).at(&odd.span)),
        None => Ok(items.iter().map(|item| fields(item, &str::to_owned)).collect()),
    }
}

/// The rows of a table that has a list for each column.
fn side_by_side<'a>(
    columns: &[(&'a Member, &'a [Node])],
    help: &str,
) -> Result<Vec<Vec<Field<'a>>>, Fault> {
    let Some((_, first)) = columns.first() else {
        return Err(Fault::new("this JSON file holds no list of records", help));
    };
    let mut names = HashSet::new();
    for (Member { name, key, .. }, items) in columns {
        if items.len() != first.len() || !names.insert(name) || name.len() > LONGEST_PREFIX {
            return Err(Fault::new("this list is not a column beside the others", help).at(key));
        }
    }
    let row = |row: usize| {
        let field = |&(member, items): &(&'a Member, &'a [Node])| Field {
            heading: member.name.clone(),
            key: &member.key,
            value: &items[row],
        };
        columns.iter().map(field).collect()
    };
    Ok((0..first.len()).map(row).collect())
}

/// The lists that are `wanted` among a table's members, or else within the tables among them.
fn lists(node: &Node, wanted: fn(&[Node]) -> bool) -> Vec<(&Member, &[Node])> {
    let own = members(node).iter().filter_map(|member| match &member.value.content {
        Content::List(items) if wanted(items) => Some((member, &items[..])),
        _ => None,
    });
    match own.collect::<Vec<_>>() {
        own if !own.is_empty() => own,
        _ => members(node).iter().flat_map(|member| lists(&member.value, wanted)).collect(),
    }
}

/// The plain values of a table and of the tables within it. `heading` gives that of a key.
fn fields<'a>(node: &'a Node, heading: &dyn Fn(&str) -> String) -> Vec<Field<'a>> {
    let of_member = |Member { name, key, value }: &'a Member| match value.content {
        Content::List(_) => Vec::new(),
        Content::Table(_) if name == NORD_POOL_PRICES => {
            fields(value, &|area| format!("{area} Price"))
        }
        Content::Table(_) => {
            let outer = heading(name);
            let outer = &outer[..outer.floor_char_boundary(LONGEST_PREFIX)];
            fields(value, &|inner| format!("{outer} {inner}"))
        }
        _ => vec![Field { heading: heading(name), key, value }],
    };
    members(node).iter().flat_map(of_member).collect()
}

fn is_record(node: &Node) -> bool {
    matches!(node.content, Content::Table(_))
}

fn members(node: &Node) -> &[Member] {
    if let Content::Table(members) = &node.content { members } else { &[] }
}
