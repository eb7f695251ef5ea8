//! Where a broker is.

use std::fmt;
use std::str::FromStr;

use dpda_proto::Address;
use percent_encoding::percent_decode_str;

const FORM: &str = "a broker's URL is mqtt://[USER@]HOST[:PORT], or the same with mqtts://";

/// `mqtt://[USER@]HOST[:PORT][/ROOT]`, or `mqtts://…` for TLS.
#[derive(Clone, Debug)]
pub struct BrokerUrl {
    text: String,
    /// An IPv6 address stands without brackets.
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) user: Option<String>,
    /// What the agent's topics begin with, in place of `dpda`.
    pub(super) root: Option<String>,
}

impl BrokerUrl {
    /// Whether it asks for TLS.
    pub fn has_tls(&self) -> bool {
        self.text.starts_with("mqtts:")
    }
}

impl FromStr for BrokerUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (usual_port, rest) = match text.split_once("://") {
            Some(("mqtt", rest)) => (1883, rest),
            Some(("mqtts", rest)) => (8883, rest),
            _ => return Err(FORM),
        };
        let (user, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        if user.contains(':') {
            return Err(
                "every user can read a password in a URL; give it with --mqtt-password-file",
            );
        }
        let user = percent_decode_str(user).decode_utf8().map_err(|_| FORM)?;
        let (authority, root) = rest.split_once('/').unwrap_or((rest, ""));
        let address = (authority.parse::<Address>())
            .or_else(|_| format!("{authority}:{usual_port}").parse())
            .map_err(|_| FORM)?
            .to_string();
        let (host, port) = address.rsplit_once(':').ok_or(FORM)?;
        let root = Some(root.trim_end_matches('/')).filter(|root| !root.is_empty());
        Ok(Self {
            text: text.to_owned(),
            host: host.trim_matches(['[', ']']).to_owned(),
            port: port.parse().ok().filter(|port| *port > 0).ok_or(FORM)?,
            user: Some(user.into_owned()).filter(|user| !user.is_empty()),
            root: root.map(topic_prefix).transpose()?,
        })
    }
}

impl fmt::Display for BrokerUrl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Checks the first levels of a topic.
pub fn topic_prefix(text: &str) -> Result<String, &'static str> {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_.".contains(it);
    let is_sound =
        text.len() <= 200 && text.split('/').all(|it| !it.is_empty() && it.chars().all(is_plain));
    is_sound
        .then(|| text.to_owned())
        .ok_or("a topic's levels hold letters, digits, `-`, `_` and `.`")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_give_their_parts_and_anything_else_is_refused() {
        let parts = |text: &str| {
            let BrokerUrl { host, port, user, root, .. } = text.parse().unwrap();
            format!("{host} {port} {} {}", user.unwrap_or_default(), root.unwrap_or_default())
        };
        assert_eq!(parts("mqtt://broker/"), "broker 1883  ");
        assert_eq!(parts("mqtts://a%40b@[::1]/north/yard"), "::1 8883 a@b north/yard");
        assert_eq!(parts("mqtt://a@b@10.0.0.1:7"), "10.0.0.1 7 a@b ");
        let texts = ["broker", "http://a", "mqtt://", "mqtt://a:0", "mqtt://a:x", "mqtt://a:99999"];
        for text in texts.into_iter().chain(["mqtt://u:p@a", "mqtt://a/#", "mqtt://a?x=1"]) {
            assert!(text.parse::<BrokerUrl>().is_err(), "{text}");
        }
    }
}
