//! The least makespan of flow shops in which jobs may overtake each other.
//!
//! A move puts a few jobs back at their best ranks, and lets a short tabu search find the
//! overtaking that suits them. Only then is it judged, as a new order is rarely good before that.

mod orders;
mod tabu;

use fastrand::Rng;
use orders::Orders;
use tabu::Tabu;

use super::Model;
use super::penalties::Penalties;
use crate::Shop;
use crate::schedule::{Plan, Schedule};
use crate::search::annealing::Chain;
use crate::search::{Outcome, Task, size};
use crate::shop::Rule;

const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Bars,
    Rule::IdlePower,
    Rule::Floor,
];
/// So many steps of the tabu search take about as long as a move of the other fast paths.
const STEPS_A_MOVE: isize = 5;

/// Whether the shop has one machine at each stage of each factory, and no other rules than those.
pub fn handles(shop: &Shop) -> bool {
    let is_flow_shop =
        |factory| (0..shop.stages()).all(|stage| shop.group(factory, stage).len() == 1);
    shop.has_only(HANDLES) && (0..shop.factories()).all(is_flow_shop)
}

pub struct OvertakingChain<'a> {
    model: &'a Model,
    task: &'a Task,
    /// By factory: the state, the state as a move would leave it, and the shortest state so far.
    lines: Vec<Orders>,
    trials: Vec<Orders>,
    best: Vec<Orders>,
    tabu: Tabu,
    /// The steps that have been paid for and not yet made.
    credit: isize,
    rng: Rng,
}

impl Chain for OvertakingChain<'_> {
    fn advance(&mut self, progress: f64, moves: u64) {
        let penalties = Penalties::at(self.model, self.task, progress);
        self.credit += moves as isize * STEPS_A_MOVE;
        while self.credit > 0 {
            self.credit -= STEPS_A_MOVE + self.try_move(&penalties) as isize;
        }
    }

    fn finish(self, moves: u64) -> Outcome {
        Outcome {
            last: self.schedule_of(&self.lines),
            found: vec![self.schedule_of(&self.best)],
            penalty: None,
            moves,
        }
    }
}

impl<'a> OvertakingChain<'a> {
    pub fn new(model: &'a Model, task: &'a Task) -> Self {
        let factories = model.factories.iter().zip(task.start.orders(&model.shop));
        let lines: Vec<_> = factories
            .map(|(factory, orders)| Orders::new(model, factory, &orders))
            .collect();
        Self {
            model,
            task,
            best: lines.clone(),
            trials: lines.clone(),
            lines,
            tabu: Tabu::default(),
            credit: 0,
            rng: Rng::with_seed(task.seed),
        }
    }

    fn schedule_of(&self, lines: &[Orders]) -> Schedule {
        let plan = Plan::written(&self.model.shop, |mode, orders| {
            for (line, factory) in lines.iter().zip(&self.model.factories) {
                line.write(factory, mode, orders);
            }
        });
        Schedule::new(&self.model.shop, plan, 0.0)
    }

    /// Changes one factory or two, and returns the steps of tabu search that it took.
    fn try_move(&mut self, penalties: &Penalties) -> usize {
        let touched = self.draw_factories();
        self.rebuild(&touched);
        let mut steps_made = 0;
        for &factory in &touched {
            let trial = &mut self.trials[factory];
            let affordable = size::timings(trial.listed * trial.stages);
            let steps = self
                .model
                .parameters
                .tabu_steps
                .min(trial.listed)
                .min(affordable);
            self.tabu.improve(trial, steps, &mut self.rng);
            steps_made += steps;
        }

        // Several factories are weighed against each other by their overrun.
        let cost = |lines: &[Orders]| match lines {
            [only] => f64::from(only.makespan),
            _ => touched
                .iter()
                .map(|&it| penalties.overrun_cost(lines[it].makespan))
                .sum(),
        };
        if cost(&self.trials) <= cost(&self.lines) + penalties.allowance(&mut self.rng) {
            for &factory in &touched {
                std::mem::swap(&mut self.lines[factory], &mut self.trials[factory]);
            }
            self.note_best();
        }
        steps_made
    }

    /// One factory, which half of the time is the one that ends last, and perhaps a second.
    fn draw_factories(&mut self) -> Vec<usize> {
        let factories = self.lines.len();
        let mut first = self.rng.usize(..factories);
        if self.rng.bool() {
            let latest = (0..factories).max_by_key(|&factory| self.lines[factory].makespan);
            first = latest.unwrap_or(first);
        }
        let mut touched = vec![first];
        if factories > 1 && self.rng.f64() < self.model.parameters.second_site_share {
            touched.push((first + self.rng.usize(1..factories)) % factories);
        }
        touched
    }

    /// Makes the trials of some factories. A few jobs go out, and each goes back where the makespan
    /// is least.
    fn rebuild(&mut self, touched: &[usize]) {
        let mut removed = self.remove_some(touched);
        self.rng.shuffle(&mut removed);
        for job in removed {
            let can_make =
                |&&factory: &&usize| self.model.factories[factory].can_make(job as usize);
            let insertion = |&factory: &usize| {
                (
                    self.trials[factory].best_insertion(job, &mut self.rng),
                    factory,
                )
            };
            let best = touched.iter().filter(can_make).map(insertion).min();
            let (insertion, factory) = best.expect("the job came from one of them");
            self.trials[factory].insert(job, insertion.rank);
        }
    }

    fn remove_some(&mut self, touched: &[usize]) -> Vec<u32> {
        let parameters = &self.model.parameters;
        let rng = &mut self.rng;
        let stage = rng.usize(..self.model.shop.stages());
        let are_close = rng.f64() < parameters.related_share;
        let place = rng.f64();
        let mut removed = Vec::new();
        for &factory in touched {
            let trial = &mut self.trials[factory];
            trial.copy_from(&self.lines[factory]);
            let count = rng.usize(1..=(parameters.most_removed / touched.len()).max(1));
            for _ in 0..count.min(trial.listed) {
                let rank = if are_close {
                    let offset = (rng.f64() - 0.5) * parameters.close_ranks as f64;
                    ((place * trial.listed as f64 + offset) as usize).min(trial.listed - 1)
                } else {
                    rng.usize(..trial.listed)
                };
                let job = trial.order(stage)[rank];
                trial.remove(job);
                removed.push(job);
            }
        }
        removed
    }

    fn note_best(&mut self) {
        let makespan = |lines: &[Orders]| lines.iter().map(|line| line.makespan).max();
        if makespan(&self.lines) < makespan(&self.best) {
            for (best, line) in self.best.iter_mut().zip(&self.lines) {
                best.copy_from(line);
            }
        }
    }
}
