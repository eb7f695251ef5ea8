//! The result for spreadsheets and data frames: one number a row.

use dpda_model::{Window, printable};
use dpda_solver::Solution;

pub fn render(solution: &Solution, window: Option<&Window>) -> String {
    let (status, times) = (solution.status.name(), window.map(Window::times));
    let heading = if times.is_some() { ",time" } else { "" };
    let mut table = format!("status,kind,name,variable,index,value{heading}\n");
    let mut add = |kind: &str, name: &str, variable: &str, values: &[f64]| {
        let (name, variable) = (cell(name), cell(variable));
        let is_timed = |times: &[String]| {
            !matches!(kind, "objective" | "cost")
                && (times.len() - 1..=times.len()).contains(&values.len())
        };
        for (index, &value) in values.iter().enumerate() {
            let time =
                times.as_ref().map(|it| format!(",{}", if is_timed(it) { &it[index] } else { "" }));
            let (value, time) = (number(value), time.unwrap_or_default());
            table += &format!("{status},{kind},{name},{variable},{index},{value}{time}\n");
        }
    };
    add("objective", "", "", &[solution.objective]);
    for (agent, decision) in &solution.agents {
        add("cost", agent, "", &[decision.cost]);
        decision.variables.iter().for_each(|(name, values)| add("decision", agent, name, values));
    }
    for balance in &solution.resources {
        add("used", &balance.name, "", &balance.used);
        add("price", &balance.name, "", &balance.price);
    }
    table
}

/// One that is not finite is an empty cell.
pub fn number(value: f64) -> String {
    if value.is_finite() { format!("{value:?}") } else { String::new() }
}

/// A name as a cell that stays text: an apostrophe keeps a spreadsheet from running it as a formula.
pub fn cell(name: &str) -> String {
    let is_formula =
        |text: &str| text.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    let guard = |text: &str| format!("{}{text}", if is_formula(text) { "'" } else { "" });
    // Where the semicolon is the separator, a spreadsheet starts a new cell after it.
    let text: String = printable(name).split_inclusive(';').map(guard).collect();
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
