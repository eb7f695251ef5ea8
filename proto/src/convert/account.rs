//! Ledgers and grants. The state machine checks their sizes and numbers itself.

use dpda_control::{
    Account, Books, Departure, Electorate, Holding, Ledger, Parting, Peak, Pending,
};

use crate::v1;

impl From<Ledger> for v1::Ledger {
    fn from(Ledger { layout, members, departed, returned, supply, peaks }: Ledger) -> Self {
        let departure = |Departure { name, revision, kept }| v1::Departure {
            name,
            revision,
            kept: kept.unwrap_or_default(),
        };
        let peak = |Peak { revision, supply }| v1::Peak { revision, supply };
        let departed = departed.into_iter().map(departure).collect();
        Self {
            layout,
            members,
            departed,
            returned,
            supply,
            peaks: peaks.into_iter().map(peak).collect(),
        }
    }
}

impl From<v1::Ledger> for Ledger {
    fn from(v1::Ledger { layout, members, departed, returned, supply, peaks }: v1::Ledger) -> Self {
        let departure = |v1::Departure { name, revision, kept }| Departure {
            name,
            revision,
            kept: (!kept.is_empty()).then_some(kept),
        };
        let peak = |v1::Peak { revision, supply }| Peak { revision, supply };
        let departed = departed.into_iter().map(departure).collect();
        Self {
            layout,
            members,
            departed,
            returned,
            supply,
            peaks: peaks.into_iter().map(peak).collect(),
        }
    }
}

impl From<Account> for v1::Account {
    fn from(Account { layout, revision, slot, holding, pending, parting }: Account) -> Self {
        let (holding, pending) = (holding.map(Into::into), pending.map(Into::into));
        Self { layout, revision, slot, holding, pending, parting: parting.map(Into::into) }
    }
}

impl From<v1::Account> for Account {
    fn from(
        v1::Account { layout, revision, slot, holding, pending, parting }: v1::Account,
    ) -> Self {
        let (holding, pending) = (holding.map(Into::into), pending.map(Into::into));
        Self { layout, revision, slot, holding, pending, parting: parting.map(Into::into) }
    }
}

impl From<Holding> for v1::Holding {
    fn from(Holding { handover, since, grant, allowance, books }: Holding) -> Self {
        let books = books.map(|Books { revision, slot, issued, electorates }| {
            let electorate =
                |it: Electorate| v1::Electorate { revision: it.revision, agents: it.agents as u32 };
            v1::Books {
                revision,
                slot,
                issued,
                electorates: electorates.into_iter().map(electorate).collect(),
            }
        });
        Self { handover, since, grant, allowance, books }
    }
}

impl From<v1::Holding> for Holding {
    fn from(v1::Holding { handover, since, grant, allowance, books }: v1::Holding) -> Self {
        let books = books.map(|v1::Books { revision, slot, issued, electorates }| {
            let electorate = |it: v1::Electorate| Electorate {
                revision: it.revision,
                agents: it.agents as usize,
            };
            Books {
                revision,
                slot,
                issued,
                electorates: electorates.into_iter().map(electorate).collect(),
            }
        });
        Self { handover, since, grant, allowance, books }
    }
}

impl From<Pending> for v1::Pending {
    fn from(Pending { voters, next }: Pending) -> Self {
        Self { voters: voters as u32, next: Some(next.into()) }
    }
}

impl From<v1::Pending> for Pending {
    fn from(v1::Pending { voters, next }: v1::Pending) -> Self {
        Self { voters: voters as usize, next: next.unwrap_or_default().into() }
    }
}

impl From<Parting> for v1::Parting {
    fn from(Parting { revision, kept, returned }: Parting) -> Self {
        Self { revision, kept, returned }
    }
}

impl From<v1::Parting> for Parting {
    fn from(v1::Parting { revision, kept, returned }: v1::Parting) -> Self {
        Self { revision, kept, returned }
    }
}
