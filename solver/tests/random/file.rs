//! Writes a draft as a problem file, so that a failure can be run and edited on its own.

use dpda_solver::{Affine, Atom, Cone, Curve, Expression, Network, Relation, Schedule, Topology};

use super::draft::{Draft, Member};

pub fn problem_file(draft: &Draft) -> String {
    let mut lines = vec!["format = 1\n\n[resources]".to_owned()];
    for resource in &draft.resources {
        let key = match resource.cone {
            Cone::Equal => "equal",
            Cone::AtMost => "at_most",
            Cone::AtLeast => "at_least",
            Cone::SecondOrder => "cone = 'second-order', total",
            Cone::Semidefinite => "cone = 'semidefinite', total",
            Cone::Power(alpha) => &format!("cone = 'power', alpha = {alpha}, total"),
            _ => "cone = 'exponential', total",
        };
        lines.push(format!("{} = {{ {key} = {:?} }}", resource.name, resource.total));
    }
    for (index, member) in draft.agents.iter().enumerate() {
        let (min, max): (Vec<f64>, Vec<f64>) = member.bounds.iter().copied().unzip();
        lines.push(format!("\n[agents.a{index}]"));
        lines.push(format!(
            "variables.x = {{ size = {}, min = {min:?}, max = {max:?} }}",
            min.len()
        ));
        lines.push(format!("minimize = '{}'", expression(member, &member.cost)));
        let limits = member.limits.iter().map(|(left, relation, right)| {
            let left = expression(member, left);
            match relation {
                Relation::Equal => format!("'{left} == {right:?}'"),
                _ if member.has_huge_limits => {
                    format!("'concat({left}, x[0]) <= [{right:?}, 1e10]'")
                }
                _ => format!("'{left} <= {right:?}'"),
            }
        });
        lines.push(format!("subject_to = [{}]", list(limits)));
        for (resource, entries) in &member.shares {
            let entries = list(entries.iter().map(|entry| expression(member, entry)));
            lines.push(format!("shares.{} = 'concat({entries})'", draft.resources[*resource].name));
        }
    }
    lines.push(network(&draft.network));
    lines.join("\n")
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn network(network: &Network) -> String {
    let Network { directed, loss, seed, .. } = network;
    let topology = match network.topology {
        Topology::Ring => "topology = 'ring'",
        Topology::Star => "topology = 'star'",
        Topology::Complete => "topology = 'complete'",
        _ => "topology = 'small-world'",
    };
    let links = match &network.schedule {
        Schedule::Sampled { keep, window } => {
            &format!("{topology}\nschedule = 'sampled'\nkeep = {keep}\nwindow = {window}")
        }
        Schedule::Listed(ticks) => {
            let link = |(from, to): &(usize, usize)| format!("['a{from}', 'a{to}']");
            let ticks = ticks.iter().map(|links| format!("[{}]", list(links.iter().map(link))));
            &format!("ticks = [{}]", list(ticks))
        }
        _ => topology,
    };
    format!("\n[network]\ndirected = {directed}\nloss = {loss:?}\nseed = {seed}\n{links}\n")
}

fn affine(member: &Member, affine: &Affine) -> String {
    let Affine { terms, constant } = member.flatten(affine);
    let terms = terms.iter().map(|(index, factor)| format!("{factor:?} * x[{index}] + "));
    format!("{}{constant:?}", terms.collect::<String>())
}

fn expression(member: &Member, expression: &Expression) -> String {
    let atoms = expression.atoms.iter().map(|(weight, atom)| {
        let y = list(atom.arguments().iter().map(|argument| affine(member, argument)));
        match atom {
            Atom::Curve(Curve::Huber(knee), _) => format!(" + {weight:?} * huber({y}, {knee})"),
            Atom::Curve(Curve::NegLog, _) => format!(" + {:?} * log({y})", -weight),
            Atom::Curve(Curve::NegSqrt, _) => format!(" + {:?} * sqrt({y})", -weight),
            Atom::Curve(Curve::NegEntropy, _) => format!(" + {:?} * entr({y})", -weight),
            Atom::Curve(curve, _) => format!(" + {weight:?} * {curve:?}({y})").to_lowercase(),
            Atom::Norm2(_) => format!(" + {weight:?} * norm2(concat({y}))"),
            _ => format!(" + {weight:?} * max(concat({y}))"),
        }
    });
    affine(member, &expression.affine) + &atoms.collect::<String>()
}
