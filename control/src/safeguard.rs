//! The steps on which the promise rests. The fault simulator takes out each in turn, to show that
//! it would notice. In any other build all are in place.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safeguard {
    /// Nobody steps up before all have stepped down.
    AwaitVotes,
    /// Nothing is said before it is written.
    AwaitWrites,
    /// Of a handover with an unknown end, the lesser grant is kept.
    LesserInDoubt,
    /// Of a handover with an unknown end, the claim counts as spent.
    ClaimInDoubt,
    /// Only a majority claims a rise.
    Majority,
    /// It is a majority of the fleet as it was, too.
    FormerMajority,
    /// A minority absorbs a fall in full.
    AbsorbFall,
    /// It reckons with the totals that it has missed.
    MissedTotals,
    /// It reckons that a majority has claimed the slots that have entered the window.
    EnteredSlots,
    /// An agent without state waits for all others.
    AwaitWholeFleet,
    /// A fallback is cut to the grant.
    CutFallback,
    /// What a leaver may still draw stays reserved.
    LeaversReserve,
}

#[cfg(test)]
thread_local! {
    pub static TAKEN_OUT: std::cell::Cell<Option<Safeguard>> = const { std::cell::Cell::new(None) };
}

impl Safeguard {
    #[cfg(not(test))]
    pub const fn is_off(self) -> bool {
        false
    }

    #[cfg(test)]
    pub fn is_off(self) -> bool {
        TAKEN_OUT.get() == Some(self)
    }
}
