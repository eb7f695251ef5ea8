//! Families of linear programs from logistics and computing.

use crate::draw::Draw;

/// Factories, a warehouse and shops over 26 weeks. Goods are a week on the road.
pub fn warehouses(draw: &mut Draw) -> String {
    let factories = draw.agents("factory", 4, |draw, _| {
        let (price, shift) = (draw.between(20.0, 35.0), draw.between(500.0, 800.0));
        format!(
            "variables.made = {{ size = 26, min = 0, max = {:.0} }}
            variables.sent = {{ size = 26, min = 0 }}
            minimize = '{price:.1} * sum(made + 0.4 * pos(made - {shift:.0})) \
              + 0.3 * sum(cumsum(made - sent))'
            subject_to = ['cumsum(made - sent) >= 0']
            shares = {{ inbound = 'sent' }}",
            1.3 * shift
        )
    });
    let shops = draw.agents("shop", 10, |draw, _| {
        format!(
            "data = {{ wanted = {} }}
            variables.ordered = {{ size = 26, min = 0 }}
            variables.sold = {{ size = 26, min = 0, max = 'wanted' }}
            variables.stock = {{ size = 27, min = 0, max = 900 }}
            minimize = '{:.0} * sum(wanted - sold) + 0.9 * sum(stock)'
            subject_to = ['stock[0] == 400', 'diff(stock) == concat(0, ordered[:-1]) - sold']
            shares = {{ outbound = '-ordered' }}",
            draw.list(26, 100.0, 480.0),
            draw.between(90.0, 200.0)
        )
    });
    format!(
        "resources.inbound = {{ equal = 0, size = 26 }}
        resources.outbound = {{ equal = 0, size = 26 }}
        {factories}{shops}
        [agents.warehouse]
        variables.taken = {{ size = 26, min = 0 }}
        variables.sent = {{ size = 26, min = 0, max = 3500 }}
        variables.stock = {{ size = 27, min = 0, max = 8000 }}
        minimize = '0.4 * sum(stock) + 2 * sum(sent)'
        subject_to = ['stock[0] == 3000', 'diff(stock) == concat(0, taken[:-1]) - sent']
        shares = {{ inbound = '-taken', outbound = 'sent' }}"
    )
}

/// Routers on a ring with chords, each of which sends what it can of its demands, the quickest way.
pub fn routers(draw: &mut Draw) -> String {
    const NODES: usize = 16;
    let mut links = Vec::new();
    for from in 0..NODES {
        for to in [from + 1, from + 2 + draw.below(NODES - 3)].map(|to| to % NODES) {
            links.extend([(from, to), (to, from)]);
        }
    }
    let leaving = |node| -> Vec<i8> {
        links.iter().map(|&(from, to)| i8::from(from == node) - i8::from(to == node)).collect()
    };
    let (incidence, count) = ((0..NODES).map(leaving).collect::<Vec<_>>(), links.len());
    let capacities: Vec<_> = links.iter().map(|_| [1_000, 10_000, 40_000][draw.below(3)]).collect();
    let routers = draw.agents("router", NODES, |draw, at| {
        let home: Vec<u8> = (0..NODES).map(|node| (node == at).into()).collect();
        format!(
            "data = {{ home = {home:?}, wanted = {} }}
            variables.flow = {{ size = {count}, min = 0 }}
            variables.carried = {{ size = {NODES}, min = 0, max = 'wanted * (1 - home)' }}
            minimize = 'delay @ flow / 1000 - sum(carried)'
            subject_to = ['incidence @ flow + carried == home * sum(carried)']
            shares = {{ links = 'flow' }}",
            draw.list(NODES, 100.0, 3_000.0)
        )
    });
    format!(
        "data = {{ incidence = {incidence:?}, delay = {} }}
        resources.links = {{ at_most = {capacities:?} }}
        {routers}",
        draw.list(count, 1.0, 25.0)
    )
}

/// Jobs that split their time among three kinds of machine, so that the slowest is quickest.
pub fn cluster(draw: &mut Draw) -> String {
    const JOBS: usize = 40;
    let jobs = draw.agents("job", JOBS, |draw, at| {
        let own: Vec<u8> = (0..JOBS).map(|job| (job == at).into()).collect();
        format!(
            "data = {{ own = {own:?}, speed = {} }}
            variables.time = {{ size = 3, min = 0 }}
            subject_to = ['sum(time) <= 1']
            shares = {{ machines = '{} * time', pace = 'own * (speed @ time)' }}",
            draw.list(3, 0.2, 1.0),
            1 << draw.below(3)
        )
    });
    format!(
        "resources.machines = {{ at_most = [16, 16, 24] }}
        resources.pace = {{ at_least = 0, size = {JOBS} }}
        {jobs}
        [agents.scheduler]
        variables.slowest = {{ min = 0 }}
        minimize = '-slowest'
        shares = {{ pace = '-slowest * {:?}' }}",
        [1; JOBS]
    )
}
