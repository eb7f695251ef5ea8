//! What a column is for, and the headings by which it is known.

use super::Heading;

#[derive(Clone, Copy)]
pub(crate) struct Role {
    /// As `--column` takes it.
    pub name: &'static str,
    /// Without case, punctuation and unit, the likeliest first, with blanks between them.
    headings: &'static str,
    /// Whether a heading will do where none of those is found.
    resembles: fn(&Heading) -> bool,
    /// Whether it holds numbers that may have a unit beside them.
    pub(super) is_quantity: bool,
}

impl Role {
    pub const fn new(name: &'static str, headings: &'static str) -> Self {
        Self { name, headings, resembles: |_| false, is_quantity: false }
    }

    pub const fn quantity(name: &'static str, headings: &'static str) -> Self {
        Self { is_quantity: true, ..Self::new(name, headings) }
    }

    pub const fn or(self, resembles: fn(&Heading) -> bool) -> Self {
        Self { resembles, ..self }
    }

    /// How well a heading fits: the less, the better.
    pub(super) fn rank(self, heading: &Heading) -> Option<usize> {
        let place = |name: &str| {
            let is_known = !name.is_empty() && self.headings.contains(name);
            is_known.then(|| self.headings.split(' ').position(|known| known == name))?
        };
        let known = heading.names().filter_map(place).min();
        known.or_else(|| (self.resembles)(heading).then_some(usize::MAX))
    }

    pub fn fits(self, heading: &Heading) -> bool {
        self.rank(heading).is_some()
    }

    pub fn how_to_map(self) -> String {
        format!("name its heading with `--column {}=HEADING`", self.name)
    }
}
