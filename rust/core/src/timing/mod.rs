//! The definition of a schedule: when an operation can run, and what a machine draws.
//!
//! All that places operations one at a time asks this module. The vector kernels have their own
//! arithmetic, and debug assertions hold each against it.

mod calendar;
mod delays;
mod idle;
mod machine;
mod objectives;
mod passes;
mod plan;
mod repair;
mod routes;
mod sequence;
mod tariff;
mod timetable;
mod usage;

pub use calendar::Calendar;
pub(crate) use delays::Delayer;
pub(crate) use idle::{Idling, Step, Timer};
pub(crate) use objectives::score;
pub(crate) use passes::{NO_LINK, Operation, earliest, latest};
pub use plan::Plan;
pub use repair::repair;
pub(crate) use routes::lasting_route;
pub(crate) use sequence::Sequence;
pub use tariff::Tariff;
pub use timetable::Timetable;
pub(crate) use usage::{Usage, add_up};

/// When an operation runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub start: f64,
    pub end: f64,
}

impl Span {
    /// As early as it can be, once its job is `ready` and its machine is `free`.
    #[inline]
    pub fn earliest(ready: f64, free: f64, duration: f64) -> Self {
        let start = later(ready, free);
        Self {
            start,
            end: start + duration,
        }
    }

    /// As late as it can be, if its job must go on at `due` and its machine is `needed` for the
    /// next.
    #[inline]
    pub fn latest(due: f64, needed: f64, duration: f64) -> Self {
        let end = earlier(due, needed);
        Self {
            start: end - duration,
            end,
        }
    }
}

// `f64::max` and `f64::min` spend instructions on NaN, which no time is.
#[inline]
pub(crate) fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline]
pub(crate) fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}
