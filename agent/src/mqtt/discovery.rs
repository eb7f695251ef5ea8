//! The messages from which Home Assistant makes a device of an agent.

use std::collections::BTreeMap;

use dpda_model::{Agent, Form, Member};
use dpda_proto::label;
use serde_json::{Value, json};

use super::topics::Topics;

/// A number entity must have bounds, and the model knows of none for its data.
const VAST: f64 = 1e9;
/// The finest that Home Assistant allows.
const STEP: f64 = 0.001;

#[derive(Default)]
pub struct Discovery {
    /// Each entity's configuration, by topic.
    pub entities: BTreeMap<String, String>,
    /// The filter for those topics, and for any of an earlier model.
    pub filter: Option<String>,
}

impl Discovery {
    /// `slots` is the length of the window, if there is a clock.
    pub fn new(prefix: &str, topics: &Topics, agent: &Agent, slots: Option<usize>) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        let entity = |(component, object, mut config): (&str, String, Value)| {
            config["unique_id"] = json!(format!("{}_{object}", topics.id));
            config["availability_topic"] = json!(topics.available);
            config["origin"] = json!({ "name": "dpda", "sw_version": version });
            config["device"] = json!({
                "identifiers": [topics.id],
                "name": agent.model.name(),
                "model": "dpda agent",
                "sw_version": version,
            });
            (format!("{prefix}/{component}/{}/{object}/config", topics.id), config.to_string())
        };
        let variables = agent.model.variables().iter();
        let entities = (standing(topics).into_iter())
            .chain(variables.map(|it| variable(topics, &it.name, it.min.len(), slots)))
            .chain(agent.members.iter().filter_map(|member| setting(topics, member)));
        let filter = Some(format!("{prefix}/+/{}/+/config", topics.id));
        Self { entities: entities.map(entity).collect(), filter }
    }
}

fn standing(topics: &Topics) -> [(&'static str, String, Value); 2] {
    let status = json!({
        "name": "Status",
        "state_topic": topics.set_point,
        "value_template": "{{ value_json.status }}",
        "json_attributes_topic": topics.set_point,
        "json_attributes_template":
            "{{ {'missing': value_json.missing, 'notes': value_json.get('notes', [])} | tojson }}",
    });
    let fallback = json!({
        "name": "Fallback",
        "device_class": "problem",
        "state_topic": topics.set_point,
        "value_template": "{{ 'ON' if value_json.fallback else 'OFF' }}",
    });
    [("sensor", "status".to_owned(), status), ("binary_sensor", "fallback".to_owned(), fallback)]
}

/// Its state is the first entry, which with a clock is that of the present slot.
fn variable(
    topics: &Topics,
    name: &str,
    size: usize,
    slots: Option<usize>,
) -> (&'static str, String, Value) {
    let is_present = size == 1 || slots.is_some_and(|slots| size == slots || size == slots + 1);
    // The templates' strings are written as those of JSON are.
    let entries = format!("value_json.variables.get({}, [])", Value::from(name));
    let mut config = json!({
        "name": if is_present { name.to_owned() } else { format!("{name}[0]") },
        "state_topic": topics.set_point,
        "value_template": format!("{{{{ ({entries} + [none])[0] }}}}"),
        "state_class": "measurement",
        "suggested_display_precision": 2,
    });
    if size > 1 {
        config["json_attributes_topic"] = json!(topics.set_point);
        config["json_attributes_template"] =
            json!(format!("{{{{ {{'entries': {entries}}} | tojson }}}}"));
    }
    ("sensor", format!("variable_{}", label(name)), config)
}

/// It has no state topic, since an agent never publishes its data.
fn setting(
    topics: &Topics,
    Member { name, form }: &Member,
) -> Option<(&'static str, String, Value)> {
    let (component, mut config) = match form {
        Form::Number => {
            ("number", json!({ "min": -VAST, "max": VAST, "step": STEP, "mode": "box" }))
        }
        Form::Time => ("text", json!({})),
        Form::List(_) | Form::Numbers => return None,
    };
    (config["name"], config["qos"]) = (json!(name), json!(1));
    config["command_topic"] = json!(topics.setting(name));
    Some((component, format!("data_{}", label(name)), config))
}
