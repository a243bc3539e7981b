//! The least makespan of flow shops in which jobs may overtake each other.
//!
//! A move puts a few jobs back at their best ranks, and lets a short tabu search settle the
//! overtaking. Only then is it judged: a new order is rarely good before the overtaking has been
//! fitted to it.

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

pub const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Bars,
    Rule::IdlePower,
    Rule::Floor,
];
/// So many steps of the tabu search take about as long as a move of the other methods.
const STEPS_A_MOVE: isize = 5;

pub struct OvertakingChain<'a> {
    model: &'a SearchModel,
    lines: Vec<Lists>,
    trials: Vec<Lists>,
    best: Vec<Lists>,
    inserter: Inserter,
    tabu: Tabu,
    /// The steps that have been paid for and not yet made.
    credit: isize,
    rng: Rng,
}

impl Annealing for OvertakingChain<'_> {
    fn advance(&mut self, penalties: Penalties, moves: u64) {
        self.credit += moves as isize * STEPS_A_MOVE;
        while self.credit > 0 {
            self.credit -= STEPS_A_MOVE + self.step(&penalties) as isize;
        }
    }

    fn finish(self, deadline: f64) -> (Timetable, Vec<Timetable>) {
        let timed = |lines: &[Lists], deadline| {
            let plan = Plan::written(self.model.shop(), |mode, orders| {
                lines
                    .iter()
                    .zip(&self.model.factories)
                    .for_each(|(line, factory)| line.write(factory, mode, orders));
            });
            Timetable::new(self.model.shop(), plan, deadline)
        };
        (timed(&self.lines, deadline), vec![timed(&self.best, 0.0)])
    }
}

impl<'a> OvertakingChain<'a> {
    pub fn new(model: &'a SearchModel, task: &Task) -> Self {
        let orders = model.factories.iter().zip(task.start.orders(model.shop()));
        let lines =
            Vec::from_iter(orders.map(|(factory, orders)| Lists::new(model, factory, &orders)));
        Self {
            model,
            best: lines.clone(),
            trials: lines.clone(),
            lines,
            inserter: Inserter::default(),
            tabu: Tabu::default(),
            credit: 0,
            rng: Rng::with_seed(task.seed),
        }
    }

    /// Changes one factory or two, and returns the steps of tabu search that it took.
    fn step(&mut self, penalties: &Penalties) -> usize {
        let (tuning, factories) = (&self.model.tuning, self.lines.len());
        let latest = (0..factories)
            .max_by_key(|&factory| self.lines[factory].makespan)
            .filter(|_| self.rng.bool());
        let mut touched = vec![latest.unwrap_or_else(|| self.rng.usize(..factories))];
        if factories > 1 && self.rng.f64() < tuning.two_factories[0] {
            touched.push((touched[0] + self.rng.usize(1..factories)) % factories);
        }
        self.rebuild(&touched);

        // Several factories are weighed against each other by their lateness.
        let cost = |makespan: i32| {
            if factories == 1 {
                makespan.into()
            } else {
                penalties.lateness(makespan)
            }
        };
        let total = |lines: &[Lists]| {
            touched
                .iter()
                .map(|&factory| cost(lines[factory].makespan))
                .sum::<f64>()
        };
        let (most, mut made) = (total(&self.lines) + penalties.allowance(&mut self.rng), 0);
        for &factory in &touched {
            let trial = &mut self.trials[factory];
            let steps = tuning
                .tabu_steps
                .min(trial.listed)
                .min(size::timings(trial.listed * trial.stages));
            self.tabu.improve(trial, steps, &mut self.rng);
            made += steps;
        }
        if total(&self.trials) <= most {
            touched.iter().for_each(|&factory| {
                std::mem::swap(&mut self.lines[factory], &mut self.trials[factory])
            });
            let makespan = |lines: &[Lists]| lines.iter().map(|line| line.makespan).max();
            if makespan(&self.lines) < makespan(&self.best) {
                self.best
                    .iter_mut()
                    .zip(&self.lines)
                    .for_each(|(best, line)| best.copy(line));
            }
        }
        made
    }

    /// Makes the trials of some factories: a few jobs go out, and each goes back where it ends
    /// soonest.
    fn rebuild(&mut self, touched: &[usize]) {
        let (tuning, rng, mut removed) = (&self.model.tuning, &mut self.rng, Vec::new());
        let (stage, place, is_close) = (
            rng.usize(..self.lines[0].stages),
            rng.f64(),
            rng.f64() < tuning.close,
        );
        for &factory in touched {
            let trial = &mut self.trials[factory];
            trial.copy(&self.lines[factory]);
            for _ in 0..rng
                .usize(1..=(tuning.tabu_removed / touched.len()).max(1))
                .min(trial.listed)
            {
                let near =
                    ((place * trial.listed as f64) as usize + rng.usize(..3)).saturating_sub(1);
                let job = trial.order(stage)[if is_close {
                    near.min(trial.listed - 1)
                } else {
                    rng.usize(..trial.listed)
                }];
                trial.remove(job);
                removed.push(job);
            }
        }
        rng.shuffle(&mut removed);
        for job in removed {
            let able = touched
                .iter()
                .filter(|&&factory| self.model.factories[factory].can_make(job as usize));
            let places = able.map(|&factory| {
                (
                    self.inserter.best_rank(&mut self.trials[factory], job, rng),
                    factory,
                )
            });
            let ((_, rank), factory) = places.min().expect("the job came from one of them");
            self.trials[factory].insert(job, rank);
        }
    }
}
