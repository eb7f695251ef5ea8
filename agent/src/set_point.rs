//! The file in which the device finds its set-point.

use std::time::SystemTime;

use dpda_proto::v1;
use serde_json::{Map, json};

pub const FILE: &str = "setpoint.json";
/// The device's controller may run as another user of the agent's group.
pub const FILE_MODE: u32 = 0o640;
const FORMAT: u32 = 1;

pub fn unix_millis() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64)
}

pub fn json(agent: &str, set_point: &v1::SetPoint) -> Vec<u8> {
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
    if !notes.is_empty() {
        content["notes"] = json!(notes);
    }
    format!("{content}\n").into_bytes()
}
