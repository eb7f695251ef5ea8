//! Turns the JSON that a device sends into constants of the problem file's language.
//!
//! Only literals pass. A sensor's text, such as `unavailable` or `12-3`, must never be worked out
//! as an expression.

use std::collections::BTreeMap;
use std::fmt;

use dpda_model::{Form, is_time};
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::Value;

/// The members of a JSON object, each of which must stand once.
pub fn members(body: &[u8]) -> Result<BTreeMap<String, Value>, String> {
    let mut reader = serde_json::Deserializer::from_slice(unmarked(body));
    let members = reader.deserialize_map(Distinct).and_then(|it| reader.end().map(|()| it));
    members.map_err(|error| format!("the body is refused: {error}"))
}

/// One value: JSON, or else bare text, as `07:30` is.
pub fn value(payload: &[u8]) -> Result<Value, String> {
    let text = str::from_utf8(unmarked(payload)).map_err(|_| "this is not UTF-8")?.trim();
    match serde_json::from_str(text) {
        Err(error) if text.starts_with(['{', '[', '"']) => {
            Err(format!("this is not JSON: {error}"))
        }
        parsed => Ok(parsed.unwrap_or_else(|_| text.into())),
    }
}

/// What a member of this form is to become. Series are taken only by a fleet that `has_clock`.
pub fn constant(value: &Value, form: Form, has_clock: bool) -> Result<String, String> {
    let (given, needed) = match (form, value) {
        (Form::Time, Value::String(text)) if is_time(text) => return Ok(text.trim().to_owned()),
        // A number would count hours since 1970, which no device means.
        (Form::Time, _) => {
            return Err("give a time, such as \"07:30\" or \"2026-05-14T07:30:00+02:00\"".into());
        }
        (Form::List(_) | Form::Numbers, Value::Object(_)) if has_clock => return table(value),
        (Form::Number, _) => (count(value), 1),
        (Form::List(needed), _) => (count(value), needed),
        (Form::Numbers, _) => (count(value), count(value).max(1)),
    };
    if given != needed {
        return Err(format!("it takes as many numbers as it has, {needed}, and not {given}"));
    }
    numbers(value)
}

fn count(value: &Value) -> usize {
    value.as_array().map_or(1, |entries| entries.iter().map(count).sum())
}

fn numbers(value: &Value) -> Result<String, String> {
    let number = match value {
        Value::Array(entries) => return listed(entries.iter().map(numbers), ['[', ']']),
        Value::Number(number) => number.as_f64(),
        Value::Bool(truth) => Some(f64::from(*truth)),
        Value::String(text) => match text.trim().to_ascii_lowercase().as_str() {
            "true" | "on" => Some(1.0),
            "false" | "off" => Some(0.0),
            text => text.parse().ok(),
        },
        Value::Null | Value::Object(_) => None,
    };
    let number = number.filter(|number| number.is_finite());
    number
        .map(|it| format!("{it:?}"))
        .ok_or_else(|| format!("{:.40} is not a number", value.to_string()))
}

/// A series, as an inline table of TOML, whose strings are written as those of JSON are.
fn table(value: &Value) -> Result<String, String> {
    let member =
        |(key, value): (&String, _)| Ok(format!("{} = {}", Value::from(&**key), table(value)?));
    match value {
        Value::Object(members) => listed(members.iter().map(member), ['{', '}']),
        Value::String(_) => Ok(value.to_string()),
        _ => numbers(value),
    }
}

fn listed(
    entries: impl Iterator<Item = Result<String, String>>,
    [open, close]: [char; 2],
) -> Result<String, String> {
    Ok(format!("{open}{}{close}", entries.collect::<Result<Vec<_>, _>>()?.join(", ")))
}

/// Without the byte order mark that programs on Windows put first.
fn unmarked(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

struct Distinct;

impl<'de> Visitor<'de> for Distinct {
    type Value = BTreeMap<String, Value>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON object, such as {\"wants\": 7.4}")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let mut members = Self::Value::new();
        while let Some((name, value)) = object.next_entry::<String, _>()? {
            if members.insert(name.clone(), value).is_some() {
                return Err(A::Error::custom(format_args!("`{name:.40}` is given two values")));
            }
        }
        Ok(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(payload: &str, form: Form, has_clock: bool) -> Result<String, String> {
        constant(&value(payload.as_bytes())?, form, has_clock)
    }

    #[test]
    fn numbers_are_taken_however_devices_write_them() {
        for payload in ["7.5", " 7.50\r\n", "\"7.5\"", "+7.5", "75e-1", "07.5", "\u{feff}7.5"] {
            assert_eq!(read(payload, Form::Number, false).unwrap(), "7.5", "{payload}");
        }
        let truths = ["true", "True", "ON", "\"false\"", "off"];
        assert_eq!(
            truths.map(|it| read(it, Form::Number, false).unwrap()),
            ["1.0", "1.0", "1.0", "0.0", "0.0"]
        );
        assert_eq!(read("[[1], [-2]]", Form::List(2), false).unwrap(), "[[1.0], [-2.0]]");
    }

    #[test]
    fn text_is_never_worked_out() {
        let texts = ["unavailable", "12-3", "1,5", "7 kW", "nan", "inf", "1e999", "null", "[1,"];
        for payload in texts.into_iter().chain(["2026-05-14", "07:30", "[\"a\"]", "{\"a\":1}"]) {
            assert!(read(payload, Form::Number, true).is_err(), "{payload}");
        }
    }

    #[test]
    fn a_list_keeps_its_length_and_nothing_is_empty() {
        for payload in ["9", "[9, 9]", "[9, 9, 9, 9]", "[]"] {
            assert!(read(payload, Form::List(3), true).is_err(), "{payload}");
        }
        assert!(read("[]", Form::Numbers, true).is_err() && read("", Form::Number, true).is_err());
    }

    #[test]
    fn times_and_series_need_a_clock_and_a_time_is_no_number() {
        assert_eq!(read("07:30", Form::Time, true).unwrap(), "07:30");
        assert!(read("1797734400", Form::Time, true).is_err());
        let series = r#"{"from": "2026-05-14T00:00", "values": [1, 2]}"#;
        let written = r#"{"from" = "2026-05-14T00:00", "values" = [1.0, 2.0]}"#;
        assert_eq!(read(series, Form::Numbers, true).unwrap(), written);
    }

    #[test]
    fn a_body_is_one_object_with_each_name_once() {
        assert_eq!(members(br#"{"a": 1, "b": [2]}"#).unwrap().len(), 2);
        for body in ["", "7", "[1]", r#"{"a": 1} x"#, r#"{"a": 1, "a": 2}"#] {
            assert!(members(body.as_bytes()).is_err(), "{body}");
        }
    }
}
