//! The timetable of the whole plant: its sequences, its times and its cost.
//!
//! [`Timetable`] is what the search works on. A [`Plan`] is a timetable without times, and a
//! [`Schedule`] is a finished one as flat tables. Those two cross the boundary to Python.

mod building;
pub mod cost;
mod finished;
mod given;
mod ledger;
mod plan;
mod propagator;
mod repair;
mod retiming;
mod sequences;
mod slack;
#[cfg(test)]
pub(crate) mod tests;
mod times;
mod timetable;
mod undo;

pub use finished::Schedule;
pub(crate) use finished::entry_in;
pub(crate) use given::GivenStart;
pub use ledger::Score;
pub use plan::Plan;
pub use propagator::NoTiming;
pub use repair::repair;
pub use sequences::{Operation, OperationId, Route, Sequences};
pub use slack::{LateJobs, Region, Slack};
pub use times::Times;
pub use timetable::{Checkpoint, Snapshot, Timetable};
