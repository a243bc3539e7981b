//! The main move of the lines: ruin and recreate.

use super::chain::LineChain;
use super::line::{Insertion, Line, Request};
use crate::search::Method;

/// Which jobs a rebuild takes out of a factory.
#[derive(Clone, Copy)]
enum Removal {
    /// It takes those that another factory suits best.
    Guided {
        other_factory: usize,
    },
    /// It takes those around this share of the way through the line.
    Close {
        share: f64,
    },
    Anywhere,
}

impl<'a, L: Line<'a>> LineChain<'a, L> {
    /// Takes a few jobs out of one or two factories and puts each back where it goes best.
    pub fn rebuild(&mut self, factory: usize) {
        let factories = self.lines.len();
        if factories > 1 && self.rng.f64() < self.model.parameters.second_site_share {
            let other = (factory + self.rng.usize(1..factories)) % factories;
            self.touched.push(other);
        }
        let cost_limit = self.touched_cost(&self.lines) + self.penalties.allowance(&mut self.rng);
        self.remove_some();
        while let Some(job) = self.removed.pop() {
            if !self.put_back(job, cost_limit) {
                return;
            }
        }
        self.judge_trials(cost_limit);
    }

    /// Makes the trials of the touched factories their lines without a few jobs.
    fn remove_some(&mut self) {
        let parameters = &self.model.parameters;
        let most_removed = L::most_removed(parameters);
        let mut removal = Removal::Anywhere;
        if self.rng.f64() < parameters.related_share {
            let share = self.rng.f64();
            removal = Removal::Close { share };
        }
        self.removed.clear();
        if let [one, other] = self.touched[..] {
            let can_guide = !self.task.job_costs.is_empty();
            let is_guided = can_guide && self.rng.f64() < parameters.related_share;
            let toward = |other_factory| {
                if is_guided {
                    Removal::Guided { other_factory }
                } else {
                    removal
                }
            };
            let count = self.rng.usize(1..=most_removed / 2 + 1);
            self.remove_from(one, count, toward(other));
            let count = self.rng.usize(0..=most_removed / 2);
            self.remove_from(other, count, toward(one));
        } else {
            let count = self.rng.usize(1..=most_removed);
            self.remove_from(self.touched[0], count, removal);
        }
        self.rng.shuffle(&mut self.removed);
    }

    fn remove_from(&mut self, factory: usize, count: usize, removal: Removal) {
        // The new entries of `removed` are rising ranks while they are drawn, and then become jobs.
        let first_entry = self.removed.len();
        for _ in 0..count.min(self.lines[factory].jobs()) {
            let rank = self.draw_rank(factory, first_entry, removal);
            self.removed.push(rank);
            self.removed[first_entry..].sort_unstable();
        }
        let line = &self.lines[factory];
        for entry in &mut self.removed[first_entry..] {
            *entry = line.job_at(*entry);
        }
        self.trials[factory].copy_without(line, &self.removed[first_entry..]);
    }

    /// Draws a rank of a line that is not among those in `removed` from `first_entry` on.
    fn draw_rank(&mut self, factory: usize, first_entry: usize, removal: Removal) -> usize {
        let line = &self.lines[factory];
        let taken = &self.removed[first_entry..];
        let left = line.jobs() - taken.len();
        match removal {
            Removal::Anywhere => untaken_rank(self.rng.usize(..left), taken),
            Removal::Close { share } => {
                let spread = L::close_ranks(&self.model.parameters) as f64;
                let index = share * left as f64 + (self.rng.f64() - 0.5) * spread;
                untaken_rank((index as usize).min(left - 1), taken)
            }
            Removal::Guided { other_factory } => {
                let loss = |&rank: &usize| {
                    let costs = &self.task.job_costs[line.job_at(rank) * self.lines.len()..];
                    costs[other_factory] - costs[factory]
                };
                let rivals = (0..self.model.parameters.site_rivals)
                    .map(|_| untaken_rank(self.rng.usize(..left), taken));
                let best = rivals.min_by(|one, other| loss(one).total_cmp(&loss(other)));
                best.expect("some are drawn")
            }
        }
    }

    /// Inserts a job into the trial where it goes best, and says whether it did. It gives up if the
    /// move is then sure to cost more than the limit.
    fn put_back(&mut self, job: usize, cost_limit: f64) -> bool {
        let ticks_per_energy = self.penalties.ticks_per_energy;
        let cost_to_come = self.least_energy_of_removed() * ticks_per_energy;
        let job_cost_limit = cost_limit - cost_to_come - self.trial_cost();
        let Some(factory) = self.find_best_factory(job, job_cost_limit) else {
            return false;
        };
        let Insertion {
            makespan,
            tardiness,
            energy,
            ..
        } = self.insertion;
        let old_makespan = self.trials[factory].totals().makespan;
        let overrun_cost =
            self.penalties.overrun_cost(makespan) - self.penalties.overrun_cost(old_makespan);
        if overrun_cost + tardiness + energy * ticks_per_energy > job_cost_limit {
            // A whole state that is too late for this deadline can still be the best for another.
            let is_last_job = self.removed.is_empty();
            if !(is_last_job && self.archive_may_want(&self.insertion)) {
                return false;
            }
        }
        self.trials[factory].insert(job, &self.insertion);
        true
    }

    /// The least energy that the jobs which are still out can take in the touched factories.
    fn least_energy_of_removed(&self) -> f64 {
        let mut total = 0.0;
        for &job in &self.removed {
            let mut least = f64::INFINITY;
            for &factory in &self.touched {
                least = least.min(self.model.factories[factory].least_energy[job]);
            }
            total += least;
        }
        total
    }

    /// Finds the touched factory where a job goes best, and leaves the way there in `insertion`.
    fn find_best_factory(&mut self, job: usize, cost_limit: f64) -> Option<usize> {
        let request = Request {
            job,
            may_overtake: self.task.method == Method::Free,
            penalties: &self.penalties,
            cost_limit,
        };
        let mut best_factory = None;
        self.insertion.score = f64::INFINITY;
        for &factory in &self.touched {
            let trial = &mut self.trials[factory];
            let best = &mut self.insertion;
            if trial.find_insertion(&mut self.workspace, request, &mut self.rng, best) {
                best_factory = Some(factory);
            }
        }
        best_factory
    }
}

/// The rank with this index among those that are not taken. The taken ranks must be sorted.
fn untaken_rank(index: usize, taken: &[usize]) -> usize {
    let mut rank = index;
    for &taken_rank in taken {
        if taken_rank <= rank {
            rank += 1;
        }
    }
    rank
}
