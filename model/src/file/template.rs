//! The members of a `data`, where an agent's own may stand in for those of its file.

use super::state::is_state;
use crate::diagnostic::Diagnostic;
use crate::input::{Fields, Item};

/// One member of `data`.
#[derive(Clone, Copy)]
pub(super) struct Datum<'a> {
    pub item: Item<'a>,
    /// The template's member that it replaces.
    pub replaced: Option<Item<'a>>,
}

impl<'a> Datum<'a> {
    /// The table of its state, if it is one. A plain value for a template's state is its `initial`.
    pub fn state(self) -> Option<Item<'a>> {
        [self.item].into_iter().chain(self.replaced).find(|item| is_state(*item))
    }
}

/// The owner's members, and then those of the template that it has not replaced.
pub(super) fn data<'a>(
    owner: Fields<'a>,
    template: Fields<'a>,
) -> Result<Vec<Datum<'a>>, Diagnostic> {
    let (own, defaults) = (owner.named("data")?, template.named("data")?);
    let among = |items: &[Item<'a>], name: &str| items.iter().copied().find(|it| it.name == name);
    let kept = defaults.iter().filter(|item| among(&own, item.name).is_none());
    let given = own.iter().map(|&item| Datum { item, replaced: among(&defaults, item.name) });
    Ok(given.chain(kept.map(|&item| Datum { item, replaced: None })).collect())
}
