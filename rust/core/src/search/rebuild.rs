//! The annealer's main move: ruin and recreate.

use super::Method;
use super::chain::Chain;
use super::line::{Insertion, Line, Request};

impl<'a, L: Line<'a>> Chain<'a, L> {
    /// Takes a few jobs out of one or two factories and puts each back where it goes best.
    pub fn rebuild(&mut self, factory: usize) {
        let two_factories =
            self.model.tuning.two_factories[usize::from(self.penalties.ticks_per_energy > 0.0)];
        if self.lines.len() > 1 && self.rng.f64() < two_factories {
            self.touched
                .push((factory + self.rng.usize(1..self.lines.len())) % self.lines.len());
        }
        let cost: f64 = self
            .touched
            .iter()
            .map(|&factory| self.penalties.cost(self.lines[factory].totals()))
            .sum();
        let most = cost + self.penalties.allowance(&mut self.rng);
        self.remove_some();
        while let Some(job) = self.removed.pop() {
            if !self.put_back(job, most) {
                return;
            }
        }
        self.accept(most);
    }

    fn remove_some(&mut self) {
        let (rng, tuning, factories) = (&mut self.rng, &self.model.tuning, self.lines.len());
        let guided =
            self.touched.len() == 2 && !self.task.job_costs.is_empty() && rng.f64() < tuning.guided;
        let (place, close) = (rng.f64(), rng.f64() < tuning.close);
        self.removed.clear();
        for (side, &factory) in self.touched.iter().enumerate() {
            let (line, other) = (
                &self.lines[factory],
                self.touched[self.touched.len() - 1 - side],
            );
            let (first, count) = (
                self.removed.len(),
                rng.usize(1 - side..=tuning.most_removed[self.touched.len() - 1 + side]),
            );
            for left in (1..=line.jobs()).rev().take(count) {
                // Ranks count among the jobs that are left, and `removed` holds the others' in
                // rising order.
                let skipping = |rank| {
                    self.removed[first..]
                        .iter()
                        .fold(rank, |rank, &gone| rank + usize::from(gone <= rank))
                };
                let rank = if guided {
                    // Of a few jobs, the one that the other factory suits best.
                    let costs = |rank: usize| &self.task.job_costs[line.job_at(rank) * factories..];
                    let loss = |rank: usize| costs(rank)[other] - costs(rank)[factory];
                    let drawn = (0..tuning.rivals).map(|_| skipping(rng.usize(..left)));
                    drawn
                        .reduce(|rank, rival| {
                            if loss(rival) < loss(rank) {
                                rival
                            } else {
                                rank
                            }
                        })
                        .expect("some are drawn")
                } else if close {
                    skipping(
                        ((place * left as f64 + (rng.f64() - 0.5) * tuning.close_ranks) as usize)
                            .min(left - 1),
                    )
                } else {
                    skipping(rng.usize(..left))
                };
                self.removed.push(rank);
                self.removed[first..].sort_unstable();
            }
            self.removed[first..]
                .iter_mut()
                .for_each(|entry| *entry = line.job_at(*entry));
            self.trials[factory].copy_without(line, &self.removed[first..]);
        }
        rng.shuffle(&mut self.removed);
    }

    /// Inserts a job into the trial where it goes best, unless the move is then sure to cost more
    /// than `most`.
    fn put_back(&mut self, job: usize, most: f64) -> bool {
        let least_energy = |&job: &usize| {
            self.touched
                .iter()
                .map(|&factory| self.model.factories[factory].least_energy[job])
                .fold(f64::INFINITY, f64::min)
        };
        let penalties = &self.penalties;
        let most = most
            - self.removed.iter().map(least_energy).sum::<f64>() * penalties.ticks_per_energy
            - self.trial_cost();
        let request = Request {
            job,
            may_overtake: self.task.method == Method::Free,
            penalties,
            most,
        };
        let mut target = None;
        self.insertion.score = f64::INFINITY;
        for &factory in &self.touched {
            if self.trials[factory].find_insertion(
                &mut self.workspace,
                request,
                &mut self.rng,
                &mut self.insertion,
            ) {
                target = Some(factory);
            }
        }
        let Some(target) = target else { return false };
        let Insertion {
            makespan,
            tardiness,
            energy,
            ..
        } = self.insertion;
        let later = penalties.lateness(makespan)
            - penalties.lateness(self.trials[target].totals().makespan);
        // Too late for this deadline can still be the best for another.
        if later + tardiness + energy * penalties.ticks_per_energy > most
            && !(self.removed.is_empty() && self.may_be_wanted(&self.insertion))
        {
            return false;
        }
        self.trials[target].insert(job, &self.insertion);
        true
    }
}
