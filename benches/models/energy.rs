//! Families of energy models, in which a state ties each agent's slots together.

use crate::draw::{Draw, demand, frost, habit, sun, tariff};

/// Homes with solar panels and a battery behind one transformer, in quarters of an hour.
pub fn street(draw: &mut Draw, homes: usize, slots: usize) -> String {
    let (tariff, sun) =
        (draw.series(slots, 0.25, 0.05, tariff), draw.series(slots, 0.25, 0.2, sun));
    let agents = draw.agents("home", homes, |draw, _| {
        let (panels, capacity) = (draw.between(3.0, 9.0), draw.between(5.0, 14.0));
        let (load, states) = (draw.series(slots, 0.25, 0.4, habit), slots + 1);
        format!(
            "data = {{ load = {load}, panels = {panels:.1}, capacity = {capacity:.1} }}
            variables.grid = {{ size = {slots}, min = -11, max = 11 }}
            variables.solar = {{ size = {slots}, min = 0, max = 'panels * sun' }}
            variables.charge = {{ size = {slots}, min = 0, max = 'capacity / 3' }}
            variables.discharge = {{ size = {slots}, min = 0, max = 'capacity / 3' }}
            variables.energy = {{ size = {states}, min = 0, max = 'capacity' }}
            minimize = '(0.07 * sum(grid) + (tariff - 0.07) @ pos(grid) + 0.02 * sum(discharge)) / 4'
            subject_to = [
              'grid + solar + discharge == load + charge',
              'diff(energy) == (0.95 * charge - discharge / 0.95) / 4',
              'energy[0] == capacity / 2',
              'energy[-1] >= energy[0]',
            ]
            shares = {{ import = 'grid', export = '-grid' }}"
        )
    });
    let limit = 1.1 * homes as f64;
    format!(
        "data = {{ tariff = {tariff}, sun = {sun} }}
        resources.import = {{ at_most = {limit:.1}, size = {slots} }}
        resources.export = {{ at_most = {limit:.1}, size = {slots} }}
        {agents}"
    )
}

/// Vans that charge for a day, in W and Wh, and a meter that pays for energy and for the peak.
pub fn depot(draw: &mut Draw) -> String {
    let vans = draw.agents("van", 24, |draw, _| {
        let arrival = draw.below(48);
        let stay = arrival..arrival + 24 + draw.below(24);
        let plugged: Vec<u8> = (0..96).map(|slot| stay.contains(&slot).into()).collect();
        let (held, wanted) = (draw.between(8e3, 3e4), draw.between(5e4, 7e4));
        format!(
            "data = {{ plugged = {plugged:?} }}
            variables.watts = {{ size = 96, min = 0, max = '11000 * plugged' }}
            variables.stored = {{ size = 97, min = 0, max = 75000 }}
            minimize = '0.001 * pos({wanted:.0} - stored[-1])'
            subject_to = ['stored[0] == {held:.0}', 'diff(stored) == 0.9 * watts / 4']
            shares = {{ site = 'watts', amperes = 'watts / 690' }}"
        )
    });
    format!(
        "data = {{ tariff = {}, office = {} }}
        resources.site = {{ equal = '-12000 * office' }}
        resources.amperes = {{ at_most = 125, size = 96 }}
        {vans}
        [agents.meter]
        variables = {{ watts = {{ size = 96, min = 0 }} }}
        minimize = 'tariff @ watts / 4000 + 0.0004 * max(watts)'
        shares = {{ site = '-watts' }}",
        draw.series(96, 0.25, 0.05, tariff),
        draw.series(96, 0.25, 0.1, habit),
    )
}

/// Houses with a room and a floor slab to warm, on one feeder. A cold room costs.
pub fn heat_pumps(draw: &mut Draw) -> String {
    let houses = draw.agents("house", 15, |draw, _| {
        let (slab, leak) = (draw.between(6.0, 14.0), draw.between(0.15, 0.3));
        format!(
            "variables.kw = {{ size = 96, min = 0, max = 3.5 }}
            variables.room = {{ size = 97, max = 24 }}
            variables.slab = {{ size = 97 }}
            minimize = '(tariff @ kw + 5 * sum(pos(20 - room))) / 4'
            subject_to = [
              '4 * {slab:.1} * diff(slab) == 3 * kw - 1.2 * (slab - room)[:-1]',
              '4 * 2.5 * diff(room) == 1.2 * (slab - room)[:-1] - {leak:.3} * (room[:-1] - outside)',
              'room[0] == 20.5', 'slab[0] == 24', 'slab[-1] >= 23',
            ]
            shares = {{ feeder = 'kw' }}"
        )
    });
    format!(
        "data = {{ tariff = {}, outside = {} }}
        resources.feeder = {{ at_most = 27, size = 96 }}
        {houses}",
        draw.series(96, 0.25, 0.05, tariff),
        draw.series(96, 0.25, 0.1, frost),
    )
}

/// Three dams in a row and six thermal plants over a week, in MW, m³/s and hm³.
pub fn river(draw: &mut Draw) -> String {
    let dams = draw.agents("dam", 3, |draw, at| {
        let (rain, head) = (draw.between(20.0, 70.0), draw.between(0.6, 1.8));
        let (most_in, volume) = (if at == 0 { 0 } else { 600 }, draw.between(4.0, 30.0));
        let above = if at > 0 { format!(", reach{} = '-inflow'", at - 1) } else { String::new() };
        let below = if at < 2 { format!(", reach{at} = 'flow + spill'") } else { String::new() };
        format!(
            "variables.inflow = {{ size = 168, min = 0, max = {most_in} }}
            variables.flow = {{ size = 168, min = 5, max = 250 }}
            variables.spill = {{ size = 168, min = 0 }}
            variables.volume = {{ size = 169, min = 1, max = {volume:.1} }}
            subject_to = [
              'diff(volume) == 0.0036 * ({rain:.0} + inflow - flow - spill)',
              'volume[0] == 0.6 * {volume:.1}',
              'volume[-1] >= volume[0]',
            ]
            shares = {{ power = '{head:.2} * flow'{above}{below} }}"
        )
    });
    let plants = draw.agents("plant", 6, |draw, at| {
        let (price, ramp) = (draw.between(10.0, 20.0) * (at + 1) as f64, 30 * (at + 1));
        format!(
            "variables.p = {{ size = 168, min = 0, max = 400 }}
            minimize = '{price:.1} * sum(p) + {:.3} * sum_squares(p)'
            subject_to = ['abs(diff(p)) <= {ramp}']
            shares = {{ power = 'p' }}",
            0.01 * (at % 2) as f64
        )
    });
    format!(
        "data = {{ demand = {} }}
        resources.power = {{ equal = '2200 * demand' }}
        resources.reach0 = {{ equal = 0, size = 168 }}
        resources.reach1 = {{ equal = 0, size = 168 }}
        {dams}{plants}",
        draw.series(168, 1.0, 0.03, demand)
    )
}

/// Plants that sell energy, and keep room to go up, for a day.
pub fn reserves(draw: &mut Draw) -> String {
    let plants = draw.agents("plant", 25, |draw, _| {
        let (most, ramp) = (draw.between(80.0, 250.0), draw.between(20.0, 70.0));
        let (a, b, offer) =
            (draw.between(0.005, 0.04), draw.between(15.0, 70.0), draw.below(9) + 2);
        format!(
            "variables.p = {{ size = 24, min = {:.0} }}
            variables.spare = {{ size = 24, min = 0, max = {:.0} }}
            minimize = '{a:.4} * sum_squares(p) + {b:.1} * sum(p) + {offer} * sum(spare)'
            subject_to = ['p + spare <= {most:.0}', 'abs(diff(p)) <= {ramp:.0}']
            shares = {{ energy = 'p', reserve = 'spare' }}",
            most / 5.0,
            ramp / 2.0
        )
    });
    format!(
        "data = {{ demand = {} }}
        resources.energy = {{ equal = '3000 * demand' }}
        resources.reserve = {{ at_least = '300 * demand' }}
        {plants}",
        draw.series(24, 1.0, 0.03, demand)
    )
}
