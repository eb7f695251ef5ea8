//! Lines and transformers. Those that are connected make one agent, which keeps Kirchhoff's
//! voltage law around each of their loops.

use std::collections::{BTreeMap, VecDeque};

use super::Network;
use super::asset::{Asset, negated};
use super::capacity::{Capacity, Operation};
use super::components::Component;
use super::export::Export;
use super::impedance::Impedance;
use crate::diagnostic::Diagnostic;
use crate::import::draft::{scaled, sum};

struct Branch {
    ends: [usize; 2],
    /// The variable of its flow, from the first end to the second.
    flow: String,
    impedance: Impedance,
    /// In radians, in each snapshot.
    shift: Vec<f64>,
    asset: Asset,
}

/// A bus's place in a tree that spans its grid.
#[derive(Clone, Copy)]
struct Node {
    root: usize,
    depth: usize,
    /// The branch towards the root.
    branch: Option<usize>,
}

pub(super) fn grids<'a>(
    network: &Network,
    export: &Export,
    branches: impl Iterator<Item = (Component<'a>, Asset)>,
) -> Result<Vec<Asset>, Diagnostic> {
    let branches = branches.map(|(branch, asset)| Branch::new(network, export, branch, asset));
    let mut branches = branches.collect::<Result<Vec<_>, _>>()?;
    let nodes = forest(network.buses.len(), &branches);
    for index in 0..branches.len() {
        let ends = branches[index].ends;
        if ends.iter().all(|&bus| nodes[bus].branch != Some(index)) {
            let is_ac = network.buses.carriers[nodes[ends[0]].root] == "AC";
            let round = round_trip(index, &branches, &nodes);
            close_loop(index, &round, is_ac, &mut branches);
        }
    }
    let mut grids = BTreeMap::<_, Vec<_>>::new();
    for branch in branches {
        grids.entry(nodes[branch.ends[0]].root).or_default().push(branch.asset);
    }
    let is_only = grids.len() == 1;
    let name = |root: usize| match is_only {
        true => "grid".to_owned(),
        false => format!("grid at {}", network.buses.names[root]),
    };
    Ok(grids.into_iter().map(|(root, parts)| Asset::joined(name(root), parts)).collect())
}

impl Branch {
    fn new(
        network: &Network,
        export: &Export,
        branch: Component<'_>,
        mut asset: Asset,
    ) -> Result<Self, Diagnostic> {
        let ends = [network.buses.of(branch, "bus0")?, network.buses.of(branch, "bus1")?];
        let capacity = Capacity::of(network, branch, "s_nom", &mut asset)?;
        let highest = branch.profile("s_max_pu", 1.0)?;
        let operation = Operation { word: "s", lowest: negated(&highest), highest, set: "s_set" };
        let flow = capacity.operate(branch, operation, &mut asset)?;
        asset.share(ends[0], scaled(-1.0, &flow));
        asset.share(ends[1], scaled(1.0, &flow));
        let is_line = branch.all.list == "lines";
        let shift = if is_line { asset.filled(0.0) } else { branch.profile("phase_shift", 0.0)? };
        let shift: Vec<_> = shift.into_iter().map(f64::to_radians).collect();
        let impedance = Impedance::of(network, export, branch)?;
        if !is_line || network.buses.carrier(branch, ends[0]) == "AC" {
            let angle = branch.number("v_ang_max", f64::INFINITY)?.to_radians();
            for (comparison, word, angle) in [("<=", "ahead", angle), (">=", "behind", -angle)] {
                let flows: Vec<_> =
                    shift.iter().map(|shift| (angle - shift) / impedance.reactance).collect();
                asset.limit_where((&flow, comparison), word, &flows, None);
            }
        }
        Ok(Self { ends, flow, impedance, shift, asset })
    }
}

/// Spans each grid from its first bus, breadth first, which keeps the loops short.
fn forest(buses: usize, branches: &[Branch]) -> Vec<Node> {
    let mut neighbours = vec![Vec::new(); buses];
    for (index, &Branch { ends: [from, to], .. }) in branches.iter().enumerate() {
        neighbours[from].push((to, index));
        neighbours[to].push((from, index));
    }
    let mut nodes: Vec<_> = (0..buses).map(|root| Node { root, depth: 0, branch: None }).collect();
    for root in 0..buses {
        let mut queue = VecDeque::from_iter((nodes[root].root == root).then_some(root));
        while let Some(bus) = queue.pop_front() {
            for &(other, branch) in &neighbours[bus] {
                if nodes[other].root != root {
                    nodes[other] = Node { root, depth: nodes[bus].depth + 1, branch: Some(branch) };
                    queue.push_back(other);
                }
            }
        }
    }
    nodes
}

/// The branches along a `closing` one and back through the tree, each with its direction.
fn round_trip(closing: usize, branches: &[Branch], nodes: &[Node]) -> Vec<(usize, f64)> {
    let (mut round, mut tips) = (vec![(closing, 1.0)], branches[closing].ends);
    while tips[0] != tips[1] {
        let side = usize::from(nodes[tips[1]].depth > nodes[tips[0]].depth);
        let Some(index) = nodes[tips[side]].branch else { break };
        let [from, to] = branches[index].ends;
        // The trip climbs from the closing branch's end, and comes down to its start.
        let is_forwards = (from == tips[side]) == (side == 1);
        round.push((index, if is_forwards { 1.0 } else { -1.0 }));
        tips[side] = if from == tips[side] { to } else { from };
    }
    round
}

/// Makes the differences of angle, or in a DC grid of voltage, add up to 0 around a loop.
fn close_loop(closing: usize, round: &[(usize, f64)], is_ac: bool, branches: &mut [Branch]) {
    let weight = |index: usize| match branches[index].impedance {
        impedance if is_ac => impedance.reactance,
        impedance => impedance.resistance,
    };
    let largest = round.iter().map(|&(index, _)| weight(index).abs()).fold(0.0, f64::max);
    if largest == 0.0 {
        return;
    }
    let drops = round
        .iter()
        .filter_map(|&(index, way)| scaled(way * weight(index) / largest, &branches[index].flow));
    let drops = sum(drops);
    let shift = |at: usize| {
        -round.iter().map(|&(index, way)| way * branches[index].shift[at]).sum::<f64>() / largest
    };
    let shifts: Vec<_> = (0..branches[closing].shift.len()).map(shift).collect();
    let asset = &mut branches[closing].asset;
    let shifts = asset.constant("shift", &shifts);
    asset.limit(format!("{drops} == {shifts}"));
}
