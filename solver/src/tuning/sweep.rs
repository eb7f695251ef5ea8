//! Tries each constant at both ends of its safe range.

use super::{ALL, TRIAL};
use crate::drafts::generate;
use crate::drafts::survey::{Case, survey};

/// The most by which a safe value multiplies the rounds.
const MOST_SLOWER: f64 = 1.25;

#[test]
#[ignore = "it takes minutes"]
fn sweep() {
    let rounds = |name: &str| survey(name, 0..60, |seed| Case::new(generate::draft(seed)));
    let (usual, wanted) = (rounds("usual"), std::env::var("DPDA_SWEEP").unwrap_or_default());
    let (wanted, value) =
        wanted.split_once('=').map_or((&*wanted, None), |it| (it.0, it.1.parse().ok()));
    let mut slow = Vec::new();
    for constant in ALL.iter().filter(|it| wanted.is_empty() || it.name == wanted) {
        for value in value.map_or(constant.safe.to_vec(), |value| vec![value]) {
            TRIAL.set(Some((constant.name, value)));
            let ratio = rounds(constant.name) / usual;
            println!("{} = {value}: {ratio:.2} times the rounds", constant.name);
            slow.extend((ratio > MOST_SLOWER).then_some((constant.name, value)));
        }
    }
    assert!(slow.is_empty(), "{slow:?}");
}
