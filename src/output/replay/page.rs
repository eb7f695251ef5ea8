//! A replay as one page of plots, which runs no script.

use dpda_dashboard::REPORT_MARK;
use dpda_horizon::Replayed;

use super::{LOAD_HEADINGS, SHORT_HEADINGS, figures, load_row, short_row};
use crate::output::text::number;

const STYLE: &str = ":root { color-scheme: light dark }
body { max-width: 1000px; margin: 0 auto; padding: 16px; font: 14px/1.45 system-ui, sans-serif }
td, th { padding: 2px 16px 2px 0; text-align: left; overflow-wrap: anywhere }
h3 { margin: 12px 0 0; font-size: 14px } svg { width: 100% } text { font-size: 12px; fill: #888 }
path { fill: none } .grid { stroke: #8884 } .values { stroke: #3b7ddd; stroke-width: 1.5 }
.limit { stroke: #d33; stroke-dasharray: 5 4 }";
/// Further agents are only in the JSON and the table.
const MOST_AGENTS: usize = 50;
const LEFT: f64 = 70.0;
const RIGHT: f64 = 990.0;

pub fn page(replayed: &Replayed, title: &str) -> String {
    let figures: Vec<_> = figures(replayed).into_iter().map(|(key, text)| [key, text]).collect();
    let mut body = format!("<h1>dpda replay of {}</h1>\n{}", escaped(title), table(None, &figures));
    let loads: Vec<_> = replayed.loads.iter().map(|load| load_row(replayed, load)).collect();
    body += &format!("<h2>Resources</h2>\n{}", table(Some(LOAD_HEADINGS), &loads));
    for sides in replayed.loads.chunk_by(|a, b| a.resource.name == b.resource.name) {
        let limits = sides.iter().map(|side| ("limit", &side.resource.total[..]));
        let curves: Vec<_> = limits.chain([("values", &sides[0].used[..])]).collect();
        body += &plot(replayed, &sides[0].resource.name, &curves, 200.0);
    }
    if !replayed.shortfalls.is_empty() {
        let rows: Vec<_> = replayed.shortfalls.iter().map(|it| short_row(replayed, it)).collect();
        body += &format!("<h2>Who was short</h2>\n{}", table(Some(SHORT_HEADINGS), &rows));
    }
    let (shown, all) = (replayed.applied.len().min(MOST_AGENTS), replayed.applied.len());
    body += &format!("<h2>What was applied, for {shown} of {all} agents</h2>\n");
    for (agent, variables) in &replayed.applied[..shown] {
        for (name, values) in variables {
            body += &plot(replayed, &format!("{agent}: {name}"), &[("values", values)], 70.0);
        }
    }
    format!(
        "{REPORT_MARK}<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>dpda replay</title>\n<style>{STYLE}</style>\n{body}</html>\n"
    )
}

fn table<const N: usize>(headings: Option<[&str; N]>, rows: &[[String; N]]) -> String {
    let row = |tag: &str, cells: [&str; N]| {
        format!(
            "<tr>{}</tr>\n",
            cells.map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).concat()
        )
    };
    let rows = rows.iter().map(|cells| row("td", cells.each_ref().map(String::as_str)));
    format!(
        "<table>\n{}</table>\n",
        headings.map(|it| row("th", it)).into_iter().chain(rows).collect::<String>()
    )
}

/// Staircases over the span, each with the class that styles it.
fn plot(replayed: &Replayed, title: &str, curves: &[(&str, &[f64])], height: f64) -> String {
    let numbers = || curves.iter().flat_map(|(_, values)| values.iter().copied());
    let (least, most) = (numbers().fold(0.0, f64::min), numbers().fold(0.0, f64::max));
    // Rounding errors are not to look like a shape.
    let most = most.max(least + 1e-3);
    let x = |slot: usize| LEFT + (RIGHT - LEFT) * slot as f64 / replayed.span.slots as f64;
    let y = |value: f64| 8.0 + height * (most - value) / (most - least);
    let mut marks = String::new();
    for level in [least, most] {
        let (y, label) = (y(level), number((level * 1e3).round() / 1e3));
        marks += &format!("<path class=\"grid\" d=\"M{LEFT} {y:.1}H{RIGHT}\"/>");
        marks += &format!(
            "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>",
            LEFT - 6.0,
            y + 4.0
        );
    }
    for (quarter, anchor) in ["start", "middle", "middle", "middle", "end"].into_iter().enumerate()
    {
        let slot = replayed.span.slots * quarter / 4;
        let time: String = replayed.time(slot).replace('T', " ").chars().take(16).collect();
        marks += &format!(
            "<text x=\"{:.1}\" y=\"{}\" text-anchor=\"{anchor}\">{time}</text>",
            x(slot),
            height + 26.0
        );
    }
    for (class, values) in curves {
        let step = |(slot, &value): (usize, &f64)| match slot > 0 && values[slot - 1].is_finite() {
            _ if !value.is_finite() => String::new(),
            true => format!("V{:.1}H{:.1}", y(value), x(slot + 1)),
            false => format!("M{:.1} {:.1}H{:.1}", x(slot), y(value), x(slot + 1)),
        };
        marks += &format!(
            "<path class=\"{class}\" d=\"{}\"/>",
            values.iter().enumerate().map(step).collect::<String>()
        );
    }
    format!(
        "<h3>{}</h3>\n<svg viewBox=\"0 0 1000 {}\" role=\"img\">{marks}</svg>\n",
        escaped(title),
        height + 32.0
    )
}

fn escaped(text: &str) -> String {
    dpda_model::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
