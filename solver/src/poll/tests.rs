//! No poll ends before everybody has contributed, however it is counted.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Gossip;
use super::polls::Polls;
use crate::poll::Tally;
use crate::{Method, Network, Topology};

const AGENTS: usize = 70;

/// Runs polls in which agent i alone answers question i, with the poll's number. Returns the share
/// of all gossip that had no set, and the number of the poll that agent 0 has come to.
fn run_polls(network: &Network, ticks: u64, loss: impl Fn(u64) -> f64, delay: f64) -> (f64, u64) {
    let mut random = ChaCha8Rng::seed_from_u64(network.seed);
    let seats: Vec<_> = network.ticks(&[""; AGENTS], Method::Auto).unwrap().seats().collect();
    let mut tally = Tally::new(AGENTS);
    let mut fleet: Vec<_> = seats.iter().map(|seat| Polls::new(seat, &tally, 0, &[])).collect();
    let (mut gossip, mut answered) = (vec![Gossip::default(); AGENTS], [0; AGENTS]);
    let mut without_a_set = 0;
    for tick in 0..ticks {
        for (index, polls) in fleet.iter_mut().enumerate() {
            if answered[index] < polls.number() && !random.random_bool(delay) {
                answered[index] = polls.number();
                tally.clear();
                tally.rows_mut()[index].share = polls.number() as f64;
                polls.contribute(&mut tally.values);
            }
            polls.write(&mut gossip[index]);
            without_a_set += usize::from(gossip[index].current.heard.is_empty());
        }
        for (index, polls) in fleet.iter_mut().enumerate() {
            for (slot, &from) in seats[index].senders.iter().enumerate() {
                if !random.random_bool(loss(tick)) {
                    polls.check(&gossip[from], &[]).unwrap();
                    assert!(!polls.shows_earlier_incarnation(&gossip[from]));
                    polls.receive(slot, &gossip[from], &[]);
                }
            }
            if let Some(maxima) = polls.end_tick() {
                tally.values.copy_from_slice(maxima);
                let is_whole = tally.rows().iter().all(|row| row.share == answered[index] as f64);
                assert!(is_whole, "{network:?}");
            }
        }
    }
    (without_a_set as f64 / (ticks as f64 * AGENTS as f64), fleet[0].number())
}

fn networks() -> impl Iterator<Item = Network> {
    let topologies = [Topology::Ring, Topology::Star, Topology::SmallWorld, Topology::SmallWorld];
    topologies.into_iter().zip(0..).flat_map(|(topology, seed)| {
        let network = Network { topology, seed, ..Network::default() };
        [Network { directed: true, ..network.clone() }, network]
    })
}

#[test]
fn steady_links_count_hops_and_lossy_ones_keep_a_set() {
    for network in networks() {
        assert!(run_polls(&network, 1000, |_| 0.0, 0.0).0 > 0.9, "{network:?}");
        assert!(run_polls(&network, 1000, |_| 0.3, 0.0).0 < 0.1, "{network:?}");
    }
}

#[test]
fn polls_stay_whole_and_go_on_while_loss_comes_and_goes() {
    for (network, loss) in networks().flat_map(|it| [(it.clone(), 0.5), (it, 1e-3)]) {
        let bursts = |tick: u64| if tick % 700 > 600 { loss } else { 0.0 };
        let (without_a_set, polls) = run_polls(&network, 3000, bursts, 0.6);
        assert!(without_a_set > 0.2 && polls > 20, "{network:?}: {without_a_set} {polls}");
    }
}
