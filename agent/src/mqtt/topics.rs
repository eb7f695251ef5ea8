//! An agent's topics.

use dpda_proto::label;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode, utf8_percent_encode};

use super::url::BrokerUrl;

/// What a name cannot hold and still be one level of a topic.
const ESCAPED: &AsciiSet = &CONTROLS.add(b'/').add(b'+').add(b'#').add(b'%');

pub struct Topics {
    /// Tells the agent from all others at its broker. It has only letters, digits, `-` and `_`.
    pub id: String,
    pub set_point: String,
    pub available: String,
    pub refused: String,
    /// With its last slash.
    set: String,
}

impl Topics {
    pub fn new(url: &BrokerUrl, agent: &str) -> Self {
        let (root, own) = (url.root.as_deref().unwrap_or("dpda"), label(agent));
        let [set_point, available, refused, set] =
            ["setpoint", "available", "refused", "set/"].map(|last| format!("{root}/{own}/{last}"));
        Self { id: format!("{}_{own}", label(root)), set_point, available, refused, set }
    }

    /// Where a member of `data` is set.
    pub fn setting(&self, name: &str) -> String {
        format!("{}{}", self.set, utf8_percent_encode(name, ESCAPED))
    }

    /// The filter for all of those.
    pub fn settings(&self) -> String {
        format!("{}#", self.set)
    }

    /// The inverse of [`setting`](Self::setting).
    pub fn name_in(&self, topic: &[u8]) -> Option<String> {
        Some(percent_decode(topic.strip_prefix(self.set.as_bytes())?).decode_utf8_lossy().into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_is_one_level() {
        for name in ["a/b", "+", "#", "50%2F", "größe", "a\0b"] {
            let topics = Topics::new(&"mqtt://broker".parse().unwrap(), name);
            let topic = topics.setting(name);
            assert!(topic.split('/').count() == 4 && !topic.contains(['+', '#', '\0']), "{topic}");
            assert_eq!(topics.name_in(topic.as_bytes()).unwrap(), name);
        }
    }
}
