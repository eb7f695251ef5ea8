//! Keeps hard limits at every instant, and lets those who can reach each other plan without the
//! rest. It wraps the solver's agent, and like it has no sockets, clock or files. Start at
//! [`Control`].
//!
//! This crate is internal to the `dpda` command.
//!
//! # The invariant
//!
//! Each entry of each resource is a *row*, signed so that a hard one reads Σ usage ≤ total. For
//! every hard row, at every instant:
//!
//! 1. What an agent's device was last told uses no more than the agent's *grant*.
//! 2. All grants together, with those of the dead and the departed, are no more than is *issued*.
//! 3. No more is issued than the total, or than an earlier total until its fall is absorbed.
//!
//! | Step | Why it keeps them |
//! |---|---|
//! | An agent says nothing until its disk and its outputs have caught up | Whatever others act on outlasts a crash, and is true of the device |
//! | A group shares out the sum of its own grants | The sum over the fleet stays as it is, whatever the absent do |
//! | Each member steps down to the lesser of its old and new grant, and none steps up until all have | Any mixture of old and lesser grants, or of lesser and new ones, is within the sum |
//! | A member that cannot learn how a handover ended keeps the lesser | It is within both |
//! | Only a majority issues more, and each member saves the claim before it is used | Any later majority has a member that knows |
//! | Every group that hears of a lower total takes the whole fall upon itself | It needs nobody else to have heard |
//! | An agent without state waits until nobody else is absent | Only then can its grant be replaced without being known |
//! | A leaver returns only what it has stepped down from | It keeps a grant for the rest |
//! | A slot that enters the window takes its set-point, grant and books from the *tail* row | The tail is a row like any other, so all three hold there from the start |
//! | Only agents with the same window plan together | Their rows mean the same slots |

mod account;
mod board;
mod budget;
mod control;
mod curtailment;
mod device;
mod digest;
mod formula;
mod group;
mod handover;
mod hindsight;
mod horizon;
mod keeper;
mod ledger;
mod merger;
mod monitor;
mod note;
mod post;
mod prediction;
mod relaxation;
mod rows;
mod safeguard;
mod session;
mod set_point;
mod sharing;
#[cfg(test)]
mod simulation;
mod solve;

pub use account::{Account, Books, Electorate, Holding, Parting, Pending};
pub use control::Control;
pub use device::Device;
pub use hindsight::{Stretch, hindsight};
pub use horizon::Horizon;
pub use ledger::{Departure, Ledger, Peak, Terms};
pub use merger::Merger;
pub use note::{Bid, Card, Content, Note, Notice, Verdict, Vote};
pub use post::Pace;
pub use prediction::Course;
pub use relaxation::Miss;
pub use rows::{Overload, Rows};
pub use session::Report;
pub use set_point::{SetPoint, Timing, Values};
