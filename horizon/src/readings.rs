//! What an agent knows of its states.

use std::collections::BTreeMap;

use dpda_control::{Course, SetPoint};
use dpda_model::{Agent, Remark, State};

/// Values of states, by name.
pub type Measurements = BTreeMap<String, Vec<f64>>;

/// All that an agent saves of its states. Times are in milliseconds since 1970.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readings {
    /// The number of the slot at whose start they hold.
    pub slot: i64,
    /// When the initial values held. None until the agent knows that it has lost no later ones.
    pub begun: Option<i64>,
    /// By name. One that is not here has its initial value.
    pub states: BTreeMap<String, Reading>,
}

/// One state.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// Measured, or predicted since.
    pub values: Vec<f64>,
    /// When it was last measured. None if the way from there is lost.
    pub measured: Option<i64>,
}

impl Readings {
    /// Takes measurements, which stand for the start of the present slot.
    pub fn measure(&mut self, measurements: &Measurements, time: i64) {
        for (name, values) in measurements {
            self.states
                .insert(name.clone(), Reading { values: values.clone(), measured: Some(time) });
        }
    }

    /// Moves the states on by a slot. The set-point and the model are those of the present one.
    pub(crate) fn predict(&mut self, Agent { model, states, .. }: &Agent, set_point: &SetPoint) {
        let course = Course::new(model, set_point, states.iter().flat_map(|state| &state.next));
        for state in states {
            let next =
                course.as_ref().map(|it| state.next.iter().map(|next| it.value(next)).collect());
            let next = next.filter(|values: &Vec<f64>| values.iter().all(|it| it.is_finite()));
            let measured = self.measured(state).filter(|_| next.is_some());
            let values = next.unwrap_or_else(|| state.values.clone());
            self.states.insert(state.name.clone(), Reading { values, measured });
        }
    }

    /// Has every state count as unknown until it is measured.
    pub(crate) fn lose(&mut self) {
        self.begun = None;
        self.states.values_mut().for_each(|reading| reading.measured = None);
    }

    /// Drops what the problem file no longer has. A state of another size is lost.
    pub(crate) fn fit(&mut self, states: &[State]) {
        self.states.retain(|name, _| states.iter().any(|state| state.name == *name));
        for State { name, values, .. } in states {
            let reading = self.states.get_mut(name).filter(|it| it.values.len() != values.len());
            reading
                .into_iter()
                .for_each(|it| *it = Reading { values: values.clone(), measured: None });
        }
    }

    /// The values, as an update would give them.
    pub(crate) fn data(&self) -> impl Iterator<Item = (String, String)> {
        self.states.iter().map(|(name, reading)| (name.clone(), format!("{:?}", reading.values)))
    }

    /// Why a state cannot be trusted at this time, if it cannot.
    pub(crate) fn doubt(&self, state: &State, time: i64) -> Option<Remark> {
        let cause = match self.measured(state) {
            None => "its value is lost",
            Some(then) if time.saturating_sub(then) > state.max_age? => {
                "it is older than `max_age`"
            }
            Some(_) => return None,
        };
        let remark = |name: &str| {
            format!("counts as cut off until {name} is measured: {cause}, and so stale")
        };
        Some(Remark { words: remark(&format!("`{}`", state.name)), gist: remark("a state") })
    }

    fn measured(&self, state: &State) -> Option<i64> {
        self.states.get(&state.name).map_or(self.begun, |reading| reading.measured)
    }
}
