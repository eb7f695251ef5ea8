//! A JSON list of records, as the rows of a table.

use std::collections::HashMap;

use super::document::{Content, Member, Node};
use super::grid::{Grid, LEADING_ROWS};
use crate::diagnostic::{Fault, Span, quoted};
use crate::limits::check_entries;

/// The keys as a first row, then each record's values. Also the texts that hold escapes, by their
/// starts. Lists and tables within a record are left out.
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
    for member in records.iter().flat_map(plain_members) {
        positions.entry(&member.name).or_insert_with(|| {
            header.push(within_quotes(&member.key, &member.name));
            header.len() - 1
        });
    }
    check_entries(header.len().saturating_mul(records.len()))?;
    let mut grid = Grid::default();
    grid.push(&header);
    for record in records {
        let mut row = vec![record.span.start..record.span.start; header.len()];
        for Member { name, value, .. } in plain_members(record) {
            row[positions[name]] = match &value.content {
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
    let remark = |member: &Member| match &member.value.content {
        Content::Text(text) => Some((member.name.clone(), text.clone())),
        _ => None,
    };
    plain_members(root).filter_map(remark).take(LEADING_ROWS).collect()
}

/// The document itself, or its only member that is a list of records.
fn records(root: &Node) -> Result<&[Node], Fault> {
    let help = "give a list of objects, each of which is one row";
    let is_records =
        |node: &Node| matches!(&node.content, Content::List(items) if items.iter().any(is_record));
    let list = match &root.content {
        Content::Table(members) => {
            let mut lists = members.iter().filter(|member| is_records(&member.value));
            let first = lists.next();
            if let Some((first, second)) = first.zip(lists.next()) {
                let (first, other) = (quoted(&first.name), quoted(&second.name));
                let cause = format!("both {first} and {other} are lists of records");
                return Err(Fault::new(cause, "keep one of them").at(&second.key));
            }
            first.map_or(root, |member| &member.value)
        }
        _ => root,
    };
    match &list.content {
        Content::List(items) => match items.iter().find(|item| !is_record(item)) {
            Some(odd) => Err(Fault::new("this is not a record", help).at(&odd.span)),
            None => Ok(items),
        },
        _ => Err(Fault::new("this JSON file holds no list of records", help)),
    }
}

fn is_record(node: &Node) -> bool {
    matches!(node.content, Content::Table(_))
}

fn plain_members(record: &Node) -> impl Iterator<Item = &Member> {
    let members = if let Content::Table(members) = &record.content { &members[..] } else { &[] };
    members.iter().filter(|it| !matches!(it.value.content, Content::List(_) | Content::Table(_)))
}
