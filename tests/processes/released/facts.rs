//! Compares an interface with the released one, each as a set of lines that state one fact.

use std::collections::BTreeSet;

use serde_json::Value;

pub type Facts = BTreeSet<String>;

#[track_caller]
pub fn assert_kept(what: &str, released: &Facts, present: &Facts) {
    assert!(!released.is_empty(), "nothing is known of {what}");
    let lost: Vec<_> = released.difference(present).collect();
    assert!(lost.is_empty(), "{what} no longer has {lost:#?}");
}

/// Every key must still be there with its type, and `format` with its value.
#[track_caller]
pub fn assert_keys_kept(what: &str, released: &Value, present: &Value) {
    assert_kept(what, &shape("", released), &shape("", present));
    assert_eq!(present["format"], released["format"], "{what}");
}

/// A key that is `null` says nothing of its type.
fn shape(path: &str, value: &Value) -> Facts {
    let typed = |kind| Facts::from([format!("{path}: {kind}")]);
    let mut facts = match value {
        Value::Null => Facts::new(),
        Value::Bool(_) => typed("boolean"),
        Value::Number(number) => typed(if number.is_f64() { "float" } else { "integer" }),
        Value::String(_) => typed("string"),
        Value::Array(items) => {
            let inner = items.iter().flat_map(|item| shape(&format!("{path}[]"), item));
            inner.chain(typed("list")).collect()
        }
        Value::Object(members) => {
            let inner = members.iter().flat_map(|(key, it)| shape(&format!("{path}/{key}"), it));
            inner.chain(typed("object")).collect()
        }
    };
    facts.insert(path.to_owned());
    facts
}
