//! What a fast path minimises, and how readily it accepts worse. All costs are in ticks.

use fastrand::Rng;

use super::Model;
use super::line::Totals;
use crate::search::Task;
use crate::search::annealing::allowance;
use crate::timing::later;

/// A line costs its overrun of the deadline, its tardiness, and its energy at a rate.
#[derive(Clone, Copy, Debug)]
pub struct Penalties {
    pub deadline: f64,
    /// What a tick of overrun costs at first.
    overrun_weight: f64,
    /// The share by which that grows with each tick. Without it, all overrun would be piled on one
    /// factory.
    curvature: f64,
    pub ticks_per_energy: f64,
    pub temperature: f64,
}

impl Penalties {
    /// The penalties of a task at a progress from 0 to 1.
    pub fn at(model: &Model, task: &Task, progress: f64) -> Self {
        let clock = &model.clock;
        let mut deadline = task.aim.at(progress);
        let mut overrun_weight = 1.0;
        if model.shop.has_due_dates() {
            // The cap must hold, so an overrun counts as if it made every job late.
            deadline = task.cap;
            overrun_weight = model.mean_weight * model.shop.jobs() as f64;
        }
        let deadline = later(clock.deadline(deadline), model.floor);
        let length = later(deadline - model.origin, clock.tiny_length());
        let typical_cost = model.typical_duration * model.mean_weight * clock.ticks_per_unit();
        Self {
            deadline,
            overrun_weight,
            curvature: model.parameters.overrun_curvature / length,
            ticks_per_energy: task.penalty.map_or(0.0, |it| clock.ticks_per_unit() / it),
            temperature: task.temperature.at(progress) * typical_cost,
        }
    }

    /// What it costs that a line has this makespan.
    #[inline]
    pub fn overrun_cost(&self, makespan: impl Into<f64>) -> f64 {
        let overrun = later(makespan.into() - self.deadline, 0.0);
        overrun * (1.0 + overrun * self.curvature) * self.overrun_weight
    }

    #[inline]
    pub fn cost(&self, line: Totals) -> f64 {
        let energy = line.energy + line.idling.energy;
        self.overrun_cost(line.makespan) + line.tardiness + energy * self.ticks_per_energy
    }

    /// Draws how much dearer the next state may be.
    #[inline]
    pub fn allowance(&self, rng: &mut Rng) -> f64 {
        allowance(self.temperature, rng)
    }
}
