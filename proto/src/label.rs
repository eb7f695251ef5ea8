//! What an agent is called where its name cannot stand: in paths, host names, unit names and topics.

use crate::identity::name_digest;

const MOST_CHARACTERS: usize = 24;
const DIGEST_DIGITS: usize = 10;

/// Lower-case letters, digits and hyphens, with no hyphen at an end. A short name of that form is
/// its own label. Any other is cut down to that form, and gets two hyphens and part of its digest.
pub fn label(name: &str) -> String {
    let lower = name.to_ascii_lowercase();
    let words = lower.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut plain = words.collect::<Vec<_>>().join("-");
    plain.truncate(MOST_CHARACTERS);
    let plain = Some(plain.trim_end_matches('-')).filter(|plain| !plain.is_empty()).unwrap_or("x");
    if plain == name {
        return name.to_owned();
    }
    format!("{plain}--{:.DIGEST_DIGITS$}", name_digest(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_plain_and_differ_where_names_do() {
        assert_eq!(label("car-12"), "car-12");
        let (long, alike) = ("a".repeat(300), label("A"));
        let names = ["a", "A", "a b", "a-b", "../a", "电池", "風", "", "x", "-", &long, &alike];
        let labels: std::collections::HashSet<_> = names.map(label).into();
        assert_eq!(labels.len(), names.len());
        for label in labels {
            assert!(label.bytes().all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-')));
            assert!(label.len() <= 36 && label.trim_matches('-') == label, "{label}");
        }
    }
}
