//! The set-point as the device gets it: in a message, and in a file.

use std::time::SystemTime;

use dpda_control::{Horizon, SetPoint, Timing};
use dpda_model::Window;
use dpda_proto::v1;
use serde_json::{Map, json};

pub const FILE: &str = "setpoint.json";
/// The device's controller may run as another user of the agent's group.
pub const FILE_MODE: u32 = 0o640;
const FORMAT: u32 = 1;

pub fn unix_millis() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64)
}

/// Its values and their times, with nothing of how things stand.
pub fn message(set_point: &SetPoint, clock: Option<&Window>) -> v1::SetPoint {
    let variables = v1::Variable::list(set_point.values.clone());
    let untimed = v1::SetPoint { variables, fallback: set_point.is_fallback, ..Default::default() };
    let Some((Timing { horizon, planned, afterwards }, clock)) =
        set_point.timing.as_ref().zip(clock)
    else {
        return untimed;
    };
    let names = set_point.values.iter().map(|(name, _)| name.clone());
    v1::SetPoint {
        start_unix_millis: clock.start_of(horizon.first).max(0) as u64,
        slot_seconds: horizon.millis as f64 / 1000.0,
        now: set_point.now().map(|(name, value)| (name.to_owned(), value)).collect(),
        afterwards: names.zip(afterwards.iter().copied()).collect(),
        slots: horizon.slots as u32,
        planned_slots: *planned as u32,
        ..untimed
    }
}

/// The inverse of [`message`]. None if it was made by another clock.
pub fn restored(saved: &v1::SetPoint, clock: Option<&Window>) -> Option<SetPoint> {
    let timing = |clock: &Window| {
        let Window { slots, millis, .. } = *clock;
        let first = clock.slot_at(saved.start_unix_millis as i64);
        let afterwards = saved.variables.iter().map(|it| saved.afterwards.get(&it.name).copied());
        (saved.slot_seconds == millis as f64 / 1000.0 && saved.slots as usize == slots).then_some(
            Timing {
                horizon: Horizon { first, slots, millis },
                planned: saved.planned_slots as usize,
                afterwards: afterwards.collect::<Option<_>>()?,
            },
        )
    };
    Some(SetPoint {
        values: saved.variables.iter().map(|it| (it.name.clone(), it.values.clone())).collect(),
        is_fallback: saved.fallback,
        timing: clock.map_or(Some(None), |clock| timing(clock).map(Some))?,
    })
}

/// The one line of JSON that every output gives of a set-point.
pub fn json(agent: &str, set_point: &v1::SetPoint) -> String {
    let v1::SetPoint { missing, fallback, revision, unix_millis, variables, notes, .. } = set_point;
    let variables: Map<_, _> =
        variables.iter().map(|variable| (variable.name.clone(), json!(variable.values))).collect();
    let mut content = json!({
        "format": FORMAT,
        "agent": agent,
        "status": set_point.status().name(),
        "missing": missing,
        "fallback": fallback,
        "revision": revision,
        "unix_millis": unix_millis,
        "variables": variables,
    });
    if set_point.slot_seconds > 0.0 {
        content["start_unix_millis"] = json!(set_point.start_unix_millis);
        content["slot_seconds"] = dpda_dashboard::seconds(set_point.slot_seconds);
        content["planned_slots"] = json!(set_point.planned_slots);
        (content["now"], content["afterwards"]) =
            (json!(set_point.now), json!(set_point.afterwards));
    }
    if !notes.is_empty() {
        content["notes"] = json!(notes);
    }
    format!("{content}\n")
}
