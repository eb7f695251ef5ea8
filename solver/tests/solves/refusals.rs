//! An agent refuses a message that cannot be right, and is unchanged by it.

use dpda_solver::driver::{Gossip, Message, Parcel, Refusal};
use dpda_solver::{Status, Topology};

use crate::fleets::{Dispatch, drive};

/// The refusal that is due, and the damage that earns it.
type Damage = (Refusal, fn(&mut Gossip, &mut Parcel));

const DAMAGES: [Damage; 8] = [
    (Refusal::WrongSize, |gossip, _| gossip.current.heard.clear()),
    (Refusal::WrongSize, |gossip, _| gossip.current.heard[0] = u64::MAX),
    (Refusal::WrongSize, |gossip, _| gossip.current.maxima.push(0.0)),
    (Refusal::WrongSize, |gossip, _| gossip.finished.push(0.0)),
    (Refusal::WrongSize, |_, parcel| parcel.mark.resize(3, 0.0)),
    (Refusal::NotFinite, |gossip, _| gossip.current.maxima[0] = f64::NAN),
    (Refusal::NotFinite, |gossip, _| gossip.finished = vec![f64::NAN; gossip.current.maxima.len()]),
    (Refusal::NotFinite, |_, parcel| parcel.mark = [0.0, f64::INFINITY].into()),
];

/// Values count only while both ends are iterating, so these are not always refused.
const VALUE_DAMAGES: [Damage; 2] = [
    (Refusal::WrongSize, |_, parcel| parcel.values.push(0.0)),
    (Refusal::NotFinite, |_, parcel| parcel.values.fill(f64::NAN)),
];

#[test]
fn strangers_repeats_wrong_sizes_and_nan_are_refused_and_change_no_bit() {
    let mut problem = Dispatch::new(5).problem();
    problem.network.topology = Topology::Ring;
    let undisturbed = drive(&problem, |agent, from, message| agent.receive(from, message).unwrap());
    assert_eq!(undisturbed.status, Status::Optimal);
    let mut value_trials = 0;
    let pestered = drive(&problem, |agent, from, message| {
        // On a ring of 5, no agent has two neighbours that are next to each other.
        for stranger in [(from + 1) % 5, 5, usize::MAX] {
            assert_eq!(agent.receive(stranger, message), Err(Refusal::NotANeighbour));
        }
        let iterating = agent.progress().iterations > 10 && agent.outcome().is_none();
        value_trials += usize::from(iterating);
        for (refusal, damage) in DAMAGES.iter().chain(VALUE_DAMAGES.iter().filter(|_| iterating)) {
            let (mut gossip, mut parcel) = (message.gossip.clone(), message.parcel.clone());
            damage(&mut gossip, &mut parcel);
            let damaged = Message { gossip: &gossip, parcel: &parcel };
            assert_eq!(agent.receive(from, damaged), Err(*refusal));
        }
        agent.receive(from, message).unwrap();
        assert_eq!(agent.receive(from, message), Err(Refusal::Repeated));
    });
    assert!(value_trials > 0);
    assert_eq!(pestered, undisturbed);
}
