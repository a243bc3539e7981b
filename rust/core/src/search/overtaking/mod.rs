//! The least makespan of flow shops in which jobs may overtake each other.
//!
//! A move puts a few jobs back at their best ranks, and lets a short tabu search settle the overtaking. Only then is
//! it judged: a new order is rarely good before the overtaking has been fitted to it.

mod insert;
mod lists;
mod tabu;

use fastrand::Rng;
use insert::Inserter;
use lists::Lists;
use tabu::Tabu;

use super::penalties::Penalties;
use super::{Annealing, SearchModel, Task, size};
use crate::shop::Rule;
use crate::timing::{Plan, Timetable};

pub const HANDLES: &[Rule] = &[Rule::Releases, Rule::LateMachines, Rule::Bars, Rule::IdlePower, Rule::Floor];
/// So many steps of the tabu search take about as long as a move of the other methods.
const STEPS_A_MOVE: usize = 5;

/// Jobs stay in their factories, and the factory that ends last gets the moves.
pub struct OvertakingChain<'a> {
    model: &'a SearchModel,
    start: &'a Plan,
    lines: Vec<Lists>,
    best: Vec<Lists>,
    trial: Lists,
    inserter: Inserter,
    tabu: Tabu,
    /// The steps that have been paid for and not yet made.
    credit: usize,
    rng: Rng,
}

impl Annealing for OvertakingChain<'_> {
    fn advance(&mut self, penalties: Penalties, moves: u64) {
        let shop = self.model.shop();
        let steps = self.model.tuning.tabu_steps.clamp(1, size::timings(shop.jobs() * shop.stages()));
        self.credit += moves as usize * STEPS_A_MOVE;
        while let Some(left) = self.credit.checked_sub(steps) {
            self.credit = left;
            self.step(&penalties, steps);
        }
    }

    fn finish(self, deadline: f64) -> (Timetable, Vec<Timetable>) {
        let timed = |lines: &[Lists], deadline| {
            let plan = Plan::written(self.model.shop(), |mode, orders| {
                mode.copy_from_slice(&self.start.mode);
                lines.iter().for_each(|line| line.write(orders));
            });
            Timetable::new(self.model.shop(), plan, deadline)
        };
        (timed(&self.lines, deadline), vec![timed(&self.best, 0.0)])
    }
}

impl<'a> OvertakingChain<'a> {
    pub fn new(model: &'a SearchModel, task: &'a Task) -> Self {
        let orders = task.start.orders(model.shop());
        let lines =
            Vec::from_iter(model.factories.iter().zip(orders).map(|(it, orders)| Lists::new(model, it, &orders)));
        Self {
            model,
            start: &task.start,
            best: lines.clone(),
            trial: lines[0].clone(),
            lines,
            inserter: Inserter::default(),
            tabu: Tabu::default(),
            credit: 0,
            rng: Rng::with_seed(task.seed),
        }
    }

    fn step(&mut self, penalties: &Penalties, steps: usize) {
        let factory = (0..self.best.len()).max_by_key(|&factory| self.best[factory].makespan).unwrap_or(0);
        let (line, trial, tuning, rng) = (&mut self.lines[factory], &mut self.trial, &self.model.tuning, &mut self.rng);
        if line.jobs < 2 {
            return;
        }
        trial.clone_from(line);
        let (stage, place, is_close) = (rng.usize(..line.stages), rng.usize(..line.jobs), rng.f64() < tuning.close);
        let mut removed = Vec::from_iter((0..rng.usize(1..=tuning.tabu_removed.clamp(1, line.jobs))).map(|_| {
            let rank = if is_close { (place + rng.usize(..3)).saturating_sub(1) } else { rng.usize(..trial.listed) };
            let job = trial.order(stage)[rank.min(trial.listed - 1)];
            trial.remove(job);
            job
        }));
        rng.shuffle(&mut removed);
        removed.into_iter().for_each(|job| self.inserter.put_back(trial, job, rng));
        self.tabu.improve(trial, steps, rng);
        if f64::from(trial.makespan - line.makespan) <= penalties.allowance(rng) {
            std::mem::swap(line, trial);
            if line.makespan < self.best[factory].makespan {
                self.best[factory].clone_from(line);
            }
        }
    }
}
