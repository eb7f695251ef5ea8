//! When the fleet's certificates expire, under TLS.

use std::collections::HashMap;

use dpda_proto::{Expiry, Identity};

use super::list;

pub struct Certificates {
    pub own: Option<Expiry>,
    /// Of the one that each agent last registered with.
    pub agents: HashMap<String, Expiry>,
}

impl Certificates {
    /// A fleet's certificates are mostly made together, so the agents share a note.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let mut agents: Vec<_> = self.agents.iter().map(|(name, expiry)| (expiry, name)).collect();
        agents.sort();
        let mut due = (agents.into_iter())
            .map_while(|(expiry, name)| Some((name, expiry.warning(&Identity::agent(name))?)));
        let first = due.next().map(|(_, warning)| match list(due.map(|(name, _)| name)) {
            others if others.is_empty() => warning,
            others => format!("{warning}. The same is due for {others}"),
        });
        self.own.and_then(|own| own.warning(&Identity::orchestrator())).into_iter().chain(first)
    }
}
