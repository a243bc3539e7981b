//! The moves of the timetable. To add one, write a file with a [`Move`] and list it in [`turns`].

mod campaign;
mod exchange;
mod recreate;
mod reinsert;
mod ruin;
mod shift;
mod sites;
mod step;
mod swap_jobs;
#[cfg(test)]
mod tests;

use campaign::Campaign;
use exchange::Exchange;
use recreate::Room;
use reinsert::Reinsert;
use shift::Shift;
pub use step::{Step, Typical};
use swap_jobs::SwapJobs;

use super::{Frequencies, Method, Parameters};
use crate::Shop;
use crate::schedule::NoTiming;

pub trait Move<'a> {
    /// Changes the timetable and propagates it. The chain then scores it, and keeps or undoes it.
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp>;
}

/// A move could not be made, or it is sure to be too dear. The chain undoes what it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GivenUp;

impl From<NoTiming> for GivenUp {
    fn from(_: NoTiming) -> Self {
        Self
    }
}

/// Gives up unless a condition holds.
#[inline]
fn require(condition: bool) -> Result<(), GivenUp> {
    condition.then_some(()).ok_or(GivenUp)
}

/// A move, and how often it is made.
pub struct Turn<'a> {
    pub mover: Box<dyn Move<'a> + 'a>,
    frequency: f64,
    /// The fraction of a move that is left over from the last turn.
    credit: f64,
}

impl Turn<'_> {
    /// How often the move is to be made this time.
    pub fn take(&mut self) -> u32 {
        self.credit += self.frequency;
        let count = self.credit as u32;
        self.credit -= f64::from(count);
        count
    }
}

/// The moves that a task makes.
pub fn turns<'a>(shop: &Shop, parameters: &Parameters, method: Method) -> Vec<Turn<'a>> {
    let mut frequencies = parameters.frequencies;
    if method == Method::Ordered && !shop.has_prices() {
        frequencies = Frequencies {
            in_order: 1.0,
            ..Frequencies::default()
        };
    }
    let reinsert = |room| Box::new(Reinsert::new(room));
    let moves: [(f64, Box<dyn Move>); _] = [
        (frequencies.through_gaps, reinsert(Room::ThroughGaps)),
        (frequencies.giving_way, reinsert(Room::GivingWay)),
        (frequencies.in_order, reinsert(Room::InOrder)),
        (frequencies.campaign, Box::new(Campaign::new())),
        (frequencies.shift, Box::new(Shift)),
        (frequencies.exchange, Box::new(Exchange::default())),
        (frequencies.swap_jobs, Box::new(SwapJobs)),
    ];
    let turn = |(frequency, mover)| Turn {
        mover,
        frequency,
        credit: 0.0,
    };
    moves.into_iter().map(turn).collect()
}
