//! Calendars and prices, and the simple timing of shops that have only the basic rules.
//!
//! The vector kernels have their own arithmetic, and debug assertions hold each against this.

mod calendar;
mod idle;
mod machine;
mod open_prices;
mod tariff;
mod usage;

pub use calendar::Calendar;
pub(crate) use idle::{Idling, Step, Timer};
pub(crate) use open_prices::OpenPrices;
pub use tariff::Tariff;
pub(crate) use usage::{Usage, add_up};

/// A stretch of time, such as that in which an operation runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub start: f64,
    pub end: f64,
}

impl Span {
    /// A single moment.
    pub const fn at(moment: f64) -> Self {
        Self {
            start: moment,
            end: moment,
        }
    }

    #[inline]
    pub fn middle(self) -> f64 {
        (self.start + self.end) / 2.0
    }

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
