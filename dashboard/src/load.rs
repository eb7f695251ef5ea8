//! A resource's use against its limits, as both the page and the metrics give it.

use dpda_proto::v1::{self, Cone};
use serde_json::{Value, json};

/// One side of a resource's limits, or its total.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    resource: &'a v1::Resource,
    usage: &'a v1::Usage,
}

impl Side<'_> {
    /// None for a cone, whose entries mean nothing one by one.
    pub fn name(&self) -> Option<&'static str> {
        match self.resource.cone() {
            Cone::AtMost => Some("upper"),
            Cone::AtLeast => Some("lower"),
            Cone::Equal => Some("equal"),
            _ => None,
        }
    }

    /// The limit, the use and the reserve of one entry, as far as they are known.
    pub fn at(&self, entry: usize) -> [Option<f64>; 3] {
        [&self.resource.total, &self.usage.used, &self.usage.reserved]
            .map(|it| it.get(entry).copied())
    }

    /// The most by which any entry breaks it, if it is hard.
    pub fn excess(&self) -> Option<f64> {
        self.usage.excess.iter().copied().reduce(f64::max)
    }

    /// How near an entry is to its limit. Under `equal` all are at it, and the largest stands for them.
    fn tightness(&self, entry: usize) -> f64 {
        let [total, used, reserved] = self.at(entry).map(Option::unwrap_or_default);
        match self.resource.cone() {
            Cone::AtMost => used + reserved - total,
            Cone::AtLeast => total - used - reserved,
            _ => total.abs(),
        }
    }
}

/// A resource. Only a `between` has two sides.
pub(crate) struct Load<'a> {
    pub name: &'a str,
    pub sides: Vec<Side<'a>>,
    /// Whether it has an entry for each slot of a clock.
    rolls: bool,
    /// The entry that stands for it: the first slot, or else the one that is nearest to a limit.
    pub entry: usize,
}

impl<'a> Load<'a> {
    /// `slots` is 0 without a clock.
    pub fn list(usage: &'a [v1::Usage], slots: usize) -> Vec<Self> {
        let sides =
            usage.iter().filter_map(|it| Some(Side { resource: it.resource.as_ref()?, usage: it }));
        let sides: Vec<_> = sides.collect();
        let load = |sides: &[Side<'a>]| {
            let v1::Resource { name, total, .. } = sides[0].resource;
            let rolls = total.len() == slots && sides[0].name().is_some();
            let entries = (0..total.len()).rev().filter(|_| !rolls);
            let tightness =
                entries.flat_map(|it| sides.iter().map(move |side| (it, side.tightness(it))));
            let entry = tightness.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |it| it.0);
            Self { name, sides: sides.to_vec(), rolls, entry }
        };
        sides.chunk_by(|a, b| a.resource.name == b.resource.name).map(load).collect()
    }

    pub fn json(&self) -> Value {
        let side = |side: &Side<'_>| {
            let (total, v1::Usage { reserved, excess, .. }) = (&side.resource.total, side.usage);
            json!({ "side": side.name(), "total": total, "reserved": reserved, "excess": excess })
        };
        json!({
            "name": self.name,
            "hard": self.sides[0].resource.hard,
            "rolls": self.rolls,
            "entry": self.entry,
            "used": self.sides[0].usage.used,
            "sides": self.sides.iter().map(side).collect::<Value>(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_slot_stands_for_a_resource_and_without_a_clock_its_tightest_entry() {
        let side = |cone: Cone, total| v1::Usage {
            resource: Some(v1::Resource { cone: cone.into(), total, ..Default::default() }),
            used: vec![5.0, 8.0, -4.0],
            reserved: vec![0.0; 3],
            excess: Vec::new(),
        };
        let between = [side(Cone::AtMost, vec![10.0; 3]), side(Cone::AtLeast, vec![-5.0; 3])];
        let entries = |usage, slots| -> Vec<_> {
            Load::list(usage, slots).iter().map(|it| it.entry).collect()
        };
        assert_eq!(entries(&between, 3), [0]);
        assert_eq!(entries(&between, 0), [2]);
        assert_eq!(entries(&between[..1], 0), [1]);
    }
}
