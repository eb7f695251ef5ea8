//! What an agent saves of its states.

use dpda_horizon::{Reading, Readings};
use dpda_model::Window;
use dpda_proto::v1;

pub fn saved(Readings { slot, begun, states }: Readings, window: &Window) -> v1::Readings {
    let state = |(name, Reading { values, measured })| (name, v1::Reading { values, measured });
    v1::Readings {
        start: window.start_of(slot),
        begun,
        states: states.into_iter().map(state).collect(),
    }
}

pub fn restored(v1::Readings { start, begun, states }: v1::Readings, window: &Window) -> Readings {
    let state = |(name, v1::Reading { values, measured })| (name, Reading { values, measured });
    Readings { slot: window.slot_at(start), begun, states: states.into_iter().map(state).collect() }
}
