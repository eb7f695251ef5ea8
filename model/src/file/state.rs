//! States: members of an agent's data that are measured, or else predicted.

use dpda_solver::Expression;

use super::changes::is_written_out;
use super::clock;
use super::constant::Reader;
use crate::diagnostic::{Diagnostic, Fault, quoted};
use crate::input::Item;
use crate::language::{Array, Constant, Value};
use crate::time::window::is_time;

const KEYS: &[&str] = &["initial", "next", "max_age"];

/// One state of an agent.
#[derive(Clone, Debug)]
pub struct State {
    /// Its name in the agent's `data`.
    pub name: String,
    /// At the start of the window.
    pub values: Vec<f64>,
    /// A slot later, in the model's variables.
    pub next: Vec<Expression>,
    /// For how many milliseconds a measurement is good.
    pub max_age: Option<i64>,
}

pub(super) fn is_state(item: Item<'_>) -> bool {
    KEYS.iter().any(|key| item.get(key).is_some())
}

impl Reader<'_> {
    /// A state's value: that of `text`, or else the initial one, which may be all that `item` is.
    pub(super) fn state_value(
        &mut self,
        item: Item<'_>,
        text: Option<&String>,
    ) -> Result<Constant, Diagnostic> {
        self.window(item, "a state")?;
        if self.is_public() {
            return Err(
                item.refuse("a state belongs to one agent", "move it into that agent's `data`")
            );
        }
        let initial =
            self.finite(if is_state(item) { required(item, "initial")? } else { item })?;
        let Some(text) = text else { return Ok(initial) };
        let refuse = |fault| Diagnostic::of(format_args!("--set {}", item.name), fault);
        if is_time(text) || is_written_out(text) {
            let cause = format!("{} is a state, and this is a time or a series", quoted(item.name));
            return Err(refuse(Fault::new(cause, "give the numbers that were measured")));
        }
        let given = self.replacement("--set", item.name, text)?;
        Value::Constant(given.clone()).require_finite().map_err(refuse)?;
        if given.entries.len() != initial.entries.len() {
            let (name, shape) = (quoted(item.name), initial.shape);
            let cause = format!("the state {name} is {shape}, and this is {}", given.shape);
            return Err(refuse(Fault::new(cause, "give one number for each of its entries")));
        }
        Ok(Array { shape: initial.shape, entries: given.entries.clone() }.into())
    }

    /// The whole state, once the variables are declared.
    pub(super) fn state(&mut self, item: Item<'_>, value: &Constant) -> Result<State, Diagnostic> {
        let (next, values) = (required(item, "next")?, value.entries.clone());
        let prediction = self.value(next)?;
        let next = self.scope.prediction(prediction, values.len()).map_err(|it| next.blame(it))?;
        let max_age = item.get("max_age").map(clock::length).transpose()?;
        Ok(State { name: item.name.to_owned(), values, next, max_age })
    }
}

fn required<'a>(state: Item<'a>, key: &str) -> Result<Item<'a>, Diagnostic> {
    let help = "write { initial = 12, next = \"energy[1]\" }";
    state.fields(KEYS)?.get(key).ok_or_else(|| state.refuse(format!("`{key}` is missing"), help))
}
