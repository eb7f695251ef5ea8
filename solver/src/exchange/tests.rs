//! The paper's two averaging operators near the average geometrically, and loss does not bias them.

use super::{Channel, Gossiping};
use crate::network::Seat;
use crate::poll::Parcel;
use crate::{Method, Network, Schedule};

const AGENTS: usize = 12;

/// After each round, how far the worst estimate is from the weighted average of 0, 1, 2, ….
fn errors(network: &Network, rounds: usize) -> Vec<f64> {
    let mut ticks = network.ticks(&["agent"; AGENTS], Method::DpdaD).unwrap();
    let seats: Vec<Seat> = ticks.seats().collect();
    let weight = |index: usize| 1.0 + (index % 3) as f64;
    let average = (0..AGENTS).map(|index| weight(index) * index as f64).sum::<f64>()
        / (0..AGENTS).map(weight).sum::<f64>();
    let mut agents: Vec<Gossiping> = seats.iter().map(|seat| Gossiping::new(seat, 1)).collect();
    for (index, agent) in agents.iter_mut().enumerate() {
        agent.start([weight(index) * index as f64].into_iter(), weight(index));
    }
    let round = |_| {
        let mut arriving = Vec::new();
        for (from, links) in ticks.advance().iter().enumerate() {
            let slot = |to| seats[from].receivers.iter().position(|it| it.0 == to).unwrap();
            let channels: Vec<Channel> = (links.outgoing.iter())
                .enumerate()
                .map(|(position, link)| Channel {
                    position,
                    slot: slot(link.to),
                    degree: link.degree,
                })
                .collect();
            let mut parcels = vec![Parcel::default(); channels.len()];
            parcels.iter_mut().for_each(|parcel| parcel.resize(agents[from].width(), 0));
            agents[from].send(0, &channels, &mut parcels);
            let sent = links.outgoing.iter().zip(parcels).filter(|(link, _)| !link.lost);
            arriving.extend(sent.map(|(link, parcel)| (from, link.to, parcel)));
        }
        for (from, to, parcel) in arriving {
            agents[to].receive(seats[to].senders.binary_search(&from).unwrap(), &parcel.values);
        }
        let estimates = agents.iter().flat_map(Gossiping::average);
        crate::math::largest(estimates.map(|estimate| (estimate - average).abs()))
    };
    (0..rounds).map(round).collect()
}

#[test]
fn metropolis_mixing_and_push_sum_decay_geometrically() {
    for directed in [false, true] {
        for (loss, rate) in [(0.0, 0.85_f64), (0.3, 0.9), (0.6, 0.95)] {
            let schedule = Schedule::Sampled { keep: 0.8, window: 5 };
            let network = Network { directed, loss, schedule, ..Network::default() };
            let rounds = 1e-10_f64.log(rate) as usize;
            for (round, error) in errors(&network, rounds).into_iter().enumerate() {
                let bound = AGENTS as f64 * rate.powi(round as i32);
                assert!(error <= bound, "{network:?}: {error} after round {round}");
            }
        }
    }
}
