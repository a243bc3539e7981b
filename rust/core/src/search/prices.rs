//! What the search minimises, and how readily it accepts worse.

use fastrand::Rng;

use super::Task;
use super::clock::HORIZON;
use super::line::{Line, Usage};
use super::model::Model;
use crate::IdleRule;

/// A factory that is late by a share of the deadline pays this many times that share more for each tick.
/// The first is for when only the makespan counts.
const CURVATURE: [f64; 2] = [40.0, 14.0];

/// A factory's cost, in ticks, is its lateness plus its energy at a rate.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    pub deadline: i32,
    pub ticks_per_energy: f64,
    pub temperature: f64,
    /// Lateness grows faster than in proportion, or it would all be piled on one factory.
    curvature: f64,
}

impl Prices {
    /// Prices that no task has.
    pub const UNSET: Self = Self { deadline: -1, ticks_per_energy: 0.0, temperature: 0.0, curvature: 0.0 };

    /// The prices of a task after some of its moves.
    pub fn after(model: &Model, task: &Task, moves: u64) -> Self {
        let share = moves as f64 / task.moves.max(1) as f64;
        let between = |[from, to]: [f64; 2]| from + (to - from) * share;
        let deadline = model.clock.deadline(between(task.deadline)).max(model.floor);
        Self {
            deadline,
            ticks_per_energy: task.time_per_energy * model.clock.ticks_per_unit(),
            temperature: between(task.temperature) * model.clock.ticks_per_unit(),
            curvature: CURVATURE[usize::from(task.time_per_energy > 0.0)] / f64::from(deadline.max(1)),
        }
    }

    #[inline(always)]
    pub fn lateness(&self, makespan: i32) -> f64 {
        let late = f64::from((makespan - self.deadline).max(0));
        late * (1.0 + late * self.curvature)
    }

    #[inline(always)]
    pub fn cost(&self, line: &Line) -> f64 {
        self.lateness(line.makespan) + (line.energy + line.idling.energy) * self.ticks_per_energy
    }

    /// Draws how much worse the next state may be. Knowing that first lets a hopeless move stop early.
    #[inline(always)]
    pub fn allowance(&self, rng: &mut Rng) -> f64 {
        // A float's bits, read as a number, are close to its logarithm, and the same on every machine.
        let bits = (rng.f32() + f32::EPSILON).to_bits();
        self.temperature * std::f64::consts::LN_2 * (127.0 - f64::from(bits) / f64::from(1 << 23)).max(0.0)
    }
}

/// The idle time that a machine cannot avoid, however the others are timed.
#[derive(Clone, Copy, Debug, Default)]
pub struct ForcedIdle {
    /// What a tick of it costs, in ticks.
    pub rate: f32,
    /// The machine is on from this tick whatever it does, if its rule says so.
    pub on_from: Option<i32>,
}

impl ForcedIdle {
    #[inline(always)]
    pub fn of(line: &Line, machine: usize, prices: &Prices) -> Self {
        let described = &line.factory.idlers[machine];
        let rate = (described.idle_power * prices.ticks_per_energy).min(f32::MAX.into()) as f32;
        let on_from = described.idle_from.max(-f64::from(HORIZON)) as i32;
        Self { rate, on_from: (described.idle_rule == IdleRule::UntilLast).then_some(on_from) }
    }

    /// From the machine's earliest last end back to its latest first start, less its load.
    #[inline(always)]
    pub fn ticks(&self, usage: &Usage, horizon: i32) -> i32 {
        let first = self.on_from.unwrap_or(horizon - usage.chain);
        if usage.used { (usage.end - first - usage.load).max(0) } else { 0 }
    }
}
