//! The annealer's main move: ruin and recreate.

use super::Annealer;
use crate::lanes::Lanes;
use crate::search::Method;
use crate::search::insert::{Loose, Placement};

/// The share of moves that involve a second factory: if only the makespan counts, and otherwise.
const TWO_FACTORIES: [f64; 2] = [0.7, 0.5];
/// The share of those that follow the task's `job_costs`, and how many jobs each removed one is then chosen from.
const GUIDED: f64 = 0.7;
const RIVALS: usize = 4;
/// The share of the other moves whose jobs are close in time, and the ranks that they then come from.
const CLOSE: f64 = 0.7;
const CLOSE_RANKS: f64 = 5.0;
/// One insertion in this many overlooks the first of two factories, and one the second.
const OVERLOOK_ODDS: usize = 24;

impl<L: Lanes> Annealer<'_, L> {
    /// Takes a few jobs out of one or two factories and puts each back where it goes best.
    #[inline(always)]
    pub(super) fn rebuild(&mut self, factory: usize) {
        if self.lines.len() > 1 && self.rng.f64() < TWO_FACTORIES[usize::from(self.prices.ticks_per_energy > 0.0)] {
            self.touched.push((factory + self.rng.usize(1..self.lines.len())) % self.lines.len());
        }
        let cost: f64 = self.touched.iter().map(|&factory| self.prices.cost(&self.lines[factory])).sum();
        let most = cost + self.prices.allowance(&mut self.rng);
        self.remove_some();
        while let Some(job) = self.removed.pop() {
            if !self.put_back(job, most) {
                return;
            }
        }
        self.accept(most);
    }

    #[inline(always)]
    fn remove_some(&mut self) {
        let (rng, factories) = (&mut self.rng, self.lines.len());
        let guided = self.touched.len() == 2 && !self.task.job_costs.is_empty() && rng.f64() < GUIDED;
        let (place, close) = (rng.f64(), rng.f64() < CLOSE);
        self.removed.clear();
        for (side, &factory) in self.touched.iter().enumerate() {
            let (trial, other) = (&mut self.trials[factory], self.touched[self.touched.len() - 1 - side]);
            trial.copy_lists(&self.lines[factory]);
            let count = rng.usize(if factory == other {
                1..=4
            } else if side == 0 {
                1..=3
            } else {
                0..=2
            });
            for _ in 0..count.min(trial.jobs) {
                let job = if guided {
                    // Of a few jobs, the one that the other factory suits best.
                    let costs = |job: usize| &self.task.job_costs[job * factories..];
                    let loss = |job: usize| costs(job)[other] - costs(job)[factory];
                    let drawn = (0..RIVALS).map(|_| trial.job(0, rng.usize(..trial.jobs)));
                    drawn
                        .reduce(|job, rival| if loss(rival) < loss(job) { rival } else { job })
                        .expect("some are drawn")
                } else if close {
                    let rank = place * trial.jobs as f64 + (rng.f64() - 0.5) * CLOSE_RANKS;
                    trial.job(0, (rank as usize).min(trial.jobs - 1))
                } else {
                    trial.job(0, rng.usize(..trial.jobs))
                };
                trial.remove::<L>(job);
                self.removed.push(job);
            }
            trial.time::<L>();
        }
        rng.shuffle(&mut self.removed);
    }

    /// Inserts a job into the trial where it goes best, unless the move is then sure to cost more than `most`.
    #[inline(always)]
    fn put_back(&mut self, job: usize, most: f64) -> bool {
        let least_energy = |&job: &usize| {
            self.touched
                .iter()
                .map(|&factory| self.model.factories[factory].least_energy[job])
                .fold(f64::INFINITY, f64::min)
        };
        let still_out = self.removed.iter().map(least_energy).sum::<f64>() * self.prices.ticks_per_energy;
        let most = most - still_out - self.trial_cost();
        let loose = Loose { job, release: self.model.release[job], free: self.task.method == Method::Free, most };
        let mut target = None;
        self.placement.score = f64::INFINITY;
        // Now and then the factory is left to chance, or some ways to share out the jobs would never be tried.
        let overlooked = self.rng.usize(..OVERLOOK_ODDS);
        for (side, &factory) in self.touched.iter().enumerate() {
            if side == overlooked && self.touched.len() > 1 {
                continue;
            }
            if self.router.improve(&self.trials[factory], loose, &self.prices, &mut self.rng, &mut self.placement) {
                target = Some(factory);
            }
        }
        let Some(target) = target else { return false };
        let trial = &self.trials[target];
        let Placement { route, makespan, .. } = &self.placement;
        let energy: f64 = route.iter().filter_map(|step| trial.factory.energies(job).get(step.machine as usize)).sum();
        let later = self.prices.lateness(*makespan) - self.prices.lateness(trial.makespan);
        if later + energy * self.prices.ticks_per_energy > most {
            // Too late for this deadline can still be the best for another.
            if !self.removed.is_empty() || !self.may_be_wanted(*makespan, energy) {
                return false;
            }
        }
        let trial = &mut self.trials[target];
        trial.insert::<L>(job, loose.release, route);
        trial.time::<L>();
        debug_assert!(trial.makespan == *makespan || !trial.has_one_order());
        true
    }
}
