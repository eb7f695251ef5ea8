//! Agents over a user's own transport, which carries the released fields and nothing else.

use std::sync::Arc;

use dpda_solver::driver::*;
use dpda_solver::*;

use crate::stating::{assert_optimum, generators};

fn carry(Message { gossip, parcel }: Message<'_>) -> (Gossip, Parcel) {
    let Gossip { attempt, dead_links, current, finished } = gossip.clone();
    let Parcel { generation, stamp, values, mark } = parcel.clone();
    (Gossip { attempt, dead_links, current, finished }, Parcel { generation, stamp, values, mark })
}

fn tick(agents: &mut [Agent], links: &[Links]) {
    let mut post = Vec::new();
    for (from, (agent, links)) in agents.iter_mut().zip(links).enumerate() {
        let mut outbox = Outbox::default();
        agent.begin_tick(links, &mut outbox);
        let sent = links.outgoing.iter().zip(outbox.messages());
        post.extend(sent.map(|(link, message)| (from, link.to, carry(message))));
    }
    for (from, to, (gossip, parcel)) in &post {
        agents[*to].receive(*from, Message { gossip, parcel }).unwrap();
    }
    agents.iter_mut().for_each(Agent::end_tick);
}

#[test]
fn a_driver_of_a_users_own_reaches_the_optimum() {
    let Problem { resources, agents: models, network, settings, .. } = generators();
    let resources: Arc<[Resource]> = resources.into();
    let names: Vec<_> = models.iter().map(Model::name).collect();
    let mut ticks = network.ticks(&names, settings.method).unwrap();
    let seated = |(model, seat)| Agent::new(model, resources.clone(), &settings, seat).unwrap();
    let mut agents: Vec<_> = models.iter().zip(ticks.seats()).map(seated).collect();
    while agents.iter().any(|agent| agent.outcome().is_none()) {
        tick(&mut agents, ticks.advance());
    }
    let outcomes = agents.iter().map(|agent| agent.outcome().unwrap().clone());
    let outcomes = names.iter().map(|&name| name.to_owned()).zip(outcomes).collect();
    assert_optimum(&Solution::new(&resources, outcomes), 52.0, [5.0, 3.0]);
}
