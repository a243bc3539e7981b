//! The one loop of simulated annealing, which the timetable and all fast paths run in.

use std::f64::consts::LN_2;
use std::time::Instant;

use fastrand::Rng;

use super::{Outcome, Task, size};
use crate::Shop;

/// A state that moves change one after the other.
pub trait Chain {
    /// Makes some moves at the temperature and the aim that the task has at a progress from 0 to 1.
    fn advance(&mut self, progress: f64, moves: u64);

    /// Turns its states into schedules. It is told how many moves it has made.
    fn finish(self, moves: u64) -> Outcome;
}

/// Runs a chain for the moves of a task, until `until` at the latest.
pub fn anneal(mut chain: impl Chain, shop: &Shop, task: &Task, until: Option<Instant>) -> Outcome {
    let mut made = 0;
    while made < task.moves && until.is_none_or(|until| Instant::now() < until) {
        let moves = size::moves_between_looks(shop).min(task.moves - made);
        chain.advance(made as f64 / task.moves as f64, moves);
        made += moves;
    }
    chain.finish(made)
}

/// Draws how much dearer the next state may be. Knowing that first lets a hopeless move stop early.
#[inline]
pub fn allowance(temperature: f64, rng: &mut Rng) -> f64 {
    // This is the temperature times minus the logarithm of a random share. A float's bits, read as
    // a number, are close to its logarithm, and unlike `ln` they are the same on every machine.
    let bits = (rng.f32() + f32::EPSILON).to_bits();
    let bits_of_one = 1.0_f32.to_bits();
    let bits_for_each_doubling = 2.0_f32.to_bits() - bits_of_one;
    let halvings = f64::from(bits_of_one.saturating_sub(bits)) / f64::from(bits_for_each_doubling);
    temperature * LN_2 * halvings
}
