//! What the search minimises, and how readily it accepts worse.

use fastrand::Rng;

use super::line::Totals;
use super::{SearchModel, Task};
use crate::timing::later;

/// A factory's cost, in ticks, is its lateness, its tardiness, and its energy at a rate.
#[derive(Clone, Copy, Debug)]
pub struct Penalties {
    pub deadline: f64,
    pub lateness_weight: f64,
    pub free_tardiness: f64,
    pub ticks_per_energy: f64,
    pub temperature: f64,
    /// Lateness grows faster than in proportion, or it would all be piled on one factory.
    pub curvature: f64,
}

impl Penalties {
    /// The penalties of a task after some of its moves.
    pub fn after(model: &SearchModel, task: &Task, moves: u64) -> Self {
        let share = moves as f64 / task.moves.max(1) as f64;
        let between = |[from, to]: [f64; 2]| from + (to - from) * share;
        let deadline = model
            .clock
            .deadline(between(task.deadline))
            .max(model.floor);
        Self {
            deadline,
            lateness_weight: task.lateness_weight,
            free_tardiness: between(task.free_tardiness),
            ticks_per_energy: task.time_per_energy * model.clock.ticks_per_unit(),
            temperature: between(task.temperature) * model.clock.ticks_per_unit(),
            curvature: model.tuning.curvature[usize::from(task.time_per_energy > 0.0)]
                / later(deadline - model.origin, model.clock.unit()),
        }
    }

    #[inline]
    pub fn lateness(&self, makespan: impl Into<f64>) -> f64 {
        let late = later(makespan.into() - self.deadline, 0.0);
        late * (1.0 + late * self.curvature) * self.lateness_weight
    }

    #[inline]
    pub fn cost(&self, line: Totals) -> f64 {
        self.lateness(line.makespan)
            + line.tardiness
            + (line.energy + line.idling.energy) * self.ticks_per_energy
    }

    /// Draws how much worse the next state may be. Knowing that first lets a hopeless move stop
    /// early.
    #[inline]
    pub fn allowance(&self, rng: &mut Rng) -> f64 {
        // A float's bits, read as a number, are close to its logarithm, and the same on every
        // machine.
        let bits = (rng.f32() + f32::EPSILON).to_bits();
        self.temperature
            * std::f64::consts::LN_2
            * (127.0 - f64::from(bits) / f64::from(1 << 23)).max(0.0)
    }
}
